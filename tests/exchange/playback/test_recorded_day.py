"""Crosses, bars, bands, halts and the night, as a recording meets them."""

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.model import market_rows as rows
from exchange.model.market import Calendar
from tests.exchange.day.conftest import UsFloor
from tests.exchange.playback.conftest import Recorded
from tests.support.floor import GTC, MARKET, ON_CLOSE, ON_OPEN, SEEK

US_MARKET = replace(MARKET, calendar=Calendar(frozenset(), frozenset()))
BELLS = [(ON_OPEN, "09:30"), (ON_CLOSE, "16:00")]


@pytest.fixture(params=["buy", "sell"])
def us(request):
    """A recording with crosses, an hour into the pre-market."""
    recorded = Recorded(UsFloor(US_MARKET, mirrored=request.param == "sell"))
    recorded.floor.do(commands.SetPlayback, 0, "", False, True)
    recorded.trade(100, "10.01")
    return recorded


def cross(recorded, size, price):
    recorded.play(rows.Cross, recorded.floor.price_in(price), size)


def step(recorded, from_price, price, size=1000, is_cross=False):
    price, from_price = map(recorded.floor.price_in, (price, from_price))
    recorded.play(rows.BarStep, price, size, from_price, "AWAY", price, price, is_cross)


def book(recorded):
    return recorded.floor.engine.queries.books["XYZ"]


def bands(recorded):
    return recorded.sides(*map(recorded.floor.price_out, book(recorded).bands))


@pytest.mark.parametrize(("terms", "bell"), BELLS)
def test_orders_for_an_auction_fill_at_its_cross_if_their_limits_allow(us, terms, bell):
    floor = us.floor
    orders = [floor.buy(300, limit, terms) for limit in ("10.19", "10.20", None)]
    floor.until(bell)
    floor.advance(299_999)
    cross(us, 500, "10.20")
    assert [floor.fills(order) for order in orders] == [[], [(200, "10.20")], [(300, "10.20")]]
    assert [floor.status(order) for order in orders] == ["cancelled", "cancelled", "filled"]
    assert book(us).today.volume == 100 + 500


@pytest.mark.parametrize(("terms", "bell"), BELLS)
def test_with_no_cross_in_five_minutes_the_exchange_holds_its_own_auction(us, terms, bell):
    order = us.floor.buy(300, None, terms)
    us.floor.sell(100, "10.30", terms)
    us.floor.until(bell)
    us.floor.advance(299_999)
    assert us.floor.fills(order) == []
    us.floor.advance(1)
    assert (us.floor.fills(order), us.floor.status(order)) == ([(100, "10.30")], "cancelled")


def test_a_closing_cross_is_the_close(us):
    us.floor.until("16:00")
    cross(us, 500, "10.20")
    us.trade(100, "11.00")
    us.floor.until("2026-01-06 09:00")
    assert us.floor.price_out(book(us).previous_close) == "10.20"


def test_the_recorded_opening_price_is_the_first_reference(us):
    us.floor.do(commands.SetLuldTier, "XYZ", 1)
    us.quote("10.99", "11.03")
    us.floor.until("09:31")
    assert book(us).is_trading
    cross(us, 500, "10.01")
    assert bands(us) == ("9.51", "10.51")


def test_only_the_first_recorded_trade_starts_the_bands_afresh(unmirrored):
    unmirrored.floor.do(commands.SetLuldTier, "XYZ", 1)
    for size, price in ((1, "15.00"), (100, "12.00"), (100, "12.50")):
        unmirrored.trade(size, price)
    assert bands(unmirrored) == ("11.40", "12.60")


def test_a_recorded_halt_takes_the_place_of_a_pause(floor, recorded):
    floor.do(commands.SetLuldTier, "XYZ", 1)
    recorded.buy(1, 100, "10.51")
    floor.advance(15_000)
    assert book(recorded).is_paused
    recorded.play(rows.TradingHalt, True)
    floor.advance(600_000)
    assert not book(recorded).is_trading


def test_recorded_orders_join_a_reopening_auction_but_do_not_trade_with_each_other(floor, recorded):
    recorded.play(rows.TradingHalt, True)
    recorded.sell(1, 1000, "10.00")
    recorded.buy(2, 300, "11.50")
    order, other = floor.buy(100, "11.00"), floor.sell(100, "10.90")
    recorded.play(rows.TradingHalt, False)
    assert floor.fills(order) == [(100, "10.00")]
    assert recorded.book()[-1] == ("1", 900) and floor.fills(other) == [(100, "11.50")]


def test_a_book_does_not_stay_crossed_once_the_bands_allow_the_trade(floor, recorded):
    floor.do(commands.SetLuldTier, "XYZ", 1)
    recorded.trade(100, "10.01")
    order = floor.buy(100, "9.45")
    recorded.sell(1, 300, "9.40")
    assert floor.fills(order) == []
    floor.do(commands.SetLuldTier, "XYZ", 2)
    assert (floor.fills(order), recorded.book()) == ([(100, "9.45")], [("1", 200)])


@pytest.mark.parametrize(("size", "prints"), [(100, []), (250, [(150, "9.99")])])
def test_a_print_that_fills_a_user_counts_once_and_still_sets_the_price(floor, recorded, size, prints):
    floor.buy(100, "10.00")
    stop = floor.sell(100, None, stop="9.99")
    recorded.trade(size, "9.99")
    assert (recorded.prints(), book(recorded).today.volume) == (prints, size)
    assert floor.price_out(book(recorded).last_price) == "9.99" and "released" in floor.story(stop)


def test_yesterdays_market_is_gone_before_todays_first_row(us):
    us.quote("10.00", "10.02")
    us.sell(1, 100, "10.05")
    us.floor.until("2026-01-06 08:00")
    assert (us.abbo(), us.book()) == ((None, None), [])
    assert us.floor.story(us.floor.buy(100, "10.10", SEEK)) == ["accepted"]


def test_a_gap_fills_at_the_open_and_the_path_at_the_orders_own_price(floor, recorded):
    gapped, passed, touched = [floor.buy(100, limit, GTC) for limit in ("10.50", "9.95", "9.90")]
    step(recorded, "10.00", "10.00")
    step(recorded, "10.00", "9.90")
    assert [floor.fills(order) for order in (gapped, passed, touched)] == [[(100, "10.00")], [(100, "9.95")], []]


def test_what_a_gap_leaves_open_fills_at_no_price_outside_the_bar(floor, recorded):
    order = floor.buy(300, "10.50")
    step(recorded, "10.00", "10.00", 100)
    step(recorded, "10.00", "9.90", 100)
    step(recorded, "9.90", "10.10", 100)
    assert floor.fills(order) == [(100, "10.00"), (100, "10.00"), (100, "10.10")]


@pytest.mark.parametrize(("terms", "bell"), BELLS)
def test_a_bar_at_the_bell_fills_the_orders_for_its_auction(us, terms, bell):
    order = us.floor.buy(100, None, terms)
    us.floor.until(bell)
    step(us, "10.20", "10.20", is_cross=True)
    assert us.floor.fills(order) == [(100, "10.20")]
