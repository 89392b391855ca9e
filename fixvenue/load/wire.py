"""The little FIX that the generator writes and reads. Nothing here runs while a clock is running but `Tally`."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from enum import IntEnum

from fixvenue.load.flow import Order


class Tag(IntEnum):
    BeginString = 8
    BodyLength = 9
    CheckSum = 10
    ClOrdID = 11
    CumQty = 14
    HandlInst = 21
    LastQty = 32
    MsgSeqNum = 34
    MsgType = 35
    OrderQty = 38
    OrdStatus = 39
    OrdType = 40
    Price = 44
    SenderCompID = 49
    SendingTime = 52
    Side = 54
    Symbol = 55
    TargetCompID = 56
    Text = 58
    TransactTime = 60
    EncryptMethod = 98
    HeartBtInt = 108
    TestReqID = 112
    ResetSeqNumFlag = 141
    ExecType = 150
    LeavesQty = 151


HEARTBEAT, TEST_REQUEST, REJECT, LOGOUT, LOGON = "0", "1", "3", "5", "A"
EXECUTION_REPORT, NEW_ORDER_SINGLE, BUSINESS_MESSAGE_REJECT = "8", "D", "j"
NEW, REJECTED = "0", "8"
BUY, SELL, LIMIT, AUTOMATED = "1", "2", "2", "1"
HEARTBEAT_INTERVAL_S = 30


def field(tag: Tag, value: object) -> bytes:
    return f"{tag:d}={value}\x01".encode()


def marker(tag: Tag, value: object) -> bytes:
    """A whole field, to search a stream for without parsing it."""
    return b"\x01" + field(tag, value)


ACK = marker(Tag.ExecType, NEW)
REPORT = marker(Tag.MsgType, EXECUTION_REPORT)
_REFUSALS = (
    marker(Tag.ExecType, REJECTED),
    *(marker(Tag.MsgType, msg_type) for msg_type in (REJECT, BUSINESS_MESSAGE_REJECT, LOGOUT)),
)
_TRAILER = re.compile(rb"\x01%d=\d{3}\x01" % Tag.CheckSum)


class Encoder:
    """Encodes one session's messages. Each takes the next sequence number, so send them in the order made."""

    def __init__(self, begin_string: str, sender: str, target: str) -> None:
        self._begin = field(Tag.BeginString, begin_string)
        self._comp_ids = field(Tag.SenderCompID, sender) + field(Tag.TargetCompID, target)
        self._seq_num = 0

    def message(self, msg_type: str, body: bytes, now: str) -> bytes:
        self._seq_num += 1
        header = field(Tag.MsgType, msg_type) + self._comp_ids + field(Tag.MsgSeqNum, self._seq_num)
        counted = header + field(Tag.SendingTime, now) + body
        summed = self._begin + field(Tag.BodyLength, len(counted)) + counted
        return summed + field(Tag.CheckSum, f"{sum(summed) % 256:03}")

    def logon(self, now: str) -> bytes:
        body = field(Tag.EncryptMethod, 0) + field(Tag.HeartBtInt, HEARTBEAT_INTERVAL_S)
        return self.message(LOGON, body + field(Tag.ResetSeqNumFlag, "Y"), now)

    def test_request(self, test_req_id: str, now: str) -> bytes:
        return self.message(TEST_REQUEST, field(Tag.TestReqID, test_req_id), now)

    def order(self, order: Order, symbol: str, now: str) -> bytes:
        dollars, cents = divmod(order.price_cents, 100)
        body = (
            field(Tag.ClOrdID, order.cl_ord_id),
            field(Tag.HandlInst, AUTOMATED),
            field(Tag.Symbol, symbol),
            field(Tag.Side, BUY if order.buy else SELL),
            field(Tag.TransactTime, now),
            field(Tag.OrderQty, order.quantity),
            field(Tag.OrdType, LIMIT),
            field(Tag.Price, f"{dollars}.{cents:02}"),
        )
        return self.message(NEW_ORDER_SINGLE, b"".join(body), now)


class Tally:
    """Counts a marker in a stream, however the stream is cut into reads."""

    def __init__(self, wanted: bytes) -> None:
        self._wanted = wanted
        self._keep = len(wanted) - 1
        self._tail = b""

    def count(self, data: bytes) -> int:
        """Returns how many markers `data` completes."""
        data = self._tail + data
        self._tail = data[-self._keep :]
        return data.count(self._wanted)


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def split_messages(stream: bytes) -> Iterator[bytes]:
    """Cuts after each CheckSum, which is enough where no message has a data field."""
    start = 0
    for trailer in _TRAILER.finditer(stream):
        yield stream[start : trailer.end()]
        start = trailer.end()


def value_of(message: bytes, tag: Tag) -> bytes:
    """Returns the field's value, or nothing if it is absent."""
    return message.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0]


def first_refusal(reads: Iterable[bytes]) -> str:
    """Returns the first reject or Logout, fit to print, or nothing if there is none."""
    for message in split_messages(b"".join(reads)):
        if any(refusal in message for refusal in _REFUSALS):
            return message.replace(b"\x01", b"|").decode(errors="replace")
    return ""
