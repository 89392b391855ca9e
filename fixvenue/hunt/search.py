"""The first run has no steps, and each later one has its own. The first failure is repeated, shrunk and confirmed.

A failure counts only if it comes again when the client is given more time, so a slow client or a busy machine is not
taken for a bug. If more time cures it, the quiet time stays longer. If it does not come again at all, that is a warning
and the hunt goes on. A third such failure counts, as a client that does not send the same thing twice may never repeat.

If a request crosses the Logout, the run is played again with twice the quiet time. A client that does not come back
after a dropped connection, or comes back with a reset, is warned of that and gets no more drops.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from random import Random

from fixvenue.child import exit_words
from fixvenue.control import Scenario
from fixvenue.errors import ApiError
from fixvenue.hunt.drawing import POLITE, RUDE, Coverage, draw
from fixvenue.hunt.plan import Plan, as_scenarios, played, steps_of
from fixvenue.hunt.running import CannotRun, Patience
from fixvenue.hunt.shrinking import shrink
from fixvenue.hunt.story import Met
from fixvenue.hunt.verdict import Failure, Verdict

MAX_RUNS = 1_000_000
"""The most runs that a hunt may be asked for."""
MAX_SEED = 2**53
"""The highest seed of a hunt."""
TRIES = 3
"""How many times a failure is run again before it is said not to repeat, and how many such failures count as a bug."""
MAX_SHRINKING_RUNS = 200
"""The most runs that shrinking may take."""
MIN_ORDERS = 20
MAX_ORDERS = 1_000
"""The most orders of a session that get steps in one run. Later ones are accepted, and rest."""
SHORT_TIMEOUT_S = 2
"""How long a hang is waited for while it is being shrunk. It is then confirmed with the whole timeout."""
NO_RESTATEMENTS = ("4.0", "4.1")


@dataclass(frozen=True)
class Bug:
    failure: Failure
    scenarios: Sequence[Scenario]
    verdict: Verdict
    """The last run that showed it."""
    is_confirmed: bool = True


@dataclass
class Result:
    seed: int
    runs: int = 0
    books_compared: int = 0
    met: set[Met] = field(default_factory=set)
    requests: set[str] = field(default_factory=set)
    """The kinds of request that the client has made."""
    warnings: dict[str, str] = field(default_factory=dict)
    unrepeated: list[Bug] = field(default_factory=list)
    bug: Bug | None = None
    problem: str = ""
    """Why the hunt could not be run, or was cut short."""


@dataclass
class Hunt:
    run: Callable[[Sequence[Scenario], Patience], Verdict]
    """Runs the client once against a freshly reset venue."""
    patience: Patience
    result: Result
    rude: bool = False
    session: str = ""
    banned: set[str] = field(default_factory=set)
    """The kinds of step that are not drawn."""
    progress: Callable[[str], None] = lambda _: None
    _coverage: Coverage = field(default_factory=Coverage)

    def search(self, runs: int) -> None:
        """Makes up to `runs` runs, and stops at the first bug."""
        result = self.result
        while result.runs < runs and result.bug is None:
            self.progress(f"Run {result.runs + 1} of {runs}")
            plan = self._draw(result.runs)
            verdict = self._play(plan)
            if verdict.excuse == "dropped":
                self._stop_dropping(verdict)
                continue
            if not result.runs and verdict.failure is None:
                self._check_first_run(verdict)
            self._count(verdict)
            reached = {place for story in verdict.stories for place in story.reached}
            self._coverage.add(plan, reached)
            if verdict.failure is not None:
                self._investigate(played(plan, reached), verdict, verdict.failure)

    def replay(self, scenarios: Sequence[Scenario]) -> None:
        """Makes one run under these scenarios."""
        verdict = self._run_whole(scenarios, self.patience)
        if verdict.excuse:
            raise CannotRun("The run cannot be judged, as the client did not recover from the dropped connection")
        self._count(verdict)
        if verdict.failure is not None:
            self.result.bug = Bug(verdict.failure, scenarios, verdict)

    def _check_first_run(self, verdict: Verdict) -> None:
        """Warns of a request that was rejected with no step to cause it. With no order accepted, there is no hunt."""
        rejection = next((words for story in verdict.stories for words in story.rejections), "")
        if rejection and not any(story.has_live_order for story in verdict.stories):
            raise CannotRun(f"The venue accepted none of the client's orders, so there is nothing to test. {rejection}")
        if rejection:
            self.result.warnings["rejected"] = f"The venue would not take one of the client's requests. {rejection}"

    def _draw(self, number: int) -> Plan:
        kinds = [kind for kind in (*POLITE, *RUDE * self.rude) if kind not in self.banned]
        random = Random(f"{self.result.seed}/{number}")
        orders = min(max([MIN_ORDERS, *(2 * place.nth for place in self._coverage.reached)]), MAX_ORDERS)
        return draw(random, kinds, orders, kinds[(number - 1) % len(kinds)], self._coverage) if number else ()

    def _play(self, plan: Plan, patience: Patience | None = None) -> Verdict:
        return self._run_whole(as_scenarios(plan, self.session), patience or self.patience)

    def _run_whole(self, scenarios: Sequence[Scenario], patience: Patience) -> Verdict:
        """Runs the client, with twice the quiet time for as long as a request crosses the Logout."""
        while (verdict := self.run(scenarios, patience)).excuse == "crossed":
            if patience.quiet_s >= self.patience.timeout_s:
                raise CannotRun("The client sends a request after every Logout, so no run can be judged")
            patience = replace(patience, quiet_s=min(2 * patience.quiet_s, self.patience.timeout_s))
            self._slow_down(patience.quiet_s, "A request crossed the Logout")
        return verdict

    def _slow_down(self, quiet_s: float, why: str) -> None:
        self.patience = replace(self.patience, quiet_s=max(quiet_s, self.patience.quiet_s))
        self.result.warnings["slow"] = f"{why}, so --quiet-ms was raised to {self.patience.quiet_s * 1000:.0f}"

    def _stop_dropping(self, verdict: Verdict) -> None:
        self.banned.add("disconnect")
        if any(trace.was_reset for trace in verdict.traces):
            what = "came back with a reset, and so lost its reports"
        elif verdict.status is not None:
            what = f"{exit_words(verdict.status)}, and did not come back"
        else:
            what = "did not come back" + f" in {self.patience.timeout_s:g} s" * bool(self.patience.timeout_s)
        self.result.warnings["dropped"] = (
            f"After a dropped connection the client {what}. It got no more drops. To have them tested, have it log on "
            "again at once with its next sequence numbers"
        )

    def _count(self, verdict: Verdict) -> None:
        """Adds a run to the result, and fits later draws to what it has shown of the client."""
        result = self.result
        result.runs += 1
        result.books_compared += verdict.were_books_compared
        result.warnings = verdict.warnings | result.warnings
        for story in verdict.stories:
            result.met |= story.met
            result.requests |= {place.request for place in story.reached}
        if any(trace.session.fix_version in NO_RESTATEMENTS for trace in verdict.traces):
            self.banned.add("reduce")
        if "left" in verdict.warnings:
            self.banned.add("wait")

    def _investigate(self, plan: Plan, verdict: Verdict, failure: Failure) -> None:
        """Makes sure that a failure is the client's own, and if so shrinks it and records it as the bug."""
        self.progress(f"Run {self.result.runs} failed. Running it again")
        quiet_s = min(4 * self.patience.quiet_s + 2 * verdict.overrun_s, self.patience.timeout_s)
        patient = replace(self.patience, quiet_s=max(quiet_s, self.patience.quiet_s))
        bug, tries = self._repeat(plan, failure, patient, TRIES)
        if bug is None:
            self._excuse(Bug(failure, as_scenarios(plan, self.session), verdict, is_confirmed=False), plan, patient)
            return
        self.result.bug = bug
        hasty = replace(self.patience, timeout_s=min(SHORT_TIMEOUT_S, self.patience.timeout_s))
        # Haste can turn the failure into one of mere slowness. It is then shrunk again, with patience throughout.
        for patience in (hasty if failure.kind == "hang" else self.patience, patient):
            smallest = self._shrink(plan, failure, patience, 1 if tries == 1 else TRIES)
            if confirmed := self._repeat(smallest, failure, patient, TRIES)[0]:
                self.result.bug = confirmed
                return

    def _repeat(self, plan: Plan, failure: Failure, patience: Patience, most: int) -> tuple[Bug | None, int]:
        """Runs a plan until it fails in the same way, at most so many times. Returns the bug, and the runs it took."""
        for tries in range(1, most + 1):
            verdict = self._play(plan, patience)
            again = verdict.failure
            if again is not None and again.kind == failure.kind:
                return Bug(again, as_scenarios(plan, self.session), verdict), tries
        return None, most

    def _shrink(self, plan: Plan, failure: Failure, patience: Patience, tries: int) -> Plan:
        smallest = plan
        runs_left = MAX_SHRINKING_RUNS

        def fails(candidate: Plan) -> bool:
            nonlocal smallest, runs_left
            self.progress(f"Run {self.result.runs} failed. Shrinking it: {len(steps_of(as_scenarios(smallest)))} steps")
            if runs_left <= 0:
                return False
            try:
                bug, runs = self._repeat(candidate, failure, patience, tries)
            except ApiError as error:
                if error.status != HTTPStatus.UNPROCESSABLE_ENTITY:
                    raise
                return False  # What is left cannot run, such as a bust with no fill.
            runs_left -= runs
            smallest = candidate if bug else smallest
            return bug is not None

        return shrink(plan, fails)

    def _excuse(self, unconfirmed: Bug, plan: Plan, patient: Patience) -> None:
        """Finds why a failure did not come again with more time, and says so in a warning."""
        result = self.result
        failure = unconfirmed.failure
        if patient != self.patience and all(self._repeat(plan, failure, self.patience, 1)[0] for _ in range(2)):
            self._slow_down(patient.quiet_s, "The client failed only when it was hurried")
        else:
            result.unrepeated.append(unconfirmed)
            result.warnings[f"unrepeated {result.runs}"] = (
                f"Run {result.runs} failed, but the failure could not be repeated in {TRIES} tries: {failure.lines[0]}"
            )
            if (
                sum(each.failure.kind == failure.kind for each in result.unrepeated) == TRIES
                and failure.kind != "finding"
            ):
                result.bug = unconfirmed
