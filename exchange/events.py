"""All that the engine says. Prices are plain, and 0 where there is none."""

from datetime import date
from enum import IntEnum
from typing import final

from exchange.book import Order, Status
from exchange.causes import Cause
from exchange.prices import unsigned
from exchange.terms import Refusal


class Step(IntEnum):
    """What happened to an order. The journal stores the numbers."""

    ACCEPTED = 1
    REJECTED = 2
    FILL = 3
    CANCELLED = 4
    EXPIRED = 5
    REPLACED = 6


class Event:
    def __init__(self, time_ms: int) -> None:
        self.time_ms = time_ms


@final
class OrderEvent(Event):
    """One step in an order's life. It copies what may change again before the event is read."""

    def __init__(self, time_ms: int, exec_id: int, step: Step, cause: Cause, order: Order) -> None:
        self.time_ms = time_ms
        self.exec_id = exec_id
        self.step = step
        self.cause = cause
        self.order = order
        self.cl_ord_id = order.cl_ord_id
        self.orig_cl_ord_id = ""
        self.status = order.status
        self.terms = order.terms
        self.quantity = order.quantity
        self.limit = unsigned(order.limit)
        self.filled = order.filled
        self.leaves = order.leaves
        self.average_price = (order.filled_value + order.filled // 2) // order.filled if order.filled else 0
        self.last_quantity = 0
        self.price = 0
        """Of a fill."""
        self.refusal: Refusal | None = None
        self.best_bid = unsigned(order.book.bids.best_displayed())
        self.best_ask = unsigned(order.book.asks.best_displayed())


@final
class RequestRefused(Event):
    """A request changed nothing: a cancel, a replace, a mass cancel, or an order whose ClOrdID is taken."""

    def __init__(self, time_ms: int, refusal: Refusal, order_id: int, status: Status) -> None:
        self.time_ms = time_ms
        self.refusal = refusal
        self.order_id = order_id
        """Of the order that it met, or 0."""
        self.status = status


@final
class DayStarted(Event):
    def __init__(self, time_ms: int, day: date) -> None:
        self.time_ms = time_ms
        self.day = day
