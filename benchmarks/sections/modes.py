"""The standard flow runs on the interpreted build, with `fsync = true`, and with `--ephemeral`.

These take turns with the compiled default for three rounds, with 2,000 orders in each latency phase. All four must give
every order the same reports. The fsync figures depend on the disk, and a virtual disk may not honour the call.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

from benchmarks import BenchmarkError, agreement, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Figures, drive

MOST_ROUNDS = 3
# With fsync, each timed order waits for the disk.
MOST_TIMED_ORDERS = 2_000
DEFAULT, INTERPRETED = "Default", "Interpreted"
MODES: dict[str, Callable[[], AbstractContextManager[venue.Venue]]] = {
    DEFAULT: venue.serve,
    INTERPRETED: lambda: venue.serve(environment={"FIXVENUE_INTERPRETED": "1"}),
    "With fsync": lambda: venue.serve("\n[storage]\nfsync = true\n"),
    "Ephemeral": lambda: venue.serve(ephemeral=True),
}


def measure(run: Run) -> Report:
    plan = replace(
        run.plan, rounds=min(run.plan.rounds, MOST_ROUNDS), timed_orders=min(run.plan.timed_orders, MOST_TIMED_ORDERS)
    )
    rounds: dict[str, list[Figures]] = {mode: [] for mode in MODES}
    compiled = {}
    expected: agreement.Reports = {}
    for number in range(1, plan.rounds + 1):
        for mode, serve in MODES.items():
            with serve() as server:
                compiled[mode] = server.is_compiled()
                figures, replies = drive(server.session, plan)
            rounds[mode].append(figures)
            run.progress(f"Round {number} of {plan.rounds}  {mode:<12} {figures.orders_per_s:>9,.0f} orders/s")
            if number == 1:
                reports = agreement.reports_by_order(replies)
                expected = expected or reports
                if reports != expected:
                    raise BenchmarkError(f"{mode}: the server's reports differ from the default's")
    if compiled[INTERPRETED]:
        raise BenchmarkError("The server ran compiled in spite of FIXVENUE_INTERPRETED")

    default = Figures.median(rounds.pop(DEFAULT))
    return Report(
        "Other modes, against the compiled build with its journal",
        DEFAULT,
        [row for mode, its_rounds in rounds.items() for row in _rows(mode, Figures.median(its_rounds), default)],
        [
            f"{plan.orders:,} orders, {plan.outstanding:,} outstanding; then {plan.timed_orders:,}, one at a time. "
            f"Median of {plan.rounds}. Every mode gave every order the same reports."
        ],
        [] if compiled[DEFAULT] else [venue.NOT_COMPILED],
    )


def _rows(mode: str, figures: Figures, default: Figures) -> list[Comparison]:
    return [
        Comparison(f"{mode}: throughput", "orders/s", figures.orders_per_s, default.orders_per_s),
        Comparison(f"{mode}: order to ack, p50", "µs", figures.p50_us, default.p50_us),
        Comparison(f"{mode}: order to ack, p99", "µs", figures.p99_us, default.p99_us),
    ]
