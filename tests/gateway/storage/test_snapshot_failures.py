"""Whichever step of a snapshot fails, trading goes on, a stop is clean, and a restart has everything."""

import errno
import os
from pathlib import Path

import pytest
from structlog.testing import capture_logs

from gateway.sequencing import snapshots
from gateway.storage import file_journal
from tests.gateway.storage.rig import BUY


def fail(*_):
    raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def deny(patch, method, ending):
    allowed = getattr(Path, method)
    patch.setattr(Path, method, lambda path, *a, **k: fail() if path.name.endswith(ending) else allowed(path, *a, **k))


def deny_writing(patch):
    patch.setattr(snapshots, "start_of_file", fail)
    patch.setattr(file_journal.frames, "wrap", fail)


STEPS = {
    "clear the draft": lambda patch: deny(patch, "unlink", ".draft"),
    "open": lambda patch: deny(patch, "open", ".draft"),
    "write": deny_writing,
    "rename": lambda patch: deny(patch, "replace", ".draft"),
    "list": lambda patch: deny(patch, "iterdir", ""),
    "delete a snapshot": lambda patch: deny(patch, "unlink", ".snapshot"),
    "delete a segment": lambda patch: deny(patch, "unlink", ".journal"),
}


async def trade(rig, buyer, snapshots):
    for _ in range(snapshots):
        buyer.order(f"b{buyer.next_out}", BUY, 100, "10.00")
        await rig.snapshot()


@pytest.fixture
async def buyer(rig):
    rig.segment_bytes = rig.retain_bytes = 1
    await rig.start()
    return rig.client("BUYER")


@pytest.mark.parametrize("when", ["while trading", "at a stop"])
@pytest.mark.parametrize("step", STEPS)
async def test_a_step_that_fails_is_logged_and_loses_nothing(rig, buyer, monkeypatch, step, when):
    await trade(rig, buyer, 2)
    buyer.order("before", BUY, 100, "10.00")
    with monkeypatch.context() as patch, capture_logs() as logs:
        STEPS[step](patch)
        if when == "while trading":
            rig.venue._snapshots._save_now()
            await rig.finish_any_snapshot()
            assert buyer.order("after", BUY, 100, "10.00")[0][150] == "0"
        book = await rig.book()
        buyer.close()
        await (rig.stop() if when == "at a stop" else rig.kill())
    causes = [entry["why"] for entry in logs if entry["log_level"] == "warning"]
    assert causes and all("Permission denied" in why and "space" not in why for why in causes)
    await rig.start()
    assert await rig.book() == book


async def test_a_segment_that_cannot_be_deleted_leaves_no_gap_and_is_tried_again(rig, buyer, monkeypatch):
    first = rig.files("journal")[0]
    with monkeypatch.context() as patch:
        deny(patch, "unlink", first.name)
        await trade(rig, buyer, 4)
        assert file_journal.JournalReader(rig.folder).starts[0] == 0
    await trade(rig, buyer, 1)
    assert not first.exists()
    await rig.restart()
    assert len((await rig.book())["bids"]) == 5
