"""Indexes the orders that can move by the price that would move them, so that those that cannot cost nothing."""

from __future__ import annotations

from bisect import bisect_left, insort
from typing import final

from exchange.order import Order
from exchange.prices import NO_PRICE


@final
class Bucket:
    def __init__(self, triggers: Triggers, key: int) -> None:
        self.triggers = triggers
        self.key = key
        self.orders: dict[int, Order] = {}


@final
class Triggers:
    """Orders that are due when one reference price rises above, or else falls below, a threshold of theirs."""

    def __init__(self, on_rise: bool) -> None:
        self._on_rise = on_rise
        self._keys: list[int] = []
        self._buckets: dict[int, Bucket] = {}
        self._highest = NO_PRICE

    def is_empty(self) -> bool:
        return self._highest == NO_PRICE

    def add(self, order: Order, threshold: int) -> None:
        key = -threshold if self._on_rise else threshold
        bucket = self._buckets.get(key)
        if bucket is None:
            bucket = self._buckets[key] = Bucket(self, key)
            insort(self._keys, key)
            self._highest = self._keys[-1]
        bucket.orders[order.id] = order
        if order.watches is None:
            order.watches = [bucket]
            order.book.watched += 1
        else:
            order.watches.append(bucket)

    def collect(self, reference: int, due: dict[int, Order]) -> None:
        reading = -reference if self._on_rise else reference
        if self._highest > reading:
            for key in self._keys[bisect_left(self._keys, reading + 1) :]:
                due.update(self._buckets[key].orders)

    def drop(self, bucket: Bucket) -> None:
        del self._buckets[bucket.key]
        self._keys.pop(bisect_left(self._keys, bucket.key))
        self._highest = self._keys[-1] if self._keys else NO_PRICE


def unwatch(order: Order) -> None:
    watches = order.watches
    if watches is not None:
        for bucket in watches:
            del bucket.orders[order.id]
            if not bucket.orders:
                bucket.triggers.drop(bucket)
        order.watches = None
        order.book.watched -= 1


@final
class Watchlists:
    """One side's triggers. Each is named as for a buy."""

    def __init__(self) -> None:
        self.away_offer_rises = Triggers(True)
        self.away_offer_falls = Triggers(False)
        self.sell_interest_rises = Triggers(True)
        self.bid_rises = Triggers(True)
        self.bid_and_sell_interest_rise = Triggers(True)
        self.bid_falls = Triggers(False)
        self.new_away_offer_reaches = Triggers(False)
        self.trade_reaches = Triggers(True)
