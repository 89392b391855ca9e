"""A snapshot that is due waits for a lull, but only until the journal reaches a bound."""

import asyncio

import pytest

from gateway.sequencing import snapshots
from tests.gateway.storage.rig import BUY

BOUND = 40_000


@pytest.fixture
async def buyer(rig, monkeypatch):
    # Only `pass_time` rings the timer.
    monkeypatch.setattr(snapshots, "LULL_S", 3600)
    rig.snapshot_bytes = BOUND
    await rig.start()
    return rig.client("BUYER")


def trade_up_to(buyer, journaled_bytes):
    while buyer.rig.venue.sequencer.journaled_bytes < journaled_bytes:
        buyer.order(f"b{buyer.next_out}", BUY, 100, "10.00")


def pass_time(rig):
    """Rings the timer that watches for a lull, if it is set."""
    timer = rig.venue._snapshots._lull_timer
    if timer is not None and not timer.cancelled():
        timer._run()
        timer.cancel()


async def saved(rig):
    await rig.finish_any_snapshot()
    return [int(path.stem) for path in rig.files("snapshot")]


async def test_a_lull_brings_one_snapshot_and_only_when_it_is_due(rig, buyer):
    trade_up_to(buyer, BOUND * 0.4)
    pass_time(rig)
    assert await saved(rig) == []

    trade_up_to(buyer, BOUND * 0.6)
    pass_time(rig)
    assert await saved(rig) == []

    pass_time(rig)
    assert await saved(rig) == [rig.journal.position]
    before = await rig.picture()
    await rig.restart()
    assert await rig.picture() == before


async def test_a_flow_with_no_lull_gets_its_snapshot_at_the_bound(rig, buyer):
    sequencer = rig.venue.sequencer
    while sequencer.journaled_bytes < BOUND:
        assert await saved(rig) == []
        was_due = sequencer.journaled_bytes >= BOUND / 2
        trade_up_to(buyer, sequencer.journaled_bytes + 1)
        if was_due:
            pass_time(rig)
    assert await saved(rig) == [rig.journal.position]


async def test_reaching_the_bound_during_a_snapshot_starts_no_second_one(rig, buyer):
    trade_up_to(buyer, BOUND / 2)
    pass_time(rig)
    saving, position = rig.venue._snapshots._saving, rig.journal.position
    await asyncio.sleep(0)
    trade_up_to(buyer, BOUND)
    assert rig.venue._snapshots._saving is saving
    assert await saved(rig) == [position]


async def test_a_closed_venue_no_longer_waits_for_a_lull(rig, buyer):
    trade_up_to(buyer, BOUND / 2)
    timer = rig.venue._snapshots._lull_timer
    await rig.kill()
    assert timer.cancelled()
