"""The journal's operations on NATS. A failure that may be transient raises `Unavailable`."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, Final, Self, TypeVar
from urllib.parse import urlsplit

import nats
import structlog
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api
from nats.js.errors import APIError, NotFoundError
from nats.js.object_store import ObjectStore

from gateway.settings.schema import Nats
from gateway.storage.jetstream import fitness, tls
from gateway.storage.jetstream.entries import MAX_ENTRY_BYTES, Entry, Kind, decode
from gateway.storage.journal import StorageError

log = structlog.get_logger()
T = TypeVar("T")
ANSWER_WAIT_S: Final = 1.0
SNAPSHOT_WAIT_S: Final = 120
START_WAIT_S: Final = 30
RETRY_S: Final = 0.1
CANCEL_AGAIN_S: Final = 0.05
LIST_WAIT_S: Final = 10
WRONG_LAST_SEQUENCE: Final = (10071, 10164)
MAX_CHUNK_BYTES: Final = 128 << 10
HEADER_BYTES: Final = 64
"""The most bytes in a write's header, which NATS counts towards a message's size."""
WRAPPING_BYTES: Final = 256
"""The bytes of a message that are reserved for its header and for an entry's fields other than its records."""


class Unavailable(Exception):
    """NATS has no quorum, no leader or no connection at present, so a retry may succeed."""


class Refused(Unavailable):
    """NATS refuses writes until someone changes its settings. The message says what to change."""


@asynccontextmanager
async def _may_fail(wait_s: float = 2 * ANSWER_WAIT_S, stream: str = "") -> AsyncIterator[None]:
    """Applies a timeout to NATS calls, and turns their errors into Unavailable, Refused or StorageError. A write passes
    the name of its `stream`, so that a refusal can be explained."""
    try:
        async with asyncio.timeout(wait_s):
            yield
    except nats.errors.ConnectionClosedError as error:
        # The client reconnects after anything but a server's outright refusal.
        raise StorageError("NATS has closed the connection for good: see its log, and start again") from error
    except (TimeoutError, OSError, nats.errors.Error) as error:
        advice = isinstance(error, APIError) and fitness.advice_on_refusal(stream, error.err_code, error.description)
        if stream and advice:
            raise Refused(advice) from error
        raise Unavailable(str(error) or "no answer") from error


async def run_with_timeout(wait_s: float, work: Coroutine[Any, Any, T]) -> T:
    """Awaits `work` for at most `wait_s` seconds, and then cancels it and raises TimeoutError.

    Unlike `asyncio.wait_for`, it cancels repeatedly. The NATS client can swallow a cancellation while it tries to
    connect, and would then go on trying for ever.
    """
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task], timeout=wait_s)
    finally:
        while task.cancel():
            await asyncio.wait([task], timeout=CANCEL_AGAIN_S)
    if task.cancelled():
        raise TimeoutError
    return task.result()


class Stream:
    def __init__(
        self, settings: Nats, client: Client, snapshots: ObjectStore, config: fitness.Config, store: fitness.Config
    ) -> None:
        self._name = settings.stream
        self.bucket = _bucket(settings)
        self._client = client
        self._js = client.jetstream(timeout=ANSWER_WAIT_S)
        self._snapshots = snapshots
        self._config = config
        self._store_config = store
        self._last_advice = ""
        self._inbox = client.new_inbox()
        # Beats have a subject of their own, so that they can be skipped and purged.
        self._journal_subject = f"{self._name}.journal"
        self._beat_subject = f"{self._name}.beat"

    @classmethod
    async def connect(cls, settings: Nats) -> Self:
        """Connects to NATS, and creates the stream and the snapshot store if they are missing. It retries for
        `START_WAIT_S`, since the cluster may still be starting."""
        client = Client()
        why = "no server answered"
        servers = [server.get_secret_value() for server in settings.servers]
        where = ", ".join(_address(number, server) for number, server in enumerate(servers, 1))
        context = tls.context(settings)
        is_cause_known = False

        async def on_error(error: Exception) -> None:
            nonlocal why, is_cause_known
            # A server that refuses a password or TLS may reset the next try, which says less.
            if not is_cause_known:
                why = tls.advice(error) or str(error) or type(error).__name__
                is_cause_known = bool(tls.advice(error)) or "Authorization" in why
            log.debug("NATS reports an error", why=str(error))

        async def reach() -> Self:
            nonlocal why
            await client.connect(
                servers,
                name="fixvenue",
                error_cb=on_error,
                tls=context,
                max_reconnect_attempts=-1,
                reconnect_time_wait=RETRY_S,  # type: ignore[arg-type]  # It takes fractions too.
                connect_timeout=1,
                ping_interval=1,
                max_outstanding_pings=3,
                pending_size=16 << 20,
            )
            while True:
                try:
                    return cls(settings, client, *await _create(settings, client))
                except Unavailable as error:
                    why = str(error)
                    await asyncio.sleep(RETRY_S)

        try:
            return await run_with_timeout(START_WAIT_S, reach())
        except (TimeoutError, ValueError, StorageError, nats.errors.Error) as error:
            with suppress(Exception):
                await client.close()
            why = str(error) or why
            raise StorageError(f"Cannot use JetStream at {where} (nats.servers, nats.replicas): {why}") from error

    @property
    def entry_bytes(self) -> int:
        """The most bytes of records that fit in one entry. It may change when the client moves to another node."""
        return min(MAX_ENTRY_BYTES, self._room(self._config))

    async def close(self) -> None:
        with suppress(Unavailable, StorageError):
            async with _may_fail():
                await self._client.close()

    async def last_seq(self) -> int:
        """Returns the sequence number of the stream's last message. Raises Unavailable if the stream has no leader."""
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
        """Returns the first entry at or after `seq` that is not a heartbeat, with its sequence number, or None.

        It asks the leader. A direct get goes to any replica, even one that has hung, which would keep a standby from
        ever seeing a healthy stream.
        """
        async with _may_fail():
            with suppress(NotFoundError):
                found = await self._js.get_msg(self._name, seq, self._journal_subject, next=True)
                assert found.seq is not None
                return found.seq, decode(found.seq, found.data or b"")
        return None

    async def write(self, seq: int, data: bytes) -> bool:
        """Publishes an entry as sequence number `seq`, and returns False if the stream is not at the number before
        it."""
        try:
            async with _may_fail(stream=self._name):
                try:
                    await self._js.publish(self._journal_subject, data, headers=_expecting(seq))
                except APIError as error:
                    if error.err_code not in WRONG_LAST_SEQUENCE:
                        raise
                    return False
        except Refused as error:
            self._log_advice(str(error))
            raise
        return True

    async def listen(self, on_answer: Callable[[int, str], None]) -> None:
        """Subscribes to the acknowledgements of `send`. `on_answer` gets each write's sequence number, and the reason
        for its refusal or an empty string."""

        async def on_message(message: Msg) -> None:
            error: dict[str, Any] = (
                json.loads(message.data).get("error", {}) if message.data else {"description": "no leader"}
            )
            if not error:
                self._last_advice = ""
            elif advice := fitness.advice_on_refusal(self._name, error.get("err_code"), error.get("description")):
                self._log_advice(advice)
            on_answer(int(message.subject.rpartition(".")[2]), error.get("description", ""))

        await self._client.subscribe(f"{self._inbox}.*", cb=on_message)

    async def send(self, seq: int, kind: Kind, data: bytes) -> None:
        """Publishes an entry as sequence number `seq`, without waiting for the acknowledgement, which goes to
        `listen`."""
        subject = self._beat_subject if kind is Kind.BEAT else self._journal_subject
        if len(data) + HEADER_BYTES > self._client.max_payload:
            # NATS would close the connection for good.
            self._log_advice(fitness.OVER_MAX_PAYLOAD)
            raise Refused(fitness.OVER_MAX_PAYLOAD)
        async with _may_fail():
            await self._client.publish(subject, data, f"{self._inbox}.{seq}", _expecting(seq))

    async def purge(self, before_seq: int, only_beats: bool = False) -> None:
        async with _may_fail():
            await self._js.purge_stream(self._name, before_seq, self._beat_subject if only_beats else None)

    async def snapshot_positions(self) -> list[int]:
        async with _may_fail(LIST_WAIT_S):
            with suppress(NotFoundError):
                names = [each.name for each in await self._snapshots.list(ignore_deletes=True)]
                return sorted(int(name) for name in names if name.isdecimal())
        return []

    async def load_snapshot(self, position: int) -> bytes:
        async with _may_fail(SNAPSHOT_WAIT_S):
            return (await self._snapshots.get(str(position))).data or b""

    async def save_snapshot(self, position: int, data: bytes) -> None:
        options = api.ObjectMetaOptions(max_chunk_size=min(MAX_CHUNK_BYTES, self._room(self._store_config)))
        async with _may_fail(SNAPSHOT_WAIT_S, self._store_config["name"]):
            await self._snapshots.put(str(position), data, api.ObjectMeta(options=options))

    async def delete_snapshot(self, position: int) -> None:
        async with _may_fail(SNAPSHOT_WAIT_S):
            await self._snapshots.delete(str(position))

    def _room(self, config: fitness.Config) -> int:
        """Returns how many bytes of data fit in one message of the stream with these settings."""
        largest = fitness.largest_message(config, self._client.max_payload)
        return max(largest, fitness.MIN_MESSAGE_BYTES) - WRAPPING_BYTES

    def _log_advice(self, advice: str) -> None:
        """Logs how to fix a refused write, unless the same advice was just logged: a write is retried many times a
        second."""
        if advice != self._last_advice:
            self._last_advice = advice
            log.error("NATS refuses writes until it is mended", why=advice)


def _address(number: int, url: str) -> str:
    """Returns a NATS server's URL without its credentials, for use in messages. A malformed URL raises StorageError and
    is never shown, since any part of it may be a password."""
    with suppress(ValueError):
        parts = urlsplit(url)
        is_bare = not (parts.path.strip("/") or parts.query or parts.fragment)
        if parts.scheme in ("nats", "tls") and parts.hostname and parts.port and is_bare:
            return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    raise StorageError(f"nats.servers: URL {number} must be nats://HOST:PORT or nats://USER:PASSWORD@HOST:PORT, or tls")


def _bucket(settings: Nats) -> str:
    return f"{settings.stream}-snapshots"


def _expecting(seq: int) -> dict[str, str]:
    """Returns the header with which NATS stores a message only as sequence number `seq`."""
    return {api.Header.EXPECTED_LAST_SEQUENCE.value: str(seq - 1)}


async def _create(settings: Nats, client: Client) -> tuple[ObjectStore, fitness.Config, fitness.Config]:
    """Creates the stream and the snapshot store if they are missing, and checks their settings. Returns the store, the
    stream's settings and the store's settings."""
    js = client.jetstream(timeout=5)
    name = settings.stream
    bucket = _bucket(settings)
    storage = api.StorageType.FILE

    async def ensure(look: Awaitable[object], make: Callable[[], Awaitable[object]]) -> None:
        try:
            await look
        except NotFoundError:
            await make()

    async with _may_fail(10, name):
        wanted = api.StreamConfig(name, subjects=[f"{name}.*"], storage=storage, num_replicas=settings.replicas)
        await ensure(js.stream_info(name), lambda: js.add_stream(wanted))
        config = await _config(client, name)
        if config.get("subjects") != wanted.subjects:
            raise StorageError(f"the stream {name} is not fixvenue's: choose another nats.stream")
        store = api.ObjectStoreConfig(bucket, storage=storage, replicas=settings.replicas)
        await ensure(js.object_store(bucket), lambda: js.create_object_store(bucket, store))
        snapshots = await js.object_store(bucket)
        store_config = await _config(client, f"OBJ_{bucket}")
    found = fitness.findings(config, store_config, settings.replicas, client.max_payload)
    if fatal := [each.text for each in found if each.is_fatal]:
        raise StorageError("\n".join(["its settings are unfit for a journal.", *fatal]))
    for each in found:
        log.warning("a NATS setting needs attention", why=each.text)
    return snapshots, config, store_config


async def _config(client: Client, name: str) -> fitness.Config:
    """Fetches a stream's settings as raw JSON, since the client's own class omits settings that are newer than it
    is."""
    answer = json.loads((await client.request(f"{api.DEFAULT_PREFIX}.STREAM.INFO.{name}", timeout=5)).data)
    if "error" in answer:
        raise Unavailable(answer["error"].get("description", "no answer"))
    return dict(answer["config"])
