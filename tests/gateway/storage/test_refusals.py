"""A start that is refused changes nothing, and following its advice works."""

import errno
import os
import re
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from gateway.settings.loading import SettingsError
from gateway.storage import file_journal, frames
from gateway.storage.file_journal import FileJournal, JournalReader
from gateway.storage.journal import StorageError
from tests.gateway.storage.rig import ABC, BUY

TORN = frames.head(b"a record that a kill cut short") + b"a rec"


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def flip(at):
    def harm(path):
        data = bytearray(path.read_bytes())
        data[at] ^= 0xFF
        path.write_bytes(data)

    return harm


def cut(size):
    return lambda path: path.write_bytes(path.read_bytes()[:size])


def make_a_folder(path):
    path.unlink()
    path.mkdir()


HARMS = {
    "emptied": cut(0),
    "cut in its heading": cut(5),
    "cut at its end": cut(-1),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "signature": flip(0),
    "version": flip(9),
    "length": flip(17),
    "payload": flip(-1),
    "a folder": make_a_folder,
}


async def trade(rig):
    """Leaves a killed folder with two snapshots, several segments and a torn tail. Returns the book."""
    rig.segment_bytes = 1000
    await rig.start()
    buyer = rig.client("BUYER")
    for number in range(1, 15):
        buyer.order(f"b{number}", BUY, 100, "10.00")
        if number % 5 == 0:
            await rig.snapshot()
    book = await rig.book()
    await rig.kill()
    with rig.files("journal")[-1].open("ab") as last:
        last.write(TORN)
    (rig.folder / "lock").unlink()  # A backup may well lack it.
    return book


async def refusal(rig, kind=StorageError):
    before = contents(rig.folder)
    with capture_logs() as logs, pytest.raises(kind) as caught:
        await rig.start()
    assert (contents(rig.folder), logs) == (before, [])
    return str(caught.value)


def move_away(*paths):
    for path in paths:
        path.rename(path.with_suffix(".moved"))


@pytest.mark.parametrize("harm", HARMS)
async def test_a_damaged_snapshot_has_only_to_be_moved(rig, harm):
    book = await trade(rig)
    newest = rig.files("snapshot")[-1]
    HARMS[harm](newest)
    assert re.search(rf"{newest.name}.*Move it away", await refusal(rig))
    move_away(newest)
    await rig.start()
    assert await rig.book() == book


async def test_the_only_snapshot_of_a_trimmed_journal_is_not_said_to_be_spare(rig):
    await trade(rig)
    older, newest = rig.files("snapshot")
    move_away(older, rig.files("journal")[0])
    cut(0)(newest)
    text = await refusal(rig)
    assert "Restore the folder" in text and "Move" not in text


@pytest.mark.parametrize(("harm", "number"), [*((harm, 1) for harm in [*HARMS, "missing"]), ("payload", 0)])
async def test_damaged_segments_that_a_snapshot_covers_have_only_to_be_moved(rig, harm, number):
    book = await trade(rig)
    HARMS.get(harm, Path.unlink)(rig.files("journal")[number])
    name, and_earlier = re.search(r"Move (\d+\.journal)( and every)?", await refusal(rig)).groups()
    move_away(*(path for path in rig.files("journal") if path.name == name or (and_earlier and path.name < name)))
    await rig.start()
    assert await rig.book() == book


@pytest.mark.parametrize("harm", [*HARMS, "missing"])
async def test_a_damaged_segment_that_no_snapshot_covers_needs_a_backup(rig, harm):
    await trade(rig)
    HARMS.get(harm, Path.unlink)(rig.files("journal")[-2])
    text = await refusal(rig)
    assert "Restore the folder" in text and "Move" not in text


@pytest.mark.parametrize("is_snapshot_sound", [True, False])
@pytest.mark.parametrize("size", [-1, 30, 12, 5, 0])
async def test_a_journal_that_was_cut_before_a_snapshot_has_lost_acknowledged_records(rig, size, is_snapshot_sound):
    await rig.start()
    rig.client("BUYER").order("acknowledged", BUY, 100, "10.00")
    await rig.stop()
    [journal], [snapshot] = rig.files("journal"), rig.files("snapshot")
    cut(size)(journal)
    if not is_snapshot_sound:
        cut(0)(snapshot)
    assert f"lose the orders and fills in them, move {snapshot.name} away" in await refusal(rig)
    with pytest.raises(StorageError, match="lacks the journal"):
        JournalReader(rig.folder)
    move_away(snapshot)
    await rig.start()


async def test_snapshots_with_no_journal_get_no_new_one(rig):
    await trade(rig)
    move_away(*rig.files("journal"))
    assert "lacks the journal" in await refusal(rig)


async def test_a_refused_configuration_leaves_even_a_torn_tail(rig):
    book = await trade(rig)
    equities, rig.tables["equities"] = rig.tables["equities"], [ABC]
    assert "open orders in XYZ" in await refusal(rig, SettingsError)
    rig.tables["equities"] = equities
    await rig.start()
    assert (await rig.book(), (rig.folder / "torn-tail").read_bytes()) == (book, TORN)


async def test_a_folder_that_was_never_written_is_not_left_behind(tmp_path):
    await FileJournal(tmp_path / "new" / "data", False, 1).close()
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("number", "advice"),
    [
        (errno.ENOSPC, "Free some space"),
        (errno.EMFILE, "ulimit -n"),
        (errno.EACCES, "Let this user"),
        (errno.EROFS, "Mount"),
        (errno.EIO, "Check the disk"),
    ],
)
async def test_only_a_full_disk_is_blamed_on_a_full_disk(tmp_path, monkeypatch, number, advice):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    journal = FileJournal(tmp_path, False, 1)
    journal.append(b"first", lambda: None)
    monkeypatch.setattr(file_journal, "_write", fail)
    with pytest.raises(StorageError, match=advice) as caught:
        journal.append(b"second", lambda: None)
    await journal.close()
    assert ("Free some space" in str(caught.value)) == (number == errno.ENOSPC)
