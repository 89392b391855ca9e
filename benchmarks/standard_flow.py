"""The standard flow is the load that most sections use. One FIX 4.2 session trades one symbol over loopback.

Each order is a Day limit order to buy or sell 100 to 1,000 shares in round lots, priced from 3 cents behind 100.00 to 5
cents through it. Side, size and price are drawn evenly from a fixed seed. As an order management system's would, it has
an Account(1) and a SenderSubID(50), drawn from 200 accounts and 20 traders, and a Currency(15), a Rule80A(47) and a
SecurityType(167). An order causes 2.8 ExecutionReports on average: its acknowledgement, or *ack*, and two for each
trade.

A round starts a fresh server with an empty data folder, and runs three phases on one connection:

1. *Throughput* sends 100,000 orders, and keeps 1,000 of them unacknowledged. It is timed from the first write to the
   Heartbeat that answers a TestRequest sent after the last order, so every fill counts.
2. *Order to ack* sends 10,000 orders, each when the one before has been acknowledged. Each is timed from just before
   its write to the read that brings its ack.
3. *On an idle server* times 10,000 more in the same way, but sends each only when all reports of the one before have
   come.

The last two differ for a server that sends its ack before it has written the fills, as `ordermatch` does. In the second
phase the next order waits behind that work, and in the third it does not. Percentiles are taken by nearest rank.

The load generator encodes a phase's orders before its clock starts. While the clock runs, it counts acks by searching
the bytes, parses nothing, and collects no garbage. When it times one order it polls for up to 1 ms before it sleeps,
which keeps its own wake-up out of the figure.

The flow leaves out a real network, TLS, several sessions, cancels and replaces, options and routing. Its latency is
measured in a closed loop, so a pause in the server delays only one sample, however long it lasts. The `rates` section
shows those pauses.
"""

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
