"""Access to the data folder: the lock that admits one server at a time, and advice for when the system denies
access."""

import errno
import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import Final

from gateway.storage.journal import StorageError

_GIVE_ACCESS: Final = "Let this user read and write the folder and its files"
_BY_ERRNO: Final = {
    errno.ENOSPC: "Free some space",
    errno.EDQUOT: "Free some space, or raise this user's disk quota",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f)",
    errno.EMFILE: "Raise the limit on open files (ulimit -n)",
    errno.ENFILE: "Raise the system's limit on open files",
    errno.ENOMEM: "Free some memory",
    errno.EACCES: _GIVE_ACCESS,
    errno.EPERM: _GIVE_ACCESS,
    errno.EROFS: "Mount the file system for writing",
    errno.ENOENT: "Put back what was moved or deleted",
}


def remedy(error: OSError) -> str:
    """Returns advice on how to fix an operating system error, or an empty string if its errno has no single cause."""
    return _BY_ERRNO.get(error.errno or 0, "")


class FolderLock:
    """An exclusive lock on a data folder, which the system releases however the process ends."""

    def __init__(self, folder: Path) -> None:
        """Locks the folder, and creates it if need be. Raises StorageError if it is unusable or already locked."""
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
        if not self._acquire():
            os.close(self._file)
            raise StorageError(
                f"Another fixvenue is using the data folder {folder}: stop it, or choose another --data-dir"
            )

    def release(self, *, was_used: bool) -> None:
        """Releases the lock. If the folder was never used, as when start-up is refused, this also removes the lock file
        and the folders that were created for it."""
        if self._made and not was_used:
            with suppress(OSError):
                self._path.unlink()
                for folder in self._made[1:]:
                    folder.rmdir()
        os.close(self._file)

    def _acquire(self) -> bool:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A lock on a file that its last holder has just deleted would keep nobody out.
            return os.path.samestat(os.fstat(self._file), self._path.stat())
        except (BlockingIOError, FileNotFoundError):
            return False
