"""A client is judged only on what it has read, and the venue learns that by asking.

Whenever reports have gone out and the client has paused, it gets a TestRequest. That also shows it any gap, which it
could otherwise notice only at the next Heartbeat. The quiet time runs from its answer, so a slow reader loses none.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from fixvenue.control import Control
from fixvenue.errors import ApiError
from fixvenue.fix.codes import REJECTS, MsgType
from fixvenue.fix.reports import REPORT_TYPES, Report
from fixvenue.fix.tags import Tag
from fixvenue.hunt.plan import Request
from fixvenue.views import Session, Traffic

POLL_S = 0.01
PAUSE_S = 0.03
"""How long a client must have been silent before it is sent a TestRequest."""
TEST_REQ_ID = "HUNT-"
MOST_AT_ONCE = 1000
REQUESTS: dict[str, Request] = {
    MsgType.NewOrderSingle: "order",
    MsgType.OrderCancelReplaceRequest: "replace",
    MsgType.OrderCancelRequest: "cancel",
}


class Trace:
    """One session's traffic, and what it shows of how far the client has read."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.messages: list[Report] = []
        self.unsent: list[Report] = []
        self.position = 0
        self.requests = 0
        self.first_request_at = self.last_request_at = 0.0
        self.logons = 0
        self.was_reset = False
        """Whether the client logged on again with a reset, which discards the reports that it had missed."""
        self.has_logged_out = False
        self.active_at = 0.0
        """When the latest request, report or answer to a TestRequest was seen."""
        self.asked_at: float | None = None
        """When the TestRequest that is still unanswered was sent."""
        self._test_req_id = ""
        self._test_seq = 0
        self._answered_seq = 0
        self._processed_seq = 0
        self._report_seq = 0
        self._other_seqs: set[int] = set()

    @property
    def is_caught_up(self) -> bool:
        """Whether the client has answered a TestRequest that came after every report."""
        return self._answered_seq > self._latest_report_seq()

    @property
    def has_read_all(self) -> bool:
        return self.is_caught_up or self._processed_seq >= self._latest_report_seq()

    @property
    def is_cut_off(self) -> bool:
        """Whether a scenario has dropped the connection, and the client has not logged on since."""
        return self.session.drops >= max(self.logons, 1)

    @property
    def has_lost_reports(self) -> bool:
        """Whether the client has failed to recover from a dropped connection."""
        return self.is_cut_off or (self.session.drops > 0 and self.was_reset)

    def add(self, message: Report, now: float) -> None:
        self.messages.append(message)
        if not message.outbound:
            self._add_ours(message, now)
            return
        processed = message.number(Tag.LastMsgSeqNumProcessed)
        self._processed_seq = int(processed) if processed else self._processed_seq
        if message.type in REQUESTS:
            self.requests += 1
            self.first_request_at = self.first_request_at or now
            self.last_request_at = self.active_at = now
        elif message.type == MsgType.Logout:
            self.has_logged_out = True
            self.active_at = now
        elif message.type == MsgType.ResendRequest:
            self._ask_again(now)
        elif message.type == MsgType.Heartbeat and self._test_seq and message.get(Tag.TestReqID) == self._test_req_id:
            self._answered_seq = self._test_seq
            self.asked_at = None
            self.active_at = now

    def ask(self, control: Control, now: float) -> None:
        self._test_req_id = f"{TEST_REQ_ID}{secrets.token_hex(4)}"
        self._test_seq = 0
        self.asked_at = now
        with unless_logged_out():
            control.send_test_request(self.session.comp_id, self._test_req_id)

    def _add_ours(self, message: Report, now: float) -> None:
        if message.type == MsgType.Logon:
            if self.logons and message.seq == 1:
                self.was_reset = True
                self._report_seq = self._processed_seq = 0
                self._other_seqs.clear()
            self.logons += 1
            self.has_logged_out = False
            self._ask_again(now)
        if message.type in REPORT_TYPES or message.type in REJECTS:
            self._report_seq = max(self._report_seq, message.seq)
            self.active_at = now
        elif not message.flag(Tag.PossDupFlag):
            self._other_seqs.add(message.seq)
        if message.type == MsgType.TestRequest and message.get(Tag.TestReqID) == self._test_req_id:
            self._test_seq = message.seq

    def _ask_again(self, now: float) -> None:
        """Forgets the latest TestRequest, which a gap fill or a new connection may have swallowed."""
        self._test_req_id = ""
        self._test_seq = self._answered_seq = 0
        self.asked_at = None
        self.active_at = now

    def _latest_report_seq(self) -> int:
        """Returns the MsgSeqNum of the latest report. A number that was used but never seen is a lost report's."""
        seq = self.session.next_out - 1
        while seq in self._other_seqs:
            seq -= 1
        return max(seq, self._report_seq)


class Watch:
    """Follows every session of a venue over its HTTP API."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self._traces: dict[str, Trace] = {}

    @property
    def traces(self) -> list[Trace]:
        return list(self._traces.values())

    @property
    def traders(self) -> list[Trace]:
        """The sessions that have sent an order, a cancel or a replace."""
        return [trace for trace in self.traces if trace.requests]

    def read(self, now: float) -> None:
        """Fetches the traffic that is new."""
        for session in self._control.sessions():
            if session.position:
                trace = self._traces.setdefault(session.comp_id, Trace(session))
                trace.session = session
                if session.position > trace.position:
                    fresh = self._control.messages(session.comp_id, MOST_AT_ONCE, after=trace.position)
                    trace.position = max([session.position, *(each.position for each in fresh)])
                    for each in fresh:
                        trace.add(_message(each), now)

    def read_unsent(self) -> None:
        for name, trace in self._traces.items():
            trace.unsent = [_message(each) for each in self._control.messages(name, MOST_AT_ONCE, unsent=True)]

    def ask(self, now: float) -> None:
        """Sends a TestRequest to each trader that may have reports to read, and has paused."""
        for trace in self.traders:
            is_due = trace.asked_at is None and now - trace.active_at >= PAUSE_S
            if is_due and trace.session.logged_on and not trace.is_caught_up:
                trace.ask(self._control, now)

    def is_quiet(self, now: float, quiet_s: float) -> bool:
        """Returns whether each trader has read everything or logged out, and then let `quiet_s` pass in silence."""
        return all(
            (trace.is_caught_up or trace.has_logged_out) and not trace.is_cut_off and now - trace.active_at >= quiet_s
            for trace in self.traders
        ) and not self._control.held(waits=True, limit=1)

    def silent(self, now: float, timeout_s: float) -> Trace | None:
        """Returns a trader that has owed an answer, or a new Logon, for `timeout_s`, or None."""
        for trace in self.traders:
            is_owing = trace.is_cut_off or not (trace.is_caught_up or trace.has_logged_out)
            if is_owing and now - max(trace.asked_at or 0, trace.active_at) >= timeout_s:
                return trace
        return None


def _message(traffic: Traffic) -> Report:
    return Report(b"", [(field.tag, field.value) for field in traffic.fields], traffic.direction == "in")


@contextmanager
def unless_logged_out() -> Iterator[None]:
    """Ignores the refusal of a call about a session that has just lost its connection."""
    try:
        yield
    except ApiError as error:
        if error.status != HTTPStatus.CONFLICT:
            raise
