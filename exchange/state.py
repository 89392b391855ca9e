"""Everything that the exchange knows, and the few moves that every rule makes."""

from datetime import date
from typing import final

from exchange.blotter import Blotter
from exchange.book import Book, Order, Status
from exchange.causes import Cause
from exchange.events import Event, OrderEvent, Step
from exchange.market import Market
from exchange.timers import NEVER, Timers


@final
class State:
    def __init__(self) -> None:
        self.market = Market()
        self.now_ms = 0
        self.day = date.min
        self.days_ended = 0
        self.day_ends_ms = NEVER
        self.books: dict[str, Book] = {}
        self.blotters: dict[str, Blotter] = {}
        self.expiry_timers = Timers()
        self.last_order_id = 0
        self.last_exec_id = 0
        self.last_stamp = 0
        self.events: list[Event] = []
        """What the present command has caused so far."""

    def blotter(self, session: str) -> Blotter:
        blotter = self.blotters.get(session)
        if blotter is None:
            blotter = self.blotters[session] = Blotter()
        return blotter

    def blotter_to_read(self, session: str) -> Blotter:
        """For readers outside the engine, who must change nothing."""
        return self.blotters.get(session) or Blotter()

    def open_orders(self) -> list[Order]:
        """Oldest first. Not for the order path."""
        orders = [order for blotter in self.blotters.values() for order in blotter.open.values()]
        return sorted(orders, key=lambda order: order.id)

    def open_order(self, order_id: int) -> Order | None:
        for blotter in self.blotters.values():
            if order_id in blotter.open:
                return blotter.open[order_id]
        return None

    def new_stamp(self) -> int:
        """Time stamps count up, so that two in one millisecond still have an order."""
        self.last_stamp += 1
        return self.last_stamp

    def report(self, order: Order, step: Step, cause: Cause) -> OrderEvent:
        self.last_exec_id += 1
        event = OrderEvent(self.now_ms, self.last_exec_id, step, cause, order)
        self.events.append(event)
        return event

    def lift(self, order: Order) -> None:
        """Takes an order off the book, if it is there."""
        place = order.place
        if place is not None:
            order.own.reduce(place, place.quantity)
            order.place = None

    def close(self, order: Order, status: Status) -> None:
        self.lift(order)
        self.expiry_timers.stop(order)
        order.leaves = 0
        order.status = status
        self.blotters[order.session].close(order)
