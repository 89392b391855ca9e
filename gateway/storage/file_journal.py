"""In a data folder, the journal is a series of segment files, with the last two snapshots beside them.

A *position* is a byte offset in the segments laid end to end, with the heading counted only once.

- `<position>.journal` is the segment that starts at that position.
- `<position>.snapshot` is the whole state as of that position.
- `snapshot.draft` is a snapshot that is being written, and `torn-tail` is the last unfinished record that start-up
  dropped. Neither is ever read.
- `lock` is locked by the running server, so that a second is refused. A kill releases it, so there is no need to delete
  it.

Each record is one write, which survives a killed process. With `fsync` it also survives power loss, and each batch
waits for the disk. On macOS the drive's own cache is flushed too, with `F_FULLFSYNC`, if the file system supports that.
"""

import asyncio
import errno
import fcntl
import os
from bisect import bisect_right
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

import structlog

from gateway.storage import frames
from gateway.storage.frames import FILE_HEADING, HEAD
from gateway.storage.journal import SNAPSHOTS_KEPT, Journal, LocalJournal, StorageError

log = structlog.get_logger()
SEGMENT_BYTES: Final = 32 << 20
"""The size at which the journal starts a new segment file."""
ADVICE: Final = "Restore the folder from a backup, or start afresh with another --data-dir"


class Recording:
    """Reads a data folder, and changes nothing in it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.starts = self._numbered("journal")
        self.position = self.first_position = len(FILE_HEADING) + (self.starts[0] if self.starts else 0)
        self.torn = b""
        for start in self.starts:
            self._verify(start)

    def read(self, position: int) -> bytes | None:
        if not self.first_position <= position < self.position:
            return None
        start = self.starts[bisect_right(self.starts, position) - 1]
        path = self.path("journal", start)
        with _reading(path), path.open("rb", buffering=0) as file:
            file.seek(position - start)
            head = file.read(HEAD.size)
            length = HEAD.unpack(head)[1] if len(head) == HEAD.size else 0
            record = file.read(min(length, self.position - position))
        if frames.head(record) != head:
            raise StorageError(f"{path} is damaged at byte {position - start}. {ADVICE}")
        return record

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]:
        if not self.first_position <= position <= self.position:
            raise StorageError(
                f"{self.folder} lacks the journal at position {position}: a file is missing or cut. {ADVICE}"
            )
        for start in self.starts[max(bisect_right(self.starts, position) - 1, 0) :]:
            data = _read(self.path("journal", start))
            at = max(position - start, len(FILE_HEADING))
            while at < min(len(data), self.position - start):
                end = at + HEAD.size + HEAD.unpack_from(data, at)[1]
                yield start + at, data[at + HEAD.size : end]
                at = end

    def snapshot_positions(self) -> list[int]:
        return self._numbered("snapshot")

    def snapshot(self, position: int) -> bytes:
        path = self.path("snapshot", position)
        return frames.unwrap(path, _read(path))

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        positions = self.snapshot_positions()
        return (positions[-1], self.snapshot(positions[-1])) if positions else None

    def path(self, kind: str, position: int) -> Path:
        return self.folder / f"{position:016}.{kind}"

    def _numbered(self, kind: str) -> list[int]:
        return sorted(int(path.stem) for path in self.folder.glob(f"{'[0-9]' * 16}.{kind}"))

    def _verify(self, start: int) -> None:
        path = self.path("journal", start)
        if start + len(FILE_HEADING) != self.position:
            raise StorageError(f"{path} does not follow on from the file before it: one is missing or cut. {ADVICE}")
        data = _read(path)
        at = len(FILE_HEADING)
        is_last = start == self.starts[-1]
        if not (is_last and FILE_HEADING.startswith(data)):
            frames.check_heading(path, data)
        view = memoryview(data)
        while end := frames.frame_end(view, at):
            at = end
        if at < len(data) and not (is_last and frames.is_torn_tail(data, at)):
            raise StorageError(f"{path} is damaged in the record at byte {at}. {ADVICE}")
        self.position, self.torn = start + at, data[at:]


class FileJournal(Recording, LocalJournal):
    def __init__(self, folder: Path, fsync: bool, retain_bytes: int, segment_bytes: int = SEGMENT_BYTES) -> None:
        self._fsync = fsync
        self._retain_bytes = retain_bytes
        self._segment_bytes = segment_bytes
        self._lock = _lock(folder)
        try:
            super().__init__(folder)
            self._file = self._open_last_segment()
        except OSError as error:
            os.close(self._lock)
            raise StorageError(f"Cannot use the data folder {folder}: {error}") from error
        except StorageError:
            os.close(self._lock)
            raise

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        data = frames.head(record) + record
        try:
            _write(self._file, data)
            if self._fsync:
                _flush(self._file)
            self.position += len(data)
            if self.position - self.starts[-1] >= self._segment_bytes:
                self._start_segment()
        except OSError as error:
            raise self._cannot_write(error) from error
        on_committed()

    def at_hand(self) -> Journal:
        return self

    async def save_snapshot(self, position: int, data: bytes) -> None:
        def write(draft: int) -> None:
            for piece in frames.wrap(data):
                _write(draft, piece)

        await self.save_snapshot_by(position, lambda draft: asyncio.to_thread(write, draft))

    async def save_snapshot_by(self, position: int, write: Callable[[int], Awaitable[object]]) -> int:
        """`write` is called before anything is awaited, and fills the open file that it is given. Only this process
        makes a snapshot of that draft, so a writer that outlives it harms nothing. Returns the file's size."""
        path = self.folder / "snapshot.draft"
        try:
            path.unlink(missing_ok=True)
            with path.open("xb", buffering=0) as draft:
                try:
                    await write(draft.fileno())
                    await asyncio.to_thread(self._keep, path, position)
                finally:
                    path.unlink(missing_ok=True)
                size = os.fstat(draft.fileno()).st_size
            # To delete a large file takes milliseconds.
            await asyncio.to_thread(_delete, self._trim())
        except OSError as error:
            raise self._cannot_write(error) from error
        return size

    async def close(self) -> None:
        os.close(self._file)
        os.close(self._lock)

    def _open_last_segment(self) -> int:
        self.starts = self.starts or [0]
        path = self.path("journal", self.starts[-1])
        file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
        if self.torn:
            log.warning(
                "dropped an unfinished record, which was never acknowledged", file=str(path), size=len(self.torn)
            )
            (self.folder / "torn-tail").write_bytes(self.torn)
            os.ftruncate(file, self.position - self.starts[-1])
        # A heading that was cut short is finished, not truncated: ext4 flushes a truncated file when it is closed.
        _write(file, FILE_HEADING[os.fstat(file).st_size :])
        if self._fsync:
            _sync(self.folder)
        return file

    def _start_segment(self) -> None:
        self.starts.append(self.position - len(FILE_HEADING))
        self.torn = b""
        full, self._file = self._file, self._open_last_segment()
        os.close(full)

    def _keep(self, draft: Path, position: int) -> None:
        if self._fsync:
            _sync(draft)
        draft.replace(self.path("snapshot", position))
        if self._fsync:
            _sync(self.folder)

    def _trim(self) -> list[Path]:
        """Keeps what the older snapshot needs, in case the newer is damaged, and as much more as is allowed. Returns
        the other files, oldest first. They are read no more."""
        positions = self.snapshot_positions()
        unwanted = [self.path("snapshot", position) for position in positions[:-SNAPSHOTS_KEPT]]
        if len(positions) >= SNAPSHOTS_KEPT:
            needed = min(positions[-SNAPSHOTS_KEPT], self.position - self._retain_bytes)
            while len(self.starts) > 1 and self.starts[1] + len(FILE_HEADING) <= needed:
                unwanted.append(self.path("journal", self.starts.pop(0)))
                self.first_position = self.starts[0] + len(FILE_HEADING)
        return unwanted

    def _cannot_write(self, error: OSError) -> StorageError:
        return StorageError(
            f"Cannot write to the data folder {self.folder}: {error.strerror}. Trading has stopped, and nothing "
            "unrecorded was acknowledged. Free some space, and start again"
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}") from error


def _read(path: Path) -> bytes:
    with _reading(path):
        return path.read_bytes()


def _delete(paths: list[Path]) -> None:
    for path in paths:
        path.unlink()


def _write(file: int, data: bytes) -> None:
    written = os.write(file, data)
    while written < len(data):
        written += os.write(file, data[written:])


def _flush(file: int) -> None:
    """On macOS, `fsync` leaves the data in the drive's own cache, which power loss empties."""
    full_sync = getattr(fcntl, "F_FULLFSYNC", None)
    if full_sync is not None:
        try:
            fcntl.fcntl(file, full_sync)
        except OSError as error:
            # Some file systems, such as network shares, lack it. Any other failure means that the data is not safe.
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise
        else:
            return
    os.fsync(file)


def _sync(path: Path) -> None:
    file = os.open(path, os.O_RDONLY)
    try:
        _flush(file)
    finally:
        os.close(file)


def _lock(folder: Path) -> int:
    """The system lets go of the lock when the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise StorageError(
            f"Cannot use the data folder {folder}: {error.strerror}. Choose another --data-dir"
        ) from error
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(file)
        raise StorageError(
            f"Another fixvenue is using the data folder {folder}: stop it, or choose another --data-dir"
        ) from None
    return file
