"""The examiner takes one client through the steps in turn. It does no I/O with the client, and is told the time."""

from collections.abc import Callable
from dataclasses import replace

from fixvenue.certify.exam import Exam, Step, Waits
from fixvenue.certify.line import VERSIONS, Line
from fixvenue.certify.order_steps import ORDER_STEPS, OTHER_ORDERS
from fixvenue.certify.relay import Relay
from fixvenue.certify.results import Failed, Grade, Report, Result, Skipped
from fixvenue.certify.session_steps import LOGON, SESSION_STEPS, STANDING_RULES
from fixvenue.certify.transcript import Entry
from fixvenue.errors import ApiError
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue

WAIT_S = 30
RECONNECT_S = 35
"""The default wait for a client to log on again. QuickFIX retries after 30 s, unless it is told otherwise."""
MAX_MESSAGES = 100_000
"""A certification run ends early after this many messages."""


def steps_for(only: str | None) -> list[Step]:
    """Returns the steps to run, in order. `only` is "session" or "orders" for one group, or None for both.

    Orders come first: many clients send one as they log on, and there is then something to resend.
    """
    orders, session = only != "session", only != "orders"
    return [LOGON, *ORDER_STEPS * orders, *SESSION_STEPS * session, *STANDING_RULES, *[OTHER_ORDERS] * orders]


class Examiner:
    def __init__(
        self,
        venue: Venue,
        now: float,
        *,
        only: str | None = None,
        wait_s: float = WAIT_S,
        reconnect_s: float = RECONNECT_S,
        say: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.line = line = Line(now)
        self.report = Report(line.transcript, now)
        self.done = False
        self._say = say
        self._steps = steps_for(only)
        self._exam = Exam(line, Relay(line, venue), lambda text: say(f"      {text}"), wait_s, reconnect_s)
        self._exam.relay.holding = only != "session"
        self._script = self._run()
        self._gone = ""

    def tick(self) -> None:
        """Relays pending messages and advances the current step.

        Call it several times a second, after setting the line's time and feeding it the bytes that have arrived.
        """
        if self.done:
            return
        if len(self.line.transcript.entries) > MAX_MESSAGES:
            self.stop(f"More than {MAX_MESSAGES:,} messages have passed, which is more than certification needs")
            return
        self._exam.relay.run()
        self.line.keep_alive()
        try:
            next(self._script)
        except StopIteration as end:
            self.stop(end.value)

    def on_exit(self, status: int, words: str) -> None:
        """Ends the run because the client's process has exited.

        That is a problem unless its status is 0 and the venue had already ended the connection.
        """
        self.stop("" if self._exam.may_exit and status == 0 else f"COMMAND {words} before certification was over")

    def stop(self, problem: str = "") -> None:
        """Ends the certification run and completes the report. `problem` says why, if the run was cut short."""
        if self.done:
            return
        self.done = True
        line = self.line
        exam = self._exam
        if line.link is not None and not exam.may_exit:
            line.log_out("Certification is over")
        for step in self._steps:
            if step.run is None and line.logons and (step is not OTHER_ORDERS or self._had_other_orders()):
                self._record(step, "pass", "It kept to this throughout")
            elif step is OTHER_ORDERS and line.logons:
                self._record(step, "skip", "It sent no other order")
            elif step.name not in exam.results:
                self._record(step, "skip", "The run ended before this" if problem else "The client had left")
            elif step.name in line.faults and exam.results[step.name].result != "fail":
                self._record(step, "fail", "", exam.results[step.name].seconds)
        shown = line.transcript.shown
        if line.logons:
            self.report.client = shown(f"{line.logon[Tag.SenderCompID]}, FIX {VERSIONS[line.logon[Tag.BeginString]]}")
        self.report.problem = shown(problem)
        self.report.seconds = line.now - self.report.started
        self.report.steps = [exam.results[step.name] for step in self._steps]

    def _had_other_orders(self) -> bool:
        return any(not chain.step for chain in self._exam.relay.conduct.chains.values())

    def _run(self) -> Waits[str]:
        """Runs each step and records its result. Returns why the run was cut short, or an empty string."""
        exam = self._exam
        line = exam.line
        if not (yield from exam.wait(lambda: line.logons, exam.wait_s)):
            why = f". A connection was closed, because {line.turned_away}" if line.turned_away else ""
            return f"No client logged on in {exam.wait_s:g} s{why or '. To wait longer, use --wait'}"
        for step in self._steps:
            if step.run is None:
                continue
            if step is not LOGON:
                exam.relay.holding = step.group == "orders"
                exam.relay.conduct.step = step.name if exam.relay.holding else ""
                exam.relay.run()
            started = line.now
            try:
                if step is not LOGON:
                    yield from self._await_return(step)
                self._record(step, "pass", (yield from step.run(exam)), line.now - started)
            except Failed as failure:
                self._record(step, "fail", str(failure), line.now - started, failure.entry)
            except (Skipped, ApiError) as why:
                self._record(step, "skip", str(why), line.now - started)
        # The exchange can find a mistake only in an order that has reached it.
        exam.relay.holding = False
        exam.relay.run()
        return ""

    def _await_return(self, step: Step) -> Waits[None]:
        """Waits once for a disconnected client to log on again, and skips the step if it does not."""
        line = self.line
        exam = self._exam
        if line.link is None and not self._gone and not exam.may_exit:
            exam.say(f"The client has left. Waiting up to {exam.reconnect_s:g} s for it to log on again")
            yield from exam.wait(lambda: line.link, exam.reconnect_s)
        if line.link is None:
            self._gone = "The client had left"
            already_failed = any(result.entry is line.ending for result in exam.results.values())
            if step.name == "logout" and line.ending and line.ending.note and not (exam.may_exit or already_failed):
                raise Failed("It hung up, with no Logout", line.ending)
            raise Skipped(self._gone)

    def _record(self, step: Step, grade: Grade, detail: str, seconds: float = 0, entry: Entry | None = None) -> None:
        result = Result(step.name, step.group, step.expected, grade, detail, seconds, entry)
        if fault := self.line.faults.get(step.name):
            result = replace(result, result="fail", detail=str(fault), entry=fault.entry)
        result = self._exam.results[step.name] = replace(result, detail=self.line.transcript.shown(result.detail))
        self._say(f"{result.result.upper()}  {step.name}: {result.detail}")
