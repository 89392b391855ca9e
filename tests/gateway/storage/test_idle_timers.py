"""Passing over idle Route Timers leaves them as running each one does, which is what earlier journals recorded."""

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.engine import Engine
from exchange.model.market import AwayMarket, Equity, Market
from exchange.model.prices import DOLLAR
from exchange.model.terms import Routing, Side, Terms
from tests.support.floor import START_MS

MARKET = Market(equities=(Equity("XYZ", DOLLAR),), away_markets=(AwayMarket("EAST"),), route_timer_ms=1000)


def with_two_orders_waiting(period_ms):
    engine = Engine()
    engine.apply(commands.Configure(START_MS, MARKET))
    engine.apply(commands.AwayQuote(START_MS, "EAST", "XYZ", 0, 0, DOLLAR, 100))
    for name, time_ms in (("A", START_MS), ("B", START_MS + 900)):
        engine.apply(
            commands.NewOrder(time_ms, "S", name, "S", "XYZ", Side.BUY, 300, DOLLAR, Terms(routing=Routing.SRCH))
        )
    engine.apply(commands.Configure(START_MS + 900, replace(MARKET, route_timer_ms=period_ms)))
    return engine


@pytest.mark.parametrize("period_ms", [1000, 100, 70])
@pytest.mark.parametrize("elapsed_ms", [1500, 1900, 2350, 60_000])
def test_also_when_the_configuration_has_shortened_the_timer(period_ms, elapsed_ms):
    at_once, one_by_one = with_two_orders_waiting(period_ms), with_two_orders_waiting(period_ms)
    at_once.apply(commands.Tick(START_MS + elapsed_ms))
    while one_by_one.next_timer_ms() <= START_MS + elapsed_ms:
        one_by_one.apply(commands.RunTimer(one_by_one.next_timer_ms()))
    assert at_once.save().route_timers == one_by_one.save().route_timers != []
