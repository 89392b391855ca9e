"""Most of a long day's snapshot is a few long arrays: its ClOrdIDs and its indexes. They are saved from where they lie.

To encode the snapshot whole would copy them all, in one call that cannot give way to trading, at 0.8 ms a megabyte. So
the MessagePack around them is written here, and all the rest is left to msgspec.
"""

from collections.abc import Iterator
from struct import Struct
from typing import Final

from exchange.model.saved import SavedBlotter, SavedIds, SavedState
from gateway.storage.frames import Piece
from gateway.storage.records import ENCODER, SavedOrderIndex, SavedSession, Snapshot

HOLDERS: Final = (Snapshot, SavedState, SavedBlotter, SavedIds, SavedSession, SavedOrderIndex)
"""The structures that lead to a long array. Each is stored as a map of all its fields."""
LENGTH: Final = Struct(">BI")
BIN_32, ARRAY_32, MAP_32 = 0xC6, 0xDD, 0xDF


def encode_in_pieces(value: object) -> Iterator[Piece]:
    """End to end, the pieces are MessagePack that decodes as `ENCODER.encode(value)` does."""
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
