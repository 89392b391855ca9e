"""Prices as callers give them, and as the wire wants them."""

from decimal import Decimal

Price = Decimal | str | int | float


def number_text(number: Price) -> str:
    """Never with an exponent. A string goes as it is, and a float as it prints: 10.1 is 10.1."""
    return number if isinstance(number, str) else f"{Decimal(str(number)):f}"
