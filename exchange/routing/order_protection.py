"""Rule 3: an order does not trade through, lock or cross the away markets. Written for a buy.

- It trades here only up to the away offer. At an equal price this book goes first (3.1).
- If its limit would lock or cross that offer, it *slides*: it works there, and displays one tick behind (3.2).
- When the offer rises it follows, up to its limit. A rise never lowers either of its prices (3.3).
- When the offer falls its display price stays. Its working price drops to the offer, but not below that (3.4).

Each function gives a working price and a display price. A working price of NO_PRICE means that it cannot rest.
"""

from exchange.model.prices import NO_PRICE
from exchange.state.working_order import WorkingOrder


def slide(order: WorkingOrder, limit: int) -> tuple[int, int]:
    """Returns the working and display prices at which an order rests without locking or crossing the away market."""
    offer = order.book_side.away_offer
    if order.instructions.is_hidden:
        return min(limit, offer), NO_PRICE
    if limit < offer:
        return limit, limit
    display = order.instrument.ticks.behind(offer)
    return (NO_PRICE if display == NO_PRICE else offer), display


def follow(order: WorkingOrder, limit: int, working: int, display: int) -> tuple[int, int]:
    """Returns a resting order's new working and display prices after the away market has moved."""
    offer = order.book_side.away_offer
    if offer <= working:
        return max(offer, display), display
    return slide(order, limit)


def watch(order: WorkingOrder, working: int, display: int) -> None:
    if working < order.limit or NO_PRICE < display < order.limit:
        order.watch(order.book_side.watch.away_offer_rises, working)
    if working > display:
        order.watch(order.book_side.watch.away_offer_falls, working)
