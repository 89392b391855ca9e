"""Each linked exchange's direct feed, and the consolidated feed."""

import random
from decimal import Decimal
from functools import partial
from types import SimpleNamespace

import pytest

from exchange.commands import NewOrder
from exchange.model.terms import Side, Terms
from fixvenue import Rejected, still_market
from tests.gateway.fix.market_data.scene import CENT, Subscriber, entries, open_venue

DELAYS_MS = {"FIXVENUE": 2, "EAST": 0, "WEST": 5}
LINKED = [{"name": name, "mode": "exchange", "quote_delay_ms": DELAYS_MS[name]} for name in ("EAST", "WEST")]
MARKET = still_market(away_markets=[*LINKED, {"name": "SIM"}], exchange={"quote_delay_ms": 2})
linked = pytest.mark.fixvenue(MARKET)


def trade(venue, market, quantity):
    """Prints a trade that changes no quote."""
    venue.enter_order("sell", "XYZ", quantity, "10", max_floor=0, market=market)
    venue.enter_order("buy", "XYZ", quantity, "10", market=market)


@linked
def test_any_session_may_follow_any_exchanges_book(venue):
    clients = [venue.connect("ME", market=market) for market in (None, "WEST")]
    feeds = [[each.subscribe("XYZ", market=name) for name in ("FIXVENUE", "WEST", None, "SIM")] for each in clients]
    for market, price in ((None, 9), ("WEST", 8)):
        venue.enter_order("buy", "XYZ", 100, price, market=market)
    assert [[feed.bids[0].price for feed in each] for each in feeds] == [[9, 8, 9, 9], [9, 8, 8, 8]]
    assert [each.get("SecurityExchange") for each in clients[0].received[:4]] == ["FIXVENUE", "WEST", None, None]
    clients[1].logout()
    trade(venue, "WEST", 10)
    assert [feed.trades for feed in feeds[0]] == [[], [(10, 10)], [], []]


@linked
def test_prints_on_their_way_reach_a_new_subscriber_once_and_none_early(venue):
    client = venue.connect()
    trade(venue, "EAST", 1)
    trade(venue, "WEST", 2)
    trade(venue, None, 3)
    client.unsubscribe(client.subscribe("XYZ", market="ALL"))
    feed = client.subscribe("XYZ", market="ALL")
    seen = []
    for _ in range(7):
        seen.append(len(feed.trades))
        venue.advance(1)
    assert (seen, feed.trade_markets) == ([1, 1, 2, 2, 2, 3, 3], ["EAST", "FIXVENUE", "WEST"])
    assert client.snapshot("XYZ", market="ALL").trades == [(10, 2)]


@linked
@pytest.mark.parametrize(("version", "incremental"), [("4.2", True), ("4.3", False), ("4.4", True), ("5.0", True)])
def test_the_consolidated_feed_is_each_direct_feed_as_it_was_a_delay_ago(venue, version, incremental):
    client = venue.connect("ME", version, market="WEST")
    direct = {name: client.subscribe("XYZ", 1, market=name) for name in DELAYS_MS}
    feed = client.subscribe("XYZ", market="ALL", incremental=incremental)
    venue.away_quote("SIM", "XYZ", bid="9", ask="11")
    draw = random.Random(version)
    past = [dict.fromkeys(DELAYS_MS, ([], [], []))] * 5
    for _ in range(30):
        terms = (draw.choice(["buy", "sell"]), "XYZ", draw.choice([100, 200]), f"10.0{draw.randrange(3)}")
        venue.enter_order(*terms, iso=True, market=draw.choice(list(DELAYS_MS)))
        past.append({name: (each.bids, each.asks, list(each.trades)) for name, each in direct.items()})
        late = {name: past[-1 - delay_ms][name] for name, delay_ms in DELAYS_MS.items()}
        assert feed.bids_by_market == {"SIM": (9, 100)} | {name: at[0][0] for name, at in late.items() if at[0]}
        assert feed.asks_by_market == {"SIM": (11, 100)} | {name: at[1][0] for name, at in late.items() if at[1]}
        prints = list(zip(feed.trade_markets, feed.trades, strict=True))
        assert all([each for market, each in prints if market == name] == at[2] for name, at in late.items())
        venue.advance(1)
    assert feed.trades


def test_it_works_with_no_exchange_linked(venue):
    client = venue.connect()
    feed = client.subscribe("XYZ", market="ALL")
    venue.away_quote("EAST", "XYZ", bid="10.00")
    client.buy("XYZ", 300, "10.00")
    client.sell("XYZ", 100, "10.00")
    assert feed.bids_by_market == {"FIXVENUE": (10, 200), "EAST": (10, 100)}
    assert (feed.bids, feed.trades, feed.trade_markets) == ([(Decimal(10), 300)], [(10, 100)], ["FIXVENUE"])
    for _ in range(15):
        client.subscribe("XYZ", market="ALL")
    with pytest.raises(Rejected, match="16 subscriptions to XYZ at ALL"):
        client.subscribe("XYZ", market="ALL")


class Watcher(Subscriber):
    """Subscribes to the consolidated feed of a venue in this process."""

    def __init__(self, venue):
        super().__init__(venue)
        self.copies["ALL"] = SimpleNamespace(take=lambda message: None)
        self.send("V", "262=ALL|263=1|264=0|267=3|269=0|269=1|269=2|146=1|55=XYZ|207=ALL|")

    def updates(self):
        return [[(each[269], each[270], each[275]) for each in entries(message)] for message in self.received[2:]]


def enter(venue, side, cents):
    sequencer = venue.sequencer.at("WEST")
    name = f"A{venue.queries.last.order_id}"
    sequencer.submit(NewOrder(sequencer.now_ms, "ME@WEST", name, "ME", "XYZ", side, 100, cents * CENT, Terms()))


async def test_a_slow_reader_gets_the_net_change_and_keeps_its_book_awake():
    async with open_venue(MARKET | {"clock": {"mode": "manual"}}) as venue:
        watcher = Watcher(venue)
        watcher.link.pause_writing()
        for side, cents in [*((Side.BUY, cents) for cents in range(901, 951)), (Side.SELL, 950)]:
            await venue.record(partial(enter, venue, side, cents))
            await venue.advance(5)
        assert watcher.updates() == [] and venue.lister.is_subscribed("XYZ")
        watcher.link.resume_writing()
        await venue.advance(0)
        assert watcher.updates() == [[("2", "9.50", "WEST"), ("0", "9.49", "WEST")]]
        watcher.send("V", "262=ALL|263=2|")
        assert not venue.lister.is_subscribed("XYZ")


async def test_a_print_that_is_undone_never_arrives():
    async with open_venue(MARKET | {"clock": {"mode": "manual"}}) as venue:
        watcher = Watcher(venue)

        def trade_at(cents, fails):
            enter(venue, Side.BUY, cents)
            enter(venue, Side.SELL, cents)
            if fails:
                venue.containment.undo(RuntimeError("A drill"), None)

        await venue.record(partial(trade_at, 901, False))
        await venue.record(partial(trade_at, 902, True))
        await venue.advance(5)
        assert [entry for update in watcher.updates() for entry in update] == [("2", "9.01", "WEST")]
