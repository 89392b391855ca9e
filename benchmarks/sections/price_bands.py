"""Price bands should cost little on the standard flow, and a band that moves should cost only for the orders it moves.

This times the engine alone. The standard flow runs with bands on and with them off, with an order every 10 ms of the
exchange's clock. A band then moves out and back. Its cost for each order moved is compared between 10,000 orders and
1,000, and so is the cost of moving 10 orders while that many stay.
"""

import gc
from itertools import islice
from statistics import median
from time import perf_counter

from benchmarks import BenchmarkError, targets
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from exchange import WHY_INTERPRETED
from exchange.commands import Command, Configure, NewOrder, SetLuldTier
from exchange.engine import Engine
from exchange.events import OrderEvent
from exchange.model.market import Equity, Market
from exchange.model.prices import CENT
from exchange.model.terms import Side, Terms
from fixvenue.load.flow import CENTRE_CENTS, limit_orders

TIME_MS = 1_767_625_200_000
CENTRE = CENTRE_CENTS * CENT
FEW, MANY, HANDFUL = 1_000, 10_000, 10
# Each is (movers, bystanders).
CASES = [(FEW, 0), (MANY, 0), (HANDFUL, FEW), (HANDFUL, MANY)]


def _engine(tier: int | None) -> Engine:
    engine = Engine()
    engine.apply(Configure(TIME_MS, Market((Equity("XYZ", CENTRE, luld_tier=tier),))))
    return engine


def _order(number: int, time_ms: int, is_buy: bool, quantity: int, limit: int, terms: Terms) -> NewOrder:
    side = Side.BUY if is_buy else Side.SELL
    return NewOrder(time_ms, "BENCH", str(number), "BENCH", "XYZ", side, quantity, limit, terms)


def _seconds(engine: Engine, commands: list[Command]) -> float:
    gc.collect()
    started = perf_counter()
    for command in commands:
        engine.apply(command)
    return perf_counter() - started


def _microseconds_per_move(movers: int, bystanders: int, moves: int) -> float:
    """The band moves out and back, as the tier changes. The movers are hidden, so that no limit state begins."""
    engine, hidden = _engine(1), Terms(max_floor=0)
    for number in range(movers + bystanders):
        limit = 2 * CENTRE if number < movers else CENTRE - number % 100 * CENT
        engine.apply(_order(number, TIME_MS, True, 100, limit, hidden))
    moved = sum(isinstance(event, OrderEvent) for event in engine.apply(SetLuldTier(TIME_MS, "XYZ", 2)))
    if moved != movers:
        raise BenchmarkError(f"The band should move {movers} orders, but moved {moved}")
    commands: list[Command] = [SetLuldTier(TIME_MS, "XYZ", 1 + number % 2) for number in range(moves)]
    return _seconds(engine, commands) / moves * 1e6


def measure(run: Run) -> Report:
    terms = Terms()
    # An order every 10 ms, so that the mean is looked at and trades leave it.
    flow: list[Command] = [
        _order(number, TIME_MS + 10 * number, each.buy, each.quantity, each.price_cents * CENT, terms)
        for number, each in enumerate(islice(limit_orders(run.plan.seed), run.plan.orders))
    ]
    rates: dict[int | None, list[float]] = {None: [], 1: []}
    costs: dict[tuple[int, int], list[float]] = {case: [] for case in CASES}
    for number in range(1, run.plan.rounds + 1):
        for tier, figures in rates.items():
            figures.append(len(flow) / _seconds(_engine(tier), flow))
        for movers, bystanders in CASES:
            moves = max(run.plan.orders // movers, 2)
            costs[movers, bystanders].append(_microseconds_per_move(movers, bystanders, moves))
        run.progress(f"Round {number} of {run.plan.rounds}  price bands")
    cost, growth = {case: median(figures) for case, figures in costs.items()}, targets.REPRICING_GROWTH
    rows: list[Row | Comparison] = [
        Comparison("Bands on, against off", "orders/s", median(rates[1]), median(rates[None]), targets.PRICE_BANDS),
        Comparison(f"{MANY:,} move, against {FEW:,}: each", "µs", cost[MANY, 0] / MANY, cost[FEW, 0] / FEW, growth),
        Comparison(
            f"{HANDFUL} move past {MANY:,}, against {FEW:,}", "µs", cost[HANDFUL, MANY], cost[HANDFUL, FEW], growth
        ),
    ]
    notes = [f"The engine alone, with no FIX and no journal. Median of {run.plan.rounds}."]
    warnings = ["The engine ran interpreted, not compiled. Run `make install`."] if WHY_INTERPRETED else []
    return Report("Price bands", "Against", rows, notes, warnings)
