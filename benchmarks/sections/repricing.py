"""Re-pricing should cost in proportion to the orders that move, and nothing for the rest.

This times away quotes in the engine alone, with no FIX and no journal. Each quote lifts the away offer by a cent, and
the Add Liquidity Only (ALO) buys that rest behind it follow. Three cases are each measured with 1,000 ALO orders and
with 10,000:

- All of them follow every quote. The cost is given for each order that moves.
- They stay, while 10 others follow every quote. The cost is given for each quote.
- They stay, and nothing moves. The cost is given for each quote.

The orders that stay are on 1,000 price levels. Half are at their limits, and half could still move. A scan of the book
would make the larger case cost 10 times as much. The run stops if the quotes do not cause exactly the expected number
of moves.
"""

import gc
from itertools import count, islice
from statistics import median
from time import perf_counter_ns

from benchmarks import BenchmarkError, targets
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from exchange import WHY_INTERPRETED
from exchange.commands import AwayQuote, Configure, NewOrder
from exchange.engine import Engine
from exchange.model.market import AwayMarket, Equity, Market
from exchange.model.prices import CENT, DOLLAR
from exchange.model.terms import Side, Terms

FEW, MANY = 1_000, 10_000
HANDFUL = 10
TIME_MS = 1_767_625_200_000
LEVELS = 1_000
OFFER, HIGH_OFFER, FAR_LIMIT = 100 * DOLLAR, 800 * DOLLAR, 900 * DOLLAR
MARKET = Market(equities=(Equity("XYZ", OFFER),), away_markets=(AwayMarket("AWAY"),))
ALO = Terms(add_liquidity_only=True)

# Each is (movers, bystanders).
CASES = [(FEW, 0), (MANY, 0), (HANDFUL, FEW), (HANDFUL, MANY), (0, FEW), (0, MANY)]


def _away_offer(offer: int) -> AwayQuote:
    return AwayQuote(TIME_MS, "AWAY", "XYZ", 0, 0, offer, 100)


class Book:
    """ALO buys. The movers follow the away offer up, and the bystanders stand on 1,000 levels out of its way.

    Half of the bystanders are at their limits. Half stay where a higher offer left them, and could still move.
    """

    def __init__(self, movers: int, bystanders: int) -> None:
        self.movers = movers
        self._engine = Engine()
        self._numbers = count()
        self._engine.apply(Configure(TIME_MS, MARKET))
        for level in range(LEVELS):
            self._engine.apply(_away_offer(HIGH_OFFER - level * CENT))
            self._buy(bystanders // LEVELS, FAR_LIMIT if level % 2 else OFFER - (level + 1) * CENT)
        self._quotes = map(_away_offer, count(OFFER, CENT))
        self._engine.apply(next(self._quotes))
        self._buy(movers, FAR_LIMIT)

    def _buy(self, orders: int, limit: int) -> None:
        for number in islice(self._numbers, orders):
            self._engine.apply(NewOrder(TIME_MS, "BENCH", str(number), "BENCH", "XYZ", Side.BUY, 100, limit, ALO))

    def microseconds_per_quote(self, quotes: int) -> float:
        commands, apply, steps = list(islice(self._quotes, quotes)), self._engine.apply, 0
        started = perf_counter_ns()
        for command in commands:
            steps += len(apply(command))
        elapsed = perf_counter_ns() - started
        if steps != quotes * self.movers:
            raise BenchmarkError(
                f"{quotes} away quotes should each move {self.movers} orders, but caused {steps} steps"
            )
        return elapsed / quotes / 1000


def measure(run: Run) -> Report:
    rounds: dict[tuple[int, int], list[float]] = {case: [] for case in CASES}
    # The cases take turns, so that a slow spell of the machine falls on all.
    for number in range(1, run.plan.rounds + 1):
        for movers, bystanders in CASES:
            book = Book(movers, bystanders)
            gc.collect()
            quotes = max(run.plan.orders // max(movers, HANDFUL), 1)
            rounds[movers, bystanders].append(book.microseconds_per_quote(quotes))
        run.progress(f"Round {number} of {run.plan.rounds}  re-pricing")
    cost = {case: median(figures) for case, figures in rounds.items()}

    def compare(measure: str, many: float, few: float) -> Comparison:
        return Comparison(measure, "µs", many, few, targets.REPRICING_GROWTH)

    rows: list[Row | Comparison] = [
        compare("All move: per order moved", cost[MANY, 0] / MANY, cost[FEW, 0] / FEW),
        compare(f"{HANDFUL} others move: per away quote", cost[HANDFUL, MANY], cost[HANDFUL, FEW]),
        compare("None moves: per away quote", cost[0, MANY], cost[0, FEW]),
    ]
    notes = [f"The engine alone, with no FIX and no journal. Median of {run.plan.rounds}."]
    warnings = ["The engine ran interpreted, not compiled. Run `make install`."] if WHY_INTERPRETED else []
    return Report(f"Re-pricing, with {MANY:,} ALO orders resting", f"With {FEW:,}", rows, notes, warnings)
