"""Every stored file has a heading that gives the format version, and then checksummed frames.

The heading is the 8 bytes `fixvenue`, and then the version in 4 bytes. A frame is the marker `F1 C5 EE 0A`, the
payload's length in 4 bytes, its CRC-32 in 4 bytes, and then the payload, in MessagePack. Numbers are little-endian. A
segment of the journal has one frame for each record, and a snapshot has one frame.
"""

from collections.abc import Iterable
from struct import Struct
from typing import Final

from zlib_ng.zlib_ng import crc32

from gateway.storage.journal import StorageError
from gateway.storage.records import FORMAT_VERSION

HEADING: Final = Struct("<8sI")
SIGNATURE: Final = b"fixvenue"
FILE_HEADING: Final = HEADING.pack(SIGNATURE, FORMAT_VERSION)

HEAD: Final = Struct("<4sII")
"""A frame's header: the marker, the payload's length and its CRC-32."""
MARKER: Final = b"\xf1\xc5\xee\x0a"
Piece = bytes | memoryview


def head(payload: bytes) -> bytes:
    """Returns the frame header for a payload: the marker, the length and the CRC-32."""
    return HEAD.pack(MARKER, len(payload), crc32(payload))


def check_heading(path: object, data: bytes) -> None:
    """Raises StorageError unless `data` starts with fixvenue's signature and a format version that this release reads.
    The caller, who knows the other files, adds advice to the error."""
    if len(data) < HEADING.size or not data.startswith(SIGNATURE):
        raise StorageError(f"{path} is damaged at byte 0, or is not fixvenue's")
    version = HEADING.unpack_from(data)[1]
    if version != FORMAT_VERSION:
        raise StorageError(
            f"{path} says at byte {len(SIGNATURE)} that it is in format {version}, and this release reads format "
            f"{FORMAT_VERSION}. Upgrade fixvenue if a later release wrote it. Otherwise it is damaged"
        )


def start_of_file(payload: Iterable[Piece]) -> bytes:
    """Returns the file heading and the frame header that precede `payload` in a file of one frame."""
    length = checksum = 0
    for piece in payload:
        length += len(piece)
        checksum = crc32(piece, checksum)
    return FILE_HEADING + HEAD.pack(MARKER, length, checksum)


def wrap(payload: bytes) -> list[bytes]:
    """Returns the contents of a file that holds `payload` as its only frame, in two pieces: headers and payload."""
    return [start_of_file([payload]), payload]


def unwrap(name: object, data: bytes) -> bytes:
    """Returns the payload of a file of one frame. Raises StorageError, which names the file, if it is damaged."""
    check_heading(name, data)
    if frame_end(memoryview(data), len(FILE_HEADING)) != len(data):
        raise StorageError(f"{name} is damaged")
    return data[len(FILE_HEADING) + HEAD.size :]


def frame_end(data: memoryview, at: int) -> int:
    """Returns the end offset of the frame that starts at `at`, or 0 if it is incomplete or fails its checksum."""
    start = at + HEAD.size
    if start > len(data):
        return 0
    marker, length, checksum = HEAD.unpack_from(data, at)
    end: int = start + length
    return end if marker == MARKER and length and end <= len(data) and crc32(data[start:end]) == checksum else 0


def is_torn_tail(data: bytes, at: int) -> bool:
    """Returns whether the bad frame at `at` looks like a last write that was cut short, rather than like corruption."""
    tail = data[at:]
    # Power loss can leave a file at its full length, with zeros where the last blocks should be.
    if tail.endswith(bytes(16)) or not any(tail):
        tail = tail.rstrip(b"\0")
    if not MARKER.startswith(tail[: len(MARKER)]):
        return False
    if len(tail) <= HEAD.size:
        return True
    _, length, checksum = HEAD.unpack_from(tail)
    if HEAD.size + length <= len(tail):
        return False
    # It looks short, but so would a whole frame whose length is damaged. Its checksum or a later frame shows that.
    view = memoryview(tail)
    start = HEAD.size
    running = 0
    while start < len(tail):
        later = tail.find(MARKER, start + 1)
        end = later if later >= 0 else len(tail)
        running = crc32(view[start:end], running)
        if running == checksum or frame_end(view, end):
            return False
        start = end
    return True
