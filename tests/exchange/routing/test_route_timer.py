"""Rules 4.1 to 4.8, and 4.10."""

import msgspec
import pytest

from exchange import commands
from exchange.model.hours import NEVER
from tests.support.floor import HIDDEN, IOC, MARKET, SEEK, SERIES_A, SRCH, START_MS, Floor

either = pytest.mark.parametrize("routing", [SEEK, SRCH], ids=["SEEK", "SRCH"])


def waiting(floor, routing=SEEK, quantity=500):
    """100 has routed and filled, and the rest waits at 10.05 with a limit of 10.08."""
    floor.away("10.00", "10.05")
    order = floor.buy(quantity, "10.08", routing)
    floor.answer()
    return order


def timer_ms(floor):
    """When the next timer ends, from the start."""
    deadline_ms = floor.state.timers.routes.next_ms
    return None if deadline_ms == NEVER else deadline_ms - START_MS


@either
def test_4_1_it_trades_here_then_routes_at_once_and_the_rest_waits(floor, routing):
    floor.away("10.00", "10.05", 200, market="WEST")
    floor.away("10.00", "10.05", 300)
    floor.sell(100, "10.05")
    order = floor.buy(1000, "10.08", routing)
    assert [
        (each.cause.name, each.last_quantity, floor.price_out(each.price), each.details.market, each.leaves)
        for each in floor.steps(order)
    ] == [
        ("PASSED_CHECKS", 0, None, "", 1000),
        ("TOOK_LIQUIDITY", 100, "10.05", "", 900),
        ("ROUTED_AT_ONCE", 300, "10.05", "EAST", 900),
        ("ROUTED_AT_ONCE", 200, "10.05", "WEST", 900),
        ("WAITS", 0, "10.05", "", 900),
    ]
    assert floor.open(order).resting() == 400


@pytest.mark.parametrize(
    ("east", "quantity", "routes"),
    [
        ("10.05", 100, [("EAST", 100, "10.05")]),
        ("10.05", 101, [("EAST", 100, "10.05"), ("WEST", 1, "10.05")]),
        ("10.06", 300, [("WEST", 100, "10.05")]),
    ],
)
def test_4_1_only_markets_at_the_best_price_get_a_route_in_configuration_order(floor, east, quantity, routes):
    floor.away(None, "10.05", market="WEST")
    floor.away(None, east)
    floor.buy(quantity, "10.08", SEEK)
    assert floor.routes() == routes


@pytest.mark.parametrize(("limit", "routes"), [("10.04", 0), ("10.05", 1)])
def test_4_1_a_limit_that_locks_routes_and_one_tick_less_does_not(floor, limit, routes):
    floor.away("10.00", "10.05", symbol=SERIES_A)
    floor.buy(5, limit, SEEK, symbol=SERIES_A)
    assert len(floor.routes()) == routes


def test_4_1_an_order_that_fills_here_at_the_away_price_does_not_route(floor):
    floor.away("10.00", "10.05")
    floor.sell(100, "10.05")
    assert (floor.status(floor.buy(100, "10.08", SEEK)), floor.routes()) == ("filled", [])


def test_4_1_an_away_fill_is_at_the_away_markets_price(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(100, "10.08", SEEK)
    floor.answer(price="10.03")
    assert (floor.fills(order), floor.status(order)) == ([(100, "10.03", "EAST")], "filled")


@pytest.mark.parametrize(("terms", "display"), [({}, "10.04"), (HIDDEN, None)])
def test_4_2_the_rest_works_at_the_away_offer_and_displays_one_tick_behind(floor, terms, display):
    order = waiting(floor, SEEK | terms)
    assert (floor.prices(order), timer_ms(floor)) == (("10.05", display), 500)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("length_ms", [1, 1000])
def test_4_2_the_timer_is_as_long_as_configured(mirrored, length_ms):
    floor = Floor(msgspec.structs.replace(MARKET, route_timer_ms=length_ms), mirrored)
    waiting(floor)
    floor.advance(length_ms - 1)
    assert len(floor.routes()) == 1
    floor.advance(1)
    assert len(floor.routes()) == 2


def test_4_2_if_all_was_routed_the_timer_starts_when_some_comes_back(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(100, "10.08", SEEK)
    assert (floor.bids(), timer_ms(floor)) == ([], None)
    floor.advance(70)
    floor.answer(40)
    assert (floor.prices(order), timer_ms(floor)) == (("10.05", "10.04"), 570)


def test_4_2_a_rest_with_no_valid_price_is_cancelled_when_the_wave_is_back(buy_floor):
    buy_floor.away(None, "0.01", 5, symbol=SERIES_A)
    order = buy_floor.buy(8, "0.02", SRCH, symbol=SERIES_A)
    buy_floor.answer()
    assert buy_floor.story(order) == ["accepted", "routed", "withdrawn", "fill", "cancelled"]


@pytest.mark.parametrize(
    ("limit", "fills"),
    [("10.06", []), ("10.05", [(400, "10.05")]), ("9.00", [(400, "10.05")]), (None, [(400, "10.05")])],
)
def test_4_3_new_opposite_interest_trades_with_it_at_the_away_offer(floor, limit, fills):
    waiting(floor)
    assert floor.fills(floor.sell(400, limit)) == fills
    assert timer_ms(floor) == (None if fills else 500)


def test_4_3_what_is_away_cannot_trade_here(floor):
    floor.away("10.00", "10.05")
    floor.buy(300, "10.08", SEEK)
    assert floor.fills(floor.sell(300, "10.05")) == [(200, "10.05")]


def test_4_3_yields_to_3_1_when_the_away_markets_are_crossed(floor):
    waiting(floor)
    floor.away("10.06", None, market="WEST")
    assert floor.fills(floor.sell(100, "10.01")) == []


@either
def test_4_4_it_follows_the_offer_both_ways_and_the_timer_runs_on(floor, routing):
    order = waiting(floor, routing)
    for offer, display in (("10.08", "10.07"), ("10.02", "10.01"), ("10.03", "10.02")):
        floor.advance(100)
        floor.away("10.00", offer)
        assert (floor.prices(order), timer_ms(floor)) == ((offer, display), 500)
    floor.advance(200)
    assert floor.routes()[1:] == [("EAST", 100, "10.03")]


def test_4_4_it_trades_here_as_it_follows(floor):
    order = waiting(floor)
    floor.sell(100, "10.06")
    floor.away("10.00", "10.07")
    assert (floor.fills(order)[1:], timer_ms(floor)) == ([(100, "10.06")], 500)


@either
@pytest.mark.parametrize("offer", ["10.09", None])
def test_4_4_once_it_no_longer_locks_the_timer_stops_and_it_trades_and_posts_at_its_limit(floor, routing, offer):
    order = waiting(floor, routing)
    floor.sell(100, "10.08")
    floor.away("10.00", offer)
    assert [each.cause.name for each in floor.steps(order)[-2:]] == ["TOOK_LIQUIDITY", "STOPPED_WAITING"]
    assert (floor.prices(order), timer_ms(floor)) == (("10.08", "10.08"), None)


@either
def test_4_5_it_routes_again_and_the_rest_keeps_its_time_stamp(floor, routing):
    order, later = waiting(floor, routing), floor.buy(100, "10.05")
    assert floor.advance(499) == []
    floor.advance(1)
    assert floor.steps(order)[-1].cause.name == "ROUTED_ON_TIMER"
    floor.answer()
    assert (floor.bids(), floor.open(order).resting(), timer_ms(floor)) == ([order, later], 300, 1000)


def test_4_5_if_the_timer_routes_it_all_no_timer_runs(floor):
    waiting(floor, quantity=200)
    floor.advance(500)
    assert (floor.bids(), timer_ms(floor)) == ([], None)


def test_4_5_a_timer_that_ends_during_a_wave_starts_again(floor):
    floor.away("10.00", "10.05")
    floor.buy(500, "10.08", SEEK)
    floor.advance(1200)
    floor.answer()
    assert (len(floor.routes()), timer_ms(floor)) == (1, 1500)
    floor.advance(5000)
    assert [route.sent_ms - START_MS for route in floor.state.routes] == [0, 1500]


def test_4_5_a_reserve_order_routes_from_its_reserve_first(floor):
    order = waiting(floor, SEEK | {"max_floor": 200})
    floor.advance(500)
    assert (floor.open(order).entry.quantity, floor.open(order).reserve.quantity) == (200, 100)


def test_4_5_a_halted_symbol_does_not_route_and_the_timer_starts_again_on_reopening(floor):
    waiting(floor)
    floor.do(commands.Halt, "XYZ", "news")
    floor.advance(2000)
    floor.do(commands.Reopen, "XYZ")
    assert (len(floor.routes()), timer_ms(floor)) == (1, 2500)


@pytest.mark.parametrize(("filled", "keeps_its_stamp"), [(100, True), (99, False), (0, False)])
def test_4_6_any_return_gives_the_whole_remainder_a_new_time_stamp(floor, filled, keeps_its_stamp):
    floor.away("10.00", "10.05")
    order, later = floor.buy(500, "10.08", SEEK), floor.buy(100, "10.05")
    floor.advance(10)
    floor.answer(filled)
    assert floor.bids() == ([order, later] if keeps_its_stamp else [later, order])
    assert (floor.open(order).resting(), len(floor.routes()), timer_ms(floor)) == (500 - filled, 1, 500)


def test_4_6_what_comes_back_trades_here_and_posts(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(100, "10.08", SEEK)
    floor.sell(30, "10.07")
    floor.away("10.00", "10.09")
    floor.answer(0)
    assert floor.story(order) == ["accepted", "routed", "returned", "fill"]
    assert (floor.prices(order), timer_ms(floor)) == (("10.08", "10.08"), None)


def test_4_6_a_return_rests_at_once_while_the_rest_of_the_wave_is_out(floor):
    floor.away(None, "10.05")
    floor.away(None, "10.05", market="WEST")
    order = floor.buy(200, "10.08", SEEK)
    floor.answer(0)
    assert (floor.open(order).resting(), timer_ms(floor)) == (100, 500)


def test_4_6_a_second_answer_to_a_route_changes_nothing(floor):
    waiting(floor)
    assert floor.do(commands.RouteAnswer, 1, 100, floor.price_in("10.05")) == []


@pytest.mark.parametrize("routed_first", [True, False])
def test_4_7_seek_never_routes_once_it_has_posted_at_its_limit(floor, routed_first):
    order = waiting(floor) if routed_first else floor.buy(100, "10.08", SEEK)
    floor.away("10.00", "10.09")
    floor.away("10.00", "10.03")
    floor.advance(5000)
    assert (floor.prices(order), len(floor.routes())) == (("10.08", "10.08"), routed_first)


def test_4_7_a_posted_seek_order_slides_when_its_route_comes_back_to_a_locked_market(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(500, "10.08", SEEK)
    floor.away("10.00", "10.09")
    floor.away("10.00", "10.06")
    floor.answer(0)
    floor.advance(5000)
    assert (floor.prices(order), len(floor.routes())) == (("10.06", "10.05"), 1)


@pytest.mark.parametrize(("offer", "display"), [("10.08", "10.07"), ("10.03", "10.02")])
def test_4_7_srch_waits_when_it_is_locked_or_crossed_and_routes_when_the_timer_ends(floor, offer, display):
    order = floor.buy(100, "10.08", SRCH)
    floor.advance(100)
    floor.away("10.00", offer)
    assert ([each.cause.name for each in floor.last], floor.prices(order)) == (["SRCH_LOCKED"], (offer, display))
    assert floor.advance(499) == []
    floor.advance(1)
    assert floor.routes() == [("EAST", 100, offer)]


def test_4_7_srch_gets_a_whole_timer_each_time_that_it_is_locked(floor):
    waiting(floor, SRCH)
    floor.advance(400)
    floor.away("10.00", "10.09")
    floor.away("10.00", "10.08")
    assert timer_ms(floor) == 900


@either
@pytest.mark.parametrize(("limit", "terms"), [("10.08", IOC), (None, {})])
def test_4_8_an_ioc_or_market_order_routes_one_wave_and_ends_when_that_is_back(floor, routing, limit, terms):
    floor.away(None, "10.05")
    floor.away(None, "10.05", market="WEST")
    order = floor.buy(500, limit, routing, terms)
    floor.sell(100, "10.05")
    floor.answer(0)
    floor.advance(5000)
    assert (floor.status(order), floor.bids()) == ("new", [])
    floor.answer()
    assert floor.story(order) == ["accepted", "routed", "routed", "returned", "fill", "fill", "cancelled"]
    assert floor.fills(order) == [(100, "10.05", "WEST"), (100, "10.05")]


def test_4_8_with_nowhere_to_route_it_is_cancelled_at_once(floor):
    assert floor.story(floor.buy(100, None, SEEK)) == ["accepted", "cancelled"]


def test_4_10_routing_does_not_reduce_an_away_quote(floor):
    waiting(floor)
    floor.buy(300, "10.05", SEEK)
    floor.buy(300, "10.05", SRCH)
    assert floor.routes() == [("EAST", 100, "10.05")] * 3
