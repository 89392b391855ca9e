"""This section compares the rate of orders as real systems send them with that of a bare order.

A bare order has only the eight fields that a limit order needs. The other loads are:

- The standard flow, with its five more fields.
- The same on FIX 4.4, with a Parties group that names the trader and the account.
- The same with a ComplianceID(376) that is new in every order, and that each report repeats.
- The same with a broker's dictionary, which requires two tags of its own and takes some fields out of each report.
- The same under `--accept-any`.

Every load has the standard flow's sides, sizes and prices. They take turns, each on a fresh server, and each rate is
the median of its rounds. The section fails if any order is refused.
"""

import json
from pathlib import Path

from benchmarks import layouts, targets
from benchmarks.loads import Load, compare_with_bare
from benchmarks.report import Report
from benchmarks.run import Run

DICTIONARY = Path(__file__).parents[1] / "broker.xml"
LOADS = {
    "The standard flow": Load(layouts.STANDARD, target=targets.REAL_ORDERS),
    "With a Parties group": Load(layouts.PARTIES, "FIX.4.4"),
    "With a unique field": Load(layouts.UNIQUE),
    "With a broker's dictionary": Load(layouts.WITH_DESK, session_keys=f"dictionary = {json.dumps(str(DICTIONARY))}\n"),
    "Under --accept-any": Load(layouts.STANDARD, flags=("--accept-any",)),
}


def measure(run: Run) -> Report:
    return compare_with_bare(run, "Orders as real systems send them", LOADS)
