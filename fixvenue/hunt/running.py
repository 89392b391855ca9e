"""Each run starts COMMAND against a freshly reset venue, and ends when the client has nothing more to ask.

That is when the steps have all played, and the client has sent an order, read every report, and then sent no request
for the quiet time. It is logged out with the Text `The run is over`, and COMMAND's standard input is closed. If it is
still running after the exit wait, it gets SIGTERM, which is no failure.

A client may also leave by itself. Its books then count against it only if it had provably read every report.
"""

import signal
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fixvenue.child import Child, exit_words, venue_variables
from fixvenue.control import Scenario
from fixvenue.errors import ApiError, VenueError
from fixvenue.fix.secrets import without_secrets
from fixvenue.hunt.verdict import Failure, Verdict
from fixvenue.hunt.watch import POLL_S, Trace, Watch, unless_logged_out
from fixvenue.venue import Venue

FAREWELL = "The run is over"
MAX_MESSAGES = 10_000
"""A run whose client is still sending after this many messages, or after the timeout, is ended all the same."""
MAX_DIFFERENCES = 6
MAX_LAST_WORDS = 8
LONGEST_LINE = 200


class CannotRun(VenueError):
    """The hunt cannot be run, or cannot go on."""


@dataclass(frozen=True)
class Patience:
    quiet_s: float
    timeout_s: float


@dataclass(frozen=True)
class Runner:
    venue: Venue
    command: Sequence[str]
    exit_wait_s: float
    ignored: Collection[str]
    signals: list[int]

    def __call__(self, scenarios: Sequence[Scenario], patience: Patience) -> Verdict:
        """Runs COMMAND once under these scenarios, and leaves none of its processes behind."""
        venue = self.venue
        venue.reset(keep_seq_nums=True)
        venue.set_scenarios(scenarios)
        env = venue_variables(venue.fix_host, venue.fix_port, venue.comp_id, venue.url)
        try:
            child = Child(self.command, env, echo=False)
        except OSError as error:
            raise CannotRun(f"COMMAND could not start: {self.command[0]}: {error.strerror}") from None
        try:
            return _Run(self, child, patience).play()
        finally:
            child.stop()


class _Run:
    def __init__(self, runner: Runner, child: Child, patience: Patience) -> None:
        self._runner = runner
        self._venue = runner.venue
        self._child = child
        self._patience = patience
        self._watch = Watch(runner.venue)
        self._status: int | None = None
        self._is_endless = False

    def play(self) -> Verdict:
        silent = self._trade()
        watch = self._watch
        if not watch.traders:
            raise CannotRun(self._why_no_order())
        verdict = Verdict(watch.traders)
        requests = self._requests()
        if silent is None and self._status is None:
            verdict.overrun_s = self._log_out()
        self._child.stop()
        watch.read(time.monotonic())
        watch.read_unsent()
        verdict.traces = watch.traders
        verdict.status = self._status
        # A client may give up on a lost connection with any status, but one that a signal ends has crashed.
        if any(trace.has_lost_reports for trace in verdict.traces) and (self._status or 0) >= 0:
            verdict.excuse = "dropped"
        elif self._is_endless:
            verdict.warnings["endless"] = "The client never stopped sending, so it was logged out in mid-flow"
            verdict.judge_findings(self._venue, self._runner.ignored)
        elif self._requests() > requests:
            verdict.excuse = "crossed"
        else:
            self._judge(verdict, silent)
        return verdict

    def _trade(self) -> Trace | None:
        """Watches until the client is quiet or has exited. Returns its session if it has stopped answering instead."""
        watch = self._watch
        timeout_s = self._patience.timeout_s
        deadline = time.monotonic() + timeout_s
        while True:
            now = self._poll()
            if self._status is not None or (not watch.traders and now >= deadline):
                return None
            if not watch.traders:
                continue
            if silent := watch.silent(now, timeout_s):
                return silent
            if watch.is_quiet(now, self._patience.quiet_s) or self._is_refused():
                return None
            started_at = min(trace.first_request_at for trace in watch.traders)
            is_late = any(trace.last_request_at - started_at > timeout_s for trace in watch.traders)
            if is_late or any(len(trace.messages) > MAX_MESSAGES for trace in watch.traces):
                self._is_endless = True
                return None
            watch.ask(now)

    def _poll(self) -> float:
        """Waits a moment, reads COMMAND's status and then the traffic, and returns the time."""
        time.sleep(POLL_S)
        if self._runner.signals:
            raise CannotRun(f"Stopped by {signal.Signals(self._runner.signals[0]).name}")
        self._status = self._child.status
        now = time.monotonic()
        self._watch.read(now)
        return now

    def _is_refused(self) -> bool:
        """Returns whether a client that was dropped has come back with sequence numbers that cannot be taken."""
        cut_off = [trace.session.comp_id for trace in self._watch.traders if trace.is_cut_off]
        return bool(cut_off) and any(
            each.comp_id in cut_off and "too low" in each.reason for each in self._venue.refused_logons()
        )

    def _log_out(self) -> float:
        """Ends the run, and waits for COMMAND to exit. Returns how long that took, or 0 if it has not."""
        for trace in self._watch.traces:
            # An engine that logs on again by itself would start to trade afresh.
            self._venue.set_faults(trace.session.comp_id, refuse_logons=True)
            with unless_logged_out():
                self._venue.log_out(trace.session.comp_id, FAREWELL)
        self._child.close_input()
        began = now = time.monotonic()
        while self._status is None and now - began < self._runner.exit_wait_s:
            now = self._poll()
        return 0 if self._status is None else now - began

    def _judge(self, verdict: Verdict, silent: Trace | None) -> None:
        if silent is not None:
            how = "sent no answer to a TestRequest" if silent.asked_at else "hung up, and did not come back"
            lines = (f"The client {how} in {self._patience.timeout_s:g} s.", *self._last_words())
            verdict.failure = Failure("hang", lines)
        elif self._status:
            verdict.failure = Failure("exit", (f"COMMAND {exit_words(self._status)}.", *self._last_words()))
        else:
            self._compare_books(verdict)
        if verdict.failure and verdict.failure.kind in self._runner.ignored:
            verdict.failure = None
        if silent is None and not self._status:  # Otherwise the client may have stopped in the middle of a sweep.
            self._venue.judge_sweeps()
        verdict.judge_findings(self._venue, self._runner.ignored)

    def _compare_books(self, verdict: Verdict) -> None:
        if "books" in self._runner.ignored:
            return
        books = self._child.books()
        if books is None:
            if self._child.seems_to_print_books():
                verdict.warnings["books"] = (
                    "The client seems to print its books, but they were not read. They must be strict JSON, on "
                    "standard output, with nothing after them"
                )
            return
        first, *others = [trace.session.comp_id for trace in verdict.traces]
        try:
            differences = self._venue.reconcile(first, books, also=others)
        except ApiError as error:
            raise CannotRun(f"The books that COMMAND printed cannot be read: {error.detail}") from None
        if differences and not all(trace.has_read_all for trace in verdict.traces):
            verdict.warnings["left"] = (
                "In some run the client hung up before it had provably read every report, so its books were not "
                "judged. Have it stay connected until the venue's Logout"
            )
            return
        verdict.were_books_compared = True
        if differences:
            more = len(differences) - MAX_DIFFERENCES
            lines = [*map(str, differences[:MAX_DIFFERENCES]), *[f"There are {more} more differences."] * (more > 0)]
            verdict.failure = Failure("books", tuple(lines))

    def _requests(self) -> int:
        return sum(trace.requests for trace in self._watch.traces)

    def _last_words(self) -> list[str]:
        lines = self._child.last_words()[-MAX_LAST_WORDS:]
        return ["It last printed:", *(f"  {without_secrets(line)[:LONGEST_LINE]}" for line in lines)] if lines else []

    def _why_no_order(self) -> str:
        venue = self._venue
        if self._status is None:
            what = f"No order came in {self._patience.timeout_s:g} s"
        else:
            self._child.stop()
            what = f"COMMAND {exit_words(self._status)} before it had sent an order"
        if refused := venue.refused_logons():
            why = f"A Logon was refused: {refused[-1].reason}"
        elif self._watch.traces:
            why = "It logged on, but the hunt needs a client that sends orders"
        else:
            why = "Nothing logged on. It must connect to $FIXVENUE_FIX_HOST:$FIXVENUE_FIX_PORT, or else give --fix-port"
        return "\n".join([f"{what}. {why}.", *self._last_words()])
