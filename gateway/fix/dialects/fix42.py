"""In FIX 4.2 a fill has ExecType(150) 1 if it leaves some of the order open, and 2 if it does not.

Every ExecutionReport also has an ExecTransType(20), which tells a new event from a bust, a correction or a status. A
fill does not say whether it added liquidity. `trading/reports.py` writes the fields that all versions share.
"""

from datetime import date

from gateway.fix.dialects.dialect import Dialect
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import CxlRejReason, ExecType, MsgType, OrdRejReason, OrdStatus, OrdType
from gateway.fix.wire.writing import field


class Fix42(Dialect):
    def __init__(self) -> None:
        super().__init__(fix.FIX42)
        self.password_tags = [tag.Password, tag.RawData]
        self.unsupported_messages = {
            MsgType.ORDER_MASS_CANCEL_REQUEST,
            MsgType.ORDER_MASS_STATUS_REQUEST,
            MsgType.QUOTE_STATUS_REPORT,
            MsgType.SECURITY_LIST_REQUEST,
        }
        self.unsupported_tags = {tag.OrdStatusReqID, tag.NextExpectedMsgSeqNum, tag.LastUpdateTime, tag.PegOffsetType}
        self.substitutes = {
            tag.OrdRejReason: {
                OrdRejReason.INCORRECT_QUANTITY: OrdRejReason.EXCHANGE_OPTION,
                OrdRejReason.UNSUPPORTED_ORDER_CHARACTERISTIC: OrdRejReason.EXCHANGE_OPTION,
                OrdRejReason.OTHER: OrdRejReason.EXCHANGE_OPTION,
            },
            tag.CxlRejReason: {
                CxlRejReason.DUPLICATE_CL_ORD_ID: CxlRejReason.EXCHANGE_OPTION,
                CxlRejReason.OTHER: CxlRejReason.EXCHANGE_OPTION,
            },
            tag.MDEntryType: {fix.MDEntryType.TRADE_VOLUME: fix.MDEntryType.VWAP},
            tag.SessionRejectReason: {
                fix.SessionRejectReason.TAG_APPEARS_MORE_THAN_ONCE: "",
                fix.SessionRejectReason.TAG_OUT_OF_ORDER: "",
                fix.SessionRejectReason.GROUP_FIELDS_OUT_OF_ORDER: "",
                fix.SessionRejectReason.INCORRECT_NUM_IN_GROUP: "",
            },
        }
        self.on_close_ord_types = {OrdType.MARKET_ON_CLOSE, OrdType.LIMIT_ON_CLOSE}
        self.new_transaction = field(tag.ExecTransType, fix.ExecTransType.NEW)

    def fill(self, leaves: int, liquidity: str) -> tuple[str, str]:
        return ExecType.PARTIAL_FILL if leaves else ExecType.FILL, self.new_transaction

    def bust(self, ord_status: str) -> tuple[str, str]:
        return _amended_fill(ord_status), field(tag.ExecTransType, fix.ExecTransType.CANCEL)

    def correction(self, ord_status: str) -> tuple[str, str]:
        return _amended_fill(ord_status), field(tag.ExecTransType, fix.ExecTransType.CORRECT)

    def status(self, ord_status: str) -> tuple[str, str]:
        return ord_status, field(tag.ExecTransType, fix.ExecTransType.STATUS)

    def status_after_replace(self, ord_status: str) -> str:
        return OrdStatus.REPLACED if ord_status == OrdStatus.NEW else ord_status

    def on_close(self, ord_type: str, has_limit: bool) -> tuple[str, str]:
        return OrdType.LIMIT_ON_CLOSE if has_limit else OrdType.MARKET_ON_CLOSE, fix.TimeInForce.DAY

    def series(self, expiry: date, is_call: bool) -> str:
        right = fix.PutOrCall.CALL if is_call else fix.PutOrCall.PUT
        return field(tag.MaturityDay, str(expiry.day)) + field(tag.PutOrCall, right)

    def halt_reason(self, text: str) -> str:
        return ""


def _amended_fill(ord_status: str) -> str:
    """Returns the ExecType for a bust or a correction. FIX 4.2 has no code for either, so it is a fill's."""
    return ExecType.FILL if ord_status == OrdStatus.FILLED else ExecType.PARTIAL_FILL
