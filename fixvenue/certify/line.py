"""The line is the venue's side of the FIX session during certification. It does no I/O, and is told the time.

The exchange's own session layer ends a connection at the first serious fault. This one notes the fault and carries on,
so that one flaw costs one step, and it can make a gap or a duplicate on demand. It sends as the client's session does.
"""

from collections import deque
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
MAX_LOGON_BYTES = 4096
MAX_SKEW_S = 120
RETURN_ADDRESS = (
    (Tag.SenderCompID, Tag.TargetCompID),
    (Tag.TargetCompID, Tag.SenderCompID),
    (Tag.SenderSubID, Tag.TargetSubID),
    (Tag.TargetSubID, Tag.SenderSubID),
)


class Link:
    """The state of one TCP connection.

    The socket's owner sends `unsent`, and closes the socket once `closed` is set.
    """

    def __init__(self) -> None:
        self.unsent = bytearray()
        self.closed = False
        self.framer = Framer()
        self.bytes_read = 0


class Line(Endpoint):
    def __init__(self, now: float) -> None:
        super().__init__()
        self.now = now
        """The current time, in seconds since the epoch."""
        self.transcript = Transcript()
        self.link: Link | None = None
        self.logons: list[Entry] = []
        self.turned_away = ""
        """Why the latest connection that did not log on was closed."""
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

    @property
    def logon(self) -> Message:
        return self.logons[0].message

    def receive(self, link: Link, data: bytes) -> None:
        link.bytes_read += len(data)
        for message in link.framer.messages(data):
            if link.closed:
                return
            if link is self.link:
                self._take(self.transcript.add(self.now, True, message))
            else:
                self._admit(link, message)
        if link is not self.link and not link.closed and link.bytes_read > MAX_LOGON_BYTES:
            self._turn_away(link, f"it sent {MAX_LOGON_BYTES} bytes with no whole message")

    def lost(self, link: Link) -> None:
        """Handles a connection that the client has closed."""
        if link is self.link:
            self.hang_up("The client hung up")
        link.closed = True

    def hang_up(self, note: str) -> None:
        if self.link is not None:
            self.link.closed = True
            self.link = None
            entry = self.transcript.note(self.now, note)
            self.ending = self.ending or entry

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
        self.transcript.add(self.now, False, message)
        if self.link is not None:
            self.link.unsent += message.raw
            self._last_sent = self.now

    def _time(self) -> datetime:
        return datetime.fromtimestamp(self.now, UTC)

    def _header(self, kind: str, given: Pairs) -> Pairs:
        theirs = dict(raw_pairs(self.logon))
        own: Pairs = [(Tag.BeginString, theirs[Tag.BeginString]), (Tag.MsgType, kind), (Tag.MsgSeqNum, self.next_out)]
        own += [(ours, theirs.get(tag) or None) for ours, tag in RETURN_ADDRESS]
        return list(dict([*own, (Tag.SendingTime, self._time()), *given]).items())

    def _turn_away(self, link: Link, why: str) -> None:
        link.closed = True
        self.turned_away = why

    def _admit(self, link: Link, message: Message) -> None:
        names = message.pick(*SESSION_ID)
        if not message.fields:
            self._turn_away(link, "its first bytes were not FIX, or had a wrong BodyLength(9) or CheckSum(10)")
        elif message.type != MsgType.Logon:
            self._turn_away(link, f"its first message was {message.name}, not a Logon")
        elif names[0] not in VERSIONS:
            self._turn_away(link, f"{label(Tag.BeginString)} must be {' or '.join(VERSIONS)}, not {names[0]}")
        elif not all(names) or not number(message, Tag.MsgSeqNum):
            self._turn_away(link, "its Logon lacked a CompID or a MsgSeqNum(34)")
        elif self.link or (self.logons and names != self.logon.pick(*SESSION_ID)):
            self._turn_away(link, "another client is being graded")
        else:
            self.link = link
            self.ending = None
            self._logging_out = False
            self._answer_logon(self.transcript.add(self.now, True, message))

    def _answer_logon(self, entry: Entry) -> None:
        message = entry.message
        reset = message.flag(Tag.ResetSeqNumFlag)
        wanted = number(message, Tag.NextExpectedMsgSeqNum)
        if reset or not self.logons:
            # A client that kept its numbers from an earlier run is taken at its word.
            self.next_in, self.next_out = message.seq, 1 if reset else wanted or 1
            self.seen, self.sent, self._sent = {}, {}, {}
        self.logons.append(entry)
        self.is_early = message[Tag.BeginString] in EARLY
        self.heartbeat_s = number(message, Tag.HeartBtInt) or 0
        self.last_heard = self.now
        self._check_header(entry)
        version = VERSIONS[message[Tag.BeginString]]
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
        self.next_in = message.seq + 1
        self.seen[message.seq] = message

    def _take(self, entry: Entry) -> None:
        message = entry.message
        is_reset = message.type == MsgType.Logon and message.flag(Tag.ResetSeqNumFlag)
        self.last_heard = self.now
        if not message.fields:
            self.fault("message_format", "It sent a garbled frame: check BodyLength(9) and CheckSum(10)", entry)
        elif not number(message, Tag.MsgSeqNum):
            self.fault("message_format", f"Its {message.name} has no valid {label(Tag.MsgSeqNum)}", entry)
        elif is_reset and message.seq == 1 and self._is_new(message):
            self._answer_logon(entry)
        else:
            self._check_header(entry)
            if self._use_number(entry):
                self._act_on(entry)

    def _is_new(self, message: Message) -> bool:
        return not (message.flag(Tag.PossDupFlag) or self.awaiting_resend)

    def _use_number(self, entry: Entry) -> bool:
        """Checks and records an inbound message's MsgSeqNum, and returns whether to process the message."""
        message = entry.message
        seq = message.seq
        if message.type == MsgType.SequenceReset:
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

    def _act_on(self, entry: Entry) -> None:
        message = entry.message
        if message.type == MsgType.ResendRequest:
            self._resend(number(message, Tag.BeginSeqNo) or 1, number(message, Tag.EndSeqNo) or 0)
        elif message.type == MsgType.Logout:
            self.ending = entry
            if not self._logging_out:
                self.send(MsgType.Logout, [])
            self.hang_up("The connection was closed")
        elif message.type == MsgType.TestRequest or message.type not in HOUSEKEEPING:
            # The answer to a TestRequest must follow the reports of earlier requests, so it queues behind them.
            self.inbox.append(entry)

    def _check_header(self, entry: Entry) -> None:
        message = entry.message
        for tag in SESSION_ID:
            if message.get(tag) != self.logon[tag]:
                detail = f"Its {message.name} has {label(tag)} {message.get(tag)}, but its Logon had {self.logon[tag]}"
                self.fault("message_format", detail, entry)
        if [tag for tag, _ in message.fields[2:3]] != [Tag.MsgType]:
            self.fault("message_format", f"{label(Tag.MsgType)} must be the third field", entry)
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


def raw_pairs(message: Message) -> list[tuple[int, bytes]]:
    """Returns a message's fields as bytes, since decoding would change a Latin-1 ClOrdID that is relayed."""
    return parse(message.raw)


def body_of(message: Message) -> Pairs:
    """Returns a message's fields without the envelope and the PossDup marks, for it to be relayed or resent."""
    return [(tag, value) for tag, value in raw_pairs(message) if tag not in ENVELOPE and tag not in RESEND_MARKS]
