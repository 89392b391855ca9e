"""Recorded quotes can be taken without routing. A test is written for a buy, and runs for a sell too."""

import pytest

from exchange import commands
from exchange.model import market_rows as rows
from exchange.model.causes import Cause
from exchange.model.risk_settings import SelfTrade
from tests.support.floor import ALO, FOK, IOC, ISO, MPL, SEEK


@pytest.fixture
def here(recorded):
    recorded.floor.do(commands.SetPlayback, 0, "", True, False)
    return recorded


def deep_offer(recorded, *levels):
    sides = recorded.sides([], [(recorded.floor.price_in(price), size) for price, size in levels])
    recorded.play(rows.DeepQuote, "EAST", *sides)


@pytest.mark.parametrize(
    ("limit", "terms"), [(None, {}), ("11.00", {}), ("10.02", IOC), ("11.00", SEEK), ("11.00", ISO)]
)
def test_a_marketable_order_fills_at_the_recorded_price_and_removes_liquidity(floor, here, limit, terms):
    here.quote("10.00", "10.02", 300)
    order = floor.buy(100, limit, terms)
    assert (floor.fills(order), floor.routes()) == ([(100, "10.02")], [])
    assert floor.steps(order)[-1].cause is Cause.TOOK_RECORDED_QUOTE


@pytest.mark.parametrize("terms", [ALO, MPL])
def test_alo_and_mpl_orders_take_nothing(floor, here, terms):
    here.quote("10.00", "10.02")
    assert floor.fills(floor.buy(100, "11.00", terms)) == []


def test_what_is_taken_is_gone_until_that_markets_next_row(floor, here):
    here.quote("10.00", "10.02", 300)
    assert [floor.fills(floor.buy(200, None)) for _ in range(3)] == [[(200, "10.02")], [(100, "10.02")], []]
    here.quote("10.00", "10.02", 300)
    assert floor.fills(floor.buy(400, None)) == [(300, "10.02")]


def test_what_a_quote_has_filled_cannot_be_taken_again(floor, here):
    resting = floor.buy(200, "10.03")
    here.quote("10.00", "10.02", 300)
    assert (floor.fills(resting), floor.fills(floor.buy(300, None))) == ([(200, "10.03")], [(100, "10.02")])


@pytest.mark.parametrize("terms", [IOC, ISO | IOC])
def test_an_order_walks_the_depth_the_markets_and_this_book_by_price(floor, here, terms):
    deep_offer(here, ("10.02", 100), ("10.04", 100), ("10.06", 100))
    here.quote(None, "10.03", market="WEST")
    floor.sell(50, "10.04")
    fills = floor.fills(floor.buy(1000, "10.05", terms))
    assert (fills, here.abbo()[1]) == ([(100, "10.02"), (100, "10.03"), (50, "10.04"), (100, "10.04")], "10.06")


def test_a_new_row_replaces_the_depth(floor, here):
    deep_offer(here, ("10.02", 100), ("10.04", 100))
    here.quote(None, "10.03")
    assert floor.fills(floor.buy(200, None)) == [(100, "10.03")]


@pytest.mark.parametrize(("quantity", "status"), [(250, "filled"), (251, "cancelled")])
def test_fill_or_kill_counts_the_recorded_levels(floor, here, quantity, status):
    deep_offer(here, ("10.02", 100), ("10.04", 100), ("10.06", 100))
    floor.sell(50, "10.05")
    order = floor.buy(quantity, "10.05", FOK)
    assert (floor.status(order), bool(floor.fills(order))) == (status, status == "filled")


def test_fill_or_kill_counts_no_level_behind_an_order_that_would_cancel_it(floor, here):
    floor.do(commands.SetSelfTrade, "ALFA", SelfTrade.CANCEL_NEWER)
    deep_offer(here, ("10.02", 100), ("10.04", 100))
    floor.sell(50, "10.03", mpid="ALFA")
    assert floor.fills(floor.buy(200, "10.05", FOK)) == []


def test_nothing_is_taken_beyond_the_band(floor, here):
    floor.do(commands.SetLuldTier, "XYZ", 1)
    deep_offer(here, ("10.51", 100), ("10.52", 100))
    assert floor.fills(floor.buy(200, None)) == [(100, "10.51")]
