"""Rule 11.6: a stop or stop-limit buy waits off the book for a trade here at or above its stop price.

It is then handled as an arriving order. Several that are triggered together arrive oldest first.
"""

from heapq import heappush

from exchange.book import Book
from exchange.causes import Cause
from exchange.events import Step
from exchange.order import Order
from exchange.state import State
from exchange.triggers import unwatch


def await_stop(state: State, order: Order) -> None:
    order.stamp = state.new_stamp()
    watch(order)
    state.report(order, Step.HELD, Cause.AWAITS_STOP).price = order.style.stop_price


def watch(order: Order) -> None:
    order.own.watch.trade_reaches.add(order, order.style.stop_price * order.own.sign - 1)


def trigger_stops(state: State, book: Book, price: int) -> None:
    if book.bids.watch.trade_reaches.is_empty() and book.asks.watch.trade_reaches.is_empty():
        return
    reached: dict[int, Order] = {}
    book.bids.watch.trade_reaches.collect(price, reached)
    book.asks.watch.trade_reaches.collect(-price, reached)
    for order in reached.values():
        unwatch(order)
        heappush(state.triggered_stops, (order.stamp, order))
