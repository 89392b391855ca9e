"""A zip archive's members are listed here, from its directory or, if that is lost, by walking it from its start."""

import errno
import io
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Final, NamedTuple

from gateway.recordings.descriptors import CHUNK, Chunks, ReopeningFile
from gateway.recordings.problems import RecordingError

MARK: Final = b"PK\x03\x04"
DIRECTORY_MARK: Final = b"PK\x01\x02"
SIZES_MARK: Final = b"PK\x07\x08"
ENTRY: Final = struct.Struct("<6xHH4xII4xHH")
"""The flags, the method, the checksum, the packed size, and the lengths of the name and of the extra field."""
HAS_PASSWORD: Final = 0x1
CHECKSUM_FOLLOWS: Final = 0x8


class Damage(Exception):
    """Compressed data is corrupt. Data that is only cut off raises EOFError instead."""


class Member(NamedTuple):
    name: str
    size: int
    read: Callable[[int], Chunks]
    """Yields the member's unpacked bytes, in chunks of the given size."""


def listed_members(path: Path) -> list[Member] | None:
    """Returns a zip archive's members from its central directory, or None if that is missing or damaged.

    The members share one reading of the directory.
    """
    try:
        archive = zipfile.ZipFile(ReopeningFile(path))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, struct.error):
        return None
    entries = archive.infolist()
    # A damaged length makes one entry swallow those after it.
    if not entries or any(DIRECTORY_MARK in entry.comment + entry.extra for entry in entries):
        return None
    return [Member(entry.filename, entry.file_size, partial(_listed, path, archive, entry)) for entry in entries]


def _listed(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, chunk: int) -> Chunks:
    try:
        with archive.open(entry) as file:
            yield from iter(partial(file.read, chunk), b"")
    except RuntimeError:
        raise RecordingError(f"{path} has a password or an unusual compression. Unpack it first") from None
    except Exception as error:
        # Each method of compression has errors of its own. That of bz2 is an OSError with no number.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise Damage(str(error) or "its data ends too soon") from None


def walked_members(path: Path) -> Iterator[Member]:
    """Yields a zip archive's members by walking their local headers, for use when its directory is lost."""
    with path.open("rb") as file:
        while len(entry := file.read(ENTRY.size)) == ENTRY.size:
            flags, method, checksum, packed, name_length, extra_length = ENTRY.unpack(entry)
            if flags & HAS_PASSWORD or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise RecordingError(
                    f"{path} is cut off or damaged, and with its password or its compression no part of it can be "
                    "read. Get a whole copy"
                )
            name = file.read(name_length).decode(errors="replace")
            start = file.seek(extra_length, io.SEEK_CUR)
            expected = None if flags & CHECKSUM_FOLLOWS else checksum
            size = 0
            try:
                for data in _checked(file, method, packed, expected, CHUNK):
                    size += len(data)
            except (EOFError, Damage):
                file.seek(0, io.SEEK_END)
            yield Member(name, size, partial(_walked, path, start, method, packed, expected))
            # A few bytes of sizes may follow the data.
            end = file.tell()
            if (gap := file.read(32).find(MARK)) < 0:
                return
            file.seek(end + gap)


def _walked(path: Path, start: int, method: int, packed: int, expected: int | None, chunk: int) -> Chunks:
    with io.BufferedReader(ReopeningFile(path)) as file:
        file.seek(start)
        yield from _checked(file, method, packed, expected, chunk)


def _checked(file: IO[bytes], method: int, packed: int, expected: int | None, chunk: int) -> Chunks:
    """Yields a member's unpacked bytes, and raises Damage at the end if their CRC is wrong.

    If `expected` is None, the CRC is read from the descriptor that follows the data.
    """
    checksum = 0
    try:
        for data in _stored(file, packed, chunk) if method == zipfile.ZIP_STORED else _inflated(file, chunk):
            checksum = zlib.crc32(data, checksum)
            yield data
    except zlib.error as error:
        raise Damage(str(error)) from None
    if expected is None:
        if len(following := file.read(8)) < 8:
            raise EOFError
        expected = int.from_bytes(following.removeprefix(SIZES_MARK)[:4], "little")
    if checksum != expected:
        raise Damage("its checksum is wrong")


def _stored(file: IO[bytes], size: int, chunk: int) -> Chunks:
    while size:
        if not (data := file.read(min(chunk, size))):
            raise EOFError
        size -= len(data)
        yield data


def _inflated(file: IO[bytes], chunk: int) -> Chunks:
    """Yields a deflated member's unpacked bytes, and leaves the file just past the member's data."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    while not inflater.eof:
        packed = inflater.unconsumed_tail or file.read(chunk)
        data = inflater.decompress(packed, chunk)
        if not packed and not data:
            raise EOFError
        yield data
    file.seek(-len(inflater.unused_data), io.SEEK_CUR)
