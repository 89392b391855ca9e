"""This section compares the rate of 100 sessions over 500 symbols with that of the standard flow's one and one.

The orders are the standard flow's. They are dealt to the sessions in turn, and each goes to a symbol drawn at random,
so nearly every trade is between two sessions. Each session has its own connection, firm and MPID. The sessions share
the standard flow's 1,000 unacknowledged orders, so each has 10. One thread drives them all, and the clock stops when
every session has its last fill.

The two loads take turns, each on a fresh server, and each rate is the median of its rounds. The section fails if any
order is refused.
"""

import random
from itertools import cycle, islice, product
from statistics import median
from string import ascii_uppercase

from benchmarks import clients, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Plan, orders_per_s
from fixvenue.load import wire
from fixvenue.load.flow import limit_orders

_NAMES = ["".join(letters) for letters in product(ascii_uppercase, repeat=2)]
SENDERS = [f"MM{name}" for name in _NAMES[:100]]
SYMBOLS = [f"S{name}" for name in _NAMES[:500]]
MARKET = venue.more_symbols(SYMBOLS) + venue.more_sessions(SENDERS)


def measure(run: Run) -> Report:
    plan = run.plan
    standard, crowded = [], []
    for number in range(1, plan.rounds + 1):
        with venue.serve() as server:
            standard.append(orders_per_s(server.session, plan))
        with venue.serve(MARKET) as server:
            compiled = server.is_compiled()
            elapsed_s, reports = drive(server, plan)
        crowded.append(plan.orders / elapsed_s)
        run.progress(f"Round {number} of {plan.rounds}  one {standard[-1]:,.0f}, many {crowded[-1]:,.0f} orders/s")

    return Report(
        f"{len(SENDERS)} sessions over {len(SYMBOLS)} symbols",
        "Standard flow",
        [Comparison("Throughput", "orders/s", median(crowded), median(standard), targets.MANY_SESSIONS)],
        [
            f"{plan.orders:,} orders, {plan.outstanding // len(SENDERS)} outstanding a session, "
            f"{reports / plan.orders:.2f} reports each. Median of {plan.rounds}. None was refused."
        ],
        [] if compiled else [venue.NOT_COMPILED],
    )


def drive(server: venue.Venue, plan: Plan) -> tuple[float, int]:
    """Returns the seconds that the orders took, and how many reports they had."""
    draw, now = random.Random(f"symbols {plan.seed}"), wire.timestamp()
    with clients.logged_on(server.session, SENDERS) as crowd:
        for order, client in zip(islice(limit_orders(plan.seed), plan.orders), cycle(crowd)):
            client.prepare(order, draw.choice(SYMBOLS), now)
        elapsed_s = clients.send_prepared(crowd, plan.outstanding // len(crowd))
    return elapsed_s, sum(b"".join(client.reads).count(wire.REPORT) for client in crowd)
