"""This measures latency at fixed rates, from each order's intended send time, so that every pause shows.

The standard flow is sent at 1,000, 10,000, 20,000 and 30,000 orders a second, each to a fresh server after 1,000
untimed orders. The loop is open: order *n* is due at *n* ÷ rate, whatever has become of those before it, and is timed
from then to the read that brings its ack. So a pause counts against every order that it holds up, and so does any
lateness of the generator. The server and the generator each keep a core busy, so other work on a machine with two cores
shows in the tails too.

Each rate runs once, for 20 seconds or 100,000 orders, whichever is longer, so that a snapshot falls due. The output
says how many did. `ordermatch` runs for 20 seconds. It is left out at a rate above its throughput, or if it achieves
under 95% of the rate, where fixvenue gets a warning instead. At 1,000 orders a second, fixvenue's p50 is judged against
that of `ordermatch`.

At 10,000 and 20,000 orders a second, the p99 is judged against the *median ack*. That is the p50 of orders that are
sent one at a time, in the standard flow's second phase, and is the median of three rounds in the same run.

`--plot latency.svg` draws the latency by percentile at each rate.
"""

from dataclasses import dataclass, field
from itertools import islice

from benchmarks import ordermatch, targets, venue
from benchmarks.plot import Curve
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import FULL, Figures, drive
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator, Paced, Session
from fixvenue.load.percentiles import summary_us

RATES = (1_000, 10_000, 20_000, 30_000)
PEER_TARGETS = {(1_000, "p50"): targets.STEADY_P50}
TAIL_TARGETS = {10_000: targets.P99_AT_10_000, 20_000: targets.P99_AT_20_000}
FULL_SECONDS, QUICK_SECONDS = 20, 1
WARM_UP_ORDERS = 1_000
MOST_ROUNDS = 3
# A server that ends slower than this share of the rate was building a queue.
HELD = 0.95


@dataclass(frozen=True)
class RatesReport(Report):
    curves: list[Curve] = field(default_factory=list)


def measure(run: Run) -> RatesReport:
    full = run.plan.orders >= FULL.orders
    seconds = FULL_SECONDS if full else QUICK_SECONDS
    report = RatesReport("Latency at fixed rates, from the intended send time", "Against", [])
    median_ack_us = _median_ack_us(run)
    peer_curves, tails = [], []
    for rate in RATES:
        # At a low rate it takes longer to journal enough for a snapshot.
        orders = max(rate * seconds, run.plan.orders if full else 0)
        with venue.serve() as server, server.watching_snapshots() as snapshots:
            compiled = server.is_compiled()
            ours = drive_at(run, "fixvenue", server.session, rate, orders)
        report.curves.append(Curve.of("fixvenue", rate, ours.latencies_ns))
        report.notes.append(f"At {rate:,}/s: {orders:,} orders in {orders / rate:g} s; snapshots: {len(snapshots)}.")
        if ours.orders_per_s < HELD * rate:
            report.warnings.append(f"fixvenue did not hold {rate:,} orders/s: it took {ours.orders_per_s:,.0f}.")
        if full and not snapshots:
            report.warnings.append(f"No snapshot fell due at {rate:,} orders/s, so its pause is not in the figures.")

        if rate in TAIL_TARGETS:
            measure = f"{rate:,} orders/s, p99 against median ack"
            p99_us = summary_us(ours.latencies_ns)["p99"]
            tails.append(Comparison(measure, "µs", p99_us, median_ack_us, TAIL_TARGETS[rate]))

        peer_us = {}
        if peer := _drive_peer(run, rate, rate * seconds):
            peer_us = summary_us(peer.latencies_ns)
            peer_curves.append(Curve.of("ordermatch", rate, peer.latencies_ns))
        for name, latency_us in summary_us(ours.latencies_ns).items():
            target = PEER_TARGETS.get((rate, name))
            report.rows.append(Comparison(f"{rate:,} orders/s, {name}", "µs", latency_us, peer_us.get(name), target))

    report.rows.extend(tails)
    report.curves.extend(peer_curves)
    if run.peer_rounds:
        report.notes.append(
            f"Unless a row says otherwise it is against ordermatch, which ran for {seconds} s, and is left out at a "
            "rate that it cannot hold."
        )
    if not compiled:
        report.warnings.append(venue.NOT_COMPILED)
    return report


def _median_ack_us(run: Run) -> float:
    rounds = []
    for _ in range(min(run.plan.rounds, MOST_ROUNDS)):
        with venue.serve() as server:
            rounds.append(drive(server.session, run.plan)[0])
        run.progress(f"fixvenue, one order at a time: p50 {rounds[-1].p50_us:,.0f} µs")
    return Figures.median(rounds).p50_us


def _drive_peer(run: Run, rate: int, orders: int) -> Paced | None:
    run.measure_peer(1)
    if not run.peer_rounds or Figures.median(run.peer_rounds).orders_per_s < rate:
        return None
    with ordermatch.fetch().serve() as session:
        paced = drive_at(run, "ordermatch", session, rate, orders)
    return paced if paced.orders_per_s >= HELD * rate else None


def drive_at(run: Run, server: str, session: Session, rate: int, orders: int) -> Paced:
    run.progress(f"{server} at {rate:,} orders/s, for {orders / rate:g} s")
    flow = limit_orders(run.plan.seed)
    with Generator(session, keep_replies=False) as generator:
        generator.throughput(islice(flow, WARM_UP_ORDERS), run.plan.outstanding)
        return generator.at_rate(islice(flow, orders), rate)
