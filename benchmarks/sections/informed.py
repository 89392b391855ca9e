"""This times a simulated hour of the built-in market with informed traders on, under the manual clock.

The clock is advanced five minutes at a time, which is the most at which the market takes every one of its steps. The
journal is in a file. The same hour is then timed with the four exchanges linked, which has no target.
"""

import time

from benchmarks import BenchmarkError, targets, venue
from benchmarks.process import data_folder
from benchmarks.report import Report, Row
from benchmarks.run import Run
from fixvenue import Venue

ADVANCES = 12
ADVANCE_MS = 300_000


def measure(run: Run) -> Report:
    seconds, orders, is_compiled = _hour(linked=False)
    run.progress(f"One exchange: {seconds:.1f} s")
    linked_seconds, _, _ = _hour(linked=True)
    return Report(
        "An hour among informed traders",
        "",
        [Row("The built-in market", "s", seconds, targets.INFORMED_HOUR), Row("The same, linked", "s", linked_seconds)],
        [f"The simulated traders sent {orders:,} orders in the hour, on one exchange."],
        [] if is_compiled else [venue.NOT_COMPILED],
    )


def _hour(linked: bool) -> tuple[float, int, bool]:
    """Returns the seconds that the hour took, the orders that were sent in it, and whether the server is compiled."""
    config = {"exchange": {"linked": linked}, "background": {"informed": True}}
    with data_folder() as folder, Venue.start(config, clock="manual", data_dir=folder) as market:
        start = time.perf_counter()
        for _ in range(ADVANCES):
            market.advance(ADVANCE_MS)
        seconds = time.perf_counter() - start
        if not market.trades("XYZ"):
            raise BenchmarkError("Nothing traded in the simulated hour")
        return seconds, int(market.metrics()["fixvenue_orders_total"]), market.health().compiled
