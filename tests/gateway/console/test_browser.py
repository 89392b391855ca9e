"""The console in real Chromium. The `page` fixture fails a test whose page reports any error."""

import re
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from fixvenue import LogonRefused, Server, Venue, still_market
from tests.gateway.fix.sockets import Socket
from tests.support.markets import CALL, MEMBERS, TOKEN

pytestmark = pytest.mark.once
MARKUP = "<img/src=x><b>bold"
UUID = "3f2b8c1e-7a54-4d09-b6e3-91c0d5a7f24"
LAYOUT_FAULTS = Path(__file__).with_name("layout.js").read_text()


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


def rung(page, price):
    return page.locator(f'#book tr[data-price="{price}"]')


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def answer(page, verb, fields):
    dialog = page.get_by_role("dialog")
    for label, value in fields.items():
        dialog.get_by_label(label, exact=True).fill(value)
    press(dialog, verb)


def visit(page, venue, choice=""):
    page.goto(f"{venue.url}/#{choice}")
    expect(page.locator("#link")).to_have_text("Live")


def test_an_order_typed_at_the_keyboard_appears_on_the_ladder_and_is_cancelled(page, venue):
    visit(page, venue)
    expect(page.get_by_role("banner")).to_contain_text("Simulator")
    expect(panel(page, "Book")).to_contain_text("The book is empty")

    page.keyboard.type("s300")
    page.keyboard.press("Tab")
    page.keyboard.type("10.02\n")
    expect(rung(page, "10.02").locator(".size.ask")).to_have_text("300")
    assert venue.book("XYZ").bbo.ask == Decimal("10.02")

    expect(panel(page, "Order history")).to_contain_text("Accepted")
    page.keyboard.press("Escape")
    page.keyboard.press("x")
    expect(panel(page, "Order history")).to_contain_text("An operator cancelled it")
    expect(panel(page, "Book")).to_contain_text("The book is empty")


def test_the_ticket_sends_each_kind_of_order_and_shows_why_one_is_rejected(page, venue):
    venue.away_quote("EAST", "XYZ", bid="9.98", bid_size=100, ask="10.04", ask_size=100)
    visit(page, venue)
    ticket = panel(page, "Order ticket")

    def send(lists, fields):
        for label, value in lists.items():
            ticket.get_by_label(label, exact=True).select_option(value)
        for label, value in fields.items():
            ticket.get_by_label(label, exact=True).fill(value)
        before = ticket.get_by_role("status").inner_text()
        press(ticket, "Buy XYZ")
        expect(ticket.get_by_role("status")).not_to_have_text(before)
        order = venue.request("GET", "/api/orders")[-1]
        return order["status"], order["time_in_force"], *order["kinds"]

    reserve = send({"Display": "reserve"}, {"Quantity": "1,000", "Price": "9.99", "Shown": "200"})
    assert reserve == ("new", "day", "limit", "reserve")
    assert send({"Display": "hidden"}, {}) == ("new", "day", "limit", "hidden")
    assert send({"Display": "all", "Type": "midpoint"}, {"Price": "10.02"}) == ("new", "day", "limit", "mpl", "hidden")
    stop = send({"Type": "stop", "Time in force": "gtd"}, {"Stop price": "11", "Until": "2026-02-02"})
    assert stop == ("new", "gtd", "stop")
    ticket.get_by_label("ALO").check()
    assert send({"Type": "limit", "Time in force": "ioc"}, {}) == ("rejected", "ioc", "limit", "alo")
    expect(ticket.get_by_role("status")).to_contain_text("Rule 8.5")
    expect(rung(page, "9.99").locator(".chip")).to_have_text(["800RSV", "1,000HID", "200"])
    expect(rung(page, "10.015").locator(".chip")).to_have_text("1,000MPL")


def test_the_ticket_drops_its_figures_and_its_error_when_the_instrument_changes(page, venue):
    visit(page, venue)
    ticket = panel(page, "Order ticket")
    price, quantity = (ticket.get_by_label(label, exact=True) for label in ("Price", "Quantity"))
    ticket.get_by_label("Side", exact=True).select_option("sell")
    quantity.fill("300")
    price.fill("10.001")
    press(ticket, "Sell XYZ")
    expect(ticket.get_by_role("status")).to_contain_text("Rejected")
    expect(price).to_have_value("10.001")

    visit(page, venue, f"symbol={CALL}")
    expect(ticket.locator(".send")).to_have_text("Sell XYZ 2027-01-15 50 call")
    assert (quantity.input_value(), price.input_value()) == ("1", "")
    expect(ticket.get_by_role("status")).to_contain_text("Enter sends it")


def test_a_waiting_orders_timer_runs_down_and_its_history_says_why(page, venue):
    client = venue.connect()
    venue.configure_away("EAST", latency_ms=1000)
    visit(page, venue)
    page.get_by_label("EAST ask", exact=True).fill("10.05")
    page.keyboard.press("Enter")
    expect(rung(page, "10.05").locator(".away")).to_have_text(["ask 100", ""])
    client.buy("XYZ", 200, "10.10")
    client.buy("XYZ", 500, "10.10", route="SEEK")
    expect(rung(page, "10.05").locator(".chip")).to_have_text(["200SLID", "400WAIT0.50s"])

    press(page, "+100 ms")
    expect(rung(page, "10.05").locator(".waiting")).to_have_text("400WAIT0.40s")
    rung(page, "10.05").locator(".waiting").click()
    expect(panel(page, "Order history").get_by_role("listitem")).to_contain_text(
        [
            re.compile("Rule 1.1Accepted"),
            re.compile("Rule 4.1Routed 100 at 10.05 to EAST.*routes there at once.*ABBO . . 10.05"),
            re.compile("Rule 4.2Repriced to work at 10.05, displayed at 10.04.*Route Timer"),
        ]
    )


def test_the_kill_switch_trips_and_is_reactivated_with_a_reason(page, venue):
    buyer, seller = venue.connect("BUYER"), venue.connect("SELLER")
    visit(page, venue)
    card = page.get_by_role("article", name="BUYER")
    press(card, "Limit")
    answer(page, "Save", {"Limit, $": "2,500"})
    expect(card.get_by_role("meter").locator("i")).to_have_text(["50", "75", "85", "90", "95"])

    seller.sell("XYZ", 300, "10.00")
    buyer.buy("XYZ", 200, "10.00")
    expect(card.get_by_role("meter")).to_have_attribute("aria-valuenow", "80")
    buyer.buy("XYZ", 100, "10.00")
    expect(card).to_contain_text("Tripped")
    expect(panel(page, "Notices")).to_contain_text("BUYER has exceeded its limit")
    expect(panel(page, "Trade tape").locator("tbody tr")).to_have_text([re.compile("10.00▲100"), re.compile("▲200")])

    press(card, "Reactivate")
    answer(page, "Reactivate", {"Reason": "The loop is mended"})
    expect(page.get_by_role("dialog")).to_contain_text("Raise the limit")
    venue.set_kill_switch("BUYER", 10_000)
    press(page.get_by_role("dialog"), "Reactivate")
    expect(card).not_to_contain_text("Tripped")
    assert venue.mpid("BUYER").json["reactivations"][0]["reason"] == "The loop is mended"
    assert buyer.buy("XYZ", 100, "9.00").status == "new"


def test_the_chain_opens_a_series_and_qrm_limits_are_set_counted_and_unblocked(page, venue):
    maker, taker = venue.connect("MAKER"), venue.connect("TAKER")
    maker.quote(CALL, "1.00", "1.10", 50)
    visit(page, venue, "view=options")
    press(page, "XYZ 2027-01-15 50 call, bid 1.00")
    expect(rung(page, "1.10").locator(".size.ask")).to_have_text("50")

    card = page.get_by_role("article", name="MAKER")
    press(card, "QRM")
    answer(page, "Save", {"Contracts": "30", "Incidents, in all classes": "1"})
    expect(card).to_contain_text("0 / 1")
    taker.buy(CALL, 20, "1.10")
    expect(card).to_contain_text("20 / 30")
    taker.buy(CALL, 10, "1.10")
    press(card, "Unblock")
    answer(page, "Unblock", {"Reason": "Prices were stale"})
    expect(card).not_to_contain_text("QRM block")


def test_a_sessions_faults_are_set_and_it_is_disconnected(page, venue):
    client = venue.connect("DESK", in_step=False)
    visit(page, venue, "view=sessions")
    press(panel(page, "FIX sessions"), "DESK")
    press(page, "Faults…")
    answer(page, "Apply", {"Orders to reject": "2"})
    expect(panel(page, "Session traffic")).to_contain_text("Orders to reject: 2")
    assert client.buy("XYZ", 100, "10.00").status == "rejected"
    expect(panel(page, "Session traffic")).to_contain_text("Orders to reject: 1")
    expect(panel(page, "Session traffic")).not_to_contain_text("TestRequest")
    page.get_by_label("Heartbeats", exact=True).check()
    expect(panel(page, "Session traffic")).to_contain_text("TestRequest")
    press(page, "Disconnect")
    expect(panel(page, "FIX sessions")).to_contain_text("Logged out")


def test_the_clock_an_away_market_and_pre_trade_limits_are_set_in_dialogs(page, venue):
    client = venue.connect("DESK")
    venue.request("PUT", "/api/mpids/DESK/pre-trade", {"restricted_symbols": ["ABC"]})
    order = client.buy("XYZ", 100, "10.00")
    visit(page, venue)
    for opener, verb, fields in (
        ("Checks", "Save", {"Most quantity per order": "500"}),
        ("WEST settings", "Save", {"Latency, ms": "75", "Fill ratio, 0 to 1": "0.5"}),
        ("Advance…", "Advance", {"By": "250"}),
        ("End day…", "End the day", {}),
        ("All keys", "Close", {}),
    ):
        page.get_by_role("button", name=opener).click()
        answer(page, verb, fields)
        expect(page.get_by_role("dialog")).to_have_count(0)

    assert venue.mpid("DESK").json["pre_trade"] == {"max_quantity": 500, "restricted_symbols": ["ABC"]}
    assert venue.request("GET", "/api/away/WEST") == {
        "name": "WEST",
        "mode": "manual",
        "latency_ms": 75,
        "fill_ratio": 0.5,
        "quote_delay_ms": 0,
        "order_delay_ms": 0,
    }
    assert venue.order(order.order_id).status == "expired"
    expect(page.locator("#clock time")).to_have_text("15:00:00.250")


def test_markup_shows_as_text(page, venue):
    name = "<b>bold"
    client = venue.connect(name)
    order = client.buy("XYZ", 100, "10.00", cl_ord_id=MARKUP, extra={"Text": f"text{MARKUP}"})
    with pytest.raises(LogonRefused):
        venue.connect(name)
    visit(page, venue, f"order={order.order_id}")
    for each in ("Orders", "Order history"):
        expect(panel(page, each)).to_contain_text(MARKUP)

    press(page.get_by_role("article", name=name), "Kill")
    answer(page, "Kill", {"Reason": MARKUP})
    expect(panel(page, "Notices")).to_contain_text(f"Reason: {MARKUP}")
    press(page, "Halt…")
    answer(page, "Halt", {"Reason": MARKUP})
    expect(panel(page, "Book")).to_contain_text(f"Halted: {MARKUP}")

    press(page, "FIX sessions")
    expect(panel(page, "Refused logons")).to_contain_text(f"{name} from")
    press(panel(page, "FIX sessions"), name)
    press(page, "NewOrderSingle")
    expect(page.get_by_role("group", name="Fields")).to_contain_text(f"58Texttext{MARKUP}")
    expect(page.locator("img")).to_have_count(0)
    press(page, "Reopen")
    expect(panel(page, "Book")).not_to_contain_text("Halted")


def test_a_client_that_kept_its_numbers_is_warned_of(page, venue):
    with Socket(venue, "KEEPER") as again:
        again.next_seq = 9
        assert again.ask("A", "98=0|108=30|")[35] == "A"
    visit(page, venue)
    press(page, "FIX sessions")
    expect(panel(page, "FIX sessions")).to_contain_text("old orders")
    expect(panel(page, "Refused logons")).to_contain_text("log on with ResetSeqNumFlag(141)=Y")


def test_updates_leave_typed_text_and_the_focus_alone(page, venue):
    visit(page, venue)
    bid = page.get_by_label("EAST bid", exact=True)
    bid.fill("9.9")
    venue.away_quote("EAST", "XYZ", bid="9.50", bid_size=700)
    expect(page.get_by_label("EAST bid size")).to_have_value("700")
    expect(bid).to_have_value("9.9")
    expect(bid).to_be_focused()

    client = venue.connect()
    client.buy("XYZ", 100, "9.60")
    expect(rung(page, "9.60").locator(".chip")).to_have_count(1)
    page.keyboard.press("Escape")
    page.keyboard.press("l")
    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    client.buy("XYZ", 200, "9.61")
    expect(rung(page, "9.61").locator(".chip")).to_have_count(1)
    expect(rung(page, "9.60").locator(".chip")).to_be_focused()


@pytest.mark.fixvenue(MEMBERS)
def test_the_page_asks_for_the_token_and_keeps_it_for_the_tab(page, venue):
    assert page.goto(venue.url).status == 401
    answer(page, "Unlock", {"Token": "wrong"})
    expect(page.get_by_role("dialog")).to_contain_text("That is not the token")
    expect(panel(page, "Risk")).to_be_empty()
    answer(page, "Unlock", {"Token": TOKEN})
    expect(panel(page, "Risk")).to_contain_text("ALFA")

    page.reload()
    press(page, "+1 s")
    expect(page.locator("#clock time")).to_have_text("15:00:01.000")
    assert TOKEN not in page.content() + page.url


def test_the_page_says_when_it_is_disconnected_and_comes_back_by_itself(page):
    with Venue.start() as venue:
        visit(page, venue)
        assert venue.server.stop() == 0
        expect(page.locator("#link")).to_have_text("Disconnected")
        expect(page.get_by_role("alert")).to_contain_text("out of date")

        venue.restart()
        venue.connect().buy("XYZ", 100, "10.00")
        expect(rung(page, "10.00").locator(".size.bid")).to_have_text("100")
        expect(page.locator("#offline")).to_be_hidden()


def test_held_orders_are_answered_by_hand(page, venue):
    client = venue.connect("OMS")
    visit(page, venue, "view=hand")
    press(panel(page, "FIX sessions"), "OMS")
    hand = panel(page, "By hand")
    hand.get_by_role("switch").click()
    expect(hand.get_by_role("switch")).to_be_checked()

    def click(name, then):
        press(row, name)
        expect(row).to_contain_text(then)
        venue.sync()

    order = client.buy("XYZ", 400, "10", cl_ord_id=MARKUP)
    row = hand.get_by_role("listitem").first
    expect(row).to_contain_text(f"{MARKUP}Order held")
    click("Fill half", "200 filled at 10.00")
    client.replace(order, 500, "10.01")
    expect(row).to_contain_text("asks for 500 at 10.01")
    click("Accept", "500 XYZ at 10.01")
    client.cancel(order)
    expect(row).to_contain_text("Cancel held")
    click("Refuse", "Partially filled")
    press(row, "Fill…")
    answer(page, "Fill", {"Quantity": "50", "Price": "9.95"})
    expect(row).to_contain_text("250 filled at 9.99")
    press(row, "Bust…")
    answer(page, "Bust the trade", {})
    expect(row).to_contain_text("200 filled at 10.00")
    click("Cancel", "Cancelled")
    assert order.events[1:] == [
        *("accepted", "fill", "pending_replace", "replaced", "pending_cancel"),
        *("refused", "fill", "busted", "cancelled"),
    ]

    for name, status in (("Fill", "filled"), ("Refuse", "rejected")):
        order = client.sell("XYZ", 100, "11")
        expect(row).to_contain_text("Order held")
        click(name, status.title())
        assert order.status == status
    hand.get_by_role("switch").click()
    expect(hand.get_by_role("switch")).not_to_be_checked()
    assert client.buy("XYZ", 100, "9").status == "new"
    assert hand.locator("img").count() == 0
    venue.assert_no_findings()


def test_a_sessions_findings_are_counted_and_listed_as_text(page, venue):
    client = venue.connect("OMS")
    visit(page, venue, "view=sessions&session=OMS")
    expect(panel(page, "Findings")).to_contain_text("None")
    for _ in range(2):
        client.buy("XYZ", 100, "10", cl_ord_id=MARKUP)
    expect(panel(page, "Findings").get_by_role("listitem")).to_contain_text(f"Reused ClOrdIDClOrdID {MARKUP} was used")
    expect(panel(page, "FIX sessions").get_by_role("cell").last).to_have_text("1")


def test_the_profit_view_charts_a_users_orders_and_fills_and_shows_what_they_made(page, venue):
    client = venue.connect()
    visit(page, venue)
    page.keyboard.press("5")
    chart, positions = panel(page, "Orders and fills on the market"), panel(page, "Positions")
    expect(positions).to_contain_text("No fills yet")

    order = client.buy("XYZ", 300, "10.00")
    venue.advance(2000)
    venue.connect("OTHER").sell("XYZ", 100, "10.00")
    venue.away_quote("EAST", "XYZ", bid="10.10", ask="10.20")
    expect(positions.locator("tbody tr")).to_have_count(2)
    positions.get_by_label("Whose").select_option("CLIENT")
    expect(positions.locator("tbody td")).to_have_text(
        ["CLIENT", "XYZ", "100", "10.00", "0.00", "15.00", "0.00", "15.00"]
    )
    expect(chart.locator("path.order.open")).to_have_count(1)

    press(chart, "CLIENT: bought 100 at 10.00, 15:00:02.000")
    expect(panel(page, "Order history")).to_contain_text("Partially filled")
    venue.bust(order.order_id, order.exec_ids[0])
    expect(chart.locator("button.fill")).to_have_count(0)
    expect(positions.locator(".net")).to_have_text("0.00")


def test_playback_is_resumed_paused_and_run_to_its_end(page, tmp_path):
    rows = [f"{1_709_650_800 + 600 * n},XYZ,EAST,10.0{n},100,10.20,100" for n in range(10)]
    (tmp_path / "day.csv").write_text("\n".join(["timestamp,symbol,exchange,bid,bid_size,ask,ask_size", *rows]))
    with Server({}, args=["--playback", str(tmp_path / "day.csv"), "--paused"]) as server, Venue(server) as venue:
        visit(page, venue, "view=profit")
        bar = page.get_by_role("group", name="Playback")
        expect(bar).to_contain_text("day.csv")
        press(bar, "Resume")
        press(bar, "Pause")
        press(bar, "Max")
        expect(bar.get_by_role("button", name="Max")).to_have_attribute("aria-current", "true")
        assert (venue.playback().paused, venue.playback().rows) == (True, 1)
        press(bar, "Resume")
        expect(bar).to_contain_text("100%, 10 rowsFinished")
        expect(page.locator("#graph .axis b")).to_have_text("10.09")


def test_the_ladder_draws_the_bands_and_names_each_state(page, venue):
    visit(page, venue)
    book = panel(page, "Book")
    venue.set_luld_tier("XYZ", 1)
    expect(book).to_contain_text("Price bands 9.50 to 10.50")
    expect(book).to_contain_text("The book is empty")
    expect(rung(page, "10.01")).to_be_visible()
    expect(rung(page, "9.50")).to_contain_text("Lower band")
    venue.limit_state("XYZ")
    venue.restrict_short_sales("XYZ")
    expect(rung(page, "10.50")).to_contain_text("Upper band")
    expect(book.locator(".limits .badge")).to_have_text(["Limit up", "Short sale test"])
    venue.advance(15_000)
    expect(book.locator("header .badge")).to_have_text("Paused")

    venue.circuit_breaker(1)
    venue.advance(300_000)
    expect(page.get_by_role("banner")).to_contain_text("Market halted")
    expect(book).to_contain_text("Market-wide circuit breaker, level 1")
    expect(book.get_by_role("button", name="Reopen")).to_have_count(0)
    venue.advance(600_000)
    expect(page.get_by_role("banner")).not_to_contain_text("Market halted")


def test_the_header_shows_one_moment_when_new_york_is_on_another_date(page, venue):
    venue.advance(10 * 3_600_000)
    venue.connect()
    visit(page, venue, "view=sessions&session=CLIENT")
    expect(page.locator("#clock .moment")).to_have_text("2026-01-06 01:00:00.000 UTC, manual")
    expect(page.get_by_role("banner")).not_to_contain_text("2026-01-05")
    expect(page.get_by_role("contentinfo")).to_contain_text("Trading day 2026-01-05")
    expect(panel(page, "Session traffic").get_by_role("columnheader").first).to_have_text("Real time, UTC")


def test_a_pasted_cl_ord_id_leads_to_the_orders_history_and_messages(page, venue):
    one, two = venue.connect("ONE"), venue.connect("TWO")
    order = one.buy("ABC", 100, "10.00", cl_ord_id=f"{UUID}1")
    venue.advance(1000)
    one.cancel(order)
    for client in (one, two):
        client.buy("XYZ", 100, "9.00", cl_ord_id=MARKUP)
    visit(page, venue)
    history, messages = panel(page, "Order history"), panel(page, "The order's FIX messages")

    def find(text):
        page.get_by_label("Find a ClOrdID or OrderID").fill(text)
        page.keyboard.press("Enter")

    find(f"  {UUID}1\u200b ")
    expect(history).to_contain_text(f"Also{UUID}1")
    expect(panel(page, "Book").get_by_role("heading")).to_have_text("ABC")
    expect(messages.locator("tbody tr")).to_contain_text(
        [re.compile(f"15:00:0{row}") for row in ("0.000In.*NewOrderSingle", "0.000Out", "1.000In.*Cancel", "1.000Out")]
    )
    press(messages, "NewOrderSingle")
    expect(messages.get_by_role("group", name="Fields")).to_contain_text(f"11ClOrdID{UUID}1")

    find(MARKUP)
    expect(page.get_by_role("dialog")).to_contain_text(f"2 orders are named {MARKUP}")
    page.get_by_role("button", name="TWO: Buy 100 XYZ").click()
    expect(history).to_contain_text("SessionTWO")
    find(order.order_id)
    expect(history).to_contain_text("Cancelled")
    find(f"{MARKUP}?")
    expect(page.get_by_role("dialog")).to_contain_text(f"No order is named {MARKUP}?")
    expect(page.locator("img")).to_have_count(0)


def test_symbols_are_suggested_as_they_are_typed(page, venue):
    for symbol in ("AA", "BB", "CC", "DD", "ZZTOP", "ZZ"):
        venue.list_equity(symbol)
    visit(page, venue)
    page.keyboard.type("/zz")
    page.wait_for_selector("#listed [value=ZZTOP]", state="attached")
    assert [each.get_attribute("value") for each in page.locator("#listed option").all()] == ["ZZ", "ZZTOP"]
    page.keyboard.type("top\n")
    expect(panel(page, "Book").get_by_role("heading")).to_have_text("ZZTOP")


def test_a_trade_is_busted_from_the_tape_or_a_history_once_confirmed_and_only_today(page, venue):
    buyer, seller = venue.connect("BUYER"), venue.connect("SELLER")
    order = buyer.buy("XYZ", 600, "10.00")
    for quantity in (100, 200, 300):
        seller.sell("XYZ", quantity, "10.00")
    visit(page, venue, f"order={order.order_id}")
    tape, history = panel(page, "Trade tape"), panel(page, "Order history")
    busts = page.get_by_role("button", name="Bust…")
    expect(busts).to_have_count(6)

    press(tape.locator("tbody tr").first, "Bust…")
    expect(page.get_by_role("dialog")).to_contain_text("Bust the trade of 300 XYZ at 10.00?")
    answer(page, "Cancel", {})
    assert venue.order(order.order_id).filled == 600
    press(tape.locator("tbody tr").first, "Bust…")
    answer(page, "Bust the trade", {"Reason": MARKUP})
    expect(history).to_contain_text(MARKUP)
    expect(busts).to_have_count(4)
    press(history.get_by_role("listitem").filter(has_text="Fill 100"), "Bust…")
    answer(page, "Bust the trade", {})
    expect(tape.locator("tbody td:nth-child(3)")).to_have_text(["200"])
    assert venue.order(order.order_id).filled == 200

    venue.roll_day()
    expect(busts).to_have_count(0)


def test_no_view_has_overlapping_or_cut_off_text_at_any_width(page, venue):
    name = "BRAVO-TRADING-UAT"
    client, other = venue.connect(name), venue.connect("OTHER")
    venue.set_kill_switch(name, 300_000)
    venue.away_quote("EAST", "XYZ", bid="1009.90", bid_size=12_000, ask="1010.05", ask_size=100)
    other.quote(CALL, "11.00", "11.10", 500)
    for number in range(6):
        order = client.buy("XYZ", 12_500, "1010.10", cl_ord_id=f"{UUID}{number}")
    other.sell("XYZ", 200, "1010.00")
    venue.connect("OPTIONS").buy(CALL, 500, "11.10")
    client.buy("XYZ", 100, "9.00", cl_ord_id=order.cl_ord_id)
    with pytest.raises(LogonRefused):
        venue.connect(name)
    visit(page, venue, f"order={venue.orders()[0].order_id}&session={name}")

    faults = {}
    for key, view in enumerate(("trading", "options", "sessions", "hand", "profit", "order"), 1):
        page.keyboard.press(str(key))
        page.wait_for_selector(f"body[data-view={view}]")
        if view in ("sessions", "order"):
            page.locator(".messages:visible tbody tr").first.click()
        for width, height in ((390, 844), (1920, 1080), (1280, 720)):
            page.set_viewport_size({"width": width, "height": height})
            faults[view, width] = page.evaluate(LAYOUT_FAULTS)
    assert {where: found for where, found in faults.items() if found} == {}

    # The check itself must be able to fail.
    page.evaluate("Object.assign(document.querySelector('#ticket').style, {height: '40px', marginBottom: '-30px'})")
    assert all(fault in " ".join(page.evaluate(LAYOUT_FAULTS)) for fault in ("overlaps", "is cut off"))


@pytest.mark.fixvenue(still_market(away_markets=[{"name": "EAST", "mode": "exchange"}, {"name": "SIM"}]))
def test_linked_exchanges_stand_side_by_side_and_a_history_follows_a_route(page, venue):
    venue.connect("SELLER", market="EAST").sell("XYZ", 300, "10.02")
    venue.connect("SELLER").sell("XYZ", 500, "10.03")
    routed = venue.connect("BUYER").buy("XYZ", 100, "10.02", route="SEEK")
    venue.advance(10)
    visit(page, venue, "view=exchanges&market=NOWHERE")
    books = panel(page, "Books of all the exchanges")
    expect(books.locator("tr[data-price] > *")).to_have_text(["10.03", "500", "", "10.02", "", "200"])
    for width, height in ((390, 844), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(LAYOUT_FAULTS) == []

    press(books, "200")
    page.keyboard.type("50\n")
    expect(rung(page, "10.02").locator(".size.ask")).to_have_text("150")
    press(panel(page, "Risk").get_by_role("article", name="SELLER"), "Kill")
    answer(page, "Kill", {"Reason": "A test"})
    expect(books.locator("tr[data-price] > *")).to_have_text(["10.03", "500", ""])

    press(panel(page, "Orders"), routed.cl_ord_id)
    history = panel(page, "Order history")
    expect(history.locator(".leg")).to_contain_text("Fill 100 at 10.02")
    history.locator(".leg button").click()
    press(history, f"order {routed.order_id} on FIXVENUE")
    expect(history).to_contain_text(routed.cl_ord_id)
    press(page.locator("#views"), "Trading")
    expect(panel(page, "Trade tape").locator("tbody tr")).to_have_count(2)
    press(page.locator("#markets"), "FIXVENUE")
    expect(panel(page, "Trade tape")).to_contain_text("No trades yet")


def test_the_stock_is_moved_and_the_chain_shows_its_greeks(page, venue):
    before = venue.fair("XYZ").price
    visit(page, venue, f"view=options&symbol={CALL}")
    press(page, "Move…")
    answer(page, "Move", {"By, in percent": "-200"})
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("-99")
    answer(page, "Move", {"By, in percent": "+400"})
    expect(page.locator("#said")).to_have_text("XYZ moves by 400%")
    assert float(venue.fair("XYZ").price / before) == pytest.approx(5, rel=0.01)

    press(page, "Greeks")
    fair = venue.fair(CALL)
    expect(page.locator("#chain .chosen.volatility")).to_have_text(f"{fair.implied_volatility:.1%}")
    expect(page.locator("#chain .chosen.delta")).to_have_text(f"{fair.delta:.2f}")
    for width, height in ((390, 844), (1280, 720)):
        page.set_viewport_size({"width": width, "height": height})
        assert [each for each in page.evaluate(LAYOUT_FAULTS) if "#chain" in each and "#said" not in each] == []
        assert page.locator("#chain .scroll").evaluate("box => box.scrollWidth <= box.clientWidth")
    press(page, "Greeks")
    expect(panel(page, "Option chain")).to_contain_text("Prices are the PBBO")
