"""A LOBSTER message file is Nasdaq's book, order by order, and is read as LOBSTER's sample ReadMe describes it.

It has no header, and its name gives the symbol and the date, as in `AMZN_2012-06-21_34200000_57600000_message_10.csv`.
Times are seconds after midnight in New York, and prices are ten-thousandths of a dollar. Hidden executions play as
prints, and crosses as auctions. A halt lasts until trading resumes, and so includes any quote-only period.

The file has only the events within its number of levels, and none from before its start. An order that is cancelled
while it is deeper stays on our book, so take as many levels as you can. The orderbook file is not played.
"""

import re
from typing import Final

from exchange.model.market_rows import AddOrder, DeleteOrder, ExecuteOrder, ReduceOrder, TradingHalt
from gateway.recordings.cells import TEN_THOUSANDTH, shown
from gateway.recordings.options import Options
from gateway.recordings.problems import EMPTY, UNREADABLE, BadRow
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import date_in

COLUMNS: Final = ("time", "type", "order_id", "size", "price", "side", "mpid")
"""Newer files name the market participant in a seventh column."""
ROW: Final = re.compile(r"\d[\d., ]*\|[1-7](\.0)?\|-?[\d., ]+\|[\d., ]+\|-?[\d., ]+\|[+-]?1(\.0)?(\|[A-Za-z]+)?")
NAME: Final = re.compile(r"(.+?)_\d{4}-\d\d-\d\d_\d+_\d+_(message|orderbook)_\d+", re.IGNORECASE)

ADD: Final = 1
REDUCE: Final = 2
DELETE: Final = 3
EXECUTE: Final = 4
HIDDEN_EXECUTE: Final = 5
CROSS: Final = 6
HALT: Final = 7


class Lobster(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        super().__init__(table, options, TEN_THOUSANDTH)
        named = NAME.match(table.source.name)
        self.set_symbol(named[1] if named else "")
        self.set_date(date_in(named[0].partition("_")[2][:10] if named else table.source.name))
        self.format_name = "LOBSTER messages"
        self.size_unit = "shares"
        self.has_crosses = True
        self.least_cells = len(COLUMNS) - 1
        self._is_wanted = self.is_wanted(self.symbol)

    def read(self, cells: list[str]) -> None:
        read = self.cells
        symbol = self.symbol
        time_ms = self.after_midnight(cells[0], 3)
        kind = read.integer(cells[1], "type")
        if not self._is_wanted:
            return
        if kind == DELETE:
            self.rows.append(DeleteOrder(time_ms, symbol, read.order_id(cells[2])))
        elif kind == HALT:
            # The price is -1 for a halt, 0 when quoting resumes, and 1 when trading does.
            self.rows.append(TradingHalt(time_ms, symbol, read.integer(cells[4], "price") != 1))
        elif kind in (CROSS, HIDDEN_EXECUTE):
            self.add_trade(time_ms, symbol, read.price(cells[4]), read.size(cells[3]), kind == CROSS)
        elif kind in (ADD, REDUCE, EXECUTE):
            order_id = read.order_id(cells[2])
            size, price = read.size(cells[3]), read.price(cells[4])
            if not size or not price:
                raise BadRow(EMPTY)
            if kind == ADD:
                self.rows.append(AddOrder(time_ms, symbol, order_id, self._is_buy(cells[5]), price, size))
            elif kind == REDUCE:
                self.rows.append(ReduceOrder(time_ms, symbol, order_id, size))
            else:
                self.rows.append(ExecuteOrder(time_ms, symbol, order_id, price, size))
        else:
            raise BadRow(UNREADABLE, f"the type {shown(cells[1])} is not from 1 to 7")

    def _is_buy(self, text: str) -> bool:
        side = 1 if text == "1" else -1 if text == "-1" else self.cells.integer(text, "side")
        if side != 1 and side != -1:
            raise BadRow(UNREADABLE, f"the side {shown(text)} is not 1 or -1")
        return side == 1
