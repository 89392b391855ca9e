"""A tester can inject faults into one session, such as lost, garbled or delayed messages. Faults are not journaled.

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
    """The faults set for one session. `lose`, `garble`, `duplicate`, `lose_inbound` and `reject_orders` count down."""

    def __init__(self) -> None:
        self.refuse_logons = False
        self.withhold_heartbeats = False
        self.lose = 0
        self.garble = 0
        self.duplicate = 0
        self.lose_inbound = 0
        self.has_lost_inbound = False
        self.delay_ms = 0
        self.throttle_per_s = 0
        self.reject_orders = 0
        self.reject_text = DEFAULT_REJECT_TEXT
        self._second = 0
        self._in_second = 0

    def alters_messages(self) -> bool:
        """Returns whether the next outbound application message is to be lost, garbled or duplicated."""
        return self.lose != 0 or self.garble != 0 or self.duplicate != 0

    def alter(self, begin_string: str, message: bytes, now: str) -> bytes:
        """Loses, garbles or duplicates an outbound message, using up one fault, and returns the bytes to send.

        The journal keeps the intact message, so a resend repairs the damage.
        """
        if self.lose:
            self.lose -= 1
            return b""
        if self.garble:
            self.garble -= 1
            return message[:-TRAILER_SIZE] + TRAILERS[(checksum(message[:-TRAILER_SIZE]) + 1) % len(TRAILERS)]
        self.duplicate -= 1
        return message + frame(begin_string, as_duplicate(content_of(message), now))

    def throttles(self, now_ms: int) -> bool:
        """Counts an inbound message, and returns whether it exceeds the limit for this second of the exchange clock."""
        if now_ms // 1000 != self._second:
            self._second, self._in_second = now_ms // 1000, 0
        self._in_second += 1
        return self._in_second > self.throttle_per_s


def as_duplicate(content: str, now: str) -> str:
    """Returns a message's fields with PossDupFlag=Y, a SendingTime of `now`, and the old one as OrigSendingTime."""
    return content.replace(
        SENDING_TIME, f"{SENDING_TIME}{now}{SOH}{tag.PossDupFlag}={YES}{SOH}{tag.OrigSendingTime}=", 1
    )
