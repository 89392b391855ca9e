"""A played symbol's day follows its recording: its auctions wait for the recorded crosses, and its market ends at
midnight.

If the recording marks crosses, on-open and on-close orders wait for theirs, for at most five minutes. They fill at its
price if their limits allow, each side up to its size, and what is left is cancelled. If no cross comes, the exchange
holds its own auction. At midnight in New York the recorded quotes and orders go, so nobody trades with yesterday's.
"""

from typing import Final

from exchange.book.book import Book
from exchange.day.auction import limit_of, run_auction
from exchange.lifecycle.execution import trade_with_playback
from exchange.lifecycle.repricing import finish_arrival
from exchange.model.causes import Cause
from exchange.model.hours import NEVER, Phase
from exchange.model.market_rows import CROSS_WAIT_MS
from exchange.model.terms import TimeInForce
from exchange.risk.kill_switch import defer_checks, run_deferred_checks
from exchange.state.ending import end_order, end_orders
from exchange.state.recorded_orders import clear_recorded
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, held_orders

CROSS_TIMER: Final = " cross"
MIDNIGHT_TIMER: Final = " midnight"
"""`CROSS_TIMER` and `MIDNIGHT_TIMER` are kept among the symbols' timers.

No symbol has a space, so neither can clash.
"""


def waits_for_cross(state: State, book: Book) -> bool:
    return book.is_played and state.playback is not None and state.playback.has_crosses


def awaits_closing_cross(state: State, order: WorkingOrder) -> bool:
    """Whether this is an on-close order that outlasts the close, to wait for its cross."""
    is_waiting = state.timers.symbols.deadline_ms(CROSS_TIMER) != NEVER and waits_for_cross(state, order.book)
    return is_waiting and order.is_held and order.instructions.terms.time_in_force is TimeInForce.ON_CLOSE


def start_waiting(state: State) -> None:
    state.timers.symbols.set(CROSS_TIMER, state.now_ms + CROSS_WAIT_MS)


def fill_at_cross(state: State, book: Book, price: int, size: int) -> int:
    """Fills the waiting on-open or on-close orders at a recorded auction's price, and cancels what is left of them.

    Returns how much of the recorded size is unused.
    """
    orders = _waiting(state, book) if book.is_trading else []
    left = {1: size, -1: size}
    defer_checks(state)
    for order in sorted(orders, key=lambda order: -limit_of(order)):
        sign = order.book_side.sign
        quantity = min(order.tradable(), left[sign]) if limit_of(order) >= price * sign else 0
        if quantity:
            left[sign] -= quantity
            trade_with_playback(state, order, quantity, price, Cause.RECORDED_CROSS)
        if order.leaves:
            end_order(state, order, Cause.AUCTION_REMAINDER)
    run_deferred_checks(state)
    return max(left[1] + left[-1] - size, 0)


def stop_waiting(state: State) -> None:
    """Holds the exchange's own auctions in the symbols whose recorded cross has not come in time.

    In a halt, on-open orders go on waiting for the reopening.
    """
    for book in state.books.values():
        if orders := _waiting(state, book):
            if book.is_trading:
                run_auction(state, book, orders[0].instructions.terms.time_in_force)
                finish_arrival(state)
            elif state.phase is Phase.POST_MARKET:
                end_orders(state, orders, Cause.DAY_ENDED)


def _waiting(state: State, book: Book) -> list[WorkingOrder]:
    """Returns a book's held on-open or on-close orders whose auction is already due, oldest first."""
    if not book.held or state.phase not in (Phase.REGULAR, Phase.POST_MARKET):
        return []
    due = TimeInForce.ON_OPEN if state.phase is Phase.REGULAR else TimeInForce.ON_CLOSE
    return [order for order in held_orders(book) if order.instructions.terms.time_in_force is due]


def clear_recorded_markets(state: State) -> None:
    """Removes every played symbol's recorded quotes and orders, as its date has ended."""
    for book in state.books.values():
        if book.is_played:
            clear_recorded(book)
            for side in (book.bids, book.asks):
                side.away_depth.clear()
                for market in list(side.away_quotes):
                    book.set_away_quote(side, market, 0, 0)
            state.mark_for_repricing(book)
