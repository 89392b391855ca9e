"""A step is a generator that acts on the client, and yields whenever it has to wait.

`Exam` holds what the steps share.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from fixvenue.certify.line import Line
from fixvenue.certify.relay import Relay
from fixvenue.certify.results import Failed, Result, Skipped
from fixvenue.certify.transcript import Entry
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Message

T = TypeVar("T")
Waits = Generator[None, None, T]
ANSWER_S = 5
"""During certification, a client has this long to answer a session message."""
PAUSE_S = 2
"""An order step withholds an answer, or watches the client for a mistake, for this long."""


@dataclass(frozen=True)
class Step:
    name: str
    group: Literal["session", "orders"]
    expected: str
    run: Callable[["Exam"], Waits[str]] | None
    """Runs the step and returns what it saw, or raises Failed or Skipped. It is None for a rule of the whole run."""


@dataclass
class Exam:
    line: Line
    relay: Relay
    say: Callable[[str], None]
    wait_s: float
    """How long the client has to log on, and to send what it is asked for."""
    reconnect_s: float
    results: dict[str, Result] = field(default_factory=dict)
    out_of_orders: bool = False
    may_exit: bool = False
    """Whether the venue has ended the connection, so that a client which then exits is not early."""

    def passed(self, step: str) -> bool:
        return step in self.results and self.results[step].result == "pass"

    def wait(self, find: Callable[[], T], seconds: float) -> Waits[T]:
        """Waits until `find` gives a true value, `seconds` pass or the connection ends, and returns its last value."""
        deadline = self.line.now + seconds
        link = self.line.link
        while not (found := find()) and self.line.now < deadline and self.line.link is link:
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
