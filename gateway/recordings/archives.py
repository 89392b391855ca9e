"""An archive that is cut off plays as far as it goes, with a warning. One that is damaged is refused.

Damage may show only in the checksum at an archive's end, so that is checked before the first row plays. Plain text and
DBN have no checksum, and Zstandard and Parquet have one only if their writer added it. A member of a zip archive that
is damaged or of another kind is passed over, with a warning that gives the cause.

In the code, a file is unpacked as a stream of bytes. Its first bytes say whether it is gzip, Zstandard, zip or DBN.
"""

import gzip
import io
import sys
import zlib
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, Final

from gateway.recordings import dbn, zips
from gateway.recordings.descriptors import CHUNK, Chunks, ReopeningFile
from gateway.recordings.ordering import Scratch
from gateway.recordings.problems import NoRecording, RecordingError, Tally, import_extra
from gateway.recordings.zips import Damage

MAX_LAYERS: Final = 4
GZIP: Final = b"\x1f\x8b"
ZSTANDARD: Final = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")
"""The magic numbers of a data frame, and of the skippable frame with which pzstd starts."""
TRAILING_BYTES: Final = ("Not a gzipped file", "Unknown frame descriptor")
"""The error texts that gzip and Zstandard give for stray bytes after complete data."""


class Damaged(NoRecording):
    """The file fails its checksum or cannot be unpacked. Any row may be wrong, so none is played."""


class Source:
    """A file, or one member of a zip archive. It can be read any number of times."""

    def __init__(self, path: Path, member: str, size: int, read: Callable[[int], Chunks], tally: Tally) -> None:
        self.path = path
        self.member = member
        self.label = f"{path} ({member})" if member else str(path)
        self.name = PurePosixPath(member).name or path.name
        self.size = size
        self.progress = 0.0
        self.is_cut_off = False
        self.tally = tally
        self.chunk = CHUNK
        """How many bytes are read at a time, which sets the memory that the open file takes."""
        self.scratch = Scratch()
        """The temporary file in which its rows are sorted, if need be. A recording's files share one."""
        self._read = read
        self._is_verified = False

    def open(self) -> io.BufferedReader:
        """Opens the file from its start as a stream of plain bytes: decompressed, and converted to CSV if it is DBN."""
        self.progress = 0.0
        self.is_cut_off = False
        stream = self._stream(self._counted())
        is_packed = bool(self.member)
        for _ in range(MAX_LAYERS):
            start = stream.peek(4)
            if start.startswith(GZIP):
                is_packed = True
                stream = self._stream(_unpacked(stream, gzip.open, gzip.BadGzipFile, self.chunk))
            elif start.startswith(ZSTANDARD):
                is_packed = True
                module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
                zstd = import_extra(module, "databento" if ".dbn" in self.name else "zstd", self.label)
                stream = self._stream(_unpacked(stream, zstd.open, zstd.ZstdError, self.chunk))
            elif dbn.is_dbn(start):
                stream = self._stream(dbn.as_csv(stream, self.label, self.tally))
        self._is_verified = self._is_verified or not is_packed
        return self._stream(self._verifying(stream)) if not self._is_verified else stream

    def verify(self) -> None:
        """Reads a compressed file to its end, unless that was done before, and raises Damaged if its checksum fails."""
        if not self._is_verified:
            with self.open() as stream:
                while not self._is_verified and stream.read(CHUNK):
                    pass

    def _verifying(self, stream: io.BufferedReader) -> Chunks:
        with stream:
            yield from iter(partial(stream.read1, self.chunk), b"")
        self._is_verified = True

    def _stream(self, chunks: Chunks) -> io.BufferedReader:
        return io.BufferedReader(_Stream(self._until_cut_off(chunks)), self.chunk)

    def _counted(self) -> Chunks:
        """Yields the file's raw chunks, and updates `progress` as they are read."""
        done = 0
        with closing(self._read(self.chunk)) as chunks:
            for chunk in chunks:
                done += len(chunk)
                self.progress = min(1.0, done / max(self.size, 1))
                yield chunk

    def _until_cut_off(self, chunks: Chunks) -> Chunks:
        """Yields the chunks. A truncated file ends with a warning, and a damaged or unreadable one raises."""
        try:
            yield from chunks
        except EOFError:
            self.is_cut_off = True
            _warn_of_cut(self.path, self.tally)
        except Damage as damage:
            raise Damaged(f"{self.label} is damaged ({damage}), so any row may be wrong. Get a whole copy") from None
        except OSError as error:
            raise unreadable(self.label, error) from error


class _Stream(io.RawIOBase):
    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self._left = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._left or next(filter(None, self._chunks), b"")
        taken, self._left = data[: len(buffer)], data[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)

    def close(self) -> None:
        self._chunks.close()
        super().close()


def unreadable(file: object, error: OSError) -> RecordingError:
    return RecordingError(f"Cannot read {file}: {error.strerror or error}")


def sources_in(path: Path, tally: Tally) -> list[Source]:
    """Returns a source for the file, or for each member if it is a zip archive. Hidden members are left out."""
    try:
        if path.exists() and not path.is_file():
            raise RecordingError(f"{path} is a folder or a pipe. Name the files to play")
        with path.open("rb") as file:
            if file.read(4) != zips.MARK:
                return [Source(path, "", path.stat().st_size, partial(_plain, path), tally)]
        members = zips.listed_members(path)
        if members is None:
            _warn_of_cut(path, tally)
            members = list(zips.walked_members(path))
    except OSError as error:
        raise unreadable(path, error) from error
    if any(member.name in ("[Content_Types].xml", "mimetype") for member in members):
        raise RecordingError(f"{path} is a workbook: save it as plain CSV")
    return [
        Source(path, name or "no name", size, read, tally)
        for name, size, read in sorted(members, key=lambda member: member.name)
        if (size or not name.endswith("/")) and not PurePosixPath(name).name.startswith(".")
    ]


def _warn_of_cut(path: Path, tally: Tally) -> None:
    tally.warn(f"{path} is cut off or damaged. It plays as far as it can be read.", is_urgent=True)


def _plain(path: Path, chunk: int) -> Chunks:
    with ReopeningFile(path) as file:
        yield from iter(partial(file.read, chunk), b"")


def _unpacked(stream: io.BufferedReader, unpack: Callable[..., Any], damage: type[Exception], chunk: int) -> Chunks:
    try:
        with stream, unpack(stream) as file:
            # Unlike read, this loses nothing that came before the cut.
            yield from iter(partial(file.read1, chunk), b"")
    except (damage, zlib.error) as error:
        if any(words in str(error) for words in TRAILING_BYTES):
            raise EOFError from None
        raise Damage(str(error)) from None
