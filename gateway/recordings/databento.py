"""Databento's trades, top of book and order-by-order records can be played from DBN, CSV or Parquet.

Prices may be in dollars or in billionths. The time is `ts_recv`, and a market is named by its publisher's venue, such
as `XNAS`. The schema decides how a record plays:

- `trades` plays as prints, which are trades that are only reported.
- `mbp-1`, `tbbo`, `bbo` and the top level of `mbp-10` play as that venue's quote, with a print for each trade action.
- `cmbp-1`, `tcbbo` and `cbbo` play in the same way, as the national best.
- `mbo` plays as orders. A trade, the fill of the resting order, and the cancel that takes its size off the book play as
  one execution. A trade that fills no order is a print. Order IDs are taken to be one venue's, so play only one venue's
  `mbo` for a symbol.
"""

from datetime import UTC
from typing import Final

from exchange.model.market_rows import AddOrder, ClearBook, ExecuteOrder, ModifyOrder, Print, ReduceOrder
from exchange.model.prices import DOLLAR
from gateway.recordings.cells import MAX_REMEMBERED, Cells, shown
from gateway.recordings.options import Options
from gateway.recordings.problems import EMPTY, NOT_AN_ORDER, UNREADABLE, BadRow, NoRecording
from gateway.recordings.publishers import VENUES
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import Times
from gateway.spreadsheets import PADDING, plain_name

NO_PRICE: Final = str((1 << 63) - 1)
LEVEL_FLAGS: Final = 64 | 16
"""The record is a top of book or a whole price level."""


def is_databento(table: Table) -> bool:
    return {"tsevent", "publisherid", "instrumentid"} <= {plain_name(name) for name in table.sheet.header}


class Databento(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        sheet, tally, place = table.sheet, table.source.tally, table.place
        # Prices are billionths of a dollar, unless they were asked for in dollars.
        in_billionths = any(len(text) > 6 and text.isdecimal() for text in table.sample("price", "bid", "ask"))
        super().__init__(table, options, Cells(sheet, tally, 1, 1000) if in_billionths else Cells(sheet, tally, DOLLAR))
        self.times = Times(UTC, None, options.date_order or "")
        self._symbol_at, self._market_at = place("symbol"), place("market")
        self._bid_at, self._bid_size_at, self._bid_market_at = place("bid"), place("bid_size"), place("bid_market")
        self._ask_at, self._ask_size_at, self._ask_market_at = place("ask"), place("ask_size"), place("ask_market")
        self._price_at, self._size_at, self._action_at = place("price"), place("size"), place("action")
        self._order_id_at, self._side_at, self._flags_at = place("order_id"), place("side"), place("flags")
        self._has_quotes = min(self._bid_at, self._bid_size_at, self._ask_at, self._ask_size_at) >= 0
        self._has_actions = min(self._price_at, self._size_at, self._action_at) >= 0
        if not self._has_quotes and not self._has_actions:
            raise NoRecording(f"{self.label}: line 1: expected one of Databento's schemas of trades, quotes or orders")
        if self._symbol_at < 0 or not any(table.sample("symbol") or ["no rows"]):
            self.name_symbol("")
        self._trade: Print | None = None
        """The latest trade, less what its fills have taken so far."""
        self._fills: dict[int, tuple[int, int]] = {}
        """The time and size of each order's fill whose cancel is still to come."""

    def read(self, cells: list[str]) -> None:
        symbol = self.symbol or self.cells.symbol(cells[self._symbol_at])
        if not self.is_wanted(symbol):
            return
        time_ms = self.time(cells)
        action = cells[self._action_at].strip(PADDING) if self._has_actions else ""
        if self._has_actions and self._order_id_at >= 0 and self._side_at >= 0:
            self._order(time_ms, symbol, action, cells)
            return
        # Beside a trade, the quote is the one that stood before it.
        if self._has_quotes:
            self._quote(time_ms, symbol, cells)
        if action == "T":
            self.add_print(time_ms, symbol, self._price(cells[self._price_at]), self.cells.size(cells[self._size_at]))

    def columns_settled(self) -> set[int]:
        own = ("action", "side", "depth", "orderid", "flags")
        places = {at for at, name in enumerate(self.table.sheet.header) if plain_name(name) in own}
        return places | Reader.columns_settled(self)

    def finish(self) -> None:
        self._end_trade()
        self._fills.clear()

    def _quote(self, time_ms: int, symbol: str, cells: list[str]) -> None:
        bid, ask = self._price(cells[self._bid_at]), self._price(cells[self._ask_at])
        bid_size = self.cells.size(cells[self._bid_size_at]) if bid else 0
        ask_size = self.cells.size(cells[self._ask_size_at]) if ask else 0
        if self._bid_market_at >= 0 and self._ask_market_at >= 0:
            market, ask_market = self._venue(cells[self._bid_market_at]), self._venue(cells[self._ask_market_at])
        else:
            market, ask_market = self._venue(cells[self._market_at]), ""
        self.add_quote(time_ms, symbol, market, ask_market, bid, bid_size, ask, ask_size)

    def _order(self, time_ms: int, symbol: str, action: str, cells: list[str]) -> None:
        if action != "F":
            self._end_trade()
        if action == "N":
            return
        if action == "R":
            self.rows.append(ClearBook(time_ms, symbol))
            return
        price, size = self._price(cells[self._price_at]), self.cells.size(cells[self._size_at])
        if not size or (not price and action != "C"):
            raise BadRow(EMPTY)
        if action == "T":
            self._trade = Print(time_ms, symbol, price, size)
            return
        if self._flags_at >= 0 and self.cells.whole(cells[self._flags_at], "flags") & LEVEL_FLAGS:
            raise BadRow(NOT_AN_ORDER)
        order_id = self.cells.order_id(cells[self._order_id_at])
        filled_at, filled = self._fills.pop(order_id, (0, 0))
        filled = filled if filled_at == time_ms else 0
        if action == "F":
            self._fill(ExecuteOrder(time_ms, symbol, order_id, price, size), filled)
        elif action == "C":
            if size > filled:
                self.rows.append(ReduceOrder(time_ms, symbol, order_id, size - filled))
            elif size < filled:
                self._fills[order_id] = (time_ms, filled - size)
        elif action == "A":
            self.rows.append(AddOrder(time_ms, symbol, order_id, self._is_buy(cells), price, size))
        elif action == "M":
            self.rows.append(ModifyOrder(time_ms, symbol, order_id, self._is_buy(cells), price, size))
        else:
            raise BadRow(UNREADABLE, f"the action {shown(action)} is not A, C, M, R, T, F or N")

    def _fill(self, row: ExecuteOrder, filled_before: int) -> None:
        if len(self._fills) >= MAX_REMEMBERED:
            self._fills.clear()
        self._fills[row.order_id] = (row.time_ms, filled_before + row.size)
        if self._trade is not None and self._trade.symbol == row.symbol:
            self._trade.size -= row.size
        self.rows.append(row)

    def _end_trade(self) -> None:
        if self._trade is not None and self._trade.size > 0:
            self.rows.append(self._trade)
        self._trade = None

    def _is_buy(self, cells: list[str]) -> bool:
        side = cells[self._side_at].strip(PADDING)
        if side != "B" and side != "A":
            raise BadRow(UNREADABLE, f"the side {shown(side)} is not B or A")
        return side == "B"

    def _price(self, text: str) -> int:
        return 0 if text == NO_PRICE else self.cells.price(text)

    def _venue(self, text: str) -> str:
        publisher = self.cells.market(text)
        return VENUES.get(publisher, publisher) or self.options.market
