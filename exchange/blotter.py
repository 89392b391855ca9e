"""A session's orders: those that are open, and every ClOrdID that it has used today."""

from typing import Final, final

from exchange.order import Order, Status

STATUS_BITS: Final = 4
STATUSES: Final = sorted(Status)


@final
class Blotter:
    def __init__(self) -> None:
        self.open: dict[int, Order] = {}
        """By OrderID, oldest first."""
        self.named: dict[str, Order] = {}
        """Open orders, by each ClOrdID of their chain."""
        self.spent: dict[str, int] = {}
        """Other ClOrdIDs. Millions may gather in a day, so each keeps only an OrderID and a status, in one number."""

    def has_used(self, cl_ord_id: str) -> bool:
        return cl_ord_id in self.named or cl_ord_id in self.spent

    def look_up(self, cl_ord_id: str) -> tuple[int, Status]:
        """The OrderID and status behind a ClOrdID, or 0 and REJECTED."""
        order = self.named.get(cl_ord_id)
        if order is not None:
            return order.id, order.status
        packed = self.spent.get(cl_ord_id, int(Status.REJECTED))
        return packed >> STATUS_BITS, STATUSES[packed & ((1 << STATUS_BITS) - 1)]

    def add(self, order: Order) -> None:
        """A quote side has no ClOrdID to use up: its name is only echoed."""
        self.open[order.id] = order
        if not order.quoted_size:
            self.named[order.cl_ord_id] = order
            if order.other_cl_ord_ids is not None:
                for cl_ord_id in order.other_cl_ord_ids:
                    self.named[cl_ord_id] = order

    def link(self, order: Order, cl_ord_id: str) -> None:
        """Adds a cancel's or a replace's ClOrdID to the order's chain."""
        if order.other_cl_ord_ids is None:
            order.other_cl_ord_ids = []
        order.other_cl_ord_ids.append(cl_ord_id)
        self.named[cl_ord_id] = order

    def rename(self, order: Order) -> str:
        """The ClOrdID last linked takes effect. Returns the one that it replaces."""
        others = order.other_cl_ord_ids
        assert others is not None
        previous, order.cl_ord_id = order.cl_ord_id, others[-1]
        others[-1] = previous
        return previous

    def close(self, order: Order) -> None:
        del self.open[order.id]
        if not order.quoted_size:
            packed = pack(order)
            del self.named[order.cl_ord_id]
            self.spent[order.cl_ord_id] = packed
            if order.other_cl_ord_ids is not None:
                for cl_ord_id in order.other_cl_ord_ids:
                    del self.named[cl_ord_id]
                    self.spent[cl_ord_id] = packed

    def spend(self, cl_ord_id: str) -> None:
        """Uses up the ClOrdID of a request that names no order."""
        self.spent[cl_ord_id] = int(Status.REJECTED)


def pack(order: Order) -> int:
    status: int = order.status
    return order.id << STATUS_BITS | status
