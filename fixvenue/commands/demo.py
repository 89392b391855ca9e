"""The command `demo` shows each rule filing's mechanism at work."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

Name = StrEnum("Name", ["replace", "seek", "kill-switch", "qrm", "jump", "alo", "limit-up"])


def demo(
    name: Annotated[Name | None, Argument(metavar="[NAME]", help=f"One of {', '.join(Name)}.")] = None,
    show_fix: Annotated[bool, Option("--fix", help="Also show each message, as it came.")] = False,
) -> None:
    """Watch each rule filing's mechanism play out over FIX, on a server of its own."""
    from fixvenue.demo.play import play  # Here, so that other commands start quickly.

    play([name] if name else list(Name), show_fix)
