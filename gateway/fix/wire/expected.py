"""A few bytes that are looked for at a known place in every message.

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
        if at + 8 > len(data):
            return self._is_near_the_end(data, at)
        return read_i64_le(data, at) & self._mask == self._word and (
            self._rest is None or self._rest.is_at(data, at + 7)
        )

    def _is_near_the_end(self, data: bytes, at: i64) -> bool:
        """Where there is less than a word left to read."""
        index: i64 = 0
        while index < self.size and at + index < len(data) and data[at + index] == self._data[index]:
            index += 1
        return index == self.size
