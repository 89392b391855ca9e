"""Rule 6."""

import msgspec
import pytest

from exchange import commands
from exchange.model.market import Calendar, Equity, OptionSeries
from exchange.model.risk_settings import Limits, PreTradeLimits
from tests.support.floor import (
    ALO,
    FOK,
    GTC,
    HIDDEN,
    IOC,
    ISO,
    MARKET,
    MPL,
    ON_CLOSE,
    PEG,
    SEEK,
    SERIES_A,
    SRCH,
    START_MS,
    Floor,
    dollars,
)


@pytest.fixture
def floor():
    return Floor()


def limits(**given):
    return Limits(**{name: value if name == "max_quantity" else dollars(value) for name, value in given.items()})


def check(floor, mpid="ALFA", symbols=None, bars=None, **overall):
    bars = {name: frozenset([value]) for name, value in (bars or {}).items()}
    floor.do(commands.SetPreTrade, mpid, PreTradeLimits(limits(**overall), symbols or {}, **bars))


def buy(floor, *order, **more):
    """Why it was rejected, or nothing."""
    floor.buy(*order, **more)
    return floor.refusal() or ""


def sell(floor, *order, **more):
    floor.sell(*order, mpid="ALFA", **more)
    return floor.refusal() or ""


def test_6_most_quantity_is_allowed_and_a_rejection_names_the_check_the_limit_and_the_figure(floor):
    check(floor, max_quantity=500)
    assert not buy(floor, 500, "10.00")
    assert "max_quantity: the limit is 500, and the order is for 501" in buy(floor, 501, "10.00")
    assert not buy(floor, 501, "10.00", mpid="ALFB")


def test_6_most_value_counts_the_multiplier(floor):
    check(floor, max_value=1000)
    assert not buy(floor, 10, "1.00", symbol=SERIES_A)
    assert "max_value: the limit is $1000.00, and the order is worth $1010.00" in buy(
        floor, 10, "1.01", symbol=SERIES_A
    )


def test_6_a_symbols_own_limit_overrides_up_or_down_and_leaves_the_others(floor):
    check(
        floor, max_quantity=500, max_value=7000, symbols={"XYZ": limits(max_quantity=800), "ABC": limits(max_value=9)}
    )
    assert not buy(floor, 800, "1.00")
    assert "max_value" in buy(floor, 800, "10.00")
    assert "max_value" in buy(floor, 1, "10.00", symbol="ABC")
    assert "max_quantity" in buy(floor, 501, "0.01", symbol="ABC")


def test_6_a_restricted_symbol_covers_its_options(floor):
    check(floor, bars={"restricted_symbols": "XYZ"})
    assert "restricted_symbols" in buy(floor, 1, "10.00")
    assert "restricted_symbols" in buy(floor, 1, "1.00", symbol=SERIES_A)
    assert not buy(floor, 1, "10.00", symbol="ABC")


@pytest.mark.parametrize(
    ("name", "limit", "terms"),
    [
        ("market", None, {}), ("stop", None, {"stop": "12.00"}), ("stop_limit", "12.00", {"stop": "12.00"}),
        ("alo", "10.00", ALO), ("iso", "10.00", ISO), ("mpl", "10.00", MPL), ("pegged", "10.00", PEG),
        ("hidden", "10.00", HIDDEN), ("reserve", "10.00", {"max_floor": 100}), ("seek", "10.00", SEEK),
        ("srch", "10.00", SRCH), ("gtc", "10.00", GTC), ("ioc", "10.00", IOC), ("fok", "10.00", FOK),
    ],
)  # fmt: skip
def test_6_a_barred_order_type_is_rejected_and_a_plain_order_is_not(floor, name, limit, terms):
    floor.away("9.00", "11.00")
    check(floor, bars={"barred_order_types": name})
    assert not buy(floor, 200, "10.00")
    assert f"may not send {name} orders" in buy(floor, 200, limit, terms)


def test_6_a_barred_phase_ends_on_the_minute():
    market = msgspec.structs.replace(MARKET, calendar=Calendar(frozenset(), frozenset()))
    floor = Floor(market, start_ms=START_MS - 30 * 60_000 - 1)
    check(floor, bars={"barred_phases": "pre_market"})
    assert "pre_market phase" in buy(floor, 100, "10.00")
    floor.advance(1)
    assert not buy(floor, 100, "10.00")


def test_6_a_daily_limit_counts_executions_open_orders_and_the_new_order(floor):
    check(floor, daily_buy_value=3000)
    floor.sell(100, "9.00")
    floor.buy(100, "10.00")
    resting = floor.buy(100, "10.00")
    assert "daily_buy_value: the limit is $3000.00" in buy(floor, 111, "10.00") and "$3010.00" in floor.refusal()
    assert not buy(floor, 110, "10.00")
    assert not sell(floor, 1000, "11.00")
    floor.cancel(resting)
    assert not buy(floor, 100, "10.00")


def test_6_a_new_day_forgets_executions_but_not_gtc_orders(floor):
    check(floor, daily_sell_value=2000)
    floor.sell(200, "10.00", GTC, mpid="ALFA")
    floor.buy(100, "10.00", mpid="BRVO")
    floor.do(commands.RollDay)
    assert "daily_sell_value" in sell(floor, 101, "10.00")
    assert not sell(floor, 100, "10.00")


def test_6_the_net_limit_holds_either_way(floor):
    check(floor, daily_net_value=1000)
    assert not buy(floor, 200, "5.00")
    assert "daily_net_value" in buy(floor, 1, "5.00")
    assert "daily_net_value" in sell(floor, 101, "10.00")
    assert not sell(floor, 100, "10.00")


def test_6_a_symbols_daily_limit_holds_beside_the_overall_one(floor):
    check(floor, daily_buy_value=3000, symbols={"XYZ": limits(daily_buy_value=1000)})
    assert not buy(floor, 15, "100.00", symbol="ABC")
    assert "in XYZ" in buy(floor, 101, "10.00")
    assert not buy(floor, 100, "10.00")
    assert "$3100.00" in buy(floor, 6, "100.00", symbol="ABC")


def test_6_a_replacement_counts_in_place_of_its_original_which_stands_if_it_fails(floor):
    check(floor, daily_buy_value=3000)
    order = floor.buy(200, "10.00")
    floor.sell(100, "10.00")
    floor.replace(order, quantity=301)
    assert "$3010.00" in floor.refusal() and floor.open(order).leaves == 100
    floor.replace(order, quantity=300)
    assert floor.open(order).leaves == 200


def test_6_a_replacement_that_lowers_a_figure_passes_though_that_is_over_its_limit(floor):
    order = floor.buy(300, "10.00")
    check(floor, daily_buy_value=1000, daily_net_value=1000)
    floor.replace(order, quantity=200)
    assert floor.open(order).leaves == 200


def test_6_a_market_order_is_valued_by_the_opposite_interest_and_rejected_without_any(floor):
    check(floor, max_value=1000)
    floor.away("9.00", None)
    assert "there is none" in buy(floor, 1, None)
    floor.away("9.00", "10.00")
    assert "$1010.00" in buy(floor, 101, None)
    assert not buy(floor, 100, None)


def test_6_a_check_of_quantity_alone_needs_no_pbbo(floor):
    check(floor, max_quantity=100)
    assert floor.story(floor.buy(100, None)) == ["accepted", "cancelled"]


def test_6_each_side_of_a_quote_is_checked_in_place_of_the_old_side(floor):
    check(floor, "MMA", daily_buy_value=1000)
    assert floor.quote(SERIES_A, "1.00", "1.20", 10) is None
    assert floor.quote(SERIES_A, "0.50", "1.20", 20) is None
    assert "daily_buy_value" in floor.quote(SERIES_A, "0.51", "1.20", 20)


@pytest.mark.parametrize("per_symbol", [False, True])
@pytest.mark.parametrize(("own", "opposite", "far"), [(buy, sell, "1000.00"), (sell, buy, "1.00")])
def test_6_2_open_orders_on_the_other_side_offset_nothing(floor, per_symbol, own, opposite, far):
    net = {"daily_net_value": 1000}
    check(floor, **({"symbols": {"XYZ": limits(**net)}} if per_symbol else net))
    assert not opposite(floor, 1000 // int(float(far)), far)
    assert not own(floor, 100, "10.00")
    assert "daily_net_value: the limit is $1000.00" in own(floor, 1, "10.00") and "$1010.00" in floor.refusal()


@pytest.mark.parametrize(("own", "opposite", "stranger"), [(buy, sell, Floor.buy), (sell, buy, Floor.sell)])
def test_6_2_executions_on_the_other_side_do_offset(floor, own, opposite, stranger):
    check(floor, daily_net_value=1000)
    opposite(floor, 100, "10.00")
    stranger(floor, 100, "10.00", mpid="BRVO")
    assert "$1010.00" in own(floor, 201, "10.00")
    assert not own(floor, 200, "10.00")


@pytest.mark.parametrize("name", ["max_value", "daily_sell_value", "daily_net_value"])
@pytest.mark.parametrize(("here", "away"), [("10.00", None), (None, "10.00"), ("10.00", "9.00"), ("9.00", "10.00")])
def test_6_3_a_sell_with_a_low_limit_is_worth_the_best_bid(floor, name, here, away):
    check(floor, **{name: 1000})
    floor.away(away, "11.00")
    if here:
        floor.buy(1, here, HIDDEN, mpid="BRVO")
    assert name in sell(floor, 101, "0.01") and "$1010.00" in floor.refusal()
    assert not sell(floor, 100, "0.01")


def test_6_3_a_buy_and_a_sell_above_the_bid_are_worth_their_limits(floor):
    check(floor, max_value=1000)
    floor.away("9.00", "10.00")
    assert "$1100.00" in buy(floor, 100, "11.00")
    assert "$1100.00" in sell(floor, 100, "11.00")


def test_6_3_an_open_sell_goes_on_counting_at_the_bid_that_it_met(floor):
    check(floor, daily_sell_value=1000)
    floor.away("10.00", "11.00")
    assert not sell(floor, 100, "0.01")
    assert "$1020.00" in sell(floor, 1, "20.00")


@pytest.mark.parametrize(
    ("mirrored", "quantity", "worth"),
    [
        (False, 100, "1000.00"), (False, 150, "1550.00"), (False, 300, "3600.00"), (False, 400, "5100.00"),
        (True, 100, "1002.00"), (True, 150, "1453.00"), (True, 300, "2406.00"), (True, 400, "2908.00"),
    ],
)  # fmt: skip
def test_6_3_a_market_order_is_worth_a_sweep_and_the_rest_counts_at_the_last_price(mirrored, quantity, worth):
    floor = Floor(mirrored=mirrored)
    floor.sell(100, "10.00")
    floor.away(None, "11.00")
    floor.away(None, "9.00", market="WEST")
    floor.away(None, None, market="WEST")
    floor.sell(100, "15.00", HIDDEN)
    floor.do(commands.SetPreTrade, "ALFA", PreTradeLimits(Limits(max_value=dollars(worth) - 1)))
    assert f"the order is worth ${worth}" in buy(floor, quantity, None)
    check(floor, max_value=worth)
    assert not buy(floor, quantity, None)


def test_6_3_a_market_order_counts_the_multiplier_and_a_stop_at_least_its_stop_price(floor):
    check(floor, max_value=1000)
    floor.sell(1, "1.00", symbol=SERIES_A)
    assert "$1100.00" in buy(floor, 11, None, symbol=SERIES_A)
    assert "$1200.00" in buy(floor, 6, None, stop="2.00", symbol=SERIES_A)


NEW_CHECKS = [
    {"max_quantity": 100}, {"max_value": 1}, {"daily_net_value": 1}, {"bars": {"restricted_symbols": "XYZ"}},
    {"bars": {"barred_order_types": "limit"}}, {"bars": {"barred_phases": "regular"}},
]  # fmt: skip


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("checks", NEW_CHECKS)
def test_6_4_a_replace_that_only_reduces_the_size_passes_every_check(mirrored, checks):
    floor = Floor(mirrored=mirrored)
    order, later = floor.buy(1000, "10.00"), floor.buy(100, "10.00")
    check(floor, **checks)
    floor.replace(order, quantity=999)
    assert (floor.refusal(), floor.open(order).leaves, floor.bids()) == (None, 999, [order, later])


@pytest.mark.parametrize("change", [{}, {"quantity": 500, "limit": "9.99"}, {"quantity": 500, **GTC}])
def test_6_4_any_other_replace_is_checked(floor, change):
    order = floor.buy(1000, "10.00")
    check(floor, max_quantity=100)
    floor.replace(order, **change)
    assert "max_quantity" in floor.refusal() and floor.open(order).leaves == 1000


def check_session(floor, session, **overall):
    floor.do(commands.SetSessionPreTrade, session, PreTradeLimits(limits(**overall)))


@pytest.mark.parametrize("send", [buy, sell])
def test_6_1_an_order_must_pass_its_mpids_checks_and_its_sessions(floor, send):
    check(floor, max_value=2000)
    check_session(floor, "ONE", max_quantity=100)
    assert "this session's pre-trade check max_quantity" in send(floor, 101, "10.00", session="ONE")
    assert "Rule 6: pre-trade check max_value" in send(floor, 100, "20.01", session="ONE")
    assert not send(floor, 100, "20.00", session="ONE")
    assert not send(floor, 101, "10.00", session="TWO")


def test_6_1_a_sessions_daily_figures_count_its_own_orders_of_every_mpid_and_start_again_each_day(floor):
    floor.sell(100, "10.00")
    floor.buy(100, "10.00", session="ONE")
    floor.buy(100, "10.00", GTC, session="ONE", mpid="ALFB")
    floor.buy(900, "10.00", session="TWO")
    check_session(floor, "ONE", daily_buy_value=3000)
    assert "$3010.00" in buy(floor, 101, "10.00", session="ONE")
    floor.do(commands.RollDay)
    assert "$3010.00" in buy(floor, 201, "10.00", session="ONE")


def test_6_1_a_session_checks_replacements_and_quotes_too(floor):
    check_session(floor, "MMA", max_quantity=10)
    order = floor.buy(10, "10.00", mpid="MMA")
    floor.replace(order, quantity=11)
    assert "this session's" in floor.refusal()
    assert "this session's" in floor.quote(SERIES_A, "1.00", "1.20", 11)
    assert floor.quote(SERIES_A, "1.00", "1.20", 10) is None


def us_floor(hours_after_ten):
    market = msgspec.structs.replace(MARKET, calendar=Calendar(frozenset(), frozenset()))
    return Floor(market, start_ms=START_MS + hours_after_ten * 3_600_000)


def test_6_3_an_open_market_orders_value_per_share_is_rounded_up(floor):
    """Three shares cost $30.02, and a third of that has no end. Rounded down, another $10 would fit under the limit."""
    floor.sell(1, "10.00")
    floor.sell(2, "10.01")
    check(floor, daily_buy_value="40.02")
    assert buy(floor, 3, None, stop="10.00") == ""
    assert "the figure is $40.020001" in buy(floor, 1, "10.00")


@pytest.mark.parametrize(("held_bid", "worth"), [(None, "1001.00"), ("9.00", "1001.00"), ("20.00", "2000.00")])
def test_6_3_in_a_halt_a_sell_is_worth_the_best_held_bid_and_at_least_the_last_sale(floor, held_bid, worth):
    check(floor, max_value="1000")
    floor.do(commands.Halt, "XYZ", "News")
    floor.cancel(floor.buy(100, "30.00", mpid="BRVO"))
    if held_bid:
        floor.buy(100, held_bid, mpid="BRVO")
    assert f"the order is worth ${worth}" in sell(floor, 100, "0.01")


def test_6_3_a_sell_that_is_held_counts_toward_the_day_at_that_value(floor):
    check(floor, daily_sell_value="1500")
    floor.do(commands.Halt, "XYZ", "News")
    assert sell(floor, 100, "0.01") == ""
    assert "the figure is $2002.00" in sell(floor, 100, "0.01")


@pytest.mark.parametrize(
    ("hour", "terms", "passes"), [(-1, {}, False), (-1, IOC, True), (0, ON_CLOSE, False), (0, {}, True)]
)
def test_6_3_only_an_order_that_could_join_an_auction_is_valued_for_one(hour, terms, passes):
    floor = us_floor(hour)
    check(floor, max_value="1000")
    assert (sell(floor, 100, "0.01", terms) == "") is passes


@pytest.mark.parametrize(("held_offer", "worth"), [("50.00", "5000.00"), ("0.01", "1001.00")])
def test_6_3_a_market_on_close_buy_is_worth_the_held_offers_and_at_least_the_last_sale(held_offer, worth):
    floor = us_floor(0)
    check(floor, max_value="1000")
    floor.sell(100, held_offer, ON_CLOSE)
    assert f"the order is worth ${worth}" in buy(floor, 100, None, ON_CLOSE)


@pytest.mark.parametrize("name", ["max_value", "daily_buy_value"])
@pytest.mark.parametrize(("offer", "status"), [("15.00", "filled"), ("15.01", "cancelled")])
def test_6_3_a_market_order_that_comes_back_from_a_route_is_valued_again(floor, name, offer, status):
    check(floor, **{name: "2500"})
    floor.away(None, "10.00", size=200)
    floor.sell(200, offer)
    order = floor.buy(200, None, SEEK)
    floor.away(None, None)
    floor.answer(100)
    assert floor.status(order) == status
    assert status == "filled" or f"{name}: the limit is $2500.00" in floor.steps(order)[-1].details.text


@pytest.mark.parametrize("waits_for", ["stop", "scenario"])
def test_6_3_an_order_that_has_waited_to_trade_is_valued_again(floor, waits_for):
    check(floor, max_value="2500")
    floor.sell(200, "10.00")
    floor.sell(200, "50.00")
    if waits_for == "scenario":
        floor.script(on_order=["accept", "wait 10"])
    order = floor.buy(200, None, {"stop": "10.00"} if waits_for == "stop" else {})
    floor.buy(200, "10.00", mpid="MMA")
    floor.advance(10)
    assert (floor.status(order), floor.fills(order)) == ("cancelled", [])


@pytest.mark.parametrize(
    ("written", "symbol", "is_barred"),
    [
        ("xyz", "XYZ", True),
        ("xyz", SERIES_A, True),
        ("brk.b", "BRK.B", True),
        ("BRK.B", "BRKB270115C00400000", True),
        ("BRK.B", "BRKB", False),
        ("XYZW", "XYZW270115C00050000", True),
        ("XYZW", SERIES_A, False),
    ],
)
def test_a_restricted_symbol_matches_however_it_is_written(floor, written, symbol, is_barred):
    equities = (Equity("BRK.B", dollars(400)), Equity("BRKB", dollars(400)))
    floor.do(commands.ListInstruments, equities)
    classes = (floor.engine.queries.class_for_root("BRKB"),)
    floor.do(commands.ListInstruments, (), (OptionSeries("BRKB270115C00400000"),), classes)
    check(floor, bars={"restricted_symbols": written})
    assert ("restricted_symbols" in buy(floor, 1, "1.00", symbol=symbol)) is is_barred


def test_a_symbols_own_limits_match_in_any_case(floor):
    check(floor, symbols={"xyz": limits(max_quantity=10)})
    assert "max_quantity" in buy(floor, 11, "1.00")


def test_6_3_an_order_does_not_set_the_value_of_the_peg_that_replaces_it(floor):
    check(floor, max_value="1000")
    floor.away(None, "11.10")
    order = floor.sell(100, "9.50", mpid="ALFA")
    floor.replace(order, PEG, limit=None)
    assert "the order is worth $1110.00" in floor.refusal()
