"""Mistakes in a client's order handling are recorded here as findings. This never changes how a request is answered.

An ordinary new order never reaches this module. A reused ClOrdID is always the client's own doing. The other mistakes
could be races, so each needs evidence that the client had read the report that it acted against: see
`gateway/fix/session/receipts.py`.
"""

from typing import Final

from exchange.model.order import Order, Status
from exchange.model.participants import Participant
from exchange.queries import Queries
from gateway.fix.session.findings import Kind
from gateway.fix.session.receipts import SentMessage
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import YES, ExecType, MsgType, OrdStatus

FINAL: Final = {
    OrdStatus.FILLED: "filled",
    OrdStatus.CANCELED: "cancelled",
    OrdStatus.EXPIRED: "expired",
    OrdStatus.REJECTED: "rejected",
}
"""DoneForDay is not final in FIX: a GTC order may come back the next day, so a sound client may still cancel it."""
PENDING: Final = {OrdStatus.PENDING_CANCEL: "cancel", OrdStatus.PENDING_REPLACE: "replace"}


def note_duplicate(session: Session, message: Message) -> None:
    """Records a finding for a reused ClOrdID, unless the message is marked PossDupFlag or PossResend."""
    if message.get(tag.PossDupFlag) != YES and message.get(tag.PossResend) != YES:
        what = f"ClOrdID {message.get(tag.ClOrdID)} was used today or is still open"
        session.conduct.findings.add(Kind.REUSED_CL_ORD_ID, message.seq, what)


def check_change(session: Session, queries: Queries, message: Message, original: str, order: Order | None) -> None:
    """Records a finding if a cancel or replace ignores a report that the client had already read.

    Call it before the request is carried out. `original` is the OrigClOrdID, and `order` is the open order that it
    names, if any.
    """
    misled = session.misled
    if misled and (original in misled or str(queries.look_up(session.comp_id, original)[0]) in misled):
        return
    if order is None:
        _check_not_open(session, queries, message, original)
    elif order.status is Status.PENDING_CANCEL or order.status is Status.PENDING_REPLACE:
        report = session.conduct.receipts.latest(MsgType.EXECUTION_REPORT, tag.OrderID, str(order.id))
        if report is not None and (request := PENDING.get(report.get(tag.OrdStatus))):
            what = f"Order {original} had been reported as pending {request}"
            _record_if_read(session, message, Kind.REQUEST_WHILE_PENDING, report, what)
    elif original != order.cl_ord_id:
        report = session.conduct.receipts.latest(MsgType.EXECUTION_REPORT, tag.OrigClOrdID, original)
        if report is not None and report.get(tag.ExecType) == ExecType.REPLACED:
            what = f"OrigClOrdID {original} had been replaced by {report.get(tag.ClOrdID)}"
            _record_if_read(session, message, Kind.STALE_ORIG_CL_ORD_ID, report, what)
        else:
            _check_refused(session, message, original)


def check_rejection(session: Session, message: Message, owner: Participant, is_option: bool) -> None:
    """Records a finding if a client sent an order or a quote after reading that its MPID was blocked.

    Call it before the rejection is sent.
    """
    if not owner.is_tripped and not (is_option and owner.is_blocked_from_options()):
        return
    notices = session.conduct.block_notices
    if owner.name not in notices:
        if message.type == MsgType.NEW_ORDER_SINGLE:  # A quote's rejection may go unacknowledged.
            notices[owner.name] = session.next_out
        return
    notice = session.conduct.receipts.latest("", tag.MsgSeqNum, str(notices[owner.name]))
    if notice is not None:
        _record_if_read(
            session, message, Kind.ORDER_WHILE_BLOCKED, notice, f"{owner.name} had been reported as blocked"
        )


def _check_not_open(session: Session, queries: Queries, message: Message, original: str) -> None:
    """Records a finding if a request names an order that the client knew was finished, or a refused request."""
    order_id, _ = queries.look_up(session.comp_id, original)
    if not order_id:
        _check_refused(session, message, original)
        return
    report = session.conduct.receipts.latest(MsgType.EXECUTION_REPORT, tag.OrderID, str(order_id))
    if report is not None and (status := FINAL.get(report.get(tag.OrdStatus))):
        what = f"Order {original} had been reported as {status}"
        _record_if_read(session, message, Kind.CANCEL_AFTER_FINAL_REPORT, report, what)


def _check_refused(session: Session, message: Message, original: str) -> None:
    """Records a finding if the OrigClOrdID belongs to a request whose OrderCancelReject the client had read."""
    report = session.conduct.receipts.latest(MsgType.ORDER_CANCEL_REJECT, tag.ClOrdID, original)
    if report is not None:
        what = f"OrigClOrdID {original} names a request that had been refused"
        _record_if_read(session, message, Kind.STALE_ORIG_CL_ORD_ID, report, what)


def _record_if_read(session: Session, message: Message, kind: Kind, report: SentMessage, what: str) -> None:
    """Records a finding, but only if the client had read `report` before it sent `message`."""
    evidence = session.conduct.receipts.evidence(report, message, session.wall_ms())
    if evidence is not None:
        session.conduct.findings.add(kind, message.seq, f"{what}, in the exchange's message {report.seq}", evidence)
