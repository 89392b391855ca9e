"""A client is blamed only for acting against a message that it had read. Any one of these shows that it had:

- Its LastMsgSeqNumProcessed(369) has reached that message.
- It has answered a TestRequest that came after that message.
- That message was written to its socket a second earlier, by our clock and by its own SendingTime.

The last two count only while it has no gap to recover. A message that a fault has lost, garbled or is still delaying is
never held against the client. The exchange looks messages up in the session's latest traffic, and reports only since
its Logon, so a mistake about anything older goes unnoticed.

In the code, that look-up is made only when the question arises, so a plain order costs nothing. The answer to a
TestRequest of the client's own shows nothing, as it need not have waited for that.
"""

from typing import Final, final

from gateway.fix.session.limits import READING_TIME_MS
from gateway.fix.session.message_log import MessageLog
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import read_int, read_timestamp
from gateway.fix.wire.framing import END, TYPE
from gateway.fix.wire.reading import Message
from gateway.fix.wire.values import YES
from gateway.fix.wire.writing import SOH

FRAME_START: Final = TYPE.encode()
FRAME_END: Final = END.encode()


@final
class SentMessage:
    """One of our messages, and when it was written to the socket."""

    def __init__(self, time_ms: int, data: bytes) -> None:
        self.time_ms = time_ms
        self._text = data.decode("latin-1") + SOH
        self.seq = read_int(self.get(tag.MsgSeqNum))

    def get(self, number: int) -> str:
        return self._text.partition(f"{SOH}{number}=")[2].partition(SOH)[0]


@final
class Receipts:
    def __init__(self, message_log: MessageLog) -> None:
        self.missed = 0
        """The latest message that the client did not get, until it asks for a resend."""
        self.answered = 0
        """The latest TestRequest that it answered."""
        self.skew_ms = 0
        """How far ahead its clock was at its Logon."""
        self.resent_ms = 0
        """When the latest resend is due to leave. Messages behind the gap had to wait for it."""
        self._log = message_log
        self._logon_place = 0

    def on_logon(self, skew_ms: int) -> None:
        """What was written to an earlier connection may have died with it."""
        self.skew_ms, self.answered, self._logon_place = skew_ms, 0, self._log.count

    def latest(self, msg_type: str, number: int, value: str) -> SentMessage | None:
        """The last message since the Logon that has this field and this type. An empty type is any."""
        wanted, left = f"{SOH}{number}={value}{SOH}".encode("latin-1"), self._log.count - self._logon_place
        for time_ms, inbound, data in reversed(self._log.chunks):
            left -= 1
            if left < 0:
                break
            at = -1 if inbound else data.rfind(wanted)
            while at >= 0 and (start := data.rfind(FRAME_START, 0, at + len(FRAME_START))) >= 0:
                written = SentMessage(time_ms, data[start : data.find(FRAME_END, at)])
                if not msg_type or written.get(tag.MsgType) == msg_type:
                    return written
                at = data.rfind(wanted, 0, start)
        return None

    def first_after(self, seq: int) -> SentMessage | None:
        """One of the first messages since the Logon that showed the client a higher number."""
        found, left = None, self._log.count - self._logon_place
        for time_ms, inbound, data in reversed(self._log.chunks):
            left -= 1
            if left < 0:
                break
            if not inbound and (start := data.rfind(FRAME_START)) >= 0:
                written = SentMessage(time_ms, data[start:])
                if written.seq <= seq:
                    break
                found = written
        return found

    def had_read(self, written: SentMessage, message: Message, now_ms: int) -> bool:
        """Whether the client had read the one before it sent the other."""
        if message.get(tag.PossDupFlag) == YES or message.get(tag.PossResend) == YES:
            return False
        if read_int(message.get(tag.LastMsgSeqNumProcessed)) >= written.seq:
            return True
        if self.missed:
            return False
        return self.answered > written.seq or self.had_time(written, message, now_ms)

    def had_time(self, written: SentMessage, message: Message, now_ms: int) -> bool:
        sent_ms = read_timestamp(message.get(tag.SendingTime)) - self.skew_ms
        return min(sent_ms, now_ms) - max(written.time_ms, self.resent_ms) >= READING_TIME_MS
