"""Rule 10.2: an MPL order is hidden, and trades only at the PBBO midpoint, within its limit.

Only arriving interest triggers it, at the midpoint as it stood on that arrival, and not while the PBBO is locked,
crossed or one-sided. It ranks by time stamp among the hidden interest at the midpoint. An arriving MPL order trades
at the midpoint even with better-priced interest; with ALO, it does not trade on arrival.
"""

from exchange.book import Book, BookSide
from exchange.ladder import Place
from exchange.prices import NO_PRICE


def midpoint(book: Book, side: BookSide) -> int:
    """Signed as this side's prices are, or NO_PRICE."""
    bid, contra = side.best_protected(), book.opposite(side).best_protected()
    if bid == NO_PRICE or contra == NO_PRICE or bid >= -contra:
        return NO_PRICE
    return (bid - contra) // 2


def first_with_midpoints(side: BookSide, first: Place | None, middle: int) -> Place | None:
    """Whichever ranks ahead: the book's first place, or the oldest MPL order whose limit allows the midpoint."""
    if first is not None and (first.level.price > middle or first.display == middle):
        return first
    oldest = first if first is not None and first.level.price == middle else None
    for level in reversed(side.midpoints.levels):
        if level.price < middle:
            break
        place = level.first()
        if place is not None and (oldest is None or place.stamp < oldest.stamp):
            oldest = place
    return first if oldest is None else oldest
