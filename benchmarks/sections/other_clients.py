"""This section sends orders as three other people's clients lay them out, and compares each rate with a bare order's.

The fields, their order and the style of ClOrdID come from each client's source. The sides, sizes and prices are the
standard flow's, and prices always have two decimals. PyFIX's example gets a US instrument, and the OrdType(40) and
TransactTime(60) that it lacks. The loads take turns as in `real_orders`.
"""

from benchmarks import layouts
from benchmarks.loads import Load, compare_with_bare
from benchmarks.report import Report
from benchmarks.run import Run

LOADS = {name: Load(layout, begin_string) for name, (begin_string, layout) in layouts.CLIENTS.items()}


def measure(run: Run) -> Report:
    return compare_with_bare(run, "Orders as other people's clients send them", LOADS)
