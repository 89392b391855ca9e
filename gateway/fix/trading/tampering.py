"""A scenario's `send`, `with`, `repeat`, `lose` and `accept quietly` alter a report just before it is journaled.

So a resend gives the same bytes, and the fields go out whatever the session's dictionary says.
"""

from typing import Final

from exchange.events import Request, Tampering
from exchange.model.scenarios import LAST
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import YES, BusinessRejectReason, MsgType
from gateway.fix.wire.writing import SOH, field, value_in
from gateway.settings.fields import lay_over

FIRST: Final = "first"
NAMES: Final = (tag.OrderID, tag.ClOrdID, tag.OrigClOrdID)
STANDING: Final = (*NAMES, tag.ExecTransType, tag.ExecType, tag.OrdStatus, tag.OrderQty, tag.CumQty, tag.LeavesQty)
"""The fields from which a client learns what an order is called, and whether it is open."""
REQUEST_TYPES: Final = {
    Request.ORDER: MsgType.NEW_ORDER_SINGLE,
    Request.CANCEL: MsgType.ORDER_CANCEL_REQUEST,
    Request.REPLACE: MsgType.ORDER_CANCEL_REPLACE_REQUEST,
}


def arm(session: Session, tampering: Tampering, order_id: int) -> None:
    """Makes a session alter its messages as a scenario asks, until `disarm` is called."""
    session.rewrite = lambda content: _rewritten(session, tampering, order_id, content)
    session.loses_messages = tampering.is_lost


def disarm(session: Session) -> None:
    session.rewrite = None
    session.loses_messages = False


def send_business_reject(session: Session, request: Request, cl_ord_id: str) -> None:
    """Sends the BusinessMessageReject from which `send 35=j` starts. It refers to the client's latest MsgSeqNum."""
    session.send(
        MsgType.BUSINESS_MESSAGE_REJECT,
        field(tag.RefSeqNum, str(session.next_in - 1))
        + field(tag.RefMsgType, REQUEST_TYPES[request])
        + field(tag.BusinessRejectRefID, cl_ord_id)
        + field(tag.BusinessRejectReason, BusinessRejectReason.OTHER),
    )


def _rewritten(session: Session, tampering: Tampering, order_id: int, content: str) -> str:
    """Returns a message's fields as the scenario wants them, or "" if the message is not to be sent at all."""
    if tampering.is_quiet:
        return ""
    misleads = tampering.other_type != ""
    for overlay in tampering.overlays:
        words = {(tag.ExecID, LAST): overlay.last_exec_id, (tag.ClOrdID, FIRST): tampering.first_cl_ord_id}
        fields = [(each[0], words.get(each, each[1])) for each in overlay.fields]
        altered = lay_over(content, fields)
        misleads = misleads or _values(altered, STANDING) != _values(content, STANDING)
        content = altered
    if misleads:
        session.note_misleading([str(order_id), *_values(content, NAMES)])
    if tampering.is_flagged:
        at = content.index(SOH, content.index(f"{SOH}{tag.SendingTime}=") + 1) + 1
        content = content[:at] + field(tag.PossResend, YES) + content[at:]
    return content


def _values(content: str, numbers: tuple[int, ...]) -> list[str]:
    """Returns the value of each of these tags in a message's fields, or "" for one that is missing."""
    return [value_in(content, number) for number in numbers]
