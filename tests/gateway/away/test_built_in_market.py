"""The random walk and the background traders, under the manual clock."""

from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise

import pytest

from exchange.commands import Halt, Kill, Reopen, RollDay
from exchange.model.prices import DOLLAR, format_price
from gateway.settings.own_names import BACKGROUND_MPID as MPID
from tests.gateway.storage.rig import BUY, SELL
from tests.support.api import Api
from tests.support.insides import state_of

DAY_MS = 86_400_000


def a_call(rig):
    return [symbol for symbol in state_of(rig.venue).books if symbol.endswith("C00050000")][-1]


def market_order(client, name, side, quantity, symbol):
    """Returns its last OrdStatus."""
    now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
    return client.send("D", (11, name), (55, symbol), (54, side), (38, quantity), (40, 1), (60, now))[-1][39]


def picture(rig):
    """Every quote and resting order, without the identifiers that a reset does not take back."""
    return [
        (side.away_quotes.copy(), [(entry.level.price, entry.quantity) for entry in book.entries(side)])
        for book in state_of(rig.venue).books.values()
        for side in (book.bids, book.asks)
    ]


async def test_a_newcomers_first_marketable_orders_fill(built_in):
    await built_in.start()
    client = built_in.client("NEW")
    for symbol, quantity in (("XYZ", 100), ("ABC", 100), ("LOW", 100), ("BIG", 1), (a_call(built_in), 5)):
        assert [market_order(client, f"{symbol}{side}", side, quantity, symbol) for side in (BUY, SELL)] == ["2", "2"]
    for symbol in ("XYZ", a_call(built_in)):
        assert client.order(symbol, BUY, 10, "400", symbol=symbol)[-1][39] == "2"


async def test_they_fill_straight_after_a_day_roll_a_reopening_or_a_restart(built_in):
    await built_in.start()
    client = built_in.client("NEW")
    await built_in.venue.execute(RollDay)
    assert [market_order(client, symbol, BUY, 10, symbol) for symbol in ("XYZ", a_call(built_in))] == ["2", "2"]
    await built_in.venue.execute(lambda now_ms: Halt(now_ms, "XYZ", "news"))
    await built_in.venue.execute(RollDay)
    await built_in.venue.execute(lambda now_ms: Reopen(now_ms, "XYZ"))
    assert market_order(client, "REOPENED", BUY, 100, "XYZ") == "2"
    await built_in.restart()
    assert market_order(built_in.client("LATER"), "RESTARTED", BUY, 100, "XYZ") == "2"


@pytest.mark.parametrize("side", [BUY, SELL])
async def test_an_order_that_joins_the_touch_trades_soon(built_in, side):
    await built_in.start()
    client = built_in.client("NEW")
    for symbol, quantity in (("XYZ", 100), (a_call(built_in), 2)):
        touch = (await built_in.book(symbol))["pbbo"]["bid" if side == BUY else "ask"]
        assert client.order(symbol, side, quantity, touch, symbol=symbol)[-1][39] == "0"
    await built_in.venue.advance(10_000)
    assert {report[11] for report in client.reports() if report[39] == "2"} == {"XYZ", a_call(built_in)}


async def test_background_traders_can_be_turned_off(built_in):
    built_in.tables["background"] = {"enabled": False}
    await built_in.start()
    await built_in.venue.advance(2000)
    assert built_in.venue.queries.last.order_id == 0
    assert None not in (await built_in.book())["abbo"].values()


async def test_background_traders_that_are_killed_send_nothing(built_in):
    await built_in.start()
    await built_in.venue.execute(lambda now_ms: Kill(now_ms, MPID, "quiet, please"))
    orders = built_in.venue.queries.last.order_id
    await built_in.venue.advance(2000)
    assert (built_in.venue.queries.last.order_id, state_of(built_in.venue).open_orders()) == (orders, [])


async def test_a_seed_gives_the_same_market_however_the_time_is_cut_and_another_seed_does_not(built_in, tmp_path):
    pictures = []
    for seed, advances in [(1, [5000]), (1, [1, 1249, 0, 3750]), (2, [5000])]:
        built_in.folder = tmp_path / str(len(pictures))
        built_in.folder.mkdir()
        built_in.tables["exchange"] = {"seed": seed}
        await built_in.start()
        for ms in advances:
            await built_in.venue.advance(ms)
        pictures.append(picture(built_in))
        await built_in.venue.reset()
        await built_in.venue.advance(5000)
        assert picture(built_in) == pictures[-1]
        await built_in.kill()
    assert pictures[0] == pictures[1] != pictures[2]


async def test_markets_move_together_and_now_and_then_lock_but_never_cross(built_in):
    built_in.tables |= {"background": {"enabled": False}, "option_classes": []}
    await built_in.start()
    book, spreads, bids = state_of(built_in.venue).books["XYZ"], [], []
    for _ in range(800):
        await built_in.venue.advance(250)
        spreads.append(-book.asks.best_away - book.bids.best_away)
        bids.append([price for price, _ in book.bids.away_quotes.values()])
    assert min(spreads) == 0 and spreads.count(0) < len(spreads) / 20
    assert 0 < max(max(each) - min(each) for each in bids) <= DOLLAR // 20
    assert len({each[0] for each in bids}) > 5


async def test_a_day_passes_in_strides_and_leaves_a_plausible_market(built_in):
    await built_in.start()
    state, before = state_of(built_in.venue), built_in.venue.queries.day
    await built_in.venue.advance(DAY_MS)
    # Step by step, the background traders would send some 700,000.
    assert state.last.order_id < 20_000 and state.day > before
    assert Decimal(45) < Decimal(format_price(-state.books["XYZ"].asks.best_away)) < Decimal(55)
    assert market_order(built_in.client("NEW"), "A", BUY, 100, "XYZ") == "2"

    chains = {}
    for book in state.books.values():
        if series := book.instrument.series:
            spot, ask = state.books[book.instrument.underlying].bids.best_away, -book.asks.best_away
            intrinsic = max(spot - series.strike if series.is_call else series.strike - spot, 0)
            assert intrinsic - spot / 500 <= ask < intrinsic + spot / 10 and book.bids.best_away <= ask
            chains.setdefault((series.root, series.expiry, series.is_call), []).append((series.strike, ask))
    assert len(chains) == 8
    for (_, _, is_call), chain in chains.items():
        assert all(low >= high if is_call else low <= high for (_, low), (_, high) in pairwise(sorted(chain)))


def bid_at_the_touch(rig, client):
    for symbol in ("XYZ", "ABC", "LOW", "BIG"):
        client.order(symbol, BUY, 100, format_price(rig.venue.queries.books[symbol].bids.best_protected), symbol=symbol)


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_a_restart_under_the_manual_clock_changes_nothing_now_or_later(built_in, how):
    pictures = []
    await built_in.start()
    for restarts in (False, True):
        await built_in.venue.reset()
        await built_in.venue.advance(700)
        bid_at_the_touch(built_in, built_in.client("ONE"))
        before = built_in.venue.queries.last.exec_id, picture(built_in)
        if restarts:
            await built_in.restart(how)
            assert (built_in.venue.queries.last.exec_id, picture(built_in)) == before
        await built_in.venue.advance(3000)
        pictures.append(picture(built_in))
    assert pictures[0] == pictures[1]


async def test_halts_elsewhere_give_the_background_traders_no_extra_turns(built_in):
    await built_in.start()
    client = built_in.client("ONE")
    bid_at_the_touch(built_in, client)
    for _ in range(10):
        await built_in.venue.execute(lambda now_ms: Halt(now_ms, "BIG", "News"))
        await built_in.venue.execute(lambda now_ms: Reopen(now_ms, "BIG"))
    assert [report for report in client.reports() if report[150] == "F"] == []


@pytest.mark.parametrize("walks_first", [False, True])
async def test_simulated_options_follow_a_stock_that_is_quoted_by_hand(built_in, walks_first):
    await built_in.start()
    api = await Api.of(built_in.venue)
    for market in ("EAST", "WEST", "SOUTH")[walks_first:]:
        await api.send("PATCH", f"/api/away/{market}", {"mode": "manual"})
        quote = {"bid": "54.99", "bid_size": 100, "ask": "55.01", "ask_size": 100}
        await api.send("PUT", f"/api/away/{market}/quotes/XYZ", quote)
    if not walks_first:
        await api.send("PATCH", "/api/away/EAST", {"mode": "random_walk"})
    call = next(book for symbol, book in built_in.venue.queries.books.items() if symbol.endswith("C00045000"))
    offers = [-call.asks.away_quotes["EAST"][0], -call.asks.best_displayed]
    assert all(9.99 * DOLLAR <= offer <= 10.50 * DOLLAR for offer in offers), offers
