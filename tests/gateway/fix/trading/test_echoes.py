"""What comes back on reports, and what a lenient session or one with tags of its own may send."""

import pytest

from fixvenue import still_market
from fixvenue.server import Server
from fixvenue.venue import Venue
from gateway.fix.configured_sessions import fix_sessions_of
from gateway.settings.loading import SettingsError, load
from tests.support.markets import CALL

MARKET = still_market(
    equities=[{"symbol": "XYZ"}, {"symbol": "ACME.B"}],
    sessions=[
        {"comp_id": "CLIENT"},
        {"comp_id": "COPY", "mpids": ["CLIENT"], "role": "drop_copy"},
        {"comp_id": "LOOSE", "lenient": True},
        {
            "comp_id": "OWN",
            "unknown_tags": "reject",
            "echo_tags": [100, 109, 20001],
            "add_tags": {"9002": "SIM", "9003": 7},
            "liquidity_tag": 9730,
        },
    ],
)
ADDRESS = {50: "TRADER", 57: "DESK", 142: "NY", 116: "CUSTOMER"}
RETURNED = {57: "TRADER", 50: "DESK", 143: "NY", 129: "CUSTOMER"}
PARTIES = {453: "1", 448: "T1", 447: "D", 452: "11"}


@pytest.fixture
def fixvenue_market():
    return MARKET


@pytest.fixture
def loose(venue):
    return venue.connect("LOOSE")


def shown(report, fields):
    return {number: report.get(number) for number in fields}


def test_every_report_of_an_order_has_its_echo(venue, client, other, version):
    sent = {109: "C", 47: "A"} if version == "4.2" else {526: "PARENT", 528: "A", **PARTIES}
    sent |= {55: "ACME", 65: "B", 48: "000000000", 22: "1", 15: "USD"}
    order, rejected = (client.buy("", 200, price, extra=sent | ADDRESS) for price in ("10", "10.001"))
    other.sell("ACME.B", 100)
    fill = client.wait_for_report(order, "fill")
    client.replace(order, 300, extra={55: "ACME.B"})
    client.cancel(order, extra={55: "ACME"})
    venue.request("POST", f"/api/orders/{order.order_id}/fills/{fill.exec_id}/bust")
    client.status(order)
    client.status(rejected)
    assert len(order.reports) == 6 and rejected.events == ["rejected", "status"]
    if version == "5.0":
        sent |= {55: "ACME.B", 65: None}
    for report in (*order.reports, *rejected.reports):
        assert shown(report, sent | RETURNED) == sent | RETURNED, report.event


def test_a_report_that_is_no_trade_says_so_with_zeros(client):
    order = client.buy("XYZ", 100, "10")
    for report in (order.reports[0], client.cancel(order), client.status(order), client.buy("NO", 1, "1").reports[0]):
        assert (report.pick(32, 31), report.last_price, order.fills) == (("0", "0"), None, [])


def test_a_refused_cancel_goes_back_to_the_trader_who_sent_it(client):
    order = client.buy("XYZ", 100, "10", extra={50: "FIRST"})
    assert client.cancel(order, extra={50: "SECOND", 54: 2}).pick(35, 57) == ("9", "SECOND")
    assert client.cancel(order, extra={50: "THIRD", 41: "UNKNOWN"}).pick(35, 57) == ("9", "THIRD")


def test_a_changed_echo_keeps_priority_and_outlasts_the_order(venue, other):
    order = other.buy("XYZ", 200, "10", extra={526: "OLD", 583: "LINK", 18: "1"})
    other.buy("XYZ", 200, "10")
    assert other.replace(order, 100, extra={526: "NEW"}).pick(526, 583, 18) == ("NEW", "LINK", None)
    assert venue.book("XYZ").bids[0].order_id == order.order_id
    other.cancel(order)
    assert other.status(order).pick(526, 583) == ("NEW", "LINK")


def test_a_drop_copy_gets_what_its_own_version_can_say(venue):
    copy, client = venue.connect("COPY", "4.2"), venue.connect("CLIENT", "4.4")
    series = {55: "XYZ", 541: "20270115", 461: "OCXXXX", 202: "50.0"}
    client.buy("", 1, "1", extra={**ADDRESS, **series, **PARTIES, 526: "P", 376: "KEPT"})
    report = copy.wait_for("8")
    assert report.pick(57, 50, 143, 453, 526, 541, 376) == ("CLIENT", None, None, None, None, None, "KEPT")
    assert report.pick(55, 167, 200, 205, 201, 202) == ("XYZ", "OPT", "202701", "15", "1", "50.0")


def test_harmless_instructions_are_accepted_and_echoed_where_they_may_be(client, version):
    extra = {18: "6 1", 76: "FIRM", 386: 1, 336: "1", 100: "XNAS", 63: 0, 423: 2, 854: 0, 1629: 0}
    report = client.buy("XYZ", 100, "10", extra=extra).reports[0]
    assert report.pick(150, 18, 76, 100) == ("0", "1 6", "FIRM" if version == "4.2" else None, None)


@pytest.mark.parametrize(
    ("number", "value"),
    [(100, "east"), (76, "EAST"), (76, "seek"), (423, 9), (236, "4.5"), (63, 1), (336, "3"), (1100, 4), (1629, 5)],
)
def test_what_would_change_an_orders_meaning_is_refused_by_name(other, number, value):
    order = other.buy("XYZ", 100, "10", extra={number: value})
    assert order.status == "rejected" and f"({number})" in order.text


def test_fix_50s_own_words_for_reserve_and_pegged_orders_are_honoured(venue):
    client = venue.connect("CLIENT", "5.0")
    assert client.buy("XYZ", 300, "10", extra={1138: 100}).reports[0].pick(150, 111) == ("0", "100")
    assert client.buy("XYZ", 300, "10", extra={40: "P", 1094: 2}).reports[0].pick(150, 18) == ("0", "M")


def test_a_field_that_is_too_long_to_keep_is_left_out(other):
    assert other.buy("XYZ", 1, "10", extra={526: "x" * 2000, 583: "L"}).reports[0].pick(150, 526, 583) == (
        "0",
        None,
        "L",
    )


def test_a_quote_is_refused_if_indicative_and_its_fills_have_its_echo(venue, other):
    maker, quote = venue.connect("MAKER"), {50: "BOT", 117: "Q", 55: CALL, 132: 1, 134: 10, 528: "P"}
    maker.send("S", quote | {537: 0})
    assert "QuoteType(537)" in maker.wait_for("AI")[58] and venue.book(CALL).bids == []
    maker.send("S", quote | {537: 1, 336: "CORE"})
    assert maker.wait_for("AI").pick(297, 57) == ("0", "BOT")
    other.sell(CALL, 1)
    assert maker.wait_for("8").pick(32, 57, 528) == ("1", "BOT", "P")


@pytest.mark.once
def test_an_echo_and_a_pending_change_of_side_survive_a_kill_and_a_stop(tmp_path):
    with Server(MARKET, data_dir=tmp_path) as server:
        venue = Venue(server)
        client = venue.connect("CLIENT")
        venue.away_quote("EAST", "XYZ", bid="10", bid_size=100)
        order = client.sell("XYZ", 300, "10", route="SEEK", extra={526: "OLD", 50: "TRADER"})
        assert client.replace(order, price="11", cl_ord_id="B", extra={526: "NEW", 54: 5}).event == "pending_replace"
        for end in (server.kill, server.stop):
            end()
            server.start()
        venue = Venue(server)
        client = venue.connect("CLIENT")
        venue.advance(10)
        assert client.wait_for("8", {150: "F"}).pick(54, 526, 57) == ("2", "OLD", "TRADER")
        assert client.wait_for("8", {150: "5"}).pick(54, 526, 57) == ("5", "NEW", "TRADER")


def test_a_lenient_replace_keeps_every_term_that_it_leaves_out(venue, loose):
    terms = {1: "ACCT", 59: "6", 432: "20260302", 111: "100", 77: "O", 18: "1"}
    order = loose.buy("XYZ", 300, "10", extra=terms)
    loose.buy("XYZ", 300, "10")
    loose.send("G", {11: "B", 37: order.order_id, 38: 200})
    assert shown(loose.wait_for("8", {11: "B"}), [*terms, 150, 41]) == terms | {150: "5", 41: order.reports[0][11]}
    assert venue.book("XYZ").bids[0].order_id == order.order_id
    loose.send("G", {11: "C", 41: "B", 59: 1})
    assert loose.wait_for("8", {11: "C"}).pick(59, 432, 1) == ("1", None, "ACCT")


def test_an_order_id_alone_names_only_a_lenient_sessions_own_order(loose, other):
    order, theirs = loose.buy("XYZ", 100, "10"), other.buy("XYZ", 100, "10", cl_ord_id="SAME")
    loose.buy("XYZ", 100, "10", cl_ord_id="SAME")
    for name, order_id, expected in [
        ("A", theirs.order_id, ("9", "1")),
        ("B", "nonsense", ("9", "1")),
        ("C", order.order_id, ("8", None)),
        ("D", order.order_id, ("9", "0")),
    ]:
        loose.send("F", {11: name, 37: order_id})
        assert loose.wait_for(expected[0], {11: name}).get(102) == expected[1]
    other.send("F", {11: "E", 37: theirs.order_id})
    assert other.wait_for("3").pick(371, 373) == ("41", "1")


def test_a_lenient_market_order_may_have_a_price_and_be_gtc(loose, other):
    other.sell("XYZ", 100, "10.10")
    assert other.buy("XYZ", 100, extra={44: "10.07"}).status == "rejected"
    assert loose.buy("XYZ", 100, tif="gtc", extra={44: "10.07"}).status == "filled"


@pytest.mark.parametrize("symbol", ["acme.b", "ACME/B", "Acme b", CALL.lower()])
def test_a_lenient_symbol_matches_loosely_and_comes_back_as_sent(loose, other, symbol):
    order = loose.buy(symbol, 1, "1")
    assert loose.cancel(order).pick(150, 55) == ("4", symbol)
    assert other.buy(symbol, 1, "1").status == "rejected"
    loose.send("V", [(262, "M"), (263, 0), (264, 1), (267, 1), (269, 0), (146, 1), (55, symbol)])
    assert loose.wait_for("W")[55] in ("ACME.B", CALL)


@pytest.mark.nonstock
def test_a_session_may_have_tags_of_its_own(venue, other, version):
    client = venue.connect("OWN", version)
    other.sell("XYZ", 100, "10")
    order = client.buy("XYZ", 200, "10", extra={100: "HERE", 109: "C", 20001: "x"})
    other.sell("XYZ", 100)
    client.cancel(order, extra={20001: "y"})
    assert [report.pick(9002, 9003, 9730, 20001) for report in order.reports] == [
        ("SIM", "7", liquidity, own) for liquidity, own in [(None, "x"), ("R", "x"), ("A", "x"), (None, "y")]
    ]
    assert [pair for pair in order.reports[0].fields if pair[0] in (100, 109)] == [(100, "HERE"), (109, "C")]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("echo_tags = [49]", r"echo_tags: SenderCompID\(49\) belongs in the header"),
        ("add_tags = { 10 = '1' }", "header or the trailer"),
        ("echo_tags = [11]", "carry already"),
        ("add_tags = { 526 = 'X' }", "carry already"),
        ("liquidity_tag = 851", "carry already"),
        ("echo_tags = [448]", "repeating group"),
        ("echo_tags = [355]", "raw data"),
        ("echo_tags = [9730]\nliquidity_tag = 9730", "more than one"),
        ('add_tags = { 9001 = "a\\u0001b" }', "printable"),
        ("add_tags = { 9001 = '' }", "must not be empty"),
        ("add_tags = { Name = 'a' }", "whole number"),
        ("echo_tags = [0]", "must be above 0"),
    ],
)
def test_a_tag_that_would_break_a_report_is_refused(tmp_path, setting, words):
    (tmp_path / "venue.toml").write_text(f"[[sessions]]\ncomp_id = 'A'\n{setting}\n")
    with pytest.raises(SettingsError, match=words):
        fix_sessions_of(load(tmp_path / "venue.toml"))
