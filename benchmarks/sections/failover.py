"""The standard flow runs with the journal on three NATS nodes and a standby following, and then the primary is killed.

Each of three rounds has a fresh cluster on loopback, with the default `[nats]` settings. All five processes and the
generator share the machine's cores and disk, and NATS does not sync each write. Each order's reports must agree with
`ordermatch`'s. Order to ack is measured with 2,000 orders.

*Takeover* is timed from `kill -9` of the primary to the standby's answer to a Logon that continues the session's
sequence numbers. A Logon is tried every 20 ms. The time includes the lease, `nats.lease_ms`, and the figure is that of
the slowest round.
"""

import json
import time
from dataclasses import replace
from statistics import median

from benchmarks import BenchmarkError, agreement, targets, venue
from benchmarks.cluster import NATS_SERVER, NO_NATS, WAIT_S, Cluster, Exchange
from benchmarks.layouts import STANDARD
from benchmarks.process import data_folder
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from benchmarks.standard_flow import Figures, Plan, drive
from fixvenue.load import wire
from fixvenue.load.flow import CENTRE_CENTS
from fixvenue.load.generator import Generator, LoadError, Session

TITLE = "Failover, with the journal on three NATS nodes"
MOST_ROUNDS = 3
# Each timed order waits for a quorum.
MOST_TIMED_ORDERS = 2_000
RETRY_S = 0.02


def measure(run: Run) -> Report:
    if NATS_SERVER is None:
        return Report(TITLE, "ordermatch", [], warnings=[f"Not measured: {NO_NATS}."])
    plan = replace(
        run.plan, rounds=min(run.plan.rounds, MOST_ROUNDS), timed_orders=min(run.plan.timed_orders, MOST_TIMED_ORDERS)
    )
    peer = run.peer()
    rounds, takeovers_s, is_compiled = [], [], True
    for number in range(1, plan.rounds + 1):
        with data_folder() as folder, Cluster(folder) as cluster:
            primary, standby = _start(cluster)
            is_compiled = primary.health()["compiled"]
            session = Session(primary.fix_port, silence_s=venue.SILENCE_S, layout=STANDARD)
            figures, replies = drive(session, plan)
            takeovers_s.append(_take_over(primary, standby, session, replies))
        rounds.append(figures)
        run.progress(
            f"Round {number} of {plan.rounds}  {figures.orders_per_s:>9,.0f} orders/s  takeover {takeovers_s[-1]:.2f} s"
        )
        if number == 1 and run.peer_reports is not None:
            _check_reports(replies, run.peer_reports, plan)
    ours = Figures.median(rounds)
    return Report(
        TITLE,
        "ordermatch",
        [
            Comparison(
                "Throughput",
                "orders/s",
                ours.orders_per_s,
                peer.orders_per_s if peer else None,
                targets.REPLICATED_THROUGHPUT,
            ),
            Comparison("Order to ack, p50", "µs", ours.p50_us, peer.p50_us if peer else None),
            Comparison("Order to ack, p99", "µs", ours.p99_us, peer.p99_us if peer else None),
            Row("Takeover, median", "s", median(takeovers_s)),
            Row("Takeover, slowest", "s", max(takeovers_s), targets.TAKEOVER),
        ],
        [
            f"{plan.orders:,} orders, {plan.outstanding:,} outstanding; then {plan.timed_orders:,}, one at a time. "
            f"Median of {plan.rounds}. The nodes, both servers and the generator share this machine."
        ],
        [] if is_compiled else [venue.NOT_COMPILED],
    )


def _start(cluster: Cluster) -> tuple[Exchange, Exchange]:
    market = venue.MARKET.format(session=Session(0), http_port=0, reference_price=CENTRE_CENTS / 100, more_fix="")
    config = f"{market}\n[nats]\nservers = {json.dumps(cluster.urls)}\n"
    cluster.wait_until_whole()
    return cluster.serve(config).wait_for("ok"), cluster.serve(config).wait_for("standby")


def _take_over(primary: Exchange, standby: Exchange, session: Session, replies: bytes) -> float:
    """Seconds from the kill until the standby answers a Logon that carries on the session's sequence numbers."""
    before = primary.get(f"/api/sessions/{session.sender}")
    session = replace(session, port=standby.fix_port, next_seq_num=before["next_in"])
    start_s = time.perf_counter()
    primary.kill()
    while time.perf_counter() - start_s < WAIT_S:
        try:
            with Generator(session) as generator:
                elapsed_s = time.perf_counter() - start_s
                if int(wire.value_of(generator.replies(), wire.Tag.MsgSeqNum)) <= replies.count(wire.REPORT):
                    raise BenchmarkError("The standby took over without the session's sequence numbers")
                return elapsed_s
        except (LoadError, OSError):
            time.sleep(RETRY_S)
    raise BenchmarkError(f"The standby did not take over in {WAIT_S} s")


def _check_reports(replies: bytes, expected: agreement.Reports, plan: Plan) -> None:
    """ordermatch was sent more orders, which go on filling those that rest. So ours are the start of its reports."""
    reports = agreement.reports_by_order(replies)
    if len(reports) < plan.orders or any(ours != expected[name][: len(ours)] for name, ours in reports.items()):
        raise BenchmarkError("On JetStream, the server's reports differ from ordermatch's")
