"""This measures throughput, memory and the time to restart, with a deep book and after a long day.

It works over FIX, with the journal on and the default storage settings. Memory is the server's resident set, less what
that was before the first order.

- *Throughput on a deep book.* 1,000,000 orders of the standard flow run with 1,000,000 others resting, and again with
  100,000, for two rounds. Those rest evenly on 4,000 prices, from 1.00 to 20.99 away from the flow. The clock never
  stops, so snapshots count, and the output says how many there were.
- *Memory for each resting order* is read after the 1,000,000 are placed. It includes their ClOrdIDs and indexes, and
  whatever snapshots left allocated.
- *Growth for each order* is measured over 5,000,000 orders. Each buy is filled by the next sell, so the book ends
  empty.
- *Restart* follows those, first after `kill -9` and then after SIGTERM. It is timed from starting the process to the
  answer to a Logon that continues the session's sequence numbers. The files are in the page cache.

The time after a kill depends on how much was journaled since the last snapshot, which the output gives. The timed flow
is encoded in one piece, so a server that takes under about 9,000 orders a second refuses its last SendingTime(52) as
stale.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice
from statistics import median
from time import perf_counter

from benchmarks import BenchmarkError, targets, venue
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from benchmarks.standard_flow import FULL, Plan
from fixvenue.load import wire
from fixvenue.load.flow import CENTRE_CENTS, MOST_LOTS, ROUND_LOT, Order, limit_orders
from fixvenue.load.generator import Generator, Session

MOST_ROUNDS = 2
BATCH = 50_000
PRICES_A_SIDE = 2_000
NEAREST_CENTS = 100


@dataclass(frozen=True)
class Sizes:
    shallow: int
    deep: int
    flow: int
    day: int


FULL_SIZES = Sizes(shallow=100_000, deep=1_000_000, flow=1_000_000, day=5_000_000)
QUICK_SIZES = Sizes(shallow=2_000, deep=20_000, flow=10_000, day=60_000)


@dataclass(frozen=True)
class OnBook:
    orders_per_s: float
    bytes_per_resting_order: float
    snapshots: int


@dataclass(frozen=True)
class Day:
    bytes_per_order: float
    after_kill_s: float
    after_stop_s: float
    run_again_bytes: int
    compiled: bool


def measure(run: Run) -> Report:
    plan = run.plan
    sizes = FULL_SIZES if plan.orders >= FULL.orders else QUICK_SIZES
    rounds = min(plan.rounds, MOST_ROUNDS)
    shallow: list[OnBook] = []
    deep: list[OnBook] = []
    turns = [(sizes.shallow, shallow), (sizes.deep, deep)]
    for number in range(1, rounds + 1):
        for resting, results in turns:
            results.append(_on_book(plan, resting, sizes.flow))
            run.progress(
                f"Round {number} of {rounds}  {resting:>9,} resting {results[-1].orders_per_s:>9,.0f} orders/s"
            )
        turns.reverse()
    run.progress(f"{sizes.day:,} orders that do not rest, then two restarts")
    day = _long_day(plan, sizes.day)

    shallow_rate, deep_rate = (median(each.orders_per_s for each in results) for results in (shallow, deep))
    resting_bytes = median(each.bytes_per_resting_order for each in deep)
    report = Report(
        "A deep book and a long day",
        f"{sizes.shallow:,} resting",
        [
            Comparison(f"Throughput, {sizes.deep:,} resting", "orders/s", deep_rate, shallow_rate, targets.DEEP_BOOK),
            Row("Memory per resting order", "bytes", resting_bytes, targets.RESTING_ORDER),
            Row(f"Growth per order, over {sizes.day:,}", "bytes", day.bytes_per_order),
            Row("Restart after kill -9", "s", day.after_kill_s, targets.RESTART),
            Row("Restart after a clean stop", "s", day.after_stop_s, targets.RESTART),
        ],
        [
            f"{sizes.flow:,} orders on each book; median of {rounds}. Snapshots meanwhile: {deep[0].snapshots} with "
            f"{sizes.deep:,} resting, {shallow[0].snapshots} with {sizes.shallow:,}.",
            f"The kill left {day.run_again_bytes / 2**20:,.0f} MiB of journal to run again.",
        ],
    )
    if sizes is FULL_SIZES and not all(each.snapshots for each in shallow + deep):
        report.warnings.append("A flow met no snapshot, so its throughput leaves out their cost.")
    if not day.compiled:
        report.warnings.append(venue.NOT_COMPILED)
    return report


def distant_orders() -> Iterator[Order]:
    """Bids and offers in turn, spread evenly over prices that the standard flow never reaches."""
    for number in count():
        pair, is_sell = divmod(number, 2)
        distance = NEAREST_CENTS + pair % PRICES_A_SIDE
        yield Order(number + 1, not is_sell, _quantity(pair), CENTRE_CENTS + (distance if is_sell else -distance))


def matched_orders() -> Iterator[Order]:
    """Each buy is filled by the sell that follows it."""
    for number in count():
        pair, is_sell = divmod(number, 2)
        yield Order(number + 1, not is_sell, _quantity(pair), CENTRE_CENTS + pair % 7)


def _quantity(number: int) -> int:
    return ROUND_LOT * (1 + number % MOST_LOTS)


def _on_book(plan: Plan, resting: int, orders: int) -> OnBook:
    with venue.serve() as server, Generator(server.session, keep_replies=False) as generator:
        empty_bytes = _memory_with(server, 0)
        generator.throughput_in_batches(islice(distant_orders(), resting), plan.outstanding, BATCH)
        grown_bytes = _memory_with(server, resting) - empty_bytes
        # In one piece, so that the server has no untimed moment in which to write a snapshot.
        with server.watching_snapshots() as snapshots:
            flow = generator.throughput(islice(limit_orders(plan.seed, first_id=resting + 1), orders), plan.outstanding)
    return OnBook(flow.orders_per_s, grown_bytes / resting, len(snapshots))


def _long_day(plan: Plan, orders: int) -> Day:
    with venue.site() as site:
        with site.start() as server:
            compiled = server.is_compiled()
            with Generator(site.session, keep_replies=False) as generator:
                empty_bytes = _memory_with(server, 0)
                sent = generator.throughput_in_batches(islice(matched_orders(), orders), plan.outstanding, BATCH)
                grown_bytes = _memory_with(server, 0) - empty_bytes
            server.kill()
        run_again_bytes = site.bytes_since_snapshot()
        session = replace(site.session, next_seq_num=generator.next_seq_num)
        after_kill_s, session = _restart(site, session, sent.reports)
        after_stop_s, _ = _restart(site, session, sent.reports)
    return Day(grown_bytes / orders, after_kill_s, after_stop_s, run_again_bytes, compiled)


def _restart(site: venue.Site, session: Session, reports: int) -> tuple[float, Session]:
    """Returns the seconds until a Logon is answered, and stops cleanly. A reset would drop the resend index."""
    start_s = perf_counter()
    with site.start() as server:
        with Generator(session) as generator:
            elapsed_s = perf_counter() - start_s
            if int(wire.value_of(generator.replies(), wire.Tag.MsgSeqNum)) <= reports:
                raise BenchmarkError("The server came back without the session's sequence numbers")
        server.stop()
    return elapsed_s, replace(session, next_seq_num=generator.next_seq_num)


def _memory_with(server: venue.Venue, open_orders: int) -> int:
    if (found := server.open_orders()) != open_orders:
        raise BenchmarkError(f"The server has {found:,} open orders, where {open_orders:,} should rest")
    return server.resident_bytes()
