from urllib.request import urlopen

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.markets import CALL


@pytest.fixture
def scrape(venue):
    """With no token. Samples are by name, without its prefix, and then label value."""

    def call():
        with urlopen(f"{venue.url}/metrics") as answer:
            assert answer.headers["content-type"].startswith("text/plain; version=0.0.4")
            families = text_string_to_metric_families(answer.read().decode())
        return {
            " ".join([sample.name.removeprefix("fixvenue_"), *sample.labels.values()]): sample.value
            for family in families
            for sample in family.samples
            if sample.name.startswith("fixvenue_")
        }

    return call


def growth(before, after):
    return {name: after[name] - before[name] for name in after if after[name] != before[name]}


def test_each_thing_that_happens_is_counted_once(venue, scrape):
    before = scrape()
    client, other = venue.connect("CLIENT"), venue.connect("OTHER")
    client.buy("XYZ", 300, "10.00")
    client.cancel(other.sell("XYZ", 100, "10.00"))
    client.buy("NOPE", 100, "10.00")
    client.ask("D", {11: "malformed"})
    client.quote(CALL, "1.00", "1.10")
    client.quote(CALL, "1.001", "1.10")
    venue.away_quote("EAST", "XYZ", ask="10.05", ask_size=100)
    client.buy("XYZ", 100, "10.05", route="SEEK")
    venue.set_kill_switch("OTHER", "1900")

    grown, traffic = growth(before, scrape()), [*client.traffic, *other.traffic]
    assert grown.pop("journal_bytes_total") > 0
    assert {name: value for name, value in grown.items() if not name.startswith("latency")} == {
        "fix_messages_total in": sum(message.outbound for message in traffic),
        "fix_messages_total out": sum(not message.outbound for message in traffic),
        "orders_total": 3,
        "quote_sides_total": 2,
        "trades_total": 1,
        "volume_total": 100,
        "routes_total": 1,
        "rejects_total unknown_order": 1,
        "rejects_total unknown_symbol": 1,
        "rejects_total malformed": 1,
        "rejects_total bad_price": 1,
        "risk_events_total nnre_warning": 1,
        "sessions": 2,
        "connections": 2,
        "open_orders": 4,
        "routes_out": 1,
    }


def test_a_reset_empties_the_gauges_and_leaves_the_counters(venue, scrape):
    venue.connect().buy("XYZ", 100, "10.00")
    before = scrape()
    venue.reset()
    after = scrape()
    assert (before["open_orders"], after["open_orders"], after["sessions"], after["journal_lag_batches"]) == (
        1,
        0,
        0,
        0,
    )
    assert after["orders_total"] == before["orders_total"] > 0


def test_the_latency_histogram_is_cumulative(venue, scrape):
    before = scrape()
    venue.connect().buy("XYZ", 100, "10.00")
    after = scrape()
    buckets = [value for name, value in after.items() if name.startswith("latency_seconds_bucket")]
    assert buckets == sorted(buckets) and buckets[-1] == after["latency_seconds_count"]
    assert {"latency_seconds_count", "latency_seconds_sum"} <= set(growth(before, after))


def test_no_participant_is_named(venue, scrape):
    venue.connect("SECRETIVE").buy("XYZ", 100, "10.00")
    venue.request("POST", "/api/mpids/SECRETIVE/kill-switch/trip", {"reason": "A drill"})
    assert "SECRETIVE" not in str(scrape())
