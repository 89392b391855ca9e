"""Every command, in the order in which `fixvenue --help` lists them."""

from typing import Annotated

import typer

from fixvenue.commands import away, books, clock, demo, orders, risk, sessions
from fixvenue.commands.group import OneLineErrors
from fixvenue.commands.load import load
from fixvenue.commands.main import SERVER_COMMANDS, hand_over

app = typer.Typer(cls=OneLineErrors, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version as version_of  # It is slow to load.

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
app.command()(demo.demo)
for command in (orders.order, orders.cancel, orders.orders, orders.explain, books.book, books.trades):
    app.command(rich_help_panel="Trade on a running server")(command)
STEER = "Steer a running server"
for command in (clock.advance, books.halt, books.reopen, sessions.sessions, sessions.faults):
    app.command(rich_help_panel=STEER)(command)
app.add_typer(risk.app, name="risk", rich_help_panel=STEER)
app.add_typer(away.app, name="away", rich_help_panel=STEER)
