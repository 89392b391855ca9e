"""The matching engine alone runs against liquibook 2.0.1, an order book in C++.

Both are given the standard flow, in turns, in one process. Each is called from a Python loop that builds its order
objects. liquibook calls back into Python for each ack and trade, and the loop walks the engine's events. Both must
count the same acks and fills.

They do not do quite the same work: liquibook keeps no ClOrdIDs, sessions, exposure or snapshots of the market.
"""

import gc
import time
from collections.abc import Callable
from itertools import islice
from statistics import median
from typing import Any

from benchmarks import BenchmarkError, targets
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from exchange import WHY_INTERPRETED
from exchange.commands import Configure, NewOrder
from exchange.engine import Engine
from exchange.model.market import Equity, Market
from exchange.model.prices import CENT
from exchange.model.terms import Side, Terms
from fixvenue.load.flow import CENTRE_CENTS, Order, limit_orders

NOW_MS = 1_767_625_200_000
ROUNDS_EACH = 3
"""A round takes a fraction of a second, so there can be more of them."""


def measure(run: Run) -> Report:
    orders = list(islice(limit_orders(run.plan.seed), run.plan.orders))
    try:
        import liquibook
    except ImportError:
        liquibook = None
    ours, theirs = [], []
    for _ in range(run.plan.rounds * ROUNDS_EACH):
        rate, reports = _timed(_fixvenue(orders), len(orders))
        ours.append(rate)
        if liquibook is not None:
            rate, their_reports = _timed(_liquibook(liquibook, orders), len(orders))
            theirs.append(rate)
            if their_reports != reports:
                raise BenchmarkError(f"liquibook gave {their_reports:,} acks and fills, and the engine {reports:,}")
    row = Comparison("Throughput", "orders/s", median(ours), median(theirs) if theirs else None, targets.ENGINE)
    report = Report("The engine alone, against liquibook with Python callbacks", "liquibook", [row])
    report.notes.append(f"{len(orders):,} orders of the standard flow. Median of {len(ours)}.")
    if liquibook is None:
        report.warnings.append("liquibook has no wheel for this machine, so the ratio is not checked.")
    if WHY_INTERPRETED:
        report.warnings.append(f"The engine ran interpreted: {WHY_INTERPRETED}.")
    return report


def _timed(work: Callable[[], int], orders: int) -> tuple[float, int]:
    gc.collect()
    gc.disable()
    try:
        start = time.perf_counter()
        reports = work()
        return orders / (time.perf_counter() - start), reports
    finally:
        gc.enable()


def _fixvenue(orders: list[Order]) -> Callable[[], int]:
    engine, terms = Engine(), Terms()
    engine.apply(Configure(NOW_MS, Market((Equity("XYZ", CENTRE_CENTS * CENT),))))
    flow = [
        (str(each.cl_ord_id), Side.BUY if each.buy else Side.SELL, each.quantity, each.price_cents * CENT)
        for each in orders
    ]

    def work() -> int:
        reports = 0
        for name, side, quantity, price in flow:
            for _ in engine.apply(NewOrder(NOW_MS, "LOAD", name, "LOAD", "XYZ", side, quantity, price, terms)):
                reports += 1
        return reports

    return work


def _liquibook(liquibook: Any, orders: list[Order]) -> Callable[[], int]:
    reports = 0

    def on_accept(*_: object) -> None:
        nonlocal reports
        reports += 1

    def on_fill(*_: object) -> None:
        nonlocal reports
        reports += 2

    listener = type("Listener", (liquibook.OrderListener,), {"on_accept": on_accept, "on_fill": on_fill})()
    book = liquibook.DepthOrderBook()
    book.set_order_listener(listener)
    flow = [(each.buy, each.price_cents, each.quantity) for each in orders]

    def work() -> int:
        for buy, price, quantity in flow:
            book.add(liquibook.SimpleOrder(buy, price, quantity))
        return reports if listener else 0

    return work
