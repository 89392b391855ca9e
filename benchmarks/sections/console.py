"""This measures what an open console costs the exchange.

Each round runs the standard flow's throughput phase on three fresh servers, in an order that rotates. One has no
console. One has the live feed of the trading view, and one has that of the sessions view, which decodes the generator's
traffic. A thread reads the feed and no browser runs, although a browser on the same machine would take processor time
of its own.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from http.client import HTTPConnection
from itertools import islice
from socket import SHUT_RDWR
from statistics import median
from threading import Thread

from benchmarks import BenchmarkError, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Plan
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator

CLOSED = "none"
VIEWS = ("trading", "sessions")


def measure(run: Run) -> Report:
    plan, views = run.plan, [CLOSED, *VIEWS]
    rates: dict[str, list[float]] = {view: [] for view in views}
    sizes: list[int] = []
    compiled = True
    for number in range(1, plan.rounds + 1):
        for view in views:
            with venue.serve() as server:
                compiled &= server.is_compiled()
                rates[view].append(_orders_per_s(server, plan, view, sizes))
        views.append(views.pop(0))
        figures = ", ".join(f"{view} {rates[view][-1]:,.0f}" for view in rates)
        run.progress(f"Round {number} of {plan.rounds}  console: {figures} orders/s")

    closed = median(rates[CLOSED])
    return Report(
        "An open console",
        "No console",
        [
            Comparison(f"The {view} view", "orders/s", median(rates[view]), closed, targets.OPEN_CONSOLE)
            for view in VIEWS
        ],
        [f"The feeds sent {len(sizes):,} updates under load, of at most {max(sizes, default=0):,} bytes."],
        [] if compiled else ["fixvenue ran interpreted, not compiled. Run `make install`."],
    )


def _orders_per_s(server: venue.Venue, plan: Plan, view: str, sizes: list[int]) -> float:
    with Generator(server.session) as generator, nullcontext() if view == CLOSED else _console(server, view, sizes):
        return generator.throughput(islice(limit_orders(plan.seed), plan.orders), plan.outstanding).orders_per_s


@contextmanager
def _console(server: venue.Venue, view: str, sizes: list[int]) -> Iterator[None]:
    """Reads the feed as the page does, and notes the size of each update after the first."""
    session = server.session
    with closing(HTTPConnection(session.host, server.http_port, timeout=venue.HTTP_TIMEOUT_S)) as connection:
        connection.request(
            "GET", f"/api/console/feed?view={view}&symbol={session.symbol}&session={session.sender}&order=1"
        )
        feed = connection.getresponse()
        if not feed.readline().startswith(b"data: "):
            raise BenchmarkError(f"The console's feed answered {feed.status}, and sent no update")
        reader = Thread(target=lambda: sizes.extend(len(line) for line in feed if line.startswith(b"data: ")))
        reader.start()
        try:
            yield
            if not reader.is_alive():
                raise BenchmarkError("The console's feed ended before the orders did")
        finally:
            connection.sock.shutdown(SHUT_RDWR)
            reader.join()
