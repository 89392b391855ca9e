"""A session's blotter holds its open orders, and every ClOrdID that it has used today."""

from collections.abc import Container
from typing import Final, final

from exchange.model.ledger import Ledger
from exchange.model.order import Status
from exchange.speed.open_orders import OpenOrders
from exchange.speed.spent_ids import ABSENT, SpentIds
from exchange.state.working_order import WorkingOrder, as_working

STATUS_BITS: Final = 4
STATUSES: Final = sorted(Status)


@final
class Blotter:
    def __init__(self) -> None:
        self.open = OpenOrders()
        self._named: dict[str, WorkingOrder] = {}
        """Open orders, by each ClOrdID of their chain. A quote side has none to use up: its name is only echoed."""
        self.spent = SpentIds()
        """The ClOrdIDs that are used up and name no open order, each with its order's OrderID and status."""
        self.ledger = Ledger("session")
        self.shares_with = ""
        """The session whose ledger this one uses, or "" if the ledger is its own."""
        self.counted_together: list[OpenOrders] | None = None
        """The open orders of all the sessions that use its ledger, or None if no other does."""

    def count_towards_limit(self) -> int:
        """Returns how many open orders count towards this session's `max_open_orders`."""
        if self.counted_together is None:
            return self.open.count
        return sum([orders.count for orders in self.counted_together])

    def open_orders(self) -> list[WorkingOrder]:
        """Returns the session's open orders and sides of quotes, oldest first."""
        return [as_working(order) for order in self.open.oldest_first()]

    def open_order(self, order_id: int) -> WorkingOrder | None:
        order = self.open.get(order_id)
        return None if order is None else as_working(order)

    def has_used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self._named or self.spent.get(cl_ord_id) != ABSENT

    def find(self, cl_ord_id: str) -> WorkingOrder | None:
        """Returns the open order that has this ClOrdID anywhere in its chain of replaces, or None."""
        return self._named.get(cl_ord_id)

    def look_up(self, cl_ord_id: str) -> tuple[int, Status]:
        """Returns the OrderID and status of the order that a ClOrdID names, or 0 and REJECTED if it names none."""
        order = self._named.get(cl_ord_id)
        if order is not None:
            return order.id, order.status
        packed: int = self.spent.get(cl_ord_id)
        if packed == ABSENT:
            return 0, Status.REJECTED
        return packed >> STATUS_BITS, STATUSES[packed & ((1 << STATUS_BITS) - 1)]

    def add(self, order: WorkingOrder) -> None:
        self.open.add(order)
        order.book.open_orders += 1
        if not order.is_quote():
            self._named[order.cl_ord_id] = order
            if order.other_cl_ord_ids is not None:
                for cl_ord_id in order.other_cl_ord_ids:
                    self._named[cl_ord_id] = order

    def link(self, order: WorkingOrder, cl_ord_id: str) -> None:
        """Adds a cancel's or a replace's ClOrdID to the order's chain."""
        if order.other_cl_ord_ids is None:
            order.other_cl_ord_ids = []
        order.other_cl_ord_ids.append(cl_ord_id)
        self._named[cl_ord_id] = order

    def rename(self, order: WorkingOrder) -> str:
        """Gives an order the ClOrdID of its latest cancel or replace request, and returns its previous ClOrdID."""
        others = order.other_cl_ord_ids
        assert others is not None
        previous, order.cl_ord_id = order.cl_ord_id, others[-1]
        others[-1] = previous
        return previous

    def close(self, order: WorkingOrder) -> None:
        self.open.remove(order)
        order.book.open_orders -= 1
        if not order.is_quote():
            self._retire(order, order.cl_ord_id)
            if order.other_cl_ord_ids is not None:
                for cl_ord_id in order.other_cl_ord_ids:
                    self._retire(order, cl_ord_id)

    def restate(self, order: WorkingOrder) -> None:
        """Updates the status that is stored under a finished order's ClOrdIDs, as after a bust."""
        for cl_ord_id in [order.cl_ord_id, *(order.other_cl_ord_ids or [])]:
            if self.look_up(cl_ord_id)[0] == order.id:
                self.spent.set(cl_ord_id, _pack(order.id, order.status))

    def spend(self, cl_ord_id: str) -> None:
        """Marks as used the ClOrdID of a request that has no order, so that it cannot be sent again today."""
        self.spent.set(cl_ord_id, _pack(0, Status.REJECTED))

    def start_day(self, listed: Container[str]) -> None:
        self.spent = SpentIds()
        self.ledger.start_day(listed)

    def _retire(self, order: WorkingOrder, cl_ord_id: str) -> None:
        del self._named[cl_ord_id]
        self.spent.set(cl_ord_id, _pack(order.id, order.status))


def _pack(order_id: int, status: int) -> int:
    return order_id << STATUS_BITS | status
