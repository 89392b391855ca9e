"""A crowd of sessions shares the standard flow's orders, and takes turns with the one session that usually has them."""

import random
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from itertools import cycle, islice
from statistics import median
from typing import NamedTuple

from benchmarks import clients, venue
from benchmarks.run import Run
from benchmarks.standard_flow import Plan, orders_per_s
from fixvenue.load import wire
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Session

LogOn = Callable[[Session], AbstractContextManager[list[clients.Client]]]


class Rates(NamedTuple):
    crowd: float
    standard: float
    reports_per_order: float
    warnings: list[str]


def compare(run: Run, name: str, market: str, log_on: LogOn, symbols: Sequence[str] = ()) -> Rates:
    """Returns the median rates of both loads. The crowd draws among `symbols`, or else trades the standard flow's."""
    plan = run.plan
    standard, crowded = [], []
    for number in range(1, plan.rounds + 1):
        with venue.serve() as server:
            standard.append(orders_per_s(server.session, plan))
        with venue.serve(market) as server:
            compiled = server.is_compiled()
            with log_on(server.session) as crowd:
                elapsed_s = _drive(crowd, plan, symbols or [server.session.symbol])
        crowded.append(plan.orders / elapsed_s)
        run.progress(f"Round {number} of {plan.rounds}  one {standard[-1]:,.0f}, {name} {crowded[-1]:,.0f} orders/s")
    reports = sum(b"".join(client.reads).count(wire.REPORT) for client in crowd)
    return Rates(median(crowded), median(standard), reports / plan.orders, [] if compiled else [venue.NOT_COMPILED])


def _drive(crowd: list[clients.Client], plan: Plan, symbols: Sequence[str]) -> float:
    """Deals the orders to the sessions in turn, and returns the seconds that they took."""
    draw, now = random.Random(f"symbols {plan.seed}"), wire.timestamp()
    for order, client in zip(islice(limit_orders(plan.seed), plan.orders), cycle(crowd)):
        client.prepare(order, draw.choice(symbols), now)
    return clients.send_prepared(crowd, plan.outstanding // len(crowd))
