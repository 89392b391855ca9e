"""This is the root of the command tree. It turns a bad argument, or any of the library's errors, into one line."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from fixvenue.commands.output import fail, say
from fixvenue.errors import VenueError

# Typer does not export it, and has it from Click or from its own copy of Click, depending on the release.
UsageError: Any = next(kind for kind in typer.BadParameter.__mro__ if kind.__name__ == "UsageError")


def empty_app() -> typer.Typer:
    app = typer.Typer(cls=RootGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(fixvenue)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version as version_of  # It is slow to load.

        say(f"fixvenue {version_of('fixvenue')}")
        raise typer.Exit


def fixvenue(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A simulated US equities and options exchange that speaks FIX 4.0 to 5.0."""


class RootGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _hide_flag_types(self, ctx)
        with _in_one_line():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _in_one_line():
            return super().invoke(ctx)


def _hide_flag_types(command: Any, ctx: Any) -> None:
    """Removes the `<bool>` that Typer's help shows beside each flag, in a command and all its subcommands."""
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _hide_flag_types(inner, ctx)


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
