"""The background traders and sleeping books on linked exchanges, under the manual clock."""

from decimal import Decimal

import pytest

from exchange.commands import Halt, NewOrder, Reopen, RollDay
from exchange.model.prices import DOLLAR, NO_PRICE
from exchange.model.terms import Side, Terms
from fixvenue import Venue
from gateway.away.fair_value import FairValue
from gateway.away.sleep import REVIEW_MS
from gateway.settings.loading import LINKED_QUOTE_DELAYS_MS, read

NAMES = (None, "EAST", "WEST", "SOUTH")
LONGEST_DELAY_MS = 8
SMALL = {
    "background": {"enabled": True},
    "equities": [{"symbol": "ABC", "reference_price": 180}],
    "away_markets": [{"name": name, "mode": "exchange", "quote_delay_ms": LONGEST_DELAY_MS} for name in NAMES[1:]],
}


@pytest.fixture
def linked(built_in):
    built_in.tables["exchange"] = {"linked": True}
    for market in built_in.tables["away_markets"]:
        market["quote_delay_ms"] = LINKED_QUOTE_DELAYS_MS[market["name"]]
    built_in.tables["option_classes"] = [built_in.tables["option_classes"][0] | {"strikes": [50]}]
    return built_in


def books(rig, symbol):
    return [each.queries.books[symbol] for each in rig.venue.exchanges()]


def touches(rig, symbol):
    return [(book.bids.best_displayed, -book.asks.best_displayed) for book in books(rig, symbol)]


def check_liquid_and_uncrossed(rig):
    for symbol in rig.venue.queries.books:
        bids, asks = zip(*touches(rig, symbol), strict=True)
        assert min(bids) > 0 and max(bids) < min(asks) and -NO_PRICE not in asks, symbol


def picture(rig):
    return [
        [(each.order.id, each.price, each.quantity) for each in side.entries(None)]
        for symbol in rig.venue.queries.books
        for book in books(rig, symbol)
        for side in (book.bids, book.asks)
    ]


def test_the_built_in_markets_have_delays_and_fees_of_their_own_only_when_linked(tmp_path):
    linking = {"exchange": {"linked": True}}
    plain, linked = read(), read(overrides=linking)
    assert plain.warnings == linked.warnings == []
    assert {(each.quote_delay_ms, each.fees) for each in plain.settings.away_markets} == {(0, None)}
    assert len({each.fees.remove for each in linked.settings.away_markets} | {linked.settings.fees.remove}) == 4
    (own := tmp_path / "own.toml").write_text('[fees]\nremove = "0.001"')
    assert [(each.quote_delay_ms, each.fees) for each in read(own, linking).settings.away_markets] == [
        (delay_ms, None) for delay_ms in (1, 3, 8)
    ]


async def test_every_exchange_has_a_market_near_the_fair_value_and_none_locks_another(linked):
    await linked.start()
    venue = linked.venue
    fair_value = FairValue(venue.market, venue.settings.exchange.seed, lambda: venue.queries)
    differences = 0
    for ms in (0, *[499] * 24):
        await venue.advance(ms)
        check_liquid_and_uncrossed(linked)
        differences += len(set(touches(linked, "ABC"))) > 1
        fair = fair_value.of(venue.queries.books["XYZ"].instrument, venue.clock.now_ms())
        assert all(abs(price - fair) < DOLLAR / 20 for touch in touches(linked, "XYZ") for price in touch)
    assert differences > 20
    for each in venue.exchanges():
        assert each.activity.tapes["XYZ"] and not each.queries.routes and each.queries.books["BIG"].open_orders <= 16


async def test_they_are_back_after_a_halt_and_a_day_roll(linked):
    await linked.start()
    await linked.venue.execute(lambda now_ms: Halt(now_ms, "XYZ", "news"))
    await linked.venue.advance(5000)
    await linked.venue.execute(lambda now_ms: Reopen(now_ms, "XYZ"))
    check_liquid_and_uncrossed(linked)
    await linked.venue.execute(RollDay)
    check_liquid_and_uncrossed(linked)


async def test_a_restart_changes_nothing(linked, tmp_path):
    pictures = []
    for how in (None, "kill", "stop"):
        linked.folder = tmp_path / str(how)
        linked.folder.mkdir()
        await linked.start()
        await linked.venue.advance(2100)
        if how:
            await linked.restart(how)
        await linked.venue.advance(2100)
        pictures.append(picture(linked))
        await linked.kill()
    assert pictures[0] == pictures[1] == pictures[2]


async def test_they_keep_to_a_simulated_market_and_do_not_hold_it_back(linked):
    linked.tables["exchange"] = {}
    for market in linked.tables["away_markets"][:2]:
        market["mode"] = "exchange"
    linked.tables["equities"] = [{"symbol": "ABC", "reference_price": 180}]
    linked.tables["option_classes"] = []
    await linked.start()
    for ms in (*[700] * 10, 600_000, 1000):
        await linked.venue.advance(ms)
        await linked.venue.advance(LONGEST_DELAY_MS)
        check_liquid_and_uncrossed(linked)
        home = linked.venue.queries.books["ABC"]
        assert touches(linked, "ABC")[0] == (home.bids.away_quotes["SOUTH"][0], -home.asks.away_quotes["SOUTH"][0])


async def test_a_symbol_wakes_and_sleeps_on_all_and_an_order_or_position_on_any_keeps_it_awake(linked):
    linked.tables["equities"] += [{"symbol": f"S{number}", "reference_price": 20} for number in range(20)]
    await linked.start()
    assert linked.venue.queries.last.order_id == 0
    linked.venue.away_markets.sleep.wake_books(["S0", "S1", "S2"])
    assert all(book.open_orders for book in books(linked, "S0"))
    west = linked.venue.at("WEST")
    sweep = Terms(intermarket_sweep=True)
    await west.execute(lambda now_ms: NewOrder(now_ms, "ME@WEST", "A", "ME", "S1", Side.BUY, 100, DOLLAR, Terms()))
    await west.execute(lambda now_ms: NewOrder(now_ms, "ME@WEST", "B", "ME", "S2", Side.BUY, 100, 21 * DOLLAR, sweep))
    for _ in range(2):
        await linked.venue.advance(10 * REVIEW_MS)
        quoted = [[book.open_orders > 1 for book in books(linked, symbol)] for symbol in ("S0", "S1", "S2")]
        assert quoted == [[False] * 4, [True] * 4, [True] * 4]
        await linked.restart()


def test_accept_any_fills_a_first_order_on_any_exchange():
    with Venue.start(SMALL, clock="manual", accept_any=True) as venue:
        for number, name in enumerate(NAMES):
            client = venue.connect(market=name)
            assert client.buy(f"NEW{number}", 5000, "12.34").filled == 5000
            assert client.sell(f"OPT{number}270115C00050000", 70, "1.25").filled == 70
            client.snapshot(f"SEEN{number}")
            moved = client.buy(f"SEEN{number}", 100, "900.00")
            venue.advance(LONGEST_DELAY_MS)
            assert (moved.filled, moved.average_price) == (100, Decimal(900))
        venue.advance(1000)
        assert [venue.connect("LATE", market=name).buy("ABC", 100).filled for name in NAMES] == [100] * 4


async def test_stored_data_can_be_linked_and_unlinked_again(linked):
    for is_linked in (False, True, False):
        linked.tables["exchange"] = {"linked": is_linked}
        await linked.start()
        check_liquid_and_uncrossed(linked)
        await linked.venue.advance(1100)
        check_liquid_and_uncrossed(linked)
        await linked.stop()
