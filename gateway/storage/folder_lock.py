"""Only one server at a time may use a data folder. The system lets go of the lock when a process ends in any way."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from gateway.storage.journal import StorageError
from gateway.storage.remedies import remedy


class FolderLock:
    def __init__(self, folder: Path) -> None:
        """Makes the folder and its lock file, if they are not there."""
        self._path = folder / "lock"
        try:
            self._made = [path for path in (self._path, folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            self._file = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o644)
        except OSError as error:
            advice = f"{remedy(error)}, or choose" if remedy(error) else "Choose"
            raise StorageError(
                f"Cannot use the data folder {folder}: {error.strerror}. {advice} another --data-dir"
            ) from error
        if not self._take():
            os.close(self._file)
            raise StorageError(
                f"Another fixvenue is using the data folder {folder}: stop it, or choose another --data-dir"
            )

    def release(self, *, was_used: bool) -> None:
        """If the folder was not used, as when start-up is refused, whatever was made for the lock is removed."""
        if self._made and not was_used:
            with suppress(OSError):
                self._path.unlink()
                for folder in self._made[1:]:
                    folder.rmdir()
        os.close(self._file)

    def _take(self) -> bool:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A lock on a file that its last holder has just deleted would keep nobody out.
            return os.path.samestat(os.fstat(self._file), self._path.stat())
        except (BlockingIOError, FileNotFoundError):
            return False
