"""A gap is unfilled once the client has had 5 s to answer our ResendRequest, and has done nothing about it.

The 5 s start again whenever the gap narrows, a resent message arrives, or the client's LastMsgSeqNumProcessed(369)
shows that it has yet to reach the request. They do not run while the exchange is still writing to the client, or while
the client has a gap of its own. After a burst of our messages, a slow reader gets up to 20 s more.
"""

from typing import Final, final

from gateway.fix.session.limits import UNFILLED_GAP_MS
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import read_int
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import YES

SLOW_READ_MS: Final = 10
"""How long a slow but sound client may take over each of our messages."""
LONGEST_BACKLOG_MS: Final = 20_000


@final
class GapWatch:
    """Times a client's answer to our ResendRequest, on one connection."""

    def __init__(self, next_out: int) -> None:
        self._request_seq = 0
        """The MsgSeqNum of our latest ResendRequest, or 0 if none has been sent."""
        self._since_ms = 0
        self._expected = 0
        self._noted = 0
        self._next_out = next_out
        self._caught_up_ms = 0
        """When a slow client will have read all that it has been sent."""

    def count_sent(self, next_out: int, now_ms: int) -> None:
        """Allows the client time to read the messages that have been sent since the last call."""
        self._allow_for(max(next_out - self._next_out, 0), now_ms)
        self._next_out = next_out

    def on_resend(self, count: int, leaves_ms: int) -> None:
        """Allows the client time to read a resend of `count` messages, before it fills its own gap."""
        self._allow_for(count, leaves_ms)
        self.restart(self._caught_up_ms)

    def on_request(self, seq: int, expected: int, leaves_ms: int) -> None:
        """Starts the wait for an answer to the ResendRequest with this MsgSeqNum, which asks from `expected`."""
        self.count_sent(seq, leaves_ms)
        self._request_seq = seq
        self._expected = expected
        self.restart(self._caught_up_ms)

    def on_message(self, message: Message, now_ms: int) -> None:
        """Restarts the wait if this message shows that the client is resending, or has yet to read our request."""
        processed = read_int(message.get(tag.LastMsgSeqNumProcessed))
        if message.get(tag.PossDupFlag) == YES or 0 <= processed < self._request_seq:
            self.restart(now_ms)

    def restart(self, from_ms: int) -> None:
        self._since_ms = max(self._since_ms, from_ms)

    def is_newly_unfilled(self, expected: int, now_ms: int) -> bool:
        """Returns True, once for each gap, if the message `expected` has been awaited for too long."""
        if expected != self._expected:
            self._expected = expected
            self.restart(now_ms)
        if not self._request_seq or expected == self._noted or now_ms - self._since_ms < UNFILLED_GAP_MS:
            return False
        self._noted = expected
        return True

    def _allow_for(self, count: int, now_ms: int) -> None:
        self._caught_up_ms = min(max(self._caught_up_ms, now_ms) + count * SLOW_READ_MS, now_ms + LONGEST_BACKLOG_MS)
