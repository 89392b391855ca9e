"""Resting interest is stored on ladders. A ladder holds price levels, a level holds two queues, and a queue holds
entries.

`allocation.py` decides who among them trades first.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import final

from mypy_extensions import mypyc_attr

from exchange.model.order import Order
from exchange.model.prices import NO_PRICE


@final
@mypyc_attr(acyclic=True)
class BookEntry:
    """Some of an order's quantity, standing in a queue."""

    def __init__(self, order: Order, quantity: int, level: Level, display: int, stamp: int) -> None:
        self.order = order
        self.quantity = quantity
        self.level = level
        self.display = display
        self.stamp = stamp
        self.ahead: BookEntry | None = None
        self.behind: BookEntry | None = None

    def is_displayed(self) -> bool:
        """Whether the entry is displayed at its working price. A slid order is displayed one tick behind that."""
        return self.display == self.level.price

    def trade_price(self, midpoint: int) -> int:
        """Returns the signed price at which it trades: its level's price, or the midpoint if that level floats."""
        return midpoint if self.level.floats else self.level.price

    def queue(self) -> Queue:
        return self.level.displayed if self.is_displayed() else self.level.undisplayed


@final
@mypyc_attr(acyclic=True)
class Queue:
    """Entries in time-stamp order."""

    def __init__(self) -> None:
        self.first: BookEntry | None = None
        self.last: BookEntry | None = None

    def insert(self, entry: BookEntry) -> None:
        ahead = self.last
        while ahead is not None and ahead.stamp > entry.stamp:
            ahead = ahead.ahead
        behind = self.first if ahead is None else ahead.behind
        self._link(ahead, entry)
        self._link(entry, behind)

    def remove(self, entry: BookEntry) -> None:
        self._link(entry.ahead, entry.behind)
        entry.ahead = entry.behind = None

    def entries(self) -> Iterator[BookEntry]:
        entry = self.first
        while entry is not None:
            yield entry
            entry = entry.behind

    def _link(self, ahead: BookEntry | None, behind: BookEntry | None) -> None:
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
    def __init__(self, price: int, floats: bool) -> None:
        self.price = price
        self.floats = floats
        """Whether its entries trade at the midpoint. `price` is then only their limit."""
        self.displayed = Queue()
        self.undisplayed = Queue()
        self.working_size = 0
        self.display_size = 0
        """The size displayed at this price, including that of orders that work at a better price."""
        self.pegged_size = 0
        """The part of the displayed size that belongs to pegged orders."""


@final
class Ladder:
    """Levels by price. The best is last, where adding and removing are cheapest."""

    def __init__(self, floats: bool = False) -> None:
        self._floats = floats
        self.levels: list[Level] = []

    def best_price(self) -> int:
        return self.levels[-1].price if self.levels else NO_PRICE

    def down_to(self, price: int) -> Iterator[Level]:
        """Yields the levels from the best down to this signed price, inclusive."""
        for level in reversed(self.levels):
            if level.price < price:
                return
            yield level

    def level(self, price: int) -> Level:
        """Returns the level at this price, which it adds if there is none."""
        index = self._index(price)
        if index == len(self.levels) or self.levels[index].price != price:
            self.levels.insert(index, Level(price, self._floats))
        return self.levels[index]

    def add(self, level: Level) -> None:
        self.levels.insert(self._index(level.price), level)

    def remove(self, level: Level) -> None:
        if self.levels[-1] is level:
            self.levels.pop()
        else:
            self.levels.pop(self._index(level.price))

    def _index(self, price: int) -> int:
        # Compiled, this takes 30 ns among ten levels. `bisect` boxes each price, and takes 220.
        low, high = 0, len(self.levels)
        while low < high:
            middle = (low + high) >> 1
            if self.levels[middle].price < price:
                low = middle + 1
            else:
                high = middle
        return low
