"""Heartbeats keep a connection alive, and show when it is not. Their interval is the Logon's HeartBtInt(108).

The exchange sends a Heartbeat after one interval in which it has sent nothing. After 1.2 intervals with nothing
received it sends a TestRequest, and after 2.4 it closes the connection. An interval of zero turns all of that off.
Heartbeats and SendingTime(52) follow the wall clock, even when the exchange runs on the manual clock.

Answers keep the order of requests. So the Heartbeat that answers a client's TestRequest comes after everything that the
client's earlier messages caused.
"""

from typing import final

from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.formats import write_timestamp
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import field


@final
class Heartbeats:
    """One connection's heartbeat timers."""

    def __init__(self, now_ms: int) -> None:
        self.interval_ms = 0
        self._last_heard_ms = now_ms
        self._testing = False

    def heard(self, now_ms: int) -> None:
        """Restarts the silence timer, because a message has arrived from the client."""
        self._last_heard_ms = now_ms
        self._testing = False

    def has_timed_out(self, now_ms: int) -> bool:
        """Returns whether the client has been silent for long enough to be disconnected. The limit is ours."""
        return self.interval_ms != 0 and (now_ms - self._last_heard_ms) * 10 >= self.interval_ms * 24

    def send_if_due(self, session: Session, now_ms: int, last_sent_ms: int) -> None:
        """Sends a TestRequest if the client has been silent (test case 6), or a Heartbeat if we have (test case 4a)."""
        if self.interval_ms == 0 or self._testing:
            return
        if (now_ms - self._last_heard_ms) * 10 >= self.interval_ms * 12:
            self._testing = True
            session.conduct.on_idle_test_request(session.next_in)
            session.send_admin(MsgType.TEST_REQUEST, field(tag.TestReqID, write_timestamp(now_ms)))
        elif now_ms - last_sent_ms >= self.interval_ms:
            session.heartbeat()
