"""The standard flow runs against fixvenue and against `ordermatch`, QuickFIX's example exchange in C++.

The servers take turns for five rounds, and each figure is the median of its rounds. `ordermatch` is measured once a
run, and every section compares with those figures. The output warns when a server's fastest round is over 1.25 times
its slowest. Each round also measures both servers' throughput with bare orders, which lack the five more fields.

Both servers record to files under `build/benchmarks/`, with no fsync. fixvenue runs on the real clock with one equity
and no away markets, and otherwise with its defaults. So after each message it polls for a moment before it sleeps
(`fix.busy_poll_us`), which `ordermatch` does not do. That shortens order to ack when the next order comes at once.
`ordermatch` runs with its screen log off, no dictionary validation, and `SocketNodelay=Y`.

After each round, every order must have had the same reports from both servers, in the same order, or the run stops.
They are compared by ExecType(150), OrdStatus(39), LastQty(32), CumQty(14) and LeavesQty(151). Prices are left out,
because `ordermatch` trades at the seller's price even when the buyer was resting.

Each round also plays fixvenue's recorded replies back from a process that does no other work. The throughput against
that is the generator's *ceiling*. The latency is its *floor*, which is the cost of loopback, the generator and a
minimal Python server. The floor is not subtracted from any figure.
"""

from dataclasses import replace
from statistics import median

from benchmarks import agreement, canned_replies, layouts, targets, venue
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from benchmarks.standard_flow import Figures, drive, orders_per_s

# Fastest round over slowest. A busy core slows ordermatch more than fixvenue, which would flatter the ratios.
STEADY_SPREAD = 1.25


def measure(run: Run) -> Report:
    plan = run.plan
    rounds, limits, compiled = [], [], True
    bare, peer_bare = [], []
    # The servers take turns, so that a slow spell of the machine falls on both.
    for number in range(1, plan.rounds + 1):
        run.measure_peer(number)
        with venue.serve() as server:
            compiled &= server.is_compiled()
            figures, replies = drive(server.session, plan)
        rounds.append(figures)
        run.note_round("fixvenue", number, figures)
        if run.peer_reports:
            agreement.check_same(agreement.reports_by_order(replies), run.peer_reports)
        with canned_replies.serve(replies) as session:
            limits.append(drive(session, plan)[0])
        with venue.serve() as server:
            bare.append(orders_per_s(replace(server.session, layout=layouts.BARE), plan))
        if rate := run.peer_rate(layouts.BARE):
            peer_bare.append(rate)

    ours, peer, limit = Figures.median(rounds), run.peer(), Figures.median(limits)
    report = Report(
        "fixvenue with its journal, against ordermatch with its file store",
        "ordermatch",
        _rows(ours, peer, limit),
        [
            f"{plan.orders:,} orders, {plan.outstanding:,} outstanding, {ours.reports_per_order:.2f} reports each; "
            f"then twice {plan.timed_orders:,}, one at a time. Seed {plan.seed}, median of {plan.rounds}."
        ],
    )
    peer_rate = median(peer_bare) if peer_bare else None
    report.rows.insert(1, Comparison("With bare orders", "orders/s", median(bare), peer_rate, targets.THROUGHPUT))
    if peer:
        report.notes.append("Both servers gave every order the same ack and the same fill quantities.")
    if not compiled:
        report.warnings.append("fixvenue ran interpreted, not compiled, so it was far slower. Run `make install`.")
    for name, its_rounds in (("fixvenue", rounds), ("ordermatch", run.peer_rounds)):
        rates = [figures.orders_per_s for figures in its_rounds]
        if rates and max(rates) > STEADY_SPREAD * min(rates):
            report.warnings.append(
                f"{name} ran at {min(rates):,.0f} to {max(rates):,.0f} orders/s. Repeat this on a quiet machine."
            )
    return report


def _rows(ours: Figures, peer: Figures | None, limit: Figures) -> list[Row | Comparison]:
    def compare(measure: str, unit: str, name: str, target: targets.Target | None = None) -> Comparison:
        return Comparison(measure, unit, getattr(ours, name), getattr(peer, name) if peer else None, target)

    return [
        compare("Throughput", "orders/s", "orders_per_s", targets.THROUGHPUT),
        compare("Order to ack, p50", "µs", "p50_us", targets.P50),
        compare("Order to ack, p99", "µs", "p99_us", targets.P99),
        compare("On an idle server, p50", "µs", "idle_p50_us"),
        compare("On an idle server, p99", "µs", "idle_p99_us"),
        Row("Generator's ceiling", "orders/s", limit.orders_per_s, targets.GENERATOR_CEILING),
        Row("Generator's floor, p50", "µs", limit.p50_us),
        Row("Generator's floor, p99", "µs", limit.p99_us),
    ]
