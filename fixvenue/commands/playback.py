"""The command `playback` shows how far a recording has played, and pauses it or changes its speed."""

from typing import Annotated

from typer import Option

from fixvenue.commands.output import say
from fixvenue.commands.remote import Remote, over_http
from fixvenue.words import clock_time


@over_http
def playback(
    venue: Remote,
    pause: Annotated[
        bool | None, Option("--pause/--resume", help="Stop the clock, or start it again.", show_default=False)
    ] = None,
    speed: Annotated[
        str | None, Option(metavar="X", help="How many times faster than recorded to play, or max.")
    ] = None,
) -> None:
    """Show how far the recording has played, pause it, or change its speed."""
    shown = venue.playback() if pause is None and speed is None else venue.set_playback(paused=pause, speed=speed)
    if venue.printed_json():
        return
    if not shown.files:
        say("Nothing is being played. Start the server with --playback FILE.")
        return
    how = "ended" if shown.done else "paused" if shown.paused else f"at speed {shown.speed}".removesuffix(".0")
    now = f"{shown.now.date()} {clock_time(shown.now)} UTC"
    say(f"{shown.rows:,} rows played ({shown.progress:.0%}), {how}. It is {now}.")
    if shown.paused and not shown.done:
        say("To go on: fixvenue playback --resume")
    for verb, counts in (("skipped", shown.skipped_by_cause), ("mended", shown.mended_by_cause)):
        for cause, count in counts.items():
            say(f"{count:,} {verb}: {cause}")
    for line in filter(None, [*shown.warnings, shown.error]):
        say(line)
