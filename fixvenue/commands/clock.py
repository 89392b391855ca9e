"""The commands `clock`, `advance`, `end-day` and `reset` show the exchange's time, and move it."""

from typing import Annotated

from typer import Argument, Option

from fixvenue.commands.remote import Remote, over_http
from fixvenue.views import Clock
from fixvenue.words import clock_time


@over_http
def clock(venue: Remote) -> None:
    """Show the exchange's time and trading day."""
    now = venue.clock()
    venue.show(f"{_time_words(now)} The phase is {now.phase}, and the clock is {now.mode}.")


@over_http
def advance(venue: Remote, ms: Annotated[int, Argument(min=0, help="How far, in milliseconds.")]) -> None:
    """Move the manual clock, and run the timers and away answers that fall due."""
    venue.show(_time_words(venue.advance(ms)))


@over_http
def end_day(venue: Remote) -> None:
    """End the trading day and begin the next, so that Day orders expire.

    The clock, connections and sequence numbers stay as they are.
    """
    venue.show(f"The day has ended, and trading day {venue.roll_day().trading_day} has begun.")


@over_http
def reset(
    venue: Remote,
    keep_seq_nums: Annotated[bool, Option("--keep-seq-nums", help="Let clients keep their numbers.")] = False,
) -> None:
    """Go back to the configured start. This cannot be undone.

    All orders, positions, sequence numbers and changed settings are dropped, and every client is disconnected.
    """
    venue.reset(keep_seq_nums=keep_seq_nums)
    venue.show(f"The exchange has been reset. {_time_words(Clock.read(venue.answer))}")


def _time_words(now: Clock) -> str:
    return f"It is {now.now.date()} {clock_time(now.now)} UTC, on trading day {now.trading_day}."
