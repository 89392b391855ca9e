"""When the system refuses to read or write the data folder, this says what to change."""

import errno
from typing import Final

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
    """Returns an empty text if the error's number points to no one cause."""
    return _BY_ERRNO.get(error.errno or 0, "")
