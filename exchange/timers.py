"""Orders' deadlines, soonest first."""

from heapq import heapify, heappop, heappush
from typing import Final, final

from exchange.book import Order

NEVER: Final = 1 << 60


@final
class Timers:
    """At most one deadline for each order. Equal deadlines fall due by OrderID."""

    def __init__(self) -> None:
        self.running: dict[int, tuple[int, Order]] = {}
        self._heap: list[tuple[int, int]] = []
        self.next_ms = NEVER

    def start(self, order: Order, deadline_ms: int) -> None:
        self.running[order.id] = (deadline_ms, order)
        heappush(self._heap, (deadline_ms, order.id))
        self._tidy()

    def stop(self, order: Order) -> None:
        if self.running and order.id in self.running:
            del self.running[order.id]
            self._tidy()

    def deadline_ms(self, order: Order) -> int:
        return self.running[order.id][0] if order.id in self.running else NEVER

    def pop(self) -> Order:
        """Stops the soonest timer, and returns its order."""
        order = self.running[self._heap[0][1]][1]
        self.stop(order)
        return order

    def _tidy(self) -> None:
        # A stopped timer stays in the heap until it reaches the top, or until such timers are most of it.
        if len(self._heap) > 2 * len(self.running) + 64:
            self._heap = [(deadline_ms, order.id) for deadline_ms, order in self.running.values()]
            heapify(self._heap)
        while self._heap:
            deadline_ms, order_id = self._heap[0]
            if order_id in self.running and self.running[order_id][0] == deadline_ms:
                self.next_ms = deadline_ms
                return
            heappop(self._heap)
        self.next_ms = NEVER
