"""The examiner takes one client through the steps in turn. It does no I/O with the client, and is told the time."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

from fixvenue.certify.books import Books, ShownOnlyByBooks
from fixvenue.certify.exam import Exam, Step, Waits
from fixvenue.certify.line import VERSIONS, Line, Proofreader, no_proofreading
from fixvenue.certify.order_steps import BOOKS, ORDER_STEPS, OTHER_ORDERS
from fixvenue.certify.results import Failed, Grade, Report, Result, Skipped
from fixvenue.certify.session_steps import LOGON, LOGOUT, SESSION_STEPS, STANDING_RULES, logout
from fixvenue.certify.sessions import Sessions, excess
from fixvenue.certify.transcript import Entry, Transcript
from fixvenue.errors import ApiError
from fixvenue.fix.tags import Tag
from fixvenue.venue import Venue

WAIT_S = 30
RECONNECT_S = 35
"""The default wait for a client to log on again. QuickFIX retries after 30 s, unless it is told otherwise."""


class Command(Protocol):
    """The client's process, when the run has started it."""

    def start(self) -> None: ...

    def finish(self) -> Mapping[str, Any] | None:
        """Closes every connection, lets the process exit or ends it, and returns the books that it printed."""


def steps_for(only: str | None) -> list[Step]:
    """Returns the steps to run, in order. `only` is "session" or "orders" for one group, or None for both.

    Orders come first: many clients send one as they log on, and there is then something to resend.
    """
    orders, session = only != "session", only != "orders"
    return [LOGON, *ORDER_STEPS * orders, *SESSION_STEPS * session, *STANDING_RULES, *[OTHER_ORDERS] * orders, BOOKS]


class Examiner:
    def __init__(
        self,
        venue: Venue,
        now: float,
        proofread: Proofreader = no_proofreading,
        *,
        command: Command | None = None,
        only: str | None = None,
        session: str | None = None,
        wait_s: float = WAIT_S,
        reconnect_s: float = RECONNECT_S,
        say: Callable[[str], None] = lambda _: None,
    ) -> None:
        def note(text: str) -> None:
            say(f"      {text}")

        self.line = Line(now, Transcript(), proofread)
        self.sessions = Sessions(venue, self.line, proofread, session, note)
        self.report = Report(self.line.transcript, now)
        self.done = False
        self._proofread = proofread
        self._command = command
        self._say = say
        self._steps = steps_for(only)
        self._exam = Exam(self.sessions, note, wait_s, reconnect_s)
        self._relay = self._exam.relay
        self._relay.holding = only != "session"
        self._script = self._run()
        self._has_left = False
        self._awaiting_books: dict[Step, ShownOnlyByBooks] = {}

    def tick(self) -> None:
        """Relays pending messages and advances the current step.

        Call it several times a second, after setting the sessions' time and feeding them the bytes that have arrived.
        """
        if self.done:
            return
        if why := excess(self._exam.line):
            self.stop(why)
            return
        self.sessions.run()
        try:
            next(self._script)
        except StopIteration as end:
            self.stop(end.value)

    def on_exit(self, status: int, words: str) -> None:
        """Notes that the client's process has exited.

        That ends the run with a problem, unless its status is 0 and the venue had already ended the connection, or it
        was started again only for its Logout.
        """
        self._exam.has_exited = True
        if self._exam.line is self.line and (status or not self._exam.may_exit):
            self.stop(f"COMMAND {words} before certification was over")

    def stop(self, problem: str = "") -> None:
        """Ends the certification run and completes the report. `problem` says why, if the run was cut short."""
        if self.done:
            return
        self.done = True
        line = self.line
        results = self._exam.results
        self._exam.log_out_all()
        line.check_last_frame()
        for step in self._steps:
            if step.name in results:
                if step.name in line.faults and results[step.name].result != "fail":
                    self._record(step, "fail", "", results[step.name].seconds)
            elif step.run is None and step is not BOOKS and line.logons:
                self._grade(step, partial(self._standing_rule, step))
            else:
                self._record(step, "skip", "The run ended before this was graded")
        shown = line.transcript.shown
        if line.logons:
            self.report.client = shown(f"{line.logon[Tag.SenderCompID]}, FIX {VERSIONS[line.logon[Tag.BeginString]]}")
        self.report.problem = shown(problem)
        self.report.seconds = self._exam.line.now - self.report.started
        self.report.steps = [results[step.name] for step in self._steps]

    def _standing_rule(self, step: Step) -> str:
        """Returns the text for a pass of a rule of the whole run, or skips one that nothing put to the test."""
        if step is OTHER_ORDERS:
            if others := len({chain for chain in self._relay.conduct.chains.values() if not chain.step}):
                return f"It broke no rule with the orders that no step used, of which there were {others}"
            raise Skipped("It sent no other order")
        count = len(self.line.transcript.from_client(0))
        if count == len(self.line.logons):
            raise Skipped("It sent nothing after logging on")
        return f"It kept to this in all {count} of its messages"

    def _run(self) -> Waits[str]:
        """Runs each step and records its result. Returns why the run was cut short, or an empty string."""
        exam = self._exam
        line = exam.line
        if not (yield from exam.wait(lambda: line.logons, exam.wait_s)):
            return self._why_no_logon()
        for step in self._steps:
            if step.run is None or (step is LOGOUT and self._command and line.link is None and exam.may_exit):
                continue
            if step is not LOGON:
                exam.relay.holding = step.group == "orders"
                exam.relay.conduct.step = step.name if exam.relay.holding else ""
                exam.relay.run()
            yield from self._take(step, step.run(exam) if step is LOGON else self._once_present(step))
        # The exchange can find a mistake only in an order that has reached it.
        exam.relay.holding = False
        exam.relay.run()
        yield from exam.say_goodbye()
        self._grade_books()
        if self._command and LOGOUT in self._steps and LOGOUT.name not in exam.results:
            yield from self._take(LOGOUT, self._logout_after_restart(self._command))
        return ""

    def _why_no_logon(self) -> str:
        why = "To wait longer, use --wait"
        if self.sessions.others:
            why = "None of the sessions that did has the SenderCompID that --session names"
        elif self.sessions.turned_away:
            why = f"A connection was closed, because {self.sessions.turned_away}"
        return f"No client logged on in {self._exam.wait_s:g} s. {why}"

    def _take(self, step: Step, script: Waits[str]) -> Waits[None]:
        started = self._exam.line.now
        entry = None
        grade: Grade = "pass"
        try:
            detail = yield from script
        except Failed as failure:
            grade, detail, entry = "fail", str(failure), failure.entry
        except (Skipped, ApiError) as why:
            grade, detail = "skip", str(why)
        except ShownOnlyByBooks as case:
            self._awaiting_books[step] = case
            self._exam.say(f"{step.name}: {case}. This is graded at the end")
            return
        self._record(step, grade, detail, self._exam.line.now - started, entry)

    def _once_present(self, step: Step) -> Waits[str]:
        """Waits once for a disconnected client to log on again, and then runs the step, or else skips it."""
        line = self.line
        exam = self._exam
        if line.link is None and not self._has_left and not exam.may_exit:
            exam.say(f"The client has left. Waiting up to {exam.reconnect_s:g} s for it to log on again")
            yield from exam.wait(lambda: line.link, exam.reconnect_s)
        if line.link is not None and step.run is not None:
            return (yield from step.run(exam))
        self._has_left = True
        if step is LOGOUT and exam.may_exit:
            raise Skipped("It did not come back. To have this graded, give it as COMMAND, or use --reconnect-wait 0")
        already_failed = any(result.entry is line.ending for result in exam.results.values())
        if step is LOGOUT and line.ending and line.ending.note and not already_failed:
            raise Failed("It hung up, with no Logout", line.ending)
        raise Skipped("The client had left")

    def _logout_after_restart(self, command: Command) -> Waits[str]:
        """Starts the client's process again, and grades only its Logout. The orders that it sends are not answered."""
        first = self._exam
        first.say("It does not reconnect, so COMMAND is started again, to grade its Logout")
        yield  # Ending the process took a while, so the time is out of date.
        line = Line(self.line.now, self.line.transcript, self._proofread)
        line.next_out = self.line.next_out  # A client that stores its numbers would refuse lower ones.
        comp_id = self.line.logon[Tag.SenderCompID]
        self.sessions = Sessions(first.relay.venue, line, self._proofread, comp_id, first.say)
        exam = self._exam = Exam(self.sessions, first.say, first.wait_s, first.reconnect_s, first.results)
        exam.relay.holding = True
        command.start()
        if not (yield from exam.wait(lambda: line.logons, exam.wait_s)):
            raise Skipped("It did not come back, and did not log on when it was started again")
        if not (yield from exam.catch_up()) and exam.passed("test_request"):
            raise Skipped("It did not come back, and did not get as far as answering when it was started again")
        return (yield from logout(exam))

    def _grade_books(self) -> None:
        """Ends the client's process, and grades its books and the steps that were waiting for them."""
        books = Books(self._command.finish() if self._command else None, self.sessions.relays)
        for step, case in self._awaiting_books.items():
            self._grade(step, partial(books.answer, case))
        self._grade(BOOKS, books.grade)

    def _grade(self, step: Step, judge: Callable[[], str]) -> None:
        try:
            self._record(step, "pass", judge())
        except Failed as failure:
            self._record(step, "fail", str(failure), entry=failure.entry)
        except Skipped as why:
            self._record(step, "skip", str(why))

    def _record(self, step: Step, grade: Grade, detail: str, seconds: float = 0, entry: Entry | None = None) -> None:
        result = Result(step.name, step.group, step.expected, grade, detail, seconds, entry)
        if fault := self.line.faults.get(step.name):
            result = replace(result, result="fail", detail=str(fault), entry=fault.entry)
        result = self._exam.results[step.name] = replace(result, detail=self.line.transcript.shown(result.detail))
        self._say(f"{result.result.upper()}  {step.name}: {result.detail}")
