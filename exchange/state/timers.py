"""Timers are deadlines of orders or of symbols, which are kept on a heap, soonest first."""

from heapq import heapify, heappop, heappush
from typing import Generic, TypeVar, final

from exchange.model.hours import NEVER

Owner = TypeVar("Owner")


@final
class Timers(Generic[Owner]):
    """At most one deadline for each owner. Equal deadlines fall due in the order in which they were set, or with
    `ties_by_name` in the owners' alphabetical order."""

    def __init__(self, ties_by_name: bool = False) -> None:
        self.next_ms = NEVER
        self._ties_by_name = ties_by_name
        self._running: dict[Owner, tuple[int, int, Owner]] = {}
        self._heap: list[tuple[int, int, Owner]] = []
        self._started = 0

    def start(self, owner: Owner, deadline_ms: int) -> None:
        """Starts the owner's timer, in place of any that it has running."""
        self._started += 1
        self._running[owner] = (deadline_ms, 0 if self._ties_by_name else self._started, owner)
        heappush(self._heap, self._running[owner])
        self._drop_stopped()

    def stop(self, owner: Owner) -> None:
        if self.next_ms != NEVER and owner in self._running:
            del self._running[owner]
            self._drop_stopped()

    def set(self, owner: Owner, deadline_ms: int) -> None:
        """Moves the owner's timer to this deadline, unless it is there already. A deadline of NEVER stops it."""
        if deadline_ms == NEVER:
            self.stop(owner)
        elif deadline_ms != self.deadline_ms(owner):
            self.start(owner, deadline_ms)

    def deadline_ms(self, owner: Owner) -> int:
        """Returns when the owner's timer ends, or NEVER if it has none running."""
        return self._running[owner][0] if owner in self._running else NEVER

    def pop(self) -> Owner:
        """Stops the soonest timer, and returns its owner."""
        owner = self._heap[0][2]
        self.stop(owner)
        return owner

    def owners(self) -> list[Owner]:
        """Returns the owners that have a timer running."""
        return list(self._running)

    def in_order(self) -> list[tuple[Owner, int]]:
        """Returns each running timer's owner and deadline, in the order in which they will fall due."""
        return [(owner, deadline_ms) for deadline_ms, _, owner in sorted(self._running.values())]

    def _drop_stopped(self) -> None:
        # A stopped timer stays in the heap until it reaches the top, or until such timers are most of it.
        if len(self._heap) > 2 * len(self._running) + 64:
            self._heap = list(self._running.values())
            heapify(self._heap)
        while self._heap and self._running.get(self._heap[0][2]) != self._heap[0]:
            heappop(self._heap)
        self.next_ms = self._heap[0][0] if self._heap else NEVER
