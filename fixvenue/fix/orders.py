"""The client keeps each of its orders here, and updates it from the exchange's reports."""

from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from fixvenue.errors import VenueError, hide_frames
from fixvenue.fix.codes import ENDED, ORD_TYPES, REJECTS, SIDES, TIMES_IN_FORCE, Event, Side, Status, TimeInForce
from fixvenue.fix.messages import Message
from fixvenue.fix.reports import Report
from fixvenue.fix.tags import Tag
from fixvenue.fix.tickets import Terms, Ticket
from fixvenue.numbers import Price
from fixvenue.words import plain

__tracebackhide__ = hide_frames
DUPLICATE = "6"
NO_ORDER = "NONE"
SIDE_NAMES: dict[str | None, Side] = {code: name for name, code in SIDES.items()}
TIF_NAMES: dict[str | None, TimeInForce] = {code: name for name, code in TIMES_IN_FORCE.items()}
ON_CLOSE = (ORD_TYPES["market_on_close"], ORD_TYPES["limit_on_close"])
"""The OrdType(40) values with which FIX 4.2 says that an order is for the close."""


class Fill(NamedTuple):
    """One trade of an order."""

    quantity: int
    price: Decimal
    market: str | None = None
    """The away market where the order traded, or None if it traded here."""


class Order:
    """An order as its client knows it, which is kept up to date as reports arrive.

    Its terms change once the exchange has confirmed a replace, and not while that is pending or if it is refused.
    A status or a quantity that a report leaves out, or spoils, stays as it was or is worked out.
    """

    def __init__(self, cl_ord_id: str, ticket: Ticket) -> None:
        self.cl_ord_id = cl_ord_id
        """The latest ClOrdID(11) that took effect."""
        self.ticket = ticket
        """What it asks for, as this client sent it. Its `terms` has the rest, such as `peg` and `max_floor`."""
        self.symbol: str = ticket.symbol
        """An equity's symbol, or an option's OCC symbol."""
        self.side: Side = ticket.side
        """Whether it buys or sells."""
        self.price: Decimal | None = _decimal(ticket.price)
        """Its limit, or None if it has none. This stays the same when the exchange re-prices the order."""
        self.stop: Decimal | None = _decimal(ticket.terms.get("stop"))
        """Its stop price, or None if it has none."""
        self.tif: TimeInForce = ticket.tif
        """Its time in force."""
        self.account: str | None = ticket.terms.get("account")
        """Its Account(1), or None if it has none."""
        self.order_id: str = ""
        """The exchange's OrderID(37). These go on rising after a reset, so do not count on a number."""
        self.status: Status = "sent"
        """The order's status, which is `sent` until the first report."""
        self.quantity: int = ticket.quantity
        """Its whole size, including what has filled."""
        self.filled: int = 0
        """The quantity that has traded."""
        self.leaves: int = 0
        """The quantity that is still open."""
        self.average_price: Decimal | None = None
        """The average price of its fills, or None if it has none."""
        self.text: str = ""
        """The latest Text(58), such as why it was rejected."""
        self.reports: list[Report] = []
        """Every report about it, oldest first."""
        self.fills: list[Fill] = []
        """Its fills, as they stand after any bust or correction. One that states no price counts only in `filled`."""
        self.exec_ids: list[str] = []
        """Each fill's latest ExecID."""
        self._seen_fills: set[str] = set()

    def __repr__(self) -> str:
        terms = f"{self.side} {self.quantity} {self.symbol} at {'market' if self.price is None else self.price}"
        state = f"{self.status}, {self.filled} filled{self.text and ': '}{self.text}"
        return plain(f"<Order {self.cl_ord_id}: {terms}, {state}>")

    @property
    def events(self) -> list[Event]:
        """The event of each of the order's reports, such as `fill`, in the same words on every FIX version."""
        return [report.event for report in self.reports]

    @property
    def done(self) -> bool:
        """Whether the order has ended, so that it can trade no more."""
        return self.status in ENDED

    def apply(self, report: Report) -> None:
        """Updates the order's status, quantities and fills from a report. The client calls this."""
        event = report.event
        self.reports.append(report)
        self.text = report.text or self.text
        if event == "refused":
            if self.status in ("pending_cancel", "pending_replace"):
                working: Status = "partially_filled" if self.filled else "new"
                self.status = working if report.status == "unknown" else report.status
            return
        if event == "rejected" and report.get(Tag.OrdRejReason) == DUPLICATE:
            self.status = "rejected"  # The report's other fields are of the order that has this ClOrdID.
            return
        if event == "fill":
            if report.exec_id in self._seen_fills:
                return  # A fill that comes again with the same ExecID is the same trade.
            if report.exec_id:
                self._seen_fills.add(report.exec_id)
            self.filled += report.last_quantity
            if (price := report.number(Tag.LastPx)) is not None:
                self.fills.append(Fill(report.last_quantity, price, report.get(Tag.LastMkt)))
                self.exec_ids.append(report.exec_id)
        elif event in ("busted", "corrected") and report.get(Tag.ExecRefID) in self.exec_ids:
            self._amend(self.exec_ids.index(report[Tag.ExecRefID]), report)
        if event in ("replaced", "cancelled"):
            self.cl_ord_id = report.cl_ord_id or self.cl_ord_id
        if event not in ("rejected", "restated"):  # One may lack terms, and the other's price is the working price.
            self._read_terms(report)
        self.order_id = "" if report.order_id == NO_ORDER else report.order_id or self.order_id
        self._read_standing(report)

    def _read_standing(self, report: Report) -> None:
        """Updates the order's status, quantities and average price, as far as a report states them."""
        if report.status != "unknown":
            self.status = report.status
        if report.number(Tag.OrderQty) is not None:
            self.quantity = report.quantity
        if report.number(Tag.CumQty) is not None:
            self.filled = report.filled
        if report.number(Tag.LeavesQty) is not None:
            self.leaves = report.leaves
        else:
            self.leaves = 0 if self.done else max(self.quantity - self.filled, 0)
        self.average_price = report.number(Tag.AvgPx) if self.filled else None

    def _read_terms(self, report: Report) -> None:
        """Updates the order's side, prices, account and time in force from a report.

        The ticket is not enough: it misses raw fields, and a replace that another session or `send` asked for.
        """
        self.side = SIDE_NAMES.get(report.get(Tag.Side), self.side)
        self.price = report.price
        self.stop = report.number(Tag.StopPx)
        self.account = report.get(Tag.Account)
        is_on_close = report.get(Tag.OrdType) in ON_CLOSE
        self.tif = "on_close" if is_on_close else TIF_NAMES.get(report.get(Tag.TimeInForce), self.tif)

    def _amend(self, place: int, report: Report) -> None:
        if report.event == "busted":
            del self.fills[place], self.exec_ids[place]
        else:
            old = self.fills[place]
            self.fills[place] = Fill(report.last_quantity or old.quantity, report.last_price or old.price, old.market)
            self.exec_ids[place] = report.exec_id


def _decimal(price: Price | None) -> Decimal | None:
    """Converts a price to a Decimal, or to None if it is no number, which a test may send to see it refused."""
    try:
        return None if price is None else Decimal(str(price))
    except InvalidOperation:
        return None


class Blotter:
    """A client's orders, matched to incoming reports.

    A report about an unknown order, such as a quote's side, adds one.
    """

    def __init__(self) -> None:
        self.orders: list[Order] = []
        self._by_order_id: dict[str, Order] = {}
        self._unanswered: dict[str, list[Order]] = {}
        self._by_seq: dict[str | None, Order] = {}
        self._replacements: dict[str, Ticket] = {}

    def entered(self, message: Message, ticket: Ticket) -> Order:
        order = self._by_seq[str(message.seq)] = Order(message.get(Tag.ClOrdID) or "", ticket)
        self._unanswered.setdefault(order.cl_ord_id, []).append(order)
        self.orders.append(order)
        return order

    def named(self, name: Order | str) -> Order:
        """Finds an order by any ClOrdID that it has had, or else by its OrderID. An open order is preferred."""
        if isinstance(name, Order):
            return name
        found = [
            order
            for order in self.orders
            if order.cl_ord_id == name or any(report.cl_ord_id == name for report in order.reports)
        ] or [order for order in self.orders if name and order.order_id == name]
        if not found:
            raise VenueError(f"This client has no order whose ClOrdID or OrderID is {name!r}")
        still_open = [order for order in found if not order.done]
        if len(still_open) > 1:
            raise VenueError(f"Several open orders have ClOrdID {name}, so give the Order itself: {still_open}")
        return (still_open or [order for order in found if order.status != "rejected"] or found)[-1]

    def identify(self, order: Order, order_id: str) -> None:
        """Records the OrderID of an order that a scenario has left unanswered."""
        if order.status == "sent":
            self._stop_awaiting(order)
            order.order_id = order_id
            self._by_order_id[order_id] = order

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
            order = self._by_seq.pop(message.get(Tag.RefSeqNum), None)
            if order is not None and order.status == "sent":
                self._stop_awaiting(order)
                order.status, order.text = "rejected", message.text

    def _stop_awaiting(self, order: Order) -> None:
        if order in self._unanswered.get(order.cl_ord_id, ()):
            self._unanswered[order.cl_ord_id].remove(order)

    def _order_of(self, report: Report) -> Order | None:
        is_first = report.event != "refused" and report.order_id not in self._by_order_id  # It may have had no ack.
        may_answer = is_first or report.event in ("accepted", "rejected", "status", "pending_new")
        if may_answer and self._unanswered.get(report.cl_ord_id):
            return self._unanswered[report.cl_ord_id].pop(0)
        if report.event == "rejected" and report.get(Tag.OrdRejReason) == DUPLICATE:
            return None
        if not report.order_id:
            names = report.pick(Tag.ClOrdID, Tag.OrigClOrdID)
            return next((order for order in reversed(self.orders) if order.cl_ord_id in names), None)
        if report.order_id in self._by_order_id or report.order_id == NO_ORDER or report.event == "refused":
            return self._by_order_id.get(report.order_id)
        side = SIDE_NAMES.get(report.get(Tag.Side), "buy")
        terms = Terms(mpid=report.get(Tag.DeliverToCompID))
        ticket = Ticket(side, report.get(Tag.Symbol) or "", report.quantity, report.price, terms)
        self.orders.append(Order(report.cl_ord_id, ticket))
        return self.orders[-1]
