"""The commands `book` and `trades` show a symbol's market. `list` opens one, and `halt` and `reopen` stop and
restart it."""

from typing import Annotated

from typer import Argument, Option

from fixvenue.commands.output import say, table
from fixvenue.commands.remote import OnMarket, Remote, over_http
from fixvenue.views import Book, Trade
from fixvenue.words import clock_time, market_words

Symbol = Annotated[str, Argument(help="An equity, or an option's OCC symbol.")]


@over_http
def book(
    venue: Remote,
    symbol: Annotated[str | None, Argument(help="The book to show. With none, it lists the symbols.")] = None,
    depth: Annotated[int, Option(min=0, help="Orders to show on each side. 0 shows all.")] = 10,
    starts_with: Annotated[str | None, Option(metavar="TEXT", help="With no symbol, list those that begin so.")] = None,
    limit: Annotated[int | None, Option(min=1, help="With no symbol, how many to list.")] = None,
    market: OnMarket = None,
) -> None:
    """Show a book, order by order and hidden ones too, with the away markets' quotes."""
    if symbol is None:
        listed = venue.instruments(starts_with, limit)
        venue.show_table(
            ["Symbol", "Status", "Expiry", ">Strike", "Right"],
            [(each.symbol, each.status, each.expiry, each.strike, each.right) for each in listed],
            f"No symbol begins with {starts_with}." if starts_with else "Nothing is listed.",
        )
        return
    view = venue.book(symbol, depth or None, market=market)
    if venue.printed_json():
        return
    say(f"{view.symbol}, {view.status}" + (f", last {view.last_price}" if view.last_price else ""), bold=True)
    say(f"BBO {market_words(view.bbo)}   away {market_words(view.abbo)}   PBBO {market_words(view.pbbo)}")
    if view.bands or view.short_sale_restricted:
        say(_limits(view))
    say()
    entries = [("sell", entry) for entry in reversed(view.asks)] + [("buy", entry) for entry in view.bids]
    table(
        ["Side", ">Price", ">Shown at", ">Quantity", "MPID", ">OrderID", "ClOrdID"],
        [
            (side, each.price, each.display_price or "hidden", each.quantity, each.mpid, each.order_id, each.cl_ord_id)
            for side, each in entries
        ],
        "No order rests here.",
    )
    if view.held:
        say(f"Held for an auction: orders {', '.join(view.held)}")
    if quotes := [quote for quote in view.away if quote.bid or quote.ask]:
        say()
        table(
            ["Away market", ">Size", ">Bid", ">Ask", ">Size"],
            [(each.market, each.bid_size or None, each.bid, each.ask, each.ask_size or None) for each in quotes],
        )


def _limits(view: Book) -> str:
    bands = f"Price bands {view.bands.lower} to {view.bands.upper}" if view.bands else "No price bands"
    state = "paused" if view.paused else (view.limit_state or "").replace("_", " ")
    return ", ".join(filter(None, [bands, state, "short sales restricted" if view.short_sale_restricted else ""]))


@over_http
def bands(
    venue: Remote,
    symbol: Annotated[str, Argument(help="An equity.")],
    tier: Annotated[int, Option(help="Its Limit Up-Limit Down tier, 1 or 2.")] = 1,
    off: Annotated[bool, Option("--off", help="Turn them off.")] = False,
) -> None:
    """Turn on an equity's price bands."""
    view = venue.set_luld_tier(symbol, None if off else tier)
    venue.show(f"{view.symbol}: {_limits(view)}.")


@over_http
def short_sale_test(
    venue: Remote,
    symbol: Annotated[str, Argument(help="An equity.")],
    off: Annotated[bool, Option("--off", help="Turn it off.")] = False,
) -> None:
    """Restrict short sales, today and the next day."""
    view = venue.restrict_short_sales(symbol, not off)
    venue.show(f"Short sales in {view.symbol} are {'restricted' if view.short_sale_restricted else 'not restricted'}.")


@over_http
def trades(
    venue: Remote,
    symbol: Symbol,
    limit: Annotated[int, Option(min=1, help="How many to list.")] = 20,
    market: OnMarket = None,
) -> None:
    """List a book's latest trades as they now stand, with the IDs that `bust` and `correct` take."""
    latest = venue.trades(symbol, limit, market=market)
    venue.show_table(
        ["Time", ">Quantity", ">Price", "Taker", ">OrderID", ">ExecID"],
        [(clock_time(t.time), t.quantity, t.price, _taker(t), t.order_id, t.exec_id) for t in latest],
        f"{symbol} has not traded here since start-up, or its trades were busted.",
    )


def _taker(trade: Trade) -> str:
    return trade.taker or ("auction" if trade.order_id else "recorded")


@over_http
def list_equity(
    venue: Remote,
    symbol: Annotated[str, Argument(help="What clients will send as Symbol(55).")],
    price: Annotated[str | None, Argument(help="Its reference price.", show_default="100")] = None,
    round_lot: Annotated[int | None, Option(help="Shares in a round lot.", show_default="100, or by price")] = None,
    high_priced: Annotated[bool, Option("--high-priced", help="Bar ALO orders and IOC ISOs.")] = False,
    luld_tier: Annotated[int | None, Option(help="Its Limit Up-Limit Down tier, 1 or 2.")] = None,
    volatility: Annotated[str | None, Option(metavar="X", help="Its yearly volatility, such as 0.3.")] = None,
    short_sale_test: Annotated[
        bool, Option("--short-sale-test", help="Restrict short sales after a 10% fall.")
    ] = False,
) -> None:
    """List an equity, until a reset."""
    instrument = venue.list_equity(
        symbol,
        price,
        round_lot=round_lot,
        high_priced=high_priced,
        luld_tier=luld_tier,
        volatility=volatility,
        short_sale_test=short_sale_test,
    )
    venue.show(f"{instrument.symbol} is listed, and {instrument.status}.")


@over_http
def halt(
    venue: Remote,
    symbol: Symbol,
    reason: Annotated[str | None, Option(help="The reason that clients are given.")] = None,
) -> None:
    """Halt trading in a symbol."""
    instrument = venue.halt(symbol, reason)
    venue.show(f"{instrument.symbol} is {instrument.status}.")


@over_http
def reopen(venue: Remote, symbol: Symbol) -> None:
    """End a halt, by auction."""
    instrument = venue.reopen(symbol)
    venue.show(f"{instrument.symbol} is {instrument.status}.")


@over_http
def circuit_breaker(
    venue: Remote,
    level: Annotated[int | None, Argument(help="1, 2 or 3. With none, show how the market stands.")] = None,
) -> None:
    """Halt the whole market."""
    breaker = venue.circuit_breaker(level)
    if breaker.halted:
        until = "for the rest of the day" if breaker.until is None else f"until {clock_time(breaker.until)} UTC"
        venue.show(f"Level {breaker.level} halts the market {until}.")
    else:
        earlier = f" Today's last was level {breaker.level}." if breaker.level else ""
        venue.show(f"No circuit breaker halts the market.{earlier}")
