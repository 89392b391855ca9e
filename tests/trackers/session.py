"""The trackers' FIX session, on a raw socket. It shares no code with the venue, and starts quickly."""

import os
import re
import select
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from pathlib import Path

Message = dict[int, str]

HEARTBEAT_S = 30
CONNECT_S = 10
FRAME = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, SEQUENCE_RESET, LOGOUT, LOGON = "01245A"


class Tag(IntEnum):
    AvgPx = 6
    BeginSeqNo = 7
    ClOrdID = 11
    EndSeqNo = 16
    ExecID = 17
    ExecRefID = 19
    ExecTransType = 20
    HandlInst = 21
    LastPx = 31
    LastQty = 32
    MsgSeqNum = 34
    MsgType = 35
    NewSeqNo = 36
    OrderQty = 38
    OrdStatus = 39
    OrdType = 40
    OrigClOrdID = 41
    PossDupFlag = 43
    Price = 44
    SenderCompID = 49
    SendingTime = 52
    Side = 54
    Symbol = 55
    TargetCompID = 56
    Text = 58
    TimeInForce = 59
    TransactTime = 60
    PossResend = 97
    EncryptMethod = 98
    HeartBtInt = 108
    TestReqID = 112
    OrigSendingTime = 122
    GapFillFlag = 123
    ExecType = 150
    LeavesQty = 151
    LastMsgSeqNumProcessed = 369


def timestamp() -> str:
    now = time.time()
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(now)) + f".{int(now % 1 * 1000):03}"


class Session:
    """Hands each of the venue's messages to `deliver`, once and in order, across gaps and dropped connections."""

    comp_id = "TRACKER"
    sends_last_processed = False
    deliver: Callable[[Message], None]

    def __init__(self, version: str, store: Path | None, delay_s: float) -> None:
        self.version = version
        self.store = store
        self.delay_s = delay_s
        self.next_in = 1
        self.next_out = 1
        if store and store.exists() and (numbers := store.read_text().split()):
            self.next_in, self.next_out = map(int, numbers)
        self.processed = self.next_in - 1
        """The last message that the application has handled, which may be behind the last that was read."""
        self.sent: dict[int, tuple[str, Message, str]] = {}
        self.outbox: list[tuple[str, Message]] = []
        self.held: dict[int, Message] = {}
        self.asked_until = 0
        self.logged_on = False
        self.ended = False
        self.lock = threading.RLock()

    def connect(self) -> None:
        address = (os.environ["FIXVENUE_FIX_HOST"], int(os.environ["FIXVENUE_FIX_PORT"]))
        deadline = time.monotonic() + CONNECT_S
        while True:
            try:
                self.socket = socket.create_connection(address)
                break
            except OSError as error:
                if time.monotonic() > deadline:
                    raise SystemExit(f"Cannot reach the venue: {error}") from None
                time.sleep(0.02)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.buffer = b""
        self.send(LOGON, {Tag.EncryptMethod: "0", Tag.HeartBtInt: str(HEARTBEAT_S)})

    def poll(self, timeout_s: float = 1) -> None:
        """Handles whatever arrives within the timeout."""
        if time.monotonic() - self.last_write > HEARTBEAT_S:
            self.send(HEARTBEAT, {})
        if not select.select([self.socket], [], [], timeout_s)[0]:
            return
        data = b""
        with suppress(OSError):
            data = self.socket.recv(65536)
        if not data:
            self.on_disconnect()
        self.buffer += data
        while not self.ended and (frame := FRAME.search(self.buffer)):
            self.buffer = self.buffer[frame.end() :]
            pairs = (field.partition("=") for field in frame[0].decode("latin-1").split("\x01")[:-1])
            time.sleep(self.delay_s)
            self.receive({int(tag): value for tag, _, value in pairs})
            self.save()

    def on_disconnect(self) -> None:
        with self.lock:
            self.logged_on = False
            self.socket.close()
        self.ended = any(message[Tag.MsgType] == LOGOUT for message in self.held.values())
        if not self.ended:
            self.forget_gap()
            self.connect()

    def forget_gap(self) -> None:
        """Starts recovery afresh, since a ResendRequest dies with its connection."""
        self.held.clear()
        self.asked_until = 0

    def receive(self, message: Message) -> None:
        kind = message[Tag.MsgType]
        number = int(message[Tag.MsgSeqNum])
        if kind == LOGOUT and not self.logged_on:
            raise SystemExit(f"The venue refused the Logon: {message.get(Tag.Text)}")
        if number < self.next_in:
            self.on_old(message)
            return
        # These two cannot wait behind a gap, or two sides that both have one would wait for each other.
        if kind == LOGON:
            self.on_logon(message)
        elif kind == RESEND_REQUEST:
            self.resend(int(message[Tag.BeginSeqNo]), int(message[Tag.EndSeqNo]))
        self.held[number] = message
        while self.held and min(self.held) <= self.next_in:
            self.process(self.held.pop(min(self.held)))
        if self.held and self.next_in > self.asked_until:
            self.on_gap()

    def on_old(self, message: Message) -> None:
        if message.get(Tag.PossDupFlag) != "Y":
            raise SystemExit(f"MsgSeqNum {message[Tag.MsgSeqNum]} is too low: expected {self.next_in}")

    def on_logon(self, message: Message) -> None:
        with self.lock:
            self.logged_on = True
            while self.outbox:
                self.request(*self.outbox.pop(0))

    def on_gap(self) -> None:
        self.asked_until = max(self.held)
        self.send(RESEND_REQUEST, {Tag.BeginSeqNo: str(self.next_in), Tag.EndSeqNo: "0"})

    def process(self, message: Message) -> None:
        """Acts on a message whose turn has come, or on a held one that a gap fill has passed over."""
        kind = message[Tag.MsgType]
        self.next_in = max(self.next_in, int(message[Tag.MsgSeqNum]) + 1)
        if kind == SEQUENCE_RESET:
            self.next_in = max(self.next_in, int(message[Tag.NewSeqNo]))
        elif kind == TEST_REQUEST:
            self.send(HEARTBEAT, {Tag.TestReqID: message[Tag.TestReqID]})
        elif kind == LOGOUT:
            with self.lock:
                self.logged_on = False
                self.ended = True
                self.send(LOGOUT, {})
        self.deliver(message)

    def resend(self, first: int, last: int) -> None:
        with self.lock:
            end = min(last + 1, self.next_out) if last else self.next_out
            for number in [*(each for each in self.sent if first <= each < end), end]:
                if first < number:
                    gap_fill = {Tag.GapFillFlag: "Y", Tag.NewSeqNo: str(number)}
                    self.write(first, SEQUENCE_RESET, gap_fill, timestamp())
                if number < end:
                    self.write(number, *self.sent[number])
                first = number + 1

    def request(self, kind: str, body: Message) -> None:
        """Sends an application message and keeps it for resending. While logged out, it waits for the next Logon."""
        with self.lock:
            if self.logged_on:
                self.sent[self.next_out] = (kind, body, timestamp())
                self.send(kind, body)
            else:
                self.outbox.append((kind, body))

    def send(self, kind: str, body: Message) -> None:
        with self.lock:
            self.next_out += 1
            self.save()
            self.write(self.next_out - 1, kind, body)

    def write(self, number: int, kind: str, body: Message, first_sent: str = "") -> None:
        header: Message = {
            Tag.MsgType: kind,
            Tag.SenderCompID: self.comp_id,
            Tag.TargetCompID: os.environ["FIXVENUE_COMP_ID"],
            Tag.MsgSeqNum: str(number),
            Tag.SendingTime: timestamp(),
        }
        if first_sent:
            header |= {Tag.PossDupFlag: "Y", Tag.OrigSendingTime: first_sent}
        elif self.sends_last_processed and self.processed:
            header[Tag.LastMsgSeqNumProcessed] = str(self.processed)
        fields = "".join(f"{tag}={value}\x01" for tag, value in (header | body).items())
        frame = f"8=FIX.{self.version}\x019={len(fields)}\x01{fields}".encode()
        self.last_write = time.monotonic()
        # The next read notices a dropped connection, and the venue then asks for what it missed.
        with suppress(OSError):
            self.socket.sendall(frame + b"10=%03d\x01" % (sum(frame) % 256))

    def save(self) -> None:
        """Stores the sequence numbers. The file is replaced whole, so that a kill cannot leave it half written."""
        if self.store:
            with self.lock:
                draft = self.store.with_name(self.store.name + ".new")
                draft.write_text(f"{self.next_in} {self.next_out}\n")
                draft.replace(self.store)
