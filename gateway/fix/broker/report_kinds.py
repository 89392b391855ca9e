"""`report_tags` names each kind of report as the Python client names its events."""

from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import ExecTransType, ExecType, MsgType

BY_EXEC_TYPE = {
    ExecType.NEW: "accepted",
    ExecType.PARTIAL_FILL: "fill",
    ExecType.FILL: "fill",
    ExecType.TRADE: "fill",
    ExecType.CANCELED: "cancelled",
    ExecType.REPLACED: "replaced",
    ExecType.PENDING_CANCEL: "pending_cancel",
    ExecType.PENDING_REPLACE: "pending_replace",
    ExecType.PENDING_NEW: "pending_new",
    ExecType.REJECTED: "rejected",
    ExecType.EXPIRED: "expired",
    ExecType.RESTATED: "restated",
    ExecType.DONE_FOR_DAY: "done_for_day",
    ExecType.TRADE_CORRECT: "corrected",
    ExecType.TRADE_CANCEL: "busted",
    ExecType.ORDER_STATUS: "status",
}
BY_TRANSACTION = {ExecTransType.CANCEL: "busted", ExecTransType.CORRECT: "corrected", ExecTransType.STATUS: "status"}


def kind_of(values: dict[int, str]) -> str:
    """Returns the kind of the report with these fields, such as `fill`, or "" if the message is no report.

    FIX 4.0 has no ExecType, so there OrdStatus decides, whose codes are the same.
    """
    if values[tag.MsgType] != MsgType.EXECUTION_REPORT:
        return "refused" if values[tag.MsgType] == MsgType.ORDER_CANCEL_REJECT else ""
    code = values.get(tag.ExecType) or values.get(tag.OrdStatus, "")
    return BY_TRANSACTION.get(values.get(tag.ExecTransType, "")) or BY_EXEC_TYPE.get(code, "other")
