"""Snapshots that are encoded in a forked copy of the process."""

import asyncio
import errno
import os
import signal
import socket

import pytest
from msgspec import msgpack
from structlog.testing import capture_logs

from gateway.sequencing import snapshots
from gateway.storage import recovery
from gateway.storage.file_journal import FileJournal
from gateway.storage.forking import PIECE_BYTES, ChildFailed, run_in_fork, yield_cpu_between
from tests.gateway.storage.rig import BUY, SELL


async def test_the_copy_sees_the_state_as_it_was_at_the_fork():
    state = [b"before"]
    encoding = run_in_fork(lambda: [state[0] * 100_000, b"."])
    state[0] = b"after"
    assert await encoding == b"before" * 100_000 + b"."


async def test_the_copy_writes_to_its_file_and_holds_no_socket_open(tmp_path):
    def is_open(number):
        try:
            return bool(os.fstat(number))
        except OSError:
            return False

    def look():
        return [b"open " if is_open(each.fileno()) else b"closed " for each in (below, above)]

    with socket.socket() as below, (tmp_path / "file").open("wb") as file, socket.socket() as above:
        assert await run_in_fork(look, file.fileno()) == b""
    assert (tmp_path / "file").read_bytes() == b"closed closed "


async def test_a_copy_whose_server_has_gone_writes_no_more(tmp_path, monkeypatch):
    def pieces():
        yield bytes(2 * PIECE_BYTES)
        monkeypatch.setattr(os, "getppid", lambda: 0)
        yield bytes(9 * PIECE_BYTES)

    with (tmp_path / "file").open("wb") as file, pytest.raises(ChildFailed):
        await run_in_fork(pieces, file.fileno())
    assert 0 < (tmp_path / "file").stat().st_size <= 2 * PIECE_BYTES


async def test_a_writer_that_outlives_its_server_cannot_harm_the_next_snapshot(tmp_path):
    with (tmp_path / "snapshot.draft").open("wb") as orphans:
        journal = FileJournal(tmp_path, False, 1 << 20)
        await journal.save_snapshot(journal.position, b"state")
        orphans.write(b"stale")
    await journal.close()
    assert journal.latest_snapshot() == (journal.position, b"state")


def test_the_core_is_offered_back_after_each_piece_of_work_but_not_for_every_scrap(monkeypatch):
    pieces, done, turns = [*[b"scrap"] * 1000, bytes(3 * PIECE_BYTES)], bytearray(), []
    monkeypatch.setattr(os, "sched_yield", lambda: turns.append(len(done)))
    for piece in yield_cpu_between(pieces):
        done += piece
    assert done == b"".join(pieces)
    assert turns == [5000, 5000 + PIECE_BYTES, 5000 + 2 * PIECE_BYTES]


async def test_the_pieces_of_a_snapshot_decode_as_the_whole_would(rig, monkeypatch):
    await rig.start()
    rig.client("BUYER").order("rests", BUY, 300, "10.00")
    rig.client("SELLER").order("fills", SELL, 100, "10.00")
    parts = rig.venue.sequencer.engine, rig.venue.recorder, rig.venue.fix_sessions
    pieces = recovery.snapshot_pieces(*parts)
    # Each session has two arrays for its ClOrdIDs and two for its messages, and there is one index of orders.
    assert sum(isinstance(piece, memoryview) for piece in pieces) == 9
    monkeypatch.setattr(recovery, "encode_in_pieces", lambda whole: [msgpack.encode(whole)])
    assert msgpack.decode(b"".join(pieces)) == msgpack.decode(b"".join(recovery.snapshot_pieces(*parts)))


async def start_a_snapshot(rig):
    await rig.start()
    client = rig.client("BUYER")
    client.order("before", BUY, 300, "10.00")
    rig.venue._snapshots._save_now()
    await asyncio.sleep(0)
    client.order("meanwhile", SELL, 100, "10.00")
    await rig.venue._snapshots._saving
    return client


async def test_trading_goes_on_meanwhile_and_a_restart_has_all_of_it(rig):
    await start_a_snapshot(rig)
    [snapshot] = rig.files("snapshot")
    assert int(snapshot.stem) < rig.journal.position
    before = await rig.picture()
    await rig.restart()
    assert await rig.picture() == before


def fail_with(number):
    raise OSError(number, os.strerror(number))


@pytest.mark.parametrize(
    ("owner", "name", "mishap", "why"),
    [
        (snapshots, "snapshot_pieces", lambda *_: signal.raise_signal(signal.SIGKILL), "status -9"),
        (snapshots, "snapshot_pieces", lambda *_: fail_with(errno.ENOSPC), "No space left"),
        (os, "fork", lambda: fail_with(errno.ENOMEM), "Cannot allocate memory"),
    ],
)
async def test_a_mishap_is_logged_and_does_not_stop_trading(rig, monkeypatch, owner, name, mishap, why):
    monkeypatch.setattr(owner, name, mishap)
    with capture_logs() as logs:
        client = await start_a_snapshot(rig)
    assert client.order("after", BUY, 100, "9.00")[0][150] == "0"
    assert any(why in entry.get("why", "") for entry in logs)
    assert (len(rig.files("snapshot")), rig.files("draft")) == (name == "fork", [])
    before = await rig.picture()
    await rig.restart()
    assert await rig.picture() == before


async def test_the_indexes_are_trimmed_with_the_journal_but_not_at_every_snapshot(rig):
    rig.segment_bytes, rig.retain_bytes = 1, 10_000
    await rig.start()
    buyer, sizes = rig.client("BUYER"), []
    for number in range(60):
        buyer.order(f"b{number}", BUY, 100, "10.00")
        await rig.snapshot()
        sizes.append(len(rig.venue.recorder.sent["BUYER"].positions))
    kept = len(rig.files("journal"))
    assert kept + 2 <= max(sizes) <= 1.25 * kept + 2 < 60
