"""This section measures what market data readers cost a trader, against the same server with no readers.

Ten readers, in a process of their own, each subscribe to the whole book and its trades, and read all that they are
sent. In a second case there is one reader, which stops reading, and whose socket is full before anything is measured.

After a warm-up, the standard flow and the flow shaped like an hour of Nasdaq each run with 1,000 requests outstanding.
The processor time is the server's, in its own code and in the kernel's, divided by the requests. Then orders of the
standard flow are sent one at a time, each on the ack of the one before, and timed from the write to the ack.

The cases take turns, each on a fresh server, and each figure is the median of up to three rounds. The section fails
unless every reader's increments add up to a fresh snapshot, and every reader that kept reading saw every trade.
"""

from dataclasses import astuple, dataclass, replace
from itertools import islice
from statistics import median

from benchmarks import BenchmarkError, clients, depth_readers, nasdaq_flow, targets, venue
from benchmarks.process import processor_seconds
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Plan
from fixvenue.load import wire
from fixvenue.load.flow import limit_orders
from fixvenue.load.generator import Generator
from fixvenue.load.percentiles import percentile

MOST_ROUNDS = 3
MOST_REQUESTS = 50_000
WARM_UP_ORDERS = 15_000
"""Their trades are more than enough to fill the socket of a reader that has stopped."""
READERS = [f"RDR{letter}" for letter in "ABCDEFGHIJ"]
NASDAQ_SENDER, NASDAQ_SYMBOL = "NSDQ", "HOUR"
MARKET = venue.more_symbols([NASDAQ_SYMBOL]) + venue.more_sessions([NASDAQ_SENDER, *READERS])
NONE, READING, STALLED = "No readers", f"{len(READERS)} readers", "A stalled reader"
CASES = {NONE: [], READING: READERS, STALLED: READERS[:1]}


@dataclass(frozen=True)
class Costs:
    standard_us: float
    nasdaq_us: float
    p50_us: float
    p99_us: float
    updates: float
    """That each reader got."""


def measure(run: Run) -> Report:
    plan = replace(run.plan, rounds=min(run.plan.rounds, MOST_ROUNDS), orders=min(run.plan.orders, MOST_REQUESTS))
    shaped = list(islice(nasdaq_flow.requests(plan.seed), plan.orders))
    rounds: dict[str, list[Costs]] = {case: [] for case in CASES}
    for number in range(1, plan.rounds + 1):
        for case in CASES:
            with venue.serve(MARKET) as server:
                compiled = server.is_compiled()
                costs = _costs(server, plan, shaped, case)
            rounds[case].append(costs)
            run.progress(
                f"Round {number} of {plan.rounds}  {case:<16} {costs.standard_us:.1f} and {costs.nasdaq_us:.1f} µs "
                f"a request  p50 {costs.p50_us:,.0f} µs  p99 {costs.p99_us:,.0f} µs"
            )

    medians = {case: Costs(*map(median, zip(*map(astuple, each), strict=True))) for case, each in rounds.items()}
    return Report(
        "Market data readers",
        NONE,
        [row for case in (READING, STALLED) for row in _rows(case, medians[case], medians[NONE])],
        [
            f"{plan.orders:,} requests of each flow, {plan.outstanding:,} outstanding; then {plan.timed_orders:,} "
            f"orders, one at a time. Median of {plan.rounds}.",
            f"Each of the {READING} got {medians[READING].updates:,.0f} updates, with every trade. "
            "Every reader ended with the right book.",
        ],
        [] if compiled else [venue.NOT_COMPILED],
    )


def _rows(case: str, costs: Costs, none: Costs) -> list[Comparison]:
    time = targets.READERS_PROCESSOR_TIME
    return [
        Comparison(f"{case}: processor time, standard flow", "µs", costs.standard_us, none.standard_us, time),
        Comparison(f"{case}: processor time, Nasdaq flow", "µs", costs.nasdaq_us, none.nasdaq_us, time),
        Comparison(f"{case}: order to ack, p50", "µs", costs.p50_us, none.p50_us, targets.READERS_P50),
        Comparison(f"{case}: order to ack, p99", "µs", costs.p99_us, none.p99_us),
    ]


def _costs(server: venue.Venue, plan: Plan, shaped: list[clients.Request], case: str) -> Costs:
    session, pid, flow = server.session, server.process.pid, limit_orders(plan.seed)
    with (
        depth_readers.reading(session, CASES[case], [session.symbol, NASDAQ_SYMBOL], case == STALLED) as seen,
        clients.logged_on(session, [NASDAQ_SENDER]) as [client],
        Generator(session) as generator,
    ):
        generator.throughput(islice(flow, WARM_UP_ORDERS), plan.outstanding)
        next_out = _next_out(server)
        nasdaq_flow.prepare(client, shaped, NASDAQ_SYMBOL)
        start_s = processor_seconds(pid)
        generator.throughput(islice(flow, plan.orders), plan.outstanding)
        between_s = processor_seconds(pid)
        clients.send_prepared([client], plan.outstanding)
        end_s = processor_seconds(pid)
        latencies_ns = generator.latencies_ns(islice(flow, plan.timed_orders))
        if case == STALLED and _next_out(server) != next_out:
            raise BenchmarkError("The stalled reader was still being sent updates, so its socket was not yet full")
        replies = generator.replies()

    trades = (replies.count(wire.REPORT) - replies.count(wire.ACK)) // 2
    trades += nasdaq_flow.mix_reported(client)[nasdaq_flow.EXECUTION]
    for each in seen:
        if not each.has_the_book:
            raise BenchmarkError(f"{case}: a reader's increments do not add up to the book")
        if case == READING and each.trades != trades:
            raise BenchmarkError(f"{case}: a reader saw {each.trades:,} of {trades:,} trades")
    return Costs(
        (between_s - start_s) * 1e6 / plan.orders,
        (end_s - between_s) * 1e6 / plan.orders,
        percentile(latencies_ns, 50) / 1000,
        percentile(latencies_ns, 99) / 1000,
        min((each.updates for each in seen), default=0),
    )


def _next_out(server: venue.Venue) -> int:
    return int(server.get(f"/api/sessions/{READERS[0]}")["next_out"])
