"""This section compares the rate of 100 sessions over 500 symbols with that of bare orders on one session and symbol.

It runs with bare orders, and again with the standard flow's. Orders are dealt to the sessions in turn, and each goes to
a symbol drawn at random, so nearly every trade is between two sessions. Each session has its own connection, firm and
MPID. The sessions share the 1,000 unacknowledged orders, so each has 10. One thread drives them all, and the clock
stops when every session has its last fill.

The loads take turns, each on a fresh server, and each rate is the median of its rounds. The section fails if any
order is refused.
"""

from functools import partial
from itertools import product
from string import ascii_uppercase

from benchmarks import clients, crowds, layouts, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run

_NAMES = ["".join(letters) for letters in product(ascii_uppercase, repeat=2)]
SENDERS = [f"MM{name}" for name in _NAMES[:100]]
SYMBOLS = [f"S{name}" for name in _NAMES[:500]]
MARKET = venue.more_symbols(SYMBOLS) + venue.more_sessions(SENDERS)
LAYOUTS = {"Bare orders": layouts.BARE, "The standard flow": layouts.STANDARD}


def measure(run: Run) -> Report:
    plan = run.plan
    log_on = partial(clients.logged_on, senders=SENDERS)
    rates = crowds.compare(run, "many", MARKET, log_on, [*LAYOUTS.values()], SYMBOLS)
    return Report(
        f"{len(SENDERS)} sessions over {len(SYMBOLS)} symbols",
        "One, bare",
        [
            Comparison(name, "orders/s", rate, rates.alone, targets.MANY_SESSIONS)
            for name, rate in zip(LAYOUTS, rates.crowds, strict=True)
        ],
        [
            f"{plan.orders:,} orders, {plan.outstanding // len(SENDERS)} outstanding a session, "
            f"{rates.reports_per_order:.2f} reports each. Median of {plan.rounds}. None was refused."
        ],
        rates.warnings,
    )
