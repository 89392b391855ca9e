"""This section compares the standard flow's rate on one exchange with its rate when spread over four linked ones.

One SenderCompID has a session with each exchange, and the orders are dealt to them in turn, all in the one symbol. No
quote is delayed, so every change of an exchange's BBO reaches the other three before the next order. Orders that would
lock or cross another exchange slide and re-price, so there are more reports than in the standard flow.

The two loads take turns, each on a fresh server, and each rate is the median of its rounds.
"""

from contextlib import ExitStack
from dataclasses import replace
from itertools import cycle, islice
from statistics import median

from benchmarks import clients, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Plan, orders_per_s
from fixvenue.load import wire
from fixvenue.load.flow import limit_orders

LINKED = ("EAST", "WEST", "SOUTH")
MARKET = "".join(f'\n[[away_markets]]\nname = "{name}"\nmode = "exchange"\n' for name in LINKED)


def measure(run: Run) -> Report:
    plan = run.plan
    standard, spread = [], []
    for number in range(1, plan.rounds + 1):
        with venue.serve() as server:
            standard.append(orders_per_s(server.session, plan))
        with venue.serve(MARKET) as server:
            compiled = server.is_compiled()
            elapsed_s, reports = drive(server, plan)
        spread.append(plan.orders / elapsed_s)
        run.progress(f"Round {number} of {plan.rounds}  one {standard[-1]:,.0f}, linked {spread[-1]:,.0f} orders/s")
    return Report(
        "Four linked exchanges",
        "Standard flow",
        [Comparison("Throughput", "orders/s", median(spread), median(standard), targets.LINKED_FLOW)],
        [f"{plan.orders:,} orders, {reports / plan.orders:.2f} reports each. Median of {plan.rounds}."],
        [] if compiled else [venue.NOT_COMPILED],
    )


def drive(server: venue.Venue, plan: Plan) -> tuple[float, int]:
    """Returns the seconds that the orders took, and how many reports they had."""
    session, now = server.session, wire.timestamp()
    with ExitStack() as stack:
        crowd = [
            stack.enter_context(clients.logged_on(replace(session, target=name), [session.sender]))[0]
            for name in (session.target, *LINKED)
        ]
        for order, client in zip(islice(limit_orders(plan.seed), plan.orders), cycle(crowd)):
            client.prepare(order, session.symbol, now)
        elapsed_s = clients.send_prepared(crowd, plan.outstanding // len(crowd))
    return elapsed_s, sum(b"".join(client.reads).count(wire.REPORT) for client in crowd)
