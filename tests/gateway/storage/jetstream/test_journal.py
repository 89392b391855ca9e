"""The follower and the writer, on a fake stream. A sleep here takes no time."""

import asyncio
import functools
import os
import random
from asyncio import sleep

import pytest

from gateway.storage.jetstream import follower, writer
from gateway.storage.jetstream.entries import MAX_ENTRY_BYTES, WINDOW, Kind, encode
from gateway.storage.journal import StorageError
from tests.gateway.storage.jetstream.fake import LATENCY_S, LEASE_S, JumpingLoop, Log, Member

SEEDS = 1000 if os.environ.get("FIXVENUE_SOAK") == "1" else 4


def in_jumping_time(test):
    @functools.wraps(test)
    def run(**fixtures):
        with asyncio.Runner(loop_factory=JumpingLoop) as runner, pytest.MonkeyPatch.context() as patch:
            for module in (follower, writer):
                patch.setattr(module, "monotonic", runner.get_loop().time)
            runner.run(test(**fixtures))

    return run


@pytest.fixture
def log():
    return Log()


async def pair(log, **settings):
    return await Member(log, **settings).as_primary(), Member(log, **settings)


async def is_fenced(member):
    with pytest.raises(StorageError, match="taken over"):
        await member.life
    return True


@in_jumping_time
async def test_an_idle_primary_keeps_its_lease_and_its_beats_are_purged(log):
    primary, standby = await pair(log)
    await primary.commit(b"one", b"two")
    await sleep(61)
    assert standby.followed == [b"one", b"two"]
    assert primary.journal.is_writable() and not standby.took_over.is_set()
    assert len(log.entries(Kind.BEAT)) < 5


@in_jumping_time
async def test_records_of_any_size_arrive_whole_in_entries_that_nats_takes(log):
    primary, standby = await pair(log)
    sizes = [1, MAX_ENTRY_BYTES - 1, MAX_ENTRY_BYTES, MAX_ENTRY_BYTES + 1, 5, 2 * MAX_ENTRY_BYTES, 9 << 19, 7]
    records = [random.Random(size).randbytes(size) for size in sizes]
    await primary.commit(*records)
    await sleep(1)
    assert primary.acknowledged == standby.followed == records
    assert standby.journal.position == primary.journal.position
    assert max(map(len, log.messages.values())) < MAX_ENTRY_BYTES + 100


@in_jumping_time
async def test_a_window_of_writes_is_in_flight_and_the_rest_share_an_entry(log):
    primary, held = await Member(log).as_primary(), []
    carry, primary.link.carry = primary.link.carry, held.append
    records = [b"%d" % n for n in range(WINDOW + 20)]
    for record in records:
        primary.append(record)
        await sleep(LATENCY_S)
    assert (len(held), primary.acknowledged) == (WINDOW, [])
    primary.link.carry = carry
    for arrive in held:
        arrive()
    await primary.commit()
    assert primary.acknowledged == records
    assert [len(entry.pieces) for entry in log.entries(Kind.RECORDS)] == [1] * WINDOW + [20]


@pytest.mark.parametrize("mishap", ["lost", "doubled", "overtaken", "unanswered"])
@in_jumping_time
async def test_a_write_is_stored_and_acknowledged_once_whatever_befalls_it(log, mishap):
    primary, standby = await pair(log)
    link, carry, later = primary.link, primary.link.carry, asyncio.get_running_loop().call_later
    link.carry = {
        "lost": lambda arrive: None,
        "doubled": lambda arrive: (carry(arrive), carry(arrive)),
        "overtaken": lambda arrive: later(0.2, arrive),
        "unanswered": carry,
    }[mishap]
    link.loses_answer = lambda: mishap == "unanswered"
    primary.append(b"first")
    await sleep(5 * LATENCY_S)
    link.carry, link.loses_answer = carry, lambda: False
    await primary.commit(b"second")
    await sleep(2 * LEASE_S)
    assert primary.acknowledged == standby.followed == [b"first", b"second"]
    assert primary.journal.is_writable()


@in_jumping_time
async def test_replies_wait_while_the_lease_has_lapsed_even_if_their_write_is_stored(log):
    primary, held = await Member(log).as_primary(), []
    carry, primary.link.carry = primary.link.carry, held.append
    primary.append(b"order")
    await sleep(LEASE_S + 0.1)
    primary.journal.after_commits(lambda: primary.acknowledged.append(b"resend"))
    held[0]()
    assert log.entries(Kind.RECORDS) and not primary.journal.is_writable() and primary.acknowledged == []
    primary.link.carry = carry
    await sleep(LEASE_S)
    assert primary.acknowledged == [b"order", b"resend"]


@in_jumping_time
async def test_a_standby_waits_a_whole_lease_and_the_old_primary_acknowledges_nothing_more(log):
    primary, standby = await pair(log)
    await primary.commit(b"kept")
    primary.link.is_cut = True
    primary.append(b"never")
    await sleep(LEASE_S - 0.01)
    assert not standby.took_over.is_set()
    await sleep(0.3)
    assert standby.journal.is_writable() and not primary.journal.is_writable()
    primary.link.is_cut = False
    assert await is_fenced(primary)
    assert primary.acknowledged == standby.followed == [b"kept"]


@pytest.mark.parametrize("stray", range(1, WINDOW))
@in_jumping_time
async def test_a_pipelined_write_that_lands_among_the_claims_is_neither_acknowledged_nor_read(log, stray):
    primary, standby = await pair(log)
    held, first_seq = [], log.last_seq + 1
    primary.link.carry = held.append
    for n in range(WINDOW):
        primary.append(b"stray %d" % n)
        await sleep(LATENCY_S)

    def after_each_claim():
        if log.last_seq == first_seq + stray - 1:
            held[stray]()

    standby.link.loses_answer = after_each_claim
    await (await standby.as_primary()).commit(b"new")
    for arrive in held:
        arrive()
    assert await is_fenced(primary)
    late = Member(log)
    await sleep(1)
    assert [entry.pieces for entry in log.entries(Kind.RECORDS)] == [[b"stray %d" % stray], [b"new"]]
    assert (primary.acknowledged, standby.followed, late.followed) == ([], [], [b"new"])


@pytest.mark.parametrize("claims", range(1, WINDOW))
@in_jumping_time
async def test_a_stray_beat_among_the_claims_does_not_cost_the_new_primary_its_first_record(log, claims):
    log.add(Kind.RECORDS, "old", 1, [b"old"])
    standby = Member(log)
    standby.link.loses_answer = lambda: log.put(2 + claims, encode(Kind.BEAT, "old", 0, [])) and False
    await standby.took_over.wait()
    await standby.commit(b"new")
    assert [entry.pieces for entry in log.entries(Kind.RECORDS)] == [[b"old"], [b"new"]]


@in_jumping_time
async def test_a_record_that_a_takeover_cuts_short_is_gone_and_its_position_is_used_again(log):
    log.add(Kind.RECORDS, "old", 1, [b"whole"])
    log.add(Kind.PART, "old", 6, [b"half"])
    await (await Member(log).as_primary()).commit(b"new")
    late = Member(log)
    await sleep(1)
    assert late.followed == [b"whole", b"new"] and late.journal.read(6) == b"new"


@pytest.mark.parametrize("kind", [Kind.RELEASE, Kind.BEAT, Kind.CLAIM])
@in_jumping_time
async def test_of_two_claimants_one_wins_and_the_other_follows_it(log, kind):
    log.add(Kind.CLAIM, "old")
    log.add(kind, "old")
    members = [Member(log), Member(log)]
    await sleep(4 * LEASE_S)
    loser, winner = sorted(members, key=lambda member: member.took_over.is_set())
    await winner.commit(b"new")
    await sleep(1)
    assert loser.followed == [b"new"] and not loser.took_over.is_set()


@in_jumping_time
async def test_a_clean_stop_hands_over_within_the_lease(log):
    primary, standby = await pair(log)
    primary.append(b"last")
    await primary.journal.close()
    await sleep(LEASE_S / 10)
    assert standby.journal.is_writable() and primary.acknowledged == standby.followed == [b"last"]


@in_jumping_time
async def test_without_a_quorum_nothing_is_acknowledged_and_the_same_primary_resumes(log):
    primary, standby = await pair(log)
    log.has_quorum = False
    primary.append(b"held")
    await sleep(10 * LEASE_S)
    assert primary.acknowledged == [] and not primary.journal.is_writable()
    log.has_quorum = True
    await sleep(2 * LEASE_S)
    assert primary.acknowledged == standby.followed == [b"held"] and not standby.took_over.is_set()


@in_jumping_time
async def test_a_fault_in_sending_a_reply_stops_the_primary(log):
    primary = await Member(log).as_primary()
    primary.journal.append(b"record", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        await primary.life


async def fill_and_trim(primary):
    for n in range(4):
        await primary.commit(bytes([n]) * (700 << 10))
        await primary.journal.save_snapshot(primary.journal.position, b"state")


@in_jumping_time
async def test_a_standby_starts_from_either_snapshot_that_trimming_leaves(log):
    primary = await Member(log, retain_mb=1).as_primary()
    await fill_and_trim(primary)
    await primary.commit(b"after")
    older, newer = (Member(log, start) for start in sorted(log.snapshots))
    await sleep(1)
    assert log.entries(Kind.CLAIM) == [] and older.journal.first_position > 1
    assert (older.followed, newer.followed) == ([b"\3" * (700 << 10), b"after"], [b"after"])


@pytest.mark.parametrize("primary_changes", [False, True])
@in_jumping_time
async def test_a_standby_that_trimming_has_left_behind_stops_and_never_takes_over(log, primary_changes):
    primary, standby = await pair(log, retain_mb=1)
    await primary.commit(b"seen")
    await sleep(1)
    standby.link.is_cut = True
    if primary_changes:
        await primary.journal.close()
        primary = await Member(log, retain_mb=1).as_primary()
    await fill_and_trim(primary)
    primary.link.is_cut, standby.link.is_cut = True, False
    await sleep(2 * LEASE_S)
    assert not standby.took_over.is_set()
    with pytest.raises(StorageError, match="trimmed"):
        await standby.life


@pytest.mark.parametrize("seed", range(SEEDS))
@in_jumping_time
async def test_on_a_bad_network_there_is_one_primary_at_most_and_all_that_it_acknowledged_is_kept(log, seed):
    chance, later = random.Random(seed), asyncio.get_running_loop().call_later
    everyone, acknowledged = [], []

    def carry(arrive):
        for _ in range(chance.choices([0, 1, 2], [1, 40, 1])[0]):
            later(chance.choices([LATENCY_S, chance.uniform(0, 1.5)], [20, 1])[0], arrive)

    def join():
        everyone.append(member := Member(log, lease_ms=500))
        member.link.carry, member.link.loses_answer = carry, lambda: chance.random() < 0.03
        member.link.lag = lambda: chance.choice([0, 0, 0, 3])
        return member

    members = [join() for _ in range(3)]
    for step in range(1000):
        await sleep(chance.uniform(0, 0.04))
        assert sum(member.journal.is_writable() for member in members) <= 1
        log.has_quorum ^= chance.random() < (0.003 if log.has_quorum else 0.05)
        for n, member in enumerate(members):
            member.link.is_cut ^= chance.random() < (0.005 if not member.link.is_cut else 0.03)
            if member.life.done():
                assert await is_fenced(member)
                members[n] = join()
            elif member.took_over.is_set() and chance.random() < 0.5:
                record = b"%d.%d" % (step, n)
                member.journal.append(record, lambda record=record: acknowledged.append(record))
    log.has_quorum = True
    for member in members:
        member.life.cancel()
        member.link.is_cut = True
    kept = (await Member(log).as_primary()).followed
    assert len(set(kept)) == len(kept)
    wanted = set(acknowledged)
    assert acknowledged and [record for record in kept if record in wanted] == acknowledged
    assert all(member.followed == kept[: len(member.followed)] for member in everyone)
