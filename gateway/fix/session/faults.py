"""A tester can make one session suffer what a network or a venue does on a bad day. No fault is recorded.

The counted faults hit only application messages, so that a heartbeat cannot use one up.
"""

from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire.values import YES
from gateway.fix.wire.writing import SOH, TRAILER_SIZE, TRAILERS, checksum, content_of, frame

SENDING_TIME: Final = f"{SOH}{tag.SendingTime}="
DEFAULT_REJECT_TEXT: Final = "Rejected on demand"


@final
class Faults:
    def __init__(self) -> None:
        self.refuse_logons = False
        self.withhold_heartbeats = False
        self.lose = 0
        self.garble = 0
        self.duplicate = 0
        self.lose_inbound = 0
        self.delay_ms = 0
        self.throttle_per_s = 0
        self.reject_orders = 0
        self.reject_text = DEFAULT_REJECT_TEXT
        self._second = 0
        self._in_second = 0

    def alters_messages(self) -> bool:
        return self.lose != 0 or self.garble != 0 or self.duplicate != 0

    def spoil(self, begin_string: str, message: bytes, now: str) -> bytes:
        """What goes on the wire for a message that has been recorded as it should be, so that a resend mends it."""
        if self.lose:
            self.lose -= 1
            return b""
        if self.garble:
            self.garble -= 1
            return message[:-TRAILER_SIZE] + TRAILERS[(checksum(message[:-TRAILER_SIZE]) + 1) % len(TRAILERS)]
        self.duplicate -= 1
        return message + frame(begin_string, as_duplicate(content_of(message), now))

    def throttles(self, now_ms: int) -> bool:
        """Counts a message, and says whether it is one too many for this second of the exchange clock."""
        if now_ms // 1000 != self._second:
            self._second, self._in_second = now_ms // 1000, 0
        self._in_second += 1
        return self._in_second > self.throttle_per_s


def as_duplicate(content: str, now: str) -> str:
    """The same message, marked as sent before."""
    return content.replace(
        SENDING_TIME, f"{SENDING_TIME}{now}{SOH}{tag.PossDupFlag}={YES}{SOH}{tag.OrigSendingTime}=", 1
    )
