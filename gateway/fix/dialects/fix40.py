"""FIX 4.0 is as FIX 4.1, but a report has no ExecType(150), LeavesQty(151) or OrigClOrdID(41).

- A fill is known by its LastQty(32), and a replace by an OrdStatus(39) of 5.
- The rejection of a duplicate ClOrdID names no order, since that order's status would pass for an acknowledgement.
- Every ExecID(17) is a number, an option is named by its OCC symbol, and News has its headline in its Text(58).
- A Logon may have ResetSeqNumFlag(141), which this version lacks, but the answer does not. For an engine that starts
  again from 1 without it, set `reset_on_logon`.
"""

from typing import Final
from zlib import crc32

from gateway.fix.dialects.fix41 import Fix41, replaced
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import ExecType, MsgType, OrdRejReason, OrdStatus
from gateway.fix.wire.writing import value_in

BILLION: Final = 1_000_000_000
"""An ExecID that is not a number becomes one from this to twice this: above the engine's, and within 32 bits."""
NO_ORDER: Final = {tag.OrdStatus: OrdStatus.REJECTED, tag.OrderID: fix.NONE, tag.CumQty: "0", tag.AvgPx: "0"}


class Fix40(Fix41):
    def __init__(self) -> None:
        super().__init__()
        self.narrow_to(fix.FIX40)
        self.sides = "123456"
        self.unsupported_tags.add(tag.StrikePrice)
        for reason in (OrdRejReason.UNKNOWN_ORDER, OrdRejReason.DUPLICATE_ORDER):
            self.substitutes[tag.OrdRejReason][reason] = OrdRejReason.EXCHANGE_OPTION

    def status_after_replace(self, ord_status: str) -> str:
        return (
            OrdStatus.REPLACED if ord_status == OrdStatus.PARTIALLY_FILLED else super().status_after_replace(ord_status)
        )

    def narrowed(self, msg_type: str, content: str, has_own_layout: bool = False) -> str:
        if msg_type == MsgType.NEWS:
            content = replaced(content, tag.Text, f"{value_in(content, tag.Headline)}. {value_in(content, tag.Text)}")
        return super().narrowed(msg_type, content, has_own_layout)

    def report(self, content: str) -> str:
        exec_id = value_in(content, tag.ExecID)
        if not exec_id.isdigit():
            content = replaced(content, tag.ExecID, str(BILLION + crc32(exec_id.encode()) % BILLION))
        if value_in(content, tag.ExecType) == ExecType.REJECTED != value_in(content, tag.OrdStatus):
            for number, value in NO_ORDER.items():
                content = replaced(content, number, value)
        return super().report(content)
