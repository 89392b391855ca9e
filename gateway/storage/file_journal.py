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
import re
from bisect import bisect_right
from collections.abc import Awaitable, Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Final

import structlog

from gateway.storage import frames
from gateway.storage.folder_access import FolderLock, remedy
from gateway.storage.frames import FILE_HEADING, HEAD
from gateway.storage.journal import SNAPSHOTS_KEPT, LocalJournal, StorageError

log = structlog.get_logger()
SEGMENT_BYTES: Final = 32 << 20
"""The size at which the journal starts a new segment file."""
ADVICE: Final = "Restore the folder from a backup, or start afresh with another --data-dir"
CHECK_THE_DISK: Final = "Check the disk and the system's log"
WHY_TORN: Final = (
    "A record that a kill or a failed write cut short was never acknowledged. "
    "One that was cut later, by a bad copy or by power loss without fsync, may have been"
)


class JournalReader:
    """Reads the journal and the snapshots in a data folder, without locking or changing it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        # Snapshots are listed first, as a running server may add one that is beyond what is read of the journal.
        snapshots = self.snapshot_positions()
        self.starts = self._file_positions("journal")
        """The position at which each segment starts."""
        self.position = self.first_position = len(FILE_HEADING) + (self.starts[0] if self.starts else 0)
        self.torn = b""
        """The bytes of an unfinished last record, if the journal ends with one."""
        for start in self.starts:
            self._verify(start)
        if self.starts:
            self._verify_end(snapshots)

    def read(self, position: int) -> bytes | None:
        if not self.first_position <= position < self.position:
            return None
        start = self.starts[bisect_right(self.starts, position) - 1]
        with self._reading_segment(start) as path, path.open("rb", buffering=0) as file:
            file.seek(position - start)
            head = file.read(HEAD.size)
            length = HEAD.unpack(head)[1] if len(head) == HEAD.size else 0
            record = file.read(min(length, self.position - position))
            if frames.head(record) != head:
                raise StorageError(f"{path} is damaged at byte {position - start}")
        return record

    def position_after(self, position: int, record: bytes) -> int:
        end = position + HEAD.size + len(record)
        return end + len(FILE_HEADING) if end in self.starts else end

    def records_from(self, position: int) -> Iterator[tuple[int, bytes]]:
        if not self.first_position <= position <= self.position:
            raise StorageError(
                f"{self.folder} lacks the journal at position {position}: a file is missing or cut. {ADVICE}"
            )
        for start in self.starts[max(bisect_right(self.starts, position) - 1, 0) :]:
            with self._reading_segment(start) as path:
                data = path.read_bytes()
            at = max(position - start, len(FILE_HEADING))
            while at < min(len(data), self.position - start):
                end = at + HEAD.size + HEAD.unpack_from(data, at)[1]
                yield start + at, data[at + HEAD.size : end]
                at = end

    def snapshot_positions(self) -> list[int]:
        return self._file_positions("snapshot")

    def snapshot(self, position: int) -> bytes:
        with _reading(self.path("snapshot", position), lambda: self._advice_on_snapshot(position)) as path:
            return frames.unwrap(path, path.read_bytes())

    def latest_snapshot(self) -> tuple[int, bytes] | None:
        positions = self.snapshot_positions()
        return (positions[-1], self.snapshot(positions[-1])) if positions else None

    def path(self, kind: str, position: int) -> Path:
        return self.folder / f"{position:016}.{kind}"

    def _file_positions(self, kind: str) -> list[int]:
        """Returns the sorted positions in the names of the folder's `journal` or `snapshot` files. It avoids
        `Path.glob`, which would treat an unreadable folder as empty."""
        with _reading(self.folder, lambda: "Choose another --data-dir"):
            names = [path.name for path in self.folder.iterdir()] if self.folder.is_dir() else []
        return sorted(int(name[:16]) for name in names if re.fullmatch(rf"[0-9]{{16}}\.{kind}", name))

    def _verify(self, start: int) -> None:
        """Checks the segment that begins at `start` for gaps and corruption, and moves `position` to its end."""
        if start + len(FILE_HEADING) != self.position:
            raise StorageError(
                f"{self.path('journal', start)} does not follow on from the file before it: one is missing or cut. "
                + self._advice_on_segments_before(start)
            )
        with self._reading_segment(start) as path:
            data = path.read_bytes()
            at = len(FILE_HEADING)
            is_last = start == self.starts[-1]
            if not (is_last and FILE_HEADING.startswith(data)):
                frames.check_heading(path, data)
            view = memoryview(data)
            while end := frames.frame_end(view, at):
                at = end
            if at < len(data) and not (is_last and frames.is_torn_tail(data, at)):
                raise StorageError(f"{path} is damaged in the record at byte {at}")
        self.position = start + at
        self.torn = data[at:]

    def _verify_end(self, snapshots: list[int]) -> None:
        """Raises StorageError if a snapshot lies beyond the journal's end, which shows that committed records are
        lost."""
        beyond = [self.path("snapshot", position).name for position in snapshots if position > self.position]
        if not beyond:
            return
        advice = ADVICE
        if self.starts and self._can_rebuild():
            advice = (
                "Restore the folder from a backup. To go on without those records, and lose the orders and fills "
                f"in them, move {' and '.join(beyond)} away"
            )
        raise StorageError(
            f"{self.folder} lacks the journal from position {self.position} to {snapshots[-1]}, which was recorded "
            f"before {beyond[-1]}: a file is missing or cut. {advice}"
        )

    # What to do about damage

    def _reading_segment(self, start: int) -> AbstractContextManager[Path]:
        """Returns a context manager that gives a segment's path, and adds advice to any error in reading it."""

        def advise() -> str:
            later = [each for each in self.starts if each > start]
            return self._advice_on_segments_before(later[0]) if later else ADVICE

        return _reading(self.path("journal", start), advise)

    def _advice_on_segments_before(self, start: int) -> str:
        if not any(self._is_snapshot_intact(at) for at in self.snapshot_positions() if at >= start + len(FILE_HEADING)):
            return ADVICE
        *earlier, last = (self.path("journal", each).name for each in self.starts if each < start)
        files = f"{last} and every .journal file before it" if earlier else last
        return f"Move {files} away. A later snapshot holds the state, so only old resends and histories are lost"

    def _advice_on_snapshot(self, position: int) -> str:
        if self._can_rebuild():
            return "Move it away, and start-up will rebuild from the other files, which loses nothing"
        return f"The journal before position {position} has been trimmed, and no other snapshot will do. {ADVICE}"

    def _can_rebuild(self) -> bool:
        """Returns whether recovery has a starting point: the journal's very first record, or an intact snapshot within
        the journal."""
        return self.first_position == len(FILE_HEADING) or any(
            self._is_snapshot_intact(at)
            for at in self.snapshot_positions()
            if self.first_position <= at <= self.position
        )

    def _is_snapshot_intact(self, position: int) -> bool:
        path = self.path("snapshot", position)
        try:
            frames.unwrap(path, path.read_bytes())
        except (OSError, StorageError):
            return False
        return True


class FileJournal(JournalReader, LocalJournal):
    """A journal in a data folder. It changes no file before the first append, so a failed start leaves no trace."""

    def __init__(self, folder: Path, fsync: bool, retain_bytes: int, segment_bytes: int = SEGMENT_BYTES) -> None:
        self._fsync = fsync
        self._retain_bytes = retain_bytes
        self._segment_bytes = segment_bytes
        self._file: int | None = None
        self._lock = FolderLock(folder)
        try:
            super().__init__(folder)
            self._verify_end(self.snapshot_positions())
        except StorageError:
            self._lock.release(was_used=False)
            raise

    def append(self, record: bytes, on_committed: Callable[[], None]) -> None:
        data = frames.head(record) + record
        try:
            if self._file is None:
                self._file = self._open_last_segment()
            _write(self._file, data)
            if self._fsync:
                _flush(self._file)
            self.position += len(data)
            if self.position - self.starts[-1] >= self._segment_bytes:
                self._start_segment(self._file)
        except OSError as error:
            raise StorageError(
                f"Cannot write to the data folder {self.folder}: {error.strerror}. Trading has stopped, and nothing "
                f"unrecorded was acknowledged. {remedy(error) or CHECK_THE_DISK}, and start again"
            ) from error
        on_committed()

    async def save_snapshot(self, position: int, data: bytes) -> None:
        def write(draft: int) -> None:
            for piece in frames.wrap(data):
                _write(draft, piece)

        await self.save_snapshot_by(position, lambda draft: asyncio.to_thread(write, draft))

    async def save_snapshot_by(self, position: int, write: Callable[[int], Awaitable[object]]) -> int:
        """Saves a snapshot that `write` writes to a given file descriptor, deletes old files, and returns its size.

        `write` is called before anything is awaited. It fills a draft file, which only this process renames to a
        snapshot, so a writer that outlives this process harms nothing.
        """
        path = self.folder / "snapshot.draft"
        try:
            path.unlink(missing_ok=True)
            with path.open("xb", buffering=0) as draft:
                try:
                    await write(draft.fileno())
                    await asyncio.to_thread(self._publish_draft, path, position)
                finally:
                    path.unlink(missing_ok=True)
                size = os.fstat(draft.fileno()).st_size
        except OSError as error:
            raise StorageError(
                f"Cannot write a snapshot in {self.folder}: {error.strerror}. {remedy(error) or CHECK_THE_DISK}"
            ) from error
        # Deleting a large file takes milliseconds, so a thread does it.
        await asyncio.to_thread(self._delete_unneeded, self._trim())
        return size

    async def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
        self._lock.release(was_used=self._file is not None)

    def _open_last_segment(self) -> int:
        """Opens the last segment for appending, creating it or removing its torn tail, and returns the descriptor."""
        self.starts = self.starts or [0]
        path = self.path("journal", self.starts[-1])
        file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
        if self.torn:
            (self.folder / "torn-tail").write_bytes(self.torn)
            os.ftruncate(file, self.position - self.starts[-1])
            log.warning("dropped an unfinished record", file=str(path), size=len(self.torn), why=WHY_TORN)
        # A heading that was cut short is finished, not truncated: ext4 flushes a truncated file when it is closed.
        _write(file, FILE_HEADING[os.fstat(file).st_size :])
        if self._fsync:
            _sync(self.folder)
        return file

    def _start_segment(self, full: int) -> None:
        self.starts.append(self.position - len(FILE_HEADING))
        self.torn = b""
        self._file = self._open_last_segment()
        os.close(full)

    def _publish_draft(self, draft: Path, position: int) -> None:
        if self._fsync:
            _sync(draft)
        draft.replace(self.path("snapshot", position))
        if self._fsync:
            _sync(self.folder)

    def _trim(self) -> int:
        """Drops the oldest segments from the journal's list, and returns the start of the first one that is kept.

        It keeps at least `retain_bytes`, and all that the older snapshot needs, in case the newer is damaged.
        `_delete_unneeded` deletes the files.
        """
        positions = self.snapshot_positions()
        if len(positions) >= SNAPSHOTS_KEPT:
            needed = min(positions[-SNAPSHOTS_KEPT], self.position - self._retain_bytes)
            while len(self.starts) > 1 and self.starts[1] + len(FILE_HEADING) <= needed:
                del self.starts[0]
                self.first_position = self.starts[0] + len(FILE_HEADING)
        return self.first_position - len(FILE_HEADING)

    def _delete_unneeded(self, first_kept: int) -> None:
        """Deletes old snapshots, and the segments before `first_kept`. It lists the folder afresh, so that a file which
        could not be deleted is retried next time."""
        for position in self.snapshot_positions()[:-SNAPSHOTS_KEPT]:
            _delete(self.path("snapshot", position))
        for start in self._file_positions("journal"):
            # Skipping a segment that cannot be deleted would leave a gap, which start-up reports as damage.
            if start >= first_kept or not _delete(self.path("journal", start)):
                return


@contextmanager
def _reading(path: Path, advise: Callable[[], str]) -> Iterator[Path]:
    """Yields `path`, and turns an error in reading it into a StorageError that ends with advice on what to do."""
    try:
        yield path
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}. {remedy(error) or advise()}") from error
    except StorageError as error:
        raise StorageError(f"{error}. {advise()}") from error


def _delete(path: Path) -> bool:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        log.warning("an old file was not deleted", file=str(path), why=error.strerror)
        return False
    return True


def _write(file: int, data: bytes) -> None:
    written = os.write(file, data)
    while written < len(data):
        written += os.write(file, data[written:])


def _flush(file: int) -> None:
    """Flushes a file to the disk. It uses `F_FULLFSYNC` on macOS, where `fsync` leaves the data in the drive's cache,
    which a power loss empties."""
    full_sync = getattr(fcntl, "F_FULLFSYNC", None)
    if full_sync is not None:
        try:
            fcntl.fcntl(file, full_sync)
            return
        except OSError as error:
            # Some file systems, such as network shares, lack it. Any other failure means that the data is not safe.
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise
    os.fsync(file)


def _sync(path: Path) -> None:
    file = os.open(path, os.O_RDONLY)
    try:
        _flush(file)
    finally:
        os.close(file)
