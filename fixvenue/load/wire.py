"""This is the little FIX that the generator needs. Only `MarkerCounter` and `RefusalFinder` run while it is timing."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zlib import crc32

from fixvenue.fix.tags import Tag as Tag
from fixvenue.load.flow import Order
from fixvenue.numbers import cents_text

HEARTBEAT, TEST_REQUEST, REJECT, LOGOUT, LOGON = "0", "1", "3", "5", "A"
EXECUTION_REPORT, NEW_ORDER_SINGLE, BUSINESS_MESSAGE_REJECT = "8", "D", "j"
ORDER_CANCEL_REQUEST, ORDER_CANCEL_REPLACE_REQUEST, ORDER_CANCEL_REJECT = "F", "G", "9"
MARKET_DATA_REQUEST, SNAPSHOT, BID, OFFER = "V", "0", "0", "1"
HERE_AND_AWAY = "PBBO"
NEW, FILLED, CANCELED, REPLACED, REJECTED = "0", "2", "4", "5", "8"
BUY, SELL = "1", "2"
LIMIT = "2"
AUTOMATED = "1"
FIX50_SP2 = "9"
HEARTBEAT_INTERVAL_S = 30
ACCOUNTS = 200
TRADERS = 20


def field(tag: Tag, value: object) -> bytes:
    return f"{tag:d}={value}\x01".encode()


def marker(tag: Tag, value: object) -> bytes:
    """Returns a field with an SOH on each side, so that a byte stream can be searched for it without parsing."""
    return b"\x01" + field(tag, value)


ACK = marker(Tag.ExecType, NEW)
REPORT = marker(Tag.MsgType, EXECUTION_REPORT)
LAST_FILL = marker(Tag.OrdStatus, FILLED)
_REFUSALS = (
    marker(Tag.ExecType, REJECTED),
    *(marker(Tag.MsgType, msg_type) for msg_type in (REJECT, BUSINESS_MESSAGE_REJECT, ORDER_CANCEL_REJECT, LOGOUT)),
)
_TRAILER = re.compile(rb"\x01%d=\d{3}\x01" % Tag.CheckSum)
_TRAILER_START = b"\x01%d=" % Tag.CheckSum
_CHECKSUM_BYTES = len(b"000\x01")
_ENTRY_PRICE = re.compile(rb"\x01%d=(\d+\.?\d*)(?=\x01)" % Tag.MDEntryPx)

# Templates, since millions of orders are encoded.
_HEADER = field(Tag.MsgType, "%b") + b"%b" + field(Tag.MsgSeqNum, "%d") + field(Tag.SendingTime, "%b") + b"%b"
_FRAME = b"%b" + field(Tag.BodyLength, "%d") + b"%b"
_CHECKSUMS = [field(Tag.CheckSum, f"{value:03}") for value in range(256)]
_ORDER = (
    field(Tag.ClOrdID, "%d")
    + field(Tag.HandlInst, AUTOMATED)
    + field(Tag.Symbol, "%b")
    + field(Tag.Side, "%b")
    + field(Tag.TransactTime, "%b")
    + field(Tag.OrderQty, "%d")
    + field(Tag.OrdType, LIMIT)
    + field(Tag.Price, "%b")
)
_NEW_ORDER = field(Tag.MsgType, NEW_ORDER_SINGLE)
_ORIGINAL = field(Tag.OrigClOrdID, "%d")
_CANCEL = (
    _ORIGINAL
    + field(Tag.ClOrdID, "%d")
    + field(Tag.Symbol, "%b")
    + field(Tag.Side, "%b")
    + field(Tag.TransactTime, "%b")
    + field(Tag.OrderQty, "%d")
)


class Encoder:
    """Encodes one session's messages. Each takes the next sequence number, so send them in the order made."""

    def __init__(self, begin_string: str, sender: str, target: str, next_seq_num: int = 1, layout: str = "") -> None:
        """A `layout` gives a new order's fields after MsgType, by name or tag, as in `MsgSeqNum={seq} ClOrdID={id}`.

        In braces go seq, sender, target, now, id, symbol, side, quantity, price, account and trader. The last two vary
        from order to order, among ACCOUNTS and TRADERS.
        """
        fields = [each.partition("=") for each in layout.split()]
        self._layout = "".join(f"{name if name.isdigit() else Tag[name].value}={it}\x01" for name, _, it in fields)
        self._names = {"sender": sender, "target": target}
        self.next_seq_num = next_seq_num
        self._has_password_field = begin_string != "FIX.4.2"
        self._version = field(Tag.DefaultApplVerID, FIX50_SP2) if begin_string == "FIXT.1.1" else b""
        self._begin = field(Tag.BeginString, begin_string)
        self._comp_ids = field(Tag.SenderCompID, sender) + field(Tag.TargetCompID, target)

    def message(self, msg_type: str, body: bytes, now: str) -> bytes:
        return self._framed(_HEADER % (msg_type.encode(), self._comp_ids, self.next_seq_num, now.encode(), body))

    def _framed(self, counted: bytes) -> bytes:
        self.next_seq_num += 1
        summed = _FRAME % (self._begin, len(counted), counted)
        return summed + _CHECKSUMS[sum(summed) % 256]

    def logon(self, now: str, password: str = "", heartbeat_s: int = HEARTBEAT_INTERVAL_S) -> bytes:
        """Encodes a Logon. It asks to reset sequence numbers if it is the session's first message."""
        body = field(Tag.EncryptMethod, 0) + field(Tag.HeartBtInt, heartbeat_s)
        if self.next_seq_num == 1:
            body += field(Tag.ResetSeqNumFlag, "Y")
        if password and self._has_password_field:
            body += field(Tag.Password, password)
        elif password:
            body += field(Tag.RawDataLength, len(password.encode())) + field(Tag.RawData, password)
        return self.message(LOGON, body + self._version, now)

    def top_of_book_request(self, symbol: str, now: str) -> bytes:
        body = (
            field(Tag.MDReqID, "top"),
            field(Tag.SubscriptionRequestType, SNAPSHOT),
            field(Tag.MarketDepth, 1),
            field(Tag.NoMDEntryTypes, 2),
            field(Tag.MDEntryType, BID),
            field(Tag.MDEntryType, OFFER),
            field(Tag.NoRelatedSym, 1),
            field(Tag.Symbol, symbol),
            field(Tag.SecurityExchange, HERE_AND_AWAY),
        )
        return self.message(MARKET_DATA_REQUEST, b"".join(body), now)

    def test_request(self, test_req_id: str, now: str) -> bytes:
        return self.message(TEST_REQUEST, field(Tag.TestReqID, test_req_id), now)

    def order(self, order: Order, symbol: str, now: str) -> bytes:
        if not self._layout:
            return self.message(NEW_ORDER_SINGLE, _order_fields(order, symbol, now), now)
        drawn = crc32(b"%d" % order.cl_ord_id)
        text = self._layout.format(
            **self._names,
            seq=self.next_seq_num,
            now=now,
            id=order.cl_ord_id,
            symbol=symbol,
            side=BUY if order.buy else SELL,
            quantity=order.quantity,
            price=cents_text(order.price_cents),
            account=f"ACCT{drawn % ACCOUNTS:04}",
            trader=f"TRADER{drawn // ACCOUNTS % TRADERS}",
        )
        return self._framed(_NEW_ORDER + text.encode())

    def replace(self, original_id: int, order: Order, symbol: str, now: str) -> bytes:
        body = _ORIGINAL % original_id + _order_fields(order, symbol, now)
        return self.message(ORDER_CANCEL_REPLACE_REQUEST, body, now)

    def cancel(self, cl_ord_id: int, order: Order, symbol: str, now: str) -> bytes:
        side = BUY if order.buy else SELL
        body = _CANCEL % (order.cl_ord_id, cl_ord_id, symbol.encode(), side.encode(), now.encode(), order.quantity)
        return self.message(ORDER_CANCEL_REQUEST, body, now)


def _order_fields(order: Order, symbol: str, now: str) -> bytes:
    cl_ord_id, buy, quantity, price_cents = order
    side = BUY if buy else SELL
    price = cents_text(price_cents)
    return _ORDER % (cl_ord_id, symbol.encode(), side.encode(), now.encode(), quantity, price.encode())


class MarkerCounter:
    """Counts a marker in a stream, however the stream is cut into reads."""

    def __init__(self, wanted: bytes) -> None:
        self._wanted = wanted
        self._keep = len(wanted) - 1
        self._tail = b""

    def count(self, data: bytes) -> int:
        """Takes the next bytes of the stream, and returns how many occurrences of the marker end in them."""
        data = self._tail + data
        self._tail = data[-self._keep :]
        return data.count(self._wanted)


class RefusalFinder:
    """Finds a refusal in a stream that is not kept, however the stream is cut into reads."""

    def __init__(self) -> None:
        self._unfinished = b""

    def refusal(self, data: bytes) -> str:
        """Takes the stream's next bytes, and returns the text of any reject or Logout that they complete, or ""."""
        data = self._unfinished + data
        trailer = data.rfind(_TRAILER_START, 0, -_CHECKSUM_BYTES)
        end = 0 if trailer < 0 else trailer + len(_TRAILER_START) + _CHECKSUM_BYTES
        whole, self._unfinished = data[:end], data[end:]
        if not _has_refusal(whole):
            return ""
        message = next(filter(_has_refusal, split_messages(whole)), whole)
        return _printable(value_of(message, Tag.Text) or message)


def timestamp(ahead_s: float = 0) -> str:
    return (datetime.now(UTC) + timedelta(seconds=ahead_s)).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def entry_prices(market_data: bytes) -> list[Decimal]:
    return [Decimal(price.decode()) for price in _ENTRY_PRICE.findall(market_data)]


def split_messages(stream: bytes) -> Iterator[bytes]:
    """Splits a byte stream into FIX messages after each CheckSum, which is safe where no message has a data field."""
    start = 0
    for trailer in _TRAILER.finditer(stream):
        yield stream[start : trailer.end()]
        start = trailer.end()


def value_of(message: bytes, tag: Tag) -> bytes:
    """Returns a field's value from a raw FIX message, or empty bytes if it is absent."""
    return message.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0]


def first_refusal(reads: Iterable[bytes]) -> str:
    """Returns the first reject or Logout in the received bytes as printable text, or an empty string."""
    return _printable(next(filter(_has_refusal, split_messages(b"".join(reads))), b""))


def _has_refusal(data: bytes) -> bool:
    return any(refusal in data for refusal in _REFUSALS)


def _printable(data: bytes) -> str:
    text = data.replace(b"\x01", b"|").decode(errors="replace")
    return "".join(each if each.isprintable() else " " for each in text)
