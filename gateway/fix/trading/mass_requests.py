"""A session can cancel, or ask the status of, many of its own orders at once. FIX 4.2 has neither request.

An OrderMassCancelRequest gets an OrderMassCancelReport, and then a report for each order. If it is refused,
MassCancelResponse(531) is 0. An OrderMassStatusRequest gets a status for each open order, the last with
LastRptRequested(912)=Y, or else a BusinessMessageReject. In both, a Side(54) of 2 covers every sell, while 5 and 6 each
cover only that kind of short sale.

From FIX 5.0 SP1, an OrderMassActionRequest with MassActionType(1373)=3 cancels in the same way, by its
MassActionScope(1374). It gets an OrderMassActionReport, whose MassActionResponse(1375) is 0 if it is refused. QuickFIX
1.15 rejects that report until its MsgType, BZ, is added to the list in `FIXT11.xml`.
"""

from typing import final

from exchange.commands import MassCancel, Scope
from exchange.model.terms import Reason, Side
from gateway.fix.session.session import Session
from gateway.fix.trading import order_conduct
from gateway.fix.trading.bad_requests import BadRequest, named_mpid, read_mpid
from gateway.fix.trading.codes import SIDES
from gateway.fix.trading.echoes import reversed_addresses
from gateway.fix.trading.order_replies import OrderReplies
from gateway.fix.trading.refused_fields import check_scope
from gateway.fix.trading.reports import deliver_to
from gateway.fix.trading.symbols import as_listed, named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import write_timestamp
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import MassCancelRejectReason as Why
from gateway.fix.wire.values import MassCancelRequestType as Kind
from gateway.fix.wire.writing import field, text_field
from gateway.sequencing.sequencer import Sequencer


@final
class MassRequests:
    def __init__(self, sequencer: Sequencer, replies: OrderReplies) -> None:
        self._sequencer = sequencer
        self._replies = replies

    def cancel(self, session: Session, message: Message) -> None:
        """Handles an OrderMassCancelRequest or an OrderMassActionRequest, whose report precedes each order's own."""
        # The two requests share their codes for a scope, and their reports share those for a refusal.
        is_action = message.type == fix.MsgType.ORDER_MASS_ACTION_REQUEST
        kind = message.get(tag.MassActionScope if is_action else tag.MassCancelRequestType)
        report = self._report_action if is_action else self._report
        cl_ord_id = message.get(tag.ClOrdID)
        queries = self._sequencer.engine.queries
        try:
            if refusal := queries.check_cl_ord_id(session.comp_id, cl_ord_id):
                order_conduct.note_duplicate(session, message)
                raise BadRequest(refusal.text, refusal.reason)
            if is_action and message.get(tag.MassActionType) != fix.MassActionType.CANCEL_ORDERS:
                raise BadRequest(f"Orders cannot be suspended or released: send {label(tag.MassActionType)}=3")
            scope = self._read_scope(session, message, kind)
        except BadRequest as error:
            # The stock dictionary makes this field one character, so its own value for "other", 99, cannot be sent.
            why = Why.NOT_SUPPORTED
            if error.refusal.reason is Reason.UNKNOWN_SYMBOL:
                why = Why.UNKNOWN_UNDERLYING if kind == Kind.FOR_UNDERLYING else Why.UNKNOWN_SECURITY
            more = field(tag.MassActionRejectReason if is_action else tag.MassCancelRejectReason, why)
            report(session, message, fix.MassCancelResponse.REJECTED, more + text_field(error.refusal.text))
            return
        affected = len(queries.orders_in_scope(session.comp_id, scope))
        report(session, message, kind, field(tag.TotalAffectedOrders, str(affected)))
        self._sequencer.submit(MassCancel(self._sequencer.now_ms, session.comp_id, cl_ord_id, scope))

    def status(self, session: Session, message: Message) -> None:
        """Answers an OrderMassStatusRequest with a status report for each open order that it covers."""
        request_id = message.get(tag.MassStatusReqID)
        try:
            scope = self._read_scope(session, message, message.get(tag.MassStatusReqType))
        except BadRequest as error:
            session.reject_business(message, fix.BusinessRejectReason.OTHER, error.refusal.text, request_id)
            return
        orders = self._sequencer.engine.queries.orders_in_scope(session.comp_id, scope)
        about = field(tag.MassStatusReqID, request_id) + field(tag.TotNumReports, str(len(orders)))
        last = about + field(tag.LastRptRequested, fix.YES)
        for order in orders:
            self._replies.status_of(session, order, last if order is orders[-1] else about)
        if not orders:
            self._replies.no_status(session, message, "No open order matches", last)

    def _read_scope(self, session: Session, message: Message, kind: str) -> Scope:
        """Returns which orders a mass cancel or mass status request covers. `kind` is its request type."""
        queries = self._sequencer.engine.queries
        mpid = read_mpid(session, message) if message.has(tag.OnBehalfOfCompID) else None
        check_scope(queries, message)
        side = message.get(tag.Side)
        if side and side not in SIDES:
            raise BadRequest(f"{label(tag.Side)} {side} is not offered: send 1, 2, 5 or 6, or leave it out for all")
        # Side 2 takes every sell. A short sale, or an exempt one, takes only its own kind.
        buys = SIDES[side] is Side.BUY if side else None
        only = SIDES[side] if side in (fix.Side.SELL_SHORT, fix.Side.SELL_SHORT_EXEMPT) else None
        if kind == Kind.ALL_ORDERS:
            return Scope(mpid=mpid, buys=buys, side=only)
        if kind == Kind.FOR_SECURITY:
            symbol = named_symbol(session, queries, message)
            if symbol not in queries.books:
                raise BadRequest(queries.unknown_symbol(symbol).text, Reason.UNKNOWN_SYMBOL)
            return Scope(mpid=mpid, buys=buys, side=only, symbol=symbol)
        if kind == Kind.FOR_UNDERLYING:
            underlying = message.get(tag.UnderlyingSymbol) or message.get(tag.Symbol)
            if session.profile.lenient and not underlying:
                underlying = message.get(tag.UnderlyingSecurityID) or message.get(tag.SecurityID)
            underlying = as_listed(session, queries, underlying)
            book = queries.books.get(underlying)
            is_equity = book is not None and book.instrument.series is None
            if not is_equity and not queries.series_on(underlying):
                raise BadRequest(f"{label(tag.UnderlyingSymbol)} '{underlying}' is not listed", Reason.UNKNOWN_SYMBOL)
            return Scope(mpid=mpid, buys=buys, side=only, underlying=underlying)
        security_type = message.get(tag.SecurityType)
        if kind == Kind.FOR_SECURITY_TYPE and security_type in (fix.SecurityType.COMMON_STOCK, fix.SecurityType.OPTION):
            return Scope(mpid=mpid, buys=buys, side=only, options=security_type == fix.SecurityType.OPTION)
        raise BadRequest(
            "Send request type 1 (a security), 2 (an underlying), 5 (SecurityType CS or OPT) or 7 (all orders)"
        )

    def _report(self, session: Session, message: Message, response: str, more: str) -> None:
        """Sends an OrderMassCancelReport with this MassCancelResponse(531), followed by the fields in `more`."""
        report_id = self._replies.new_id()
        session.send(
            fix.MsgType.ORDER_MASS_CANCEL_REPORT,
            deliver_to(session, named_mpid(session, message))
            + field(tag.DeliverToCompID, session.third_party(message))
            + reversed_addresses(message)
            + field(tag.ClOrdID, message.get(tag.ClOrdID))
            + field(tag.OrderID, report_id)
            + session.dialect.field(tag.MassActionReportID, report_id)
            + field(tag.MassCancelRequestType, message.get(tag.MassCancelRequestType))
            + field(tag.MassCancelResponse, response)
            + field(tag.TransactTime, write_timestamp(self._sequencer.now_ms))
            + more,
        )

    def _report_action(self, session: Session, message: Message, response: str, more: str) -> None:
        """Sends the OrderMassActionReport that matches this MassCancelResponse(531), with the fields in `more`."""
        is_refused = response == fix.MassCancelResponse.REJECTED
        outcome = fix.MassActionResponse.REJECTED if is_refused else fix.MassActionResponse.ACCEPTED
        session.send(
            fix.MsgType.ORDER_MASS_ACTION_REPORT,
            deliver_to(session, named_mpid(session, message))
            + reversed_addresses(message)
            + field(tag.ClOrdID, message.get(tag.ClOrdID))
            + field(tag.MassActionReportID, self._replies.new_id())
            + field(tag.MassActionType, message.get(tag.MassActionType))
            + field(tag.MassActionScope, message.get(tag.MassActionScope))
            + field(tag.MassActionResponse, outcome)
            + field(tag.TransactTime, write_timestamp(self._sequencer.now_ms))
            + more,
        )
