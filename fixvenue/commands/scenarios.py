"""The `scenarios` commands script the exchange's answers. `held`, `release`, `refuse` and `fill` do so by hand."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option, Typer

from fixvenue.commands import server_code
from fixvenue.commands.orders import Named, Side, Whose, report_order
from fixvenue.commands.output import say
from fixvenue.commands.remote import OnMarket, Remote, over_http
from fixvenue.control import Scenario
from fixvenue.words import order_words, waiting_words

app = Typer(help="Script how orders are answered.", no_args_is_help=True)
LISTS = ("on_order", "on_cancel", "on_replace")
Steps = Annotated[list[str] | None, Option(metavar="STEP", help="One step. Repeat the option for each.")]


@app.command()
@over_http
def show(venue: Remote) -> None:
    """List the scenarios, in the order in which they are tried."""
    _show(venue, venue.scenarios())


@app.command()
@over_http
def load(venue: Remote, file: Annotated[Path, Argument(help="TOML with scenarios tables, or a JSON array.")]) -> None:
    """Replace the scenarios with those of a file."""
    with server_code.loaded():
        body = server_code.checking.read_scenarios(file)
    _show(venue, venue.request("PUT", "/api/scenarios", body))


@app.command()
@over_http
def add(
    venue: Remote,
    name: Annotated[str | None, Option(help="A name for it, which orders' histories show.")] = None,
    session: Annotated[str | None, Option(help="Only this SenderCompID's orders.")] = None,
    symbol: Annotated[str | None, Option(help="Only in this symbol.")] = None,
    side: Annotated[Side | None, Option(case_sensitive=False, help="Only on this side.")] = None,
    quantity: Annotated[int | None, Option(help="Only for this quantity.")] = None,
    account: Annotated[str | None, Option(help="Only for this account.")] = None,
    cl_ord_id: Annotated[str | None, Option(metavar="PATTERN", help="Only such ClOrdIDs, as in 'LATE-*'.")] = None,
    nth: Annotated[list[int] | None, Option(help="Only a session's nth new order. It may be repeated.")] = None,
    off_book: Annotated[bool, Option("--off-book", help="Keep its orders off the book.")] = False,
    on_order: Steps = None,
    on_cancel: Steps = None,
    on_replace: Steps = None,
    first: Annotated[bool, Option("--first", help="Try it before the others, instead of after.")] = False,
) -> None:
    """Add a scenario.

    For example: fixvenue scenarios add --symbol XYZ --on-cancel pending --on-cancel "fill 10"
    """
    when: dict[str, object] = {"session": session, "symbol": symbol, "side": side, "quantity": quantity}
    when |= {"account": account, "cl_ord_id": cl_ord_id, "nth": nth or None}
    steps = dict(zip(LISTS, (on_order or [], on_cancel or [], on_replace or []), strict=True))
    new = cast(Scenario, {"name": name, "when": when, "off_book": off_book, **steps})
    venue.set_scenarios([new, *venue.scenarios()] if first else [*venue.scenarios(), new])
    _show(venue, venue.answer)


@app.command()
@over_http
def clear(venue: Remote) -> None:
    """Remove every scenario. Orders that one already governs keep it."""
    venue.set_scenarios()
    _show(venue, [])


def _show(venue: Remote, scenarios: list[Any]) -> None:
    if venue.printed_json():
        return
    for number, each in enumerate(scenarios, 1):
        when = ", ".join(f"{key} {value}" for key, value in each.get("when", {}).items()) or "every order"
        when += ", off the book" if each.get("off_book") else ""
        say(f"{number}. {each['name']}: {when}" if "name" in each else f"{number}. {when}", bold=True)
        for name in LISTS:
            if name in each:
                say(f"   {name}: {'; '.join(each[name])}")
    if not scenarios:
        say("There are no scenarios.")


@over_http
def held(
    venue: Remote,
    waits: Annotated[bool, Option("--waits", help="Also list what waits for the clock.")] = False,
    session: Annotated[str | None, Option(metavar="COMPID", help="List only this session's.")] = None,
    limit: Annotated[int | None, Option(min=1, help="List only this many of the oldest orders.")] = None,
    market: OnMarket = None,
) -> None:
    """List the orders, cancels and replaces that scenarios are holding."""
    orders = venue.held(session, waits=waits, limit=limit, market=market)
    venue.show_table(
        [">OrderID", "Session", "Order", "Scenario", "Waiting"],
        [
            (o.order_id, o.session, order_words(o), o.scenario, waiting_words(each))
            for o in orders
            for each in o.waiting
        ],
        "Nothing is held.",
    )


@over_http
def release(venue: Remote, name: Named, session: Whose = None) -> None:
    """Let a held order, cancel or replace go on."""
    report_order(venue, venue.release(name, session=session))


@over_http
def refuse(
    venue: Remote,
    name: Named,
    text: Annotated[str | None, Option(help="What the client is told.")] = None,
    session: Whose = None,
) -> None:
    """Reject a held order, cancel or replace."""
    report_order(venue, venue.refuse(name, text, session=session))


@over_http
def fill(
    venue: Remote,
    name: Named,
    quantity: Annotated[int | None, Argument(help="How much to fill. By default, all that is open.")] = None,
    price: Annotated[
        str | None, Option(help="The price, which must be within the order's limit.", show_default="the limit")
    ] = None,
    session: Whose = None,
) -> None:
    """Fill any open order by hand."""
    report_order(venue, venue.fill(name, quantity, price, session=session))
