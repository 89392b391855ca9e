"""Rule 1.4: who trades first. Only this file and `pro_rata.py` beside it know priority.

The better working price goes first. At one price, interest that is displayed there goes before interest that is not,
and then the older time stamp goes first. An MPL order ranks among the hidden interest at the midpoint (rule 10.2).
An order gets its time stamp in `lifecycle/posting.py`.

Prices are signed as the resting side's are. `down_to` is the worst price that the arriving order may trade at, and
`midpoint` is where MPL orders trade, or NO_PRICE if they cannot.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from heapq import merge
from typing import final

from exchange.book.ladder import BookEntry, Ladder, Level
from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.participants import Participant
from exchange.model.prices import NO_PRICE

Rank = tuple[int, bool, int]
"""An entry's sort key, in which the lower trades first."""


class Allocation(ABC):
    @abstractmethod
    def next_match(
        self, side: BookSide, down_to: int, midpoint: int, taker: Participant, wanted: int
    ) -> BookEntry | None:
        """Returns the resting entry that an arriving order trades with next, or None if there is none within reach.

        `taker` is the arriving order's MPID, and `wanted` is the quantity that it has left.
        """

    @abstractmethod
    def share_of(self, entry: BookEntry, wanted: int) -> int:
        """Returns how much of the arriving order's `wanted` quantity is allocated to this resting entry."""

    def finish(self) -> None:
        """Discards any allocation that is still pending, once the arriving order has stopped trading."""
        return

    def met_by(self, taker: Participant, side: BookSide, down_to: int, midpoint: int) -> Iterator[BookEntry]:
        """Yields every resting entry that an arriving order could reach, in the order in which it would meet them."""
        return self.in_turn(side, down_to, midpoint)

    def why_it_traded(self) -> Cause:
        """Returns the cause to report on a resting order's fill under this method of allocation."""
        return Cause.ADDED_LIQUIDITY

    def rank(self, entry: BookEntry, midpoint: int = NO_PRICE) -> Rank:
        return -entry.trade_price(midpoint), not entry.is_displayed(), entry.stamp

    def in_turn(self, side: BookSide, down_to: int, midpoint: int) -> Iterator[BookEntry]:
        """Yields a side's entries at `down_to` or better in priority order, with the MPL orders that can trade at
        `midpoint`."""
        entries = _walk(side.ladder, down_to)
        if midpoint == NO_PRICE:
            return entries
        midpoints = sorted(_walk(side.midpoints, midpoint), key=self.rank)
        return iter(merge(entries, midpoints, key=lambda entry: self.rank(entry, midpoint)))


@final
class TimePriority(Allocation):
    def next_match(
        self, side: BookSide, down_to: int, midpoint: int, taker: Participant, wanted: int
    ) -> BookEntry | None:
        # No order displays ahead of its working price, so the best level always has one working there.
        levels = side.ladder.levels
        first = _first_at(levels[-1]) if levels and levels[-1].price >= down_to else None
        if midpoint != NO_PRICE:
            for level in side.midpoints.down_to(midpoint):
                rival = _first_at(level)
                if rival is not None and (first is None or self.rank(rival, midpoint) < self.rank(first, midpoint)):
                    first = rival
        return first

    def share_of(self, entry: BookEntry, wanted: int) -> int:
        return min(entry.quantity, wanted)


def entries_at(level: Level) -> Iterator[BookEntry]:
    yield from level.displayed.entries()
    yield from level.undisplayed.entries()


def midpoint_entries(side: BookSide) -> Iterator[BookEntry]:
    """Yields a side's MPL orders from the best limit to the worst, which is not their order of priority."""
    return _walk(side.midpoints, NO_PRICE)


def _first_at(level: Level) -> BookEntry | None:
    first = level.displayed.first
    return first if first is not None else level.undisplayed.first


def _walk(ladder: Ladder, down_to: int) -> Iterator[BookEntry]:
    for level in ladder.down_to(down_to):
        yield from entries_at(level)
