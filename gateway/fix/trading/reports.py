"""Each step of an order is reported to its session and its drop copies, in an ExecutionReport.

ExecType(150) says what happened:

- 0: the order was accepted. This comes before any fill.
- 8: it was rejected, for the reason in OrdRejReason(103).
- F: it traded. FIX 4.2 has 1 for a partial fill and 2 for the last. LastMkt(30) names an away market.
- D: it was *restated*, because it rests away from its limit or has moved. Price(44) has its working price,
  ExecRestatementReason(378) is 3, and Text(58) names the rule. A midpoint order gets none. After a scenario's `reduce`,
  that reason is 5.
- 4 or 5: it was cancelled, or replaced. While a part of it is at an away market, 6 or E first says that the request is
  pending. A replace that leaves nothing open gets 4.
- C: it expired.
- H or G: a fill was busted, or corrected. FIX 4.2 says so with an ExecTransType(20) of 1 or 2. ExecRefID(19) names the
  fill or its latest correction, and CumQty(14) and AvgPx(6) are restated. LastQty(32) and LastPx(31) give what was
  busted, or the trade as it now stands.
- A or 3: it is pending new, or done for the day. Only a scenario sends these.

A cancel or a replace that is refused gets an OrderCancelReject, with a CxlRejReason(102). A report that is not about a
trade has a LastQty(32) and a LastPx(31) of zero. Nothing is sent when an order is held for an auction, triggered or
refilled, but those steps show in its history.

In the code, what a version of FIX writes differently is in its own file in `gateway/fix/dialects`.
"""

from collections.abc import Callable
from typing import Final, final

from exchange.events import Event, OrderEvent, Request, RequestRefused, Step, Tampering
from exchange.model.causes import EXPLANATIONS, Cause
from exchange.model.order import Status
from exchange.model.prices import format_price
from exchange.model.terms import Reason, Refusal
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading import codes
from gateway.fix.trading.echo_format import echoed_fields
from gateway.fix.trading.echoes import WRITTEN_ECHOES, without_commission
from gateway.fix.trading.speed_tricks import WrittenTerms
from gateway.fix.trading.tampering import arm, disarm, send_business_reject
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.composer import Composer
from gateway.fix.wire.encoded import NOTHING, Encoded, TimeField
from gateway.fix.wire.values import ExecType, MsgType, OrdStatus
from gateway.fix.wire.writing import SOH, field, text_field

ADDED: Final = fix.LastLiquidityInd.ADDED_LIQUIDITY
REMOVED: Final = fix.LastLiquidityInd.REMOVED_LIQUIDITY
ROUTED: Final = fix.LastLiquidityInd.ROUTED_OUT
LIQUIDITY_CODES: Final = {
    Cause.ADDED_LIQUIDITY: ADDED,
    Cause.ADDED_PRO_RATA: ADDED,
    Cause.ADDED_AT_MIDPOINT: ADDED,
    Cause.PLAYED_THROUGH: ADDED,
    Cause.TOOK_LIQUIDITY: REMOVED,
    Cause.TOOK_RECORDED_QUOTE: REMOVED,
    Cause.TOOK_AT_MIDPOINT: REMOVED,
    Cause.FILLED_AWAY: ROUTED,
    Cause.SCRIPTED_FILL: ADDED,
    Cause.FILLED_BY_HAND: ADDED,
}
LIQUIDITY: Final = {cause: field(tag.LastLiquidityInd, code) for cause, code in LIQUIDITY_CODES.items()}
LIQUIDITY_LETTERS: Final = {
    cause: {ADDED: "A", REMOVED: "R", ROUTED: "X"}[code] for cause, code in LIQUIDITY_CODES.items()
}
"""The letter that a fill has in a session's `liquidity_tag`, by its cause."""
NO_TRADE: Final = Encoded(f"{tag.LastQty}=0{SOH}{tag.LastPx}=0{SOH}")
"""A LastQty and a LastPx of zero.

Some clients read them on every report, and some take a report without them for a fill.
"""
IN_DOLLARS: Final = field(tag.CommType, fix.CommType.ABSOLUTE)
REPRICING: Final = f"{tag.ExecRestatementReason}={fix.ExecRestatementReason.REPRICING_OF_ORDER}{SOH}"
REDUCTION: Final = field(tag.ExecRestatementReason, fix.ExecRestatementReason.PARTIAL_DECLINE_OF_ORDER_QTY)
WHY: Final = {cause: text_field(f"Rule {rule}: {words}") for cause, (rule, words) in EXPLANATIONS.items()}


def deliver_to(session: Session, mpid: str) -> str:
    """Returns the DeliverToCompID(128) field for this MPID, or an empty string if the session has only one MPID."""
    return field(tag.DeliverToCompID, mpid) if len(session.profile.mpids) > 1 else ""


def send(reader: Session, sender: str, msg_type: str, fields: str) -> None:
    """Sends a report to one session.

    For a drop copy it adds TargetSubID(57), with `sender`, the order's own session.
    """
    reader.send(msg_type, field(tag.TargetSubID, sender) + fields if reader.profile.drop_copy else fields)


def reject_reason(session: Session, refusal: Refusal) -> str:
    """Returns the OrdRejReason(103) and Text(58) fields for a refusal."""
    code = codes.ORD_REJ_REASON.get(refusal.reason, fix.OrdRejReason.OTHER)
    return session.dialect.field(tag.OrdRejReason, code) + text_field(refusal.text)


def rejection(session: Session, refusal: Refusal) -> str:
    """Returns the fields that an order's rejection adds: its reason, its text, and on FIX 4.2 its ExecTransType(20)."""
    return session.dialect.new_transaction + reject_reason(session, refusal)


def is_reported(event: OrderEvent) -> bool:
    """Returns whether an order event gets an ordinary ExecutionReport. A rejection is reported separately.

    A quote has its own acknowledgements, so only its trades, or the loss of one side, need a report.
    """
    step = event.step
    if step is Step.FILL or step is Step.BUSTED or step is Step.CORRECTED:
        return True
    if event.order.is_quote():
        return event.cause is Cause.SELF_TRADE or event.cause is Cause.NO_VALID_PRICE or event.cause is Cause.OPERATOR
    return step in codes.EXEC_TYPE


@final
class Reports:
    """Turns the engine's events into ExecutionReports and OrderCancelRejects."""

    def __init__(self, fix_sessions: FixSessions, on_other: Callable[[Event], None]) -> None:
        """Takes `on_other`, a callback for events that are not about an order.

        It is called in sequence with the reports, so that a session hears of everything in order.
        """
        self.transact_time = TimeField(tag.TransactTime)
        self._fix_sessions = fix_sessions
        self._on_other = on_other
        self._terms = WrittenTerms()
        self._drop_copies: dict[str, list[str]] = {}
        for profile in fix_sessions.profiles.values():
            for mpid in profile.mpids if profile.drop_copy else ():
                self._drop_copies.setdefault(mpid, []).append(profile.comp_id)

    def recipients(self, comp_id: str, mpid: str) -> list[Session]:
        """Returns the sessions that get an order's reports: its own, and the drop copies of its MPID."""
        own = self._fix_sessions.by_comp_id.get(comp_id)
        copies = [session for name in self._drop_copies.get(mpid, ()) for session in self._fix_sessions.under(name)]
        return copies if own is None else [own, *copies]

    def on_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent):
                if event.details.tampering is not None:
                    self._report_tampered(event, event.details.tampering)
                elif is_reported(event):
                    self._report(event)
                elif event.step is Step.DISCONNECTED:
                    self._disconnect(event.order.session)
                elif event.step is Step.REJECTED and (
                    event.details.scenario or event.order.session not in self._fix_sessions.by_comp_id
                ):
                    self._report_rejection(event)
            elif isinstance(event, RequestRefused):
                self._report_refusal(event)
            else:
                self._on_other(event)

    def _report(self, event: OrderEvent) -> None:
        """Sends an order event's ExecutionReport to the order's session and its drop copies."""
        order = event.order
        if self._drop_copies and order.owner.name in self._drop_copies:
            for reader in self.recipients(order.session, order.owner.name):
                self._send_step(reader, event)
        else:
            session = self._fix_sessions.by_comp_id.get(order.session)
            if session is not None:
                self._send_step(session, event)

    def _report_tampered(self, event: OrderEvent, tampering: Tampering) -> None:
        """Sends an order's session a report as its scenario wants it. Drop copies get real steps only, unaltered."""
        is_real = event.step is not Step.SENT and event.step is not Step.REPEATED
        for reader in self.recipients(event.order.session, event.order.owner.name):
            if reader.comp_id == event.order.session:
                arm(reader, tampering, event.order.id)
            elif not is_real:
                continue
            try:
                self._send_scripted(reader, tampering.repeated or event, tampering)
            finally:
                disarm(reader)

    def _send_scripted(self, session: Session, event: OrderEvent, tampering: Tampering) -> None:
        """Sends one session the message for any reported step of a scripted order, a rejection or a `send` included."""
        refusal = event.details.refusal
        if event.step is Step.REJECTED and refusal is not None:
            self.send(session, event, "", ExecType.REJECTED, OrdStatus.REJECTED, rejection(session, refusal))
        elif event.step is not Step.SENT:
            self._send_step(session, event)
        elif tampering.other_type == MsgType.BUSINESS_MESSAGE_REJECT:
            send_business_reject(session, tampering.request, event.cl_ord_id)
        elif tampering.other_type == MsgType.ORDER_CANCEL_REJECT:
            self._send_cancel_reject(session, _as_refused(event, tampering.request))
        else:
            status = codes.ORD_STATUS[event.status]
            exec_type, marks = session.dialect.status(status)
            self.send(session, event, "", exec_type, status, marks)

    def _disconnect(self, comp_id: str) -> None:
        """Closes a session's connection once its earlier messages are written. Later ones are only recorded."""
        session = self._fix_sessions.by_comp_id.get(comp_id)
        if session is not None and session.outbox is not None and not session.outbox.closed:
            session.drops += 1
            session.outbox.close()

    def _report_rejection(self, event: OrderEvent) -> None:
        """Reports the rejection of an order that an operator entered or a scenario handled.

        There is no FIX request at hand to answer, so the report is written from the order itself.
        """
        refusal = event.details.refusal
        assert refusal is not None
        for reader in self.recipients(event.order.session, event.order.owner.name):
            self.send(reader, event, "", ExecType.REJECTED, OrdStatus.REJECTED, rejection(reader, refusal))

    def _send_step(self, session: Session, event: OrderEvent) -> None:
        """Sends one session the ExecutionReport for one step of an order, such as its ack, a fill or its cancel."""
        step = event.step
        dialect = session.dialect
        status = codes.ORD_STATUS[event.status]
        if step is Step.FILL:
            # After a late fill nothing is open, but the order may still be only partly filled.
            unfilled = event.leaves or (0 if event.status is Status.FILLED else event.quantity - event.filled)
            exec_type, more = dialect.fill(unfilled, LIQUIDITY.get(event.cause, ""))
            report = self._begin(session, event, "", exec_type, status, more)
            _write_trade(report, event)
            if event.details.market:
                report.text(tag.LastMkt, event.details.market)
            if session.profile.liquidity_tag:
                report.fields(field(session.profile.liquidity_tag, LIQUIDITY_LETTERS.get(event.cause)))
        elif step is Step.BUSTED or step is Step.CORRECTED:
            exec_type, more = dialect.bust(status) if step is Step.BUSTED else dialect.correction(status)
            report = self._begin(session, event, "", exec_type, status, more)
            report.count(tag.ExecRefID, event.details.ref_exec_id)
            _write_trade(report, event)
            report.fields(text_field(event.details.text))
        else:
            if step is Step.REPLACED and event.orig_cl_ord_id:
                status = dialect.status_after_replace(status)
            report = self._begin(session, event, "", codes.EXEC_TYPE[step], status, dialect.new_transaction)
            if event.orig_cl_ord_id:
                report.text(tag.OrigClOrdID, event.orig_cl_ord_id)
            elif step is not Step.ACCEPTED and step is not Step.PENDING_NEW:
                report.fields(REPRICING if step is Step.REPRICED else REDUCTION if step is Step.REDUCED else "")
                report.fields(text_field(event.details.text) if event.details.text else WHY[event.cause])
        _end(session, report, event)

    def send(self, session: Session, event: OrderEvent, exec_id: str, exec_type: str, status: str, more: str) -> None:
        """Sends an ExecutionReport with the given ExecType and OrdStatus, such as a status reply or a rejection.

        `exec_id` replaces the event's unless it is empty, and `more` is extra FIX text.
        """
        _end(session, self._begin(session, event, exec_id, exec_type, status, more), event)

    def _begin(
        self, session: Session, event: OrderEvent, exec_id: str, exec_type: str, status: str, more: str
    ) -> Composer:
        """Starts an ExecutionReport with the fields that every one has, and then the FIX text in `more`."""
        order = event.order
        symbol = order.instrument.symbol
        terms = self._terms.of(event.instructions, event.limit != 0, session.dialect)
        report = session.begin_message(MsgType.EXECUTION_REPORT, session.report_filter)
        if session.profile.drop_copy:
            report.fields(field(tag.TargetSubID, order.session))
        report.fields(deliver_to(session, order.owner.name))
        echoed = NOTHING
        if len(event.echo):
            echo = WRITTEN_ECHOES.of(session, event.echo, MsgType.EXECUTION_REPORT, order.instrument)
            if event.fee and echo.has_commission:
                fields = without_commission(event.echo)
                echo = WRITTEN_ECHOES.of(session, fields, MsgType.EXECUTION_REPORT, order.instrument)
            symbol = echo.symbol or symbol
            terms = echo.merged(terms)
            echoed = echo.body
            if len(echo.form) < len(event.echo):
                report.fill_blanks_from(event.echo, len(echo.form))
            report.put(echo.header)
        report.count(tag.OrderID, order.id)
        report.text(tag.ClOrdID, event.cl_ord_id)
        if exec_id:
            report.text(tag.ExecID, exec_id)
        else:
            report.count(tag.ExecID, event.exec_id)
        report.text(tag.ExecType, exec_type)
        report.text(tag.OrdStatus, status)
        report.text(tag.Symbol, symbol)
        report.text(tag.Side, codes.SIDE[event.side])
        report.count(tag.OrderQty, event.quantity)
        if price := event.price if event.step is Step.REPRICED else event.limit:
            report.price(tag.Price, price)
        report.put(terms)
        report.put(echoed)
        report.count(tag.LeavesQty, event.leaves)
        report.count(tag.CumQty, event.filled)
        report.price(tag.AvgPx, event.average_price)
        report.time(self.transact_time, event.time_ms)
        report.fields(more)
        return report

    def _report_refusal(self, event: RequestRefused) -> None:
        """Sends the OrderCancelReject for a refused cancel or replace, to its session and its drop copies."""
        if event.request not in codes.CXL_REJ_RESPONSE_TO:
            return
        for reader in self.recipients(event.session, event.mpid):
            if event.tampering is not None and reader.comp_id == event.session:
                arm(reader, event.tampering, event.order_id)
            try:
                self._send_cancel_reject(reader, event)
            finally:
                disarm(reader)

    def _send_cancel_reject(self, reader: Session, event: RequestRefused) -> None:
        code = codes.CXL_REJ_REASON.get(event.refusal.reason, fix.CxlRejReason.OTHER)
        echo = WRITTEN_ECHOES.of(reader, echoed_fields(event.echo), MsgType.ORDER_CANCEL_REJECT, None)
        fields = (
            deliver_to(reader, event.mpid or reader.profile.mpids[0])
            + echo.header.text
            + field(tag.OrderID, str(event.order_id) if event.order_id else fix.NONE)
            + field(tag.ClOrdID, event.cl_ord_id)
            + field(tag.OrigClOrdID, event.orig_cl_ord_id or fix.NONE)
            + field(tag.OrdStatus, codes.ORD_STATUS[event.status])
            + field(tag.CxlRejResponseTo, codes.CXL_REJ_RESPONSE_TO[event.request])
            + reader.dialect.field(tag.CxlRejReason, code)
            + self.transact_time.at(event.time_ms).text
            + text_field(event.refusal.text)
            + echo.body.text
            + field(tag.Symbol, echo.symbol if reader.profile.echoes_symbol else "")
            + reader.profile.added_fields
        )
        send(reader, event.session, MsgType.ORDER_CANCEL_REJECT, fields)


def _as_refused(event: OrderEvent, request: Request) -> RequestRefused:
    """Returns the refusal from which `send 35=9` starts: that of a replace in `on_replace`, and else of a cancel."""
    request = request if request is Request.REPLACE else Request.CANCEL
    refused = RequestRefused(
        event.time_ms, request, event.order.session, event.cl_ord_id, Refusal(Reason.NOT_ALLOWED, "")
    )
    refused.orig_cl_ord_id = event.orig_cl_ord_id or event.cl_ord_id
    refused.order_id = event.order.id
    refused.status = event.status
    refused.mpid = event.order.owner.name
    refused.echo = event.echo
    return refused


def _write_trade(report: Composer, event: OrderEvent) -> None:
    """Adds a trade's LastQty(32), LastPx(31) and any fee to an ExecutionReport."""
    report.count(tag.LastQty, event.last_quantity)
    report.price(tag.LastPx, event.price)
    if event.fee:
        report.fields(field(tag.Commission, format_price(event.fee)) + IN_DOLLARS)


def _end(session: Session, report: Composer, event: OrderEvent) -> None:
    """Adds an ExecutionReport's last fields, and sends it."""
    if not event.last_quantity:
        report.put(NO_TRADE)
    report.fields(session.profile.added_fields)
    session.end_message(MsgType.EXECUTION_REPORT)
