"""Any table with a header can be played: as quotes if it has a bid and an ask, and as trades if it has a price.

A table may hold both. Its separator, its encoding, decimal commas, a title and empty rows change nothing. Quotes with a
market for each side are the national best.

- With no `time` column, the `date` column must hold the time too.
- With no `date` column, the date is the time's own, or else the `date` setting, or else a date in the file's name.
- With no `symbol` or `market` column, the setting of the same name is used.
- With no column for a size, the size is 100, and there is a warning.
"""

from typing import Final
from zoneinfo import ZoneInfo

from gateway.recordings.cells import Cells, is_blank, is_option
from gateway.recordings.options import Options
from gateway.recordings.problems import CANCELLED, OFF_MARKET, BadRow, NoRecording
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import Times, date_in, zone_in
from gateway.recordings.vendors import ROUND_LOT, SHARES_FROM_MS, Vendor
from gateway.spreadsheets import PADDING, plain_name

STANDING_TRADES: Final = frozenset(["", "0", "00", "0.0", "1", "01", "1.0"])
"""The tapes' correction indicators of a trade that stands: as it was reported, or with its corrected figures."""


class QuotesAndTrades(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        super().__init__(table, options, Cells(table.sheet, table.source.tally))
        place = table.place
        self._vendor = vendor = Vendor(table)
        self._symbol_at, self._suffix_at, self._market_at = place("symbol"), place("suffix"), place("market")
        self._bid_at, self._bid_size_at, self._bid_market_at = place("bid"), place("bid_size"), place("bid_market")
        self._ask_at, self._ask_size_at, self._ask_market_at = place("ask"), place("ask_size"), place("ask_market")
        self._price_at, self._size_at = place("price"), place("size")
        self._conditions_at = place("conditions") if vendor.is_from_tape else -1
        self._correction_at = place("correction") if vendor.is_from_tape else -1
        self._markets: dict[str, str] = vendor.markets
        self._market: str = options.market
        self._lot: int = options.lot_size or 0
        self._may_have_lots: bool = vendor.may_have_lots
        self._has_quotes = self._bid_at >= 0 and self._ask_at >= 0
        self._has_trades = self._price_at >= 0 and not (self._has_quotes and self._repeats_last_price())
        self._refuse_other_kinds()
        self._find_times()
        if self._symbol_at < 0:
            self.name_symbol("")
        # A row may stop short of a last column that is mostly empty.
        optional = ("suffix", "conditions", "correction", "action", "side", "order_id", "flags")
        self.least_cells = max([at for column, at in table.sheet.columns.items() if column not in optional]) + 1
        if min(self._bid_size_at, self._ask_size_at) < 0 if self._has_quotes else self._size_at < 0:
            self.tally.warn(f"{self.label} lacks a column of sizes, so each is taken to be {ROUND_LOT}.")

    def read(self, cells: list[str]) -> None:
        symbol = self.symbol
        if not symbol:
            suffix = _optional(cells, self._suffix_at)
            root = cells[self._symbol_at]
            symbol = self.cells.symbol(f"{root.strip(PADDING)}.{suffix}" if suffix and not is_blank(suffix) else root)
        if not self.is_wanted(symbol):
            return
        time_ms = self.time(cells)
        if not self._has_trades:
            self._quote(time_ms, symbol, cells)
        elif not self._has_quotes:
            self._trade(time_ms, symbol, cells)
        else:
            is_trade = self.cells.price(cells[self._price_at]) > 0
            if self.cells.price(cells[self._bid_at]) or self.cells.price(cells[self._ask_at]) or not is_trade:
                self._quote(time_ms, symbol, cells)
            if is_trade:
                self._trade(time_ms, symbol, cells)

    def _quote(self, time_ms: int, symbol: str, cells: list[str]) -> None:
        read, lot = self.cells, self._lot
        if not lot:
            lot = ROUND_LOT if self._may_have_lots and time_ms < SHARES_FROM_MS and not is_option(symbol) else 1
        bid_size = read.size(cells[self._bid_size_at], lot) if self._bid_size_at >= 0 else ROUND_LOT
        ask_size = read.size(cells[self._ask_size_at], lot) if self._ask_size_at >= 0 else ROUND_LOT
        bid, ask = read.price(cells[self._bid_at]), read.price(cells[self._ask_at])
        if self._bid_market_at >= 0 and self._ask_market_at >= 0:
            market, ask_market = self._named(cells[self._bid_market_at]), self._named(cells[self._ask_market_at])
        else:
            market, ask_market = self._named(cells[self._market_at]) if self._market_at >= 0 else self._market, ""
        self.add_quote(time_ms, symbol, market, ask_market, bid, bid_size, ask, ask_size)

    def _trade(self, time_ms: int, symbol: str, cells: list[str]) -> None:
        if _optional(cells, self._correction_at) not in STANDING_TRADES:
            raise BadRow(CANCELLED)
        conditions = _optional(cells, self._conditions_at)
        if conditions and not is_option(symbol) and not is_blank(conditions) and self._vendor.is_off_market(conditions):
            raise BadRow(OFF_MARKET)
        size = self.cells.size(cells[self._size_at]) if self._size_at >= 0 else ROUND_LOT
        self.add_print(time_ms, symbol, self.cells.price(cells[self._price_at]), size)

    def _named(self, text: str) -> str:
        market = self.cells.market(text) or self._market
        return self._markets.get(market, market) if self._markets else market

    def _repeats_last_price(self) -> bool:
        """Beside quotes, a column such as Last or Volume restates earlier trades on every row."""
        if self._size_at < 0:
            return True
        names = [plain_name(self.table.sheet.header[at]) for at in (self._price_at, self._size_at)]
        is_running = names[0].startswith("last") or names[1].startswith("vol")
        return is_running and "price" not in self.options.columns and all(self.table.sample("price")[:-1] or [""])

    def _refuse_other_kinds(self) -> None:
        sheet = self.table.sheet
        names = {plain_name(name) for name in sheet.header}
        if self._has_quotes:
            return
        if {"open", "high", "low"} <= names and "price" not in self.options.columns:
            cause = "these are bars. Expected quotes, trades or orders"
        elif self._bid_at >= 0 or self._ask_at >= 0 or not self._has_trades:
            cause = (
                "expected columns for a bid and an ask, or for a price, "
                f"and the header has {', '.join(sheet.header)[:200]}. Name them in playback.columns"
            )
        else:
            return
        raise NoRecording(f"{self.label}: line {sheet.lines_above}: {cause}")

    def _find_times(self) -> None:
        source, options = self.table.source, self.options
        if self.time_at < 0:
            self.time_at = self.table.place("date")
        else:
            self.date_at = self.table.place("date")
        zone = zone_in(self.table.sheet.header[self.time_at]) or ZoneInfo(options.time_zone)
        day = options.date or date_in(source.name) or date_in(source.path.name)
        self.times = Times(zone, day, options.date_order or "")


def _optional(cells: list[str], place: int) -> str:
    return cells[place].strip(PADDING) if 0 <= place < len(cells) else ""
