"""This measures what risk checks and idle scenarios cost, how fast quotes are taken, and what pulling them costs.

All four are measured over FIX 4.2, with the journal on.

- *Risk checks.* The standard flow's throughput phase runs on a server with no limits, and on one with a kill switch and
  every kind of pre-trade check, none of which bites. The two take turns at going first.
- *Idle scenarios.* The same flow runs with 20 scenarios that are for other sessions, and with none.
- *Quote entries.* 1,000 MassQuotes of 100 two-sided entries are sent without waiting, with all three limits of the
  Quote Risk Monitor set. Every entry moves both prices and changes both sizes, and none trades. The clock stops at the
  last acknowledgement. Each entry must be accepted, and the book must show the last quote.
- *Pulling quotes.* The time runs from a QuoteCancel for all quotes to the Heartbeat that follows it, and is given per
  quote, as the median of 9. An incident pulls quotes with the same code. Pulling 1,000 quotes that are alone on 1,000
  series is compared with pulling 100 there. It is also compared with pulling 1,000 among 20,000 series that another
  market maker quotes, with 100,000 orders at one quote's price.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from statistics import median
from time import perf_counter_ns

from benchmarks import BenchmarkError, targets, venue
from benchmarks.report import Comparison, Report
from benchmarks.run import Run
from benchmarks.standard_flow import Plan
from fixvenue.control import Control
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Pairs, wire_value
from fixvenue.fix.quotes import Quote, mass_quote_fields, quote_cancel_fields
from fixvenue.fix.tags import Tag
from fixvenue.load import wire
from fixvenue.load.flow import Order, limit_orders
from fixvenue.load.generator import Generator

ENTRIES = 100
MANY_QUOTES = 1_000
PULLS = 9
IDLE_SCENARIOS = 20
ROOT, MAKER, RIVAL = "OPT", "MAKER", "RIVAL"
BID_CENTS = 100
NEVER_REACHED = 10**12
ACCEPTED = b"\x01%d=0\x01" % Tag.QuoteStatus

OPTIONS = """
[[option_classes]]
root = "{root}"
underlying = "{root}"
monthly_expiries = 1
strikes = {strikes}

[[firms]]
name = "MAKERS"
mpids = [{{ mpid = "{maker}", market_maker = true }}, {{ mpid = "{rival}", market_maker = true }}]

[[sessions]]
comp_id = "{maker}"

[[sessions]]
comp_id = "{rival}"
"""


def measure(run: Run) -> Report:
    plan = run.plan
    rates: dict[bool, list[float]] = {False: [], True: []}
    entries, with_scenarios = [], []
    for number in range(1, plan.rounds + 1):
        run.measure_peer(number)
        for checked in (False, True) if number % 2 else (True, False):
            rates[checked].append(_orders_per_s(plan, checked))
        with_scenarios.append(_orders_per_s(plan, checked=False, scenarios=IDLE_SCENARIOS))
        entries.append(_entries_per_s(plan))
        run.progress(
            f"Round {number} of {plan.rounds}  checks off {rates[False][-1]:,.0f}, on {rates[True][-1]:,.0f} orders/s  "
            f"{entries[-1]:,.0f} quote entries/s"
        )
    with _options(MANY_QUOTES) as (server, _, series):
        compiled = server.is_compiled()
        few_us, many_us = _pull_us(server, series[:ENTRIES]), _pull_us(server, series)
    crowded_us = _crowded_pull_us(plan)

    peer, on, off = run.peer(), median(rates[True]), median(rates[False])
    return Report(
        "Risk checks and quotes",
        "Baseline",
        [
            Comparison("Checks on, against off", "orders/s", on, off, targets.RISK_CHECKS),
            Comparison(
                f"{IDLE_SCENARIOS} scenarios that match nothing, against none",
                "orders/s",
                median(with_scenarios),
                off,
                targets.IDLE_SCENARIOS,
            ),
            Comparison(
                "Quote entries, against ordermatch's orders",
                "/s",
                median(entries),
                peer.orders_per_s if peer else None,
                targets.QUOTE_ENTRIES,
            ),
            Comparison(f"Pulling {MANY_QUOTES:,}, against {ENTRIES}", "µs each", many_us, few_us, targets.PULL_COST),
            Comparison("Pulling from full books, against empty", "µs each", crowded_us, many_us, targets.PULL_COST),
        ],
        [f"{plan.orders:,} orders or two-sided entries; {ENTRIES} entries a mass quote. Median of {plan.rounds}."],
        [] if compiled else ["fixvenue ran interpreted, not compiled, so it was far slower. Run `make install`."],
    )


class Quoter(Generator):
    def mass_quotes(self, batches: Sequence[Sequence[Quote]]) -> int:
        """Returns the nanoseconds until all were answered. Every entry must be accepted."""
        self.replies()
        elapsed_ns = self._time(MsgType.MassQuote, [mass_quote_fields(f"Q{n}", b) for n, b in enumerate(batches)])
        accepted = self.replies().count(ACCEPTED)
        if accepted != len(batches):
            raise BenchmarkError(f"The server accepted {accepted:,} of {len(batches):,} mass quotes")
        return elapsed_ns

    def pull(self) -> int:
        return self._time(MsgType.QuoteCancel, [quote_cancel_fields("PULL", [])])

    def _time(self, msg_type: str, bodies: list[Pairs]) -> int:
        now = wire.timestamp()
        messages = [
            self._encoder.message(
                msg_type, b"".join(b"%d=%b\x01" % (tag, wire_value(value)) for tag, value in body), now
            )
            for body in bodies
        ]
        test_request, heartbeat = self._test_request(now)
        unsent = memoryview(b"".join([*messages, test_request]))
        start_ns = perf_counter_ns()
        while True:
            if unsent:
                unsent = unsent[self._write(unsent) :]
            self._wait(or_writable=bool(unsent))
            if heartbeat.count(self._read()):
                return perf_counter_ns() - start_ns


def _control(server: venue.Venue) -> Control:
    return Control(f"http://{server.session.host}:{server.http_port}")


@contextmanager
def _options(count: int) -> Iterator[tuple[venue.Venue, Control, list[str]]]:
    """A server that lists this many series, and their symbols."""
    config = OPTIONS.format(root=ROOT, maker=MAKER, rival=RIVAL, strikes=list(range(1, count // 2 + 1)))
    with venue.serve(config) as server, _control(server) as control:
        window = (10**9, 1000)
        control.set_qrm(MAKER, ROOT, contracts=window, percent=window, series=window)
        yield server, control, [each.symbol for each in control.instruments() if each.symbol.startswith(ROOT)]


def _orders_per_s(plan: Plan, checked: bool, scenarios: int = 0) -> float:
    with venue.serve() as server, _control(server) as control:
        mpid = server.session.sender
        control.set_scenarios([{"when": {"session": f"OTHER{n}"}, "on_order": ["hold"]} for n in range(scenarios)])
        if checked:
            limits = dict.fromkeys(
                ("max_value", "daily_buy_value", "daily_sell_value", "daily_net_value"), NEVER_REACHED
            )
            limits["max_quantity"] = 10**6
            bars = {"barred_order_types": ["market", "iso"], "barred_phases": ["pre_market"]}
            control.set_kill_switch(mpid, NEVER_REACHED)
            control.request(
                "PUT", f"/api/mpids/{mpid}/pre-trade", {**limits, **bars, "symbols": {server.session.symbol: limits}}
            )
        with Generator(server.session) as generator:
            return generator.throughput(islice(limit_orders(plan.seed), plan.orders), plan.outstanding).orders_per_s


def _quote(symbol: str, step: int = 0) -> Quote:
    """From one step to the next, both prices and both sizes change."""
    bid = Decimal(BID_CENTS + step % 7) / 100
    return Quote(symbol, bid, bid + Decimal("0.10"), 10 + step % 5, 20 + step % 3)


def _in_batches(series: list[str]) -> list[list[Quote]]:
    return [[_quote(symbol) for symbol in series[at : at + ENTRIES]] for at in range(0, len(series), ENTRIES)]


def _entries_per_s(plan: Plan) -> float:
    with _options(ENTRIES) as (server, control, series), Quoter(replace(server.session, sender=MAKER)) as maker:
        batches = [[_quote(symbol, step) for symbol in series] for step in range(plan.orders // ENTRIES)]
        elapsed_ns = maker.mass_quotes(batches)
        last = batches[-1][-1]
        if [(each.price, each.quantity) for each in control.book(last.symbol).bids] != [(last.bid, last.size)]:
            raise BenchmarkError("The book does not show the last quote that was sent")
        return sum(map(len, batches)) * 1e9 / elapsed_ns


def _pull_us(server: venue.Venue, series: list[str]) -> float:
    """Per quote."""
    samples = []
    with Quoter(replace(server.session, sender=MAKER)) as maker, _control(server) as control:
        for _ in range(PULLS):
            maker.mass_quotes(_in_batches(series))
            samples.append(maker.pull())
        if any(each.mpid == MAKER for each in control.book(series[-1]).bids):
            raise BenchmarkError("A quote is still on the book after its QuoteCancel")
    return median(samples) / 1000 / len(series)


def _crowded_pull_us(plan: Plan) -> float:
    with _options(max(plan.orders // 5, MANY_QUOTES)) as (server, _, series):
        with Quoter(replace(server.session, sender=RIVAL, symbol=series[0])) as rival:
            rival.mass_quotes(_in_batches(series))
            rival.throughput((Order(n + 1, True, 1, BID_CENTS) for n in range(plan.orders)), plan.outstanding)
        return _pull_us(server, series[:MANY_QUOTES])
