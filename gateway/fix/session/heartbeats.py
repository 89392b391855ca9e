"""Heartbeats keep a connection alive, and show when it is not. Their interval is the Logon's HeartBtInt(108).

The exchange sends a Heartbeat after one interval in which it has sent nothing. After 1.2 intervals with nothing
received it sends a TestRequest, and after 2.4 it closes the connection. An interval of zero turns all of that off.
Heartbeats and SendingTime(52) follow the wall clock, even when the exchange runs on the manual clock.

Answers keep the order of requests. So the Heartbeat that answers a client's TestRequest comes after everything that the
client's earlier messages caused.
"""

from enum import Enum
from typing import final


class Due(Enum):
    NOTHING = 0
    HEARTBEAT = 1
    TEST_REQUEST = 2
    DISCONNECT = 3


@final
class Heartbeats:
    def __init__(self, now_ms: int) -> None:
        self.interval_ms = 0
        self.last_heard_ms = now_ms
        self._testing = False

    def heard(self, now_ms: int) -> None:
        self.last_heard_ms = now_ms
        self._testing = False

    def due(self, now_ms: int, last_sent_ms: int) -> Due:
        silence_ms = now_ms - self.last_heard_ms
        if self.interval_ms == 0:
            return Due.NOTHING
        if silence_ms * 10 >= self.interval_ms * 24:
            return Due.DISCONNECT
        if self._testing:
            return Due.NOTHING
        if silence_ms * 10 >= self.interval_ms * 12:
            self._testing = True
            return Due.TEST_REQUEST
        return Due.HEARTBEAT if now_ms - last_sent_ms >= self.interval_ms else Due.NOTHING
