"""On NATS JetStream, the same records are messages in a stream, and there is no data folder.

Each message is a MessagePack array of the format version, a kind, the writer's random name, the position of its first
record, a list of pieces, and their CRC-32. A position here is 1 plus the length of all earlier records. Beats go to the
subject `<stream>.beat`, which is purged each minute, and the other kinds to `<stream>.journal`. Snapshots are in the
object store `<stream>-snapshots`, named by position and framed as in a file.

Every write carries `Nats-Expected-Last-Sequence`, and renews the primary's lease. A standby that sees a healthy stream
stand still for a whole lease, or sees a release, writes claims.

A primary keeps several writes in flight. If the first loses its sequence number to a claim, a later one may still find
the number that it expects. So readers ignore all but the last claimant's entries. A claimant is primary only after as
many claims in a row as there can be writes in flight, since no write of the old primary's can expect a number beyond
those.
"""

from enum import IntEnum
from typing import Final
from zlib import crc32

import msgspec
from msgspec import Struct

from gateway.storage.journal import StorageError
from gateway.storage.records import FORMAT_VERSION

WINDOW: Final = 8
"""The most writes that a primary has in flight on NATS, and so the number of claims with which a standby takes over."""
MAX_ENTRY_BYTES: Final = 512 << 10
"""The most bytes of records in one NATS message, which is half of what a NATS server takes by default."""
TRIMMED: Final = "The stream was trimmed before this standby had read it. Start it again"


class Kind(IntEnum):
    CLAIM = 1
    """A standby's bid to become primary. From here on, only this writer's messages count."""
    BEAT = 2
    """A heartbeat, which renews the lease of a primary that has nothing else to write."""
    RECORDS = 3
    """Journal records, one in each piece."""
    PART = 4
    """Part of a record that is too large for one message. The first piece of the next records message completes the
    record, and a claim discards it."""
    RELEASE = 5
    """The primary has stopped, so a standby need not wait."""


class Entry(Struct, array_like=True, gc=False):
    """The body of one message in the stream."""

    version: int
    kind: Kind
    writer: str
    position: int
    """The journal position of the entry's first record."""
    pieces: list[bytes]
    checksum: int


_DECODER: Final = msgspec.msgpack.Decoder(Entry)


def encode(kind: Kind, writer: str, position: int, pieces: list[bytes]) -> bytes:
    return msgspec.msgpack.encode(Entry(FORMAT_VERSION, kind, writer, position, pieces, _checksum(pieces)))


def decode(seq: int, data: bytes) -> Entry:
    try:
        entry = _DECODER.decode(data)
    except msgspec.DecodeError as error:
        raise StorageError(f"Message {seq} of the stream is not fixvenue's: choose another nats.stream") from error
    if entry.version != FORMAT_VERSION:
        raise StorageError(f"Message {seq} of the stream is in format {entry.version}: upgrade fixvenue")
    if entry.checksum != _checksum(entry.pieces):
        raise StorageError(f"Message {seq} of the stream is damaged. Restore the stream from a backup")
    return entry


def _checksum(pieces: list[bytes]) -> int:
    checksum = 0
    for piece in pieces:
        checksum = crc32(piece, checksum)
    return checksum


class Reader:
    """Reassembles journal records from the stream's entries, and tracks which writer is the primary."""

    def __init__(self) -> None:
        self.writer = ""
        self.claims_in_a_row = 0
        self.is_released = True
        self._claimed_at = 0
        self._parts: list[bytes] = []
        self._parts_position = 0

    def is_between_records(self) -> bool:
        return not self._parts

    def read(self, seq: int, entry: Entry) -> list[bytes]:
        """Takes the stream's next entry, and returns the journal records that it completes. A deposed primary's entries
        are ignored. In a trimmed stream, the first entry is trusted to be the primary's."""
        if entry.kind is Kind.CLAIM:
            self.claims_in_a_row = self.claims_in_a_row + 1 if entry.writer == self.writer else 1
            self.writer = entry.writer
            self.is_released = False
            self._parts = []
            self._claimed_at = seq
            return []
        self.claims_in_a_row = 0
        if self.writer not in ("", entry.writer):
            if not self._claimed_at or seq >= self._claimed_at + WINDOW:
                raise StorageError(TRIMMED)  # Too late for an old primary's write, so we missed a new one's claims.
            return []
        if self._parts and entry.position != self._parts_position:
            raise StorageError(TRIMMED)
        self.writer = entry.writer
        self.is_released = entry.kind is Kind.RELEASE
        if entry.kind is Kind.PART:
            self._parts += entry.pieces
            self._parts_position = entry.position
        if entry.kind is not Kind.RECORDS:
            return []
        parts, self._parts = self._parts, []
        return [b"".join([*parts, entry.pieces[0]]), *entry.pieces[1:]]
