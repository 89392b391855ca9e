"""The command `advance` moves the manual clock."""

from typing import Annotated

from typer import Argument

from fixvenue.commands.output import say
from fixvenue.commands.remote import Remote, over_http
from fixvenue.words import clock_time


@over_http
def advance(venue: Remote, ms: Annotated[int, Argument(min=0, help="How far, in milliseconds.")]) -> None:
    """Move the manual clock, and run the timers and away answers that fall due."""
    clock = venue.advance(ms)
    if not venue.printed_json():
        say(f"It is {clock.now.date()} {clock_time(clock.now)} UTC, on trading day {clock.trading_day}.")
