"""A session may not use a ClOrdID twice in a day, so those that it has finished with are kept here.

Millions may gather. A dict takes 158 bytes for each, stalls as it grows, and is slow to load. Here the names lie end to
end in one buffer, and open-addressing hash tables find them, in 50 bytes each.

Trading pauses while a table doubles. With one table that took 30 ms at half a million names, and twice as long each
time after. So the names are shared out among many tables, which double at different moments, in 0.1 ms each. A
session starts with one, so that a hundred quiet sessions do not fill the processor's cache with empty tables.
"""

from typing import Final, final

from librt.strings import BytesWriter
from librt.vecs import append, vec
from mypy_extensions import i64

from exchange.model.packing import pack, unpack
from exchange.model.saved import SavedIds

ABSENT: Final = -1
HASH_MASK: Final = (1 << 31) - 1
ENTRY_BITS: Final = 32
ENTRY_MASK: Final = (1 << ENTRY_BITS) - 1
TABLES: Final = 256
TABLE_SHIFT: Final = 23
"""The top 8 bits of a hash choose the table, and the low bits choose the slot."""
MOST_IN_ONE_TABLE: Final = 4096


@final
class SpentIds:
    def __init__(self) -> None:
        self._text = BytesWriter()
        self._ends = vec[i64]([0])
        """Entry n, from 1 up, is the text from end n - 1 to end n."""
        self._values = vec[i64]([0])
        self._tables = vec[vec[i64]]([_empty_slots(1)])
        """A slot holds a name's hash and its entry number, or 0. At least half of a table is empty."""
        self._counts = _empty_slots(1)
        """How many names each table has."""

    def size(self) -> int:
        return len(self._values) - 1

    def get(self, cl_ord_id: str) -> i64:
        name = cl_ord_id.encode()
        entry = self._find(name, _hash(name, 0, len(name)))
        return self._values[entry] if entry else ABSENT

    def set(self, cl_ord_id: str, value: i64) -> None:
        name = cl_ord_id.encode()
        code = _hash(name, 0, len(name))
        entry = self._find(name, code)
        if entry:
            self._values[entry] = value
            return
        self._add(code, len(self._values))
        self._text.write(name)
        self._ends, self._values = append(self._ends, len(self._text)), append(self._values, value)
        if len(self._values) == MOST_IN_ONE_TABLE:
            self._build_tables(self._text.getvalue())

    def save(self) -> SavedIds:
        return SavedIds(self._text.getvalue(), pack(self._ends), pack(self._values))

    def load(self, saved: SavedIds) -> None:
        self._text.write(saved.text)
        self._ends, self._values = unpack(saved.ends), unpack(saved.values)
        self._build_tables(saved.text)

    def _build_tables(self, text: bytes) -> None:
        count = 1 if len(self._values) < MOST_IN_ONE_TABLE else TABLES
        size = 2 << (self.size() // count).bit_length()
        self._tables = vec[vec[i64]]([_empty_slots(size) for _ in range(count)])
        self._counts = _empty_slots(count)
        for entry in range(i64(1), len(self._values)):
            self._add(_hash(text, self._ends[entry - 1], self._ends[entry]), entry)

    def _find(self, name: bytes, code: i64) -> i64:
        """Returns the entry number of a ClOrdID, given its hash, or 0 if it is not stored."""
        slots = self._tables[code >> TABLE_SHIFT & len(self._tables) - 1]
        mask: i64 = len(slots) - 1
        at = code & mask
        while slots[at] and not (slots[at] >> ENTRY_BITS == code and self._is(slots[at] & ENTRY_MASK, name)):
            at = (at + 1) & mask
        return slots[at] & ENTRY_MASK

    def _add(self, code: i64, entry: i64) -> None:
        table = code >> TABLE_SHIFT & len(self._tables) - 1
        self._counts[table] += 1
        if 2 * self._counts[table] > len(self._tables[table]):
            self._tables[table] = _doubled(self._tables[table])
        _place(self._tables[table], code << ENTRY_BITS | entry)

    def _is(self, entry: i64, name: bytes) -> bool:
        start = self._ends[entry - 1]
        if self._ends[entry] - start != len(name):
            return False
        return all(self._text[start + offset] == name[offset] for offset in range(len(name)))


def _empty_slots(count: int) -> vec[i64]:
    return vec[i64]([0] * count)


def _doubled(old: vec[i64]) -> vec[i64]:
    slots = _empty_slots(2 * len(old))
    for slot in old:
        if slot:
            _place(slots, slot)
    return slots


def _place(slots: vec[i64], slot: i64) -> None:
    mask: i64 = len(slots) - 1
    at = slot >> ENTRY_BITS & mask
    while slots[at]:
        at = (at + 1) & mask
    slots[at] = slot


def _hash(text: bytes, start: i64, end: i64) -> i64:
    """Hashes a slice of bytes with FNV-1a, in 31 bits so that compiled and interpreted code agree.

    The last step spreads names that count up.
    """
    code: i64 = 2166136261 & HASH_MASK
    for at in range(start, end):
        code = (code ^ text[at]) * 16777619 & HASH_MASK
    return (code ^ code >> 15) * 0x2C1B3C6D >> 16 & HASH_MASK
