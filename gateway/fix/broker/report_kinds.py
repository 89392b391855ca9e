"""`report_tags` names each kind of report as the Python client names its events."""

from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import FIX40, FIX41, ExecTransType, ExecType, MsgType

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


def kind_of(values: dict[int, str], version: str = "") -> str:
    """Returns the kind of the report with these fields, such as `fill`, or "" if the message is no report.

    FIX 4.0 has no ExecType, so there LastQty marks a fill, and else OrdStatus decides, whose codes are the same. On FIX
    4.0 and 4.1, a status report of a known order is a restatement if it has a Text.
    """
    if values[tag.MsgType] != MsgType.EXECUTION_REPORT:
        return "refused" if values[tag.MsgType] == MsgType.ORDER_CANCEL_REJECT else ""
    kind = BY_TRANSACTION.get(values.get(tag.ExecTransType, ""))
    if kind == "status" and version in (FIX40, FIX41) and tag.Text in values and tag.OrdRejReason not in values:
        return "restated"
    is_fill = values.get(tag.LastQty, "0") != "0"
    code = values.get(tag.ExecType) or (ExecType.FILL if is_fill else values.get(tag.OrdStatus, ""))
    return kind or BY_EXEC_TYPE.get(code, "other")
