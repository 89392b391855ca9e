"""This writes a price, in whichever form a caller gives it, as FIX and the HTTP API want it."""

from decimal import Decimal

Price = Decimal | str | int | float
"""A price may be given as any of these, and always comes back as a `Decimal`."""
MAX_ZEROS = 400
"""The most zeros that an exponent may stand for. Every float is within it."""


def number_text(number: Price) -> str:
    """Never with an exponent. A string goes as it is, and a float as it prints: 10.1 is 10.1."""
    if isinstance(number, str):
        return number
    exact = Decimal(str(number))
    exponent = exact.as_tuple().exponent
    if isinstance(exponent, int) and max(exponent, -exact.adjusted()) > MAX_ZEROS:
        if exact.is_zero():
            return "0"
        raise ValueError(f"{exact:.6g} is too large or too small to be written without an exponent")
    return f"{exact:f}"
