"""This section compares the standard flow's rate on one exchange with its rate when spread over four linked ones.

One SenderCompID has a session with each exchange, and the orders are dealt to them in turn, all in the one symbol. No
quote is delayed, so every change of an exchange's BBO reaches the other three before the next order. Orders that would
lock or cross another exchange slide and re-price.

The two loads take turns, each on a fresh server, and each rate is the median of its rounds.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from benchmarks import clients, crowds, layouts, targets
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from fixvenue.load.generator import Session

LINKED = ("EAST", "WEST", "SOUTH")
MARKET = "".join(f'\n[[away_markets]]\nname = "{name}"\nmode = "exchange"\n' for name in LINKED)


def measure(run: Run) -> Report:
    plan = run.plan
    rates = crowds.compare(run, "linked", MARKET, _logged_on_to_each, [layouts.STANDARD])
    return Report(
        "Four linked exchanges",
        "Standard flow",
        [Comparison("Throughput", "orders/s", rates.crowds[0], rates.alone, targets.LINKED_FLOW)],
        [f"{plan.orders:,} orders, {rates.reports_per_order:.2f} reports each. Median of {plan.rounds}."],
        rates.warnings,
    )


@contextmanager
def _logged_on_to_each(session: Session) -> Iterator[list[clients.Client]]:
    with ExitStack() as stack:
        yield [
            stack.enter_context(clients.logged_on(replace(session, target=name), [session.sender]))[0]
            for name in (session.target, *LINKED)
        ]
