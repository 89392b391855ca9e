"""These tables map the engine's enums to FIX 4.4 codes. A session's dialect replaces those that its version lacks."""

from typing import Final

from exchange.events import Request, Step
from exchange.model.order import Status
from exchange.model.terms import Reason, Side
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import CxlRejReason, ExecType, OrdRejReason, OrdStatus

SIDE: Final = {
    Side.BUY: fix.Side.BUY,
    Side.SELL: fix.Side.SELL,
    Side.SELL_SHORT: fix.Side.SELL_SHORT,
    Side.SELL_SHORT_EXEMPT: fix.Side.SELL_SHORT_EXEMPT,
    Side.UNSUPPORTED: fix.Side.UNDISCLOSED,
}
SIDES: Final = {code: side for side, code in SIDE.items() if side is not Side.UNSUPPORTED}
"""The engine's side for each value of Side(54) that an order may have."""
ORD_STATUS: Final = {
    Status.NEW: OrdStatus.NEW,
    Status.PARTIALLY_FILLED: OrdStatus.PARTIALLY_FILLED,
    Status.FILLED: OrdStatus.FILLED,
    Status.CANCELLED: OrdStatus.CANCELED,
    Status.EXPIRED: OrdStatus.EXPIRED,
    Status.REJECTED: OrdStatus.REJECTED,
    Status.PENDING_CANCEL: OrdStatus.PENDING_CANCEL,
    Status.PENDING_REPLACE: OrdStatus.PENDING_REPLACE,
    Status.PENDING_NEW: OrdStatus.PENDING_NEW,
    Status.DONE_FOR_DAY: OrdStatus.DONE_FOR_DAY,
}
EXEC_TYPE: Final = {
    Step.ACCEPTED: ExecType.NEW,
    Step.CANCELLED: ExecType.CANCELED,
    Step.EXPIRED: ExecType.EXPIRED,
    Step.REPLACED: ExecType.REPLACED,
    Step.REPRICED: ExecType.RESTATED,
    Step.REDUCED: ExecType.RESTATED,
    Step.PENDING_CANCEL: ExecType.PENDING_CANCEL,
    Step.PENDING_REPLACE: ExecType.PENDING_REPLACE,
    Step.PENDING_NEW: ExecType.PENDING_NEW,
    Step.DONE_FOR_DAY: ExecType.DONE_FOR_DAY,
}
"""The ExecType(150) of each step that is reported, besides fills, busts and corrections.

Other steps show only in an order's history.
"""
ORD_REJ_REASON: Final = {
    Reason.UNKNOWN_SYMBOL: OrdRejReason.UNKNOWN_SYMBOL,
    Reason.UNKNOWN_ORDER: OrdRejReason.UNKNOWN_ORDER,
    Reason.DUPLICATE: OrdRejReason.DUPLICATE_ORDER,
    Reason.TOO_LATE: OrdRejReason.TOO_LATE_TO_ENTER,
    Reason.EXCEEDS_LIMIT: OrdRejReason.ORDER_EXCEEDS_LIMIT,
    Reason.CLOSED: OrdRejReason.EXCHANGE_CLOSED,
    Reason.BAD_QUANTITY: OrdRejReason.INCORRECT_QUANTITY,
    Reason.UNSUPPORTED: OrdRejReason.UNSUPPORTED_ORDER_CHARACTERISTIC,
}
CXL_REJ_REASON: Final = {
    Reason.TOO_LATE: CxlRejReason.TOO_LATE_TO_CANCEL,
    Reason.UNKNOWN_ORDER: CxlRejReason.UNKNOWN_ORDER,
    Reason.DUPLICATE: CxlRejReason.DUPLICATE_CL_ORD_ID,
    Reason.PENDING: CxlRejReason.ALREADY_PENDING,
}
CXL_REJ_RESPONSE_TO: Final = {
    Request.CANCEL: fix.CxlRejResponseTo.ORDER_CANCEL_REQUEST,
    Request.REPLACE: fix.CxlRejResponseTo.ORDER_CANCEL_REPLACE_REQUEST,
}
QUOTE_REJECT_REASON: Final = {
    Reason.UNKNOWN_SYMBOL: fix.QuoteRejectReason.UNKNOWN_SYMBOL,
    Reason.CLOSED: fix.QuoteRejectReason.EXCHANGE_CLOSED,
    Reason.EXCEEDS_LIMIT: fix.QuoteRejectReason.EXCEEDS_LIMIT,
    Reason.BAD_QUANTITY: fix.QuoteRejectReason.EXCEEDS_LIMIT,
    Reason.BAD_PRICE: fix.QuoteRejectReason.INVALID_PRICE,
    Reason.NOT_ALLOWED: fix.QuoteRejectReason.NOT_AUTHORIZED,
}
