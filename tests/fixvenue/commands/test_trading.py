import json
from decimal import Decimal

import pytest

from fixvenue import ApiError
from fixvenue.transport import Transport
from tests.support.markets import CALL, MEMBERS


def test_an_order_shows_its_fills_and_what_is_left(venue, run):
    venue.connect().sell("XYZ", 100, "10.01")
    output = run("order BUY 300 XYZ 10.02")
    assert "15:00:00.000 100 10.01 here" in output
    assert "Partially filled: 100 filled at an average of 10.01, 200 open at 10.02." in output
    assert "100 10.01 buy" in run("trades XYZ") and "buy 300 XYZ at 10.02 partially_filled 100 200" in run("orders")


def test_every_term_of_an_order_reaches_the_exchange(venue, run):
    venue.away_quote("EAST", "XYZ", bid="9.00", ask="11.00")
    for options, kinds in [
        ("--alo --iso --max-floor 100", {"alo", "iso", "reserve"}),
        ("--peg midpoint", {"mpl"}),
        ("--stop 10.50 --tif gtc", {"stop_limit", "gtc"}),
        ("--expire 2026-03-02 --route SRCH", {"gtd", "srch"}),
    ]:
        order = json.loads(run(f"order buy 200 XYZ 10 {options} --json"))
        assert kinds <= {*order["kinds"], order["time_in_force"]}


@pytest.mark.once
@pytest.mark.fixvenue(clock={"mode": "real"}, exchange={"route_timer_ms": 50})
def test_on_the_real_clock_an_order_waits_for_its_routes_and_its_timer(venue, run):
    run("away quote EAST XYZ --ask 10.01")
    run("away quote WEST XYZ --ask 10.02")
    output = run("order buy 200 XYZ 10.05 --route seek --wait 30")
    assert "100 10.01 EAST" in output and "100 10.02 WEST" in output and "Filled: 200" in output
    assert 'Venue.start(market, clock="manual")' in run("advance 1", 1)


def test_on_the_manual_clock_a_route_is_followed_step_by_step(venue, run):
    assert "EAST manual 20 0.5" in run("away set EAST --latency-ms 20 --fill-ratio 0.5")
    assert "WEST manual 10 1" in run("away show")
    assert run("away quote EAST XYZ --ask 10.01") == "In XYZ, EAST has no bid and offers 100 at 10.01."
    assert "100 routed away. The clock is manual" in run("order buy 100 XYZ 10.01 --route seek")
    assert "EAST buy 100 XYZ 10.01 out" in run("away routes")
    assert "15:00:00.020" in run("advance 20")
    timeline = run(f"explain {venue.orders()[0].order_id}")
    assert "15:00:00.000 routed 100 at 10.01 (EAST)\nRule 4.1: " in timeline
    assert "15:00:00.020 fill 50 at 10.01 (EAST)" in timeline


def test_the_book_lists_offers_above_bids(venue, run):
    client = venue.connect()
    bid = client.buy("XYZ", 100, "9.99", cl_ord_id="B", max_floor=0).order_id
    ask = client.sell("XYZ", 200, "10.01", cl_ord_id="S").order_id
    client.sell("XYZ", 200, "10.02")
    assert f"sell 10.01 10.01 200 CLIENT {ask} S\nbuy 9.99 hidden 100 CLIENT {bid} B" in run("book XYZ")
    assert len(json.loads(run("book XYZ --depth 1 --json"))["asks"]) == 1
    assert run("halt XYZ") == "XYZ is halted." and "XYZ halted" in run("book")
    assert run("reopen XYZ") == "XYZ is trading."


def test_an_order_is_cancelled_by_its_clordid_unless_that_is_ambiguous(venue, run):
    first = venue.connect("A").buy("XYZ", 100, "10", cl_ord_id="MINE")
    assert "Cancelled: 0 filled. An operator cancelled it." in run("cancel MINE") and first.status == "cancelled"
    assert "already cancelled" in run(f"cancel {first.order_id}", 1)
    second = venue.connect("B").buy("XYZ", 100, "10", cl_ord_id="MINE")
    assert run("cancel MINE", 1).endswith(f"give one of the OrderIDs {first.order_id}, {second.order_id}")
    assert "Cancelled" in run("cancel MINE --session B") and second.status == "cancelled"


def test_a_users_text_is_neither_markup_nor_a_control_code(venue, run):
    text = "[/red]:smile:\x1b]0;x\x07"
    venue.connect().buy("XYZ", 100, "10", cl_ord_id=text)
    outputs = [run(line) for line in ("book XYZ", "orders", f"explain '{text}'", "sessions CLIENT")]
    venue.kill("CLIENT", text)
    outputs += [run("risk notifications"), run(f"risk reactivate CLIENT --reason '{text}'")]
    for output in [*outputs, run(f"explain '{text}x'", 1)]:
        assert r"[/red]:smile:\x1b]0;x\x07" in output and "\x1b" not in output


@pytest.mark.parametrize(
    ("line", "status", "says"),
    [
        ("order buy 100 XYZ 10.001", 1, "Rejected: "),
        ("order buy 100 XYZ ten", 1, "price"),
        ("order buy 100 NOPE 10", 1, "NOPE"),
        ("order buy 100 XYZ 10 --mpid NOBODY", 1, "There is no MPID NOBODY"),
        ("order buy XYZ 100", 2, "order --help`"),
        ("order hold 100 XYZ", 2, "'buy', 'sell'"),
        ("order", 2, "Missing argument"),
        ("ordre", 2, "No such command"),
        ("--nope", 2, "No such option"),
        ("demo nope", 2, "'seek'"),
        ("explain 0", 1, "`fixvenue orders` lists"),
        ("book ''", 1, "no name is empty"),
        ("reopen XYZ", 1, "halted"),
        ("away set NORTH", 1, "EAST, WEST"),
        ("away set EAST --fill-ratio 2", 1, "fill_ratio"),
        ("book XYZ --url ftp://127.0.0.1", 1, "must be like http://"),
    ],
)
def test_a_mistake_gives_one_line_that_says_what_to_change(run, line, status, says):
    assert says in run(line, status)


def test_a_server_that_is_not_running_is_named(run, unused_port):
    assert f"127.0.0.1:{unused_port}: nothing listens there" in run(f"book XYZ --url 127.0.0.1:{unused_port}", 1)


@pytest.mark.fixvenue(MEMBERS)
def test_a_token_comes_from_the_flag_or_the_environment(venue, run):
    assert run("book XYZ", 1, FIXVENUE_TOKEN=None).startswith("This server needs a token")
    assert run("book XYZ --token no", 1).startswith("The token is wrong")
    assert run("book XYZ") == run(f"book XYZ --token {venue.token}", FIXVENUE_TOKEN=None)


def test_positions_shows_what_each_mpid_holds_and_has_made(venue, run):
    assert "Nothing has traded." in run("positions")
    client = venue.connect()
    for symbol in ("XYZ", "ABC"):
        venue.fill(client.buy(symbol, 100, "10").order_id)
        venue.away_quote("EAST", symbol, bid="10.10", ask="10.20")
    output = run("positions --mpid CLIENT")
    assert "CLIENT XYZ 100 10.00 0.00 15.00 0.00 15.00" in output and "CLIENT has made 30.00 after fees." in output
    assert [each["symbol"] for each in json.loads(run("positions --json"))] == ["ABC", "XYZ"]


def test_positions_adds_up_the_greeks_once_an_option_has_traded(venue, run):
    client = venue.connect()
    for order in (client.buy("XYZ", 1, "10"), client.buy("XYZ", 2, "10.01"), client.sell("XYZ", 1, "10.02")):
        venue.fill(order.order_id)
    assert "Delta" not in run("positions")
    venue.fill(client.sell(CALL, 3, "1").order_id)
    venue.move("XYZ", price=50)
    fair = venue.fair(CALL)
    assert 0.5 < fair.delta < 0.6
    greeks = (2 - 300 * fair.delta, -300 * fair.gamma, -300 * fair.vega, -300 * fair.theta)
    assert "CLIENT XYZ 0.04 {:z.2f} {:z.2f} {:z.2f} {:z.2f}".format(*greeks) in run("positions")


def test_further_instructions_and_the_circuit_breaker(venue, run):
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.10")
    pegged = run("order buy 100 XYZ --peg primary --peg-offset -0.02 --tif gtx --customer")
    assert "with no limit (pegged, gtx, offset -0.02, customer)" in pegged and "open at 9.98" in pegged
    assert "Less than its MinQty" in run("order sell 300 XYZ --min-quantity 200")
    assert "No circuit breaker" in run("circuit-breaker")
    assert "out of turn" in run("circuit-breaker 2", status=1)
    assert "for the rest of the day" in run("circuit-breaker 3")


def test_a_trade_is_corrected_and_busted_for_both_sides(venue, run):
    offer = venue.connect("A").sell("XYZ", 300, "10", cl_ord_id="S")
    assert run("bust S", 1) == f"Order {offer.order_id} has not traded"
    bid = venue.connect("B").buy("XYZ", 100, "10")
    assert "--price, --quantity" in run("correct S", 2)
    assert "corrected 60 at 9.99: Typo" in run("correct S --price 9.99 --quantity 60 --reason Typo")
    assert bid.fills == offer.fills == [(60, Decimal("9.99"), None)]
    run("order buy 100 XYZ 10")
    assert f"{offer.exec_ids[1]} (100 at 10.00)" in run("bust S", 1)
    assert "no fill with ExecID 0" in run("bust S 0", 1)
    assert json.loads(run(f"bust S {offer.exec_ids[0]} --json"))["filled"] == 100
    assert (bid.filled, offer.filled) == (0, 100)
    assert "already been busted" in run(f"bust {bid.order_id}", 1)


def test_the_day_is_ended_and_the_exchange_is_reset(venue, run):
    client = venue.connect()
    day, gtc = client.buy("XYZ", 100, "9"), client.buy("XYZ", 100, "9", tif="gtc")
    assert "trading day 2026-01-06 has begun" in run("end-day")
    assert (day.status, gtc.status) == ("expired", "new")
    assert "has been reset" in run("reset") and not venue.book("XYZ").bids
    assert run("clock").endswith("on trading day 2026-01-05. The phase is regular, and the clock is manual.")


def test_the_server_says_how_it_is(venue, run):
    assert f"speaks FIX on port {venue.fix_port}" in run("status")
    assert json.loads(run("status --json"))["route_timer_ms"] == 500
    before = json.loads(run("metrics --json"))["fixvenue_orders_total"]
    run("order buy 100 XYZ 9")
    assert f"\nfixvenue_orders_total {before + 1:.0f}" in run("metrics")


def test_status_fails_on_a_standby(run, monkeypatch):
    def standby(*_, **__):
        raise ApiError("GET /healthz", 503, '{"status":"standby","role":"standby"}')

    monkeypatch.setattr(Transport, "request", standby)
    assert "is a standby" in run("status", 1)
