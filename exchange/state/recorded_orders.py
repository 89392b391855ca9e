"""A recorded order stands on the book under the MPID PLAYBACK. It is in no blotter, and has no reports or history.

Its `quantity` is what the recording says is open, and its `leaves` is what is on the book. Only a user's trade can
make them differ. Its ClOrdID is the recording's own ID for it.
"""

from typing import Final

from exchange.book.book import Book
from exchange.model.instructions import Instructions
from exchange.model.participants import PLAYBACK_MPID, Participant
from exchange.model.terms import Side
from exchange.state.working_order import RECORDED_IDS, WorkingOrder, as_working

PLAYBACK: Final = Participant(PLAYBACK_MPID)
"""The owner of recorded orders. It is not among the state's participants, so it has no figures and no limits."""


def post_recorded(
    book: Book, instructions: Instructions, name: str, limit: int, quantity: int, leaves: int, stamp: int
) -> WorkingOrder:
    side = Side.BUY if limit > 0 else Side.SELL
    order = WorkingOrder(RECORDED_IDS + stamp, PLAYBACK_MPID, name, PLAYBACK, book, side, instructions)
    order.limit = limit
    order.quantity = quantity
    order.leaves = leaves
    order.stamp = stamp
    if leaves:
        order.entry = order.book_side.add(order, leaves, limit, limit, stamp)
    return order


def take_recorded(order: WorkingOrder, most: int) -> None:
    """Takes up to `most` of a recorded order's quantity off the book."""
    entry = order.entry
    if entry is not None and most:
        order.book_side.reduce(entry, min(most, entry.quantity))
        order.leaves = entry.quantity
        if not entry.quantity:
            order.entry = None


def clear_recorded(book: Book) -> None:
    if book.recorded or book.spared:
        for order in [*book.recorded.values(), *book.spared]:
            take_recorded(as_working(order), order.leaves)
        book.recorded, book.spared = {}, []
