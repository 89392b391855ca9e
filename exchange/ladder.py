"""Rule 1.4: priority is working price; then interest displayed at that price before interest that is not; then
time stamp. A ladder holds levels, a level holds two queues, and a queue holds places."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from exchange.order import Order
from exchange.prices import ANY_PRICE, NO_PRICE


@final
@mypyc_attr(acyclic=True)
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
@mypyc_attr(acyclic=True)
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
@mypyc_attr(acyclic=True)
class Level:
    def __init__(self, price: int) -> None:
        self.price = price
        self.displayed = Queue()
        self.undisplayed = Queue()
        self.working_size = 0
        self.display_size = 0
        """Includes what works at a better price and displays at this one."""
        self.pegged_size = 0
        """The part of that which is pegged."""

    def first(self) -> Place | None:
        first = self.displayed.first
        return first if first is not None else self.undisplayed.first

    def places(self, most: int = ANY_PRICE) -> list[Place]:
        places: list[Place] = []
        for queue in (self.displayed, self.undisplayed):
            place = queue.first
            while place is not None and len(places) < most:
                places.append(place)
                place = place.behind
        return places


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

    def places(self, most: int = ANY_PRICE) -> list[Place]:
        """The first so many, by price and then priority. Not for the order path."""
        places: list[Place] = []
        for level in reversed(self.levels):
            places += level.places(most - len(places))
            if len(places) >= most:
                break
        return places
