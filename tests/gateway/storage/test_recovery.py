import asyncio
import errno
import os
import shutil

import msgspec
import pytest
from fastapi import HTTPException

from exchange.commands import NewOrder, RollDay, Tick
from gateway.sequencing.sequencer import Stopped
from gateway.settings.loading import SettingsError
from gateway.storage import file_journal, frames
from gateway.storage.file_journal import JournalReader
from gateway.storage.journal import StorageError
from gateway.storage.records import ENCODER, RECORDS
from tests.gateway.storage.rig import ABC, BUY, SELL, XYZ, as_first_sent

either_way = pytest.mark.parametrize("how", ["kill", "stop"])


class Traded:
    """A little of everything. The bids at 10.00 end up in an order that is not that of their OrderIDs."""

    def __init__(self, rig):
        self.rig = rig

    async def first_half(self):
        self.buyer, self.seller = self.rig.client("BUYER"), self.rig.client("SELLER", "FIX.4.2")
        for name in ("b1", "b2", "b3"):
            self.buyer.order(name, BUY, 300, "10.00")
        self.buyer.order("gtd", BUY, 100, "9.00", (59, 6), (126, "20260105-15:01:00"))
        self.buyer.order("gtc", BUY, 100, "8.00", (59, 1))
        self.buyer.order("caf\xe9", BUY, 100, "9.50", symbol="ABC")
        await self.rig.venue.advance(1500)
        self.seller.order("filled", SELL, 100, "9.99")

    async def second_half(self):
        self.buyer.replace("b2-larger", "b2", BUY, 400, "10.00")
        self.buyer.replace("b3-smaller", "b3", BUY, 200, "10.00")
        self.seller.order("rests", SELL, 100, "10.50")
        self.seller.order("unwanted", SELL, 100, "10.60")
        self.seller.cancel("cancel", "unwanted", SELL)
        self.seller.cancel("too-late", "filled", SELL)
        self.seller.order("rejected", SELL, 100, "10.001")
        await self.rig.venue.advance(250)

    def log_on_again(self):
        return self.buyer.log_on(), self.seller.log_on()


@pytest.fixture(params=["one segment", "many segments", "snapshot and tail", "snapshot and tail in many segments"])
async def traded(request, rig):
    if "many" in request.param:
        rig.segment_bytes = 700
    await rig.start()
    traded = Traded(rig)
    await traded.first_half()
    if "snapshot" in request.param:
        await rig.snapshot()
    await traded.second_half()
    assert (len(rig.files("journal")) > 5) == ("many" in request.param)
    assert len(rig.files("snapshot")) == ("snapshot" in request.param)
    return traded


@either_way
async def test_books_histories_and_the_manual_clock_are_what_they_were(rig, traded, how):
    before = await rig.picture()
    assert {"filled", "rejected", "partially_filled"} <= {order["status"] for order in before["orders"]}
    await rig.restart(how)
    assert await rig.picture() == before


@either_way
async def test_orders_keep_their_priority_and_no_id_is_used_again(rig, traded, how):
    await rig.restart(how)
    traded.log_on_again()
    before = len(traded.buyer.received)
    [accepted, *_] = traded.seller.order("sweep", SELL, 800, "10.00")
    fills = [(fill[11], fill[32], fill[14]) for fill in traded.buyer.received[before:]]
    assert fills == [("b1", "200", "300"), ("b3-smaller", "200", "200"), ("b2-larger", "400", "400")]
    reports = [report for report in traded.buyer.reports() + traded.seller.reports() if report[35] == "8"]
    assert len({report[17] for report in reports}) == len(reports)
    assert {report[11] for report in reports if report[37] == accepted[37]} == {"sweep"}


@either_way
async def test_sequence_numbers_go_on_and_resends_are_byte_for_byte(rig, traded, how):
    await rig.restart(how)
    for client in (traded.buyer, traded.seller):
        last = int(client.received[-1][34])
        assert [(answer[35], int(answer[34])) for answer in client.log_on()] == [("A", last + 1)]
        again = [message for message in await client.resend() if message[35] != "4"]
        assert {message[43] for message in again} == {"Y"}
        assert list(map(as_first_sent, again)) == list(map(as_first_sent, client.reports()))


@either_way
async def test_used_cl_ord_ids_are_still_refused_and_chains_still_known(rig, traded, how):
    await rig.restart(how)
    traded.log_on_again()
    for cl_ord_id, status in [("filled", "2"), ("rests", "0"), ("unwanted", "4"), ("cancel", "4")]:
        [answer] = traded.seller.order(cl_ord_id, SELL, 100, "11.00")
        assert (answer[150], answer[103], answer[39]) == ("8", "6", status)
    assert traded.buyer.cancel("by-first-name", "b2", BUY)[-1][150] == "4"


async def test_answers_that_change_no_order_get_new_exec_ids_too(rig):
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("rests", BUY, 100, "10.00")
    for how in ("kill", "stop", "kill"):
        buyer.order("rests", BUY, 100, "10.00")
        buyer.send("H", (11, "rests"), (55, "XYZ"), (54, BUY))
        await rig.restart(how)
        buyer.log_on()
    assert len({report[17] for report in buyer.reports()}) == 7


@either_way
async def test_orders_still_expire_when_they_should(rig, traded, how):
    await rig.restart(how)
    traded.log_on_again()
    await rig.venue.advance(60_000 - 1750 - 1)
    assert traded.buyer.received[-1][35] == "A"
    await rig.venue.advance(1)
    assert (traded.buyer.received[-1][11], traded.buyer.received[-1][150]) == ("gtd", "C")
    await rig.venue.execute(RollDay)
    await rig.restart(how)
    assert [bid["cl_ord_id"] for bid in (await rig.book())["bids"]] == ["gtc"]


@either_way
async def test_a_reset_stays_done(rig, traded, how):
    last_order_id, last_exec_id = rig.venue.queries.last.order_id, rig.venue.queries.last.exec_id
    await rig.venue.reset()
    start_ms = rig.venue.clock.now_ms()
    buyer = rig.client("BUYER", "FIX.4.2")
    buyer.order("after", BUY, 100, "7.00")
    await rig.restart(how)
    assert rig.venue.clock.now_ms() == start_ms
    assert [bid["cl_ord_id"] for bid in (await rig.book())["bids"]] == ["after"]
    buyer.log_on()
    assert [message[11] for message in await buyer.resend() if message[35] == "8"] == ["after"]
    seller = rig.client("SELLER")
    [accepted] = seller.order("filled", SELL, 100, "11.00")
    assert (accepted[34], accepted[150]) == ("2", "0")
    assert int(accepted[37]) == last_order_id + 2
    assert int(accepted[17]) > last_exec_id
    with pytest.raises(HTTPException):
        await rig.order(1)


async def test_a_clean_stop_leaves_nothing_to_run_again(rig, traded):
    await rig.stop()
    recording = JournalReader(rig.folder)
    assert recording.snapshot_positions()[-1] == recording.position


@either_way
async def test_a_fill_while_the_client_was_away_is_served_after_a_restart(rig, how):
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("rests", BUY, 100, "10.00")
    buyer.send("5")
    rig.client("SELLER").order("hits", SELL, 100, "10.00")
    await rig.restart(how)
    assert buyer.log_on()[0][34] == "5"
    assert [(message[35], message.get(150)) for message in await buyer.resend(4)] == [("8", "F"), ("4", None)]


@either_way
async def test_messages_from_before_a_sequence_reset_are_not_resent(rig, how):
    await rig.start()
    buyer = rig.client("BUYER")
    for number in range(3):
        buyer.order(f"old{number}", BUY, 100, "10.00")
    await rig.snapshot()
    buyer.next_out = 1
    buyer.send("A", (98, 0), (108, 0), (141, "Y"))
    buyer.order("new", BUY, 100, "10.00")
    await rig.restart(how)
    buyer.log_on()
    assert [(message[34], message[11]) for message in await buyer.resend() if message[35] == "8"] == [("2", "new")]


async def test_a_kill_counts_as_a_disconnect(rig):
    rig.tables["sessions"] = [{"comp_id": "BUYER", "cancel_on_disconnect": True}]
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("day", BUY, 100, "10.00")
    buyer.order("gtc", BUY, 100, "10.00", (59, 1))
    await rig.restart()
    await rig.restart()
    buyer.log_on()
    assert [(message[11], message[150]) for message in await buyer.resend(4) if message[35] == "8"] == [("day", "4")]
    assert [bid["cl_ord_id"] for bid in (await rig.book())["bids"]] == ["gtc"]


# Snapshots and trimming


@either_way
async def test_what_was_trimmed_becomes_a_gap_fill_and_open_orders_outlive_their_records(rig, how):
    rig.segment_bytes = rig.retain_bytes = 2000
    await rig.start()
    buyer = rig.client("BUYER")
    for number in range(60):
        buyer.order(f"b{number}", BUY, 100, "10.00")
        if number % 15 == 14:
            await rig.snapshot()
    await rig.restart(how)
    assert len(rig.files("snapshot")) == 2
    buyer.log_on()
    gap_fill, *kept, _ = await buyer.resend()
    assert (gap_fill[35], gap_fill[34], gap_fill[123], gap_fill[36]) == ("4", "1", "Y", kept[0][34])
    assert 0 < len(kept) < 30
    assert list(map(as_first_sent, kept)) == list(map(as_first_sent, buyer.reports()[-len(kept) :]))
    assert len((await rig.book())["bids"]) == 60
    assert (await rig.order(1))["history"] == []
    rig.client("SELLER").order("hits", SELL, 40, "10.00")
    await rig.restart(how)
    oldest = await rig.order(1)
    assert (oldest["leaves"], [step["quantity"] for step in oldest["history"]]) == (60, [40])


async def test_snapshots_come_by_themselves_even_if_no_one_run_lasts_long_enough(rig):
    rig.snapshot_bytes = 8000
    await rig.start()
    buyer = rig.client("BUYER")
    while rig.journal.position < 2 * rig.snapshot_bytes:
        buyer.order(f"b{buyer.next_out}", BUY, 100, "10.00")
        await asyncio.sleep(0)
        await rig.restart()
        buyer.log_on()
    assert rig.files("snapshot")


@pytest.mark.parametrize("snapshots", [1, 2, 3])
async def test_a_damaged_snapshot_stops_start_up_and_moving_it_away_loses_nothing(rig, snapshots):
    rig.segment_bytes = rig.retain_bytes = 700
    await rig.start()
    buyer = rig.client("BUYER")
    for number in range(snapshots * 5):
        buyer.order(f"b{number}", BUY, 100, "10.00")
        if number % 5 == 4:
            await rig.snapshot()
    before = await rig.book()
    await rig.kill()
    newest = rig.files("snapshot")[-1]
    newest.write_bytes(newest.read_bytes()[:-1])
    with pytest.raises(StorageError, match=f"{newest.name} is damaged.*Move it away"):
        await rig.start()
    newest.unlink()
    await rig.start()
    assert await rig.book() == before


async def test_a_snapshot_that_was_being_written_is_ignored(rig, traded):
    before = await rig.picture()
    await rig.kill()
    (rig.folder / "snapshot.draft").write_bytes(b"fixven")
    await rig.start()
    await rig.restart("stop")
    assert await rig.picture() == before


async def test_a_trimmed_journal_with_no_snapshot_stops_start_up(rig):
    rig.segment_bytes = 100
    await rig.start()
    rig.client("BUYER")
    await rig.kill()
    rig.files("journal")[0].unlink()
    with pytest.raises(StorageError, match="no snapshot"):
        await rig.start()


async def test_a_journal_that_ends_before_the_snapshot_stops_start_up(rig):
    await rig.start()
    rig.client("BUYER")
    await rig.stop()
    os.truncate(rig.files("journal")[0], rig.journal.position - 1)
    with pytest.raises(StorageError, match="missing or cut"):
        await rig.start()


async def test_a_copy_of_a_stopped_folder_is_a_backup(rig, traded, tmp_path):
    before = await rig.picture()
    await rig.stop()
    rig.folder = shutil.copytree(rig.folder, tmp_path / "backup")
    await rig.start()
    assert await rig.picture() == before


# The record against its replay


async def test_a_cut_at_any_byte_of_the_last_record_takes_back_that_order_and_nothing_else(rig):
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("kept", BUY, 100, "10.00")
    before, start = await rig.picture(), rig.journal.position
    buyer.order("cut", BUY, 100, "10.00")
    await rig.kill()
    [path] = rig.files("journal")
    whole = path.read_bytes()
    for end in range(start, len(whole)):
        path.write_bytes(whole[:end])
        await rig.start()
        assert await rig.picture() == before
        session = rig.venue.fix_sessions.by_comp_id["BUYER"]
        assert (session.next_in, session.next_out) == (3, 3)
        await rig.kill()


async def rewrite_last_record(rig, change):
    """With a sound checksum, as another release might have written it. Returns its position."""
    await rig.start()
    rig.client("BUYER").order("rests", BUY, 100, "10.00")
    rig.client("SELLER").order("hits", SELL, 100, "10.00")
    await rig.kill()
    *_, (position, data) = JournalReader(rig.folder).records_from(len(frames.FILE_HEADING))
    [path] = rig.files("journal")
    data = change(RECORDS.decode(data))
    path.write_bytes(path.read_bytes()[:position] + frames.head(data) + data)
    return position


async def test_a_replay_that_differs_stops_start_up_and_rewrites_nothing(rig):
    def halve_the_order(record):
        record.commands = [
            msgspec.structs.replace(command, quantity=50) if isinstance(command, NewOrder) else command
            for command in record.commands
        ]
        return ENCODER.encode(record)

    position = await rewrite_last_record(rig, halve_the_order)
    before = rig.files("journal")[0].read_bytes()
    with pytest.raises(StorageError, match=f"position {position} does not give the same result.*100 left.*50 left"):
        await rig.start()
    assert rig.files("journal")[0].read_bytes() == before
    assert not rig.files("snapshot")


async def test_a_record_that_this_release_cannot_read_stops_start_up(rig):
    position = await rewrite_last_record(rig, lambda _: ENCODER.encode([[["FromTheFuture", 1]]]))
    with pytest.raises(StorageError, match=f"position {position} cannot be read.*later release"):
        await rig.start()


# A full disk


@pytest.mark.parametrize("room", [0, 5, 40])
async def test_on_a_full_disk_nothing_unrecorded_is_acknowledged(rig, monkeypatch, room):
    await rig.start()
    buyer, seller = rig.client("BUYER"), rig.client("SELLER")
    buyer.order("rests", BUY, 100, "10.00")
    before = await rig.picture()

    def write(file, data):
        os.write(file, data[:room])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(file_journal, "_write", write)
        assert seller.order("hits", SELL, 100, "10.00") == []
    assert seller.order("though there is room again", SELL, 100, "10.00") == []
    assert [report[150] for report in buyer.reports()] == ["0"]
    assert rig.venue.failed.is_set()
    assert "No space left on device. Trading has stopped" in str(rig.venue.sequencer.failure)
    with pytest.raises(Stopped):
        await rig.venue.execute(Tick)
    await rig.restart()
    assert await rig.picture() == before
    assert [(answer[35], answer.get(7)) for answer in seller.log_on()] == [("A", None), ("2", "2")]


# A changed configuration


@either_way
async def test_a_symbol_may_be_added_and_one_with_no_open_orders_removed(rig, how):
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("rests", BUY, 100, "10.00")
    buyer.order("gone", BUY, 100, "10.00", (59, 3), symbol="ABC")
    rig.tables["equities"] = [XYZ, {"symbol": "NEW"}]
    await rig.restart(how)
    buyer.log_on()
    assert buyer.order("new", BUY, 100, "10.00", symbol="NEW")[0][150] == "0"
    assert buyer.order("old", BUY, 100, "10.00", symbol="ABC")[0][150] == "8"
    before = await rig.picture()
    await rig.restart(how)
    assert await rig.picture() == before
    assert (await rig.order(2))["symbol"] == "ABC"


@either_way
async def test_a_configuration_that_would_strand_open_orders_is_refused_and_changes_nothing(rig, how):
    await rig.start()
    rig.client("BUYER").order("rests", BUY, 100, "10.00")
    before = await rig.picture()
    rig.tables["equities"] = [ABC]
    with pytest.raises(SettingsError, match=r"open orders? in XYZ"):
        await rig.restart(how)
    rig.tables["equities"] = [XYZ, ABC]
    await rig.start()
    assert await rig.picture() == before


@either_way
async def test_a_session_that_leaves_the_configuration_and_returns_has_its_numbers(rig, how):
    both = rig.tables["sessions"] = [{"comp_id": "BUYER"}, {"comp_id": "SELLER"}]
    await rig.start()
    buyer = rig.client("BUYER")
    buyer.order("rests", BUY, 100, "10.00")
    rig.tables["sessions"] = both[1:]
    await rig.restart(how)
    assert "unknown" in rig.client("BUYER").received[0][58]
    rig.client("SELLER").order("hits", SELL, 100, "10.00")
    rig.tables["sessions"] = both
    await rig.restart(how)
    assert [answer[35] for answer in buyer.log_on()] == ["A"]
    assert [message[150] for message in await buyer.resend() if message[35] == "8"] == ["0", "F"]
