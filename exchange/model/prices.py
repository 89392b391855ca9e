"""Prices and money are whole millionths of a dollar (rule 1.1): fine enough for half of the smallest tick.

On the book, prices are *signed*: a buy at $10 is +10 and a sell at $10 is -10. Higher is then more aggressive on
either side, so each rule is written once, for a buy. The other side's price, negated, reads as the offer to beat.
Commands and events carry plain prices.
"""

from typing import Final

DOLLAR: Final = 1_000_000
CENT: Final = 10_000

PRICE_CEILING: Final = 1_000_000 * DOLLAR
"""Every price, and every stop price, is below this."""

ANY_PRICE: Final = 1 << 60
"""The signed limit of a market order, and the offer where there is none."""

NO_PRICE: Final = -ANY_PRICE
"""The signed best price of an empty side, and the display price of what is not displayed."""


def unsigned(price: int) -> int:
    """Converts a signed book price to a positive price, or to 0 if it is ANY_PRICE or NO_PRICE."""
    plain = price if price >= 0 else -price
    return 0 if plain == ANY_PRICE else plain


def format_price(price: int) -> str:
    """Formats millionths of a dollar as dollars, with two decimals or as many more as it takes, and no exponent."""
    if price < 0:
        return "-" + format_price(-price)
    fraction = price % DOLLAR
    if fraction % CENT == 0:
        cents = fraction // CENT
        return f"{price // DOLLAR}.{cents}" if cents >= 10 else f"{price // DOLLAR}.0{cents}"
    return f"{price // DOLLAR}.{str(DOLLAR + fraction)[1:].rstrip('0')}"
