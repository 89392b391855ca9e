"""Most of a long day's snapshot is a few long arrays: its ClOrdIDs and its indexes. They are saved without a copy.

Encoding the snapshot in one call would copy them all, at 0.8 ms a megabyte, with no chance to yield the CPU. So
the MessagePack around them is written here, and all the rest is left to msgspec.
"""

from collections.abc import Iterator
from struct import Struct
from typing import Final

from exchange.model.saved import SavedBlotter, SavedIds, SavedState
from gateway.storage.frames import Piece
from gateway.storage.records import ENCODER, SavedOrderIndex, SavedSession, Snapshot

HOLDERS: Final = (Snapshot, SavedState, SavedBlotter, SavedIds, SavedSession, SavedOrderIndex)
"""The structures that contain a long array, directly or not. Each is stored as a map of all its fields."""
LENGTH: Final = Struct(">BI")
BIN_32, ARRAY_32, MAP_32 = 0xC6, 0xDD, 0xDF


def encode_in_pieces(value: object) -> Iterator[Piece]:
    """Encodes `value` as MessagePack in pieces, without copying its long byte arrays. Joined, the pieces decode to the
    same value as `ENCODER.encode(value)` does."""
    if isinstance(value, bytes | memoryview):
        yield LENGTH.pack(BIN_32, len(value))
        yield value
    elif isinstance(value, HOLDERS):
        yield LENGTH.pack(MAP_32, len(value.__struct_fields__))
        for name in value.__struct_fields__:
            yield ENCODER.encode(name)
            yield from encode_in_pieces(getattr(value, name))
    elif isinstance(value, list) and value and isinstance(value[0], HOLDERS):
        yield LENGTH.pack(ARRAY_32, len(value))
        for item in value:
            yield from encode_in_pieces(item)
    else:
        yield ENCODER.encode(value)
