"""A run starts the exchange and COMMAND, drives the examiner by the real clock, and leaves nothing behind."""

import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import Any

from fixvenue.certify.examiner import Examiner
from fixvenue.certify.port import HOST, Port
from fixvenue.certify.results import Report
from fixvenue.child import Child, exit_words, noting_signals, venue_variables
from fixvenue.errors import VenueError
from fixvenue.markets import still_market
from fixvenue.venue import Venue

TICK_S = 0.05
MAX_MEGABYTES = 32
"""A certification run ends early after this much traffic."""


def market() -> dict[str, Any]:
    """Returns the configuration for certification: the still market, which here accepts any symbol."""
    return still_market(exchange={"any_symbol": True})


def certify(
    command: Sequence[str],
    *,
    fix_port: int,
    only: str | None,
    wait_s: float,
    reconnect_s: float,
    say: Callable[[str], None],
) -> Report:
    offset = time.time() - time.monotonic()

    def clock() -> float:
        return offset + time.monotonic()

    with ExitStack() as stack:
        signals = stack.enter_context(noting_signals())
        port = stack.enter_context(closing(Port(fix_port)))
        venue = stack.enter_context(Venue.start(market()))
        examiner = Examiner(venue, clock(), only=only, wait_s=wait_s, reconnect_s=reconnect_s, say=say)
        say(f"{venue.comp_id} listens for FIX 4.0 to 5.0 on {HOST}:{port.number}. Its console is at {venue.url}")
        say(f"Waiting up to {wait_s:g} s for a Logon")
        child = None
        if command and not signals:
            try:
                child = Child(command, venue_variables(HOST, port.number, venue.comp_id, venue.url))
                stack.callback(child.stop)
            except OSError as error:
                examiner.stop(f"COMMAND could not start: {command[0]}: {error.strerror}")
        try:
            _drive(examiner, port, child, clock, signals)
        except VenueError as error:
            examiner.stop(f"The exchange failed: {error}")
        port.write()
    return examiner.report


def _drive(examiner: Examiner, port: Port, child: Child | None, clock: Callable[[], float], signals: list[int]) -> None:
    while not examiner.done:
        # A client's last words, and then its hanging up, are graded before its exit is.
        status = child.status if child else None
        for _ in range(1 if status is None else 2):
            port.read(examiner.line, clock, TICK_S)
            examiner.tick()
            port.write()
        if signals:
            examiner.stop(f"Stopped by {signal.Signals(signals[0]).name}")
        elif status is not None:
            examiner.on_exit(status, exit_words(status))
        elif port.bytes_read > MAX_MEGABYTES << 20:
            examiner.stop(f"More than {MAX_MEGABYTES} MiB has arrived, which is more than certification needs")
