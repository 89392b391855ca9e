"""This is the tree of every command, in the groups and the order in which `fixvenue --help` lists them."""

from collections.abc import Callable

from fixvenue.commands import (
    away,
    books,
    cases,
    certify,
    clock,
    demo,
    fair,
    files,
    hunt,
    load,
    mimic,
    orders,
    playback,
    positions,
    quality,
    reconcile,
    risk,
    run,
    scenarios,
    serve,
    sessions,
    status,
    trade_breaks,
)
from fixvenue.commands.root import empty_app

app = empty_app()


def _add(group: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(rich_help_panel=group)(command)


RUN, FILES, TRADE, STEER = "Run the exchange", "Work with files", "Trade on a running server", "Steer a running server"
_add(RUN, serve.serve)
app.command(cls=run.RunCommand, rich_help_panel=RUN)(run.run)
_add(RUN, files.init, files.check, demo.demo, certify.certify, hunt.hunt)
_add(FILES, files.decode, mimic.mimic, files.dictionary, cases.cases, files.export, files.replay)
_add(TRADE, orders.order, orders.cancel, orders.orders, orders.explain, books.book, books.trades)
_add(TRADE, positions.positions, quality.quality, reconcile.reconcile, load.load)
_add(STEER, status.status, status.metrics, clock.clock, clock.advance, clock.end_day, clock.reset)
_add(STEER, trade_breaks.bust, trade_breaks.correct, playback.playback, books.halt, books.reopen, books.circuit_breaker)
_add(STEER, sessions.sessions, sessions.faults)
_add(STEER, books.bands, books.short_sale_test, fair.fair, fair.move)
_add(STEER, scenarios.held, scenarios.release, scenarios.refuse, scenarios.fill)
app.command("list", rich_help_panel=STEER)(books.list_equity)
app.add_typer(risk.app, name="risk", rich_help_panel=STEER)
app.add_typer(away.app, name="away", rich_help_panel=STEER)
app.add_typer(scenarios.app, name="scenarios", rich_help_panel=STEER)
