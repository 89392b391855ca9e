"""Indexes say where things are in the journal. They and the ClOrdIDs are all that memory keeps of finished orders."""

from bisect import bisect_left
from typing import final

from librt.vecs import append, vec
from mypy_extensions import i64

from exchange.model.packing import pack, unpack
from exchange.model.saved import Packed
from gateway.storage.records import SavedOrderIndex


@final
class SentIndex:
    """An index from one session's outbound MsgSeqNums to the journal records that hold those messages."""

    def __init__(self, last_seqs: Packed = b"", positions: Packed = b"") -> None:
        self.last_seqs = unpack(last_seqs)
        self.positions = unpack(positions)

    def add(self, last_seq: int, position: int) -> None:
        self.last_seqs, self.positions = append(self.last_seqs, last_seq), append(self.positions, position)

    def find(self, seq: int, first_position: int) -> int:
        """Returns the position of the earliest retained record that has MsgSeqNum `seq` or a later one, or 0."""
        at = max(_bisect(self.last_seqs, seq), _bisect(self.positions, first_position))
        return self.positions[at] if at < len(self.positions) else 0

    def trim(self, first_position: int) -> None:
        gone = _bisect(self.positions, first_position)
        self.last_seqs, self.positions = self.last_seqs[gone:], self.positions[gone:]


@final
class OrderIndex:
    """An index from each OrderID to the journal record with its latest step. IDs count up, so it is an array."""

    def __init__(self, saved: SavedOrderIndex) -> None:
        self._first_id = saved.first_id
        self._positions = unpack(saved.positions)
        self._next_id = saved.first_id + len(self._positions)
        self._strays = saved.strays
        """The positions of long-lived orders whose IDs are below `_first_id`, where the array was trimmed."""

    @property
    def first_id(self) -> int:
        """The lowest OrderID that is indexed, which is the first since a reset unless the journal has been trimmed."""
        return min(self._strays) if self._strays else self._first_id

    def get(self, order_id: int) -> int:
        if self._first_id <= order_id < self._next_id:
            return self._positions[order_id - self._first_id]
        return self._strays.get(order_id, 0)

    def move(self, order_id: int, position: int) -> int:
        """Sets the journal position of an order's latest step, and returns its previous position, or 0 if it is new."""
        if order_id >= self._next_id:
            while self._next_id <= order_id:
                self._positions = append(self._positions, position)
                self._next_id += 1
            return 0
        previous = self.get(order_id)
        if previous != position:
            if order_id >= self._first_id:
                self._positions[order_id - self._first_id] = position
            else:
                self._strays[order_id] = position
        return previous

    def trim(self, first_position: int) -> None:
        """Drops the orders whose latest step lies before `first_position`."""
        gone = len(self._positions)
        while gone and self._positions[gone - 1] >= first_position:
            gone -= 1
        strays = {order_id: at for order_id, at in self._strays.items() if at >= first_position}
        for offset in range(gone):
            if self._positions[offset] >= first_position:
                strays[self._first_id + offset] = self._positions[offset]
        self._positions = self._positions[gone:]
        self._first_id = self._first_id + gone
        self._strays = strays

    def save(self) -> SavedOrderIndex:
        return SavedOrderIndex(self._first_id, pack(self._positions), self._strays)


def empty_order_index(first_id: int) -> OrderIndex:
    return OrderIndex(SavedOrderIndex(first_id, b"", {}))


def _bisect(numbers: vec[i64], least: int) -> int:
    return bisect_left(memoryview(numbers), least)
