"""A market that can cost a market maker money, under the manual clock. Run with -s to see each test's figures."""

import math
import os
from collections import Counter
from datetime import UTC, date, datetime, time
from decimal import Decimal
from itertools import pairwise
from statistics import fmean

import pytest

from examples.market_maker import MarketMaker
from fixvenue import ApiError, Quote, Venue, occ_symbol
from gateway.away.option_pricing import black_scholes
from gateway.away.price_path import log_price

pytestmark = pytest.mark.once
SOAK = bool(os.environ.get("FIXVENUE_SOAK"))
SEEDS = range(1, 11 if SOAK else 4)
EXPIRY, STRIKES = date(2026, 2, 20), (45, 50, 55)
CHAIN = [occ_symbol("XYZ", EXPIRY, right, strike) for strike in STRIKES for right in ("call", "put")]
CALL = CHAIN[2]
CENT = Decimal("0.01")
START_MS = 1_767_625_200_000


def market(seed=1, reaction_ms=50, **more):
    return {
        "exchange": {"seed": seed, **more.pop("exchange", {})},
        "clock": {"mode": "manual"},
        "background": {"informed": True, "reaction_ms": reaction_ms},
        "equities": [{"symbol": "XYZ", "reference_price": 50}],
        "option_classes": [{"root": "XYZ", "underlying": "XYZ", "expiries": [EXPIRY], "strikes": STRIKES}],
        "away_markets": [{"name": name, "mode": "random_walk"} for name in ("EAST", "WEST")],
    } | more


def around_fair(venue, size=10):
    fairs = {series: round(venue.fair(series).price, 2) for series in CHAIN}
    return [Quote(series, fair - 2 * CENT, fair + 2 * CENT, size) for series, fair in fairs.items()]


def profit(venue, *mpids):
    return sum(each.net for mpid in mpids for each in venue.positions(mpid))


def markout(venue):
    return venue.quality("MAKER")[0].markout_1s


def sold(venue, mpid="MAKER"):
    return -sum(each.quantity for each in venue.positions(mpid) if each.symbol == CALL)


@pytest.mark.fixvenue(market())
def test_a_stale_price_is_taken_just_at_the_reaction_time_although_it_is_sent_again(venue):
    maker, quotes = venue.connect("MAKER"), around_fair(venue)
    maker.mass_quote(quotes)
    venue.move("XYZ", 2)
    venue.advance(49)
    maker.mass_quote(quotes)
    assert venue.positions("MAKER") == []
    venue.advance(1)
    assert Counter(each.quantity for each in venue.positions("MAKER")) == {-10: 3, 10: 3}


@pytest.mark.fixvenue(market())
def test_a_price_that_is_mended_in_time_is_safe(venue):
    maker = venue.connect("MAKER")
    maker.mass_quote(around_fair(venue))
    venue.move("XYZ", 2)
    venue.advance(49)
    maker.mass_quote(around_fair(venue))
    venue.advance(400)
    assert venue.positions("MAKER") == []


@pytest.mark.fixvenue(market(exchange={"linked": True}))
def test_they_sweep_every_linked_exchange_in_one_millisecond(venue):
    makers = [venue.connect("MAKER", market=name) for name in ("FIXVENUE", "EAST", "WEST")]
    for maker in makers:
        maker.mass_quote(around_fair(venue))
    venue.move("XYZ", 2)
    venue.advance(50)
    fills = [each for maker in makers for each in maker.received if getattr(each, "event", "") == "fill"]
    assert (sold(venue), len(fills), len({each["TransactTime"] for each in fills})) == (30, 18, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_careless_quoter_loses_on_a_move_and_a_tight_monitor_saves_more_than_half(seed):
    def loss(percent, limit=None):
        venue.reset()
        with venue.connect("MAKER") as maker:
            if limit:
                venue.set_qrm("MAKER", "XYZ", contracts=(limit, 1000))
            maker.mass_quote(around_fair(venue, 50))
        venue.advance(5_000)
        venue.move("XYZ", percent)
        venue.advance(2_000)
        return -profit(venue, "MAKER"), markout(venue)

    with Venue.start(market(seed)) as venue:
        (careless, careless_markout), (bare, _), (guarded, _) = loss(4), loss(5), loss(5, limit=50)
    print(f"\n4%: {-careless:.0f}, markout {careless_markout}. 5%: {-bare:.0f}, and {-guarded:.0f} with the monitor")
    assert careless > 0 > careless_markout and 0 < guarded < bare / 2


class NeverMoves(MarketMaker):
    """It hedges as the example does. Unhedged, it would end with one large bet on the stock, which luck often wins."""

    first = None

    def quote(self):
        self.first = self.first or around_fair(self.venue)
        self.deltas |= {series: 100 * self.venue.fair(series).delta for series in CHAIN}
        self.quoter.mass_quote(self.first)


@pytest.mark.slow
def test_a_quoter_that_only_tops_up_loses_in_nine_seeds_of_ten():
    results = []
    for seed in range(1, 11):
        with Venue.start(market(seed)) as venue:
            maker = NeverMoves(venue, "XYZ", CHAIN)
            for _ in range(360 if SOAK else 90):
                maker.act()
                venue.advance(10_000)
            results.append((round(profit(venue, "MAKER", "HEDGE")), markout(venue)))
    print(f"\nOnly tops up: {results}")
    assert sum(made < 0 and mark < 0 for made, mark in results) >= 9


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_quoter_that_requotes_in_time_and_hedges_makes_money(seed):
    with Venue.start(market(seed, reaction_ms=600)) as venue:
        maker = MarketMaker(venue, "XYZ", CHAIN)
        for step in range(240):
            maker.act()
            if step == 120:
                venue.move("XYZ", 1)
            venue.advance(500)
        made = profit(venue, "MAKER", "HEDGE")
        print(f"\nRequotes and hedges: {made:.0f}, markout {markout(venue)}")
        assert made > 0 and markout(venue) > 0


@pytest.mark.parametrize("seed", SEEDS)
def test_buying_at_once_costs_more_than_over_ten_minutes_and_the_move_partly_stays(seed):
    """Each cost is against the fair price that the same seed has with no buyer, which takes luck out of it."""

    def buy(size, slices, every_ms):
        venue.reset()
        fairs, prices = [], []
        with venue.connect("BUYER") as buyer:
            for _ in range(slices):
                prices.append(buyer.buy("XYZ", size).average_price if size else 0)
                fairs.append(venue.fair("XYZ").price)
                venue.advance(every_ms)
            assert sum(each.quantity for each in venue.positions("BUYER")) == size * slices
        return fairs, prices

    with Venue.start(market(seed, away_markets=[], option_classes=[])) as venue:
        untouched, _ = buy(0, 40, 15_000)
        slowly = (sum(buy(500, 40, 15_000)[1]) - sum(untouched)) / 40
        [moved], [paid] = buy(20_000, 1, 300_000)
        at_once, move, stays = paid - untouched[0], moved - untouched[0], venue.fair("XYZ").price - untouched[20]
    print(f"\nAt once {at_once:.4f}, over ten minutes {slowly:.4f}. Moved {move:.3f}, and {stays:.3f} stayed")
    assert at_once > slowly > 0 and 0.4 < stays / move < 0.6


def realised(prices, every_s):
    squares = [math.log(later / earlier) ** 2 for earlier, later in pairwise(prices)]
    return math.sqrt(fmean(squares) * 252 * 6.5 * 3600 / every_s)


@pytest.mark.parametrize("keeps_us_hours", [False, True])
@pytest.mark.parametrize(("every_s", "count"), [(1, 3600), (60, 360)])
def test_the_fair_price_has_its_volatility(keeps_us_hours, every_s, count):
    for seed in range(1, 11):
        times_ms = range(START_MS, START_MS + 1000 * every_s * count, 1000 * every_s)
        prices = [math.exp(0.3 * log_price(seed, "XYZ", each, keeps_us_hours)) for each in times_ms]
        assert 0.24 < realised(prices, every_s) < 0.36


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "volatility"), [(seed, (0.15, 0.3, 0.9)[seed % 3]) for seed in SEEDS])
def test_the_quoted_midpoint_has_the_volatility_that_is_set(seed, volatility):
    equities = [{"symbol": "XYZ", "reference_price": 50, "volatility": volatility}]
    with Venue.start(market(seed, equities=equities, option_classes=[])) as venue:
        middles = []
        for _ in range(240):
            middles.append(sum(venue.book("XYZ", 0).pbbo) / 2)
            venue.advance(15_000)
    print(f"\nSet to {volatility}, and realised {realised(middles, 15):.3f}")
    assert realised(middles, 15) == pytest.approx(volatility, rel=0.2)


@pytest.mark.parametrize("linked", [False, True])
def test_simulated_quotes_stay_on_either_side_of_fair_through_moves_and_halts(linked):
    with Venue.start(market(exchange={"linked": linked})) as venue:
        for percent in (0.1, -7, 30, None, -20):
            if percent is None:
                venue.halt("XYZ", "News")
            venue.move("XYZ", percent or 10)
            if percent is None:
                venue.reopen("XYZ")
            for ms in (0, 3_000):
                venue.advance(ms)
                for symbol in ("XYZ", *CHAIN):
                    bid, ask = venue.book(symbol, 0).pbbo
                    assert (bid or 0) <= venue.fair(symbol).price <= ask, (percent, symbol)


@pytest.mark.parametrize("linked", [False, True])
def test_the_same_calls_give_the_same_market_through_restarts(linked, tmp_path):
    def play(folder, restarts):
        with Venue.start(market(exchange={"linked": linked}), data_dir=tmp_path / folder) as venue:
            maker = venue.connect("MAKER")
            calls = [
                lambda: maker.mass_quote(around_fair(venue)),
                lambda: maker.buy("XYZ", 3000, "51", iso=True, tif="ioc"),
                lambda: venue.move("XYZ", -3, over_ms=4_000),
                lambda: maker.mass_quote(around_fair(venue)) and venue.move("XYZ", 3),
            ]
            for number, call in enumerate(calls):
                call()
                venue.advance(20)
                if restarts and number:
                    venue.restart(kill=number != 2)
                    maker.logon()
                venue.advance(2_010)
            books = [[(each.order_id, each.price, each.quantity) for each in venue.book(name).asks] for name in CHAIN]
            return books, venue.fair("XYZ"), venue.positions()

    assert play("restarted", True) == play("steady", False)


def test_a_large_market_sleeps_until_it_is_looked_at_and_a_first_order_fills():
    equities = [{"symbol": f"S{number}", "reference_price": 50} for number in range(100)]
    with Venue.start(market(equities=equities, option_classes=[]), accept_any=True) as venue:
        venue.advance(60_000)
        assert venue.metrics()["fixvenue_orders_total"] == 0
        bid, ask = venue.book("S7").bbo
        assert bid < venue.fair("S7").price < ask
        assert venue.connect().buy("IBM", 700, "250.00").status == "filled"
        venue.advance(180_000)
        assert venue.metrics()["fixvenue_open_orders"] <= 20


@pytest.mark.parametrize("informed", [False, True])
def test_a_move_takes_the_quotes_and_the_options_along_with_or_without_informed_traders(informed):
    with Venue.start(market(background={"enabled": True, "informed": informed})) as venue:
        before = venue.fair(CALL)
        assert venue.move("XYZ", price=55).price == 55
        assert all(abs(price - 55) < 0.1 for price in venue.book("XYZ").pbbo)
        assert venue.book(CALL).pbbo.bid > before.price + 2 and venue.fair(CALL).delta > 0.75 > before.delta
        venue.move("XYZ", -10, over_ms=10_000)
        venue.advance(5_000)
        assert 52 < venue.fair("XYZ").price < 52.4
        venue.move("XYZ", price=60, over_ms=1_000)
        venue.advance(6_000)
        assert abs(venue.fair("XYZ").price - 60) < 0.2
        for symbol, body, status in ((CALL, {"percent": 1}, 409), ("XYZ", {}, 422), ("XYZ", {"price": "999999"}, 422)):
            with pytest.raises(ApiError) as refusal:
                venue.move(symbol, **body)
            assert refusal.value.status == status
        venue.reset()
        assert venue.fair(CALL) == before


def test_profit_at_fair_prices_shows_the_loss_that_a_quoters_own_midpoint_hides():
    with Venue.start(market(away_markets=[])) as venue:
        maker = venue.connect("MAKER")
        ask = round(venue.fair(CALL).price, 2) - 20 * CENT
        for _ in range(5):
            venue.advance(60)
            maker.quote(CALL, ask - 4 * CENT, ask, 10)
        fills = [each for each in maker.take() if each.get("LastQty") not in (None, "0")]
        assert {each["Side"] for each in fills} == {"2"}
        cash = sum(100 * each.last_quantity * each.last_price for each in fills)
        shares = 100 * sum(each.last_quantity for each in fills)
        [portfolio] = venue.portfolios("MAKER")
        assert portfolio.net == sum(each.net for each in venue.positions("MAKER"))
        assert portfolio.net_at_fair == cash - shares * venue.fair(CALL).price < portfolio.net - 100


def test_the_manuals_formula_gives_the_fair_price():
    with Venue.start(market()) as venue:
        years = (datetime.combine(EXPIRY, time(21), UTC).timestamp() - START_MS / 1000) / (365 * 86_400)
        strike = 50 * math.exp(-(0.3**2) * years / 3)
        spot = float(venue.fair("XYZ").price)
        assert float(venue.fair(CALL).price) == pytest.approx(black_scholes(True, spot, strike, years, 0.3), abs=1e-5)
