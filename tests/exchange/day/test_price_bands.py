"""Rules 12.1 to 12.4. XYZ closed at 10.01, so in tier 1 its bands are 9.51 and 10.51, mirrored or not."""

import msgspec
import pytest

from exchange import commands
from exchange.events import BandsChanged, HaltChanged
from exchange.model.causes import Cause
from exchange.model.hours import NEVER
from exchange.model.market import Equity, OptionSeries
from exchange.model.market_rows import AddOrder, Print
from exchange.model.price_limits import bands_around
from exchange.model.prices import format_price
from tests.support.floor import (
    ALO,
    FOK,
    GTC,
    HIDDEN,
    IOC,
    ISO,
    MARKET,
    MINI,
    MPL,
    ON_CLOSE,
    ON_OPEN,
    OTHER,
    PEG,
    SEEK,
    SERIES_A,
    SRCH,
    dollars,
)


@pytest.fixture
def banded(floor):
    floor.do(commands.SetLuldTier, "XYZ", 1)
    return floor


def view(floor, symbol="XYZ"):
    return floor.engine.queries.books[symbol]


def bands(floor):
    found = view(floor).bands
    return found and tuple(map(floor.price_out, found[::-1] if floor.mirrored else found))


def reference(floor):
    return floor.price_out(floor.state.books["XYZ"].limits.reference)


def limit_state(floor):
    return view(floor).limit_state * (-1 if floor.mirrored else 1)


def trade(floor, price, quantity=100):
    floor.sell(quantity, price)
    assert floor.fills(floor.buy(quantity, price)) == [(quantity, price)]


def widen(floor):
    """To 9.01 and 11.01."""
    floor.do(commands.SetLuldTier, "XYZ", 2)


@pytest.mark.parametrize(
    ("reference", "close", "tier", "near_close", "expected"),
    [
        ("50", "3.01", 1, False, ("47.50", "52.50")),
        ("50", "3.01", 2, False, ("45.00", "55.00")),
        ("50", "3.01", 1, True, ("45.00", "55.00")),
        ("50", "3.01", 2, True, ("45.00", "55.00")),
        ("3", "3", 1, False, ("2.40", "3.60")),
        ("3", "3", 2, True, ("1.80", "4.20")),
        ("1", "0.75", 2, False, ("0.80", "1.20")),
        ("1", "0.7499", 1, False, ("0.85", "1.15")),
        ("0.1", "0.1", 2, False, ("0.025", "0.175")),
        ("0.1", "0.1", 2, True, ("0.00", "0.25")),
        ("10.10", "10", 1, False, ("9.60", "10.61")),
        ("0.0005", "10", 1, False, ("0.0004", "0.0006")),
        ("999999", "10", 1, False, ("949999.05", "1000000.00")),
    ],
)
def test_12_1_the_figures(reference, close, tier, near_close, expected):
    assert tuple(map(format_price, bands_around(dollars(reference), dollars(close), tier, near_close))) == expected


def test_12_1_a_tier_is_1_or_2_and_for_an_equity(buy_floor):
    buy_floor.do(commands.SetLuldTier, SERIES_A, 1)
    assert "luld_tier is for equities" in buy_floor.refusal()
    buy_floor.do(commands.SetLuldTier, "XYZ", 3)
    assert "luld_tier must be 1 or 2" in buy_floor.refusal()
    assert bands(buy_floor) is None


def test_12_1_an_operators_tier_stands_until_the_configuration_changes_it(banded):
    banded.do(commands.Configure, MARKET)
    assert bands(banded) == ("9.51", "10.51")
    order = banded.buy(50, "12.00")
    equity = Equity("XYZ", dollars("10.01"), luld_tier=2)
    banded.do(commands.Configure, msgspec.structs.replace(MARKET, equities=(equity,)))
    assert banded.prices(order) == ("11.01", "11.01")
    banded.do(commands.Configure, MARKET)
    assert (bands(banded), banded.prices(order)) == (None, ("12.00", "12.00"))


def test_12_1_under_us_hours_they_hold_from_the_opening_and_double_near_the_close(us):
    us.do(commands.SetLuldTier, "XYZ", 1)
    order = us.buy(50, "12.00", GTC)
    us.until("09:30", early_ms=1)
    assert (bands(us), us.prices(order)[0]) == (None, "12.00")
    us.until("15:35", early_ms=1)
    assert (bands(us), us.prices(order)[0]) == (("9.51", "10.51"), "10.51")
    us.advance(1)
    assert (bands(us), us.prices(order)[0]) == (("9.01", "11.01"), "11.01")
    us.until("16:00")
    assert (bands(us), us.prices(order)[0]) == (None, "12.00")


def test_12_2_the_first_reference_is_the_opening_price_and_not_a_pre_market_trade(us):
    us.do(commands.SetLuldTier, "XYZ", 1)
    trade(us, "12.00")
    us.until("09:30")
    assert reference(us) == "10.01"
    us.until("2026-01-06 09:00")
    us.buy(100, "13.00", ON_OPEN)
    us.sell(100, "13.00")
    us.until("09:30")
    assert reference(us) == "13.00"


def test_12_2_the_reference_stands_for_30_seconds_and_sizes_do_not_count(banded):
    trade(banded, "10.10", 900)
    trade(banded, "10.30")
    banded.advance(29_999)
    assert reference(banded) == "10.01"
    banded.advance(1)
    assert reference(banded) == "10.20"


@pytest.mark.parametrize(("price", "moves"), [("100.99", False), ("101.00", True), ("99.01", False), ("99.00", True)])
def test_12_2_it_takes_one_percent(buy_floor, price, moves):
    buy_floor.do(commands.SetLuldTier, "ABC", 1)
    buy_floor.advance(30_000)
    buy_floor.sell(100, price, symbol="ABC")
    buy_floor.buy(100, price, symbol="ABC")
    assert buy_floor.state.books["ABC"].limits.reference == dollars(price if moves else "100")


def test_12_2_a_trade_counts_for_five_minutes_and_then_no_timer_runs(banded):
    assert banded.state.timers.symbols.next_ms == NEVER
    trade(banded, "9.81")
    banded.advance(1000)
    trade(banded, "10.21")
    banded.advance(298_999)
    assert reference(banded) == "10.01"
    banded.advance(1)
    assert reference(banded) == "10.21"
    banded.advance(30_000)
    assert (reference(banded), banded.state.timers.symbols.next_ms) == ("10.21", NEVER)


def test_12_2_a_new_day_starts_from_the_previous_close(banded):
    trade(banded, "10.05")
    banded.do(commands.RollDay)
    assert reference(banded) == "10.05"


@pytest.mark.parametrize("terms", [{}, HIDDEN, ALO, ISO, SEEK, SRCH, {"max_floor": 100}], ids=str)
def test_12_3_an_order_rests_at_the_band_and_follows_it_both_ways(banded, terms):
    order = banded.buy(200, "10.80", terms)
    assert banded.prices(order) == ("10.51", None if terms is HIDDEN else "10.51")
    widen(banded)
    assert banded.prices(order)[0] == "10.80"
    banded.do(commands.SetLuldTier, "XYZ", 1)
    assert banded.prices(order)[0] == "10.51"
    causes = [step.cause for step in banded.steps(order)[1:]]
    assert causes == [Cause.HELD_AT_BAND, Cause.FOLLOWED_BAND, Cause.HELD_AT_BAND]


def test_12_3_it_trades_on_the_way_and_goes_behind_those_at_the_band(banded):
    widen(banded)
    first, at_band, offer = banded.buy(50, "10.70"), banded.buy(40, "10.51"), banded.sell(10, "10.75")
    banded.do(commands.SetLuldTier, "XYZ", 1)
    assert banded.bids() == [at_band, first]
    banded.replace(offer, limit="10.60")
    widen(banded)
    assert banded.fills(first) == [(10, "10.60")]


@pytest.mark.parametrize(("limit", "terms"), [(None, {}), ("11.00", IOC), ("11.00", IOC | ISO)])
def test_12_3_a_remainder_is_cancelled(banded, limit, terms):
    banded.sell(100, "10.51"), banded.sell(100, "10.52")
    order = banded.buy(200, limit, terms)
    assert (banded.fills(order), banded.steps(order)[-1].cause) == ([(100, "10.51")], Cause.STOPPED_AT_BAND)


def test_12_3_fok_counts_nothing_beyond_the_band(banded):
    banded.sell(100, "10.51"), banded.sell(100, "10.52")
    assert banded.story(banded.buy(200, "11.00", FOK)) == ["accepted", "cancelled"]


def test_12_3_a_seek_order_routes_only_once_the_offer_is_within_the_bands(banded):
    banded.away(None, "10.52")
    banded.buy(50, "11.00", SEEK)
    banded.advance(1000)
    assert banded.routes() == []
    banded.away(None, "10.51")
    banded.advance(500)
    assert banded.routes() == [("EAST", 50, "10.51")]


def test_12_3_nothing_routes_below_the_lower_band_and_the_timer_idles(banded):
    banded.away("9.60", "9.50")
    order = banded.buy(50, "10.00", SRCH)
    assert banded.engine.next_deadline_ms() == banded.state.phase_ends_ms
    banded.advance(3_600_000)
    assert (banded.routes(), banded.prices(order)) == ([], ("9.50", "9.49"))
    banded.away(None, "9.52")
    banded.advance(500)
    assert banded.routes() == [("EAST", 50, "9.52")]


def test_12_3_an_order_locked_at_the_band_cites_the_lock_for_its_move(banded):
    order = banded.buy(100, "10.80", SRCH)
    banded.away(None, "10.51")
    assert banded.prices(order) == ("10.51", "10.50")
    assert banded.steps(order)[-1].cause is Cause.SRCH_LOCKED


def test_12_3_a_peg_stops_at_the_band_and_mpl_does_not_trade_outside(banded):
    banded.away("10.60", "10.80")
    peg, mpl = banded.buy(100, "11.00", PEG), banded.buy(100, "11.00", MPL)
    assert banded.prices(peg) == ("10.51", "10.51")
    assert banded.fills(banded.sell(100, "10.00", IOC)) == banded.fills(banded.sell(100, "10.00", MPL, IOC)) == []
    widen(banded)
    banded.sell(100, "10.00", IOC)
    assert (banded.prices(peg)[0], banded.fills(mpl)) == ("10.60", [(100, "10.70")])


def test_12_3_a_fill_by_hand_defaults_to_the_band(banded):
    order = banded.buy(50, "12.00")
    banded.by_hand(commands.FillByHand, order)
    assert banded.fills(order) == [(50, "10.51")]


def play(floor, *rows):
    floor.do(commands.StartPlayback, "rows", 10, [])
    floor.do(commands.PlayRows, [kind(floor.now_ms, "XYZ", *fields) for kind, *fields in rows])


def test_12_3_a_played_print_fills_nothing_outside_the_bands_but_counts_in_the_mean(banded):
    inside, outside = banded.buy(100, "9.51"), banded.buy(100, "9.50")
    play(banded, (Print, banded.price_in("10.01"), 100), (Print, banded.price_in("9.00"), 500))
    assert (banded.fills(inside), banded.fills(outside)) == ([(100, "9.51")], [])
    banded.advance(30_000)
    assert reference(banded) == ("9.506667" if banded.mirrored else "9.506666")


def test_12_3_a_recorded_order_beyond_its_band_trades_at_the_band(banded):
    play(banded, (AddOrder, 1, banded.mirrored, banded.price_in("9.00"), 50))
    assert banded.fills(banded.buy(50, "9.50", IOC)) == []
    assert banded.fills(banded.buy(50, "9.60", IOC)) == [(50, "9.51")]


def test_12_4_a_limit_state_needs_the_protected_bid_at_the_band_and_holds_the_bands_still(banded):
    trade(banded, "10.40")
    banded.advance(20_000)
    banded.buy(100, "10.50"), banded.buy(99, "10.51")
    assert limit_state(banded) == 0
    last_share = banded.buy(1, "10.51")
    banded.advance(14_999)
    assert (limit_state(banded), reference(banded)) == (1, "10.01")
    banded.cancel(last_share)
    banded.advance(1)
    assert (limit_state(banded), reference(banded), view(banded).is_trading) == (0, "10.40", True)


def test_12_4_a_pause_lasts_five_minutes_and_its_auction_is_not_bound(banded):
    order = banded.buy(100, "12.00")
    halted = [event.symbol for event in banded.advance(15_000) if isinstance(event, HaltChanged)]
    assert halted[:2] == ["XYZ", SERIES_A] and MINI in halted and OTHER not in halted
    banded.sell(100, "12.00")
    banded.advance(299_999)
    assert (banded.fills(order), view(banded).is_paused) == ([], True)
    banded.advance(1)
    assert (banded.fills(order), reference(banded)) == ([(100, "12.00")], "12.00")
    assert all(view(banded, symbol).is_trading for symbol in halted)


def test_12_4_with_no_reopening_trade_the_bands_walk_to_the_market_and_stop(banded):
    banded.away("11.50", None)
    banded.advance(315_000)
    assert (reference(banded), limit_state(banded)) == ("10.51", 1)
    banded.advance(3_600_000)
    assert (limit_state(banded), banded.state.timers.symbols.next_ms) == (0, NEVER)
    assert len(banded.advance(3650 * 86_400_000)) < 500


def test_12_4_options_reject_market_orders_in_a_limit_state(banded):
    order = banded.buy(100, "10.51")
    banded.buy(1, None, symbol=SERIES_A)
    assert "XYZ is in a limit state" in banded.refusal()
    assert banded.status(banded.buy(1, "2.00", symbol=SERIES_A)) == "new"
    assert banded.status(banded.buy(1, None, symbol=OTHER)) == "cancelled"
    banded.cancel(order)
    assert banded.status(banded.sell(1, None, symbol=SERIES_A)) == "filled"


def test_12_4_an_operator_may_end_a_pause_but_an_options_own_halt_stands(banded):
    banded.do(commands.Halt, MINI, "News")
    banded.buy(100, "10.51")
    banded.advance(15_000)
    banded.do(commands.ListInstruments, series=(OptionSeries(new := "XYZ270115C00070000"),))
    assert not view(banded, new).is_trading
    banded.do(commands.Reopen, "XYZ")
    assert [view(banded, each).is_trading for each in ("XYZ", SERIES_A, new, MINI)] == [True, True, True, False]
    assert banded.state.timers.symbols.next_ms == NEVER


@pytest.mark.parametrize("halt", [(commands.Halt, "XYZ", "News"), (commands.TripCircuitBreaker, 1)])
def test_12_4_another_halt_ends_a_limit_state(banded, halt):
    banded.buy(100, "10.51")
    assert [event.limit_state for event in banded.do(*halt) if isinstance(event, BandsChanged)] == [0]
    banded.advance(15_000)
    assert not view(banded).is_paused


@pytest.mark.parametrize(("late_ms", "reopens"), [(0, True), (1, False)])
def test_12_4_a_pause_in_the_last_ten_minutes_ends_in_the_closing_auction(us, late_ms, reopens):
    us.do(commands.SetLuldTier, "XYZ", 1)
    us.until("15:44:45", early_ms=-late_ms)
    order = us.buy(100, "11.01")
    us.sell(100, "11.01", ON_CLOSE)
    us.until("16:00", early_ms=1)
    assert view(us).is_trading is reopens
    us.advance(1)
    assert (us.fills(order), view(us).is_trading, view(us, SERIES_A).halt_reason) == ([(100, "11.01")], True, None)


def test_a_band_timer_can_be_run_alone_or_given_up(banded):
    banded.buy(100, "10.51")
    banded.now_ms += 15_000
    banded.do(commands.RunTimer)
    banded.now_ms += 300_000
    banded.do(commands.AbandonTimer)
    assert (view(banded).is_paused, banded.state.timers.symbols.next_ms) == (True, NEVER)
    banded.do(commands.Reopen, "XYZ")
    assert view(banded).is_trading and view(banded, SERIES_A).is_trading
