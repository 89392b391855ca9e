"""The few things that the journal asks of NATS. Any failure that may pass is an `Unavailable`."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Final, Self
from urllib.parse import urlsplit

import nats
import structlog
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api
from nats.js.errors import APIError, NotFoundError
from nats.js.object_store import ObjectStore

from gateway.settings.schema import Nats
from gateway.storage.jetstream.entries import Entry, Kind, decode
from gateway.storage.journal import StorageError

log = structlog.get_logger()
ANSWER_WAIT_S: Final = 1.0
SNAPSHOT_WAIT_S: Final = 120
START_WAIT_S: Final = 30
RETRY_S: Final = 0.1
LIST_WAIT_S: Final = 10
WRONG_LAST_SEQUENCE: Final = (10071, 10164)


class Unavailable(Exception):
    """No quorum, no leader or no connection, for now."""


@asynccontextmanager
async def _may_fail(wait_s: float = 2 * ANSWER_WAIT_S) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(wait_s):
            yield
    except nats.errors.ConnectionClosedError as error:
        # The client reconnects after anything but a server's outright refusal.
        raise StorageError("NATS has closed the connection for good: see its log, and start again") from error
    except (TimeoutError, OSError, nats.errors.Error) as error:
        raise Unavailable(str(error) or "no answer") from error


class Stream:
    def __init__(self, settings: Nats, client: Client, snapshots: ObjectStore) -> None:
        self._name = settings.stream
        self._client = client
        self._js = client.jetstream(timeout=ANSWER_WAIT_S)
        self._snapshots = snapshots
        self._inbox = client.new_inbox()
        # Beats have a subject of their own, so that they can be skipped and purged.
        self._journal_subject, self._beat_subject = f"{self._name}.journal", f"{self._name}.beat"

    @classmethod
    async def connect(cls, settings: Nats) -> Self:
        """Makes the stream and the snapshot store, if they are not there. A cluster that is starting gets a while."""
        client, why = Client(), "no server answered"
        servers = [server.get_secret_value() for server in settings.servers]
        where = ", ".join(_address(number, server) for number, server in enumerate(servers, 1))

        async def on_error(error: Exception) -> None:
            nonlocal why
            # A server that refuses a password may reset the next try, which says less.
            if "Authorization" not in why:
                why = str(error) or type(error).__name__
            log.debug("NATS reports an error", why=str(error))

        try:
            async with asyncio.timeout(START_WAIT_S):
                await client.connect(
                    servers,
                    name="fixvenue",
                    error_cb=on_error,
                    max_reconnect_attempts=-1,
                    reconnect_time_wait=RETRY_S,  # type: ignore[arg-type]  # It takes fractions too.
                    connect_timeout=1,
                    ping_interval=1,
                    max_outstanding_pings=3,
                    pending_size=16 << 20,
                )
                while True:
                    try:
                        return cls(settings, client, await _create(settings, client))
                    except Unavailable as error:
                        why = str(error)
                        await asyncio.sleep(RETRY_S)
        except (TimeoutError, ValueError, StorageError, nats.errors.Error) as error:
            with suppress(Exception):
                await client.close()
            why = str(error) or why
            raise StorageError(f"Cannot use JetStream at {where} (nats.servers, nats.replicas): {why}") from error

    async def close(self) -> None:
        with suppress(Unavailable, StorageError):
            async with _may_fail():
                await self._client.close()

    async def last_seq(self) -> int:
        """Only the stream's leader answers."""
        async with _may_fail():
            info = await self._js.stream_info(self._name)
        if info.cluster is not None and info.cluster.replicas and not info.cluster.leader:
            raise Unavailable("the stream has no leader")
        return info.state.last_seq

    async def entry_at(self, seq: int) -> Entry | None:
        async with _may_fail():
            with suppress(NotFoundError):
                return decode(seq, (await self._js.get_msg(self._name, seq)).data or b"")
        return None

    async def entry_from(self, seq: int) -> tuple[int, Entry] | None:
        """The first at or after this number, beats aside. It asks the leader: a direct get goes to any replica, even
        one that has hung, which would keep a standby from ever seeing a healthy stream."""
        async with _may_fail():
            with suppress(NotFoundError):
                found = await self._js.get_msg(self._name, seq, self._journal_subject, next=True)
                assert found.seq is not None
                return found.seq, decode(found.seq, found.data or b"")
        return None

    async def write(self, seq: int, data: bytes) -> bool:
        """Returns whether the entry got this number."""
        async with _may_fail():
            try:
                await self._js.publish(self._journal_subject, data, headers=_expecting(seq))
            except APIError as error:
                if error.err_code not in WRONG_LAST_SEQUENCE:
                    raise
                return False
        return True

    async def listen(self, on_answer: Callable[[int, str], None]) -> None:
        """Each `send` is answered with its number, and why it was refused if it was."""

        async def on_message(message: Msg) -> None:
            answer = json.loads(message.data) if message.data else {"error": {"description": "no leader"}}
            on_answer(int(message.subject.rpartition(".")[2]), answer.get("error", {}).get("description", ""))

        await self._client.subscribe(f"{self._inbox}.*", cb=on_message)

    async def send(self, seq: int, kind: Kind, data: bytes) -> None:
        subject = self._beat_subject if kind is Kind.BEAT else self._journal_subject
        async with _may_fail():
            await self._client.publish(subject, data, f"{self._inbox}.{seq}", _expecting(seq))

    async def purge(self, before_seq: int, only_beats: bool = False) -> None:
        async with _may_fail():
            await self._js.purge_stream(self._name, before_seq, self._beat_subject if only_beats else None)

    async def snapshot_positions(self) -> list[int]:
        async with _may_fail(LIST_WAIT_S):
            with suppress(NotFoundError):
                return sorted(int(each.name) for each in await self._snapshots.list(ignore_deletes=True))
        return []

    async def load_snapshot(self, position: int) -> bytes:
        async with _may_fail(SNAPSHOT_WAIT_S):
            return (await self._snapshots.get(str(position))).data or b""

    async def save_snapshot(self, position: int, data: bytes) -> None:
        async with _may_fail(SNAPSHOT_WAIT_S):
            await self._snapshots.put(str(position), data)

    async def delete_snapshot(self, position: int) -> None:
        async with _may_fail(SNAPSHOT_WAIT_S):
            await self._snapshots.delete(str(position))


def _address(number: int, url: str) -> str:
    """Without the password. A URL that does not parse is never shown, since any part of it may be one."""
    with suppress(ValueError):
        parts = urlsplit(url)
        is_bare = not (parts.path.strip("/") or parts.query or parts.fragment)
        if parts.scheme in ("nats", "tls") and parts.hostname and parts.port and is_bare:
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    raise StorageError(f"nats.servers: URL {number} must be nats://HOST:PORT or nats://USER:PASSWORD@HOST:PORT, or tls")


def _expecting(seq: int) -> dict[str, str]:
    return {api.Header.EXPECTED_LAST_SEQUENCE.value: str(seq - 1)}


async def _create(settings: Nats, client: Client) -> ObjectStore:
    js, name = client.jetstream(timeout=5), settings.stream
    bucket, storage = f"{name}-snapshots", api.StorageType.FILE

    async def ensure(look: Awaitable[object], make: Callable[[], Awaitable[object]]) -> None:
        try:
            await look
        except NotFoundError:
            await make()

    async with _may_fail(10):
        config = api.StreamConfig(name, subjects=[f"{name}.*"], storage=storage, num_replicas=settings.replicas)
        await ensure(js.stream_info(name), lambda: js.add_stream(config))
        if (await js.stream_info(name)).config.subjects != config.subjects:
            raise StorageError(f"the stream {name} is not fixvenue's: choose another nats.stream")
        store = api.ObjectStoreConfig(bucket, storage=storage, replicas=settings.replicas)
        await ensure(js.object_store(bucket), lambda: js.create_object_store(bucket, store))
        return await js.object_store(bucket)
