"""Latency at fixed rates, from each order's intended send time, so that every pause shows."""

from dataclasses import dataclass, field
from itertools import islice

from benchmarks import ordermatch, venue
from benchmarks.plot import Curve
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import FULL, Figures
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator, Paced, Session
from fixvenue.load.percentiles import summary_us

RATES = (1_000, 10_000, 30_000)
FULL_SECONDS, QUICK_SECONDS = 20, 1
WARM_UP_ORDERS = 1_000
# A server that ends slower than this share of the rate was building a queue.
HELD = 0.95


@dataclass(frozen=True)
class RatesReport(Report):
    curves: list[Curve] = field(default_factory=list)


def measure(run: Run) -> RatesReport:
    full = run.plan.orders >= FULL.orders
    seconds = FULL_SECONDS if full else QUICK_SECONDS
    report = RatesReport("Latency at fixed rates, from the intended send time", "ordermatch", [])
    peer_curves = []
    for rate in RATES:
        # At a low rate it takes longer to journal enough for a snapshot.
        orders = max(rate * seconds, run.plan.orders if full else 0)
        with venue.serve() as server, server.watching_snapshots() as snapshots:
            compiled = server.is_compiled()
            ours = _drive(run, "fixvenue", server.session, rate, orders)
        report.curves.append(Curve.of("fixvenue", rate, ours.latencies_ns))
        report.notes.append(f"At {rate:,}/s: {orders:,} orders in {orders / rate:g} s; snapshots: {len(snapshots)}.")
        if ours.orders_per_s < HELD * rate:
            report.warnings.append(f"fixvenue did not hold {rate:,} orders/s: it took {ours.orders_per_s:,.0f}.")
        if full and not snapshots:
            report.warnings.append(f"No snapshot fell due at {rate:,} orders/s, so its pause is not in the figures.")

        peer_us = {}
        if peer := _drive_peer(run, rate, rate * seconds):
            peer_us = summary_us(peer.latencies_ns)
            peer_curves.append(Curve.of("ordermatch", rate, peer.latencies_ns))
        for name, latency_us in summary_us(ours.latencies_ns).items():
            report.rows.append(Comparison(f"{rate:,} orders/s, {name}", "µs", latency_us, peer_us.get(name)))

    report.curves.extend(peer_curves)
    if run.peer_rounds:
        report.notes.append(f"ordermatch ran for {seconds} s, and is left out at a rate that it cannot hold.")
    if not compiled:
        report.warnings.append(venue.NOT_COMPILED)
    return report


def _drive_peer(run: Run, rate: int, orders: int) -> Paced | None:
    run.measure_peer(1)
    if not run.peer_rounds or Figures.median(run.peer_rounds).orders_per_s < rate:
        return None
    with ordermatch.fetch().serve() as session:
        paced = _drive(run, "ordermatch", session, rate, orders)
    return paced if paced.orders_per_s >= HELD * rate else None


def _drive(run: Run, server: str, session: Session, rate: int, orders: int) -> Paced:
    run.progress(f"{server} at {rate:,} orders/s, for {orders / rate:g} s")
    flow = limit_orders(run.plan.seed)
    with Generator(session, keep_replies=False) as generator:
        generator.throughput(islice(flow, WARM_UP_ORDERS), run.plan.outstanding)
        return generator.at_rate(islice(flow, orders), rate)
