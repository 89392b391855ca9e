"""The command `load` runs the benchmarks' load generator against a running server."""

from dataclasses import asdict
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fixvenue.commands.files import Version
from fixvenue.commands.output import fail, say, say_json, warn

if TYPE_CHECKING:
    from fixvenue.load.job import Outcome

DEFAULT_OUTSTANDING = 1_000
PRICE_CEILING = 10**9
# Where the flow trades freely, most orders fill.
FEW_FILLED = 0.5


def load(
    host: Annotated[str, Option(help="The server's address.")] = "127.0.0.1",
    port: Annotated[int, Option(min=1, max=65535, help="Its FIX port.")] = 9878,
    sender: Annotated[str, Option(help="The SenderCompID. Its sequence numbers are reset.")] = "LOAD",
    target: Annotated[str, Option(help="The TargetCompID.")] = "FIXVENUE",
    password: Annotated[str | None, Option(envvar="FIXVENUE_PASSWORD", help="The session's password.")] = None,
    version: Annotated[Version, Option(help="The FIX version.")] = Version.FIX44,
    symbol: Annotated[str, Option(help="What to trade.")] = "XYZ",
    price: Annotated[
        str | None,
        Option(help="Orders are priced within 5 cents of this.", show_default="the market's midpoint, or else 50.00"),
    ] = None,
    orders: Annotated[int, Option(min=1, max=10**9, help="How many to send.")] = 20_000,
    outstanding: Annotated[
        int | None, Option(min=1, help="How many to keep unacknowledged.", show_default=str(DEFAULT_OUTSTANDING))
    ] = None,
    rate: Annotated[
        int | None, Option(min=1, max=10**7, help="Send this many a second instead, and measure latency.")
    ] = None,
    seed: Annotated[int, Option(help="It decides the sides, sizes and prices.")] = 1,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
) -> None:
    """Send a running exchange limit orders, and measure it. Those that do not fill stay on its book.

    It connects without TLS. The first reject ends the run, with its Text(58) and exit status 1.

    Orders left by an earlier run count as filled in the run that fills them.

    The price is fixed. If the away markets move from it, orders rest instead of trading, and the command warns.

    So for a long run, use a market with no away quotes.

    The clock stops while more orders are encoded: every 50,000, or every 1,000,000 at a fixed rate.
    """
    from fixvenue.fix.codes import BEGIN_STRINGS
    from fixvenue.load import job
    from fixvenue.load.generator import LoadError, Session

    if version is Version.FIX40:
        fail("FIX 4.0 has no ExecType(150), by which acks are counted: give a later --version")
    if rate is not None and outstanding is not None:
        fail("Give --rate or --outstanding, not both: at a fixed rate, orders do not wait for acks")
    for option, text in {"sender": sender, "target": target, "symbol": symbol, "password": password or "-"}.items():
        if not text or not text.isprintable():
            fail(f"--{option} must be printable text")
    cents = None if price is None else _cents(price)
    session = Session(port, host, BEGIN_STRINGS[version], sender, target, symbol, password=password or "")
    try:
        outcome = job.run(session, orders, outstanding or DEFAULT_OUTSTANDING, rate, cents, seed)
    except LoadError as error:
        fail(str(error))
    if as_json:
        say_json(asdict(outcome))
    else:
        _say_figures(symbol, outcome)
    if outcome.orders >= 100 and outcome.filled_orders < FEW_FILLED * outcome.orders:
        warn(f"Few orders traded: the market is probably away from {outcome.price}.")


def _cents(price: str) -> int:
    try:
        dollars = Decimal(price)
        is_valid = 0 < dollars < PRICE_CEILING and dollars == round(dollars, 2)
    except InvalidOperation:
        is_valid = False
    if not is_valid:
        fail(f"--price must be dollars and whole cents, such as 50.25, not {price!r}")
    return int(dollars * 100)


def _say_figures(symbol: str, outcome: "Outcome") -> None:
    rows = {
        f"{symbol} around": outcome.price,
        "Orders": f"{outcome.orders:,}",
        "Filled": f"{outcome.filled_orders:,}",
        "ExecutionReports": f"{outcome.reports:,}",
        "Seconds": f"{outcome.seconds:,.3f}",
        "Orders a second": f"{outcome.orders_per_s:,.0f}",
    }
    rows |= {f"Due to ack, {name}, µs": f"{us:,.0f}" for name, us in (outcome.latency_us or {}).items()}
    width = max(map(len, rows))
    for name, figure in rows.items():
        say(f"{name:<{width}}  {figure:>11}")
