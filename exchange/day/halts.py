"""Rule 11.5: a halted symbol takes cancels and holds new limit orders. It neither trades, routes nor re-prices, and
it reopens by auction. Orders that were held and remain are then handled as arriving orders, oldest first (11.3)."""

from exchange.arrival import arrive
from exchange.book import Book
from exchange.causes import Cause
from exchange.day.auction import run_auction
from exchange.day.hours import Phase, is_open
from exchange.events import HaltChanged, Step
from exchange.order_types.style import Pricing
from exchange.routing.route_timer import start_timer
from exchange.settling import settle_prices
from exchange.state import State
from exchange.terms import TimeInForce


def halt(state: State, book: Book, reason: str) -> None:
    if book.halt_reason is not None:
        state.refuse_action(f"{book.instrument.symbol} is already halted")
        return
    book.halt_reason, book.is_trading = reason, False
    state.events.append(HaltChanged(state.now_ms, book, reason))


def reopen(state: State, book: Book) -> None:
    """If the halt has outlasted the opening, the orders for that take part."""
    if book.halt_reason is None:
        state.refuse_action(f"{book.instrument.symbol} is not halted")
        return
    book.halt_reason = None
    state.events.append(HaltChanged(state.now_ms, book, None))
    if may_trade(state, book):
        run_auction(state, book, TimeInForce.ON_OPEN if state.phase is Phase.REGULAR else None)
        start_trading(state, book)


def may_trade(state: State, book: Book) -> bool:
    return book.halt_reason is None and is_open(state.phase, book.instrument.series is not None)


def start_trading(state: State, book: Book) -> None:
    """Resting orders first catch up with the away markets, so that none is traded with at a stale price."""
    book.is_trading = True
    for order in book.resting_orders() if book.watched else []:
        if order.pricing is Pricing.WAITING:
            start_timer(state, order)
    state.touch(book)
    settle_prices(state)
    for order in sorted(book.held.values(), key=lambda order: order.stamp):
        if order.is_held and not order.style.is_for_auction:
            state.lift(order)
            state.report(order, Step.RELEASED, Cause.RELEASED)
            arrive(state, order)
            settle_prices(state)
