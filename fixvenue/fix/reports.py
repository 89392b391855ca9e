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
        """What happened. An OrderCancelReject is `refused`."""
        if self.type == MsgType.OrderCancelReject:
            return "refused"
        return TRANSACTIONS.get(self.get(Tag.ExecTransType)) or EVENTS.get(self[Tag.ExecType], "other")

    @property
    def status(self) -> Status:
        """The order's OrdStatus(39)."""
        return STATUSES[self[Tag.OrdStatus]]

    @property
    def order_id(self) -> str:
        """Its OrderID(37)."""
        return self[Tag.OrderID]

    @property
    def cl_ord_id(self) -> str:
        """Its ClOrdID(11)."""
        return self.get(Tag.ClOrdID) or ""

    @property
    def exec_id(self) -> str:
        """Its ExecID(17)."""
        return self[Tag.ExecID]

    @property
    def price(self) -> Decimal | None:
        """The limit, or when restated the new working price."""
        return self.decimal(Tag.Price)

    @property
    def quantity(self) -> int:
        """Its OrderQty(38)."""
        return self._count(Tag.OrderQty)

    @property
    def filled(self) -> int:
        """Its CumQty(14), which is all that the order has traded."""
        return self._count(Tag.CumQty)

    @property
    def leaves(self) -> int:
        """Its LeavesQty(151), which is what is still open."""
        return self._count(Tag.LeavesQty)

    @property
    def last_quantity(self) -> int:
        """Its LastQty(32), which is the size of this fill."""
        return self._count(Tag.LastQty)

    @property
    def last_price(self) -> Decimal | None:
        """None unless it reports a trade, though the wire then says 0."""
        return self.decimal(Tag.LastPx) or None

    def _count(self, tag: Tag) -> int:
        return int(self.decimal(tag) or 0)
