"""Rule 11.6: a stop or stop-limit buy waits off the book for a trade here at or above its stop price.

It is then handled as an arriving order. Several that are triggered together arrive oldest first. A GTC or GTD
stop with no limit is not triggered by the closing auction, since the day's orders would be gone. It goes on waiting.
"""

from heapq import heappush

from exchange.book.book import Book
from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.order import Order
from exchange.model.prices import ANY_PRICE
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def await_stop(state: State, order: WorkingOrder) -> None:
    order.stamp = state.new_stamp()
    watch(order)
    state.report(order, Step.HELD, Cause.AWAITS_STOP, price=order.instructions.stop_price)


def watch(order: WorkingOrder) -> None:
    order.watch(order.book_side.watch.trade_reaches, order.instructions.stop_price * order.book_side.sign - 1)


def trigger_stops(state: State, book: Book, price: int) -> None:
    if book.bids.watch.trade_reaches.is_empty() and book.asks.watch.trade_reaches.is_empty():
        return
    reached: dict[int, Order] = {}
    book.bids.watch.trade_reaches.collect(price, reached)
    book.asks.watch.trade_reaches.collect(-price, reached)
    for order in map(as_working, reached.values()):
        order.unwatch()
        heappush(state.deferred.stops, (order.stamp, order))


def keep_for_next_day(state: State) -> None:
    """Puts back to waiting the GTC and GTD market stops that the closing auction has triggered."""
    triggered, state.deferred.stops = sorted(state.deferred.stops), []
    for stamp, order in triggered:
        if order.leaves and order.outlasts_close() and order.limit == ANY_PRICE:
            watch(order)
        else:
            state.deferred.stops.append((stamp, order))
