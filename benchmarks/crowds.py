"""A crowd of sessions shares the orders that one session usually sends, and takes turns with that one session."""

import random
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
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
    crowds: list[float]
    """The crowd's rate with each layout."""
    alone: float
    reports_per_order: float
    warnings: list[str]


def compare(
    run: Run, name: str, market: str, log_on: LogOn, layouts: Sequence[str], symbols: Sequence[str] = ()
) -> Rates:
    """Returns the median rates of the crowd with each layout, and of one session with the first.

    The crowd draws among `symbols`, or else trades the standard flow's.
    """
    plan = run.plan
    alone = []
    crowded: list[list[float]] = [[] for _ in layouts]
    for number in range(1, plan.rounds + 1):
        with venue.serve() as server:
            alone.append(orders_per_s(replace(server.session, layout=layouts[0]), plan))
        for layout, rates in zip(layouts, crowded, strict=True):
            with venue.serve(market) as server:
                compiled = server.is_compiled()
                with log_on(replace(server.session, layout=layout)) as crowd:
                    rates.append(plan.orders / _drive(crowd, plan, symbols or [server.session.symbol]))
        latest = " and ".join(f"{rates[-1]:,.0f}" for rates in crowded)
        run.progress(f"Round {number} of {plan.rounds}  one {alone[-1]:,.0f}, {name} {latest} orders/s")
    reports = sum(b"".join(client.reads).count(wire.REPORT) for client in crowd)
    warnings = [] if compiled else [venue.NOT_COMPILED]
    return Rates([median(rates) for rates in crowded], median(alone), reports / plan.orders, warnings)


def _drive(crowd: list[clients.Client], plan: Plan, symbols: Sequence[str]) -> float:
    """Deals the orders to the sessions in turn, and returns the seconds that they took."""
    draw, now = random.Random(f"symbols {plan.seed}"), wire.timestamp()
    for order, client in zip(islice(limit_orders(plan.seed), plan.orders), cycle(crowd)):
        client.prepare(order, draw.choice(symbols), now)
    return clients.send_prepared(crowd, plan.outstanding // len(crowd))
