"""The marker `fixvenue_hunt` runs a test that uses `venue` many times, each time under other steps.

The test and its function-scoped fixtures start afresh for each run. A run fails if the test does, or on a finding about
an order. The failure is shrunk as on the command line, and the test is then reported once, under the steps that are
left. No `wait` is drawn, so the manual clock need not be advanced.

The marker takes `runs` (50), `seed`, `rude`, `ignore`, and `session`, which limits the steps to one SenderCompID.
"""

import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import pytest
from _pytest.runner import runtestprotocol

from fixvenue.control import Control, Scenario
from fixvenue.errors import ApiError, VenueError
from fixvenue.hunt import telling
from fixvenue.hunt.plan import as_scenarios
from fixvenue.hunt.running import Patience
from fixvenue.hunt.search import MAX_RUNS, MAX_SEED, Hunt, Result
from fixvenue.hunt.verdict import Failure, Verdict
from fixvenue.hunt.watch import POLL_S, Watch
from fixvenue.venue import Venue

PATIENCE = Patience(0, 0)
"""A test decides for itself how long it waits."""


@dataclass(frozen=True)
class Settings:
    runs: int = 50
    seed: int | None = None
    rude: bool = False
    ignore: Sequence[str] = ()
    session: str = ""


class TestHunt:
    """The hunt with one test."""

    def __init__(self, item: pytest.Item, marker: pytest.Mark) -> None:
        self.result = Result(0)
        self._item = item
        self._scenarios: Sequence[Scenario] = as_scenarios(())
        self._verdict: Verdict | None = None
        self._refusal: ApiError | None = None
        self._is_searching = True
        self._settings = Settings()
        try:
            self._settings = Settings(*marker.args, **marker.kwargs)
            self.result.problem = self._why_not()
        except TypeError:
            self.result.problem = f"fixvenue_hunt takes only {', '.join(Settings.__annotations__)}"

    def search(self) -> None:
        """Makes the hunt's runs, which pytest does not report, and sets up the one that it does."""
        settings = self._settings
        given = self._item.config.getoption("fixvenue_seed")
        self.result.seed = next(each for each in (given, settings.seed, secrets.randbelow(10**6)) if each is not None)
        if not self.result.problem:
            try:
                with suppress(_NotRun):
                    hunt = Hunt(self._run, PATIENCE, self.result, settings.rude, settings.session, {"wait"})
                    hunt.search(settings.runs)
            except VenueError as error:
                self.result.problem = str(error)
        self._is_searching = False
        self._scenarios = self.result.bug.scenarios if self.result.bug else as_scenarios((), settings.session)

    @contextmanager
    def watching(self, venue: Venue) -> Iterator[None]:
        """Sets this run's steps, and follows the venue's sessions from a thread until the block ends."""
        try:
            venue.set_scenarios(self._scenarios)
        except ApiError as error:
            self._refusal = error
            raise
        done = threading.Event()
        with Control(venue.url, venue.token) as control:
            watch = Watch(control)
            thread = threading.Thread(target=_follow, args=(watch, done), daemon=True)
            thread.start()
            try:
                yield
            finally:
                done.set()
                thread.join()
            watch.read(time.monotonic())
            watch.read_unsent()
            self._verdict = Verdict(watch.traders)
            self._verdict.judge_findings(control, self._settings.ignore)

    def amend(self, report: pytest.TestReport) -> None:
        """Makes the report of the test's last run tell the hunt's result."""
        if self._is_searching or report.when != "call":
            return
        result = self.result
        told = [result.problem] if result.problem else telling.summary(result, self._settings.rude)
        if not result.problem:
            told.append(telling.headline(result))
        if result.bug is not None:
            told += [*telling.story(result.bug), ""]
            told.append(f"To play it again, call venue.set_scenarios({list(result.bug.scenarios)!r})")
            told.append(f"To hunt the same way, run pytest with --fixvenue-seed {result.seed}")
        if (result.bug or result.problem) and not report.failed:
            report.outcome = "failed"
            report.longrepr = "\n".join(told)
        else:
            report.sections.insert(0, ("Hunt", "\n".join(told)))
        if report.passed:
            for text in result.warnings.values():
                self._item.warn(pytest.PytestWarning(f"fixvenue_hunt: {text}"))

    def _run(self, scenarios: Sequence[Scenario], _: Patience) -> Verdict:
        self._scenarios = scenarios
        self._verdict = self._refusal = None
        # Naming the test's parent as the next item tears down only the function's own fixtures.
        parent: Any = self._item.parent
        reports = runtestprotocol(self._item, log=False, nextitem=parent)
        return self._judge(reports)

    def _judge(self, reports: list[pytest.TestReport]) -> Verdict:
        if self._refusal is not None:
            raise self._refusal
        verdict = self._verdict
        failed = next((report for report in reports if report.failed), None)
        if verdict is None or any(report.skipped for report in reports):
            raise _NotRun
        if failed is None and not verdict.traces:
            self.result.problem = "fixvenue_hunt needs a test that sends an order over FIX"
            raise _NotRun
        if failed is not None and any(trace.has_lost_reports for trace in verdict.traces):
            verdict.excuse = "dropped"
            verdict.failure = None
        elif failed is not None:
            crash = getattr(failed.longrepr, "reprcrash", None)
            text = crash.message if crash else str(failed.longrepr)
            verdict.failure = Failure("test", tuple(text.splitlines()[: telling.MAX_STORY_LINES]))
        return verdict

    def _why_not(self) -> str:
        settings = self._settings
        if "venue" not in getattr(self._item, "fixturenames", ()):
            return "fixvenue_hunt needs a test that uses the fixture `venue`"
        if type(settings.runs) is not int or not 1 <= settings.runs <= MAX_RUNS:
            return f"fixvenue_hunt: runs must be a whole number from 1 to {MAX_RUNS}"
        if settings.seed is not None and (type(settings.seed) is not int or not 0 <= settings.seed <= MAX_SEED):
            return f"fixvenue_hunt: seed must be a whole number from 0 to {MAX_SEED}"
        return "fixvenue_hunt: ignore takes a list of kinds" if isinstance(settings.ignore, str) else ""


class _NotRun(Exception):
    """The test was skipped, or could not be set up. Its last run will say why."""


def _follow(watch: Watch, done: threading.Event) -> None:
    while not done.wait(POLL_S):
        with suppress(VenueError):  # The test may restart the server.
            watch.read(time.monotonic())
            watch.ask(time.monotonic())
