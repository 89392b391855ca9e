"""Starts that are refused, on a real NATS server."""

import asyncio
import socket

import nats
import pytest

from gateway.process import server
from gateway.settings.loading import SettingsError
from gateway.settings.schema import Settings
from gateway.storage.jetstream.journal import JetStreamJournal
from gateway.storage.journal import StorageError
from gateway.venue import Venue
from tests.gateway.storage.jetstream.node import NEEDS_NATS, node
from tests.gateway.storage.jetstream.test_fitness import commit, primary, settings_for
from tests.gateway.storage.rig import ABC, BUY, Rig

pytestmark = NEEDS_NATS


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    with node(tmp_path_factory.mktemp("nats")) as running:
        yield f"nats://{running.address}"


async def test_a_damaged_snapshot_has_only_to_be_removed_and_a_stray_object_is_ignored(url):
    settings, client = settings_for(url), await nats.connect(url)
    async with primary(settings) as (journal, _):
        await commit(journal, b"record").wait()
    bucket = f"{settings.stream}-snapshots"
    store = await client.jetstream().object_store(bucket)
    for name in ("7", "7.moved"):
        await store.put(name, b"damaged")
    with pytest.raises(StorageError, match=f"Snapshot 7 in NATS is damaged.*Move it out of the object store {bucket}"):
        await JetStreamJournal.open(settings)
    await store.delete("7")
    await client.close()
    async with primary(settings) as (_, found):
        assert found == [b"record"]


async def test_a_refused_configuration_adds_no_record_as_the_server_stops(url):
    stream, rig = settings_for(url), Rig(None)
    journal = await JetStreamJournal.open(stream)
    rig.venue = Venue(Settings.model_validate(rig.tables), journal)
    await rig.venue.open()
    rig.client("BUYER").order("rests", BUY, 100, "10.00")
    await rig.venue.committed()
    rig.journal = journal
    await rig.kill()
    end = journal.position

    journal = await JetStreamJournal.open(stream)
    venue = Venue(Settings.model_validate(rig.tables | {"equities": [ABC], "nats": stream}), journal)
    with (
        socket.create_server(("127.0.0.1", 0)) as fix,
        socket.create_server(("127.0.0.1", 0)) as http,
        pytest.raises(SettingsError, match="open order in XYZ"),
    ):
        await server._run(venue, fix, http, None, None, asyncio.Event(), print, list)
    await journal.close()
    assert journal.position == end
