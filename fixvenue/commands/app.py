"""Every command, in the order in which `fixvenue --help` lists them."""

from importlib.metadata import version as version_of
from typing import Annotated

import typer

from fixvenue.commands.load import load
from fixvenue.commands.main import SERVER_COMMANDS, hand_over

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fixvenue {version_of('fixvenue')}")
        raise typer.Exit


@app.callback()
def fixvenue(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A simulated US equities and options exchange that speaks FIX 4.2 and 4.4."""


def _hand_over(context: typer.Context) -> None:
    hand_over([context.info_name or "", *context.args])


for name, summary in SERVER_COMMANDS.items():
    passing_on = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(name, help=summary, context_settings=passing_on, add_help_option=False)(_hand_over)
app.command()(load)
