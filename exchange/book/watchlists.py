"""Orders that can move are indexed by the price that would move them, so that those that cannot cost nothing."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import final

from exchange.model.order import Order
from exchange.model.prices import NO_PRICE


@final
class Bucket:
    """The orders on a watchlist that have the same threshold."""

    def __init__(self, watchlist: Watchlist, key: int) -> None:
        self.watchlist = watchlist
        self.key = key
        self.orders: dict[int, Order] = {}

    def remove(self, order: Order) -> None:
        del self.orders[order.id]
        if not self.orders:
            self.watchlist.drop(self)


@final
class Watchlist:
    """Orders that are due when one reference price rises above, or else falls below, a threshold of theirs."""

    def __init__(self, on_rise: bool) -> None:
        self.on_rise = on_rise
        self._keys: list[int] = []
        self._buckets: dict[int, Bucket] = {}
        self._highest = NO_PRICE

    def is_empty(self) -> bool:
        return self._highest == NO_PRICE

    def add(self, order: Order, threshold: int) -> Bucket:
        key = -threshold if self.on_rise else threshold
        bucket = self._buckets.get(key)
        if bucket is None:
            bucket = self._buckets[key] = Bucket(self, key)
            insort(self._keys, key)
            self._highest = self._keys[-1]
        bucket.orders[order.id] = order
        return bucket

    def remove(self, order: Order, threshold: int) -> None:
        self._buckets[-threshold if self.on_rise else threshold].remove(order)

    def in_turn(self) -> Iterator[Order]:
        """Yields every order on the watchlist, starting with those that would be due first."""
        for key in reversed(self._keys):
            yield from self._buckets[key].orders.values()

    def has_due(self, reference: int) -> bool:
        return self._highest > (-reference if self.on_rise else reference)

    def collect(self, reference: int, due: dict[int, Order]) -> None:
        """Adds to `due` the orders whose threshold the reference price has passed."""
        reading = -reference if self.on_rise else reference
        if self._highest > reading:
            for key in self._keys[bisect_left(self._keys, reading + 1) :]:
                due.update(self._buckets[key].orders)

    def drop(self, bucket: Bucket) -> None:
        del self._buckets[bucket.key]
        self._keys.pop(bisect_left(self._keys, bucket.key))
        self._highest = self._keys[-1] if self._keys else NO_PRICE


@final
class Watchlists:
    """One side's watchlists. Each is named as for a buy."""

    def __init__(self) -> None:
        self.away_offer_rises = Watchlist(True)
        self.away_offer_falls = Watchlist(False)
        self.sell_interest_rises = Watchlist(True)
        self.bid_rises = Watchlist(True)
        self.bid_and_sell_interest_rise = Watchlist(True)
        self.bid_rises_ahead = Watchlist(True)
        """The pegs with an offset, which the offer may hold back although the bid has risen."""
        self.bid_falls = Watchlist(False)
        self.new_away_offer_reaches = Watchlist(False)
        self.trade_reaches = Watchlist(True)
        self.band_rises = Watchlist(True)
        self.above_bid_rises = Watchlist(True)
        self.above_bid_falls = Watchlist(False)
        """`above_bid_rises` and `above_bid_falls` hold restricted short sales, and watch the signed
        `Book.above_bid`."""
