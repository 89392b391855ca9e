"""Linked exchanges as the HTTP API, the Python client and the commands reach them."""

import csv
from decimal import Decimal

import pytest

from fixvenue import ApiError, TimedOut, Venue, still_market
from fixvenue.postmortem import sections
from gateway.operator_tasks import recordings
from gateway.settings.lint import lint_settings
from gateway.settings.schema import Settings
from tests.fixvenue.commands.conftest import run as run

EAST = {"name": "EAST", "mode": "exchange", "fees": {"add": "0.001"}}
SLOW = {"name": "SLOW", "mode": "exchange", "order_delay_ms": 7, "quote_delay_ms": 3}
MARKET = still_market(away_markets=[EAST, SLOW, {"name": "SIM"}])
pytestmark = pytest.mark.fixvenue(MARKET)


def refusal(call, *arguments, **keywords):
    with pytest.raises(ApiError) as caught:
        call(*arguments, **keywords)
    return caught.value.status


def route(venue):
    """Routes a buy from the home exchange to EAST, where it fills three times, at two prices."""
    seller = venue.connect("SELLER", market="EAST")
    sells = [seller.sell("XYZ", 100, "10.02") for _ in range(2)]
    buy = venue.connect("BUYER").buy("XYZ", 200, "10.02", route="SEEK")
    sells.insert(0, seller.sell("XYZ", 40, "10.01", max_floor=0))
    venue.advance(10)
    assert [fill.quantity for fill in buy.fills] == [40, 100, 60]
    return buy, sells


def exec_ids(venue, order):
    return [step.exec_id for step in venue.order(order.order_id).history if step.step == "fill"]


def held(venue):
    return {each.mpid: (each.quantity, each.average_price) for each in venue.positions()}


def test_quality_counts_a_routed_fill_once_for_its_trader(venue):
    route(venue)
    rows = [(each.mpid, each.market, each.filled) for each in venue.quality()]
    assert rows == [("BUYER", "FIXVENUE", 200), ("SELLER", "EAST", 200)]


def test_a_market_names_its_exchange_and_an_order_finds_its_own(venue):
    sell = venue.connect("ME", market="EAST").sell("XYZ", 300, "10.00", cl_ord_id="A")
    bought = venue.enter_order("buy", "XYZ", 100, "10.00", market="EAST")
    assert (bought.market, bought.filled, venue.order("A").market) == ("EAST", 100, "EAST")
    for market, count in (("EAST", 1), ("FIXVENUE", 0), (None, 0)):
        assert len(venue.book("XYZ", market=market).asks) == len(venue.trades("XYZ", market=market)) == count
        assert len(venue.orders(market=market)) == 2 * count
    assert refusal(venue.book, "XYZ", market="SIM") == refusal(venue.mpids, market="NOWHERE") == 404
    assert venue.session("ME@EAST").open_orders == 1
    assert venue.fill(sell.order_id, 50).filled == sell.filled == 150
    venue.connect("ME").buy("XYZ", 100, "9.00", cl_ord_id="A")
    assert [each.market for each in venue.orders(cl_ord_id="A")] == ["EAST", "FIXVENUE"]
    assert [each.market for each in venue.orders(cl_ord_id="A", market="FIXVENUE")] == ["FIXVENUE"]
    assert venue.cancel_order("A", session="ME@EAST").status == sell.status == "cancelled"


def test_risk_is_each_exchanges_own(venue):
    home, east = venue.connect("ME"), venue.connect("ME", market="EAST")
    venue.set_session_pre_trade("ME@EAST", max_quantity=50)
    assert [each.buy("XYZ", 100, "9").status for each in (home, east)] == ["new", "rejected"]
    assert (venue.session("ME").pre_trade, venue.session("ME@EAST").pre_trade) == ({}, {"max_quantity": 50})
    venue.kill("ME", "Drill", market="EAST")
    assert [venue.mpid("ME", market=each).kill_switch.tripped for each in (None, "EAST")] == [False, True]
    assert (len(venue.notifications()), len(venue.notifications(market="EAST"))) == (0, 1)


def test_a_linked_exchange_takes_no_quote_or_change_of_mode(venue):
    assert refusal(venue.away_quote, "EAST", "XYZ", bid="10") == 409
    assert refusal(venue.configure_away, "EAST", mode="manual") == 409
    assert refusal(venue.configure_away, "SIM", mode="exchange") == 409
    venue.configure_away("SLOW", mode="exchange", latency_ms=4)
    slow = venue.away_market("SLOW")
    assert (slow.latency_ms, slow.quote_delay_ms, slow.order_delay_ms) == (4, 3, 7)
    assert venue.exchange().linked == ["EAST", "SLOW"]


def test_a_limit_state_sweeps_a_linked_exchange(venue):
    venue.enter_order("sell", "XYZ", 100, "50.01", market="EAST")
    venue.limit_state("XYZ")
    assert venue.book("XYZ", market="EAST").limit_state == "limit_up"


def test_a_history_follows_a_route_which_counts_as_one_trade_and_no_member(venue, run):
    before = venue.metrics()
    buy, _ = route(venue)
    links = [(step.step, step.away_order_id) for step in venue.order(buy.order_id).history if step.market]
    there = venue.order(links[0][1])
    assert links == [(step, there.order_id) for step in ("routed", "fill", "fill", "fill")]
    assert (there.market, there.session, there.routed_order_id) == ("EAST", "FIXVENUE", buy.order_id)
    for order_id in (buy.order_id, there.order_id):
        text = run(f"explain {order_id}")
        assert f"Order {buy.order_id} at FIXVENUE" in text and f"Order {there.order_id} at EAST" in text
    assert {each.mpid for market in (None, "EAST") for each in venue.mpids(market=market)} == {"BUYER", "SELLER"}
    assert refusal(venue.kill, "FIXVENUE", "No", market="EAST") == 404
    metrics = {name: count - before[name] for name, count in venue.metrics().items()}
    assert [metrics[f"fixvenue_{name}"] for name in ("trades_total", "volume_total", "open_orders")] == [3, 200, 1]
    venue.away_quote("SIM", "ABC", ask="6")
    back = venue.enter_order("buy", "ABC", 100, "6", route="seek", market="EAST")
    assert venue.routes(back.order_id) == venue.routes(market="EAST") != venue.routes()


@pytest.mark.parametrize("named_by", ["the routed order", "the route", "the resting order"])
def test_a_routed_fill_is_amended_at_both_ends(venue, named_by):
    buy, sells = route(venue)
    there = venue.order(venue.order(buy.order_id).history[-1].away_order_id)
    ids = {
        "the routed order": (buy.order_id, exec_ids(venue, buy)[1]),
        "the route": (there.order_id, exec_ids(venue, there)[1]),
        "the resting order": (sells[1].order_id, exec_ids(venue, sells[1])[0]),
    }[named_by]
    venue.correct(*ids, price="10.00", quantity=60)
    assert held(venue) == {"BUYER": (160, Decimal("10.01")), "SELLER": (-160, Decimal("10.01"))}
    venue.bust(*ids)
    assert held(venue) == {"BUYER": (100, Decimal("10.016")), "SELLER": (-100, Decimal("10.016"))}
    assert (buy.filled, [each.filled for each in sells], venue.order(there.order_id).filled) == (100, [40, 0, 60], 100)
    assert [each.quantity for each in venue.trades("XYZ", market="EAST")] == [40, 60]
    assert venue.positions("SELLER")[0].fees == Decimal("0.1")
    assert refusal(venue.bust, buy.order_id, exec_ids(venue, buy)[1]) == 409


def test_a_bare_comp_ids_books_cover_every_exchange(venue):
    buy, sells = route(venue)
    venue.assert_books("SELLER", {"positions": {"XYZ": -200}, "orders": {sells[2].cl_ord_id: {"open": 40}}})
    venue.connect("BUYER", market="EAST").buy("XYZ", 40, "10.02")
    venue.assert_books("BUYER", {"positions": {"XYZ": 240}, "orders": {buy.cl_ord_id: {"filled": 200}}})
    venue.assert_books("BUYER@EAST", {"positions": {"XYZ": 40}})
    assert refusal(venue.reconcile, "NOBODY", {"cash": 0}) == 404


def test_positions_cover_every_exchange_and_trade_capture_only_its_own(venue):
    route(venue)
    home, east = venue.clients[1], venue.connect("BUYER", market="EAST")
    positions = {710: "P", 724: 0, 1: "BUYER", 581: 1, 715: "20260105", 60: "20260105-15:00:00"}
    assert east.ask("AN", positions)[-1]["LongQty"] == "200"
    east.buy("XYZ", 40, "10.02")
    for client, quantities in ((home, ["40", "100", "60"]), (east, ["40"])):
        answers = client.ask("AD", {568: "T", 569: 0})
        assert [each["LastQty"] for each in answers if each.type == "AE"] == quantities
        assert answers[0].get("Text") is None


def test_a_client_knows_its_sessions_name(venue):
    home, east = venue.connect("ME"), venue.connect("ME", market="EAST")
    venue.set_faults("ME@EAST", withhold_heartbeats=True)
    assert (home.heartbeats_withheld, east.heartbeats_withheld) == (False, True)
    venue.set_scenarios({"on_order": ["hold"]})
    order = east.buy("XYZ", 100, "10")
    assert [each.order_id for each in venue.held("ME", market="EAST")] == [order.order_id] and not venue.held()
    assert venue.release(order.order_id).status == order.status == "new"
    report = dict(sections(venue, False))
    assert "FIX traffic of ME@EAST" in report and "ME@EAST's" in report["Order histories"]


def test_under_the_manual_clock_a_client_does_not_wait_for_a_delayed_request(venue):
    slow = venue.connect(market="SLOW")
    order = slow.buy("XYZ", 100, "10")
    assert (order.status, slow.cancel(order)) == ("sent", None)
    with pytest.raises(TimedOut, match=r"advance\(7\)"):
        slow.status(order)
    venue.advance(7)
    assert [report.event for report in order.reports] == ["accepted", "cancelled", "status"]


@pytest.mark.once
def test_on_the_real_clock_a_client_waits_for_it_and_a_late_print_comes_by_itself():
    with Venue.start(MARKET, clock="real") as venue:
        slow = venue.connect(market="SLOW")
        feed = slow.subscribe("XYZ", market="ALL")
        order = slow.buy("XYZ", 200, "10", max_floor=0)
        assert (order.status, slow.sell("XYZ", 100, "10").status == "sent") == ("new", False)
        slow.wait_for("X")
        assert (feed.trade_markets, slow.cancel(order).event) == (["SLOW"], "cancelled")
        venue.set_scenarios({"on_order": ["hold"]})
        assert slow.buy("XYZ", 100, "10").status == "sent"


@pytest.mark.once
def test_an_export_has_each_trade_once_with_its_exchange(tmp_path, capsys):
    with Venue.start(MARKET, data_dir=tmp_path / "data") as venue:
        buy, sells = route(venue)
        venue.correct(buy.order_id, exec_ids(venue, buy)[1], quantity=70)
        venue.bust(sells[0].order_id, exec_ids(venue, sells[0])[0])
        venue.enter_order("buy", "ABC", 100, "5")
        venue.enter_order("sell", "ABC", 10, "5")
        venue.away_quote("SIM", "ABC", ask="6")
        venue.enter_order("buy", "ABC", 20, "6", route="seek", market="EAST")
        venue.advance(10)
    recordings.export(tmp_path / "data", tmp_path / "trades.csv", False)
    rows = list(csv.DictReader((tmp_path / "trades.csv").read_text("utf-8-sig").splitlines()))
    columns = ("action", "quantity", "exchange", "away_market", "buy_mpid", "sell_mpid")
    assert [",".join(row[column] for column in columns) for row in rows] == [
        *(f"trade,{quantity},EAST,EAST,BUYER,SELLER" for quantity in (40, 100, 60)),
        "correction,70,EAST,,BUYER,SELLER",
        "bust,40,EAST,,BUYER,SELLER",
        "trade,10,FIXVENUE,,CONSOLE,CONSOLE",
        "trade,20,,SIM,CONSOLE,",
    ]
    assert [row["trade_id"] for row in rows[3:5]] == [rows[1]["trade_id"], rows[0]["trade_id"]]
    recordings.replay(tmp_path / "data", False)
    assert capsys.readouterr().out.startswith("The same")


def test_delays_and_fees_of_a_market_that_is_not_linked_get_a_warning():
    markets = [{**each, "mode": "manual"} for each in (EAST, SLOW)]
    for linked, count in ((False, 4), (True, 0)):
        settings = Settings.model_validate(
            {"away_markets": markets, "exchange": {"linked": linked, "quote_delay_ms": 1}}
        )
        assert sum("has no effect" in warning for warning in lint_settings(settings)) == count
