"""A client is blamed only for acting against a message that it had read. Any one of these shows that it had:

- Its LastMsgSeqNumProcessed(369) has reached that message.
- It has answered a TestRequest that came after that message.
- That message was written to its socket a second earlier, by our clock and by its own SendingTime.

The last two count only while it has no gap to recover. A message that a fault has lost, garbled or is still delaying is
never held against the client. The exchange looks messages up in the session's latest traffic, and reports only since
its Logon, so a mistake about anything older goes unnoticed.

A finding's `evidence` says which it was: `last_processed`, `test_request` or `time`.

In the code, that look-up is made only when the question arises, so a plain order costs nothing. The answer to a
TestRequest of the client's own shows nothing, as it need not have waited for that.
"""

from itertools import islice
from typing import Final, final

from gateway.fix.session.findings import Evidence
from gateway.fix.session.limits import READING_TIME_MS
from gateway.fix.session.message_log import MessageLog
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import read_int, read_timestamp
from gateway.fix.wire.framing import END, TYPE
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import YES
from gateway.fix.wire.writing import SOH, value_in

FRAME_START: Final = TYPE.encode()
FRAME_END: Final = END.encode()


@final
class SentMessage:
    """A message that the exchange sent, with the time at which it was written to the socket."""

    def __init__(self, time_ms: int, data: bytes) -> None:
        self.time_ms = time_ms
        self._text = data.decode("latin-1") + SOH
        self.seq = read_int(self.get(tag.MsgSeqNum))

    def get(self, number: int) -> str:
        return value_in(self._text, number)


@final
class Receipts:
    """The evidence of which of our messages a client has read."""

    def __init__(self, message_log: MessageLog) -> None:
        self.missed = 0
        """The MsgSeqNum of our latest message that the client did not get, or 0 once it asks for a resend."""
        self.answered = 0
        """The MsgSeqNum of the latest TestRequest that the client answered."""
        self.skew_ms = 0
        """How far ahead of ours the client's clock was at its Logon."""
        self.resent_ms = 0
        """When the latest resend is due to leave. Messages behind the gap had to wait for it."""
        self._log = message_log
        self._logon_index = 0

    def on_logon(self, skew_ms: int) -> None:
        """Records the client's clock skew, and forgets earlier connections, whose messages may never have arrived."""
        self.skew_ms = skew_ms
        self.answered = 0
        self._logon_index = self._log.count

    def latest(self, msg_type: str, number: int, value: str) -> SentMessage | None:
        """Finds the last message sent since the Logon with this tag, value and MsgType. A type of "" matches any."""
        wanted = f"{SOH}{number}={value}{SOH}".encode("latin-1")
        for time_ms, inbound, data in islice(reversed(self._log.chunks), self._log.count - self._logon_index):
            at = -1 if inbound else data.rfind(wanted)
            while at >= 0 and (start := data.rfind(FRAME_START, 0, at + len(FRAME_START))) >= 0:
                sent = SentMessage(time_ms, data[start : data.find(FRAME_END, at)])
                if not msg_type or sent.get(tag.MsgType) == msg_type:
                    return sent
                at = data.rfind(wanted, 0, start)
        return None

    def first_after(self, seq: int) -> SentMessage | None:
        """Finds the first message sent since the Logon whose MsgSeqNum is above `seq`, and so revealed a gap.

        Only the last message of each socket write is considered.
        """
        found = None
        for time_ms, inbound, data in islice(reversed(self._log.chunks), self._log.count - self._logon_index):
            if not inbound and (start := data.rfind(FRAME_START)) >= 0:
                sent = SentMessage(time_ms, data[start:])
                if sent.seq <= seq:
                    break
                found = sent
        return found

    def evidence(self, sent: SentMessage, message: Message, now_ms: int) -> Evidence | None:
        """Returns what shows that the client had read our message `sent` before it sent `message`, or None."""
        if message.get(tag.PossDupFlag) == YES or message.get(tag.PossResend) == YES:
            return None
        if read_int(message.get(tag.LastMsgSeqNumProcessed)) >= sent.seq:
            return Evidence.LAST_PROCESSED
        if self.missed:
            return None
        if self.answered > sent.seq:
            return Evidence.TEST_REQUEST
        return Evidence.TIME if self.had_time(sent, message, now_ms) else None

    def had_time(self, sent: SentMessage, message: Message, now_ms: int) -> bool:
        """Returns whether the client had a second to read `sent` before it sent `message`, by its clock and ours."""
        sent_ms = read_timestamp(message.get(tag.SendingTime)) - self.skew_ms
        return min(sent_ms, now_ms) - max(sent.time_ms, self.resent_ms) >= READING_TIME_MS
