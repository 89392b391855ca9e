"""A step passes, fails or is skipped, and a report holds every step's result."""

from dataclasses import dataclass, field
from typing import Literal

from fixvenue.certify.transcript import Entry, Transcript

Grade = Literal["pass", "fail", "skip"]
BEFORE, AFTER = 8, 3
"""The numbers of messages that a report shows before and after a failure."""


class Failed(Exception):
    """Raised to fail a step. `entry` is the message that shows the client's mistake, or that went unanswered."""

    def __init__(self, detail: str, entry: Entry | None) -> None:
        super().__init__(detail)
        self.entry = entry


class Skipped(Exception):
    """Raised to skip a step, when its case never came about, or what the client made of it could not be seen."""


@dataclass(frozen=True)
class Result:
    name: str
    group: str
    expected: str
    result: Grade
    detail: str
    seconds: float = 0
    entry: Entry | None = None


@dataclass
class Report:
    transcript: Transcript
    started: float
    seconds: float = 0
    client: str = ""
    problem: str = ""
    """Why the run was cut short."""
    steps: list[Result] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.problem and not self.count("fail")

    @property
    def tally(self) -> str:
        return f"{self.count('pass')} passed, {self.count('fail')} failed, {self.count('skip')} skipped"

    def count(self, grade: Grade) -> int:
        return sum(step.result == grade for step in self.steps)

    def around(self, step: Result) -> list[Entry]:
        if step.entry is None:
            return []
        return self.transcript.entries[max(step.entry.place - BEFORE, 0) : step.entry.place + AFTER + 1]
