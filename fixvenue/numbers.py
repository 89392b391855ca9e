"""This writes a price, in whichever form a caller gives it, as FIX and the HTTP API want it."""

from decimal import Decimal
from functools import lru_cache

Price = Decimal | str | int | float
"""A price may be given as any of these, and always comes back as a `Decimal`."""
MAX_ZEROS = 400
"""The most zeros that an exponent may stand for. Every float is within it."""


def number_text(number: Price) -> str:
    """Formats a number as decimal text with no exponent.

    A string is unchanged, and a float is as it prints: 10.1 is 10.1.
    """
    if isinstance(number, str):
        return number
    exact = Decimal(str(number))
    exponent = exact.as_tuple().exponent
    if isinstance(exponent, int) and max(exponent, -exact.adjusted()) > MAX_ZEROS:
        if exact.is_zero():
            return "0"
        raise ValueError(f"{exact:.6g} is too large or too small to be written without an exponent")
    return f"{exact:f}"


@lru_cache(maxsize=4096)  # The load generator writes the same few prices millions of times.
def cents_text(cents: int) -> str:
    """Writes a price in cents as dollars, with two decimal places."""
    return number_text(Decimal(f"{cents}e-2"))
