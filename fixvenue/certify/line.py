"""The line is the venue's side of the FIX session during certification. It does no I/O, and is told the time.

The exchange's own session layer ends a connection at the first serious fault. This one notes the fault and carries on,
so that one flaw costs one step, and it can make a gap or a duplicate on demand. It sends as the client's session does.
"""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from datetime import UTC, datetime

from fixvenue.certify.results import Failed
from fixvenue.certify.transcript import Entry, Transcript
from fixvenue.fix.codes import BEGIN_STRINGS, EARLY, FIX50_SP2, HOUSEKEEPING, MsgType
from fixvenue.fix.endpoint import Endpoint
from fixvenue.fix.messages import ENVELOPE, Framer, Message, Pairs, label, parse
from fixvenue.fix.tags import Tag

VERSIONS = {begin_string: version for version, begin_string in BEGIN_STRINGS.items()}
RESEND_MARKS = frozenset([Tag.PossDupFlag, Tag.OrigSendingTime])
SESSION_ID = (Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID)
Proofreader = Callable[[bytes], str]
"""Returns why the exchange would refuse a frame, or an empty string."""
FRAME_END = re.compile(rb"\x01%d=\d{3}\x01\Z" % Tag.CheckSum)
MAX_SKEW_S = 120
APPL_VER_IDS = ("7", "8", "9")
RETURN_ADDRESS = (
    (Tag.SenderCompID, Tag.TargetCompID),
    (Tag.TargetCompID, Tag.SenderCompID),
    (Tag.SenderSubID, Tag.TargetSubID),
    (Tag.TargetSubID, Tag.SenderSubID),
)


def no_proofreading(message: bytes) -> str:
    """Finds nothing wrong. It stands in where the server's own reader is not loaded, as in a caller's own process."""
    return ""


class Link:
    """The state of one TCP connection.

    The socket's owner sends `unsent`, and closes the socket once `closed` is set.
    """

    def __init__(self) -> None:
        self.unsent = bytearray()
        self.closed = False
        self.bytes_read = 0
        self.is_stalled = False
        """Whether the latest bytes end with a CheckSum, although their BodyLength says that more is to come."""
        self._bytes_framed = 0
        self._framer = Framer()

    def messages(self, data: bytes) -> Iterator[Message]:
        self.bytes_read += len(data)
        for message in self._framer.messages(data):
            self._bytes_framed += len(message.raw)
            yield message
        if data:
            self.is_stalled = self._bytes_framed < self.bytes_read and bool(FRAME_END.search(data[-8:]))


class Line(Endpoint):
    def __init__(self, now: float, transcript: Transcript, proofread: Proofreader) -> None:
        super().__init__()
        self.now = now
        """The current time, in seconds since the epoch."""
        self.transcript = transcript
        self.bytes_read = 0
        self.link: Link | None = None
        self.logons: list[Entry] = []
        self.ending: Entry | None = None
        """The client's Logout, or the note that it hung up, until it logs on again."""
        self.inbox: deque[Entry] = deque()
        """The client's application messages, Rejects and TestRequests, without duplicates, that await the relay."""
        self.faults: dict[str, Failed] = {}
        """The client's first mistake against each step, by the step's name."""
        self.seen: dict[int, Message] = {}
        self.sent: dict[int, Entry] = {}
        self.heartbeat_s = 0
        self.last_heard = self._last_sent = now
        self.awaiting_resend = False
        self.awaiting_return = False
        """Whether the step `reconnect` is waiting for the next Logon, and will judge its number."""
        self.unread: dict[tuple[str | None, ...], float] = {}
        """The reports that the client is not yet known to have read, each with its place in the transcript.

        The place is infinite if the connection that carried the report has ended, until the report is resent.
        """
        self._test_requests: dict[str | None, int] = {}
        self._proofread = proofread

    @property
    def logon(self) -> Message:
        return self.logons[0].message

    @property
    def is_logging_out(self) -> bool:
        """Whether the venue has sent its Logout. Requests that cross it are not acted on, as under `serve`."""
        return self._logging_out

    def log_on(self, link: Link, message: Message) -> None:
        """Starts or resumes the session on a new connection, whose first message is this Logon."""
        self.link = link
        self.ending = None
        self._logging_out = False
        self._answer_logon(self.transcript.add(self.now, True, message))

    def take(self, message: Message) -> None:
        """Checks and acts on a message that follows the Logon."""
        entry = self.transcript.add(self.now, True, message)
        is_reset = message.type == MsgType.Logon and message.flag(Tag.ResetSeqNumFlag)
        self.last_heard = self.now
        if not message.fields:
            self.fault("message_format", "It sent a garbled frame: check BodyLength(9) and CheckSum(10)", entry)
        elif not number(message, Tag.MsgSeqNum):
            self.fault("message_format", f"Its {message.name} has no valid {label(Tag.MsgSeqNum)}", entry)
        elif is_reset and message.seq == 1 and self._is_new(message):
            self._answer_logon(entry)
        else:
            self._check_form(entry)
            if self._use_number(entry):
                self._act_on(entry)

    def check_last_frame(self) -> None:
        """Notes a frame that will never be complete. Call it when no more bytes can come."""
        if self.link is not None and self.link.is_stalled:
            detail = f"It sent a frame whose {label(Tag.BodyLength)} is more than its length"
            self.fault("message_format", detail, self.transcript.entries[-1])

    def hang_up(self, note: str) -> None:
        if self.link is not None:
            self.check_last_frame()
            self.link.closed = True
            self.link = None
            self.unread = dict.fromkeys(self.unread, math.inf)
            entry = self.transcript.note(self.now, note)
            self.ending = self.ending or entry

    def send_test_request(self) -> Entry:
        test_req_id = f"certify-{len(self.transcript.entries)}"
        entry = self.send(MsgType.TestRequest, [(Tag.TestReqID, test_req_id)])
        self._test_requests[test_req_id] = entry.place
        return entry

    def keep_alive(self) -> None:
        if self.link and self.heartbeat_s and self.now - self._last_sent >= self.heartbeat_s:
            self.send(MsgType.Heartbeat, [])

    def send(self, kind: str, pairs: Pairs) -> Entry:
        """Sends the client a message. While the client is disconnected, it is numbered and stored for a resend."""
        message = self._send(kind, pairs)
        entry = self.sent[message.seq] = self.transcript.entries[-1]
        return entry

    def send_again(self, entry: Entry) -> Entry:
        """Resends one of the venue's messages unasked, with PossDupFlag."""
        first = entry.message
        self._send_duplicate(first.seq, first.type, body_of(first), first[Tag.SendingTime])
        return self.transcript.entries[-1]

    def log_out(self, text: str) -> Entry:
        self._logging_out = True
        return self.send(MsgType.Logout, [(Tag.Text, text)])

    def fault(self, step: str, detail: str, entry: Entry) -> None:
        """Records a mistake that fails the named step, unless that step already has one."""
        self.faults.setdefault(step, Failed(detail, entry))

    def write(self, message: Message) -> None:
        entry = self.transcript.add(self.now, False, message)
        report = message.pick(Tag.ExecID, Tag.ClOrdID)
        if message.type == MsgType.ExecutionReport and (report in self.unread or not message.flag(Tag.PossDupFlag)):
            self.unread[report] = entry.place if self.link else math.inf
        if self.link is not None:
            self.link.unsent += message.raw
            self._last_sent = self.now

    def _time(self) -> datetime:
        return datetime.fromtimestamp(self.now, UTC)

    def _header(self, kind: str, given: Pairs) -> Pairs:
        version = self.logon[Tag.BeginString]
        own: Pairs = [(Tag.BeginString, version), (Tag.MsgType, kind), (Tag.MsgSeqNum, self.next_out)]
        return list(dict([*own, *return_address(self.logon), (Tag.SendingTime, self._time()), *given]).items())

    def _answer_logon(self, entry: Entry) -> None:
        message = entry.message
        reset = message.flag(Tag.ResetSeqNumFlag)
        wanted = number(message, Tag.NextExpectedMsgSeqNum)
        if reset or not self.logons:
            # A client that kept its numbers from an earlier run is taken at its word.
            self.next_in = message.seq
            self.next_out = 1 if reset else wanted or (1 if message.seq == 1 else self.next_out)
            self.seen, self.sent, self._sent = {}, {}, {}
        self.logons.append(entry)
        self.is_early = message[Tag.BeginString] in EARLY
        self.heartbeat_s = number(message, Tag.HeartBtInt) or 0
        self.last_heard = self.now
        version = VERSIONS[message[Tag.BeginString]]
        self._check_form(entry)
        self._check_logon(entry)
        pairs: Pairs = [
            (Tag.EncryptMethod, 0),
            (Tag.HeartBtInt, self.heartbeat_s),
            (Tag.ResetSeqNumFlag, (reset and version != "4.0") or None),
        ]
        if wanted and version >= "4.4":
            pairs.append((Tag.NextExpectedMsgSeqNum, message.seq + 1))
        if version == "5.0":
            pairs.append((Tag.DefaultApplVerID, message.get(Tag.DefaultApplVerID) or FIX50_SP2))
        self.send(MsgType.Logon, pairs)
        if wanted and wanted < self.next_out - 1:
            self._resend(wanted, 0)
        if message.seq > self.next_in:
            self._request_resend()
        self.next_in = message.seq + 1
        self.seen[message.seq] = message

    def _check_logon(self, entry: Entry) -> None:
        message = entry.message
        if number(message, Tag.EncryptMethod) != 0:
            self.fault("logon", f"Its Logon needs {label(Tag.EncryptMethod)} 0", entry)
        if VERSIONS[message[Tag.BeginString]] == "5.0" and message.get(Tag.DefaultApplVerID) not in APPL_VER_IDS:
            self.fault("logon", f"Its Logon needs a {label(Tag.DefaultApplVerID)} of 7, 8 or 9", entry)
        if message.flag(Tag.ResetSeqNumFlag) and message.seq != 1:
            step = "reconnect" if self.awaiting_return else "logon"
            self.fault(step, f"A Logon with {label(Tag.ResetSeqNumFlag)} must have {label(Tag.MsgSeqNum)} 1", entry)
        step = "reconnect" if self.awaiting_return else "sequence_numbers"
        advice = f"keep the numbers, or send {label(Tag.ResetSeqNumFlag)}=Y"
        if message.seq < self.next_in:
            detail = f"It came back with {label(Tag.MsgSeqNum)} {message.seq} where {self.next_in} was due"
            self.fault(step, f"{detail}: {advice}", entry)
        if (wanted := number(message, Tag.NextExpectedMsgSeqNum) or 0) > self.next_out:
            detail = f"Its {label(Tag.NextExpectedMsgSeqNum)} is {wanted}, but the venue's next is {self.next_out}"
            self.fault(step, f"{detail}: {advice}", entry)

    def _is_new(self, message: Message) -> bool:
        return not (message.flag(Tag.PossDupFlag) or self.awaiting_resend)

    def _use_number(self, entry: Entry) -> bool:
        """Checks and records an inbound message's MsgSeqNum, and returns whether to process the message."""
        message = entry.message
        seq = message.seq
        if message.type == MsgType.SequenceReset:
            self._check_sequence_reset(entry)
            self.next_in = max(self.next_in, number(message, Tag.NewSeqNo) or 0)
            return False
        if seq < self.next_in:
            if self._is_new(message):
                detail = f"Its {message.name} has {label(Tag.MsgSeqNum)} {seq} where {self.next_in} was due"
                self.fault("sequence_numbers", f"{detail}, and no {label(Tag.PossDupFlag)}", entry)
            elif seq in self.seen:
                return False
        elif seq > self.next_in and message.type != MsgType.Logout:
            self._request_resend()
        self.next_in = max(self.next_in, seq + 1)
        self.seen.setdefault(seq, message)
        return True

    def _check_sequence_reset(self, entry: Entry) -> None:
        message = entry.message
        is_gap_fill = message.flag(Tag.GapFillFlag)
        lowest = message.seq + 1 if is_gap_fill else self.next_in
        step = "resend_request" if self.awaiting_resend else "sequence_numbers"
        if (new := number(message, Tag.NewSeqNo) or 0) < lowest:
            self.fault(step, f"Its SequenceReset has {label(Tag.NewSeqNo)} {new}, but needs {lowest} or more", entry)
        elif is_gap_fill and message.seq in self.seen and not message.flag(Tag.PossDupFlag):
            self.fault(step, f"Its GapFill has the used number {message.seq}, and no {label(Tag.PossDupFlag)}=Y", entry)

    def _act_on(self, entry: Entry) -> None:
        message = entry.message
        if message.type == MsgType.ResendRequest:
            first = number(message, Tag.BeginSeqNo) or 1
            last = number(message, Tag.EndSeqNo) or 0
            if first >= self.next_out or 0 < last < first:
                detail = f"It asked for {first} to {last} again, but the venue's last message is {self.next_out - 1}"
                self.fault("sequence_numbers", detail, entry)
            self._resend(first, last)
        elif message.type == MsgType.Heartbeat:
            if asked_at := self._test_requests.get(message.get(Tag.TestReqID)):
                self.unread = {report: place for report, place in self.unread.items() if place > asked_at}
        elif message.type == MsgType.Logon and self._is_new(message):
            detail = f"It sent a second Logon, which needs {label(Tag.ResetSeqNumFlag)}=Y and {label(Tag.MsgSeqNum)} 1"
            self.fault("logon", detail, entry)
        elif message.type == MsgType.Logout:
            self.ending = entry
            if not self._logging_out:
                self.send(MsgType.Logout, [])
            self.hang_up("The connection was closed")
        elif message.type == MsgType.TestRequest or message.type not in HOUSEKEEPING:
            # The answer to a TestRequest must follow the reports of earlier requests, so it queues behind them.
            self.inbox.append(entry)

    def _check_form(self, entry: Entry) -> None:
        message = entry.message
        for tag in SESSION_ID:
            if message.get(tag) != self.logon[tag]:
                detail = f"Its {message.name} has {label(tag)} {message.get(tag)}, but its Logon had {self.logon[tag]}"
                self.fault("message_format", detail, entry)
        if problem := self._proofread(message.raw):
            step = "logon" if message.type == MsgType.Logon else "message_format"
            if self.awaiting_resend and message.flag(Tag.PossDupFlag) and not self.faults.get("message_format"):
                step = "resend_request"
            self.fault(step, f"The exchange would refuse its {message.name}. {problem}", entry)
        stamp = message.get(Tag.SendingTime) or ""
        try:
            sent = datetime.strptime(stamp.partition(".")[0], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC)
        except ValueError:
            self.fault("sending_time", f"Its {message.name} has no valid {label(Tag.SendingTime)}: {stamp!r}", entry)
        else:
            if abs(skew_s := sent.timestamp() - self.now) > MAX_SKEW_S:
                how = f"{abs(skew_s):.0f} s {'ahead of' if skew_s > 0 else 'behind'} UTC"
                self.fault("sending_time", f"Its {label(Tag.SendingTime)} is {how}", entry)


def number(message: Message, tag: Tag) -> int | None:
    text = message.get(tag) or ""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 18 else None


def return_address(message: Message) -> Pairs:
    """Returns the CompIDs and sub IDs with which to answer a message."""
    theirs = dict(raw_pairs(message))
    return [(ours, theirs.get(tag) or None) for ours, tag in RETURN_ADDRESS]


def raw_pairs(message: Message) -> list[tuple[int, bytes]]:
    """Returns a message's fields as bytes, since decoding would change a Latin-1 ClOrdID that is relayed."""
    return parse(message.raw)


def body_of(message: Message) -> Pairs:
    """Returns a message's fields without the envelope and the PossDup marks, for it to be relayed or resent."""
    return [(tag, value) for tag, value in raw_pairs(message) if tag not in ENVELOPE and tag not in RESEND_MARKS]
