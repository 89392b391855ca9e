"""The recorded market fills users' resting orders in their priority, each at its own working price.

The other side is PLAYBACK, which gets no report and has no limits. Nothing fills while the symbol is halted or closed.
Prices are signed as the resting side's are.
"""

from exchange.book.book import Book
from exchange.book.ladder import BookEntry
from exchange.book.side import BookSide
from exchange.lifecycle.execution import trade_with_playback
from exchange.model.causes import Cause
from exchange.model.prices import ANY_PRICE, NO_PRICE, unsigned
from exchange.order_types.minimum_quantity import is_enough
from exchange.order_types.reserve import queue_refill
from exchange.playback.batch import RowBatch
from exchange.state.recorded_orders import PLAYBACK
from exchange.state.working_order import WorkingOrder, as_working


def fill_through(batch: RowBatch, book: Book, side: BookSide, price: int, size: int) -> int:
    """Fills the users' orders that a recorded price goes through, and not just touches. Returns the quantity filled."""
    return size - fill_users(batch, book, side, price + 1, size, Cause.PLAYED_THROUGH, None)


def fill_users(
    batch: RowBatch,
    book: Book,
    side: BookSide,
    down_to: int,
    size: int,
    cause: Cause,
    ahead_of: WorkingOrder | None,
    highest: int = ANY_PRICE,
) -> int:
    """Fills users' resting orders at `down_to` or better from a recorded size, and returns what is left of that size.

    With `ahead_of`, only the orders that have priority over that recorded order fill. An order that works above
    `highest` fills there, or at the lower band.
    """
    if not batch.has_users or not book.is_trading:
        return size
    midpoint = book.midpoint(side) if side.midpoints.levels else NO_PRICE
    down_to = max(down_to, -book.opposite(side).band)
    if not down_to <= midpoint <= side.band:
        midpoint = NO_PRICE
        if side.ladder.best_price() < down_to:
            return size
    # A recording of single orders has a queue of its own, which goes by time.
    is_shared = book.instrument.is_pro_rata() and not (book.recorded or book.spared)
    while size > 0:
        if is_shared and ahead_of is None:
            entry = book.allocation.next_match(side, down_to, midpoint, PLAYBACK, size)
            quantity = 0 if entry is None else book.allocation.share_of(entry, size)
        else:
            entry = _first_user(book, side, down_to, midpoint, size, ahead_of)
            quantity = 0 if entry is None else min(entry.quantity, size)
        if entry is None:
            break
        order = as_working(entry.order)
        price = min(entry.trade_price(midpoint), max(highest, -book.opposite(side).band))
        queue_refill(batch.state, order, entry)
        batch.state.take(entry, quantity)
        trade_with_playback(batch.state, order, quantity, unsigned(price), cause)
        size -= quantity
    book.allocation.finish()
    return size


def _first_user(
    book: Book, side: BookSide, down_to: int, midpoint: int, size: int, ahead_of: WorkingOrder | None
) -> BookEntry | None:
    for entry in book.allocation.in_turn(side, down_to, midpoint):
        if ahead_of is not None:
            price, is_hidden, stamp = book.allocation.rank(entry, midpoint)
            if -price == ahead_of.limit and (is_hidden or stamp >= ahead_of.stamp):
                return None
        if not as_working(entry.order).is_recorded() and is_enough(size, entry.order):
            return entry
    return None
