"""A journal keeps records in order. This file says what the exchange needs of one, and has one in memory."""

from collections.abc import AsyncIterator, Callable, Iterator
from typing import Final, Protocol

SNAPSHOTS_KEPT: Final = 2


class StorageError(Exception):
    """Says what is wrong with the stored data, where, and what to do about it."""


class Journal(Protocol):
    """Records in order. A record's position is above zero, and above that of every record before it."""

    @property
    def position(self) -> int:
        """Where the next record will go."""

    @property
    def first_position(self) -> int:
        """Of the oldest record that is still kept."""

    def follow(self, start: int) -> AsyncIterator[tuple[int, bytes]]:
        """The records that another process writes, from this position on. It ends when this one may write."""

    async def run(self) -> None:
        """Does the journal's own work, once it is being written. Raises StorageError if it can be written no more."""

    def is_writable(self) -> bool: ...

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        """Calls back, now or later but always in order, once the record is safe."""

    def after_commits(self, callback: Callable[[], None]) -> None:
        """Calls back, in its turn, once every record so far is safe."""

    def read(self, position: int) -> bytes | None:
        """None if the record is no longer kept."""

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]: ...

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        """The position at which it was taken, and its data."""

    async def save_snapshot(self, position: int, data: bytes) -> None:
        """Also lets go of records that are no longer needed."""

    def local_view(self) -> "Journal":
        """The latest snapshot and all records since, where they can be read without waiting."""

    async def close(self) -> None: ...


class LocalJournal:
    """What is so of any journal that only this process writes, and that commits at once."""

    async def follow(self, start: int) -> AsyncIterator[tuple[int, bytes]]:
        others: list[tuple[int, bytes]] = []
        for record in others:
            yield record

    async def run(self) -> None:
        """There is nothing to do between appends."""

    def is_writable(self) -> bool:
        return True

    def after_commits(self, callback: Callable[[], None]) -> None:
        callback()


class MemoryJournal(LocalJournal):
    """For `--ephemeral`. It keeps the latest records, for resends and histories, and nothing for a restart.
    It keeps the latest snapshot too, from which a failed command is undone."""

    def __init__(self, retain_bytes: int) -> None:
        self.position = self.first_position = 1
        self._records: dict[int, bytes] = {}
        self.retain_bytes = retain_bytes
        self.snapshot: tuple[int, bytes] | None = None

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        self._records[self.position] = record
        self.position += len(record)
        while self.position - self.first_position > self.retain_bytes and len(self._records) > 1:
            self.first_position += len(self._records.pop(self.first_position))
        on_committed()

    def skip_to(self, position: int) -> None:
        self._records.clear()
        self.position = self.first_position = position

    def read(self, position: int) -> bytes | None:
        return self._records.get(position)

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]:
        if position < self.first_position:
            raise StorageError("The records since the last snapshot are no longer in memory: raise retain_mb")
        return ((at, record) for at, record in self._records.items() if at >= position)

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        return self.snapshot

    def local_view(self) -> Journal:
        return self

    async def save_snapshot(self, position: int, data: bytes) -> None:
        self.snapshot = (position, data)

    async def close(self) -> None:
        self._records.clear()
