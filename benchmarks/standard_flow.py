"""One round of the standard flow against any server, and what is kept of it."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from itertools import islice
from statistics import median
from typing import Self

from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator, Session
from fixvenue.load.percentiles import percentile


@dataclass(frozen=True)
class Plan:
    rounds: int = 5
    orders: int = 100_000
    outstanding: int = 1_000
    timed_orders: int = 10_000
    seed: int = 1


FULL = Plan()
QUICK = Plan(rounds=1, orders=10_000, timed_orders=1_000)


@dataclass(frozen=True)
class Figures:
    orders_per_s: float
    reports_per_order: float
    p50_us: float
    p99_us: float
    idle_p50_us: float
    idle_p99_us: float

    @classmethod
    def median(cls, rounds: Iterable[Self]) -> Self:
        return cls(*map(median, zip(*map(astuple, rounds), strict=True)))


def drive(session: Session, plan: Plan) -> tuple[Figures, bytes]:
    """Returns the figures, and every byte that the server sent. The server must start with an empty book."""
    flow = limit_orders(plan.seed)
    with Generator(session) as generator:
        throughput = generator.throughput(islice(flow, plan.orders), plan.outstanding)
        busy_ns = generator.latencies_ns(islice(flow, plan.timed_orders))
        idle_ns = generator.latencies_ns(islice(flow, plan.timed_orders), idle=True)
    figures = Figures(
        orders_per_s=throughput.orders_per_s,
        reports_per_order=throughput.reports / throughput.orders,
        p50_us=percentile(busy_ns, 50) / 1000,
        p99_us=percentile(busy_ns, 99) / 1000,
        idle_p50_us=percentile(idle_ns, 50) / 1000,
        idle_p99_us=percentile(idle_ns, 99) / 1000,
    )
    return figures, generator.replies()


def orders_per_s(session: Session, plan: Plan) -> float:
    """Only the throughput, as a baseline for another load."""
    with Generator(session) as generator:
        return generator.throughput(islice(limit_orders(plan.seed), plan.orders), plan.outstanding).orders_per_s
