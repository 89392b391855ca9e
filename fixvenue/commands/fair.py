"""The command `fair` shows fair prices, and `move` moves one."""

from typing import Annotated

from typer import Argument, Option

from fixvenue.commands.output import fail
from fixvenue.commands.remote import Remote, over_http

MOST_SERIES = 200


@over_http
def fair(
    venue: Remote,
    symbol: Annotated[str, Argument(help="An equity, or an option series.")],
    chain: Annotated[bool, Option("--chain", help=f"Also list up to {MOST_SERIES} of its options.")] = False,
) -> None:
    """Show a fair price, with an option's implied volatility and greeks."""
    listed = [each.symbol for each in venue.instruments() if each.underlying == symbol] if chain else []
    found = {name: venue.fair(name) for name in [symbol, *[each for each in listed if each != symbol][:MOST_SERIES]]}
    rows = [
        (name, f"{it.price:.4f}", *(None if figure is None else f"{figure:.4f}" for figure in figures))
        for name, it in found.items()
        for figures in [(it.implied_volatility, it.delta, it.gamma, it.vega, it.theta)]
    ]
    answer = [{"symbol": name, **it.json} for name, it in found.items()] if chain else found[symbol].json
    columns = ["Symbol", ">Fair price", ">Implied volatility", ">Delta", ">Gamma", ">Vega", ">Theta"]
    venue.show_table(columns, rows, "", answer)


@over_http
def move(
    venue: Remote,
    symbol: Annotated[str, Argument(help="The equity.")],
    percent: Annotated[str | None, Option(metavar="X", help="Move it by this much, as in 5 or -2.5.")] = None,
    price: Annotated[str | None, Option(metavar="X", help="Move it to this price.")] = None,
    over_ms: Annotated[int | None, Option(metavar="MS", help="Spread the move over this long.")] = None,
) -> None:
    """Move an equity's fair price, and with it the simulated quotes and its options."""
    if (percent is None) == (price is None):
        fail("Give --percent or --price, and not both", 2)
    now = venue.move(symbol, percent and percent.removesuffix("%"), price=price, over_ms=over_ms)
    venue.show(f"The fair price of {symbol} is {now.price:.4f}" + (", and is moving." if over_ms else "."))
