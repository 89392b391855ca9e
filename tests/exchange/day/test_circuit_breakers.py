"""Rule 12.6: market-wide circuit breakers."""

import pytest

from exchange import commands
from exchange.commands import TripCircuitBreaker
from exchange.model.causes import Cause
from exchange.model.market import Equity
from tests.support.floor import GTC, IOC, ON_CLOSE, SERIES_A, dollars

MINUTE = 60_000


def trading(floor):
    return {symbol for symbol, book in floor.state.books.items() if book.is_trading}


def test_level_1_halts_everything_for_15_minutes_and_reopens_by_auction(floor):
    floor.do(TripCircuitBreaker, 1)
    orders = [floor.buy(100, "10.02"), floor.buy(1, "2.00", symbol=SERIES_A)]
    floor.sell(100, "10.02"), floor.sell(1, "2.00", symbol=SERIES_A)
    assert floor.status(floor.buy(100, "10.02", IOC)) == "rejected"
    assert floor.engine.next_deadline_ms() == floor.now_ms + 15 * MINUTE
    floor.advance(15 * MINUTE - 1)
    assert trading(floor) == set()
    floor.advance(1)
    assert trading(floor) == set(floor.state.books)
    assert [floor.steps(order)[-1].cause for order in orders] == [Cause.AUCTION] * 2


@pytest.mark.parametrize(
    ("before", "level", "why"),
    [
        ([], 2, "out of turn"),
        ([1], 1, "already"),
        ([1, 2], 1, "out of turn"),
        ([3], 2, "out of turn"),
        ([3], 3, "already"),
        ([], 4, "does not exist"),
    ],
)
def test_a_level_out_of_turn_is_refused_and_changes_nothing(buy_floor, before, level, why):
    for each in before:
        buy_floor.do(TripCircuitBreaker, each)
        buy_floor.advance(20 * MINUTE)
    saved = buy_floor.engine.save()
    assert len(buy_floor.do(TripCircuitBreaker, level)) == 1
    assert f"level {level}" in buy_floor.refusal() and why in buy_floor.refusal()
    assert buy_floor.engine.save() == saved


@pytest.mark.parametrize(
    ("start", "level", "why"),
    [
        ("2026-01-05 09:29:59", 1, "before 09:30"),
        ("2026-01-05 09:30", 1, None),
        ("2026-01-05 15:25", 1, None),
        ("2026-01-05 15:25:01", 1, "too late"),
        ("2026-11-27 12:25", 1, None),
        ("2026-11-27 12:25:01", 1, "too late"),
        ("2026-01-05 16:30", 1, "too late"),
        ("2026-01-05 15:59", 3, None),
        ("2026-01-05 20:00", 3, "closed"),
    ],
)
def test_its_hours(us_from, start, level, why):
    us = us_from(start)
    us.do(TripCircuitBreaker, level)
    assert why in us.refusal() if why else us.refusal() is None


def test_level_2_starts_its_own_15_minutes(buy_floor):
    for level in (1, 2):
        buy_floor.do(TripCircuitBreaker, level)
        buy_floor.advance(10 * MINUTE)
    assert buy_floor.engine.next_deadline_ms() == buy_floor.now_ms + 5 * MINUTE


def test_level_3_lasts_the_day_and_skips_the_closing_auction(us):
    us.until("10:00")
    us.do(TripCircuitBreaker, 3)
    order, on_close = us.buy(100, "10.02", GTC), us.sell(100, "10.02", ON_CLOSE)
    us.sell(100, "10.02", GTC)
    us.until("2026-01-06 08:00", early_ms=1)
    assert (us.status(on_close), us.fills(order)) == ("expired", [])
    us.until("2026-01-06 10:00")
    assert us.steps(order)[-1].cause is Cause.AUCTION
    us.do(TripCircuitBreaker, 1)
    assert us.refusal() is None


def test_ending_the_day_by_hand_lifts_it(buy_floor):
    buy_floor.do(TripCircuitBreaker, 3)
    buy_floor.do(commands.RollDay)
    assert (trading(buy_floor), buy_floor.state.breaker.level) == (set(buy_floor.state.books), 0)


def test_a_symbols_own_halt_is_separate(buy_floor):
    buy_floor.do(commands.Halt, "XYZ", "Before"), buy_floor.do(commands.Halt, "BIG", "Lifted meanwhile")
    buy_floor.do(TripCircuitBreaker, 1)
    buy_floor.do(commands.Halt, "ABC", "During"), buy_floor.do(commands.Reopen, "BIG")
    buy_floor.do(commands.ListInstruments, (Equity("NEW", dollars(5)),))
    buy_floor.do(commands.Reopen, "NEW")
    assert "with the whole market" in buy_floor.refusal() and trading(buy_floor) == set()
    buy_floor.advance(15 * MINUTE)
    assert trading(buy_floor) == {"BIG", "NEW"}


@pytest.mark.parametrize(("does_nothing_else", "last_cause"), [(False, "ADDED_LIQUIDITY"), (True, "HELD_WHILE_HALTED")])
def test_a_reopening_that_fails_is_given_up(floor, does_nothing_else, last_cause):
    floor.do(TripCircuitBreaker, 1)
    order, _ = floor.buy(100, "10.02"), floor.sell(100, "10.02")
    floor.do(commands.AbandonTimer, does_nothing_else)
    assert (trading(floor), floor.steps(order)[-1].cause.name) == (set(floor.state.books), last_cause)
