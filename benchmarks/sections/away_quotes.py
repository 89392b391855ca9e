"""This times an away quote in the engine alone, on an empty book and on a full one whose orders it cannot move.

The full book has 100,000 orders on 500 levels a side: plain, hidden, SRCH and Day ISO orders in equal parts. Three
markets take turns to publish new prices. The books alternate in bursts of 2,000 quotes, and each figure is the median
of its bursts. If any order moves, the run stops.

Pegged orders, and ALO orders that are short of their limits, add a fixed cost to each quote, which this leaves out.
"""

from statistics import median
from time import perf_counter

from benchmarks import BenchmarkError, targets
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from exchange import WHY_INTERPRETED
from exchange.commands import AwayQuote, Configure, NewOrder
from exchange.engine import Engine
from exchange.model.market import AwayMarket, Equity, Market
from exchange.model.prices import CENT, DOLLAR
from exchange.model.terms import Routing, Side, Terms

NOW_MS = 1_767_625_200_000
MIDDLE = 100 * DOLLAR
LEVELS = 500
BURST = 2_000
BURSTS_PER_ROUND = 10
MARKETS = ("EAST", "WEST", "SOUTH")
# All but the first would move if an away price reached them, so the engine has to know that none has.
KINDS = (Terms(), Terms(max_floor=0), Terms(routing=Routing.SRCH), Terms(intermarket_sweep=True))


def measure(run: Run) -> Report:
    quotes = [_quote(number) for number in range(BURST)]
    empty, full = _engine(0), _engine(run.plan.orders)
    # The books take turns in short bursts, so that a slow spell of the machine falls on both.
    bursts = [(_ns_each(full, quotes), _ns_each(empty, quotes)) for _ in range(run.plan.rounds * BURSTS_PER_ROUND)]
    on_full, on_empty = (median(times) for times in zip(*bursts, strict=True))
    return Report(
        f"An away quote, with {run.plan.orders:,} orders resting that cannot move",
        "Empty book",
        [Comparison("Engine time per quote", "ns", on_full, on_empty, targets.AWAY_QUOTE)],
        [f"In process. Median of {len(bursts)} bursts of {BURST:,} quotes."],
        ["The engine ran interpreted, not compiled. Run `make install`."] if WHY_INTERPRETED else [],
    )


def _engine(orders: int) -> Engine:
    engine = Engine()
    engine.apply(Configure(NOW_MS, Market((Equity("XYZ", MIDDLE),), away_markets=tuple(map(AwayMarket, MARKETS)))))
    for number in range(orders):
        rest, sells = divmod(number, 2)
        rest, level = divmod(rest, LEVELS)
        distance = (20 + level) * CENT
        side, limit = (Side.SELL, MIDDLE + distance) if sells else (Side.BUY, MIDDLE - distance)
        engine.apply(NewOrder(NOW_MS, "BENCH", str(number), "BENCH", "XYZ", side, 100, limit, KINDS[rest % len(KINDS)]))
    if engine.queries.open_order_count() != orders:
        raise BenchmarkError("Not every order came to rest")
    return engine


def _quote(number: int) -> AwayQuote:
    """Each differs in price from its market's last."""
    bid = MIDDLE + (number % 10 - 10) * CENT
    return AwayQuote(NOW_MS, MARKETS[number % len(MARKETS)], "XYZ", bid, 100, bid + 11 * CENT, 100)


def _ns_each(engine: Engine, quotes: list[AwayQuote]) -> float:
    apply, reports = engine.apply, engine.queries.last.exec_id
    start = perf_counter()
    for quote in quotes:
        apply(quote)
    elapsed = perf_counter() - start
    if engine.queries.last.exec_id != reports:
        raise BenchmarkError("An away quote moved an order")
    return elapsed * 1e9 / len(quotes)
