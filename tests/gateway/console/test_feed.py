import json

import pytest

from fixvenue import LogonRefused, Venue
from gateway.console import ladder, members, orders, traffic
from gateway.console.feed import CPU_SHARE, pause_s
from tests.support.markets import CALL, MEMBERS, TOKEN

ALWAYS = {"now_ms", "venue", "listing", "book", "risk", "notices", "playback"}


def marks(book):
    return {(row["price"], each["mark"], each["quantity"]) for row in book["rows"] for each in row.get("orders", ())}


def test_the_first_update_has_what_is_on_view_and_no_more(venue, feed):
    assert set(next(feed(venue))) == ALWAYS | {"tape", "orders", "order"}
    assert set(next(feed(venue, view="options"))) == ALWAYS | {"tape", "chain"}
    assert set(next(feed(venue, view="sessions"))) == ALWAYS | {"sessions", "traffic"}


def test_a_later_update_has_only_what_changed_on_view(venue, feed):
    updates = feed(venue, symbol="XYZ")
    next(updates)
    venue.away_quote("EAST", "ABC", bid="99.00", bid_size=100)
    venue.away_quote("EAST", "XYZ", bid="9.99", bid_size=100)
    update = next(updates)
    assert set(update) == {"now_ms", "book"}
    assert update["book"]["abbo"] == ["9.99", None]


def test_the_ladder_marks_each_order_at_its_working_price(venue, feed):
    client = venue.connect()
    venue.away_quote("EAST", "XYZ", bid="9.90", bid_size=100, ask="10.05", ask_size=100)
    client.buy("XYZ", 100, "9.95")
    client.buy("XYZ", 200, "9.96", max_floor=0)
    client.buy("XYZ", 900, "9.97", max_floor=200)
    client.buy("XYZ", 300, "10.20")
    client.buy("XYZ", 500, "10.20", route="SEEK")
    client.buy("XYZ", 600, "10.20", peg="midpoint")
    update = next(feed(venue))
    rows = {row["price"]: row for row in update["book"]["rows"]}

    assert marks(update["book"]) == {
        ("9.95", "", 100),
        ("9.96", "hidden", 200),
        ("9.97", "", 200),
        ("9.97", "reserve", 700),
        ("10.045", "mpl", 600),
        ("10.05", "slid", 300),
        ("10.05", "waiting", 400),
    }
    assert [rows[price]["bid"] for price in ("9.96", "9.97", "10.04", "10.05")] == [0, 200, 700, 0]
    assert [(each["shown_at"], each.get("deadline_ms")) for each in rows["10.05"]["orders"]] == [
        ("10.04", None),
        ("10.04", update["now_ms"] + 500),
    ]


def test_the_ladder_reaches_far_prices_and_stops_at_the_lowest_tick(venue, feed):
    client = venue.connect()
    client.buy(CALL, 1, "0.02")
    client.sell(CALL, 1, "0.04")
    client.sell(CALL, 1, "90.00")
    rows = next(feed(venue, symbol=CALL))["book"]["rows"]
    assert [row["price"] for row in rows[-6:]] == ["90.01", "90.00", "0.04", "0.03", "0.02", "0.01"]
    assert [row["price"] for row in rows if "gap" in row] == ["90.00"]


def test_an_update_is_bounded_however_much_there_is(venue, feed):
    client = venue.connect()
    for cents in range(200):
        client.submit("buy", "XYZ", 100, f"{10 - cents / 100:.2f}")
        client.submit("buy", "XYZ", 100, "10.00")
    client.sync()
    update = next(feed(venue))
    best = update["book"]["rows"][update["book"]["centre"]]

    assert len(update["book"]["rows"]) == 2 * ladder.ROWS_EACH_SIDE
    assert (best["price"], best["bid"], len(best["orders"])) == ("10.00", 20_100, ladder.ORDERS_PER_QUEUE)
    assert best["more"] == 20_100 - 100 * ladder.ORDERS_PER_QUEUE
    assert len(update["orders"]) == orders.ORDERS
    assert len(next(feed(venue, view="sessions", session="CLIENT"))["traffic"]) == traffic.MESSAGES


def test_a_long_history_shows_its_latest_steps(venue, feed):
    client = venue.connect()
    order = client.buy("XYZ", 1000, "10.00")
    for _ in range(orders.STEPS):
        client.submit("sell", "XYZ", 1, "10.00")
    client.sync()
    shown = next(feed(venue, order=order.order_id))["order"]
    assert (len(shown["history"]), shown["has_earlier"]) == (orders.STEPS, True)
    assert shown["history"][-1]["leaves"] == 1000 - orders.STEPS


def test_among_many_mpids_one_that_is_stopped_is_shown_and_any_can_be_found(venue, feed):
    names = [f"M{number:02}" for number in range(members.MPIDS + 2)]
    for name in names:
        venue.connect(name, in_step=False)
    venue.request("POST", f"/api/mpids/{names[-1]}/kill-switch/trip", {"reason": "A drill"})
    risk = next(feed(venue))["risk"]
    assert (risk["count"], len(risk["mpids"]), risk["mpids"][-1]["mpid"]) == (len(names), members.MPIDS, names[-1])
    assert [each["mpid"] for each in next(feed(venue, find_mpid=names[-2].lower()))["risk"]["mpids"]] == [names[-2]]


def test_what_does_not_exist_is_null(venue, feed):
    update = next(feed(venue, symbol="NOPE", order="9" * 200))
    assert (update["book"], update["order"], update["tape"]) == (None, None, [])
    assert next(feed(venue, view="options", symbol="NOPE"))["chain"] is None
    assert next(feed(venue, view="sessions", session="NOPE"))["sessions"]["chosen"] is None


@pytest.mark.fixvenue(MEMBERS)
def test_no_password_is_in_the_feed(venue, feed, version):
    with pytest.raises(LogonRefused):
        venue.connect("LOCKED", version, password="not-sesame")
    venue.connect("LOCKED", version, password="sésame").sync()
    update = next(feed(venue, TOKEN, view="sessions", session="LOCKED"))
    text = json.dumps(update, ensure_ascii=False)

    assert [message["name"] for message in update["traffic"]] == ["Logon", "Logon"]
    assert [each["comp_id"] for each in update["sessions"]["refused"]] == ["LOCKED"]
    assert "********" in text and "same" not in text and TOKEN not in text


def test_feeds_slow_down_to_stay_within_their_share():
    for cost_s, open_feeds in ((0.001, 1), (0.05, 1), (0.05, 20)):
        assert cost_s * open_feeds / pause_s(cost_s, open_feeds) == pytest.approx(CPU_SHARE)


@pytest.mark.once
def test_the_feed_ends_by_itself_when_the_server_stops(feed):
    with Venue.start() as venue:
        updates = feed(venue)
        next(updates)
        assert venue.server.stop() == 0
        assert list(updates) == []
        # A feed that had to be cancelled is logged as an error.
        assert not [line for line in venue.server.log if '"error"' in line or "Traceback" in line]


def test_the_feed_warns_only_of_a_parameter_that_it_does_not_read(venue, get):
    warning = get(venue, "/api/console/feed?symbol=XYZ&colour=red").headers["Fixvenue-Warning"]
    assert "ignored: colour. This call takes: symbol, view, " in warning


def messages_of(venue, feed, order):
    return [each["name"] for each in next(feed(venue, view="order", order=order.order_id))["messages"]]


def test_an_orders_messages_leave_out_those_of_another_with_its_cl_ord_id(venue, feed):
    client = venue.connect()
    old = client.buy("XYZ", 100, "10.00", cl_ord_id="A")
    venue.roll_day()
    new = client.buy("XYZ", 100, "10.00", cl_ord_id="A")
    client.cancel(new)
    assert messages_of(venue, feed, old) == ["NewOrderSingle", "ExecutionReport", "ExecutionReport"]
    assert messages_of(venue, feed, new) == [
        "NewOrderSingle",
        "ExecutionReport",
        "OrderCancelRequest",
        "ExecutionReport",
    ]


def test_an_order_and_its_reports_are_found_after_it_has_left_the_latest_traffic(venue, feed):
    client = venue.connect()
    order = client.buy("XYZ", 100, "10.00", cl_ord_id="EARLY")
    client.cancel(order)
    for _ in range(400):
        client.submit("buy", "XYZ", 100, "9.00")
    client.sync()
    assert [each["order_id"] for each in venue.request("GET", "/api/orders?cl_ord_id=EARLY")] == [order.order_id]
    assert messages_of(venue, feed, order) == ["ExecutionReport", "ExecutionReport"]


def test_the_tape_and_a_history_offer_a_corrected_trade_as_it_now_stands(venue, feed):
    client = venue.connect()
    order = client.buy("XYZ", 300, "10.00")
    venue.connect("OTHER").sell("XYZ", 300, "10.00")
    [fill] = order.exec_ids
    venue.correct(order.order_id, fill, price="9.99", quantity=200)
    update = next(feed(venue, order=order.order_id))
    assert [(each["price"], each["quantity"], each["can_bust"]) for each in update["tape"]] == [("9.99", 200, True)]
    assert update["order"]["bustable"] == [{"exec_id": fill, "quantity": 200, "price": "9.99"}]


def test_the_page_is_offered_every_option_class_however_many():
    roots = [f"R{number}" for number in range(250)]
    classes = [{"root": root, "underlying": "XYZ", "monthly_expiries": 1, "strikes": [50]} for root in roots]
    with Venue.start({"equities": [{"symbol": "XYZ"}], "option_classes": classes}) as venue:
        assert venue.request("GET", "/api/console/option-classes") == roots


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_a_fills_line_shows_what_traded_and_other_lines_show_the_order(venue, feed, version):
    venue.enter_order("sell", "XYZ", 100, "9.99")
    order = venue.connect("BUYER", version).buy("XYZ", 500, "10.00")
    lines = [each["gist"] for each in next(feed(venue, view="order", order=order.order_id))["messages"]]
    assert [line.split(" Buy ")[1] for line in lines] == ["500 XYZ 10.00", "500 XYZ 10.00", "100 XYZ 9.99"]
