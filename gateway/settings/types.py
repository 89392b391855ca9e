"""Value types that the configuration file and the HTTP API share."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictInt

from exchange.checks import MAX_QUANTITY
from exchange.prices import DOLLAR, PRICE_CEILING

MAX_MONEY = 9 * 10**12
"""Dollars. In millionths it still fits the journal's 64 bits."""


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _is_name(text: str) -> str:
    if not (0 < len(text) <= 64 and text.isascii() and text.isprintable()) or " " in text or "/" in text:
        raise ValueError("must be 1 to 64 printable ASCII characters, with no space or slash")
    return text


Number = Annotated[Decimal, BeforeValidator(_not_a_switch)]
Price = Annotated[Number, Field(gt=0, lt=PRICE_CEILING // DOLLAR, decimal_places=6)]
Money = Annotated[Number, Field(gt=0, le=MAX_MONEY, decimal_places=6)]
Quantity = Annotated[StrictInt, Field(gt=0, le=MAX_QUANTITY)]
Size = Annotated[StrictInt, Field(ge=0, le=MAX_QUANTITY)]
Name = Annotated[str, AfterValidator(_is_name)]
Port = Annotated[StrictInt, Field(ge=0, le=65535)]


def millionths(amount: Decimal) -> int:
    return int(amount * DOLLAR)
