"""Rules 3 and 4, as a FIX client sees them. EAST and WEST answer in 10 ms, and the Route Timer is 500 ms."""

from datetime import timedelta
from decimal import Decimal

import pytest

from fixvenue import Venue, still_market
from tests.support.markets import CALL


@pytest.fixture
def order(venue, client):
    """300 at 10.08, of which 100 is at EAST."""
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.05")
    return client.buy("XYZ", 300, "10.08", route="SEEK")


@pytest.mark.parametrize(
    ("side", "limit", "working"), [("buy", "10.07", ["10.05", "10.07"]), ("sell", "9.98", ["10.00", "9.98"])]
)
def test_each_move_of_a_slid_order_is_restated_with_its_working_price(venue, client, side, limit, working):
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.05")
    order = getattr(client, side)("XYZ", 100, limit)
    venue.away_quote("EAST", "XYZ", bid="9.90", ask="10.10")

    assert order.events == ["accepted", "restated", "restated"]
    assert [report.price for report in order.reports] == [Decimal(each) for each in (limit, *working)]
    assert all((each[378], each[39], each.leaves) == ("3", "0", 100) and each[58] for each in order.reports[1:])
    assert (client.cancel(order).price, venue.routes()) == (Decimal(limit), [])


@pytest.mark.parametrize(("side", "limit", "price"), [("buy", "2.10", "2.05"), ("sell", "1.90", "2.00")])
def test_an_away_fill_names_its_market_and_a_fill_here_does_not(venue, client, other, version, side, limit, price):
    for market in ("WEST", "EAST"):
        venue.away_quote(market, CALL, bid="2.00", ask="2.05", bid_size=4, ask_size=4)
    (other.sell if side == "buy" else other.buy)(CALL, 3, price)
    order = getattr(client, side)(CALL, 10, limit, route="SRCH")
    venue.advance(9)
    assert order.filled == 3
    venue.advance(1)

    fills = order.reports[1:]
    assert [(fill.get(30), fill.last_quantity, fill.last_price) for fill in fills] == [
        (None, 3, Decimal(price)),
        ("EAST", 4, Decimal(price)),
        ("WEST", 3, Decimal(price)),
    ]
    assert [fill[150] for fill in fills] == (["1", "1", "2"] if version == "4.2" else ["F"] * 3)


def test_a_routable_market_order_is_cancelled_after_its_away_fill(venue, client):
    venue.away_quote("EAST", "XYZ", ask="10.05")
    order = client.buy("XYZ", 300, route="SEEK")
    assert order.events == ["accepted"]
    venue.advance(10)
    assert (order.events, order.filled) == (["accepted", "fill", "cancelled"], 100)
    assert order.reports[-1][58] and order.reports[-1].get(41) is None


def test_a_cancel_is_pending_until_the_route_is_back(venue, client, order):
    original = order.cl_ord_id
    pending = client.cancel(order)
    assert (pending[150], pending[39], pending[41], pending.leaves) == ("6", "6", original, 300)
    assert (client.status(order)[39], venue.book("XYZ").bids) == ("6", [])
    venue.advance(10)

    fill, cancelled = order.reports[-2:]
    assert (fill[11], fill[39], fill[30]) == (original, "6", "EAST")
    assert (cancelled[150], cancelled[11], cancelled[41]) == ("4", pending[11], original)
    assert (cancelled.filled, cancelled.leaves) == (100, 0)


def test_a_replace_is_pending_until_the_route_is_back(venue, client, order, version):
    original = order.cl_ord_id
    pending = client.replace(order, 400, "10.02")
    assert (pending[150], pending[39], pending[41]) == ("E", "E", original)
    assert (pending.quantity, pending.price) == (300, Decimal("10.08"))
    venue.advance(10)

    fill, replaced = order.reports[-2:]
    assert (fill[11], fill[39], fill.quantity) == (original, "E", 300)
    assert (replaced[150], replaced[11], replaced[41], replaced[39]) == ("5", pending[11], original, "1")
    assert (replaced.quantity, replaced.leaves, replaced.price) == (400, 300, Decimal("10.02"))


@pytest.mark.parametrize(("request_", "response_to"), [("cancel", "1"), ("replace", "2")])
def test_a_second_request_is_refused_as_pending(client, order, request_, response_to):
    client.cancel(order)
    refused = getattr(client, request_)(order)
    assert (refused.type, refused[102], refused[434], refused[39]) == ("9", "3", response_to, "6")


@pytest.mark.parametrize(("request_", "response_to"), [("cancel", "1"), ("replace", "2")])
def test_a_pending_request_is_too_late_if_the_away_fill_completes_the_order(
    venue, client, other, order, request_, response_to
):
    other.sell("XYZ", 200, "10.05")
    pending = getattr(client, request_)(order)
    venue.advance(10)
    refused = client.wait_for("9")
    assert (refused[102], refused[434], refused[39]) == ("0", response_to, "2")
    assert (refused[11], refused[41], refused[37]) == (pending[11], pending[41], order.order_id)


def test_the_timeline_on_the_routing_page(venue, client, other):
    start = venue.clock().now
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.05", ask_size=200)
    venue.away_quote("WEST", "XYZ", bid="10.00", ask="10.06", ask_size=300)
    other.sell("XYZ", 100, "10.04")
    order = client.buy("XYZ", 1000, "10.08", route="SEEK")
    venue.advance(200)
    other.sell("XYZ", 100, "10.02")
    venue.advance(305)
    venue.away_quote("WEST", "XYZ", bid="10.00", ask="10.07", ask_size=300)
    venue.advance(195)
    venue.away_quote("WEST", "XYZ", bid="10.00", ask="10.09", ask_size=300)
    venue.advance(100)
    venue.away_quote("WEST", "XYZ", bid="10.00", ask="10.08", ask_size=300)
    venue.advance(2000)

    history = venue.order(order.order_id).history
    assert [
        (
            (step.time - start) // timedelta(milliseconds=1),
            *(step.step, step.rule, step.quantity, step.json["price"], step.json["market"]),
            *(step.json["bbo"]["bid"], step.json["abbo"]["ask"]),
        )
        for step in history
    ] == [
        (0, "accepted", "1.1", None, None, None, None, "10.05"),
        (0, "fill", "1.4", 100, "10.04", None, None, "10.05"),
        (0, "routed", "4.1", 200, "10.05", "EAST", None, "10.05"),
        (0, "repriced", "4.2", None, "10.05", None, "10.04", "10.05"),
        (10, "repriced", "4.4", None, "10.06", None, "10.05", "10.06"),
        (10, "fill", "4.1", 200, "10.05", "EAST", "10.05", "10.06"),
        (200, "fill", "1.4", 100, "10.06", None, "10.05", "10.06"),
        (500, "routed", "4.5", 300, "10.06", "WEST", "10.05", "10.06"),
        (505, "repriced", "4.4", None, "10.07", None, "10.06", "10.07"),
        (510, "returned", "4.6", 300, "10.06", "WEST", "10.06", "10.07"),
        (700, "repriced", "4.4", None, "10.08", None, "10.08", "10.09"),
    ]
    assert "Route Timer ended" in history[7].reason and all(step.reason for step in history)
    assert " ".join(order.events) == "accepted fill restated restated fill fill restated restated"
    assert [entry.quantity for entry in venue.book("XYZ").bids] == [600]


@pytest.mark.once
def test_the_timer_runs_on_the_real_clock():
    with Venue.start(still_market(exchange={"route_timer_ms": 200}), clock="real") as venue:
        venue.away_quote("EAST", "XYZ", ask="10.05")
        venue.away_quote("WEST", "XYZ", ask="10.06")
        client = venue.connect()
        order = client.wait_until(client.buy("XYZ", 200, "10.08", route="SEEK"), "filled")

        assert [fill[30] for fill in order.reports if fill.event == "fill"] == ["EAST", "WEST"]
        first, second = (step.time for step in venue.order(order.order_id).history if step.step == "routed")
        # A busy machine may answer the first route so late that the timer starts again.
        assert second > first and not (second - first) % timedelta(milliseconds=200)


@pytest.mark.once
def test_a_client_gets_its_away_fill_and_its_cancel_after_a_kill(tmp_path):
    with Venue.start(data_dir=tmp_path) as venue:
        venue.configure_away("EAST", latency_ms=40, fill_ratio=0.5)
        venue.away_quote("EAST", "XYZ", ask="10.05")
        client = venue.connect()
        order = client.buy("XYZ", 300, "10.08", route="SEEK")
        client.cancel(order)
        venue.restart(kill=True)
        client.logon()
        venue.advance(39)
        assert order.status == "pending_cancel"
        venue.advance(1)
        assert (order.events[2:], order.filled) == (["pending_cancel", "fill", "cancelled"], 50)
