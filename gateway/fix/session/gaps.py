"""When a client's MsgSeqNum skips ahead, one ResendRequest with an EndSeqNo(16) of 0 asks for the missing messages.

NextExpectedMsgSeqNum(789) in a Logon stands for a ResendRequest, in both directions. The exchange answers with its own
number, and sends whatever the client missed without being asked. The client should do the same, and gets a
ResendRequest if it does not soon begin. A number that is too high gets a Logout. FIX 4.2 has no such field, so there
the client's number is honoured, but the exchange asks for its own gap with a ResendRequest.
"""

from typing import final

from gateway.fix.session.limits import MAX_QUEUED_BYTES, MAX_QUEUED_MESSAGES, RESEND_WAIT_MS, SUSPECT_WAIT_MS
from gateway.fix.wire.reading import Message


@final
class Gap:
    def __init__(self) -> None:
        self.waiting: dict[int, Message | None] = {}
        """None stands for a message that was answered on arrival, and has only its number left to use."""
        self._bytes = 0
        self._highest = 0
        self._suspected = 0
        self._asked_through = 0
        self._ask_again_ms = 0
        self._expected = 0

    def hold(self, seq: int, message: Message | None) -> bool:
        """Returns whether there was room."""
        self._highest = max(self._highest, seq)
        if seq not in self.waiting:
            self.waiting[seq] = message
            self._bytes += 0 if message is None else len(message.text)
        return len(self.waiting) <= MAX_QUEUED_MESSAGES and self._bytes <= MAX_QUEUED_BYTES

    def release(self, seq: int) -> Message | None:
        message = self.waiting.pop(seq)
        self._bytes -= 0 if message is None else len(message.text)
        return message

    def pass_over(self, first: int, end: int) -> None:
        """Walks the shorter of the range and the queue, so that many small GapFills do not each scan the queue."""
        candidates = list(range(first, end)) if end - first < len(self.waiting) else list(self.waiting)
        for seq in candidates:
            if seq < end and seq in self.waiting:
                self.release(seq)

    def suspect(self, seq: int, expected: int, now_ms: int) -> None:
        """A frame from inside a garbled one hints at a gap. The client's next message may reveal it first.

        Its number may be anything, so it is good for one ResendRequest and no more."""
        if expected > max(self._highest, self._suspected):
            self._suspected, self._expected, self._ask_again_ms = seq, expected, now_ms + SUSPECT_WAIT_MS

    def is_asked_for(self, expected: int) -> bool:
        return expected <= self._asked_through

    def is_overdue(self, expected: int, now_ms: int) -> bool:
        if expected > self._highest and expected > self._suspected:
            return False
        if expected != self._expected:
            self._expected, self._ask_again_ms = expected, now_ms + RESEND_WAIT_MS
        return now_ms >= self._ask_again_ms

    def asked(self, expected: int, now_ms: int, wait_ms: int = RESEND_WAIT_MS) -> None:
        self._asked_through, self._suspected = max(self._highest - 1, expected), 0
        self._expected, self._ask_again_ms = expected, now_ms + wait_ms
