"""Rule 11.5."""

import pytest

from exchange import commands
from exchange.model.market import OptionSeries
from tests.support.floor import ALO, FOK, GTC, IOC, ISO, MINI, MPL, ON_CLOSE, ON_OPEN, OTHER, PEG, SEEK, SERIES_A


def halt(floor, symbol="XYZ"):
    floor.do(commands.Halt, symbol, "News pending")


def reopen(floor, symbol="XYZ"):
    floor.do(commands.Reopen, symbol)


@pytest.mark.parametrize("symbol", ["XYZ", SERIES_A])
def test_11_5_a_halted_symbol_takes_cancels_holds_limit_orders_and_reopens_by_auction(floor, symbol):
    cancelled, offer = (floor.sell(100, price, symbol=symbol) for price in ("10.00", "10.03"))
    halt(floor, symbol)
    floor.cancel(cancelled)
    order = floor.buy(300, "10.03", symbol=symbol)
    assert (floor.story(order), floor.bids(symbol), floor.asks(symbol)) == (["accepted", "held"], [], [offer])
    reopen(floor, symbol)
    assert (floor.story(order)[2:], floor.fills(order)) == (["fill", "released"], [(100, "10.03")])
    assert floor.bids(symbol) == [order]


def test_11_5_it_rejects_ioc_fok_iso_and_market_orders(floor):
    halt(floor)
    for limit, terms in (("10.00", IOC), ("10.00", FOK), ("10.00", ISO), (None, {})):
        assert floor.status(floor.buy(100, limit, terms)) == "rejected"
        assert "Rule 11.5: XYZ is halted" in floor.refusal()


def test_11_5_other_symbols_and_their_options_trade_on(floor):
    halt(floor)
    for symbol in ("ABC", OTHER):
        price = "10.02" if floor.mirrored else "10.00"  # Either way it is on the option's ten-cent tick.
        floor.sell(100, price, symbol=symbol)
        assert floor.status(floor.buy(100, price, symbol=symbol)) == "filled"


def test_11_5_a_second_halt_or_a_reopening_without_one_is_refused(buy_floor):
    reopen(buy_floor)
    assert buy_floor.refusal() == "XYZ is not halted"
    halt(buy_floor)
    halt(buy_floor)
    assert buy_floor.refusal() == "XYZ is already halted"


def test_11_5_nothing_moves_until_the_reopening(floor):
    floor.away("10.00", "10.05")
    orders = [floor.buy(100, "10.10", terms) for terms in ({}, ALO, ISO)]
    halt(floor)
    floor.away("10.00", "10.08")
    assert floor.last == []
    reopen(floor)
    assert [floor.prices(order) for order in orders] == [("10.08", "10.07"), ("10.07", "10.07"), ("10.07", "10.07")]


def test_11_3_held_orders_that_remain_arrive_oldest_first(floor):
    floor.away("10.00", "10.10")
    halt(floor)
    mpl, taker, routed = floor.sell(100, "10.00", MPL), floor.buy(100, "10.06"), floor.buy(100, "10.10", SEEK)
    assert floor.routes() == []
    reopen(floor)
    assert floor.fills(mpl) == floor.fills(taker) == [(100, "10.05")]
    assert floor.story(routed) == ["accepted", "held", "released", "routed"]


def test_a_held_pegged_order_whose_bid_has_gone_is_cancelled_at_the_reopening(floor):
    floor.away("10.00", "10.10")
    halt(floor)
    order = floor.buy(100, "10.05", PEG)
    floor.away(None, None)
    reopen(floor)
    assert floor.status(order) == "cancelled"


@pytest.mark.parametrize(("halted_ms", "routes_after_ms"), [(100, 400), (5000, 500)])
def test_11_5_a_route_timer_runs_on_and_if_it_ends_in_the_halt_starts_again(floor, halted_ms, routes_after_ms):
    floor.away("10.00", "10.05")
    floor.buy(300, "10.05", SEEK)
    floor.answer()
    halt(floor)
    floor.advance(halted_ms)
    reopen(floor)
    floor.advance(routes_after_ms - 1)
    assert len(floor.routes()) == 1
    floor.advance(1)
    assert len(floor.routes()) == 2


def test_a_waiting_order_that_no_longer_locks_does_not_route_after_the_halt(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(300, "10.05", SEEK)
    floor.answer()
    halt(floor)
    floor.away("10.00", "10.09")
    reopen(floor)
    floor.advance(1000)
    assert (len(floor.routes()), floor.prices(order)) == (1, ("10.05", "10.05"))


def test_11_5_a_route_that_is_out_still_fills_and_what_comes_back_is_held(floor):
    floor.away("10.00", "10.05")
    order, immediate = floor.buy(300, "10.05", SEEK), floor.buy(100, "10.05", SEEK, IOC)
    halt(floor)
    floor.answer(40)
    floor.answer(0)
    assert (floor.story(order)[-3:], floor.status(immediate)) == (["fill", "returned", "held"], "cancelled")
    floor.sell(300, "10.05")
    reopen(floor)
    assert floor.fills(order) == [(40, "10.05", "EAST"), (260, "10.05")]


def test_what_is_away_stays_out_of_the_auction(floor):
    floor.away("10.00", "10.05")
    order = floor.buy(300, "10.05", SEEK)
    halt(floor)
    floor.sell(300, "10.05")
    reopen(floor)
    floor.answer()
    assert floor.fills(order) == [(200, "10.05"), (100, "10.05", "EAST")]


def test_a_cancel_or_replace_that_is_pending_completes_in_the_halt(floor):
    floor.away("10.00", "10.05")
    cancelled, replaced = floor.buy(300, "10.05", SEEK), floor.buy(300, "10.05", SEEK)
    floor.cancel(cancelled)
    floor.replace(replaced, limit="10.06")
    halt(floor)
    floor.answer(0)
    floor.answer(0)
    assert (floor.status(cancelled), floor.story(replaced)[-2:]) == ("cancelled", ["replaced", "held"])


def test_a_replace_in_a_halt_is_held_unless_it_only_reduces(floor):
    reduced, moved = floor.buy(200, "10.00"), floor.buy(200, "10.00")
    halt(floor)
    floor.replace(reduced, quantity=100)
    floor.replace(moved, limit="10.01")
    assert (floor.bids(), floor.story(moved)[-1]) == ([reduced], "held")


def test_the_kill_switch_cancels_held_orders(floor):
    halt(floor)
    order = floor.buy(100, "10.00")
    floor.sell(100, "10.00")
    floor.do(commands.Kill, "ALFA", "Testing")
    reopen(floor)
    assert floor.story(order) == ["accepted", "held", "cancelled"]


def test_a_stop_is_taken_in_a_halt_and_the_reopening_price_triggers_it(floor):
    halt(floor)
    stop = floor.buy(100, None, stop="10.05")
    floor.buy(100, "10.05", mpid="ALFB")
    floor.sell(200, "10.05")
    reopen(floor)
    assert floor.fills(stop) == [(100, "10.05")]


def test_on_open_orders_wait_for_a_halt_that_outlasts_the_opening(us):
    order = us.buy(100, None, ON_OPEN)
    us.sell(100, "10.00")
    halt(us)
    reopen(us)
    halt(us)
    us.until("10:00")
    assert us.fills(order) == []
    reopen(us)
    assert us.fills(order) == [(100, "10.01")]


def test_a_halt_outlasts_the_day_and_there_is_no_closing_auction(us):
    halt(us)
    closing, gtc = us.buy(100, "10.00", ON_CLOSE), us.buy(100, "10.00", GTC)
    us.sell(100, "10.00", GTC)
    us.until("2026-01-06 10:00")
    assert (us.status(closing), us.story(gtc)) == ("expired", ["accepted", "held"])
    reopen(us)
    assert us.status(gtc) == "filled"


def test_a_halt_that_ends_overnight_has_its_auction_at_08_00(us):
    halt(us)
    us.sell(100, "10.00", GTC)
    order = us.buy(100, "10.05", GTC)
    us.until("21:00")
    reopen(us)
    assert us.fills(order) == []
    us.until("2026-01-06 08:00")
    assert us.fills(order) == [(100, "10.01")]


def halt_reasons(floor, *symbols):
    return [floor.engine.queries.books[symbol].halt_reason for symbol in symbols]


def test_11_5_a_stocks_halt_holds_its_options_until_it_reopens(floor):
    floor.do(commands.Halt, "XYZ", "News")
    floor.do(commands.ListInstruments, series=(OptionSeries("XYZ270115C00070000"),))
    order = floor.buy(1, "2.00", symbol=SERIES_A)
    floor.sell(1, "2.00", symbol=SERIES_A)
    assert halt_reasons(floor, MINI, "XYZ270115C00070000", OTHER) == ["XYZ is halted: News"] * 2 + [None]
    floor.do(commands.Reopen, SERIES_A)
    assert (floor.refusal(), floor.fills(order)) == (f"{SERIES_A} is halted with its stock: reopen XYZ", [])
    floor.do(commands.Reopen, "XYZ")
    assert (floor.fills(order), halt_reasons(floor, MINI, "XYZ270115C00070000")) == ([(1, "2.00")], [None, None])


def test_11_5_a_series_own_halt_outlasts_its_stocks_and_gives_way_to_it(floor):
    floor.do(commands.Halt, MINI, "Before")
    floor.do(commands.Halt, "XYZ", "News")
    floor.do(commands.Halt, SERIES_A, "During")
    floor.do(commands.Reopen, MINI)
    assert halt_reasons(floor, MINI, SERIES_A) == ["XYZ is halted: News", "During"]
    floor.do(commands.Reopen, "XYZ")
    assert halt_reasons(floor, MINI, SERIES_A) == [None, "During"]


def test_11_5_a_halt_takes_the_place_of_a_pause(floor):
    floor.do(commands.SetLuldTier, "XYZ", 1)
    floor.buy(100, "10.51")
    floor.advance(15_000)
    floor.do(commands.Halt, "XYZ", "News")
    floor.advance(3_600_000)
    assert halt_reasons(floor, "XYZ", SERIES_A) == ["News", "XYZ is halted: News"]
    floor.do(commands.Reopen, "XYZ")
    assert halt_reasons(floor, "XYZ", SERIES_A) == [None, None]


@pytest.mark.parametrize(("limit", "terms"), [("10.00", ISO), ("10.00", PEG), ("10.00", ON_OPEN), (None, ON_CLOSE)])
def test_6_4_an_order_of_any_type_can_be_reduced_in_a_halt(us, limit, terms):
    us.away("9.99", "10.05")
    order = us.buy(1000, limit, terms)
    us.do(commands.Halt, "XYZ", "News")
    us.away(None, None)
    us.until("10:00")
    us.replace(order, quantity=500)
    assert (us.refusal(), us.open(order).leaves) == (None, 500)
    us.replace(order, quantity=600)
    assert us.refusal() is not None


def test_6_4_a_day_iso_must_still_show_a_round_lot(floor):
    order = floor.buy(1000, "10.00", ISO)
    floor.do(commands.Halt, "XYZ", "News")
    floor.replace(order, quantity=50)
    assert "round lot" in floor.refusal()
