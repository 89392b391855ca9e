"""Databento's trades, quotes, orders, bars and halts can be played from DBN, CSV or Parquet.

Prices may be in dollars or in billionths. The time is `ts_recv`, and a market is named by its publisher's venue, such
as `XNAS`. The schema decides how a record plays:

- `trades` plays as prints, which are trades that name no order on the book.
- `mbp-1`, `bbo` and `mbp-10` play as that venue's quote, with a print for each trade action. The deeper levels of
  `mbp-10` are read only with `quotes_here`.
- `cmbp-1`, `tcbbo` and `cbbo` play in the same way, as the national best. So does `tbbo`, as it has quotes only at
  trades, and one venue's would otherwise stand long after it had gone.
- `ohlcv` plays as bars.
- `status` plays as halts, beside the other files. A halt, a pause or a suspension that was not scheduled lasts until
  that venue trades again. The day's ordinary phases are left out.
- `mbo` plays as orders. A trade, the fill of the resting order, and the cancel that takes its size off the book play as
  one execution. A trade that fills no order is a print. Order IDs are taken to be one venue's, so play only one venue's
  `mbo` for a symbol.

`definition`, `statistics` and `imbalance` are refused, or passed over in an archive. No schema that plays marks an
auction's print, so on-open and on-close orders do not wait for one.
"""

from datetime import UTC
from itertools import islice
from typing import Final

from exchange.model.market_rows import (
    AddOrder,
    ClearBook,
    DeepQuote,
    ExecuteOrder,
    ModifyOrder,
    Print,
    ReduceOrder,
    TradingHalt,
)
from exchange.model.prices import DOLLAR
from gateway.recordings.cells import MAX_REMEMBERED, shown
from gateway.recordings.columns import OF_ORDERS
from gateway.recordings.options import Options
from gateway.recordings.problems import CROSSED, EMPTY, NOT_AN_ORDER, UNREADABLE, BadRow, NoRecording, RecordingError
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import Times
from gateway.spreadsheets import PADDING, SAMPLE_ROWS

Pair = tuple[int, int]
NO_PRICE: Final = str((1 << 63) - 1)
LEVEL_FLAGS: Final = 64 | 16
"""The flags that mark a record as a top of book or a whole price level, and not an order."""
UNPLAYED: Final = {"securityupdateaction": "definition", "stattype": "statistics", "refprice": "imbalance"}
"""The schemas that do not play, each by a column that only it has."""
STOPS: Final = (8, 9, 10)
"""The status actions Halt, Pause and Suspend."""
TRADING: Final = 7
SHORT_SALE_CHANGE: Final = 14
NOT_AVAILABLE: Final = 15
"""The status action for both a close and a halt, which only its reason tells apart."""
SCHEDULED: Final = 1
ROUTINE_REASONS: Final = (0, SCHEDULED, 4, 5)
"""The status reasons that mean no halt: none, the schedule, and an instrument's activation or expiry."""
PUBLISHERS: Final = """
    GLBX XNAS XBOS XPSX BATS BATY EDGA EDGX XNYS XCIS XASE XCHI XCIS XCIS MEMX EPRL FINN FINC FINY AMXO
    XBOX XCBO EMLD EDGO GMNI XISX MCRY XMIO ARCO OPRA MPRL XNDQ XBXO C2OX XPHL BATO MXOP IEXG XCHI XCIS
    IEXG EPRL ARCX XNYS XNYS XNAS XNAS XCHI XCIS IEXG EPRL XNAS XNYS FINN FINY FINC IFEU NDEX DBEQ EQUS
    SPHR XCHI XCIS IEXG EPRL XNAS XNYS FINN FINY FINC BATS BATY EDGA EDGX XBOS XPSX MEMX XASE ARCX LTSE
    XNAS FINN FINC XOFF XOFF XBOS XPSX XBOS XPSX EQUS XCIS XNYS EQUS EQUS EQUS EQUS IFUS XOFF IFLL XOFF
    XEUR XEEE XOFF XOFF XCBF XOFF OCEA
"""
VENUES: Final = {str(publisher): venue for publisher, venue in enumerate(PUBLISHERS.split(), 1)}
"""Each publisher ID's venue, as a MIC if it has one. Databento's Python decoder has no such table."""


def is_databento(table: Table) -> bool:
    return {"tsevent", "publisherid", "instrumentid"} <= set(table.names)


def databento_reader(table: Table, options: Options) -> Reader:
    for column, schema in UNPLAYED.items():
        if column in table.names:
            raise NoRecording(
                f"{table.source.label}: this is Databento's {schema} schema, which has nothing to play. Leave it out"
            )
    refuse_unnamed_instruments(table)
    is_status = {"action", "reason", "istrading"} <= set(table.names)
    reader: Reader = Status(table, options) if is_status else Databento(table, options)
    reader.times = Times(UTC, None, options.date_order)
    if reader.symbol_at < 0 or not any(table.sample("symbol") or ["no rows"]):
        reader.set_symbol("")
    return reader


def is_in_billionths(table: Table, *columns: str) -> bool:
    """Returns whether these columns' prices are in billionths of a dollar, Databento's default, and not dollars."""
    return any(len(text) > 6 and text.isdecimal() for text in table.sample(*columns))


def refuse_unnamed_instruments(table: Table) -> None:
    if not any(table.sample("symbol")):
        table.add_column("instrument", "instrumentid")
        if len({text for text in table.sample("instrument") if text.isdecimal()}) > 1:
            raise RecordingError(
                f"{table.source.label} has several values of instrument_id, and no symbols. Export it with map_symbols"
            )


class Status(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        self._action_at = table.add_column("action", "action")
        self._reason_at = table.add_column("reason", "reason")
        self._is_trading_at = table.add_column("is_trading", "istrading")
        super().__init__(table, options)
        self.format_name = "Databento status"
        self._halted: dict[str, set[str]] = {}
        """The venues that have halted each symbol."""

    def read(self, cells: list[str]) -> None:
        symbol = self.symbol or self.cells.symbol(cells[self.symbol_at])
        if not self.is_wanted(symbol):
            return
        time_ms = self.time(cells)
        venue = self.cells.market(cells[self.market_at])
        action = self.cells.integer(cells[self._action_at], "action")
        reason = self.cells.integer(cells[self._reason_at], "reason")
        is_trading = action != SHORT_SALE_CHANGE and cells[self._is_trading_at].strip(PADDING) in ("Y", "True", "true")
        if (action in STOPS and reason != SCHEDULED) or (action == NOT_AVAILABLE and reason not in ROUTINE_REASONS):
            if symbol not in self._halted:
                self.rows.append(TradingHalt(time_ms, symbol, True))
            self._halted.setdefault(symbol, set()).add(venue)
        elif (action == TRADING or is_trading) and venue in self._halted.get(symbol, ()):
            del self._halted[symbol]
            self.rows.append(TradingHalt(time_ms, symbol, False))

    def finish(self) -> None:
        self._halted.clear()


class Databento(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        in_billionths = is_in_billionths(table, "price", "bid", "ask")
        self._bid_levels = _deeper_levels(table, "bid") if options.quotes_here else []
        self._ask_levels = _deeper_levels(table, "ask") if options.quotes_here else []
        super().__init__(table, options, 1 if in_billionths else DOLLAR, 1000 if in_billionths else 1)
        self._action_at = table.find("action")
        self._order_id_at = table.find("order_id")
        self._side_at = table.find("side")
        self._flags_at = table.find("flags")
        self._has_quotes = min(self.bid_at, self.bid_size_at, self.ask_at, self.ask_size_at) >= 0
        self._has_actions = min(self.price_at, self.size_at, self._action_at) >= 0
        if not self._has_quotes and not self._has_actions:
            raise NoRecording(f"{self.label}: line 1: expected one of Databento's schemas of trades, quotes or orders")
        self._is_sampled = self._has_quotes and self._has_actions and self._has_only_trades()
        """Whether the schema is `tbbo`, which has the same columns as `mbp-1`."""
        if self._is_sampled:
            self.notes.append("Databento's tbbo has quotes only at trades, so each plays as the national best.")
        kind = "quotes" if self._has_quotes else "orders" if self._order_id_at >= 0 else "trades"
        self.format_name = f"Databento {'quotes at trades' if self._is_sampled else kind}"
        self._trade: Print | None = None
        """The latest trade, less what its fills have taken so far."""
        self._fills: dict[int, Pair] = {}
        """The time and size of each order's fill whose cancel is still to come."""

    def read(self, cells: list[str]) -> None:
        symbol = self.symbol or self.cells.symbol(cells[self.symbol_at])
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
            price, size = self._price(cells[self.price_at]), self.cells.size(cells[self.size_at])
            self.add_trade(time_ms, symbol, price, size, False)

    def known_columns(self) -> set[int]:
        unread = ("conditions", "correction", *OF_ORDERS)
        read = {at for column, at in self.table.sheet.columns.items() if column not in unread}
        own = ("action", "side", "depth", "orderid", "flags")
        return read | {at for at, name in enumerate(self.table.names) if name in own}

    def finish(self) -> None:
        self._end_trade()
        self._fills.clear()

    def assumptions(self) -> str:
        return super().assumptions() + (" with depth" if self._bid_levels else "")

    def _has_only_trades(self) -> bool:
        rows = (cells for batch in self.table.batches() for cells in batch.rows if len(cells) >= self.least_cells)
        actions = [cells[self._action_at].strip(PADDING) for cells in islice(rows, SAMPLE_ROWS)]
        return actions.count("T") > 1 and not {"A", "C", "M", "R", "F", "N"} & set(actions)

    def _quote(self, time_ms: int, symbol: str, cells: list[str]) -> None:
        bid, ask = self._price(cells[self.bid_at]), self._price(cells[self.ask_at])
        bid_size = self.cells.size(cells[self.bid_size_at]) if bid else 0
        ask_size = self.cells.size(cells[self.ask_size_at]) if ask else 0
        if self.bid_market_at >= 0 and self.ask_market_at >= 0:
            market, ask_market = self._venue(cells[self.bid_market_at]), self._venue(cells[self.ask_market_at])
        else:
            market, ask_market = self._venue(cells[self.market_at]), ""
            if (self._is_sampled or self._bid_levels) and bid_size and ask_size and bid > ask:
                raise BadRow(CROSSED)
            if self._bid_levels:
                bids = self._depth(bid, bid_size, self._bid_levels, cells)
                asks = self._depth(ask, ask_size, self._ask_levels, cells)
                self.rows.append(DeepQuote(time_ms, symbol, market, bids, asks))
                return
            if self._is_sampled:
                ask_market = market
        self.add_quote(time_ms, symbol, market, ask_market, bid, bid_size, ask, ask_size)

    def _depth(self, best: int, best_size: int, deeper: list[Pair], cells: list[str]) -> list[Pair]:
        levels = [(best, best_size)] if best_size else []
        for price_at, size_at in deeper:
            price = self._price(cells[price_at])
            size = self.cells.size(cells[size_at]) if price else 0
            if size:
                levels.append((price, size))
        return levels

    def _order(self, time_ms: int, symbol: str, action: str, cells: list[str]) -> None:
        """Turns one `mbo` record into a row that adds, modifies, reduces or executes an order, or clears the book."""
        if action != "F":
            self._end_trade()
        if action == "N":
            return
        if action == "R":
            self.rows.append(ClearBook(time_ms, symbol))
            return
        price, size = self._price(cells[self.price_at]), self.cells.size(cells[self.size_at])
        if not size or (not price and action != "C"):
            raise BadRow(EMPTY)
        if action == "T":
            self._trade = Print(time_ms, symbol, price, size)
            return
        if self._flags_at >= 0 and self.cells.integer(cells[self._flags_at], "flags") & LEVEL_FLAGS:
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
        """Emits as a print whatever part of the latest trade filled no resting order."""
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


def _deeper_levels(table: Table, side: str) -> list[Pair]:
    """Returns the column indexes of the price and the size of each level behind the best, on one side."""
    levels = []
    for level in range(1, 10):
        price_at = table.add_column(f"{side} {level + 1}", f"{side}px0{level}")
        size_at = table.add_column(f"{side}_size {level + 1}", f"{side}sz0{level}")
        if price_at >= 0 and size_at >= 0:
            levels.append((price_at, size_at))
    return levels
