"""What readers cost a trader, as counts of work and the order of writes. Nothing here is timed."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager
from random import Random
from types import SimpleNamespace

import pytest

from exchange.commands import CancelOrder
from exchange.model.terms import Side
from fixvenue import still_market
from gateway.fix.market_data import rounds
from gateway.storage.records import RECORDS
from tests.gateway.fix.market_data.scene import BID, CENT, OFFER, Subscriber, displayed, entries, open_venue
from tests.gateway.fix.market_data.test_rebuilt_book import order, submit
from tests.gateway.fix.messages import take_messages

REAL = still_market(clock={"mode": "real"}, exchange={"hours": "always"}, option_classes=[])


class Client(Subscriber):
    """It notes each write, and checks that the journal already has the numbers that the write uses."""

    def __init__(self, venue, name, writes):
        self.name, self._journal, self._writes = name, venue.recorder.journal, writes
        super().__init__(venue, name)

    def write(self, data):
        before = len(self.received)
        super().write(data)
        self._writes.append((self.name, "".join(message[35] for message in self.received[before:])))
        [*_, last] = (
            each for record in records(self._journal) for each in record.sessions if each.comp_id == self.name
        )
        assert last.next_out == int(self.received[-1][34]) + 1 == len(self.received) + 1

    def trade(self, side, price, quantity=100):
        self.send("D", f"11={self.next_seq}|21=1|55=XYZ|54={side}|60=20260105-15:00:00|40=2|38={quantity}|44={price}|")


def records(journal):
    return [RECORDS.decode(data) for _, data in journal.records_from(journal.first_position)]


@asynccontextmanager
async def crowd(readers, market=REAL):
    writes = []
    async with open_venue(market) as venue:
        trader = Client(venue, "T", writes)
        clients = [Client(venue, f"R{number}", writes) for number in range(readers)]
        copies = [client.subscribe("XYZ") for client in clients]
        writes.clear()
        yield SimpleNamespace(venue=venue, trader=trader, readers=clients, copies=copies, writes=writes)


def subscriptions(venue):
    books = venue.fix_application.publisher._home.by_symbol.values()
    return [each for book in books for shared in book.subscriptions.values() for each in shared]


def waiting(venue):
    """The updates that the next round will send."""
    publisher = venue.fix_application.publisher
    publisher._bring_up_to_date()
    return [update for reader in publisher._subscribers.values() for _, update in reader.waiting]


async def test_the_ack_leaves_alone_and_readers_follow_in_one_record_of_their_own():
    async with crowd(3) as scene:
        journal = scene.venue.recorder.journal
        before = len(records(journal))
        scene.trader.trade(1, 10)
        assert scene.writes == [("T", "8")]
        await asyncio.sleep(0)
        assert scene.writes[1:] == [("R0", "X"), ("R1", "X"), ("R2", "X")]
        recorded = [[session.comp_id for session in record.sessions] for record in records(journal)[before:]]
        assert recorded == [["T"], ["R0", "R1", "R2"]]


@pytest.mark.parametrize(("depth", "before_the_round"), [(0, 0), (5, 1)])
async def test_nothing_is_worked_out_before_the_ack_nor_a_whole_book_before_the_round(depth, before_the_round):
    async with crowd(0) as scene:
        reader, at_the_ack = Client(scene.venue, "R", []), []
        copy = reader.subscribe("XYZ", depth)
        [subscription] = subscriptions(scene.venue)
        scene.trader.write = lambda _: at_the_ack.append(len(subscription.subscriber.waiting))
        scene.trader.trade(1, 10)
        assert (at_the_ack, len(subscription.subscriber.waiting)) == ([0], before_the_round)
        await asyncio.sleep(0)
        assert copy.sides[BID] == {1000 * CENT: 100}


async def test_on_the_real_clock_every_reader_is_sent_just_what_it_is_under_the_manual_clock():
    async def messages(market):
        async with crowd(1, market) as scene:
            random, joiner = Random(2), Client(scene.venue, "J", [])
            scene.readers[0].write = (sent := bytearray()).extend
            joiner.write = (joined := bytearray()).extend
            scene.trader.write = lambda _: None
            for step in range(90):
                if step in (30, 60):
                    joiner.subscribe("XYZ", depth=0 if step == 30 else 2)
                scene.trader.trade(
                    random.choice([1, 2]), random.choice([9.98, 9.99, 10, 10.01]), random.randint(1, 300)
                )
                if random.random() < 0.2:
                    await asyncio.sleep(0)
            for client in (scene.readers[0], joiner):
                client.send("5", "")
        return [[(each[34], each[262], entries(each)) for each in take_messages(data)[:-1]] for data in (sent, joined)]

    on_real = await messages(REAL)
    assert on_real == await messages(still_market()) and len(on_real[0]) == 90


async def test_with_a_journal_that_commits_later_an_update_waits_for_its_own_record(monkeypatch):
    async with crowd(1) as scene:
        journal, uncommitted = scene.venue.recorder.journal, []
        append = journal.append
        with monkeypatch.context() as patch:
            patch.setattr(journal, "append", lambda record, done: append(record, lambda: uncommitted.append(done)))
            scene.trader.trade(1, 10)
            for written in ([], [("T", "8")]):
                await asyncio.sleep(0)
                assert scene.writes == written
                uncommitted.pop()()
        assert scene.writes == [("T", "8"), ("R0", "X")]


async def test_readers_who_asked_for_the_same_thing_share_one_encoding():
    async with crowd(5) as scene:
        for reader in scene.readers[:3]:
            reader.subscribe("XYZ", depth=2)
            reader.subscribe("ABC")
        scene.trader.trade(1, 10)
        assert sorted(Counter(map(id, waiting(scene.venue))).values()) == [3, 5]


async def test_updates_that_gather_leave_in_one_write_and_none_is_merged():
    async with crowd(2) as scene:
        for side in (1, 2, 1):
            scene.trader.trade(side, 10)
        await asyncio.sleep(0)
        assert scene.writes == [("T", "8"), ("T", "888"), ("T", "8"), ("R0", "XXX"), ("R1", "XXX")]
        for copy in scene.copies:
            assert (copy.sides, copy.trades) == ({BID: {1000 * CENT: 100}, OFFER: {}}, [(1000 * CENT, 100)])


@pytest.mark.parametrize(("round_s", "rest_s"), [(0.00001, 0.001), (0.0003, 0.0024), (0.5, 0.004)])
async def test_a_round_is_followed_by_a_rest_and_what_gathers_then_leaves_unprompted(monkeypatch, round_s, rest_s):
    clock = iter([0, 0, round_s, round_s, round_s, 2, 2])
    monkeypatch.setattr(rounds, "perf_counter", lambda: next(clock))
    async with crowd(1) as scene:
        timers = []
        scene.trader.trade(1, 10)
        await asyncio.sleep(0)
        with monkeypatch.context() as patch:
            timer = SimpleNamespace(cancel=lambda: None)
            patch.setattr(asyncio.get_running_loop(), "call_later", lambda *call: timers.append(call) or timer)
            scene.trader.trade(1, 9)
            scene.trader.trade(1, 8)
        await asyncio.sleep(0)
        assert scene.writes == [("T", "8"), ("R0", "X"), ("T", "8"), ("T", "8")]
        [(delay_s, ring)] = timers
        ring()
        await asyncio.sleep(0)
        assert (delay_s, scene.writes[4:]) == (pytest.approx(rest_s), [("R0", "XX")])


async def test_a_reader_that_has_stalled_does_not_bring_a_round_for_every_few_orders(monkeypatch):
    clock = iter([0, 0, 0, 0.001])
    monkeypatch.setattr(rounds, "perf_counter", lambda: next(clock))
    async with crowd(1) as scene:
        scene.readers[0].link.pause_writing()
        for price in (10, 9):
            scene.trader.trade(1, price)
            await asyncio.sleep(0)
        [subscription] = subscriptions(scene.venue)
        assert list(subscription.backlog.net.levels) == [1000 * CENT]
        scene.venue.fix_application.publisher._rounds._timer.cancel()


async def test_orders_are_taken_between_the_parts_of_a_large_round():
    async with crowd(rounds.SUBSCRIBERS_PER_TURN + 1) as scene:
        scene.trader.trade(1, 10)
        await asyncio.sleep(0)
        assert len(scene.writes) == 1 + rounds.SUBSCRIBERS_PER_TURN
        scene.trader.trade(1, 9)
        await asyncio.sleep(0)
        assert scene.writes[-2:] == [("T", "8"), (scene.readers[-1].name, "XX")]


async def test_a_reader_that_trades_gets_its_updates_behind_its_reports_in_the_same_write():
    async with crowd(2) as scene:
        scene.readers[0].trade(1, 10)
        scene.trader.trade(2, 10)
        assert scene.writes == [("R0", "8X"), ("T", "88"), ("R0", "8X")]


@pytest.mark.parametrize(("msg_type", "fields", "expected"), [("1", "112=x|", "X0"), ("5", "", "X5")])
async def test_a_heartbeat_or_a_logout_follows_the_updates_that_were_waiting(msg_type, fields, expected):
    async with crowd(1) as scene:
        scene.trader.trade(1, 10)
        scene.readers[0].send(msg_type, fields)
        await asyncio.sleep(0)
        assert scene.writes == [("T", "8"), ("R0", expected)]


async def test_what_waits_for_a_connection_is_not_sent_to_the_next():
    async with crowd(2) as scene:
        scene.trader.trade(1, 10)
        scene.readers[0].link.connection_lost(None)
        await asyncio.sleep(0)
        assert scene.writes == [("T", "8"), ("R1", "X")]
        assert scene.venue.fix_sessions.by_comp_id["R0"].next_out == 3


async def test_under_the_manual_clock_updates_leave_with_their_batch_after_its_reports():
    async with crowd(2, still_market()) as scene:
        scene.trader.trade(1, 10)
        assert scene.writes == [("T", "8"), ("R0", "X"), ("R1", "X")]


async def test_a_stalled_reader_is_in_no_record_and_rejoins_the_others():
    async with crowd(2) as scene:
        slow, journal = scene.readers[0], scene.venue.recorder.journal
        scene.trader.trade(1, 10)
        await asyncio.sleep(0)
        slow.link.pause_writing()
        before = len(records(journal))
        for side, price in [(1, 9), (2, 10), (2, 11)]:
            scene.trader.trade(side, price)
        scene.readers[1].send("1", "112=x|")
        assert {each.comp_id for record in records(journal)[before:] for each in record.sessions} == {"T", "R1"}

        await slow.read_again()
        slow.send("0", "")
        assert scene.writes[-2:] == [("R1", "XXX0"), ("R0", "X")]
        for copy in scene.copies:
            assert (copy.sides, copy.trades) == (displayed(scene.venue, "XYZ"), [(1000 * CENT, 100)])
        scene.trader.trade(1, 8)
        first, second = waiting(scene.venue)
        assert first is second


async def test_a_change_reads_no_other_book_and_no_other_level_unless_one_may_come_into_view():
    """The feeds are made to read the wrong book, or none, so that a look at it would show."""
    async with open_venue() as venue:
        submit(venue, *(order(venue, f"B{cents}", Side.BUY, cents) for cents in range(990, 1000)))
        subscriber = Subscriber(venue)
        whole, top, roomy = copies = [subscriber.subscribe("XYZ", depth) for depth in (0, 3, 50)]
        subscriber.subscribe("ABC")
        for subscription in subscriptions(venue):
            if subscription.symbol == "ABC":
                subscription.feed._sides = [None]
            else:
                subscription.feed._sides[0].side = venue.queries.books["ABC"].bids
        submit(venue, order(venue, "JOINS", Side.BUY, 998), order(venue, "DEEP", Side.BUY, 900))
        assert [copy.sides for copy in copies] == [displayed(venue, "XYZ", copy.depth) for copy in copies]
        submit(venue, order(venue, "BETTER", Side.BUY, 1000))
        assert whole.sides == roomy.sides == displayed(venue, "XYZ")
        assert (top.sides[BID], venue.containment.errors) == ({}, 0)


async def test_each_depth_follows_a_book_that_grows_past_it_and_shrinks_again():
    async with open_venue() as venue:
        random, subscriber, resting = Random(1), Subscriber(venue), []
        copies = [subscriber.subscribe("XYZ", depth) for depth in (2, 3, 5, 20)]
        for step in range(120):
            commands = []
            for part in range(random.randint(1, 3)):
                name = f"{step}-{part}"
                if resting and random.random() < (0.3 if step % 40 < 15 else 0.7):
                    gone = resting.pop(random.randrange(len(resting)))
                    commands.append(CancelOrder(venue.queries.now_ms, "MMA", name, gone))
                else:
                    commands.append(order(venue, name, Side.SELL, random.randint(1000, 1008)))
                    resting.append(name)
            submit(venue, *commands)
            assert [copy.sides for copy in copies] == [displayed(venue, "XYZ", copy.depth) for copy in copies]


@pytest.mark.parametrize("fails_in", ["working out", "sending"])
async def test_an_error_in_market_data_leaves_the_order_standing_and_a_snapshot_follows(monkeypatch, fails_in):
    async with crowd(1, still_market()) as scene:
        [subscription] = subscriptions(scene.venue)
        with monkeypatch.context() as patch:
            if fails_in == "sending":
                patch.setattr(subscription.subscriber, "waiting", [(subscription, None)])
                scene.venue.fix_application.publisher._rounds.due[subscription.subscriber] = None
            else:
                patch.setattr(subscription.feed, "_sides", [None])
            scene.trader.trade(1, 10)
        scene.trader.trade(1, 9)
        scene.trader.trade(1, 8)
        assert scene.writes == [("T", "8"), ("T", "8"), ("R0", "W"), ("T", "8"), ("R0", "X")]
        assert (scene.copies[0].sides, scene.venue.containment.errors) == (displayed(scene.venue, "XYZ"), 1)
