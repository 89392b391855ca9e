"""A session's orders: those that are open, and every ClOrdID that it has used today."""

from typing import Final, cast, final

from exchange.order import Order, Status

STATUS_BITS: Final = 4
STATUSES: Final = sorted(Status)


@final
class Blotter:
    def __init__(self) -> None:
        self.open: dict[int, Order] = {}
        """By OrderID, oldest first."""
        self._names: dict[str, Order | int] = {}
        """Each ClOrdID's open order. Millions of others may gather in a day, so each of those keeps only an OrderID
        and a status, in one number."""

    def size(self) -> int:
        return len(self.open) + len(self._names)

    def has_used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self._names

    def find(self, cl_ord_id: str) -> Order | None:
        """The open order that has this ClOrdID anywhere in its chain."""
        named = self._names.get(cl_ord_id)
        return named if isinstance(named, Order) else None

    def look_up(self, cl_ord_id: str) -> tuple[int, Status]:
        """The OrderID and status behind a ClOrdID, or 0 and REJECTED."""
        named = self._names.get(cl_ord_id, _pack(0, Status.REJECTED))
        if isinstance(named, Order):
            return named.id, named.status
        return named >> STATUS_BITS, STATUSES[named & ((1 << STATUS_BITS) - 1)]

    def add(self, order: Order) -> None:
        self.open[order.id] = order
        self._name(order, order)

    def link(self, order: Order, cl_ord_id: str) -> None:
        """Adds a cancel's or a replace's ClOrdID to the order's chain."""
        if order.other_cl_ord_ids is None:
            order.other_cl_ord_ids = []
        order.other_cl_ord_ids.append(cl_ord_id)
        self._names[cl_ord_id] = order

    def rename(self, order: Order) -> str:
        """The ClOrdID last linked takes effect. Returns the one that it replaces."""
        others = order.other_cl_ord_ids
        assert others is not None
        previous, order.cl_ord_id = order.cl_ord_id, others[-1]
        others[-1] = previous
        return previous

    def close(self, order: Order) -> None:
        del self.open[order.id]
        self._name(order, _pack(order.id, order.status))

    def restate(self, order: Order) -> None:
        """A finished order's status has changed."""
        for cl_ord_id in [order.cl_ord_id, *(order.other_cl_ord_ids or [])]:
            if self.look_up(cl_ord_id)[0] == order.id:
                self._names[cl_ord_id] = _pack(order.id, order.status)

    def spend(self, cl_ord_id: str) -> None:
        """Uses up the ClOrdID of a request that names no order."""
        self._names[cl_ord_id] = _pack(0, Status.REJECTED)

    def spent(self) -> dict[str, int]:
        """The ClOrdIDs that are not an open order's."""
        names = self._names.copy()
        for order in self.open.values():
            if not order.quoted_size:
                for cl_ord_id in [order.cl_ord_id, *(order.other_cl_ord_ids or [])]:
                    del names[cl_ord_id]
        return cast(dict[str, int], names)

    def set_spent(self, spent: dict[str, int]) -> None:
        """Takes the dictionary over."""
        self._names = cast(dict[str, Order | int], spent)
        for order in self.open.values():
            self._name(order, order)

    def _name(self, order: Order, meaning: Order | int) -> None:
        """A quote side has no ClOrdID to use up: its name is only echoed."""
        if not order.quoted_size:
            self._names[order.cl_ord_id] = meaning
            if order.other_cl_ord_ids is not None:
                for cl_ord_id in order.other_cl_ord_ids:
                    self._names[cl_ord_id] = meaning


def _pack(order_id: int, status: int) -> int:
    return order_id << STATUS_BITS | status
