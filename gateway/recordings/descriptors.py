"""Thousands of files may be read at once, so only the first few keep a file descriptor between reads."""

import errno
import io
import os
from collections.abc import Generator
from pathlib import Path
from typing import Any, Final

Chunks = Generator[bytes, None, None]
CHUNK: Final = 1 << 15
"""How many bytes are read at a time, by default."""
MAX_HELD: Final = 64
_held: set[int] = set()


class ReopeningFile(io.RawIOBase):
    """A file that is opened again for each read, if there is no descriptor to spare for it."""

    _descriptor: int | None = None

    def __init__(self, path: Path) -> None:
        self._path = path
        self._position = 0
        descriptor = os.open(path, os.O_RDONLY)
        self._status = os.fstat(descriptor)
        if len(_held) < MAX_HELD:
            _held.add(descriptor)
            self._descriptor = descriptor
        else:
            os.close(descriptor)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._status.st_size)[whence]
        if position < 0:
            raise OSError("a position is before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._descriptor is not None:
            data = os.pread(self._descriptor, len(buffer), self._position)
        else:
            with self._path.open("rb", buffering=0) as file:
                status = os.fstat(file.fileno())
                if (status.st_size, status.st_mtime_ns) != (self._status.st_size, self._status.st_mtime_ns):
                    raise OSError(errno.ESTALE, "it has changed while it was being played")
                data = os.pread(file.fileno(), len(buffer), self._position)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        if self._descriptor is not None:
            _held.discard(self._descriptor)
            os.close(self._descriptor)
            self._descriptor = None
        super().close()
