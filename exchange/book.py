"""Rules 1.3 to 1.5: orders, and the book on which they rest.

Priority is working price; then interest displayed at that price before interest that is not; then time stamp.
The BBO is the best display price at which the displayed size adds up to a round lot.

Prices here are signed (see `prices.py`). Nothing scans a level or a book.
"""

from __future__ import annotations

from enum import IntEnum
from typing import final

from exchange.instruments import Instrument
from exchange.prices import ANY_PRICE, NO_PRICE
from exchange.terms import Side, Terms


class Status(IntEnum):
    """The journal stores the numbers."""

    NEW = 0
    PARTIALLY_FILLED = 1
    FILLED = 2
    CANCELLED = 3
    EXPIRED = 4
    REJECTED = 5


@final
class Order:
    def __init__(
        self, order_id: int, session: str, cl_ord_id: str, mpid: str, book: Book, side: Side, terms: Terms
    ) -> None:
        self.id = order_id
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.earlier_cl_ord_ids: list[str] | None = None
        self.mpid = mpid
        self.book = book
        self.spelling = ""
        self.side = side
        self.own = book.bids if side is Side.BUY else book.asks
        self.terms = terms
        self.status = Status.NEW
        self.limit = ANY_PRICE
        self.quantity = 0
        self.filled = 0
        self.filled_value = 0
        self.leaves = 0
        self.place: Place | None = None

    def state_size(self, quantity: int, limit: int | None) -> None:
        """Takes the total quantity and the plain limit of a new order or a replacement."""
        self.quantity = quantity
        self.leaves = max(quantity - self.filled, 0)
        self.limit = ANY_PRICE if limit is None else limit * self.own.sign

    def average_price(self) -> int:
        return (self.filled_value + self.filled // 2) // self.filled if self.filled else 0


@final
class Place:
    """Some of an order's quantity, standing in a queue."""

    def __init__(self, order: Order, quantity: int, level: Level, display: int, stamp: int) -> None:
        self.order = order
        self.quantity = quantity
        self.level = level
        self.display = display
        self.stamp = stamp
        self.ahead: Place | None = None
        self.behind: Place | None = None

    def queue(self) -> Queue:
        return self.level.displayed if self.display == self.level.price else self.level.undisplayed


@final
class Queue:
    """Places in time-stamp order."""

    def __init__(self) -> None:
        self.first: Place | None = None
        self.last: Place | None = None

    def insert(self, place: Place) -> None:
        ahead = self.last
        while ahead is not None and ahead.stamp > place.stamp:
            ahead = ahead.ahead
        behind = self.first if ahead is None else ahead.behind
        self._link(ahead, place)
        self._link(place, behind)

    def remove(self, place: Place) -> None:
        self._link(place.ahead, place.behind)
        place.ahead = place.behind = None

    def _link(self, ahead: Place | None, behind: Place | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead


@final
class Level:
    def __init__(self, price: int) -> None:
        self.price = price
        self.displayed = Queue()
        self.undisplayed = Queue()
        self.working_size = 0
        self.display_size = 0
        """Includes what works at a better price and displays at this one."""

    def first(self) -> Place | None:
        first = self.displayed.first
        return first if first is not None else self.undisplayed.first


@final
class Ladder:
    """Levels by price. The best is last, where adding and removing are cheapest."""

    def __init__(self) -> None:
        self.levels: list[Level] = []

    def best_price(self) -> int:
        return self.levels[-1].price if self.levels else NO_PRICE

    def level(self, price: int) -> Level:
        """The level at this price, made if need be."""
        index = self._index(price)
        if index == len(self.levels) or self.levels[index].price != price:
            self.levels.insert(index, Level(price))
        return self.levels[index]

    def add(self, level: Level) -> None:
        self.levels.insert(self._index(level.price), level)

    def remove(self, level: Level) -> None:
        if self.levels[-1] is level:
            self.levels.pop()
        else:
            self.levels.pop(self._index(level.price))

    def _index(self, price: int) -> int:
        # Compiled, this beats `bisect`, which would box each price.
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) >> 1
            if self.levels[middle].price < price:
                low = middle + 1
            else:
                high = middle
        return low


@final
class BookSide:
    def __init__(self, sign: int, round_lot: int) -> None:
        self.sign = sign
        self.round_lot = round_lot
        self.ladder = Ladder()
        self.round_lots = Ladder()
        """The levels that display a round lot or more."""

    def first(self) -> Place | None:
        # No order displays ahead of its working price, so the best level always has one working there.
        levels = self.ladder.levels
        return levels[-1].first() if levels else None

    def best_displayed(self) -> int:
        return self.round_lots.best_price()

    def add(self, order: Order, quantity: int, working: int, display: int, stamp: int) -> Place:
        level = self.ladder.level(working)
        place = Place(order, quantity, level, display, stamp)
        place.queue().insert(place)
        self._count(place, quantity)
        return place

    def reduce(self, place: Place, quantity: int) -> None:
        """Takes quantity from a place, which keeps its turn unless nothing is left."""
        place.quantity -= quantity
        if place.quantity == 0:
            place.queue().remove(place)
        self._count(place, -quantity)

    def places(self) -> list[Place]:
        """Everything here, in priority order. Not for the order path."""
        places = []
        for level in reversed(self.ladder.levels):
            for queue in (level.displayed, level.undisplayed):
                place = queue.first
                while place is not None:
                    places.append(place)
                    place = place.behind
        return places

    def set_round_lot(self, round_lot: int) -> None:
        if round_lot != self.round_lot:
            self.round_lot = round_lot
            self.round_lots.levels = [level for level in self.ladder.levels if level.display_size >= round_lot]

    def _count(self, place: Place, change: int) -> None:
        level = place.level
        level.working_size += change
        if place.display == level.price:
            self._display(level, change)
        elif place.display != NO_PRICE:
            shown_at = self.ladder.level(place.display)
            self._display(shown_at, change)
            self._drop_if_empty(shown_at)
        self._drop_if_empty(level)

    def _display(self, level: Level, change: int) -> None:
        was_round = level.display_size >= self.round_lot
        level.display_size += change
        if level.display_size >= self.round_lot:
            if not was_round:
                self.round_lots.add(level)
        elif was_round:
            self.round_lots.remove(level)

    def _drop_if_empty(self, level: Level) -> None:
        if level.working_size == 0 and level.display_size == 0:
            self.ladder.remove(level)


@final
class Book:
    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.bids = BookSide(1, instrument.round_lot)
        self.asks = BookSide(-1, instrument.round_lot)

    def opposite(self, side: BookSide) -> BookSide:
        return self.asks if side is self.bids else self.bids

    def relist(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.bids.set_round_lot(instrument.round_lot)
        self.asks.set_round_lot(instrument.round_lot)
