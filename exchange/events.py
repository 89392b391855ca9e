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
        self.average_price = order.average_price()
        self.last_quantity = 0
        self.price = 0
        """Of a fill."""
        self.display_price = 0
        self.refusal: Refusal | None = None
        self.best_bid = unsigned(order.book.bids.best_displayed())
        self.best_ask = unsigned(order.book.asks.best_displayed())
        self.away_bid = 0
        self.away_ask = 0


class Request(IntEnum):
    ORDER = 1
    CANCEL = 2
    REPLACE = 3
    MASS_CANCEL = 4


@final
class RequestRefused(Event):
    """A request changed nothing: a cancel, a replace, a mass cancel, or an order whose ClOrdID is taken."""

    def __init__(self, time_ms: int, request: Request, session: str, cl_ord_id: str, refusal: Refusal) -> None:
        self.time_ms = time_ms
        self.request = request
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.refusal = refusal
        # Of the order that it met, if any:
        self.orig_cl_ord_id = ""
        self.order_id = 0
        self.status = Status.REJECTED
        self.mpid = ""


@final
class DayStarted(Event):
    def __init__(self, time_ms: int, day: date) -> None:
        self.time_ms = time_ms
        self.day = day
