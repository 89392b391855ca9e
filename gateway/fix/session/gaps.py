"""When a client's MsgSeqNum skips ahead, one ResendRequest with an EndSeqNo(16) of 0 asks for the missing messages.
On FIX 4.0 and 4.1 it has 999999.

NextExpectedMsgSeqNum(789) in a Logon stands for a ResendRequest, in both directions. The exchange answers with its own
number, and sends whatever the client missed without being asked. The client should do the same, and gets a
ResendRequest if it does not soon begin. A number that is too high gets a Logout. FIX 4.2 has no such field, so there
the client's number is honoured, but the exchange asks for its own gap with a ResendRequest.

In the code, the ResendRequest is test case 2b, and NextExpectedMsgSeqNum is section 4.4.1. The waits, the limits on the
queue and the use of that field on FIX 4.2 are ours.
"""

from typing import final

from gateway.fix.session.limits import MAX_QUEUED_BYTES, MAX_QUEUED_MESSAGES, RESEND_WAIT_MS, SUSPECT_WAIT_MS
from gateway.fix.wire.message import Message


@final
class Gap:
    """The messages held behind a gap in a client's MsgSeqNums, and the state of our ResendRequest."""

    def __init__(self) -> None:
        self.waiting: dict[int, Message | None] = {}
        """The held messages, by MsgSeqNum. None stands for one that was handled on arrival, but not yet counted."""
        self._bytes = 0
        self._highest = 0
        self._suspected = 0
        self._asked_through = 0
        self._ask_again_ms = 0
        self._expected = 0

    def hold(self, seq: int, message: Message | None) -> bool:
        """Queues a message that arrived beyond a gap. Returns False if the queue is now over its limits."""
        self._highest = max(self._highest, seq)
        if seq not in self.waiting:
            self.waiting[seq] = message
            self._bytes += 0 if message is None else len(message.text)
        return len(self.waiting) <= MAX_QUEUED_MESSAGES and self._bytes <= MAX_QUEUED_BYTES

    def release(self, seq: int) -> Message | None:
        """Removes and returns the held message with this MsgSeqNum. None means that it was handled on arrival."""
        message = self.waiting.pop(seq)
        self._bytes -= 0 if message is None else len(message.text)
        return message

    def discard_range(self, first: int, end: int) -> None:
        """Drops the held messages from `first` up to but not including `end`, which a SequenceReset has skipped.

        It walks the shorter of the range and the queue, so that many small GapFills do not each scan the queue.
        """
        candidates = list(range(first, end)) if end - first < len(self.waiting) else list(self.waiting)
        for seq in candidates:
            if seq < end and seq in self.waiting:
                self.release(seq)

    def suspect(self, seq: int, expected: int, now_ms: int) -> None:
        """Schedules a ResendRequest, because a frame found inside a garbled one has a MsgSeqNum above `expected`.

        The client's next message may reveal the gap first. The frame's number may be junk, so it causes only one
        request.
        """
        if expected > max(self._highest, self._suspected):
            self._suspected = seq
            self._expected, self._ask_again_ms = expected, now_ms + SUSPECT_WAIT_MS

    def is_requested(self, expected: int) -> bool:
        """Returns whether a ResendRequest that we have sent already covers this MsgSeqNum."""
        return expected <= self._asked_through

    def is_overdue(self, expected: int, now_ms: int) -> bool:
        """Returns whether a gap has been open long enough to need a ResendRequest. Progress restarts the wait."""
        if expected > self._highest and expected > self._suspected:
            return False
        if expected != self._expected:
            self._expected, self._ask_again_ms = expected, now_ms + RESEND_WAIT_MS
        return now_ms >= self._ask_again_ms

    def on_requested(self, expected: int, now_ms: int, wait_ms: int = RESEND_WAIT_MS) -> None:
        """Records that a resend from `expected` was requested, and is to be requested again after `wait_ms`."""
        self._asked_through = max(self._highest - 1, expected)
        self._suspected = 0
        self._expected, self._ask_again_ms = expected, now_ms + wait_ms
