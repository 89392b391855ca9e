"""In a large market a book sleeps until someone looks at it. A small market never sleeps."""

import asyncio
import json
import zlib
from datetime import UTC, datetime

import pytest

from exchange.commands import AwayQuote, Halt, Reopen, RollDay, TripCircuitBreaker
from exchange.model.causes import Cause
from exchange.model.prices import DOLLAR
from gateway.away.awake import SMALL_EQUITIES, AwakeBooks
from gateway.away.fair_value import FairValue
from gateway.away.random_walk import MAX_QUOTES_PER_STEP, STEP_MS, RandomWalk
from gateway.away.sleep import REVIEW_MS, REVIEWS_PER_TURN
from gateway.console.screen import Choice, Screen
from gateway.fix.market_data.waking import BOOKS_PER_TURN
from gateway.http import books, ticket, trades
from gateway.storage.history import read_history
from tests.gateway.storage.rig import BUY, SELL
from tests.support.insides import state_of

CALL = "XYZ260220C00050000"
LONG_MS = 10 * REVIEW_MS
"""Long enough for a book to fall asleep, and to be taken in strides."""


def equities(count, **keys):
    return [{"symbol": f"S{number}", "reference_price": 20 + number, **keys} for number in range(count)]


@pytest.fixture
def large(built_in):
    built_in.tables["equities"] += equities(SMALL_EQUITIES)
    return built_in


def quoted(rig):
    """The symbols with any quote or order, seen without waking them."""
    views = rig.venue.queries.books.items()
    return {symbol for symbol, book in views if book.open_orders or book.bids.away_quotes or book.asks.away_quotes}


def send_order(client, name, symbol, side, *fields, quantity=100):
    now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"
    return client.send("D", (11, name), (55, symbol), (54, side), (38, quantity), *(fields or [(40, 1)]), (60, now))


def ask_for_data(client, name, kind, *symbols):
    entries = [(267, 2), (269, 0), (269, 1), (146, len(symbols)), *((55, symbol) for symbol in symbols)]
    return client.send("V", (262, name), (263, kind), (264, 1), (265, 0), *entries)


def cause_of_fill(rig, client):
    """Of the trade that the client's last report tells of."""
    exec_id = int(client.reports()[-1][17])
    history = read_history(rig.venue.recorder, int(client.reports()[-1][37]))
    return next(Cause(each.row.cause) for each in history if each.row.exec_id == exec_id)


async def fingerprint(rig, symbols):
    seen = []
    for symbol in symbols:
        book = await rig.book(symbol)
        orders = [(each["order_id"], each["price"], each["quantity"]) for each in book["bids"] + book["asks"]]
        seen.append((symbol, book["last_price"], [list(quote.values()) for quote in book["away"]], orders))
    return zlib.crc32(repr(seen).encode())


@pytest.mark.parametrize(
    ("seed", "more", "released"),
    [
        (7, 0, {0: 4107491579, 1250: 2792617283, 21_000: 3888202217, 86_400_000: 1244527690}),
        (1, SMALL_EQUITIES - 4, {0: 4057758435, 1250: 1936664330}),
    ],
)
async def test_a_small_market_has_the_quotes_and_orders_that_release_0_1_0_gave_it(built_in, seed, more, released):
    built_in.tables["equities"] += equities(more)
    built_in.tables["exchange"] = {"seed": seed}
    await built_in.start()
    for ms, expected in released.items():
        await built_in.venue.advance(ms)
        assert await fingerprint(built_in, list(built_in.venue.queries.books)) == expected


async def test_a_large_market_does_and_records_nothing_while_only_its_listing_is_read(large):
    await large.start()
    client = large.client("IDLE")
    client.send("x", (320, "ALL"), (559, 4))
    assert len(json.loads((await books.instruments(large.venue)).body)) == len(large.venue.queries.books)
    await large.venue.execute(RollDay)
    before = large.venue.recorder.position
    await large.venue.advance(4 * REVIEW_MS)
    assert (quoted(large), large.venue.queries.last.order_id) == (set(), 0)
    assert large.venue.recorder.position - before < 500


async def test_the_first_order_meets_a_whole_market_and_wakes_no_other(large):
    await large.start()
    await large.venue.advance(LONG_MS)
    report = send_order(large.client("NEW"), "A", "S1", BUY)[-1]
    book = large.venue.queries.books["S1"]
    assert (report[39], quoted(large)) == ("2", {"S1"})
    assert round(float(report[31]) * DOLLAR) == -book.asks.best_away
    assert [(len(side.away_quotes), len(side.entries(None))) for side in (book.bids, book.asks)] == [(3, 7), (3, 7)]


async def test_an_option_wakes_its_underlying_and_keeps_it_awake(large):
    await large.start()
    assert send_order(large.client("NEW"), "A", CALL, BUY, quantity=5)[-1][39] == "2"
    await large.venue.advance(LONG_MS)
    assert quoted(large) == {CALL, "XYZ"}


async def test_a_quote_a_snapshot_a_query_and_a_ticket_each_find_the_book_quoted(large):
    await large.start()
    client = large.client("NEW")
    client.send("S", (117, "Q"), (55, CALL), (132, "40"), (134, 1))
    assert [report[39] for report in client.reports()][-1] == "2"
    assert ask_for_data(client, "M", 0, "S1")[-1][268] == "2"
    assert None not in (await large.book("S2"))["bbo"].values()
    assert (
        await ticket.enter_order(large.venue, ticket.Ticket(side="buy", symbol="S3", quantity=1))
    ).status == "filled"
    assert quoted(large) == {CALL, "XYZ", "S1", "S2", "S3"}


async def test_a_request_for_many_sleeping_books_waits_for_them_while_others_trade(large):
    large.tables["clock"] = {"mode": "real"}
    await large.start()
    reader, symbols = large.client("READER"), [f"S{number}" for number in range(3 * BOOKS_PER_TURN)]
    assert ask_for_data(reader, "M", 1, *symbols) + ask_for_data(reader, "M", 2, "S0") == []
    reader.send("1", (112, "DONE"))
    await asyncio.sleep(0)
    assert quoted(large) == set(symbols[:BOOKS_PER_TURN])
    assert send_order(large.client("NEW"), "A", "XYZ", BUY)[-1][39] == "2"
    while reader.received[-1].get(112) != "DONE":
        await asyncio.sleep(0)
    assert [(each[35], each[55], each[268] != "0") for each in reader.received[1:-1]] == [
        ("W", symbol, True) for symbol in symbols
    ]
    assert not large.venue.lister.is_subscribed("S0")


async def test_a_book_sleeps_again_once_nobody_has_looked_for_a_while(large):
    large.tables["away_markets"].append({"name": "STILL"})
    await large.start()
    await large.venue.execute(lambda now_ms: AwayQuote(now_ms, "STILL", "S2", DOLLAR, 100, 0, 0))
    for symbol in ("S1", "S2", CALL):
        await large.book(symbol)
    for _ in range(3):
        await large.venue.advance(REVIEW_MS)
        await large.book("S1")
    assert quoted(large) == {"S1", "S2"}
    await large.venue.advance(LONG_MS)
    assert (quoted(large), large.venue.queries.open_order_count()) == ({"S2"}, 0)
    assert large.venue.queries.books["S2"].bids.away_quotes == {"STILL": (DOLLAR, 100)}
    assert send_order(large.client("NEW"), "A", "S1", SELL)[-1][39] == "2"


async def test_an_order_a_stop_a_position_a_subscription_and_a_console_each_keep_a_book_awake_until_they_end(large):
    await large.start()
    client, screen = large.client("NEW"), Screen(large.venue, Choice(symbol="S5"))
    send_order(client, "RESTS", "S1", BUY, (40, 2), (44, "5"))
    send_order(client, "STOP", "S2", BUY, (40, 3), (99, "90"))
    send_order(client, "HELD", "S3", BUY)
    ask_for_data(client, "M", 1, "S4")
    assert not screen.changes()["book"]["is_empty"]
    await large.venue.advance(LONG_MS)
    assert quoted(large) == {"S1", "S2", "S3", "S4", "S5"}

    client.send("q", (11, "ALL"), (530, 7), (60, f"{datetime.now(UTC):%Y%m%d-%H:%M:%S}"))
    fill = send_order(client, "FLAT", "S3", SELL)[-1]
    ask_for_data(client, "M", 2, "S4")
    screen.close()
    await large.venue.advance(LONG_MS)
    assert quoted(large) == set()
    await trades.bust(large.venue, fill[37], fill[17])
    await large.venue.advance(LONG_MS)
    assert quoted(large) == {"S3"}


async def test_a_trade_can_be_busted_when_waking_its_book_moves_one_of_its_orders(large):
    large.tables["background"] = {"enabled": False}
    await large.start()
    client = large.client("NEW")
    await large.book("S1")
    for name in large.venue.queries.away_markets:
        await large.venue.execute(lambda now_ms, name=name: AwayQuote(now_ms, name, "S1", 0, 0, 0, 0))
    send_order(client, "HIDDEN", "S1", SELL, (40, 2), (44, "15"), (111, 0), quantity=200)
    fill = send_order(client, "TAKER", "S1", BUY)[-1]
    await large.venue.execute(lambda now_ms: Halt(now_ms, "S1", "News"))
    await large.venue.execute(lambda now_ms: Reopen(now_ms, "S1"))
    await trades.bust(large.venue, fill[37], fill[17])
    assert [report[150] for report in client.reports()[-3:]] == ["H", "H", "D"]


async def test_the_consoles_option_chain_is_quoted(large):
    await large.start()
    strikes = Screen(large.venue, Choice(symbol="XYZ", view="options")).changes()["chain"]["strikes"]
    assert len(strikes) == 5 and all(row[right]["ask"] for row in strikes for right in ("call", "put"))
    assert len(quoted(large)) == 11


@pytest.mark.parametrize("how", ["kill", "stop"])
async def test_after_a_restart_the_wanted_books_move_on_and_the_others_sleep(large, how):
    await large.start()
    send_order(large.client("NEW"), "A", "S1", BUY, (40, 2), (44, "5"), (59, 1))
    await large.book("S2")
    await large.restart(how)
    assert quoted(large) == {"S1", "S2"}
    before = dict(large.venue.queries.books["S1"].bids.away_quotes)
    await large.venue.advance(LONG_MS)
    assert quoted(large) == {"S1"} and large.venue.queries.books["S1"].bids.away_quotes != before
    assert send_order(large.client("LATER"), "B", "S3", BUY)[-1][39] == "2"


async def test_a_restart_does_not_bring_back_quotes_that_were_withdrawn_by_hand(large):
    large.tables["background"] = {"enabled": False}
    await large.start()
    send_order(large.client("NEW"), "A", "S1", BUY, (40, 2), (44, "5"), (59, 1))
    await large.book("S2")
    for name in large.venue.queries.away_markets:
        await large.venue.execute(lambda now_ms, name=name: AwayQuote(now_ms, name, "S1", 0, 0, 0, 0))
    before = await large.book("S1")
    await large.restart("kill")
    assert await large.book("S1") == before


async def test_a_market_that_was_stored_awake_falls_asleep_a_few_books_at_a_time(built_in):
    built_in.tables["equities"] += equities(SMALL_EQUITIES - 4)
    await built_in.start()
    built_in.tables["equities"] += equities(SMALL_EQUITIES)[-1:]
    await built_in.restart("stop")
    venue, awake = built_in.venue, len(quoted(built_in))
    venue.clock.is_manual = False
    venue.away_markets.sleep.act(venue.clock.now_ms() + REVIEW_MS)
    assert 0 < awake - len(quoted(built_in)) <= REVIEWS_PER_TURN


async def test_the_same_calls_give_the_same_market_also_after_a_reset(large):
    await large.start()
    runs = []
    for advances in ([1500], [1, 999, 500]):
        assert quoted(large) == set()
        await large.book("S1")
        send_order(large.client("NEW"), "A", CALL, BUY, quantity=5)
        for ms in advances:
            await large.venue.advance(ms)
        seen = [await large.book(symbol) for symbol in ("S1", "S2", CALL)]
        runs.append([(book["away"], [(each["price"], each["quantity"]) for each in book["bids"]]) for book in seen])
        await large.venue.reset()
    assert runs[0] == runs[1]


async def test_a_day_roll_and_a_circuit_breaker_wake_nothing_and_leave_a_market_to_trade_in(large):
    await large.start()
    client = large.client("NEW")
    await large.book("S1")
    await large.venue.execute(RollDay)
    assert (send_order(client, "A", "S1", BUY)[-1][39], quoted(large)) == ("2", {"S1"})
    await large.venue.execute(lambda now_ms: TripCircuitBreaker(now_ms, 1))
    await large.venue.advance(16 * 60_000)
    assert quoted(large) == {"S1"}
    assert [send_order(client, symbol, symbol, BUY)[-1][39] for symbol in ("S1", "S2")] == ["2", "2"]


async def test_a_book_that_wakes_in_a_halt_has_orders_for_its_reopening_auction(large):
    await large.start()
    await large.venue.execute(lambda now_ms: Halt(now_ms, "S1", "news"))
    client = large.client("NEW")
    assert send_order(client, "A", "S1", BUY, (40, 2), (44, "30"))[-1][39] == "0"
    await large.venue.execute(lambda now_ms: Reopen(now_ms, "S1"))
    assert (client.reports()[-1][39], cause_of_fill(large, client)) == ("2", Cause.AUCTION)


async def test_an_on_open_order_meets_the_background_traders_in_the_auction(large):
    large.tables |= {"exchange": {"hours": "us"}, "clock": {"mode": "manual", "start": "2026-01-05T14:20:00Z"}}
    await large.start()
    client = large.client("NEW")
    send_order(client, "A", "S1", BUY, (40, 1), (59, 2))
    await large.venue.advance(LONG_MS)
    assert (client.reports()[-1][39], cause_of_fill(large, client)) == ("2", Cause.AUCTION)
    assert quoted(large) == {"S1"}


async def test_price_bands_that_the_market_has_left_behind_move_to_it_as_the_book_wakes(large):
    large.tables["equities"].append({"symbol": "BAND", "reference_price": 100, "luld_tier": 1})
    large.tables["background"] = {"enabled": False}
    await large.start()
    client = large.client("OLD")
    for side in (BUY, SELL):
        send_order(client, f"ISO{side}", "BAND", side, (40, 2), (44, "104.9"), (18, "f"))
    await large.venue.advance(LONG_MS)
    large.tables["background"] = {"enabled": True}
    large.tables["equities"][-1]["reference_price"] = 96
    await large.restart("stop")
    assert large.venue.queries.books["BAND"].bands[0] > 99.5 * DOLLAR and quoted(large) == set()
    assert send_order(large.client("NEW"), "A", "BAND", SELL)[-1][39] == "2"
    book = await large.book("BAND")
    assert (book["limit_state"], book["luld_tier"]) == (None, 1)
    assert float(book["bands"]["lower"]) < float(book["abbo"]["bid"]) - 4


async def test_a_market_that_grows_large_on_the_fly_begins_to_sleep(built_in):
    built_in.tables["equities"] += equities(SMALL_EQUITIES - 4)
    built_in.tables["exchange"] = {"any_symbol": True}
    await built_in.start()
    client = built_in.client("NEW")
    assert send_order(client, "A", "ONE", BUY, (40, 2), (44, "12"))[-1][39] == "2"
    ask_for_data(client, "M", 0, "TWO")
    await built_in.venue.advance(3_600_000)
    assert quoted(built_in) == {"ONE"}
    assert send_order(client, "B", "TWO", BUY)[-1][39] == "2"


async def test_a_book_whose_waking_was_undone_wakes_again(large, monkeypatch):
    await large.start()
    client = large.client("NEW")
    with monkeypatch.context() as broken:
        broken.setattr(large.venue.away_markets.background.traders[0], "_join_touch", lambda *_: 1 / 0)
        assert send_order(client, "A", "S1", BUY)[-1][39] == "8"
    assert quoted(large) == set()
    assert send_order(client, "B", "S1", BUY)[-1][39] == "2"
    assert state_of(large.venue).books["S1"].open_orders == large.venue.queries.open_order_count()


async def test_with_many_books_awake_each_is_requoted_in_turn_and_no_step_is_long(rig):
    rig.tables["equities"] = equities(600)
    await rig.start()
    listed = rig.venue.queries.books
    awake = AwakeBooks(listed.values())
    now_ms = rig.venue.clock.now_ms()
    awake.remove(listed["S7"])
    walk = RandomWalk("EAST", 1, FairValue(rig.venue.market, 1, lambda: rig.venue.queries))
    steps = [walk.books_due(awake, now_ms + step * STEP_MS, may_stall=False) for step in range(12)]
    assert max(map(len, steps)) <= MAX_QUOTES_PER_STEP
    assert sorted(book.instrument.symbol for step in steps for book in step) == sorted(listed.keys() - {"S7"})


async def test_a_search_for_symbols_reaches_them_all_and_wakes_none(built_in):
    built_in.tables["equities"] += equities(300)
    rig = built_in
    await rig.start()
    before = quoted(rig)
    answer = await books.instruments(rig.venue, starts_with=" s29", limit=4)
    assert [each["symbol"] for each in json.loads(answer.body)] == ["S29", "S290", "S291", "S292"]
    assert quoted(rig) == before and rig.venue.away_markets.sleep.is_asleep("S290")
