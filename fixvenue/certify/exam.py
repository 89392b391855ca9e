"""A step is a generator that acts on the client, and yields whenever it has to wait.

`Exam` holds what the steps share.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from fixvenue.certify.line import Line
from fixvenue.certify.relay import Relay
from fixvenue.certify.results import Failed, Result, Skipped
from fixvenue.certify.sessions import Sessions
from fixvenue.certify.transcript import Entry
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message
from fixvenue.fix.tags import Tag

T = TypeVar("T")
Waits = Generator[None, None, T]
ANSWER_S = 5
"""During certification, a client has this long to answer a session message."""
PAUSE_S = 2
"""An order step withholds an answer, or watches the client for a mistake, for this long."""
CATCH_UP_TRIES = 3


@dataclass(frozen=True)
class Step:
    name: str
    group: Literal["session", "orders"]
    expected: str
    run: Callable[["Exam"], Waits[str]] | None
    """Runs the step and returns what it saw, or raises Failed or Skipped. It is None for a rule of the whole run."""


@dataclass
class Exam:
    sessions: Sessions
    say: Callable[[str], None]
    wait_s: float
    """How long the client has to log on, and to send what it is asked for."""
    reconnect_s: float
    results: dict[str, Result] = field(default_factory=dict)
    out_of_orders: bool = False
    may_exit: bool = False
    """Whether the venue has ended the connection, so that a client which then exits is not early."""
    has_exited: bool = False

    @property
    def relay(self) -> Relay:
        return self.sessions.graded

    @property
    def line(self) -> Line:
        return self.relay.line

    def passed(self, step: str) -> bool:
        return step in self.results and self.results[step].result == "pass"

    def wait(self, find: Callable[[], T], seconds: float) -> Waits[T]:
        """Waits until `find` gives a true value, `seconds` pass or the connection ends, and returns its last value."""
        deadline = self.line.now + seconds
        link = self.line.link
        while not (found := find()) and self.line.now < deadline and self.line.link is link:
            if self.has_exited:
                break
            yield
        return found

    def answer(self, asked: Entry, fits: Callable[[Message], bool], seconds: float = ANSWER_S) -> Waits[Entry | None]:
        """Waits for the client's first message after `asked` that satisfies `fits`. Returns None on a timeout."""
        place = asked.place + 1

        def find() -> Entry | None:
            nonlocal place
            fresh = self.line.transcript.from_client(place)
            place = len(self.line.transcript.entries)
            return next((entry for entry in fresh if fits(entry.message)), None)

        return self.wait(find, seconds)

    def catch_up(self) -> Waits[bool]:
        """Sends TestRequests until one that follows every report is answered, and returns whether the last one was.

        That proves that the client has read them. It may take several, as new reports or a GapFill can intervene.
        """
        for _ in range(CATCH_UP_TRIES):
            for relay in self.sessions.others:
                if relay.line.link and relay.line.unread:
                    relay.line.send_test_request()
            answered = yield from self.echo(self.line.send_test_request(), PAUSE_S)
            if answered and self.sessions.others:
                yield from self.wait(lambda: not self._has_reports_in_flight(), PAUSE_S)
            if self.line.link is None or (answered and not self._has_reports_in_flight()):
                break
        return bool(answered)

    def echo(self, asked: Entry, seconds: float = ANSWER_S) -> Waits[Entry | None]:
        """Waits for the Heartbeat that answers a TestRequest. Returns None on a timeout."""
        return self.answer(asked, lambda message: echoes(message, asked), seconds)

    def confirm_reports(self) -> Waits[None]:
        """Has the client prove that it has read its reports, if there are any for which it has not."""
        if self.line.link and self._has_reports_in_flight():
            yield from self.catch_up()

    def log_out_all(self) -> None:
        for relay in self.sessions.relays:
            if relay.line.link and not relay.line.is_logging_out:
                relay.line.log_out("Certification is over")

    def say_goodbye(self) -> Waits[None]:
        """Logs out each session that is still there, once it has read its reports, and waits for its answer."""
        if not self.line.is_logging_out:
            yield from self.confirm_reports()
        self.may_exit = True
        self.log_out_all()
        deadline = self.line.now + PAUSE_S
        while any(relay.line.link for relay in self.sessions.relays) and self.line.now < deadline:
            yield

    def _has_reports_in_flight(self) -> bool:
        return any(relay.line.link and relay.line.unread for relay in self.sessions.relays)

    def stayed(self, since: Entry, *, may_log_out: bool = False) -> None:
        """Raises `Failed` if the client has disconnected or logged out after the entry `since`.

        With `may_log_out`, a Logout raises `Skipped` instead.
        """
        later = self.line.transcript.entries[since.place + 1 :]
        ends = [each for each in later if each.note or (each.from_client and each.message.type == MsgType.Logout)]
        if ends and ends[0].note:
            raise Failed("It hung up, with no Logout", ends[0])
        if ends:
            detail = f"It logged out. {ends[0].message.text}".strip(". ")
            raise Skipped(detail) if may_log_out else Failed(detail, ends[0])


def echoes(message: Message, asked: Entry) -> bool:
    return message.type == MsgType.Heartbeat and message.get(Tag.TestReqID) == asked.message[Tag.TestReqID]
