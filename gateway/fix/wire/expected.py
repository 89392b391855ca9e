"""`Expected` matches a short, fixed run of bytes at a given offset in a message.

This is for speed alone. Compiled, comparing words takes 550 instructions an order, where bytes took 1,350.
"""

from typing import final

from librt.strings import read_i64_le
from mypy_extensions import i64, mypyc_attr


@final
@mypyc_attr(acyclic=True)
class Expected:
    def __init__(self, text: str) -> None:
        self._data = text.encode("latin-1")
        self.size: i64 = len(self._data)
        first = self._data[:7]
        self._word: i64 = int.from_bytes(first, "little")
        self._mask: i64 = (1 << 8 * len(first)) - 1
        self._rest = Expected(text[7:]) if self.size > 7 else None

    def is_at(self, data: bytes, at: i64) -> bool:
        """Returns whether `data` has the expected bytes at offset `at`."""
        if at + 8 > len(data):
            return self._is_at_bytewise(data, at)
        return read_i64_le(data, at) & self._mask == self._word and (
            self._rest is None or self._rest.is_at(data, at + 7)
        )

    def _is_at_bytewise(self, data: bytes, at: i64) -> bool:
        """Matches the expected bytes one at a time, at an offset with fewer than eight bytes left to read."""
        index: i64 = 0
        while index < self.size and at + index < len(data) and data[at + index] == self._data[index]:
            index += 1
        return index == self.size
