"""The client keeps each of its orders here, and updates it from the exchange's reports."""

from decimal import Decimal
from typing import NamedTuple

from fixvenue.fix.codes import REJECTS, SIDES, Event, Side, Status
from fixvenue.fix.messages import Message
from fixvenue.fix.reports import Report
from fixvenue.fix.tags import Tag
from fixvenue.fix.tickets import Terms, Ticket

DUPLICATE = "6"
NO_ORDER = "NONE"
SIDE_NAMES: dict[str | None, Side] = {code: name for name, code in SIDES.items()}


class Fill(NamedTuple):
    """One trade of an order."""

    quantity: int
    price: Decimal
    market: str | None = None
    """Where it traded, if that was away."""


class Order:
    """An order as its client knows it, which is kept up to date as reports arrive."""

    def __init__(self, cl_ord_id: str, ticket: Ticket) -> None:
        self.cl_ord_id = cl_ord_id
        """The latest ClOrdID(11) that took effect."""
        self.ticket = ticket
        """What it asks for."""
        self.order_id = ""
        """The exchange's OrderID(37). These go on rising after a reset, so do not count on a number."""
        self.status: Status = "sent"
        """It is `sent` until the first report."""
        self.quantity = ticket.quantity
        """Its whole size, including what has filled."""
        self.filled = 0
        """The quantity that has traded."""
        self.leaves = 0
        """The quantity that is still open."""
        self.average_price: Decimal | None = None
        """The average price of its fills, or None if it has none."""
        self.text = ""
        """The latest Text(58), such as why it was rejected."""
        self.reports: list[Report] = []
        """Every report about it, oldest first."""
        self.fills: list[Fill] = []
        """Its fills, as they stand after any bust or correction."""
        self.exec_ids: list[str] = []
        """Each fill's latest ExecID."""

    def __repr__(self) -> str:
        ticket = self.ticket
        terms = f"{ticket.side} {self.quantity} {ticket.symbol} at {'market' if ticket.price is None else ticket.price}"
        return f"<Order {self.cl_ord_id}: {terms}, {self.status}, {self.filled} filled{self.text and ': '}{self.text}>"

    @property
    def events(self) -> list[Event]:
        """What each report said, in the same words on every FIX version."""
        return [report.event for report in self.reports]

    @property
    def done(self) -> bool:
        """Whether it has ended, so that it can trade no more."""
        return self.status in ("filled", "cancelled", "expired", "rejected", "done_for_day")

    def apply(self, report: Report) -> None:
        """Updates it from a report. The client calls this."""
        event = report.event
        self.reports.append(report)
        self.text = report.text or self.text
        if event == "refused":
            if self.status in ("pending_cancel", "pending_replace"):
                self.status = report.status
            return
        if event == "rejected" and report.get(Tag.OrdRejReason) == DUPLICATE:
            self.status = "rejected"  # The report's other fields are of the order that has this ClOrdID.
            return
        if event == "fill":
            self.fills.append(Fill(report.last_quantity, Decimal(report[Tag.LastPx]), report.get(Tag.LastMkt)))
            self.exec_ids.append(report.exec_id)
        elif event in ("busted", "corrected") and report.get(Tag.ExecRefID) in self.exec_ids:
            self._amend(self.exec_ids.index(report[Tag.ExecRefID]), report)
        if event in ("replaced", "cancelled"):
            self.cl_ord_id = report.cl_ord_id
        self.order_id = "" if report.order_id == NO_ORDER else report.order_id
        self.quantity, self.filled, self.leaves = report.quantity, report.filled, report.leaves
        self.average_price = report.decimal(Tag.AvgPx) if report.filled else None
        self.status = report.status

    def _amend(self, place: int, report: Report) -> None:
        if report.event == "busted":
            del self.fills[place], self.exec_ids[place]
        else:
            self.fills[place] = Fill(report.last_quantity, Decimal(report[Tag.LastPx]), self.fills[place].market)
            self.exec_ids[place] = report.exec_id


class Blotter:
    """Finds each report's order. One that it has not met, such as a quote's side, is added."""

    def __init__(self) -> None:
        self.orders: list[Order] = []
        self._by_order_id: dict[str, Order] = {}
        self._unanswered: dict[str, list[Order]] = {}
        self._by_seq: dict[int, Order] = {}
        self._replacements: dict[str, Ticket] = {}

    def entered(self, message: Message, ticket: Ticket) -> Order:
        order = self._by_seq[message.seq] = Order(message.get(Tag.ClOrdID) or "", ticket)
        self._unanswered.setdefault(order.cl_ord_id, []).append(order)
        self.orders.append(order)
        return order

    def identify(self, order: Order, order_id: str) -> None:
        """An order that a scenario keeps waiting has an OrderID before any report says so."""
        if order.status == "sent":
            self._unanswered[order.cl_ord_id].remove(order)
            order.order_id, self._by_order_id[order_id] = order_id, order

    def replacing(self, cl_ord_id: str, ticket: Ticket) -> None:
        self._replacements[cl_ord_id] = ticket

    def on_message(self, message: Message) -> None:
        if isinstance(message, Report):
            if order := self._order_of(message):
                if message.event == "replaced":
                    order.ticket = self._replacements.pop(message.cl_ord_id, order.ticket)
                order.apply(message)
                if order.order_id:
                    self._by_order_id.setdefault(order.order_id, order)
        elif message.type in REJECTS:
            order = self._by_seq.pop(int(message.get(Tag.RefSeqNum) or 0), None)
            if order is not None and order.status == "sent":
                self._unanswered[order.cl_ord_id].remove(order)
                order.status, order.text = "rejected", message.text

    def _order_of(self, report: Report) -> Order | None:
        if report.event in ("accepted", "rejected", "status", "pending_new") and self._unanswered.get(report.cl_ord_id):
            return self._unanswered[report.cl_ord_id].pop(0)
        if report.event == "rejected" and report.get(Tag.OrdRejReason) == DUPLICATE:
            return None
        if report.order_id in self._by_order_id or report.order_id == NO_ORDER or report.event == "refused":
            return self._by_order_id.get(report.order_id)
        side, terms = SIDE_NAMES.get(report.get(Tag.Side), "buy"), Terms(mpid=report.get(Tag.DeliverToCompID))
        ticket = Ticket(side, report[Tag.Symbol], report.quantity, report.price, terms)
        self.orders.append(Order(report.cl_ord_id, ticket))
        return self.orders[-1]
