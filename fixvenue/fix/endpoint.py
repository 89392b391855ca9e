"""An endpoint is the sending half of a FIX session: it numbers, builds, stores and resends messages, with no I/O.

The client's `Session` and the venue's `Line` in `certify` are both built on it, and differ in how they receive.
"""

from abc import ABC, abstractmethod
from datetime import UTC, datetime

from fixvenue.fix.codes import HOUSEKEEPING, MsgType
from fixvenue.fix.messages import Message, Pairs, encode, overlay
from fixvenue.fix.tags import Tag

HEADER = frozenset(
    [
        *(Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID, Tag.MsgSeqNum, Tag.SendingTime, Tag.OnBehalfOfCompID),
        *(Tag.OnBehalfOfSubID, Tag.SenderSubID, Tag.TargetSubID, Tag.PossDupFlag, Tag.PossResend, Tag.OrigSendingTime),
        *(Tag.SenderLocationID, Tag.TargetLocationID, Tag.DeliverToCompID, Tag.MessageEncoding, Tag.ApplVerID),
        Tag.LastMsgSeqNumProcessed,
    ]
)


class Endpoint(ABC):
    def __init__(self) -> None:
        self.next_out = self.next_in = 1
        self._sent: dict[int, tuple[str, Pairs, str]] = {}
        """The MsgType, fields and SendingTime of each application message, by MsgSeqNum, for resends."""
        self._logging_out = False

    @abstractmethod
    def write(self, message: Message) -> None:
        """Records an encoded message and queues its bytes for the socket."""

    @abstractmethod
    def _header(self, kind: str, given: Pairs) -> Pairs:
        """Returns the next message's header, with the `given` fields in place of the session's own."""

    def compose(self, kind: str, pairs: Pairs) -> Message:
        """Encodes the next message, of MsgType `kind`, without sending it or using up its sequence number."""
        header = self._header(kind, [pair for pair in pairs if pair[0] in HEADER])
        return encode(header + [pair for pair in pairs if pair[0] not in HEADER])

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
        self._send(MsgType.ResendRequest, [(Tag.BeginSeqNo, self.next_in), (Tag.EndSeqNo, 0)])

    def _resend(self, seq: int, last: int) -> None:
        """Answers a ResendRequest for `seq` to `last`, where 0 means all. Session messages are gap-filled."""
        end = min(last + 1, self.next_out) if last else self.next_out
        for stored in sorted(number for number in self._sent if seq <= number < end):
            if seq < stored:
                self.fill_gap(seq, stored)
            self._send_duplicate(stored, *self._sent[stored])
            seq = stored + 1
        if seq < end:
            self.fill_gap(seq, end)
