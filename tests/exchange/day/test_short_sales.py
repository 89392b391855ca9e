"""Rule 12.5. It is for sales alone, so these are not mirrored. XYZ closed at 10.00."""

import msgspec
import pytest

from exchange import commands
from exchange.model.causes import Cause
from exchange.model.market import Equity
from exchange.model.terms import Side
from tests.exchange.day.conftest import UsFloor
from tests.support.floor import ALO, GTC, HIDDEN, IOC, ISO, MARKET, MPL, ON_OPEN, SEEK, SERIES_A, SRCH, Floor, dollars

EQUITIES = (Equity("XYZ", dollars(10), short_sale_test=True),)
SHORT, EXEMPT = {"side": Side.SELL_SHORT}, {"side": Side.SELL_SHORT_EXEMPT}


@pytest.fixture
def armed():
    return Floor(msgspec.structs.replace(MARKET, equities=EQUITIES))


@pytest.fixture
def floor(armed):
    armed.do(commands.SetShortSaleTest, "XYZ")
    armed.away("9.00", None)
    return armed


def is_on(floor):
    return floor.engine.queries.books["XYZ"].is_short_sale_restricted


def trade(floor, price, *terms):
    floor.sell(100, price)
    floor.buy(100, price, *terms)


def test_it_takes_a_fall_of_ten_percent_and_lasts_through_the_next_day(armed):
    trade(armed, "9.01")
    assert not is_on(armed)
    trade(armed, "9.00")
    armed.do(commands.RollDay)
    assert is_on(armed)
    armed.do(commands.RollDay)
    assert not is_on(armed)


def test_another_fall_starts_the_count_again(armed):
    trade(armed, "9.00")
    armed.do(commands.RollDay)
    trade(armed, "8.10")
    armed.do(commands.RollDay)
    assert is_on(armed)


def test_no_trade_sets_it_off_unless_configured_and_options_have_none(buy_floor):
    trade(buy_floor, "5.00")
    assert not is_on(buy_floor)
    buy_floor.do(commands.SetShortSaleTest, SERIES_A)
    assert "is for equities" in buy_floor.refusal()


def test_under_us_hours_the_opening_sets_it_off_and_the_pre_market_does_not(us_market):
    us = UsFloor(msgspec.structs.replace(us_market, equities=EQUITIES))
    trade(us, "8.00")
    trade(us, "8.00", ON_OPEN)
    assert not is_on(us)
    us.until("09:30")
    assert is_on(us)


@pytest.mark.parametrize("terms", [{}, HIDDEN, ALO, ISO, SEEK, SRCH, {"max_floor": 100}], ids=str)
def test_a_short_sale_rests_above_the_bid_and_follows_it_to_its_limit(floor, terms):
    order = floor.sell(200, "8.50", terms, **SHORT)
    assert floor.prices(order) == ("9.01", None if terms is HIDDEN else "9.01")
    floor.away("8.70", None)
    assert floor.prices(order)[0] == "8.71"
    floor.away("8.00", None)
    assert (floor.prices(order)[0], floor.routes()) == ("8.50", [])
    assert [step.cause for step in floor.steps(order)[1:]] == [Cause.HELD_ABOVE_BID, *[Cause.FOLLOWED_BID] * 2]


def test_long_and_exempt_sales_hit_the_bid_and_a_short_one_does_not(floor):
    floor.buy(300, "9.10")
    short = floor.sell(100, None, **SHORT)
    assert (floor.fills(short), floor.steps(short)[-1].cause) == ([], Cause.STOPPED_ABOVE_BID)
    assert floor.fills(floor.sell(100, None)) == floor.fills(floor.sell(100, None, **EXEMPT)) == [(100, "9.10")]


def test_it_trades_with_whatever_is_above_the_bid(floor):
    floor.away("9.00", "9.01")
    floor.buy(100, "9.01", MPL), floor.buy(100, "9.00", HIDDEN), floor.buy(30, "9.01", HIDDEN)
    assert floor.fills(floor.sell(300, "8.00", IOC, **SHORT)) == [(30, "9.01"), (100, "9.005")]


def test_the_bid_is_looked_at_before_each_trade(floor):
    floor.away("9.00", "9.20")
    floor.buy(100, "9.50"), floor.buy(100, "9.10", HIDDEN)
    assert floor.fills(floor.sell(300, "8.00", **SHORT)) == [(100, "9.20"), (100, "9.10")]


def test_only_an_order_that_shows_all_of_its_size_stays_when_the_bid_reaches_it(floor):
    shown, hidden, reserve = (floor.sell(200, "9.05", terms, **SHORT) for terms in ({}, HIDDEN, {"max_floor": 100}))
    floor.away("9.05", None)
    assert [floor.prices(each)[0] for each in (shown, hidden, reserve)] == ["9.05", "9.06", "9.06"]
    assert floor.fills(floor.buy(600, "9.05", IOC)) == [(200, "9.05")]


def test_when_it_comes_on_slid_waiting_and_iso_orders_step_above_the_bid(armed):
    armed.away("9.00", None)
    orders = [armed.sell(200, "8.90", terms, **SHORT) for terms in ({}, SEEK, ISO)]
    armed.do(commands.SetShortSaleTest, "XYZ")
    assert [armed.prices(each) for each in orders] == [("9.01", "9.01")] * 3
    assert len(armed.state.timers.routes.owners()) == 0


def test_when_it_comes_on_a_lone_reserve_order_at_the_bid_moves_up(armed):
    order = armed.sell(200, "9.00", max_floor=100, **SHORT)
    armed.away("9.00", None)
    armed.do(commands.SetShortSaleTest, "XYZ")
    assert armed.prices(order) == ("9.01", "9.01")


def test_a_sale_that_is_turned_short_arrives_anew(floor):
    order = floor.sell(100, "8.90")
    assert floor.prices(order) == ("9.00", "9.01")
    floor.replace(order, **SHORT)
    assert floor.prices(order) == ("9.01", "9.01")


def test_when_it_ends_orders_trade_on_their_way_even_in_a_long_advance(floor):
    floor.buy(100, "9.10", GTC)
    order = floor.sell(100, "9.05", GTC, **SHORT)
    started_ms = floor.now_ms
    floor.advance(30 * 86_400_000)
    assert floor.fills(order) == [(100, "9.10")]
    assert floor.steps(order)[-1].time_ms == started_ms + 38 * 3_600_000


def test_in_an_auction_it_trades_only_above_the_bid(floor):
    floor.do(commands.Halt, "XYZ", "News")
    order = floor.sell(200, "8.00", **SHORT)
    floor.buy(100, "9.00"), floor.buy(100, "9.01")
    floor.do(commands.Reopen, "XYZ")
    assert floor.fills(order) == [(100, "9.01")]
