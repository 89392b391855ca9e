"""Long lists of numbers are stored as bytes, little-endian on any machine."""

import sys
from array import array

from librt.vecs import vec
from mypy_extensions import i64

from exchange.model.saved import Packed


def pack(numbers: vec[i64]) -> Packed:
    """Returns 64-bit numbers as little-endian bytes.

    The result may be a view of them, so store it before they change.
    """
    view = memoryview(numbers).cast("B")
    return view if sys.byteorder == "little" else _in_stored_order(view).tobytes()


def unpack(data: Packed) -> vec[i64]:
    return vec[i64](_in_stored_order(data))


def _in_stored_order(data: Packed) -> "array[int]":
    numbers = array("q")
    numbers.frombytes(data)
    if sys.byteorder == "big":
        numbers.byteswap()
    return numbers
