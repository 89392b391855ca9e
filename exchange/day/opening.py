"""Rule 11.3: a symbol starts to trade, at the opening or after a halt. Held orders arrive, oldest first.

Symbols open one by one. Resting orders re-price after the auction, held orders arrive next, and triggered stops come
last. A symbol whose halt ended while it was closed opens with an auction, even in the pre-market or in an option,
and whether or not orders are held. Orders that are held only because a route came back after the close cause no
auction, and simply arrive.
"""

from exchange.book.book import Book
from exchange.events import Step
from exchange.lifecycle.arrival import arrive, resume
from exchange.lifecycle.follow_up import reprice_books
from exchange.model.causes import Cause
from exchange.model.hours import is_open
from exchange.model.order import Stage
from exchange.routing.route_timer import start_timer
from exchange.state.state import State
from exchange.state.working_order import held_orders, resting_orders


def may_trade(state: State, book: Book) -> bool:
    return book.why_halted() is None and is_open(state.phase, book.instrument.series is not None)


def start_trading(state: State, book: Book) -> None:
    """Opens a book for continuous trading, and releases its held orders, oldest first.

    Resting orders first catch up with the away markets, so that none trades at a stale price.
    """
    book.is_trading = True
    book.awaits_reopening = False
    for order in resting_orders(book) if book.watched else []:
        if order.stage is Stage.WAITING:
            start_timer(state, order)
    state.mark_for_repricing(book)
    reprice_books(state)
    if book.recorded:
        _meet_recorded_orders(state, book)
    for order in held_orders(book):
        if order.is_held and not order.instructions.is_for_auction:
            state.take_off_book(order)
            state.report(order, Step.RELEASED, Cause.RELEASED)
            arrive(state, order)
            reprice_books(state)


def _meet_recorded_orders(state: State, book: Book) -> None:
    """Trades the resting orders that still cross recorded ones, as they can once they have re-priced."""
    for order in resting_orders(book):
        if order.entry is not None and order.entry.level.price >= -book.opposite(order.book_side).ladder.best_price():
            old = order.posting()
            state.take_off_book(order)
            resume(state, order, old)
            reprice_books(state)
