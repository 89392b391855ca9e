"""The follower and the writer together make a journal. Its latest records are also kept in memory, for resends."""

import asyncio
import secrets
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import suppress
from typing import Final, Self

import structlog

from gateway.settings.schema import Nats
from gateway.storage import frames
from gateway.storage.jetstream.entries import TRIMMED, Kind
from gateway.storage.jetstream.follower import Follower
from gateway.storage.jetstream.stream import Stream, Unavailable
from gateway.storage.jetstream.writer import Writer
from gateway.storage.journal import SNAPSHOTS_KEPT, Journal, MemoryJournal, StorageError

log = structlog.get_logger()
MARK_EVERY_BYTES: Final = 64 << 10
PURGE_BEATS_S: Final = 60
RELEASE_WAIT_S: Final = 2
LOAD_TRIES: Final = 10
LOAD_RETRY_S: Final = 1


class JetStreamJournal:
    def __init__(self, settings: Nats, stream: Stream, snapshot: tuple[int, bytes] | None) -> None:
        self._stream = stream
        self._name = secrets.token_hex(8)
        self._lease_s = settings.lease_ms / 1000
        self._retain_bytes = settings.retain_mb << 20
        self._latest = MemoryJournal(self._retain_bytes)
        self._latest.snapshot = snapshot
        self._marks: deque[tuple[int, int]] = deque()
        """The points at which the stream can be trimmed, each as a journal position and a stream sequence number."""
        self._writer: Writer | None = None
        self._writing: asyncio.Task[None] | None = None

    @classmethod
    async def open(cls, settings: Nats) -> Self:
        stream = await Stream.connect(settings)
        try:
            for _ in range(LOAD_TRIES - 1):
                # An election may be on, or the primary may have just replaced the snapshot.
                with suppress(Unavailable):
                    return cls(settings, stream, await _load_snapshot(stream))
                await asyncio.sleep(LOAD_RETRY_S)
            return cls(settings, stream, await _load_snapshot(stream))
        except (Unavailable, StorageError) as error:
            await stream.close()
            raise StorageError(f"Cannot load the latest snapshot from NATS: {error}") from error

    @property
    def position(self) -> int:
        return self._latest.position

    @property
    def first_position(self) -> int:
        return self._latest.first_position

    def is_writable(self) -> bool:
        return self._writer is not None and self._writer.holds_lease()

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        return self._latest.snapshot

    def local_view(self) -> Journal:
        return self._latest

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]:
        """Yields nothing, since this journal's stored records are all read through `follow`."""
        return iter(())

    async def follow(self, start: int) -> AsyncIterator[tuple[int, bytes]]:
        follower = Follower(self._stream, self._name, self._lease_s)
        async for seq, entry in follower.entries():
            starts_record = follower.reader.is_between_records()
            records = follower.reader.read(seq, entry)
            if entry.kind not in (Kind.RECORDS, Kind.PART) or entry.writer != follower.reader.writer:
                continue
            if entry.position != self._latest.position:
                if not self._latest.position < entry.position <= start:
                    raise StorageError(TRIMMED)
                self._latest.skip_to(entry.position)
            if starts_record:
                self._mark(entry.position, seq)
            for record in records:
                position = self._latest.position
                self._latest.append(record)
                if position >= start:
                    yield position, record
        if self._latest.position < start:
            raise StorageError("The stream ends before its latest snapshot. Restore both from one backup")
        self._writer = Writer(self._stream, self._name, self._lease_s, follower.next_seq, self._mark)
        self._writing = asyncio.create_task(self._writer.run())

    async def run(self) -> None:
        assert self._writer is not None and self._writing is not None
        while not self._writing.done():
            await asyncio.wait([self._writing], timeout=PURGE_BEATS_S)
            if self._writer.holds_lease():
                with suppress(Unavailable):
                    await self._stream.purge(self._writer.stored_seq, only_beats=True)
        await self._writing

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        assert self._writer is not None
        self._writer.append(self._latest.position, record, on_committed)
        self._latest.append(record)

    def after_commits(self, callback: Callable[[], None]) -> None:
        if self._writer is None:
            callback()
        else:
            self._writer.after_commits(callback)

    def read(self, position: int) -> bytes | None:
        return self._latest.read(position)

    def position_after(self, position: int, record: bytes) -> int:
        return self._latest.position_after(position, record)

    async def save_snapshot(self, position: int, data: bytes) -> None:
        """Stores a snapshot in NATS, and deletes old snapshots and records. An outage is only logged, since trading
        does not depend on a snapshot."""
        self._latest.snapshot = (position, data)
        try:
            await self._stream.save_snapshot(position, b"".join(frames.wrap(data)))
        except Unavailable as error:
            log.warning("the snapshot was not saved", why=str(error))
            return
        try:
            positions = await self._stream.snapshot_positions()
            for old in positions[:-SNAPSHOTS_KEPT]:
                await self._stream.delete_snapshot(old)
            if len(positions) >= SNAPSHOTS_KEPT:
                await self._trim(min(positions[-SNAPSHOTS_KEPT], self.position - self._retain_bytes))
        except Unavailable as error:
            log.warning("old snapshots and records were not deleted", why=str(error))

    async def close(self) -> None:
        if self._writer is not None and self._writing is not None and not self._writing.done():
            released = asyncio.Event()
            self._writer.release(released.set)
            with suppress(TimeoutError):
                await asyncio.wait_for(released.wait(), RELEASE_WAIT_S)
            self._writing.cancel()
        await self._stream.close()

    def _mark(self, position: int, seq: int) -> None:
        """Remembers that a record starts at this stream sequence number, so that the stream can be trimmed there."""
        if not self._marks or position - self._marks[-1][0] >= MARK_EVERY_BYTES:
            self._marks.append((position, seq))

    async def _trim(self, needed: int) -> None:
        """Purges the stream up to the last marked point at or before the journal position `needed`."""
        while len(self._marks) > 1 and self._marks[1][0] <= needed:
            self._marks.popleft()
        if self._marks and self._marks[0][0] <= needed:
            await self._stream.purge(self._marks[0][1])


async def _load_snapshot(stream: Stream) -> tuple[int, bytes] | None:
    if positions := await stream.snapshot_positions():
        data = await stream.load_snapshot(positions[-1])
        try:
            return positions[-1], frames.unwrap(f"Snapshot {positions[-1]} in NATS", data)
        except StorageError as error:
            raise StorageError(
                f"{error}. Move it out of the object store {stream.bucket}, and start-up will rebuild from what came "
                "before it"
            ) from error
    return None
