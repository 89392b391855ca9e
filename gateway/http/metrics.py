"""Prometheus metrics. The order path only adds to plain counters, which are read here when they are scraped."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from exchange.model.risk_settings import NoticeKind
from exchange.model.terms import Reason
from gateway.sequencing.activity import BOUNDS_US
from gateway.standard_streams import dropped_lines
from gateway.venue import Venue


def scrape(venue: Venue) -> bytes:
    registry = CollectorRegistry()
    registry.register(_VenueCollector(venue))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _VenueCollector(Collector):
    def __init__(self, venue: Venue) -> None:
        self._venue = venue

    def collect(self) -> Iterator[Metric]:
        venue = self._venue
        activities = [each.activity for each in venue.exchanges()]
        queries = [each.queries for each in venue.exchanges()]
        batch = venue.fix_sessions.batch
        sequencer = venue.sequencer
        logged_on = sum(each.outbox is not None for each in venue.fix_sessions.by_comp_id.values())
        directions = {"in": batch.messages_in, "out": batch.messages_out}
        reasons = Counter({reason.value: 0 for reason in Reason})
        kinds = Counter({kind.value: 0 for kind in NoticeKind})
        for activity in activities:
            reasons.update(activity.rejects)
            kinds.update(activity.notices)
        reasons["malformed"] = batch.rejects
        yield _counters("fix_messages", "FIX messages, except garbled ones and resends", "direction", directions)
        yield _counters("rejects", "Orders, requests, quote entries and messages that were refused", "reason", reasons)
        yield _counters("risk_events", "Risk warnings, breaches, kills, incidents and blocks", "kind", kinds)
        for name, text, count in (
            ("orders", "Orders accepted", sum(each.orders for each in activities)),
            ("quote_sides", "Sides of quotes accepted", sum(each.quote_sides for each in activities)),
            (
                "trades",
                "Trades here and on linked exchanges, even if they were later busted",
                sum(each.trades for each in activities),
            ),
            (
                "volume",
                "Shares and contracts traded here and on linked exchanges",
                sum(each.volume for each in activities),
            ),
            ("routes", "Routes sent to away markets", sum(each.routes for each in activities)),
            ("internal_errors", "Errors of the exchange's own that it contained", venue.containment.errors),
            ("journal_bytes", "Bytes written to the journal", sequencer.journaled_bytes),
            ("log_lines_dropped", "Log lines that were not read in time, or could not be written", dropped_lines()),
        ):
            yield CounterMetricFamily(f"fixvenue_{name}", text, count)
        for name, text, count in (
            ("sessions", "Sessions that are logged on", logged_on),
            ("connections", "Open FIX connections, logged on or not", len(venue.acceptor.sockets)),
            ("open_orders", "Open orders and sides of quotes", sum(each.open_order_count() for each in queries)),
            ("routes_out", "Routes that await an answer", sum(len(each.routes_out()) for each in queries)),
            ("journal_lag_batches", "Batches whose replies wait for fsync or for NATS", sequencer.uncommitted),
        ):
            yield GaugeMetricFamily(f"fixvenue_{name}", text, count)
        bounds = [*(str(bound / 1e6) for bound in BOUNDS_US), "+Inf"]
        yield HistogramMetricFamily(
            "fixvenue_latency_seconds",
            "The time from starting a batch to handing its FIX messages to the sockets",
            list(zip(bounds, accumulate(sequencer.latency.counts), strict=True)),
            sequencer.latency.total_us / 1e6,
        )


def _counters(name: str, text: str, label: str, counts: Mapping[str, int]) -> Metric:
    family = CounterMetricFamily(f"fixvenue_{name}", text, labels=[label])
    for value, count in counts.items():
        family.add_metric([value], count)
    return family
