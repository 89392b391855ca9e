"""FIX 4.1 is as FIX 4.2, less the fields, values and messages that it lacks.

- Times have no milliseconds, and an EndSeqNo(16) of 999999 means infinity.
- A restatement goes as a status report with a Text(58), and a pending replace has an OrdStatus(39) of 6.
- A Reject takes the place of a BusinessMessageReject, so it answers a request for market data or reference data.
- A Quote gets no acknowledgement, and a Reject if it is refused. News is the only announcement.
- ExecInst(18) holds one value, so a report has the last of the order's.
"""

import re
from typing import Final

from gateway.fix.dialects.fix42 import Fix42
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import ExecType, MsgType, OrdStatus
from gateway.fix.wire.writing import SOH, value_in

TIMES: Final = (tag.SendingTime, tag.OrigSendingTime, tag.TransactTime, tag.ExpireTime)
MILLISECONDS: Final = re.compile(rf"({SOH}(?:{'|'.join([str(number) for number in TIMES])})=[-:0-9]+)\.[0-9]+")


class Fix41(Fix42):
    def __init__(self) -> None:
        super().__init__()
        self.narrow_to(fix.FIX41)
        self.infinity = 999_999
        self.sides = "12345678"
        """The values of Side(54), which a report must have even if it rejects another."""

    def time(self, timestamp: str) -> str:
        return timestamp.partition(".")[0]

    def narrowed(self, msg_type: str, content: str, has_own_layout: bool = False) -> str:
        if msg_type == MsgType.BUSINESS_MESSAGE_REJECT and not has_own_layout:
            msg_type = MsgType.REJECT
            content = replaced(replaced(content, tag.BusinessRejectReason, ""), tag.BusinessRejectRefID, "")
            content = f"{tag.MsgType}={msg_type}{content[content.index(SOH) :]}"
        elif msg_type in (MsgType.EXECUTION_REPORT, MsgType.ORDER_CANCEL_REJECT):
            content = self.report(content)
        return super().narrowed(msg_type, MILLISECONDS.sub(r"\1", content), has_own_layout)

    def report(self, content: str) -> str:
        """Returns an ExecutionReport or an OrderCancelReject of FIX 4.2 in this version's codes."""
        if value_in(content, tag.OrdStatus) == OrdStatus.PENDING_REPLACE:
            content = replaced(content, tag.OrdStatus, OrdStatus.PENDING_CANCEL)
        exec_type = value_in(content, tag.ExecType)
        if exec_type == ExecType.PENDING_REPLACE:
            content = replaced(content, tag.ExecType, ExecType.PENDING_CANCEL)
        elif exec_type == ExecType.RESTATED:
            content = replaced(content, tag.ExecType, value_in(content, tag.OrdStatus))
            content = replaced(content, tag.ExecTransType, fix.ExecTransType.STATUS)
        if value_in(content, tag.Side) not in self.sides:
            content = replaced(content, tag.Side, fix.Side.BUY)
        return replaced(content, tag.ExecInst, value_in(content, tag.ExecInst).rpartition(" ")[2])


def replaced(content: str, number: int, value: str) -> str:
    """Returns the fields with a new value for this tag, if they have it. An empty value removes the field."""
    before, label, rest = content.partition(f"{SOH}{number}=")
    return f"{before}{label if value else ''}{value}{SOH}{rest.partition(SOH)[2]}" if label else content
