from decimal import Decimal

import pytest

from tests.gateway.fix.market_data.test_requests import request, rows
from tests.support.markets import CALL

OPEN, CLOSE, HIGH, LOW, VWAP, VOLUME = "45789B"
NEW, CHANGE, DELETE = "012"


@pytest.fixture
def watcher(venue, version):
    return venue.connect("WATCHER", version)


@pytest.fixture
def trade(venue):
    buyer, seller = venue.connect("BUYER"), venue.connect("SELLER")

    def call(quantity, price):
        seller.sell("XYZ", quantity, price)
        return buyer.buy("XYZ", quantity, price).reports[-1]

    return call


def figures(**given):
    return {name: Decimal(str(value)) for name, value in given.items()}


def test_only_the_figures_that_exist_are_sent(watcher):
    [stock, option] = request(watcher, "XYZ", CALL, kind=0, types="0123456789ABC")
    assert (rows(stock), rows(option)) == ([(CLOSE, 10)], [])


@pytest.mark.parametrize("incremental", [True, False])
def test_the_figures_follow_the_trades_and_start_again_each_day(venue, watcher, trade, incremental):
    feed = watcher.subscribe("XYZ", figures=True, incremental=incremental)
    for quantity, price in [(100, "10.10"), (200, "10.40"), (100, "9.90")]:
        trade(quantity, price)
    watcher.sync()
    assert feed.figures == figures(open=10.1, close=10, high=10.4, low=9.9, vwap=10.2, volume=400)
    for _ in range(2):
        venue.roll_day()
        watcher.sync()
        assert feed.figures == figures(close=9.9)


def test_the_volume_has_an_entry_of_its_own_where_the_version_has_one(watcher, trade, version):
    request(watcher, "XYZ", types=VOLUME)
    trade(100, 10)
    trade(300, 11)
    on_42 = [(NEW, VWAP, 10, 100), (CHANGE, VWAP, 10.75, 400)]
    assert rows(*watcher.take()) == (on_42 if version == "4.2" else [(NEW, VOLUME, 100), (CHANGE, VOLUME, 400)])


def test_a_bust_or_a_correction_changes_every_figure(venue, watcher, trade):
    def now():
        return watcher.snapshot("XYZ", figures=True).figures

    first, second = trade(100, 10), trade(100, 12)
    venue.correct(first.order_id, first.exec_id, price="9.00")
    assert now() == figures(open=9, close=10, high=12, low=9, vwap=10.5, volume=200)
    venue.bust(second.order_id, second.exec_id)
    assert now() == figures(open=9, close=10, high=9, low=9, vwap=9, volume=100)
    venue.bust(first.order_id, first.exec_id)
    assert now() == figures(close=10)


def test_an_away_fill_does_not_count_even_when_it_is_busted(venue, watcher, trade):
    trade(200, 10)
    venue.away_quote("EAST", "XYZ", ask="10.50", ask_size=100)
    order = watcher.buy("XYZ", 100, "10.50", extra={76: "SEEK"})
    venue.advance(1000)
    fill = watcher.wait_until(order, "filled").reports[-1]
    venue.bust(fill.order_id, fill.exec_id)
    assert watcher.snapshot("XYZ", figures=True).figures["volume"] == 200
