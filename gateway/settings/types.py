"""Value types that the configuration file and the HTTP API share."""

from decimal import Context, Decimal, Inexact, InvalidOperation
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictInt

from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import DOLLAR, PRICE_CEILING

MAX_MONEY = 9 * 10**12
"""The largest amount of money, in dollars. In millionths it still fits the journal's 64 bits."""
MAX_DIGITS = 28
"""The most digits in a decimal number, when it is written out in full. Surplus zeros do not count."""
_SHORT = Context(prec=MAX_DIGITS, Emin=0, Emax=MAX_DIGITS - 1, traps=[Inexact, InvalidOperation])
"""A decimal context that drops surplus zeros, clamps a zero's exponent, and raises for a number that does not fit."""


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def _short_number(value: object) -> Decimal:
    """Converts a number or string to a Decimal of at most `MAX_DIGITS` digits, or raises ValueError.

    The bound keeps later arithmetic fast. A number that is short already keeps its spelling, by which stored settings
    are compared with the file's.
    """
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    too_long = f"has too many digits: written out in full, a number may have at most {MAX_DIGITS}"
    # Even to convert a long integer takes time that grows with the square of its length.
    if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
        raise ValueError(too_long)
    try:
        if isinstance(value, str | int | float | Decimal) and (number := Decimal(str(value))).is_finite():
            return _SHORT.plus(number)
    except Inexact:
        raise ValueError(too_long) from None
    except InvalidOperation:
        pass
    raise ValueError("must be a decimal number, such as 0.25")


def _is_name(text: str) -> str:
    if not (0 < len(text) <= 64 and text.isascii() and text.isprintable()) or " " in text or "/" in text:
        raise ValueError("must be 1 to 64 printable ASCII characters, with no space or slash")
    return text


def _is_printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("must be one line of printable characters")
    return text


def _can_be_looked_up(path: Path) -> Path:
    if "\0" in str(path):
        raise ValueError("must be a path, with no NUL character")
    try:
        path.exists()
    except OSError as error:
        raise ValueError(f"must be a path that can be read ({error.strerror})") from None
    return path


Number = Annotated[Decimal, BeforeValidator(_short_number)]
Price = Annotated[Number, Field(gt=0, lt=PRICE_CEILING // DOLLAR, decimal_places=6)]
Offset = Annotated[Number, Field(gt=-PRICE_CEILING // DOLLAR, lt=PRICE_CEILING // DOLLAR, decimal_places=6)]
Money = Annotated[Number, Field(gt=0, le=MAX_MONEY, decimal_places=6)]
Quantity = Annotated[StrictInt, Field(gt=0, le=MAX_QUANTITY)]
Size = Annotated[StrictInt, Field(ge=0, le=MAX_QUANTITY)]
Name = Annotated[str, AfterValidator(_is_name)]
Line = Annotated[str, Field(min_length=1), AfterValidator(_is_printable)]
File = Annotated[Path, AfterValidator(_can_be_looked_up)]
Port = Annotated[StrictInt, Field(ge=0, le=65535)]


def millionths(amount: Decimal) -> int:
    return int(amount * DOLLAR)


def optional_millionths(amount: Decimal | None) -> int | None:
    return None if amount is None else millionths(amount)
