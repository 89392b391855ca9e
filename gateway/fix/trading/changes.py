"""A cancel or a replace names its order in OrigClOrdID(41), by any ClOrdID(11) that the order has had.

A session can cancel, replace or ask about only its own orders. The request is refused if its symbol, side or
OrderID(37) contradicts the order. All kinds of sell count as one side, and an option's bare root contradicts nothing.

A replace states the whole new order, so a term that it leaves out takes its default. Only a missing quantity or price
is carried over.

On a `lenient` session, a replace keeps every term that it leaves out, Account(1) included. Either request may name its
order by OrderID(37) alone, and a market order's Price(44) and GTC are ignored.
"""

from typing import Final, final

from exchange.commands import CancelOrder, Command, ReplaceOrder
from exchange.events import Event, RequestRefused
from exchange.model.order import Order
from exchange.model.prices import format_price, unsigned
from exchange.model.terms import Reason, Refusal, Side
from gateway.fix.session.session import Session
from gateway.fix.trading import codes, order_conduct
from gateway.fix.trading.bad_requests import BadRequest, read_mpid
from gateway.fix.trading.echoes import changed_echo, read_echo
from gateway.fix.trading.order_replies import find_own_order
from gateway.fix.trading.order_terms import ON_CLOSE_TYPES, PEG_CODES, STOP_TYPES, as_fields
from gateway.fix.trading.orders import WITHOUT_LIMIT, read_order
from gateway.fix.trading.symbols import symbol_in_change
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_int
from gateway.fix.wire.message import DESTINATION, Message
from gateway.sequencing.sequencer import Sequencer

BUYS: Final = (fix.Side.BUY, fix.Side.BUY_MINUS)
SELLS: Final = (fix.Side.SELL, fix.Side.SELL_PLUS, fix.Side.SELL_SHORT, fix.Side.SELL_SHORT_EXEMPT)
NO_ORDER_ID: Final = ("0", fix.NONE, "UNKNOWN", "N/A", "[N/A]")
"""What clients send in OrderID(37) before they have been told it."""
ALTERNATIVE_TAGS: Final = {
    tag.MaxFloor: tag.DisplayQty,
    tag.ExpireDate: tag.ExpireTime,
    tag.ExpireTime: tag.ExpireDate,
}
"""For some tags, the other tag that can state the same term."""


@final
class OrderChanges:
    """Handles OrderCancelRequest and OrderCancelReplaceRequest."""

    def __init__(self, sequencer: Sequencer) -> None:
        self._sequencer = sequencer

    def cancel(self, session: Session, message: Message) -> None:
        """Submits an OrderCancelRequest to the engine, marked as refused if it contradicts the order that it names."""
        queries = self._sequencer.engine.queries
        original = self._orig_cl_ord_id(session, message)
        order = queries.find(session.comp_id, original)
        order_conduct.check_change(session, queries, message, original, order)
        mpid = ""
        refusal: Refusal | None = None
        try:
            mpid = read_mpid(session, message)
            if message.version == fix.FIX40 and message.get(tag.CxlType) == fix.CxlType.PARTIAL_CANCEL:
                raise BadRequest(f"{label(tag.CxlType)} P is not offered: to reduce an order, replace it")
            if order is not None:
                refusal = _check_order_id(message, order) or _check_side(message, order)
                if (symbol := symbol_in_change(session, queries, message, order)) != order.instrument.symbol:
                    refusal = _contradiction(tag.Symbol, symbol, order.instrument.symbol)
        except BadRequest as error:
            refusal = error.refusal
        command = CancelOrder(self._sequencer.now_ms, session.comp_id, message.get(tag.ClOrdID), original, refusal)
        self._submit(session, message, command, order, mpid)

    def replace(self, session: Session, message: Message) -> None:
        """Submits an OrderCancelReplaceRequest to the engine, with any fields that carry over from the old order."""
        queries = self._sequencer.engine.queries
        original = self._orig_cl_ord_id(session, message)
        order = queries.find(session.comp_id, original)
        order_conduct.check_change(session, queries, message, original, order)
        if order is None:
            new = read_order(session, queries, message, self._sequencer.now_ms, None)
        else:
            echo = changed_echo(session, message, order)
            _carry_over(session, message, order)
            new = read_order(session, queries, message, self._sequencer.now_ms, order)
            if echo:
                new.echo = echo
            if refusal := _check_order_id(message, order):
                new.refusal = refusal
        self._submit(session, message, ReplaceOrder(self._sequencer.now_ms, original, new), order, new.mpid)

    def _orig_cl_ord_id(self, session: Session, message: Message) -> str:
        """Returns the ClOrdID of the order to cancel or replace, from OrigClOrdID(41) or else by way of OrderID(37).

        The result is empty if the OrderID is not one of this session's.
        """
        if original := message.get(tag.OrigClOrdID):
            return original
        order_id = read_int(message.get(tag.OrderID))
        if not 0 < order_id <= self._sequencer.engine.queries.last.order_id:
            return ""
        order = find_own_order(self._sequencer, session, order_id)
        if order is None or self._sequencer.engine.queries.look_up(session.comp_id, order.cl_ord_id)[0] != order_id:
            return ""
        return order.cl_ord_id

    def _submit(self, session: Session, message: Message, command: Command, order: Order | None, mpid: str) -> None:
        """Submits a cancel or a replace, and gives any refusal of it the MPID and echoed fields for its reject.

        The engine cannot say whose a finished order was, so that refusal goes to `mpid`, the MPID that asked.
        """

        def address_refusal(events: list[Event]) -> None:
            for event in events:
                if not isinstance(event, RequestRefused):
                    continue
                event.mpid = event.mpid or mpid
                if event.session == session.comp_id and event.cl_ord_id == message.get(tag.ClOrdID):
                    event.echo = (
                        read_echo(session, message, "") if order is None else changed_echo(session, message, order)
                    )
                    if event.refusal.reason is Reason.DUPLICATE:
                        order_conduct.note_duplicate(session, message)
                    if event.refusal.reason is Reason.UNKNOWN_ORDER and not event.orig_cl_ord_id:
                        text = f"Name one of this session's orders in {label(tag.OrigClOrdID)} or {label(tag.OrderID)}"
                        event.refusal = Refusal(Reason.UNKNOWN_ORDER, text)

        self._sequencer.submit(command, address_refusal)


def _check_order_id(message: Message, order: Order) -> Refusal | None:
    """Returns a refusal if a request's OrderID(37) is not this order's. A missing one or a placeholder passes."""
    named = message.get(tag.OrderID)
    if (
        not named
        or read_int(named) == order.id
        or named.upper() in NO_ORDER_ID
        or named == message.get(tag.OrigClOrdID)
    ):
        return None
    return _contradiction(tag.OrderID, named, str(order.id))


def _check_side(message: Message, order: Order) -> Refusal | None:
    """Returns a refusal if a request's Side(54) is the opposite of the order's."""
    side = message.get(tag.Side)
    if side in (SELLS if order.side is Side.BUY else BUYS):
        return _contradiction(tag.Side, side, codes.SIDE[order.side])
    return None


def _contradiction(number: int, sent: str, actual: str) -> Refusal:
    """Returns the refusal for a field whose value disagrees with the order that the request names."""
    text = f"{label(number)} is {sent[:40]}, but the order that is named has {actual}: check {label(tag.OrigClOrdID)}"
    return Refusal(Reason.NOT_ALLOWED, text)


def _carry_over(session: Session, message: Message, order: Order) -> None:
    """Adds to a replace request, in place, the fields that it omits and that carry over from the old order."""
    # A session's own dictionary may let a replace leave out even its side or its type.
    if session.profile.lenient or not message.has(tag.Side) or not message.has(tag.OrdType):
        _carry_terms_over(message, order)
    if not message.has(tag.OrderQty):
        message.values[tag.OrderQty] = str(order.quantity)
    if not message.has(tag.Price) and unsigned(order.limit) and message.get(tag.OrdType) not in WITHOUT_LIMIT:
        message.values[tag.Price] = format_price(unsigned(order.limit))


def _carry_terms_over(message: Message, order: Order) -> None:
    """Adds to a `lenient` session's replace request, in place, each term of the old order that it omits.

    A term that belongs to an order type or a time in force is dropped when the replace changes that.
    """
    old = as_fields(order.instructions.terms, unsigned(order.limit) != 0)
    old |= {tag.Side: codes.SIDE[order.side], tag.OnBehalfOfCompID: order.owner.name}
    ord_type = message.get(tag.OrdType) or old[tag.OrdType]
    if ord_type not in STOP_TYPES:
        old[tag.StopPx] = ""
    if ord_type in ON_CLOSE_TYPES:
        old[tag.TimeInForce] = ""
    if (message.get(tag.TimeInForce) or old[tag.TimeInForce]) != fix.TimeInForce.GOOD_TILL_DATE:
        old[tag.ExpireDate] = old[tag.ExpireTime] = ""
    if PEG_CODES.get(order.instructions.terms.peg, "") not in (message.get(tag.ExecInst) or old[tag.ExecInst]).split():
        old[tag.MinQty] = old[tag.PegOffsetValue] = old[tag.PegOffsetType] = ""
    sent = set(message.values)
    for number, value in old.items():
        if value and number not in sent and ALTERNATIVE_TAGS.get(number, number) not in sent:
            message.values[number] = value
    message.kinds |= DESTINATION
