"""Time that passes in one command has the same result as in many, and costs only as much as what happens in it."""

from datetime import date, timedelta
from random import Random

import msgspec
import pytest

from exchange import commands
from exchange.events import DayStarted, OrderEvent
from exchange.model.market import OptionClass
from exchange.model.saved import SavedState
from exchange.model.terms import TimeInForce
from tests.support.floor import GTC, MARKET, SEEK, SRCH, START_MS, Floor, dollars
from tests.support.insides import state_of, through_a_snapshot

MINUTE_MS, DAY_MS = 60_000, 86_400_000
MONDAY = date(2026, 1, 5)
SOON = OptionClass("SOON", "XYZ", (dollars(50),), (date(2026, 1, 9), date(2026, 1, 21)), monthly_expiries=2)
SYMBOLS = ["XYZ", "SOON260109C00050000", "SOON260116C00050000", "SOON260121P00050000", "SOON260220C00050000"]


@pytest.fixture(params=["always", "us"])
def market(request, us_market):
    return msgspec.structs.replace(us_market if request.param == "us" else MARKET, option_classes=(SOON,))


def saved(engine):
    return msgspec.msgpack.decode(msgspec.msgpack.encode(engine.save()), type=SavedState)


def order_steps(events):
    return [
        (each.time_ms, each.exec_id, each.order.id, each.step, each.cause, each.leaves, each.last_quantity, each.price)
        for each in events
        if isinstance(each, OrderEvent)
    ]


def busy_floor(market, random, start_ms, span_ms, routings):
    floor = Floor(market, mirrored=random.random() < 0.5, start_ms=start_ms)
    for symbol in SYMBOLS:
        floor.away("10.00", "10.05", 10, symbol=symbol)
    for _ in range(12):
        lasting = random.choice(
            [
                {},
                GTC,
                GTC,
                {"time_in_force": TimeInForce.GTD, "expire_date": MONDAY + timedelta(random.randrange(40))},
                {"time_in_force": TimeInForce.GTD, "expire_time_ms": floor.now_ms + random.randrange(1, span_ms)},
            ]
        )
        limit = random.choice(["9.90", "10.05", "10.08"])
        floor.buy(random.choice([10, 200]), limit, lasting, random.choice(routings), symbol=random.choice(SYMBOLS))
        floor.advance(random.choice([0, 1, 250, 499]))
        if floor.state.routes_out and random.random() < 0.3:
            floor.answer(random.choice([0, 5]))
    return floor


def assert_one_step_is_like_many(floor, span_ms):
    """The small steps go from each timer to the next, so that nothing can be passed over."""
    at_once, stepwise = (through_a_snapshot(floor.engine) for _ in range(2))
    end_ms, events = floor.now_ms + span_ms, []
    while state_of(stepwise).now_ms < end_ms:
        events += stepwise.apply(commands.Tick(min(stepwise.next_timer_ms(), end_ms)))
    assert order_steps(at_once.apply(commands.Tick(end_ms))) == order_steps(events)
    assert saved(at_once) == saved(stepwise)
    return order_steps(events)


@pytest.mark.parametrize("seed", range(12))
def test_route_timers_pass_alike_up_to_and_over_the_close_and_the_days_end(market, seed):
    random = Random(seed)
    boundary_ms = START_MS + random.choice([6, 10] if market.calendar else [14]) * 60 * MINUTE_MS
    floor = busy_floor(market, random, boundary_ms - MINUTE_MS, 2 * MINUTE_MS, [SEEK, SRCH])
    floor.buy(500, "10.05", GTC, SRCH)
    assert floor.state.routes_out and len(floor.state.timers.routes.owners())
    assert_one_step_is_like_many(floor, random.randrange(MINUTE_MS // 2, 2 * MINUTE_MS))


@pytest.mark.parametrize("seed", range(12))
def test_weeks_pass_alike_with_gtd_orders_and_expiring_series(market, seed):
    random = Random(seed)
    floor = busy_floor(market, random, START_MS, 70 * DAY_MS, [{}])
    assert assert_one_step_is_like_many(floor, random.randrange(10 * DAY_MS, 80 * DAY_MS))


@pytest.mark.parametrize("period_ms", [500, 333])
@pytest.mark.parametrize("seed", range(4))
def test_weeks_pass_alike_with_routes_out(market, seed, period_ms):
    """Steps of six hours pass over idle Route Timers, which the tests above vouch for, but over no day."""
    market = msgspec.structs.replace(market, route_timer_ms=period_ms)
    floor = busy_floor(market, Random(seed), START_MS, 70 * DAY_MS, [SEEK, SRCH])
    floor.away("10.00", "10.05", symbol="ABC")
    floor.buy(500, "10.05", GTC, SRCH, symbol="ABC")
    at_once, stepwise = (through_a_snapshot(floor.engine) for _ in range(2))
    times = range(floor.now_ms, floor.now_ms + 75 * DAY_MS, DAY_MS // 4)
    events = [event for time_ms in times for event in stepwise.apply(commands.Tick(time_ms))]
    assert order_steps(at_once.apply(commands.Tick(times[-1]))) == order_steps(events)
    assert saved(at_once) == saved(stepwise)


def test_a_lifetime_passes_in_a_few_events_while_an_order_waits_for_its_route(market):
    """One run for each Route Timer would be billions, and would not end."""
    floor = Floor(market)
    floor.away("10.00", "10.05")
    waiting = floor.buy(300, "10.05", GTC, SRCH)
    dated = floor.buy(100, "9.00", time_in_force=TimeInForce.GTD, expire_date=date(2030, 6, 3))
    call = floor.buy(1, "1.00", GTC, symbol=SYMBOLS[-1])
    events = floor.advance(70 * 365 * DAY_MS)
    assert len(events) < 100
    assert [each.day for each in events if isinstance(each, DayStarted)][-1].year == 2095
    assert [floor.status(order) for order in (waiting, dated, call)] == ["new", "expired", "expired"]
    assert len(floor.routes()) == 1


def test_a_route_timer_that_can_only_start_again_sets_no_deadline(floor):
    floor.away("10.00", "10.05")
    floor.buy(300, "10.05", GTC, SRCH)
    assert floor.engine.next_deadline_ms() == floor.state.phase_ends_ms
    floor.answer(0)
    assert floor.engine.next_deadline_ms() == floor.now_ms + 500
