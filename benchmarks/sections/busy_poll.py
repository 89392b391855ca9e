"""This section shows what the server's polling after each message gains on idle cores, and costs on busy ones.

A client sends 2,000 orders of the standard flow, one at a time, and sleeps while it waits for each ack, as an ordinary
client does. A server with the default `fix.busy_poll_us` takes turns with one that does not poll. They are timed with
the cores idle, and then with one process spinning for each core. Each figure is the median of its rounds.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from statistics import fmean, median

from benchmarks import targets, venue
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator
from fixvenue.load.percentiles import percentile

MOST_TIMED_ORDERS = 2_000
POLLING, SLEEPING = "", "busy_poll_us = 0"
MEASURES = ("p50", "mean")


def measure(run: Run) -> Report:
    orders = min(run.plan.timed_orders, MOST_TIMED_ORDERS)
    loads = {"Idle cores": 0, "Busy cores": os.cpu_count() or 1}
    rounds: dict[tuple[str, str], list[tuple[float, float]]] = {}
    flows = {POLLING: limit_orders(run.plan.seed), SLEEPING: limit_orders(run.plan.seed)}
    with (
        venue.site(more_fix=POLLING) as polling_site,
        venue.site(more_fix=SLEEPING) as sleeping_site,
        polling_site.start() as polling,
        sleeping_site.start() as sleeping,
    ):
        compiled = polling.is_compiled()
        for _ in range(run.plan.rounds):
            for load, spinners in loads.items():
                for setting, server in ((POLLING, polling), (SLEEPING, sleeping)):
                    with Generator(server.session, spins=False) as generator, _spinning(spinners):
                        latencies_ns = generator.latencies_ns(islice(flows[setting], orders))
                    figures = (percentile(latencies_ns, 50) / 1000, fmean(latencies_ns) / 1000)
                    rounds.setdefault((load, setting), []).append(figures)

    rows: list[Row | Comparison] = []
    for load, spinners in loads.items():
        for index, name in enumerate(MEASURES):
            ours, baseline = (median(each[index] for each in rounds[load, it]) for it in (POLLING, SLEEPING))
            target = targets.POLLING_ON_BUSY_CORES if spinners else None
            rows.append(Comparison(f"{load}: order to ack, {name}", "µs", ours, baseline, target))
    notes = [f"{orders:,} orders, one at a time. Median of {run.plan.rounds}."]
    return Report("Polling after each message", "Not polling", rows, notes, [] if compiled else [venue.NOT_COMPILED])


@contextmanager
def _spinning(count: int) -> Iterator[None]:
    """Each process says when it has started, and ends by itself if this one dies."""
    code = "import os\nparent = os.getppid()\nprint(flush=True)\nwhile os.getppid() == parent: sum(range(10_000))"
    processes = [subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) for _ in range(count)]
    try:
        for process in processes:
            assert process.stdout is not None
            process.stdout.readline()
        yield
    finally:
        for process in processes:
            process.kill()
            process.communicate()
