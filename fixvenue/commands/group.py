"""Turns a bad argument, or any of the library's errors, into one line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from typer.core import TyperGroup

from fixvenue.commands.output import fail
from fixvenue.errors import VenueError

# Typer does not export it, and has it from Click or from its own copy of Click, depending on the release.
UsageError: Any = next(kind for kind in typer.BadParameter.__mro__ if kind.__name__ == "UsageError")


class OneLineErrors(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _in_one_line():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _in_one_line():
            return super().invoke(ctx)


@contextmanager
def _in_one_line() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        if type(error).__name__ == "NoArgsIsHelpError":
            raise
        problem = " ".join(error.format_message().split())
        stop = "" if problem.endswith((".", "?", "?)")) else "."
        fail(f"{problem}{stop} See `{error.ctx.command_path if error.ctx else 'fixvenue'} --help`", 2)
    except VenueError as error:
        fail(str(error))
