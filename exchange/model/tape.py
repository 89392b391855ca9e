"""A book's tape lists today's trades, and owns every price that trades set (rules 11.8 and 12).

- The last sale, and the day's open, high, low, volume and VWAP, count every trade here, in any phase and of any size.
- The close is the latest trade in regular hours, the opening and closing auctions included.
- A busted trade sets none of them, and a corrected one sets them on its new terms.

Away fills and scripted fills are not on the tape. A recorded print cannot be busted, so the tape keeps only those few
that could still set a price.
"""

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

# Each trade is a row of four numbers, and the rows lie end to end.
TRADE_ID: Final = 0
QUANTITY: Final = 1
PRICE: Final = 2
IS_REGULAR: Final = 3
ROW: Final = 4

PRINT_ID: Final = 0
"""The trade ID in the row of a trade that cannot be busted."""
SPARE_PRINTS: Final = 64


@final
class Tape:
    """One symbol's trades of today, and the prices that they set. Prices are unsigned, and 0 where there is none."""

    def __init__(self, earlier_sale: int, earlier_close: int) -> None:
        self.earlier_sale = earlier_sale
        """The last sale before today."""
        self.earlier_close = earlier_close
        """The latest close before today."""
        self.last = earlier_sale
        self.open = 0
        self.high = 0
        self.low = 0
        self.volume = 0
        self.value = 0
        """The sum of each trade's quantity times its price."""
        self.first_trade_id = 0
        self.rows = vec[i64]()
        self.prints = 0
        """How many of the rows are recorded prints."""

    def add_trade(self, trade_id: int, quantity: int, price: int, is_regular: bool) -> None:
        self.count(trade_id, quantity, price)
        self.add_row(trade_id, quantity, price, is_regular)

    def add_print(self, quantity: int, price: int, is_regular: bool, round_lot: int) -> None:
        """Adds a recorded trade's row. The caller also calls `count`, since users' fills may be part of its size."""
        self.add_row(PRINT_ID, quantity, price, is_regular)
        if 2 * self.prints > len(self.rows) // ROW + SPARE_PRINTS:
            self._drop_spare_prints(round_lot)

    def count(self, trade_id: int, quantity: int, price: int) -> None:
        """Adds a trade to the day's volume and value, and to its open, high, low and last prices."""
        if not self.volume:
            self.first_trade_id = trade_id
        self._set_prices(price)
        self.volume += quantity
        self.value += quantity * price

    def add_row(self, trade_id: int, quantity: int, price: int, is_regular: bool) -> None:
        rows = append(append(self.rows, trade_id), quantity)
        self.rows = append(append(rows, price), 1 if is_regular else 0)
        if trade_id == PRINT_ID:
            self.prints += 1

    def has(self, trade_id: int) -> bool:
        return self._find(trade_id) >= 0

    def amend(self, trade_id: int, quantity: int, price: int, new_quantity: int, new_price: int) -> None:
        """Gives a trade new terms, and works the prices out again. A new quantity of zero busts it."""
        self.volume += new_quantity - quantity
        self.value += new_quantity * new_price - quantity * price
        if (row := self._find(trade_id)) >= 0:
            self.rows[row + QUANTITY] = new_quantity
            self.rows[row + PRICE] = new_price
        elif not self.volume:
            # The last of the trades from before an upgrade is gone, and with it the rows that stood for them.
            self.rows, self.prints = vec[i64](), 0
        self.last = self.earlier_sale
        self.open = self.high = self.low = 0
        for row in range(0, len(self.rows), ROW):
            if self.rows[row + QUANTITY]:
                self._set_prices(self.rows[row + PRICE])

    def last_regular(self, least_quantity: int) -> int:
        """Returns the price of today's latest trade in regular hours of at least this quantity, or 0."""
        for row in range(len(self.rows) - ROW, -1, -ROW):
            if self.rows[row + IS_REGULAR] and self.rows[row + QUANTITY] >= least_quantity:
                return self.rows[row + PRICE]
        return 0

    def last_regular_id(self) -> int:
        """Returns the ID of today's latest trade in regular hours that still stands, or 0."""
        for row in range(len(self.rows) - ROW, -1, -ROW):
            if self.rows[row + IS_REGULAR] and self.rows[row + QUANTITY]:
                return self.rows[row + TRADE_ID]
        return 0

    def close(self) -> int:
        """Returns the closing price: today's latest trade in regular hours, or else the latest earlier close."""
        return self.last_regular(1) or self.earlier_close

    def vwap(self) -> int:
        return (self.value + self.volume // 2) // self.volume if self.volume else 0

    def _set_prices(self, price: int) -> None:
        self.last = price
        if not self.open:
            self.open = self.high = self.low = price
        elif price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price

    def _find(self, trade_id: int) -> int:
        """Returns the index at which a trade's row begins, or -1 if it has none."""
        for row in range(len(self.rows) - ROW, -1, -ROW):
            if self.rows[row + TRADE_ID] == trade_id:
                return row
        return -1

    def _drop_spare_prints(self, round_lot: int) -> None:
        """Frees memory by dropping recorded trades, except those that would set a price if every other trade were
        busted."""
        rows = self.rows
        first = highest = lowest = last = last_regular = last_round_lot = -1
        for row in range(0, len(rows), ROW):
            if rows[row + TRADE_ID] == PRINT_ID:
                last = row
                if first < 0:
                    first = highest = lowest = row
                elif rows[row + PRICE] > rows[highest + PRICE]:
                    highest = row
                elif rows[row + PRICE] < rows[lowest + PRICE]:
                    lowest = row
                if rows[row + IS_REGULAR]:
                    last_regular = row
                    if rows[row + QUANTITY] >= round_lot:
                        last_round_lot = row
        kept = {first, highest, lowest, last, last_regular, last_round_lot}
        self.rows, self.prints = vec[i64](), 0
        for row in range(0, len(rows), ROW):
            if rows[row + TRADE_ID] != PRINT_ID or row in kept:
                self.add_row(rows[row + TRADE_ID], rows[row + QUANTITY], rows[row + PRICE], rows[row + IS_REGULAR] != 0)
