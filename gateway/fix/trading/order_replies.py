"""A rejected order and a status request are each answered with an ExecutionReport that marks no step of an order.

The answer to an OrderStatusRequest has ExecType(150)=I, or on FIX 4.2 ExecTransType(20)=3. If there is no such order,
its OrdStatus(39) is 8. A rejection shows OrderQty(38) as 0 unless it was a positive whole number of at most twelve
digits.
"""

from typing import Final, final

from exchange.events import OrderEvent, Request, RequestRefused, Step
from exchange.model.causes import Cause
from exchange.model.instruments import Instrument
from exchange.model.order import Order, Status
from exchange.model.prices import PRICE_CEILING, format_price
from exchange.model.terms import Reason, Refusal
from gateway.fix.session.session import Session
from gateway.fix.trading import codes
from gateway.fix.trading.bad_requests import named_mpid
from gateway.fix.trading.echo_format import echoed_fields
from gateway.fix.trading.echoes import WRITTEN_ECHOES, read_echo
from gateway.fix.trading.reports import NO_TRADE, Reports, deliver_to, reject_reason, rejection, send
from gateway.fix.trading.symbols import NO_SYMBOL
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.encoded import NOTHING
from gateway.fix.wire.fields import FIELDS
from gateway.fix.wire.formats import MAX_WHOLE, MILLIONTHS, read_decimal
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import ExecType, MsgType
from gateway.fix.wire.writing import SOH, field
from gateway.sequencing.sequencer import Sequencer
from gateway.storage.history import find_order

MAX_ECHOED_PRICE: Final = 40
"""A rejection leaves out a Price(44) that cannot be read exactly, if it has more characters than this."""
UNDONE: Final = Refusal(Reason.NOT_ALLOWED, "Internal error: the request was undone. See the exchange's log")
CHANGES: Final = {MsgType.ORDER_CANCEL_REQUEST: Request.CANCEL, MsgType.ORDER_CANCEL_REPLACE_REQUEST: Request.REPLACE}


@final
class OrderReplies:
    """Answers requests that change no order: rejected ones, duplicates and status requests."""

    def __init__(self, sequencer: Sequencer, reports: Reports) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._count = 0

    def rejected(self, session: Session, message: Message, event: OrderEvent) -> None:
        """Sends the ExecutionReport for an order that the engine rejected, to its session and its drop copies."""
        order = event.order
        refusal = event.details.refusal
        assert refusal is not None
        for reader in self._reports.recipients(session.comp_id, order.owner.name):
            mpid = (message.get(tag.OnBehalfOfCompID) if reader is session else "") or order.owner.name
            more = rejection(reader, refusal)
            fields = self._fields(reader, message, mpid, order.id, str(event.exec_id), more, order.instrument)
            send(reader, session.comp_id, MsgType.EXECUTION_REPORT, fields)

    def reject_undone(self, session: Session, message: Message) -> None:
        """Rejects a request that was rolled back after an internal error.

        An order, a cancel or a replace gets its usual rejection. Any other request gets a BusinessMessageReject, as do
        those if writing the usual rejection is what fails.
        """
        try:
            if message.type == MsgType.NEW_ORDER_SINGLE:
                self._reject_unknown(session, message, rejection(session, UNDONE), ExecType.REJECTED)
                return
            if message.type in CHANGES:
                self._reject_undone_change(session, message)
                return
        except Exception:
            self._sequencer.discard_replies()
        reject_business(session, message, UNDONE.text)

    def duplicate(self, session: Session, message: Message, mpid: str, refusal: Refusal) -> None:
        """Rejects an order whose ClOrdID is in use. The report shows the status of the order that has that ClOrdID."""
        order_id, status = self._look_up(session, message)
        order = find_own_order(self._sequencer, session, order_id)
        exec_id = self.new_id()
        for reader in self._reports.recipients(session.comp_id, mpid if order is None else order.owner.name):
            more = rejection(reader, refusal)
            if order is None:
                fields = self._fields(reader, message, mpid, order_id, exec_id, more, status=status)
                send(reader, session.comp_id, MsgType.EXECUTION_REPORT, fields)
            else:
                self._send_order_state(reader, order, message.get(tag.ClOrdID), exec_id, ExecType.REJECTED, more)

    def status(self, session: Session, message: Message) -> None:
        """Answers an OrderStatusRequest, or a PossResend of a known request, with the order's current status."""
        cl_ord_id = message.get(tag.ClOrdID)
        more = session.dialect.field(tag.OrdStatusReqID, message.get(tag.OrdStatusReqID))
        order_id, status = self._look_up(session, message)
        order = find_own_order(self._sequencer, session, order_id)
        if order is not None:
            self.status_of(session, order, more)
        elif order_id:
            text = f"Order {order_id} is {status.name.lower()}. The journal no longer holds its details"
            session.reject_business(message, fix.BusinessRejectReason.OTHER, text, cl_ord_id)
        else:
            self.no_status(
                session, message, f"This session has no order with ClOrdID {cl_ord_id}, open or from today", more
            )

    def status_of(self, session: Session, order: Order, more: str) -> None:
        """Sends an ExecutionReport with an order's current status, and the extra FIX fields in `more`."""
        exec_type, marks = session.dialect.status(codes.ORD_STATUS[order.status])
        self._send_order_state(session, order, order.cl_ord_id, self.new_id(), exec_type, marks + more)

    def no_status(self, session: Session, message: Message, text: str, more: str) -> None:
        """Answers a status request that matches no order, with an ExecutionReport whose OrdStatus is Rejected."""
        exec_type, marks = session.dialect.status(fix.OrdStatus.REJECTED)
        more += marks + reject_reason(session, Refusal(Reason.UNKNOWN_ORDER, text))
        self._reject_unknown(session, message, more, exec_type)

    def new_id(self) -> str:
        """Returns a unique ID for a report that has no ExecID from the engine.

        It includes the journal's position, which never repeats, even after a restart.
        """
        self._count += 1
        return f"S{self._sequencer.recorder.position}-{self._count}"

    def _look_up(self, session: Session, message: Message) -> tuple[int, Status]:
        """Returns the OrderID and status of the session's order with the message's ClOrdID. The ID is 0 if unknown."""
        return self._sequencer.engine.queries.look_up(session.comp_id, message.get(tag.ClOrdID))

    def _reject_unknown(self, session: Session, message: Message, more: str, exec_type: str) -> None:
        """Sends an ExecutionReport with OrdStatus Rejected and no OrderID, for an order that the engine never had."""
        fields = self._fields(
            session, message, named_mpid(session, message), 0, self.new_id(), more, exec_type=exec_type
        )
        session.send(MsgType.EXECUTION_REPORT, fields)

    def _reject_undone_change(self, session: Session, message: Message) -> None:
        """Sends the OrderCancelReject for a cancel or a replace that was rolled back after an internal error."""
        cl_ord_id = message.get(tag.ClOrdID)
        event = RequestRefused(self._sequencer.now_ms, CHANGES[message.type], session.comp_id, cl_ord_id, UNDONE)
        event.orig_cl_ord_id = message.get(tag.OrigClOrdID)
        event.mpid = named_mpid(session, message)
        event.echo = read_echo(session, message, "")
        event.order_id, event.status = self._sequencer.engine.queries.look_up(session.comp_id, event.orig_cl_ord_id)
        self._reports.on_events([event])

    def _send_order_state(
        self, session: Session, order: Order, cl_ord_id: str, exec_id: str, exec_type: str, more: str
    ) -> None:
        """Sends an ExecutionReport that shows an order as it now stands, under this ClOrdID and ExecType."""
        event = OrderEvent(self._sequencer.now_ms, 0, Step.ACCEPTED, Cause.PASSED_CHECKS, order, cl_ord_id)
        self._reports.send(session, event, exec_id, exec_type, codes.ORD_STATUS[event.status], more)

    def _fields(
        self,
        session: Session,
        message: Message,
        mpid: str,
        order_id: int,
        exec_id: str,
        more: str,
        instrument: Instrument | None = None,
        exec_type: str = ExecType.REJECTED,
        status: Status = Status.REJECTED,
    ) -> str:
        """Returns an ExecutionReport's fields, copied from the request as far as the dictionary allows.

        An `order_id` of 0 is written as NONE, and `more` is extra FIX text.
        """
        side = message.get(tag.Side)
        symbol = message.get(tag.Symbol)
        if symbol and message.has(tag.SymbolSfx):
            symbol += f".{message.get(tag.SymbolSfx)}"
        echoed = echoed_fields(read_echo(session, message, ""))
        echo = WRITTEN_ECHOES.of(session, echoed, MsgType.EXECUTION_REPORT, instrument)
        return (
            deliver_to(session, mpid)
            + echo.header.text
            + field(tag.OrderID, str(order_id) if order_id else fix.NONE)
            + field(tag.ClOrdID, message.get(tag.ClOrdID))
            + field(tag.ExecID, exec_id)
            + field(tag.ExecType, exec_type)
            + field(tag.OrdStatus, codes.ORD_STATUS[status])
            + field(tag.Symbol, echo.symbol or symbol or NO_SYMBOL)
            + field(tag.Side, side if side in FIELDS[tag.Side].value_names else fix.Side.UNDISCLOSED)
            + field(tag.OrderQty, _echo_quantity(message.get(tag.OrderQty)))
            + field(tag.Price, _echo_price(message.get(tag.Price)))
            + field(tag.Account, message.get(tag.Account))
            + f"{tag.LeavesQty}=0{SOH}{tag.CumQty}=0{SOH}{tag.AvgPx}=0{SOH}"
            + self._reports.transact_time.at(self._sequencer.now_ms).text
            + f"{echo.merged(NOTHING).text}{echo.body.text}{more}{NO_TRADE.text}{session.profile.added_fields}"
        )


def find_own_order(sequencer: Sequencer, session: Session, order_id: int) -> Order | None:
    """Returns the session's open order with this OrderID, or else commits the batch and reads it from the journal.

    An order that comes from the journal may be another session's, so check an OrderID that a client has sent.
    """
    if not order_id:
        return None
    queries = sequencer.engine.queries
    order = queries.open_order_of(session.comp_id, order_id)
    if order is None:
        sequencer.commit()
        order = find_order(queries, sequencer.recorder, order_id)
    return order


def reject_business(session: Session, message: Message, text: str) -> None:
    """Sends a BusinessMessageReject that refers to the request's ClOrdID, QuoteID or MDReqID."""
    request_id = message.get(tag.ClOrdID) or message.get(tag.QuoteID) or message.get(tag.MDReqID)
    session.reject_business(message, fix.BusinessRejectReason.OTHER, text, request_id)


def _echo_quantity(text: str) -> str:
    """Returns the OrderQty(38) for a rejection: the client's own if it is a positive whole number, and else 0.

    Clients parse it as a count, so a bad value must never come back as some other count.
    """
    quantity, fraction = divmod(read_decimal(text), MILLIONTHS)
    return str(quantity) if 0 < quantity < MAX_WHOLE and not fraction else "0"


def _echo_price(text: str) -> str:
    """Returns the Price(44) for a rejection, given the client's text.

    A price that cannot be parsed exactly is repeated in the client's own digits, or left out if they are too many.
    """
    price = read_decimal(text)
    if text and price % 2 == 0 and abs(price) < PRICE_CEILING:
        return format_price(price)
    return text if len(text) <= MAX_ECHOED_PRICE else ""
