"""An endpoint is the sending half of a FIX session: it numbers, builds, stores and resends messages, with no I/O.

The client's `Session` and the venue's `Line` in `certify` are both built on it, and differ in how they receive.
"""

from abc import ABC, abstractmethod
from datetime import UTC, datetime

from fixvenue.fix.codes import HOUSEKEEPING, MsgType
from fixvenue.fix.messages import Message, Pairs, Value, encode, overlay
from fixvenue.fix.tags import Tag

HEADER = frozenset(
    [
        *(Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID, Tag.MsgSeqNum, Tag.SendingTime, Tag.OnBehalfOfCompID),
        *(Tag.OnBehalfOfSubID, Tag.SenderSubID, Tag.TargetSubID, Tag.PossDupFlag, Tag.PossResend, Tag.OrigSendingTime),
        *(Tag.SenderLocationID, Tag.TargetLocationID, Tag.DeliverToCompID, Tag.MessageEncoding, Tag.ApplVerID),
        Tag.LastMsgSeqNumProcessed,
    ]
)
EARLY_INFINITY = 999_999


class Endpoint(ABC):
    def __init__(self) -> None:
        self.next_out = self.next_in = 1
        self._sent: dict[int, tuple[str, Pairs, str]] = {}
        """The MsgType, fields and SendingTime of each application message, by MsgSeqNum, for resends."""
        self._logging_out = False
        self.is_early = False
        """Whether the session speaks FIX 4.0 or 4.1."""

    @abstractmethod
    def write(self, message: Message) -> None:
        """Records an encoded message and queues its bytes for the socket."""

    @abstractmethod
    def _header(self, kind: str, given: Pairs) -> Pairs:
        """Returns the next message's header, with the `given` fields in place of the session's own."""

    def compose(self, kind: str, pairs: Pairs) -> Message:
        """Encodes the next message, of MsgType `kind`, without sending it or using up its sequence number."""
        header = self._header(kind, [pair for pair in pairs if pair[0] in HEADER])
        fields = header + [pair for pair in pairs if pair[0] not in HEADER]
        return encode([(tag, _to_the_second(value)) for tag, value in fields] if self.is_early else fields)

    @property
    def infinity(self) -> int:
        """The EndSeqNo(16) that asks for every later message."""
        return EARLY_INFINITY if self.is_early else 0

    def fill_gap(self, first: int, end: int) -> None:
        """Sends a SequenceReset-GapFill that covers the numbers from `first` up to, but not including, `end`."""
        self._send_duplicate(first, MsgType.SequenceReset, [(Tag.GapFillFlag, True), (Tag.NewSeqNo, end)], self._time())

    def _time(self) -> datetime:
        return datetime.now(UTC)

    def _send(self, kind: str, pairs: Pairs) -> Message:
        """Numbers, stores and writes a message. One that brings its own MsgSeqNum is only written."""
        message = self.compose(kind, pairs)
        if all(tag != Tag.MsgSeqNum for tag, _ in pairs):
            if kind not in HOUSEKEEPING:
                self._sent[self.next_out] = kind, pairs, message.get(Tag.SendingTime) or ""
            self.next_out += 1
        self.write(message)
        return message

    def _send_duplicate(self, seq: int, kind: str, pairs: Pairs, first_sent: str | datetime) -> None:
        """Sends a message under a MsgSeqNum that has been used, with PossDupFlag and OrigSendingTime."""
        marks: Pairs = [(Tag.MsgSeqNum, seq), (Tag.PossDupFlag, True), (Tag.OrigSendingTime, first_sent)]
        self._send(kind, overlay(pairs, marks))

    def _request_resend(self) -> None:
        self._send(MsgType.ResendRequest, [(Tag.BeginSeqNo, self.next_in), (Tag.EndSeqNo, self.infinity)])

    def _resend(self, seq: int, last: int) -> None:
        """Answers a ResendRequest for `seq` to `last`, where 0 means all. Session messages are gap-filled."""
        end = min(last + 1, self.next_out) if last not in (0, self.infinity) else self.next_out
        for stored in sorted(number for number in self._sent if seq <= number < end):
            if seq < stored:
                self.fill_gap(seq, stored)
            self._send_duplicate(stored, *self._sent[stored])
            seq = stored + 1
        if seq < end:
            self.fill_gap(seq, end)


def _to_the_second(value: Value) -> Value:
    """Returns a time as text with no milliseconds, and any other value unchanged."""
    return value.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S") if isinstance(value, datetime) else value
