"""A report is an ExecutionReport or an OrderCancelReject, read in the same words on every FIX version."""

import re
from decimal import Decimal

from fixvenue.fix.codes import (
    BEGIN_STRINGS,
    EARLY,
    ENDED,
    EVENTS,
    EVENTS_BY_STATUS,
    STATUSES,
    TRANSACTIONS,
    Event,
    MsgType,
    Status,
)
from fixvenue.fix.messages import Message
from fixvenue.fix.tags import Tag

REPORT_TYPES = frozenset([MsgType.ExecutionReport, MsgType.OrderCancelReject])
NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)")


class Report(Message):
    """An ExecutionReport or an OrderCancelReject, read in the same words on every FIX version.

    A scenario may leave out or spoil any field. Such a quantity reads as 0, a price as None, and an ID as "".
    """

    @property
    def event(self) -> Event:
        """What happened to the order, such as `accepted` or `fill`. An OrderCancelReject is `refused`."""
        if self.type == MsgType.OrderCancelReject:
            return "refused"
        event = TRANSACTIONS.get(self.get(Tag.ExecTransType))
        if event == "status" and self.get(Tag.BeginString) in EARLY and self.text and Tag.OrdRejReason not in self:
            return "restated"
        if event or Tag.ExecType in self:
            return event or EVENTS.get(self[Tag.ExecType], "other")
        return "fill" if self.last_quantity else EVENTS_BY_STATUS.get(self.get(Tag.OrdStatus) or "", "other")

    @property
    def status(self) -> Status:
        """The order's OrdStatus(39), as a word such as `partially_filled`, or else `unknown`."""
        status = STATUSES.get(self.get(Tag.OrdStatus) or "", "unknown")
        return "partially_filled" if status == "new" and self.filled and self._is_fix40 else status

    @property
    def order_id(self) -> str:
        """The report's OrderID(37)."""
        return self.get(Tag.OrderID) or ""

    @property
    def cl_ord_id(self) -> str:
        """The report's ClOrdID(11), or an empty string."""
        return self.get(Tag.ClOrdID) or ""

    @property
    def exec_id(self) -> str:
        """The report's ExecID(17)."""
        return self.get(Tag.ExecID) or ""

    @property
    def price(self) -> Decimal | None:
        """The report's Price(44): the order's limit, or in a restatement its new working price."""
        return self.number(Tag.Price)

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
        """The report's LeavesQty(151), which is what is still open. On FIX 4.0 it is worked out."""
        if self._is_fix40 and Tag.OrderQty in self:
            return 0 if self.status in ENDED else max(self.quantity - self.filled, 0)
        return self._count(Tag.LeavesQty)

    @property
    def last_quantity(self) -> int:
        """The report's LastQty(32), which is the size of this fill."""
        return self._count(Tag.LastQty)

    @property
    def last_price(self) -> Decimal | None:
        """The report's LastPx(31), which is the price of this fill. With no fill it is None, though the wire says 0."""
        return self.number(Tag.LastPx) or None

    def number(self, tag: Tag) -> Decimal | None:
        """Returns a field as a number, or None if it is absent or is not a FIX number."""
        text = self.get(tag) or ""
        return Decimal(text) if NUMBER.fullmatch(text) else None

    @property
    def _is_fix40(self) -> bool:
        return self.get(Tag.BeginString) == BEGIN_STRINGS["4.0"]

    def _count(self, tag: Tag) -> int:
        return int(self.number(tag) or 0)
