"""The engine against the model where rules need more to come together than a short flow is likely to bring."""

from datetime import timedelta

import pytest
from msgspec.structs import replace

from exchange import commands
from exchange.events import BandsChanged, ShortSaleTestChanged, Step
from exchange.model.causes import Cause
from exchange.model.risk_settings import Limits, PreTradeLimits
from exchange.model.terms import Peg, Routing, Side, Terms, TimeInForce
from tests.model.flow import CALENDAR, EXPIRING, FIRST_DAY, MARKET, SERIES, Amendment
from tests.model.naive import day, positions
from tests.model.pair import Pair
from tests.support.floor import dollars

NOON, CLOSE = day.ms_at(FIRST_DAY, 12), day.ms_at(FIRST_DAY, 16)
NEXT_OPEN = day.ms_at(FIRST_DAY + timedelta(1), 9, 30)
GTC, ON_CLOSE = TimeInForce.GTC, TimeInForce.ON_CLOSE
AUCTION_FILL = (Step.FILL, Cause.AUCTION)


@pytest.fixture
def pair():
    return Pair(replace(MARKET, calendar=CALENDAR), NOON)


def order(name, symbol, side, quantity, limit, **terms):
    mpid = "ALFA" if side is Side.BUY else "ALFB"
    return commands.NewOrder(NOON, mpid, name, mpid, symbol, side, quantity, limit and dollars(limit), Terms(**terms))


def away_offer(symbol, price, size):
    return commands.AwayQuote(NOON, "EAST", symbol, 0, 0, dollars(price), size)


@pytest.mark.parametrize("halt_is_lifted", [False, True])
def test_a_route_that_returns_after_the_close_brings_no_auction_but_a_lifted_halt_does(pair, halt_is_lifted):
    symbol = SERIES[0]
    pair.do(away_offer(symbol, "2.98", 5))
    pair.do(order("B", symbol, Side.BUY, 5, "3.00", routing=Routing.SEEK, time_in_force=GTC))
    pair.do(order("S", symbol, Side.SELL, 5, "2.98", time_in_force=GTC))
    pair.do(commands.RouteAnswer(CLOSE + 1, 1, 0, dollars("2.98")))
    if halt_is_lifted:
        pair.do(commands.Halt(CLOSE + 1, symbol, "news"))
        pair.do(commands.Reopen(CLOSE + 1, symbol))
    pair.do(commands.Tick(NEXT_OPEN))
    assert (AUCTION_FILL if halt_is_lifted else (Step.FILL, Cause.TOOK_LIQUIDITY)) in pair.reached
    assert not pair.model.open_orders()


def test_a_halt_that_is_lifted_after_the_close_brings_an_auction_with_no_order_held(pair):
    symbol = SERIES[0]
    pair.do(away_offer(symbol, "2.98", 5))
    pair.do(order("B", symbol, Side.BUY, 5, "3.00", time_in_force=GTC))
    pair.do(order("S", symbol, Side.SELL, 5, "2.99", time_in_force=GTC))
    pair.do(commands.Halt(NOON, symbol, "news"))
    pair.do(commands.Reopen(CLOSE + 1, symbol))
    pair.do(commands.Tick(NEXT_OPEN))
    assert AUCTION_FILL in pair.reached


@pytest.mark.parametrize("limit", [None, "10.03"])
def test_the_closing_print_releases_a_gtc_stop_only_if_it_has_a_limit(pair, limit):
    pair.do(order("STOP", "TEN", Side.BUY, 100, limit, stop_price=dollars("10.02"), time_in_force=GTC))
    pair.do(order("B", "TEN", Side.BUY, 100, "10.02", time_in_force=ON_CLOSE))
    pair.do(order("S", "TEN", Side.SELL, 100, "10.02", time_in_force=ON_CLOSE))
    pair.do(commands.Tick(NEXT_OPEN))
    assert AUCTION_FILL in pair.reached
    assert [each.awaits_stop for each in pair.model.open_orders()] == [limit is None]


@pytest.mark.parametrize(("quantity", "filled"), [(200, 200), (400, 300)], ids=["reduced", "refused"])
def test_a_routed_market_order_trades_here_after_a_pending_replace(pair, quantity, filled):
    pair.do(away_offer("TEN", "10.02", 300))
    pair.do(order("B", "TEN", Side.BUY, 300, None, routing=Routing.SEEK))
    pair.do(commands.ReplaceOrder(NOON, "B", order("B2", "TEN", Side.BUY, quantity, None, routing=Routing.SEEK)))
    pair.do(commands.SetSessionPreTrade(NOON, "ALFA", PreTradeLimits(Limits(max_quantity=100))))
    pair.do(order("S", "TEN", Side.SELL, 500, "10.02"))
    pair.do(commands.RouteAnswer(NOON, 1, 0, dollars("10.02")))
    assert [each.filled for each in pair.model.open_orders()] == [filled]


@pytest.mark.parametrize(("max_value", "is_rejected"), [("3010", False), ("3009.99", True)])
def test_a_market_order_is_valued_by_a_sweep_of_this_book_and_the_away_quotes(pair, max_value, is_rejected):
    pair.do(order("S", "TEN", Side.SELL, 100, "10.00"))
    pair.do(away_offer("TEN", "10.05", 100))
    pair.do(commands.SetSessionPreTrade(NOON, "ALFA", PreTradeLimits(Limits(max_value=dollars(max_value)))))
    pair.do(order("B", "TEN", Side.BUY, 300, None))
    assert ((Step.REJECTED, Cause.FAILED_CHECK) in pair.reached) == is_rejected


@pytest.mark.parametrize(("spare", "is_rejected"), [(0, False), (-1, True)])
def test_an_open_market_order_counts_at_its_value_per_share_rounded_up(pair, spare, is_rejected):
    pair.do(order("S", "TEN", Side.SELL, 200, "10.02"))
    pair.do(away_offer("TEN", "10.03", 100))
    pair.do(order("M", "TEN", Side.BUY, 300, None, time_in_force=ON_CLOSE))
    limit = 300 * dollars("10.023334") + dollars("1000") + spare
    pair.do(commands.SetSessionPreTrade(NOON, "ALFA", PreTradeLimits(Limits(daily_buy_value=limit))))
    pair.do(order("B", "TEN", Side.BUY, 100, "10.00"))
    assert ((Step.REJECTED, Cause.FAILED_CHECK) in pair.reached) == is_rejected


def test_in_a_halt_with_no_quotes_an_mpl_order_with_no_limit_is_worth_the_reference_price(pair):
    pair.do(commands.SetSessionPreTrade(NOON, "ALFB", PreTradeLimits(Limits(max_value=dollars("1002")))))
    pair.do(commands.Halt(NOON, "TEN", "news"))
    pair.do(order("S", "TEN", Side.SELL, 100, None, peg=Peg.MIDPOINT))
    assert [each.unit_value for each in pair.model.open_orders()] == [dollars("10.02")]


def test_an_away_fill_that_comes_after_the_expiry_is_settled_at_the_intrinsic_value(pair):
    symbol = EXPIRING[0]
    pair.do(commands.RollDay(NOON))
    pair.do(away_offer(symbol, "2.90", 1))
    pair.do(order("B", symbol, Side.BUY, 1, "2.90", routing=Routing.SEEK))
    pair.do(commands.RollDay(NOON))
    pair.do(commands.RouteAnswer(NOON, 1, 1, dollars("2.90")))
    assert positions.holding(pair.model.mpids["ALFA"], pair.model.listings[symbol]) == (0, -dollars("288"))


@pytest.mark.parametrize(("quantity", "reference"), [(200, "10.30"), (100, "10.30"), (99, "10.02"), (0, "10.02")])
def test_a_corrected_trade_moves_the_bands_at_once_unless_it_is_now_an_odd_lot(pair, quantity, reference):
    pair.do(commands.SetLuldTier(NOON, "TEN", 1))
    pair.do(order("B", "TEN", Side.BUY, 200, "10.02"))
    pair.do(order("S", "TEN", Side.SELL, 200, "10.02"))
    pair.do(Amendment(NOON + 31_000, 1, 200, dollars("10.02"), quantity, dollars("10.30")))
    assert pair.model.listings["TEN"].reference == dollars(reference)


def test_a_triggered_stop_with_nothing_to_take_is_not_checked_again(pair):
    pair.do(order("S", "TEN", Side.SELL, 100, "10.02"))
    pair.do(order("STOP", "TEN", Side.BUY, 300, None, stop_price=dollars("10.02")))
    pair.do(commands.SetSessionPreTrade(NOON, "ALFA", PreTradeLimits(Limits(daily_buy_value=dollars("5000")))))
    pair.do(order("B", "TEN", Side.BUY, 100, "10.02"))
    assert (Step.CANCELLED, Cause.IOC_REMAINDER) in pair.reached


@pytest.mark.parametrize(
    ("restricted", "symbol", "is_rejected"),
    [
        ("big/b", "BIG.B", True),
        ("Big B", "BIG.B", True),
        ("BIGB", "BIG.B", False),
        ("ten.w", EXPIRING[0], True),
        ("ten.w", SERIES[0], False),
        ("tenx", EXPIRING[2], True),
    ],
)
def test_a_restriction_covers_other_spellings_and_a_class_by_its_root_or_underlying(
    pair, restricted, symbol, is_rejected
):
    pair.do(commands.SetPreTrade(NOON, "ALFA", PreTradeLimits(restricted_symbols=frozenset([restricted]))))
    pair.do(order("B", symbol, Side.BUY, 1, "1.00"))
    assert ((Step.REJECTED, Cause.FAILED_CHECK) in pair.reached) == is_rejected


@pytest.mark.parametrize(("late_ms", "lasts_until_the_close"), [(0, False), (1, True)])
def test_a_pause_that_would_end_in_the_last_ten_minutes_lasts_until_the_close(pair, late_ms, lasts_until_the_close):
    start = CLOSE - 15 * 60_000 - 15_000 + late_ms
    pair.do(commands.SetLuldTier(NOON, "TEN", 2))
    pair.do(replace(order("B", "TEN", Side.BUY, 100, "12.00"), time_ms=start))
    pair.do(replace(order("S", "TEN", Side.SELL, 100, "11.50"), time_ms=start))
    pair.do(commands.Tick(CLOSE - 1))
    assert (AUCTION_FILL not in pair.reached) == lasts_until_the_close
    pair.do(commands.Tick(NEXT_OPEN))
    assert AUCTION_FILL in pair.reached


def test_a_doubling_that_falls_in_a_limit_state_waits_for_its_end(pair):
    doubling = CLOSE - 25 * 60_000
    pair.do(commands.SetLuldTier(NOON, "TEN", 1))
    pair.do(commands.AwayQuote(doubling - 1, "EAST", "TEN", dollars("10.52"), 100, 0, 0))
    pair.do(replace(order("B", "TEN", Side.BUY, 30, "10.60"), time_ms=doubling + 1))
    assert [each.working for each in pair.model.open_orders()] == [dollars("10.52")]
    pair.do(commands.AwayQuote(doubling + 2, "EAST", "TEN", 0, 0, 0, 0))
    assert [each.working for each in pair.model.open_orders()] == [dollars("10.60")]


def test_options_reject_market_orders_in_a_limit_state_and_pause_with_their_equity(pair):
    pair.do(commands.SetLuldTier(NOON, "TEN", 1))
    pair.do(away_offer("TEN", "9.52", 100))
    pair.do(order("M", SERIES[0], Side.BUY, 5, None))
    assert pair.reached == {(Step.REJECTED, Cause.FAILED_CHECK)}
    for name, side in (("B", Side.BUY), ("S", Side.SELL)):
        pair.do(replace(order(name, SERIES[0], side, 5, "3.00"), time_ms=NOON + 15_000))
    pair.do(commands.Tick(NOON + 315_000))
    assert AUCTION_FILL in pair.reached


@pytest.mark.parametrize(
    ("untruth", "complaint"),
    [
        (BandsChanged(NOON, "TEN", dollars("10.01"), dollars("11.00"), 0), "outside the bands"),
        (ShortSaleTestChanged(NOON, "TEN", True), "at or below the bid"),
    ],
)
def test_the_invariants_catch_a_trade_that_the_engine_was_never_told_to_prevent(pair, untruth, complaint):
    pair.do(order("B", "TEN", Side.BUY, 300, "10.00"))
    pair.invariants.follow_symbol(untruth)
    with pytest.raises(AssertionError, match=complaint):
        pair.do(order("S", "TEN", Side.SELL_SHORT, 100, "10.00"))
