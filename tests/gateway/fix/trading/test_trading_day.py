"""US hours, auctions and halts, over FIX and HTTP."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixvenue import ApiError, still_market
from tests.support.markets import CALL, PUT

MINUTE_MS = 60_000
HOUR_MS = 60 * MINUTE_MS
US_HOURS = still_market(exchange={"hours": "us"}, clock={"start": datetime(2026, 1, 5, 14, tzinfo=UTC)})
"""09:00 on a Monday in New York."""


@pytest.fixture
def fixvenue_market():
    return US_HOURS


def unasked(client, msg_type):
    return [message for message in client.take() if message.type == msg_type]


def test_each_change_of_phase_is_announced(venue, client, version):
    names = ["1", "6", "1", "3"] if version == "5.0" else ["REGULAR", "POST_MARKET", "CLOSED", "PRE_MARKET"]
    clock = venue.advance(24 * HOUR_MS)
    assert [message.pick(336, 340, 325) for message in unasked(client, "h")] == [
        (names[0], "2", "Y"),
        (names[1], "2", "Y"),
        (names[2], "3", "Y"),
        (names[3], "2", "Y"),
    ]
    assert (clock.trading_day, clock.json["phase"]) == (date(2026, 1, 6), "pre_market")


def test_a_whole_day_in_one_advance_reports_each_step_at_its_own_time(venue, client, other):
    other.sell("XYZ", 200, "10.00")
    opening, closing = client.buy("XYZ", 100, tif="on_open"), client.buy("XYZ", 300, "10.00", tif="on_close")
    day = client.buy("XYZ", 100, "9.00")
    assert venue.book("XYZ").json["held"] == [opening.order_id, closing.order_id]
    venue.advance(24 * HOUR_MS)
    assert [[(each.event, each[60][9:14]) for each in order.reports[1:]] for order in (opening, closing, day)] == [
        [("fill", "14:30")],
        [("fill", "21:00"), ("cancelled", "21:00")],
        [("expired", "21:00")],
    ]
    assert [step.rule for step in venue.order(closing.order_id).history[1:]] == ["11.3"] * 3


def test_on_close_is_echoed_in_each_versions_own_words(client, version):
    sent = [{40: "1", 44: None, 59: "7"}, {40: "2", 59: "7"}]
    if version == "4.2":
        sent += [{40: "5", 44: None, 59: None}, {40: "B", 59: "0"}]
    echoed = [client.buy("XYZ", 100, "10.00", extra=fields).reports[0].pick(150, 40, 59) for fields in sent]
    assert echoed == (
        [("0", "5", "0"), ("0", "B", "0")] * 2 if version == "4.2" else [("0", "1", "7"), ("0", "2", "7")]
    )


def test_on_close_on_4_2_takes_no_other_time_in_force(venue):
    order = venue.connect("OLD", "4.2").buy("XYZ", 100, "10.00", extra={40: "B", 59: "3"})
    assert order.status == "rejected" and "TimeInForce(59) 3" in order.text


def test_an_order_out_of_hours_is_rejected_as_exchange_closed_and_a_late_one_as_too_late(venue, client):
    assert client.buy(CALL, 1, "1.00").reports[0].pick(150, 103) == ("8", "2")
    assert venue.book(CALL).json["status"] == "closed"
    venue.advance(30 * MINUTE_MS)
    assert client.buy(CALL, 1, "1.00").status == "new"
    assert client.buy("XYZ", 100, tif="on_open").reports[0].pick(150, 103) == ("8", "4")


def test_a_halt_and_its_reopening_are_announced_and_the_fills_follow(venue, client, other):
    answer = venue.request("POST", "/api/books/XYZ/halt", {"reason": "News pending"})
    halts = [each.pick(55, 326, 325) for each in unasked(client, "f")]
    assert (answer["status"], halts[0]) == ("halted", ("XYZ", "2", "Y")) and (CALL, "2", "Y") in halts
    assert unasked(other, "f")[0].text == "News pending"
    assert client.buy("XYZ", 100).reports[0].pick(150, 103) == ("8", "2")
    order = client.buy("XYZ", 100, "10.05")
    other.sell("XYZ", 100, "10.02")
    client.take()

    assert venue.request("POST", "/api/books/XYZ/reopen")["status"] == "trading"
    resumed, fill, *options = (message for message in client.take() if message.type != "0")
    assert [each.pick(55, 326) for each in options] == [(symbol, "3") for symbol, _, _ in halts[1:]]
    assert (resumed.type, resumed[326], fill.last_price, order.status) == ("f", "3", Decimal("10.02"), "filled")


def test_a_session_that_logs_on_hears_of_the_halts_in_force(venue, version):
    for path in (f"{CALL}/halt", "XYZ/halt", "XYZ/reopen"):
        venue.request("POST", f"/api/books/{path}")
    client = venue.connect("LATE", version)
    client.sync()
    assert [message.pick(55, 326) for message in unasked(client, "f")] == [(CALL, "2")]
    for path in (f"{CALL}/reopen", f"{PUT}/halt"):
        venue.request("POST", f"/api/books/{path}")
    later = venue.connect("LATER", version)
    later.sync()
    assert [message.pick(55, 326) for message in unasked(later, "f")] == [(PUT, "2")]


def test_a_halt_that_cannot_be_done_says_why(venue):
    venue.request("POST", "/api/books/XYZ/halt")
    for path, body, status in (
        ("XYZ/halt", None, 409),
        ("ABC/reopen", None, 409),
        ("NOPE/halt", None, 404),
        ("ABC/halt", {"reason": ""}, 422),
    ):
        with pytest.raises(ApiError) as refused:
            venue.request("POST", f"/api/books/{path}", body)
        assert refused.value.status == status


def test_a_route_that_is_out_at_a_halt_is_answered_and_no_other_follows_until_the_reopening(venue, client):
    venue.away_quote("EAST", "XYZ", ask="10.05", ask_size=200)
    venue.configure_away("EAST", fill_ratio="0.5")
    order = client.buy("XYZ", 300, "10.05", route="SEEK")
    venue.request("POST", "/api/books/XYZ/halt")
    venue.advance(5000)
    assert (order.filled, len(venue.routes())) == (100, 1)
    venue.request("POST", "/api/books/XYZ/reopen")
    assert len(venue.routes()) == 2
