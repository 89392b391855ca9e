"""This section compares the rate of orders as real systems send them with that of a bare order.

A bare order has only the eight fields that a limit order needs. The other loads are:

- The standard flow, with its five more fields.
- The same on FIX 4.4, with a Parties group that names the trader and the account.
- The same with a broker's dictionary, which requires two tags of its own and takes some fields out of each report.
- The same under `--accept-any`.
- The layouts of three other people's clients, taken from their source. Prices always have two decimals. PyFIX's
  example gets a US instrument, and the OrdType(40) and TransactTime(60) that it lacks.

Every load has the standard flow's sides, sizes and prices. They take turns, each on a fresh server, and each rate is
the median of its rounds. The section fails if any order is refused.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from benchmarks import layouts, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import orders_per_s

DICTIONARY = Path(__file__).parents[1] / "broker.xml"


@dataclass(frozen=True)
class Load:
    layout: str
    begin_string: str = "FIX.4.2"
    target: targets.Target = targets.OTHER_LAYOUTS
    session_keys: str = ""
    flags: tuple[str, ...] = ()


BARE = "Bare orders"
LOADS = {
    BARE: Load(layouts.BARE),
    "The standard flow": Load(layouts.STANDARD, target=targets.REAL_ORDERS),
    "With a Parties group": Load(layouts.PARTIES, "FIX.4.4"),
    "With a broker's dictionary": Load(layouts.WITH_DESK, session_keys=f"dictionary = {json.dumps(str(DICTIONARY))}\n"),
    "Under --accept-any": Load(layouts.STANDARD, flags=("--accept-any",)),
    **{name: Load(layout, begin_string) for name, (begin_string, layout) in layouts.CLIENTS.items()},
}


def measure(run: Run) -> Report:
    plan = run.plan
    rates: dict[str, list[float]] = {name: [] for name in LOADS}
    for number in range(1, plan.rounds + 1):
        for name, load in LOADS.items():
            with venue.site(load.session_keys) as site, site.start(flags=load.flags) as server:
                compiled = server.is_compiled()
                session = replace(server.session, layout=load.layout, begin_string=load.begin_string)
                rates[name].append(orders_per_s(session, plan))
            run.progress(f"Round {number} of {plan.rounds}  {name:<28} {rates[name][-1]:>9,.0f} orders/s")

    bare = median(rates.pop(BARE))
    rows = [Comparison(name, "orders/s", median(each), bare, LOADS[name].target) for name, each in rates.items()]
    return Report(
        "Orders as real systems send them",
        "Bare",
        [*rows],
        [f"{plan.orders:,} orders, {plan.outstanding:,} outstanding. Median of {plan.rounds}. None was refused."],
        [] if compiled else [venue.NOT_COMPILED],
    )
