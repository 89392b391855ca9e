"""The interface that every journal implements, and a journal that is kept in memory."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import Final, Protocol, Self

SNAPSHOTS_KEPT: Final = 2


class StorageError(Exception):
    """The stored data cannot be read or written. The message says where, why, and what to do."""


class Journal(Protocol):
    """An append-only log of records. Each record has a positive position, which is higher than all earlier ones."""

    @property
    def position(self) -> int:
        """The position that the next appended record will have."""

    @property
    def first_position(self) -> int:
        """The position of the oldest record that is still kept."""

    def follow(self, start: int) -> AsyncIterator[tuple[int, bytes]]:
        """Yields each position and record that a primary writes, from `start` on, until this process may write."""

    async def run(self) -> None:
        """Runs the journal's background work while this process is its writer. Raises StorageError if the journal can
        no longer be written."""

    def is_writable(self) -> bool: ...

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        """Appends a record, and calls `on_committed` once it is durable. Callbacks run now or later, but in order."""

    def after_commits(self, callback: Callable[[], None]) -> None:
        """Calls `callback` once every record appended so far is durable, after those records' own callbacks."""

    def read(self, position: int) -> bytes | None:
        """Returns the record at this position, or None if it is no longer kept."""

    def position_after(self, position: int, record: bytes) -> int:
        """Returns the position that follows a record, given the record and its own position."""

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]: ...

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        """Returns the journal position and the data of the latest snapshot, or None if there is none."""

    async def save_snapshot(self, position: int, data: bytes) -> None:
        """Stores a snapshot of the state at `position`, and deletes the records that are no longer needed."""

    def local_view(self) -> "Journal":
        """Returns a journal from which the latest snapshot and all later records can be read synchronously."""

    async def close(self) -> None: ...


class LocalJournal:
    """The base of the journals that only this process writes, and whose appends commit at once."""

    async def follow(self, start: int) -> AsyncIterator[tuple[int, bytes]]:
        """Yields nothing, since no other process writes a local journal."""
        others: list[tuple[int, bytes]] = []
        for record in others:
            yield record

    async def run(self) -> None:
        """Returns at once, since a local journal has no background work."""

    def is_writable(self) -> bool:
        return True

    def after_commits(self, callback: Callable[[], None]) -> None:
        callback()

    def local_view(self) -> Self:
        return self


class MemoryJournal(LocalJournal):
    """A journal in memory, for `--ephemeral`. It keeps the latest records for resends and order histories, and the
    latest snapshot for rolling back a failed command. Nothing survives a restart."""

    def __init__(self, retain_bytes: int) -> None:
        self.position = self.first_position = 1
        self._records: dict[int, bytes] = {}
        self.retain_bytes = retain_bytes
        self.snapshot: tuple[int, bytes] | None = None

    def append(self, record: bytes, on_committed: Callable[[], None] = lambda: None) -> None:
        self._records[self.position] = record
        self.position += len(record)
        while self.position - self.first_position > self.retain_bytes and len(self._records) > 1:
            self.first_position += len(self._records.pop(self.first_position))
        on_committed()

    def skip_to(self, position: int) -> None:
        """Discards every record, and continues the journal from `position`."""
        self._records.clear()
        self.position = self.first_position = position

    def read(self, position: int) -> bytes | None:
        return self._records.get(position)

    def position_after(self, position: int, record: bytes) -> int:
        return position + len(record)

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]:
        if position < self.first_position:
            raise StorageError("The records since the last snapshot are no longer in memory: raise retain_mb")
        return ((at, record) for at, record in self._records.items() if at >= position)

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        return self.snapshot

    async def save_snapshot(self, position: int, data: bytes) -> None:
        self.snapshot = (position, data)

    async def close(self) -> None:
        self._records.clear()
