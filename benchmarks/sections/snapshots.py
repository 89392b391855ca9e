"""This section compares the p99 latency at a steady 10,000 orders a second with snapshots and without.

Each side runs as in `rates`, for 20 seconds on a fresh server. They take turns, and each figure is the median of up to
three rounds. A steady flow has no lull, so each snapshot is taken at its bound.
"""

from statistics import median

from benchmarks import targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.sections.rates import FULL_SECONDS, MOST_ROUNDS, QUICK_SECONDS, drive_at
from benchmarks.standard_flow import FULL
from fixvenue.load.percentiles import summary_us

RATE = 10_000
SNAPSHOTS_OFF = "[storage]\nsnapshot_mb = 1_000_000\n"


def measure(run: Run) -> Report:
    orders = RATE * (FULL_SECONDS if run.plan.orders >= FULL.orders else QUICK_SECONDS)
    p99_us: dict[str, list[float]] = {"": [], SNAPSHOTS_OFF: []}
    taken = 0
    for _ in range(min(run.plan.rounds, MOST_ROUNDS)):
        for config, figures in p99_us.items():
            with venue.serve(config) as server, server.watching_snapshots() as snapshots:
                compiled = server.is_compiled()
                figures.append(summary_us(drive_at(run, "fixvenue", server.session, RATE, orders).latencies_ns)["p99"])
            taken += len(snapshots)
            run.progress(f"Snapshots: {len(snapshots)}, and a p99 of {figures[-1]:,.0f} µs")
    warnings = [] if taken else ["No snapshot fell due, so the ratio means nothing."]
    return Report(
        f"Snapshots at a steady {RATE:,} orders/s",
        "With none",
        [Comparison("p99", "µs", median(p99_us[""]), median(p99_us[SNAPSHOTS_OFF]), targets.SNAPSHOT_TAIL)],
        [f"{orders:,} orders a round, with {taken} snapshots in all."],
        warnings + ([] if compiled else [venue.NOT_COMPILED]),
    )
