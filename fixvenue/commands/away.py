"""The `away` commands show and steer the away markets."""

from enum import StrEnum
from typing import Annotated, Literal, cast

import typer
from typer import Argument, Option

from fixvenue.commands.orders import Whose
from fixvenue.commands.remote import OnMarket, Remote, over_http
from fixvenue.views import AwayMarket, AwayQuote

app = typer.Typer(no_args_is_help=True, help="Show and steer the away markets.")
Mode = StrEnum("Mode", ["manual", "random_walk"])
Market = Annotated[str, Argument(help="An away market, such as EAST.")]


@app.command()
@over_http
def show(
    venue: Remote,
    market: Annotated[str | None, Argument(help="Show only this market.")] = None,
    symbol: Annotated[str | None, Argument(help="Show its quote in this symbol instead.")] = None,
) -> None:
    """List the away markets in the order of routing, or show one's quote."""
    if market is not None and symbol is not None:
        _show_quote(venue, symbol, venue.current_away_quote(market, symbol))
    else:
        _show(venue, venue.away_markets() if market is None else [venue.away_market(market)])


@app.command("set")
@over_http
def configure(
    venue: Remote,
    market: Market,
    mode: Annotated[Mode | None, Option(help="A manual market quotes only what it is told.")] = None,
    latency_ms: Annotated[int | None, Option(help="How long it takes to answer a route.")] = None,
    fill_ratio: Annotated[float | None, Option(help="The share of a route that it fills, from 0 to 1.")] = None,
) -> None:
    """Change how a market quotes and fills."""
    chosen = cast(Literal["manual", "random_walk"] | None, mode)
    venue.configure_away(market, mode=chosen, latency_ms=latency_ms, fill_ratio=fill_ratio)
    _show(venue, [AwayMarket.read(venue.answer)])


@app.command()
@over_http
def quote(
    venue: Remote,
    market: Market,
    symbol: Annotated[str, Argument(help="An equity, or an option's OCC symbol.")],
    bid: Annotated[str | None, Option(metavar="PRICE", help="The bid. With none, that side is empty.")] = None,
    ask: Annotated[str | None, Option(metavar="PRICE", help="The offer. With none, that side is empty.")] = None,
    bid_size: Annotated[int, Option(help="Its size, in shares or contracts.")] = 100,
    ask_size: Annotated[int, Option(help="Its size, in shares or contracts.")] = 100,
) -> None:
    """Replace a market's quote. It stays only if the market's mode is manual."""
    venue.away_quote(market, symbol, bid=bid, ask=ask, bid_size=bid_size, ask_size=ask_size)
    _show_quote(venue, symbol, AwayQuote.read(venue.answer))


def _show_quote(venue: Remote, symbol: str, now: AwayQuote) -> None:
    bidding = f"bids {now.bid} for {now.bid_size}" if now.bid else "has no bid"
    offering = f"offers {now.ask_size} at {now.ask}" if now.ask else "has no offer"
    venue.show(f"In {symbol}, {now.market} {bidding} and {offering}.")


@app.command()
@over_http
def routes(
    venue: Remote,
    limit: Annotated[int, Option(min=1, help="How many to list.")] = 20,
    order: Annotated[
        str | None, Option("--order", metavar="ORDER", help="List only those of this OrderID or ClOrdID.")
    ] = None,
    session: Whose = None,
    market: OnMarket = None,
) -> None:
    """List the latest routes."""
    latest = venue.routes(order, session=session, market=market)[-limit:]
    venue.show_table(
        [">OrderID", "Market", "Side", ">Quantity", "Symbol", ">Price", ">Filled"],
        [
            (r.order_id, r.market, r.side, r.quantity, r.symbol, r.price, "out" if r.filled is None else r.filled)
            for r in latest
        ],
        "Nothing has been routed." if order is None else f"Order {order} has not been routed.",
        answer=[route.json for route in latest],
    )


def _show(venue: Remote, markets: list[AwayMarket]) -> None:
    columns = ["Market", "Mode", ">Latency, ms", ">Fill ratio"]
    if any(each.mode == "exchange" for each in markets):
        columns += [">Quote delay, ms", ">Order delay, ms"]
    rows = [(m.name, m.mode, m.latency_ms, f"{m.fill_ratio:g}", m.quote_delay_ms, m.order_delay_ms) for m in markets]
    venue.show_table(
        columns,
        [row[: len(columns)] for row in rows],
        "The configuration has no away market.",
    )
