"""This section measures what market data readers cost a trader, against the same server with no readers.

Ten readers, in a process of their own, each subscribe to the whole book and its trades, and read all that they are
sent. In a second case there is one reader, which stops reading, and whose socket is full before anything is measured.

After a warm-up, the standard flow and the flow shaped like an hour of Nasdaq each run with 1,000 requests outstanding.
The processor time is the server's, in its own code and in the kernel's, divided by the requests. Then orders of the
standard flow are sent one at a time, each on the ack of the one before, and timed from the write to the ack.

Each case has a fresh server of its own. All three run side by side and take turns, with a tenth of each load at a
time, so that a slow spell of the machine falls on all of them. Each figure is the median of up to three rounds. The
section fails unless every reader's increments add up to a fresh snapshot, and every reader that kept reading saw every
trade.
"""

from contextlib import ExitStack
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
TURNS = 10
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
        with ExitStack() as stack:
            servers = {case: stack.enter_context(venue.serve(MARKET)) for case in CASES}
            compiled = servers[NONE].is_compiled()
            measured = _take_turns(servers, plan, shaped)
        for case, costs in measured.items():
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


def _take_turns(servers: dict[str, venue.Venue], plan: Plan, shaped: list[clients.Request]) -> dict[str, Costs]:
    part = plan.orders // TURNS
    with ExitStack() as stack:
        trials = [Trial(stack, server, plan, case) for case, server in servers.items()]
        for start in range(0, part * TURNS, part):
            for trial in trials:
                trial.send_standard(part)
            for trial in trials:
                trial.send_shaped(shaped[start : start + part])
        for _ in range(TURNS):
            for trial in trials:
                trial.time_orders(plan.timed_orders // TURNS)
        for trial in trials:
            trial.check_still_stalled()
    return {trial.case: trial.costs(part * TURNS) for trial in trials}


class Trial:
    """One case's server, with its readers and its two traders."""

    def __init__(self, stack: ExitStack, server: venue.Venue, plan: Plan, case: str) -> None:
        self.case = case
        self._server, self._outstanding, self._flow = server, plan.outstanding, limit_orders(plan.seed)
        session, symbols = server.session, [server.session.symbol, NASDAQ_SYMBOL]
        self._seen = stack.enter_context(depth_readers.reading(session, CASES[case], symbols, case == STALLED))
        [self._client] = stack.enter_context(clients.logged_on(session, [NASDAQ_SENDER]))
        self._generator = stack.enter_context(Generator(session))
        self._generator.throughput(islice(self._flow, WARM_UP_ORDERS), plan.outstanding)
        self._warm_next_out = self._next_out()
        self._standard_s = self._shaped_s = 0.0
        self._latencies_ns: list[int] = []

    def send_standard(self, orders: int) -> None:
        start_s = processor_seconds(self._server.process.pid)
        self._generator.throughput(islice(self._flow, orders), self._outstanding)
        self._standard_s += processor_seconds(self._server.process.pid) - start_s

    def send_shaped(self, requests: list[clients.Request]) -> None:
        nasdaq_flow.prepare(self._client, requests, NASDAQ_SYMBOL)
        start_s = processor_seconds(self._server.process.pid)
        clients.send_prepared([self._client], self._outstanding)
        self._shaped_s += processor_seconds(self._server.process.pid) - start_s

    def time_orders(self, orders: int) -> None:
        self._latencies_ns += self._generator.latencies_ns(islice(self._flow, orders))

    def check_still_stalled(self) -> None:
        if self.case == STALLED and self._next_out() != self._warm_next_out:
            raise BenchmarkError("The stalled reader was still being sent updates, so its socket was not yet full")

    def costs(self, requests: int) -> Costs:
        """Call it once the readers have finished."""
        replies = self._generator.replies()
        trades = (replies.count(wire.REPORT) - replies.count(wire.ACK)) // 2
        trades += nasdaq_flow.mix_reported(self._client)[nasdaq_flow.EXECUTION]
        for each in self._seen:
            if not each.has_the_book:
                raise BenchmarkError(f"{self.case}: a reader's increments do not add up to the book")
            if self.case == READING and each.trades != trades:
                raise BenchmarkError(f"{self.case}: a reader saw {each.trades:,} of {trades:,} trades")
        return Costs(
            self._standard_s * 1e6 / requests,
            self._shaped_s * 1e6 / requests,
            percentile(self._latencies_ns, 50) / 1000,
            percentile(self._latencies_ns, 99) / 1000,
            min((each.updates for each in self._seen), default=0),
        )

    def _next_out(self) -> int:
        return int(self._server.get(f"/api/sessions/{READERS[0]}")["next_out"])
