"""A report is an ExecutionReport or an OrderCancelReject, read in the same words on every FIX version."""

from decimal import Decimal

from fixvenue.fix.codes import EVENTS, STATUSES, TRANSACTIONS, Event, MsgType, Status
from fixvenue.fix.messages import Message
from fixvenue.fix.tags import Tag

REPORT_TYPES = frozenset([MsgType.ExecutionReport, MsgType.OrderCancelReject])


class Report(Message):
    """An ExecutionReport or an OrderCancelReject, read in the same words on every FIX version."""

    @property
    def event(self) -> Event:
        """What happened to the order, such as `accepted` or `fill`. An OrderCancelReject is `refused`."""
        if self.type == MsgType.OrderCancelReject:
            return "refused"
        return TRANSACTIONS.get(self.get(Tag.ExecTransType)) or EVENTS.get(self[Tag.ExecType], "other")

    @property
    def status(self) -> Status:
        """The order's OrdStatus(39), as a word such as `partially_filled`."""
        return STATUSES[self[Tag.OrdStatus]]

    @property
    def order_id(self) -> str:
        """The report's OrderID(37)."""
        return self[Tag.OrderID]

    @property
    def cl_ord_id(self) -> str:
        """The report's ClOrdID(11), or an empty string."""
        return self.get(Tag.ClOrdID) or ""

    @property
    def exec_id(self) -> str:
        """The report's ExecID(17)."""
        return self[Tag.ExecID]

    @property
    def price(self) -> Decimal | None:
        """The report's Price(44): the order's limit, or in a restatement its new working price."""
        return self.decimal(Tag.Price)

    @property
    def quantity(self) -> int:
        """The report's OrderQty(38), which is the order's whole size."""
        return self._count(Tag.OrderQty)

    @property
    def filled(self) -> int:
        """The report's CumQty(14), which is all that the order has traded."""
        return self._count(Tag.CumQty)

    @property
    def leaves(self) -> int:
        """The report's LeavesQty(151), which is what is still open."""
        return self._count(Tag.LeavesQty)

    @property
    def last_quantity(self) -> int:
        """The report's LastQty(32), which is the size of this fill."""
        return self._count(Tag.LastQty)

    @property
    def last_price(self) -> Decimal | None:
        """The report's LastPx(31), which is the price of this fill. With no fill it is None, though the wire says 0."""
        return self.decimal(Tag.LastPx) or None

    def _count(self, tag: Tag) -> int:
        return int(self.decimal(tag) or 0)
