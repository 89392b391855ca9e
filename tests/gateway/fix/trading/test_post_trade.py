"""Requests for positions, for trade capture reports and for mass actions."""

import pytest

from fixvenue import Venue
from tests.support.markets import CALL, MEMBERS

NOW = "20260105-15:00:00"
POSITIONS = {710: "P", 724: 0, 1: "ANY", 581: 1, 715: "20260105", 60: NOW}
TRADES = {568: "T", 569: 0}


def trade(client, other, symbol, quantity, price, **options):
    order = client.buy(symbol, quantity, price, **options)
    other.sell(symbol, quantity, price)
    client.sync()
    return order


def amend(venue, order, how, body=None):
    venue.request("POST", f"/api/orders/{order.order_id}/fills/{order.reports[1][17]}/{how}", body)


def captured(client, fields=()):
    return [each.pick(55, 32, 31) for each in client.ask("AD", TRADES | dict(fields)) if each[35] == "AE"]


@pytest.mark.parametrize("version", ["4.4", "5.0"])
def test_answers_follow_busts_corrections_and_a_kill(version, tmp_path):
    with Venue.start(MEMBERS, clock="manual", data_dir=tmp_path) as venue:
        desk = venue.connect("TWO", version)
        other = venue.connect("OTHER")
        busted = trade(desk, other, "XYZ", 100, "10")
        corrected = trade(desk, other, "XYZ", 200, "10")
        trade(desk, other, "ABC", 300, "99", mpid="ALFB")
        amend(venue, busted, "bust")
        amend(venue, corrected, "correct", {"price": "10.01", "quantity": 150})
        venue.restart(kill=True)
        desk = venue.connect("TWO", version)
        assert captured(desk) == [("XYZ", "150", "10.01"), ("ABC", "300", "99.00")]
        ack, *reports = desk.ask("AN", POSITIONS)
        assert ack.pick(35, 727, 728) == ("AO", "2", "0")
        assert [each.pick(1, 55, 704, 705) for each in reports] == [
            ("ALFA", "XYZ", "150", "0"),
            ("ALFB", "ABC", "300", "0"),
        ]
        assert venue.connect("OTHER").ask("AN", POSITIONS)[1].pick(1, 704, 705) == ("OTHER", "0", "150")


def test_a_session_sees_only_its_own_mpids(venue, other):
    one = venue.connect("ONE")
    theirs = trade(venue.connect("TWO"), other, "XYZ", 100, "10", mpid="ALFB")
    assert captured(one) == captured(one, {37: theirs.order_id}) == []
    assert [each.pick(35, 728) for each in one.ask("AN", POSITIONS | {1: "ALFB"})] == [("AO", "2")]
    assert [each.pick(728, 729) for each in one.ask("AN", POSITIONS | {115: "ALFB"})] == [("3", "2")]
    assert [each.pick(749, 750) for each in one.ask("AD", TRADES | {115: "ALFB"})] == [("9", "2")]


def test_filters_narrow_the_trades_or_are_refused_by_name(venue, other):
    desk = venue.connect("TWO")
    trade(desk, other, "XYZ", 100, "10", cl_ord_id="first")
    trade(desk, other, "ABC", 100, "99", mpid="ALFB")
    for fields, symbols in [
        ({55: "ABC"}, ["ABC"]),
        ({115: "ALFA"}, ["XYZ"]),
        ({11: "first"}, ["XYZ"]),
        ({54: 2}, []),
        ({580: 1, 75: "19990104"}, []),
    ]:
        assert [symbol for symbol, _, _ in captured(desk, fields)] == symbols
    assert "TrdType(828)" in desk.ask("AD", TRADES | {828: 1})[0].text
    venue.request("POST", "/api/day/roll")
    assert captured(desk) == []


def test_a_subscription_hears_fills_corrections_and_busts_until_it_ends(venue, other):
    desk = venue.connect("ONE")
    desk.ask("AD", TRADES | {263: 1})
    assert "in use" in desk.ask("AD", TRADES | {263: 1})[0].text
    order = trade(desk, other, "XYZ", 100, "10")
    amend(venue, order, "correct", {"price": "10.01"})
    amend(venue, order, "bust")
    desk.ask("AD", TRADES | {263: 2})
    trade(desk, other, "XYZ", 100, "10")
    fill, correction, bust = [each for each in desk.received if each[35] == "AE"]
    assert [each.pick(150, 572) for each in (fill, correction, bust)] == [
        ("F", None),
        ("G", fill[571]),
        ("H", correction[571]),
    ]


def test_a_trade_during_the_first_answer_is_sent_once(venue, other):
    desk = venue.connect("ONE")
    trade(desk, other, "XYZ", 100, "10")
    other.sell("XYZ", 200, "10")
    desk.send("AD", TRADES | {263: 1})
    desk.buy("XYZ", 200, "10")
    desk.sync()
    assert [each[32] for each in desk.received if each[35] == "AE"] == ["100", "200"]


def test_scripted_routed_and_quoted_fills_are_trades_too(venue, other):
    desk = venue.connect("DESK")
    venue.away_quote("EAST", "ABC", ask="99", ask_size=100)
    desk.buy("ABC", 100, "99", extra={76: "SEEK"})
    venue.advance(1000)
    desk.ask("S", {117: "Q", 55: CALL, 132: "1", 133: "1.10", 134: 10, 135: 10})
    other.buy(CALL, 3, "1.10")
    venue.set_scenarios({"on_order": ["accept", "fill 40", "fill 60", "bust"]})
    desk.buy("XYZ", 100, "10")
    assert captured(desk) == [("ABC", "100", "99.00"), (CALL, "3", "1.10"), ("XYZ", "40", "10.00")]


def test_fix_43_has_trade_capture_with_no_acknowledgement(venue, other):
    desk = venue.connect("ONE", "4.3")
    assert desk.ask("AD", TRADES)[0].pick(35, 58) == ("j", "No trade matches")
    trade(desk, other, "XYZ", 100, "10")
    assert [each.pick(35, 32) for each in desk.ask("AD", TRADES)][-1:] == [("AE", "100")]


def test_a_mass_action_cancels_only_the_sessions_own_orders(venue):
    desk = venue.connect("TWO", "5.0")
    orders = [desk.buy("XYZ", 100, "10"), desk.buy("ABC", 100, "99"), venue.connect("ONE").buy("XYZ", 100, "10")]
    assert desk.ask("CA", {11: "A", 1373: 1, 1374: 7, 60: NOW})[0].pick(1375, 1376) == ("0", "0")
    assert desk.ask("CA", {11: "B", 1373: 3, 1374: 1, 55: "XYZ", 60: NOW})[0].pick(35, 1375, 533) == ("BZ", "1", "1")
    venue.sync()
    assert [order.status for order in orders] == ["cancelled", "new", "new"]


@pytest.mark.nonstock
def test_a_version_without_the_request_says_so(venue):
    old = venue.connect("OLD", "4.2")
    assert [old.ask(kind, fields)[0][380] for kind, fields in (("AN", POSITIONS), ("AD", TRADES))] == ["3", "3"]
    assert venue.connect("NEW", "4.4").ask("CA", {11: "A", 1373: 3, 1374: 7})[0][380] == "3"
