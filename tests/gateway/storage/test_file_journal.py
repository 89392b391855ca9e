import errno
import fcntl
import os
import re
from pathlib import Path

import pytest

from gateway.storage.file_journal import FileJournal, JournalReader
from gateway.storage.frames import FILE_HEADING, HEAD, MARKER
from gateway.storage.journal import MemoryJournal, StorageError

RECORDS = [b"first", b"second " + MARKER + b" with a marker in it", b"third", b"the fourth and last"]
ONE_FILE = 1 << 20


def open_journal(folder, segment_bytes=ONE_FILE, fsync=False):
    return FileJournal(folder, fsync, 1 << 30, segment_bytes)


async def write(folder, records=RECORDS, **options):
    """Returns each record's position."""
    journal, positions = open_journal(folder, **options), []
    for record in records:
        positions.append(journal.position)
        journal.append(record, lambda: None)
    await journal.close()
    return positions


def stored(folder):
    recording = JournalReader(folder)
    return [record for _, record in recording.records_from(recording.first_position)]


def segments(folder):
    return sorted(folder.glob("*.journal"))


def flipped(data, at, bits=0xFF):
    return data[:at] + bytes([data[at] ^ bits]) + data[at + 1 :]


@pytest.mark.parametrize("fsync", [False, True])
@pytest.mark.parametrize("segment_bytes", [1, 60, ONE_FILE])
async def test_records_are_read_back_by_position_and_in_order(tmp_path, segment_bytes, fsync):
    positions = await write(tmp_path, segment_bytes=segment_bytes, fsync=fsync)
    recording = JournalReader(tmp_path)
    assert [recording.read(position) for position in positions] == RECORDS
    assert recording.read(recording.position) is None
    for skipped, position in enumerate([*positions, recording.position]):
        assert list(recording.records_from(position)) == list(zip(positions, RECORDS, strict=True))[skipped:]


async def test_with_fsync_a_record_is_on_the_disk_before_it_counts_as_committed(tmp_path, monkeypatch):
    journal, steps = open_journal(tmp_path, fsync=True), []
    journal.append(b"first", lambda: None)
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    monkeypatch.setattr(os, "fsync", lambda _: steps.append(stored(tmp_path)))
    journal.append(b"record", lambda: steps.append("committed"))
    await journal.close()
    assert steps == [[b"first", b"record"], "committed"]


def like_macos(monkeypatch, failure=None):
    """Returns the list in which each flush is noted."""
    flushes = []

    def control(file, command):
        assert command == fcntl.F_FULLFSYNC
        if failure:
            raise OSError(failure, os.strerror(failure))
        flushes.append("full")

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: flushes.append("plain"))
    return flushes


@pytest.mark.parametrize("failure", [None, errno.ENOTSUP, errno.ENOTTY, errno.EINVAL])
async def test_on_macos_the_drive_is_flushed_too_if_the_file_system_can(tmp_path, monkeypatch, failure):
    journal = open_journal(tmp_path, fsync=True)
    journal.append(b"first", lambda: None)
    steps, flush = like_macos(monkeypatch, failure), "plain" if failure else "full"
    journal.append(b"record", lambda: steps.append("committed"))
    await journal.save_snapshot(journal.position, b"state")
    await journal.close()
    assert steps == [flush, "committed", flush, flush]


async def test_on_macos_a_flush_that_fails_commits_nothing(tmp_path, monkeypatch):
    journal = open_journal(tmp_path, fsync=True)
    journal.append(b"first", lambda: None)
    steps = like_macos(monkeypatch, errno.EIO)
    with pytest.raises(StorageError, match="Cannot write"):
        journal.append(b"record", lambda: steps.append("committed"))
    await journal.close()
    assert steps == []


async def test_a_journal_cut_at_any_byte_keeps_its_whole_records_and_goes_on(tmp_path):
    positions = await write(tmp_path)
    [path] = segments(tmp_path)
    whole = path.read_bytes()
    for end in range(len(whole)):
        path.write_bytes(whole[:end])
        await write(tmp_path, [b"next"])
        assert stored(tmp_path) == [*RECORDS[: sum(after <= end for after in positions[1:])], b"next"]


async def test_a_kill_while_a_segment_is_being_started_loses_nothing(tmp_path):
    await write(tmp_path, segment_bytes=1)
    last = segments(tmp_path)[-1]
    for end in range(len(FILE_HEADING)):
        last.write_bytes(FILE_HEADING[:end])
        await write(tmp_path, [b"next"])
        assert stored(tmp_path) == [*RECORDS, b"next"]


async def test_a_torn_tail_is_set_aside_and_a_reader_leaves_it_alone(tmp_path):
    positions = await write(tmp_path)
    [path] = segments(tmp_path)
    cut = path.read_bytes()[:-3]
    path.write_bytes(cut)
    assert (stored(tmp_path), path.read_bytes()) == (RECORDS[:-1], cut)
    await write(tmp_path, [b"next"])
    assert (tmp_path / "torn-tail").read_bytes() == cut[positions[-1] :]


@pytest.mark.parametrize("written", [0, 2, HEAD.size, HEAD.size + 2])
async def test_the_zeros_that_power_loss_leaves_are_a_torn_tail(tmp_path, written):
    positions = await write(tmp_path)
    [path] = segments(tmp_path)
    whole = path.read_bytes()
    path.write_bytes(whole[: positions[-1] + written].ljust(len(whole), b"\0"))
    assert stored(tmp_path) == RECORDS[:-1]


@pytest.mark.parametrize("bits", [0x01, 0x10, 0xFF])
@pytest.mark.parametrize("segment_bytes", [60, ONE_FILE])
async def test_any_flipped_byte_stops_start_up_naming_the_file_and_the_place(tmp_path, segment_bytes, bits):
    positions = await write(tmp_path, segment_bytes=segment_bytes)
    for path in segments(tmp_path):
        whole, start = path.read_bytes(), int(path.stem)
        places = [0, len(b"fixvenue"), *(position - start for position in positions if position > start)]
        for at in range(len(whole)):
            path.write_bytes(flipped(whole, at, bits))
            place = max(place for place in places if place <= at)
            with pytest.raises(StorageError, match=rf"{re.escape(str(path))} .*byte {place}\b"):
                open_journal(tmp_path)
            assert path.read_bytes() == flipped(whole, at, bits)
        path.write_bytes(whole)


async def test_a_torn_tail_does_not_hide_damage_in_the_record_before_it(tmp_path):
    *_, damaged, torn = await write(tmp_path)
    [path] = segments(tmp_path)
    whole = path.read_bytes()
    for at in range(damaged, torn):
        path.write_bytes(flipped(whole, at)[:-3])
        with pytest.raises(StorageError, match=rf"byte {damaged}\b"):
            open_journal(tmp_path)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: os.truncate(path, 15), lambda path: os.truncate(path, 12)])
async def test_a_segment_that_is_missing_or_cut_in_the_middle_stops_start_up(tmp_path, harm):
    await write(tmp_path, segment_bytes=1)
    harm(segments(tmp_path)[1])
    with pytest.raises(StorageError, match=r"\.journal (does not follow on|is damaged)"):
        open_journal(tmp_path)


@pytest.mark.parametrize(
    "harm",
    [Path.unlink, lambda path: os.truncate(path, 15), lambda path: path.write_bytes(flipped(path.read_bytes(), 25))],
)
async def test_damage_that_comes_while_running_is_named_and_never_served(tmp_path, harm):
    positions = await write(tmp_path)
    recording = JournalReader(tmp_path)
    [path] = segments(tmp_path)
    harm(path)
    with pytest.raises(StorageError, match=path.name):
        recording.read(positions[0])


async def test_any_flipped_byte_of_a_snapshot_is_found(tmp_path):
    journal = open_journal(tmp_path)
    await journal.save_snapshot(journal.position, b"the state")
    await journal.close()
    assert journal.latest_snapshot() == (journal.position, b"the state")
    [path] = tmp_path.glob("*.snapshot")
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(flipped(whole, at))
        with pytest.raises(StorageError, match=path.name):
            journal.latest_snapshot()


async def test_a_snapshot_that_cannot_be_opened_is_named(tmp_path):
    (tmp_path / f"{12:016}.snapshot").mkdir()
    with pytest.raises(StorageError, match=r"12\.snapshot"):
        JournalReader(tmp_path).latest_snapshot()


async def test_a_snapshot_that_fills_the_disk_gives_the_space_back_and_spares_the_last(tmp_path, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    journal = open_journal(tmp_path, fsync=True)
    await journal.save_snapshot(journal.position, b"old")
    journal.append(b"record", lambda: None)
    before = set(tmp_path.iterdir())
    monkeypatch.delattr(fcntl, "F_FULLFSYNC", raising=False)
    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(StorageError, match="No space left"):
        await journal.save_snapshot(journal.position, b"new")
    await journal.close()
    assert set(tmp_path.iterdir()) == before


async def test_one_process_at_a_time_may_use_a_folder(tmp_path):
    first = open_journal(tmp_path)
    with pytest.raises(StorageError, match=f"Another fixvenue is using the data folder {re.escape(str(tmp_path))}"):
        open_journal(tmp_path)
    await first.close()
    await open_journal(tmp_path).close()


def test_a_data_folder_that_is_a_file_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match=r"Cannot use the data folder .*file"):
        open_journal(tmp_path / "file")


def test_a_journal_in_memory_keeps_only_its_latest_records():
    journal, positions = MemoryJournal(retain_bytes=25), []
    for record in RECORDS:
        positions.append(journal.position)
        journal.append(record, lambda: None)
    assert [journal.read(position) for position in positions] == [None, None, *RECORDS[2:]]


async def test_the_position_after_a_record_is_the_next_ones_even_in_a_new_segment(tmp_path):
    journal = FileJournal(tmp_path, False, 1 << 20, 100)
    positions = [journal.position]
    for _ in range(5):
        journal.append(b"x" * 60, lambda: None)
        positions.append(journal.position)
    assert len(journal.starts) > 1
    assert [journal.position_after(each, journal.read(each)) for each in positions[:-1]] == positions[1:]
    await journal.close()
