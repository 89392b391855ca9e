"""An injected exception, in a fresh command and in a timer, is undone, and everyone else carries on."""

import asyncio
from collections import deque

import pytest
from structlog.testing import capture_logs

from exchange import commands
from exchange.events import OrderEvent, Step
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import Basis
from gateway.http import trades
from gateway.http.metrics import scrape
from gateway.sequencing.sequencer import Undone
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue
from tests.gateway.storage.rig import BUY, SELL
from tests.support.insides import state_of

SRCH, GTC = (76, "SRCH"), (59, 1)


class Exploding(deque):
    def append(self, item):
        raise ZeroDivisionError("injected")


def break_engine(rig, name):
    """Makes the engine raise halfway through whatever adds a route or a notice, after every rebuild too."""
    containment, rebuild = rig.venue.containment, rig.venue.containment._rebuild

    def plant():
        setattr(state_of(rig.venue), name, Exploding(getattr(state_of(rig.venue), name)))

    containment._rebuild = lambda: (rebuild(), plant())
    plant()


def break_reports(rig, is_cursed):
    """Raises after the reports of the same command have been written."""

    def listener(events):
        if any(isinstance(event, OrderEvent) and is_cursed(event) for event in events):
            raise ZeroDivisionError("injected")

    rig.venue.sequencer.listeners.append(listener)


async def quote(rig, ask, size=100):
    await rig.venue.execute(lambda now_ms: commands.AwayQuote(now_ms, "EAST", "XYZ", 0, 0, ask * DOLLAR, size))


async def restarts_the_same(rig):
    before = await rig.picture()
    await rig.restart()
    assert await rig.picture() == before


def numbers(client):
    return [int(message[34]) for message in client.received]


@pytest.fixture
async def rig(rig):
    rig.tables["away_markets"] = [{"name": "EAST", "fill_ratio": 0}]
    await rig.start()
    return rig


@pytest.mark.parametrize("after_a_snapshot", [False, True])
async def test_a_command_that_fails_halfway_is_undone_and_its_sender_gets_a_reject(rig, after_a_snapshot):
    seller, buyer = rig.client("SELLER"), rig.client("BUYER")
    seller.order("S", SELL, 100, "10")
    if after_a_snapshot:
        await rig.snapshot()
    await quote(rig, 11)
    before = await rig.picture()
    break_engine(rig, "routes")

    with capture_logs() as logs:
        (answer,) = buyer.order("B", BUY, 300, "12", SRCH)  # It trades here, and fails as it routes.

    assert (answer[35], answer[150], answer[11], answer[37]) == ("8", "8", "B", "NONE")
    assert "Internal error" in answer[58]
    assert await rig.picture() == before
    assert [entry["event"] for entry in logs] == ["internal error: NewOrder was undone"]
    assert b"fixvenue_internal_errors_total 1.0" in scrape(rig.venue)
    assert [report[150] for report in buyer.order("B", BUY, 100, "10")] == ["0", "F"]
    assert [report[150] for report in seller.reports()] == ["0", "F"]
    await restarts_the_same(rig)


async def test_reports_that_were_written_before_the_failure_never_leave(rig):
    seller, buyer = rig.client("SELLER"), rig.client("BUYER")
    seller.order("S", SELL, 100, "10")
    break_reports(rig, lambda event: event.cl_ord_id == "BAD")

    assert [report[150] for report in buyer.order("BAD", BUY, 100, "10")] == ["8"]

    assert [report[150] for report in seller.reports()] == ["0"]
    assert not rig.venue.activity.tapes["XYZ"]
    buyer.order("GOOD", BUY, 100, "10")
    assert (numbers(seller), numbers(buyer)) == ([1, 2, 3], [1, 2, 3, 4])
    assert [message[150] for message in await seller.resend() if message[35] == "8"] == ["0", "F"]
    await restarts_the_same(rig)


async def test_a_bust_that_is_undone_leaves_the_trade_on_the_tape_as_it_was_corrected(rig):
    rig.client("SELLER").order("S", SELL, 100, "10")
    fill = rig.client("BUYER").order("B", BUY, 100, "10")[-1]
    await trades.correct(rig.venue, fill[37], fill[17], trades.Correction(quantity=40))
    break_reports(rig, lambda event: event.step is Step.BUSTED)

    with pytest.raises(Undone):
        await trades.bust(rig.venue, fill[37], fill[17])

    assert [trade.quantity for trade in rig.venue.activity.latest_trades("XYZ", 5)] == [40]


async def test_the_other_messages_of_the_same_batch_stand(rig):
    client, link = rig.client("ME"), next(iter(rig.venue.acceptor.sockets))
    break_reports(rig, lambda event: event.cl_ord_id == "BAD")
    held, receive = [], link.data_received
    link.data_received = held.append
    for name, side in (("FIRST", SELL), ("BAD", BUY), ("LAST", BUY)):
        client.order(name, side, 100, "10")

    receive(b"".join(held))

    seen = [(report[11], report[150]) for report in client.reports()]
    assert seen == [("FIRST", "0"), ("BAD", "8"), ("LAST", "0"), ("FIRST", "F"), ("LAST", "F")]
    assert [step["step"] for step in (await rig.order(1))["history"]] == ["accepted", "fill"]
    await restarts_the_same(rig)


async def test_each_kind_of_request_gets_its_own_kind_of_reject_and_nothing_else(rig):
    client = rig.client("ME")
    client.order("A", BUY, 100, "9")
    break_reports(rig, lambda event: event.step is not Step.ACCEPTED)

    answers = [
        *client.cancel("C", "A", BUY),
        *client.replace("R", "A", BUY, 50, "9"),
        *client.send("q", (11, "M"), (530, 7)),
    ]

    assert [(each[35], each.get(434), each.get(39)) for each in answers] == [
        ("9", "1", "0"),
        ("9", "2", "0"),
        ("j", None, None),
    ]
    assert (await rig.order(1))["leaves"] == 100


async def test_a_subscriber_gets_a_fresh_snapshot_and_then_updates_again(rig):
    reader, client = rig.client("READER"), rig.client("ME")
    client.order("A", BUY, 100, "9")
    reader.send("V", (262, "M"), (263, 1), (264, 0), (267, 1), (269, 0), (146, 1), (55, "XYZ"))
    break_reports(rig, lambda event: event.cl_ord_id == "BAD")

    client.order("BAD", BUY, 100, "9.50")
    client.order("B", BUY, 100, "9.25")

    assert [(each[35], each[270]) for each in reader.received[1:]] == [("W", "9.00"), ("W", "9.00"), ("X", "9.25")]


async def test_an_operators_command_that_fails_or_cannot_be_recorded_changes_nothing(rig):
    rig.client("ME").order("A", BUY, 100, "9")
    before = await rig.picture()
    break_engine(rig, "notices")
    with pytest.raises(Undone):
        await rig.venue.execute(lambda now_ms: commands.Kill(now_ms, "ME", "A drill"))
    with pytest.raises(OverflowError):
        await rig.venue.execute(lambda now_ms: commands.SetKillSwitch(now_ms, "ME", 1 << 70, Basis.GROSS))
    assert await rig.picture() == before
    assert not rig.venue.queries.participants["ME"].is_tripped
    await restarts_the_same(rig)


async def test_a_route_timer_that_fails_cancels_its_order_and_other_timers_run(rig):
    client = rig.client("ME")
    await quote(rig, 11)
    client.order("WAITING", BUY, 300, "12", SRCH)
    client.order("TIMED", BUY, 100, "9", (59, 6), (126, "20260105-15:00:00.500"))
    await rig.venue.advance(100)
    break_engine(rig, "routes")

    await rig.venue.advance(1000)

    expired, cancelled = client.reports()[-2:]
    assert [(each[11], each[150]) for each in (expired, cancelled)] == [("TIMED", "C"), ("WAITING", "4")]
    assert "internal error" in cancelled[58]
    assert [report[150] for report in client.order("NEXT", BUY, 100, "9")] == ["0"]
    await restarts_the_same(rig)


async def test_a_timer_whose_report_cannot_be_written_stands_and_its_owner_is_told(rig):
    client = rig.client("ME")
    client.order("TIMED", BUY, 100, "9", (59, 6), (126, "20260105-15:00:01"))
    client.order("OTHER", BUY, 100, "9", (59, 6), (126, "20260105-15:00:01"))

    def listener(events):
        if any(isinstance(event, OrderEvent) and event.cl_ord_id == "TIMED" for event in events):
            raise ZeroDivisionError("injected")

    rig.venue.sequencer.listeners.insert(0, listener)
    await rig.venue.advance(1000)

    news, report = client.received[-2:]
    assert (news[35], report[11], report[150]) == ("B", "OTHER", "C")
    assert news[58].startswith("Order TIMED is expired")
    await restarts_the_same(rig)


async def test_an_auction_that_fails_is_left_out_and_the_day_goes_on(rig):
    rig.tables |= {"exchange": {"hours": "us"}}
    await rig.restart()
    seller, buyer = rig.client("SELLER"), rig.client("BUYER")
    seller.order("S", SELL, 100, "10", (59, 7))
    buyer.order("B", BUY, 100, "10", (59, 7))
    buyer.order("KEPT", BUY, 100, "9", GTC)
    await rig.venue.execute(lambda now_ms: commands.SetKillSwitch(now_ms, "BUYER", 1000 * DOLLAR, Basis.GROSS))
    break_engine(rig, "notices")

    await rig.venue.advance(7 * 3_600_000)

    assert rig.venue.queries.phase == "post_market"
    assert [(await rig.order(number))["status"] for number in (1, 2, 3)] == ["expired", "expired", "new"]
    await restarts_the_same(rig)


async def test_a_timer_that_fails_at_start_up_does_not_stop_the_start(rig):
    client = rig.client("ME")
    client.order("TIMED", BUY, 100, "9", (59, 6), (126, "20260105-15:00:01"))
    await rig.kill()
    rig.tables["clock"] = {"mode": "real"}
    opening = asyncio.create_task(rig.start())
    open_venue = Venue.open

    async def broken(venue):
        break_reports(rig, lambda event: event.step is Step.EXPIRED)
        await open_venue(venue)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Venue, "open", broken)
        await opening

    assert (await rig.order(1))["status"] == "expired"
    assert rig.venue.containment.errors == 2


async def test_with_nothing_on_disk_it_goes_back_to_a_snapshot_in_memory(rig):
    await rig.kill()
    rig.journal = MemoryJournal(20_000)
    rig.venue = Venue(Settings.model_validate(rig.tables), rig.journal)
    await rig.venue.open()
    client = rig.client("ME")
    while rig.journal.first_position == 1:
        client.order(f"C{client.next_out}", BUY, 100, "9")
        if saving := rig.venue._snapshots._saving:
            await saving
    before = await rig.book()
    break_reports(rig, lambda event: event.cl_ord_id == "BAD")

    assert [report[150] for report in client.order("BAD", SELL, 100, "9")] == ["8"]

    assert await rig.book() == before
