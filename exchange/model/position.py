"""Each MPID has a position in each symbol that it has traded, at average cost and before fees (rule 14.4).

Quantity, cash and fees are sums, so they and the total profit are exact. Only the cost of a partly closed position is
rounded, to a millionth of a dollar, and that moves profit between realised and unrealised until the position is flat.

Average cost depends on the order of the fills. So a position keeps its latest fills of today, and a bust or a
correction runs them again, as if the trade had never happened, or had happened on the corrected terms.
"""

from __future__ import annotations

from struct import Struct
from typing import Final, final

from librt.strings import BytesWriter, write_i32_le, write_i64_le
from librt.vecs import append, vec
from mypy_extensions import i32, i64, mypyc_attr

FILLS_KEPT: Final = 1000
"""A position keeps at least this many of its latest fills, and at most twice as many."""
ENTRY: Final = Struct("<qiq")
"""One entry of a position's log, as snapshots store it. It has one of three forms, which only `Position.replay` reads:
(trade ID, signed quantity, price), (CLOSE_OUT_MARK, 0, price) or (MULTIPLIER_MARK, multiplier, price)."""
ROW: Final = 3
"""In memory, an entry is three numbers, and the entries lie end to end."""
CLOSE_OUT_MARK: Final = -1
MULTIPLIER_MARK: Final = -2


def _size(quantity: int) -> int:
    """Returns the absolute value. Compiled, the built-in `abs` calls into Python, at 900 instructions an order."""
    return quantity if quantity >= 0 else -quantity


@mypyc_attr(acyclic=True)
class Holding:
    """A position at one moment. Quantities are negative when short or sold."""

    def __init__(self, multiplier: int) -> None:
        self.multiplier = multiplier
        self.quantity = 0
        self.cash = 0
        self.lot_size = 0
        """How large the position was when it last grew."""
        self.lot_cost = 0
        """What the position had cost by then. A reduction changes neither, so it leaves the average price as it was."""
        self.last_price = 0

    def copy(self) -> Holding:
        other = Holding(self.multiplier)
        other.set_to(self)
        return other

    def set_to(self, other: Holding) -> None:
        self.multiplier = other.multiplier
        self.quantity = other.quantity
        self.cash = other.cash
        self.last_price = other.last_price
        self.lot_size, self.lot_cost = other.lot_size, other.lot_cost

    def trade(self, quantity: int, price: int) -> None:
        before = self.quantity
        after = self.quantity + quantity
        unit_value = price * self.multiplier
        value = _size(quantity) * unit_value
        if before == 0 or (before > 0) != (after > 0):
            self.lot_size, self.lot_cost = _size(after), _size(after) * unit_value
        elif _size(after) > _size(before):
            self.lot_size, self.lot_cost = _size(after), self._cost() + value
        self.quantity = after
        self.last_price = price
        self.cash += value if quantity < 0 else -value

    def average_price(self) -> int:
        """Returns the average price at which the position was opened, or 0 when it is flat."""
        units = self.lot_size * self.multiplier
        return (self.lot_cost + units // 2) // units if self.quantity else 0

    def realized(self) -> int:
        return self.cash + self._signed_cost()

    def unrealized(self, mark: int) -> int:
        return self.quantity * self.multiplier * mark - self._signed_cost()

    def _signed_cost(self) -> int:
        return 0 if self.quantity == 0 else self._cost() if self.quantity > 0 else -self._cost()

    def _cost(self) -> int:
        """Returns the cost of the quantity that is still held.

        Dividing first keeps the products within a machine word.
        """
        held = _size(self.quantity)
        size = self.lot_size
        return self.lot_cost // size * held + (self.lot_cost % size * held + size // 2) // size


NO_SHARES: Final = Holding(1)


@final
@mypyc_attr(acyclic=True)
class Position(Holding):
    """An MPID's holding in one symbol as it stands now, with its fees and its latest fills."""

    def __init__(self, multiplier: int, first_trade_id: int) -> None:
        super().__init__(multiplier)
        self.fees = 0
        self.first_trade_id = first_trade_id
        self.before = NO_SHARES if multiplier == NO_SHARES.multiplier else Holding(multiplier)
        """The holding as it stood before the fills that are kept. It is replaced, and never changed."""
        self._halfway = self.before
        """The holding as it stood after the first `FILLS_KEPT` of the kept fills, once there are more."""
        self._log = vec[i64]()

    def fill(self, trade_id: int, quantity: int, price: int, multiplier: int) -> None:
        if multiplier != self.multiplier:
            self.change_multiplier(multiplier, price)
        self._add_fill(trade_id, quantity, price)

    def close_out(self, price: int) -> None:
        self._note(CLOSE_OUT_MARK, 0, price)
        self.trade(-self.quantity, price)

    def change_multiplier(self, multiplier: int, price: int) -> None:
        """Gives the position a new contract multiplier.

        It is closed and reopened at this price, so the change earns nothing.
        """
        self._note(MULTIPLIER_MARK, multiplier, price)
        held = self.quantity
        self.trade(-held, price)
        self.multiplier = multiplier
        self.trade(held, price)

    def amend(self, trade_id: int, quantity: int, price: int, new_quantity: int, new_price: int) -> None:
        """Corrects or busts one fill, and works the position out again.

        A fill that is too old to be kept is undone by an opposite trade at its own price, ahead of those that are kept.
        """
        before = self.before.copy()
        entries = list(ENTRY.iter_unpack(self.entries()))
        if (trade_id, quantity, price) in entries:
            entries[entries.index((trade_id, quantity, price))] = (trade_id, new_quantity, new_price)
        else:
            if new_quantity:
                before.trade(new_quantity, new_price)
            before.trade(-quantity, price)
        self.replay(before, entries)

    def start_day(self) -> None:
        """Forgets the kept fills and carries the position over, since yesterday's trades cannot be amended."""
        self.replay(self.copy(), [])

    def entries(self) -> bytes:
        """Returns the log as snapshots store it."""
        log = self._log
        entries = BytesWriter()
        for row in range(0, len(log), ROW):
            write_i64_le(entries, log[row])
            write_i32_le(entries, i32(log[row + 1]))
            write_i64_le(entries, log[row + 2])
        return entries.getvalue()

    def replay(self, before: Holding, entries: list[tuple[int, int, int]]) -> None:
        """Rebuilds the position from an earlier holding and the log entries that followed it."""
        self.before = before
        self.set_to(before)
        self._log = vec[i64]()
        for head, number, price in entries:
            if head == CLOSE_OUT_MARK:
                self.close_out(price)
            elif head == MULTIPLIER_MARK:
                self.change_multiplier(multiplier=number, price=price)
            else:
                self._add_fill(trade_id=head, quantity=number, price=price)

    def _add_fill(self, trade_id: int, quantity: int, price: int) -> None:
        self._note(trade_id, quantity, price)
        if quantity:  # A busted fill stays in the log, with no quantity.
            self.trade(quantity, price)

    def _note(self, head: int, number: int, price: int) -> None:
        """Appends an entry to the log, before it is applied. A full log first drops its older half."""
        if len(self._log) == 2 * FILLS_KEPT * ROW:
            self._log = self._log[FILLS_KEPT * ROW :]
            self.before = self._halfway
        if len(self._log) == FILLS_KEPT * ROW:
            self._halfway = self.copy()
        self._log = append(append(append(self._log, head), number), price)
