"""A run starts the exchange and COMMAND, drives the examiner by the real clock, and leaves nothing behind."""

import signal
import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from typing import Any

from fixvenue.certify.examiner import Examiner
from fixvenue.certify.line import Proofreader, no_proofreading
from fixvenue.certify.port import HOST, Port
from fixvenue.certify.results import Report
from fixvenue.child import Child, exit_words, noting_signals, venue_variables
from fixvenue.errors import VenueError
from fixvenue.markets import still_market
from fixvenue.venue import Venue

TICK_S = 0.05
EXIT_WAIT_S = 5
"""At the end of certification, COMMAND has this long to print its books and exit, before it gets SIGTERM."""


def market() -> dict[str, Any]:
    """Returns the configuration for certification: the still market, which here accepts any symbol."""
    return still_market(exchange={"any_symbol": True})


class CannotStart(Exception):
    """COMMAND could not be started."""


class Process:
    """COMMAND, which is started a second time if it does not reconnect."""

    def __init__(self, command: Sequence[str], env: Mapping[str, str], port: Port, signals: list[int]) -> None:
        self._command = command
        self._env = env
        self._port = port
        self._signals = signals
        self._child: Child | None = None

    @property
    def status(self) -> int | None:
        return self._child.status if self._child else None

    def start(self) -> None:
        try:
            self._child = Child(self._command, self._env)
        except OSError as error:
            raise CannotStart(f"COMMAND could not start: {self._command[0]}: {error.strerror}") from None

    def finish(self) -> Mapping[str, Any] | None:
        child = self._child
        assert child
        self._port.hang_up()
        child.close_input()
        deadline = time.monotonic() + EXIT_WAIT_S
        while child.status is None and time.monotonic() < deadline and not self._signals:
            time.sleep(TICK_S)
        self.stop()
        return None if self._signals else child.books()

    def stop(self) -> None:
        if self._child:
            self._child.stop()
        self._child = None


def certify(
    command: Sequence[str],
    *,
    proofread: Proofreader = no_proofreading,
    fix_port: int,
    tls: ssl.SSLContext | None = None,
    only: str | None,
    session: str | None = None,
    wait_s: float,
    reconnect_s: float,
    say: Callable[[str], None],
) -> Report:
    offset = time.time() - time.monotonic()

    def clock() -> float:
        return offset + time.monotonic()

    with ExitStack() as stack:
        signals = stack.enter_context(noting_signals())
        port = stack.enter_context(closing(Port(fix_port, tls)))
        venue = stack.enter_context(Venue.start(market()))
        process = Process(command, venue_variables(HOST, port.number, venue.comp_id, venue.url), port, signals)
        stack.callback(process.stop)
        examiner = Examiner(
            venue,
            clock(),
            proofread,
            command=process if command else None,
            only=only,
            session=session,
            wait_s=wait_s,
            reconnect_s=reconnect_s,
            say=say,
        )
        port.listen()
        where = f"{HOST}:{port.number}{', with TLS' if tls else ''}"
        say(f"{venue.comp_id} listens for FIX 4.0 to 5.0 on {where}. Its console is at {venue.url}")
        say(f"Waiting up to {wait_s:g} s for a Logon")
        try:
            if command and not signals:
                process.start()
            _drive(examiner, port, process, clock, signals)
        except CannotStart as error:
            examiner.stop(str(error))
        except VenueError as error:
            examiner.stop(f"The exchange failed: {error}")
        port.write()
    if signals and not examiner.report.problem:
        examiner.report.problem = _stopped_by(signals)
    return examiner.report


def _drive(examiner: Examiner, port: Port, process: Process, clock: Callable[[], float], signals: list[int]) -> None:
    while not examiner.done:
        # A client's last words, and then its hanging up, are graded before its exit is.
        status = process.status
        for _ in range(1 if status is None else 2):
            port.read(examiner.sessions, clock, TICK_S)
            examiner.tick()
            port.write()
        if signals:
            examiner.stop(_stopped_by(signals))
        elif status is not None and process.status is not None:
            examiner.on_exit(status, exit_words(status))


def _stopped_by(signals: list[int]) -> str:
    return f"Stopped by {signal.Signals(signals[0]).name}"
