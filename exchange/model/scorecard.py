"""Each MPID has a scorecard of how well it has traded at this exchange. `state/quality.py` keeps it up to date."""

from __future__ import annotations

from collections import deque
from struct import Struct
from typing import Final, final

from librt.strings import BytesWriter, write_i64_le
from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from exchange.model.hours import NEVER
from exchange.model.prices import ANY_PRICE, NO_PRICE

HORIZONS_MS: Final = (1_000, 60_000)
"""How long after a fill each of its markouts is taken."""
MAX_WAITING_GROUPS: Final = 100_000
"""The most groups of fills that wait for a markout, where a group is one MPID's fills in one symbol and millisecond.
While that many wait, a fill that would start another is left out of the markouts."""
GROUPS_KEPT: Final = 10_000
"""How many of today's latest groups of fills are kept after their last markout, so that a bust can still mend it."""
REMOVALS_KEPT: Final = 1000
"""A bust mends the price improvement and effective spread of at least this many of an MPID's latest fills that removed
liquidity."""
REMOVAL: Final = Struct("<qqq")
"""One entry of a scorecard's log: a trade ID, and the near and far sides of the PBBO when its order arrived."""


@final
@mypyc_attr(acyclic=True)
class Average:
    """An amount for each share or contract, kept as two exact sums."""

    def __init__(self, quantity: int = 0, total: int = 0) -> None:
        self.quantity = quantity
        self.total = total

    def add(self, quantity: int, total: int) -> None:
        self.quantity += quantity
        self.total += total

    def value(self) -> int | None:
        """Returns the average to the nearest millionth of a dollar, or None if there is nothing to average."""
        return (2 * self.total + self.quantity) // (2 * self.quantity) if self.quantity else None


@final
@mypyc_attr(acyclic=True)
class FillGroup:
    """One MPID's fills in one symbol and millisecond, which share their markouts' midpoints."""

    def __init__(self, mpid: str, symbol: str, time_ms: int, first_trade_id: int) -> None:
        self.mpid = mpid
        self.symbol = symbol
        self.time_ms = time_ms
        self.first_trade_id = first_trade_id
        self.last_trade_id = first_trade_id
        self.quantity = 0
        self.net_bought = 0
        self.net_paid = 0
        self.midpoints = vec[i64]()
        """The midpoint at each horizon that has passed, or 0 where there was none."""

    def add(self, quantity: int, sign: int, paid: int) -> None:
        """Adds a quantity that was bought, or sold if `sign` is -1. What a sale has `paid` is negative."""
        self.quantity += quantity
        self.net_bought += quantity * sign
        self.net_paid += paid

    def mark_out(self, average: Average, midpoint: int, times: int = 1) -> None:
        """Adds the group's markout at a midpoint to an average, or takes it out again if `times` is -1."""
        if midpoint:
            average.add(times * self.quantity, times * (self.net_bought * midpoint - self.net_paid))


@final
class Markouts:
    """An exchange's groups of fills, oldest first, by the markout that each waits for."""

    def __init__(self) -> None:
        self.waiting: list[deque[FillGroup]] = [deque() for _ in HORIZONS_MS]
        self.finished: deque[FillGroup] = deque(maxlen=GROUPS_KEPT)
        self.waiting_count = 0
        self.due_ms = NEVER
        """When the next markout is due."""

    def queue(self, group: FillGroup) -> None:
        """Puts a group in line for its next markout, or with the finished groups if it has had them all."""
        horizon = len(group.midpoints)
        if horizon == len(self.waiting):
            self.finished.append(group)
        else:
            self.waiting[horizon].append(group)
            self.waiting_count += 1
            self.due_ms = min(self.due_ms, group.time_ms + HORIZONS_MS[horizon])


@final
class Scorecard:
    def __init__(self) -> None:
        self.orders = 0
        self.ordered = 0
        self.filled = 0
        self.fees = 0
        self.price_improvement = Average()
        self.effective_spread = Average()
        self.markouts = [Average() for _ in HORIZONS_MS]
        self._removals = BytesWriter()
        self._removal_count = 0

    def add_removal(self, quantity: int, paid: int, near: int, far: int) -> None:
        """Counts a quantity that removed liquidity against a PBBO. What it `paid` and both sides are signed as its
        order's prices are."""
        if far != ANY_PRICE:
            self.price_improvement.add(quantity, quantity * far - paid)
            if near != NO_PRICE and near <= far:
                self.effective_spread.add(quantity, paid + paid - quantity * (near + far))

    def log_removal(self, trade_id: int, near: int, far: int) -> None:
        """Keeps the PBBO that a fill was measured against, for a bust. A full log first drops its older half."""
        if self._removal_count == 2 * REMOVALS_KEPT:
            self.set_removals(self.removals()[REMOVALS_KEPT * REMOVAL.size :])
        self._removal_count += 1
        write_i64_le(self._removals, trade_id)
        write_i64_le(self._removals, near)
        write_i64_le(self._removals, far)

    def removals(self) -> bytes:
        return self._removals.getvalue()

    def set_removals(self, entries: bytes) -> None:
        self._removals.truncate(0)
        self._removals.write(entries)
        self._removal_count = len(entries) // REMOVAL.size
