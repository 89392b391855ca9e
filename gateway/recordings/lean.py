"""QuantConnect LEAN's equity ticks are read as `Data/equity/readme.md` in QuantConnect/Lean describes them.

They have no header, so the name inside an archive such as `aig/20131007_quote.zip` gives the symbol and the date. Times
are milliseconds after midnight in New York, prices are ten-thousandths of a dollar, and sizes are shares. A quote row
carries one side of the national best, and the other side's zeros mean no change.
"""

import re
from typing import Final

from exchange.model.market_rows import UNCHANGED, NationalBest
from gateway.recordings.cells import TEN_THOUSANDTH, remember
from gateway.recordings.conditions import AUCTION, FLAGS, OFF, classify_quote, classify_trade
from gateway.recordings.options import Options
from gateway.recordings.problems import EMPTY, NOT_FIRM, OFF_MARKET, SUSPICIOUS, BadRow
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import date_in

QUOTE_COLUMNS: Final = ("time", "bid", "bid_size", "ask", "ask_size", "market", "conditions", "suspicious")
TRADE_COLUMNS: Final = ("time", "price", "size", "market", "conditions", "suspicious")
QUOTE_ROW: Final = re.compile(r"\d{1,8}([.,]\d+)?(\|[\d.,]+){4}\|[A-Z]*\|\w*\|[01]")
TRADE_ROW: Final = re.compile(r"\d{1,8}([.,]\d+)?(\|[\d.,]+){2}\|[A-Z]*\|[\w@ ]*\|[01]")
NAME: Final = re.compile(r"\d{8}_(?:(.+)_(?:quote|trade)_tick|quote|trade)\.", re.IGNORECASE)


class Lean(Reader):
    def __init__(self, table: Table, options: Options) -> None:
        super().__init__(table, options, TEN_THOUSANDTH)
        source = table.source
        named = NAME.match(source.name)
        self.set_symbol((named[1] or options.symbol or source.path.absolute().parent.name).upper() if named else "")
        self.set_date(date_in(source.name) or date_in(source.path.name))
        self._has_quotes = self.bid_at >= 0
        self.format_name = "LEAN quote ticks" if self._has_quotes else "LEAN trade ticks"
        self.size_unit = "shares"
        self.has_crosses = self.has_every_markets_crosses = not self._has_quotes
        self._meanings: dict[str, int] = {}
        self._is_wanted = self.is_wanted(self.symbol)

    def read(self, cells: list[str]) -> None:
        time_ms = self.after_midnight(cells[0], 0)
        if not self._is_wanted:
            return
        suspicious = cells[self.least_cells - 1]
        if suspicious != "0" and suspicious.strip() == "1":
            raise BadRow(SUSPICIOUS)
        if self._has_quotes:
            self._quote(time_ms, cells)
            return
        meaning = self._meaning(cells[4])
        if meaning == OFF:
            raise BadRow(OFF_MARKET)
        self.add_trade(time_ms, self.symbol, self.cells.price(cells[1]), self.cells.size(cells[2]), meaning == AUCTION)

    def _quote(self, time_ms: int, cells: list[str]) -> None:
        read = self.cells
        bid, bid_size = read.price(cells[1]), read.size(cells[2])
        ask, ask_size = read.price(cells[3]), read.size(cells[4])
        if not (bid or bid_size or ask or ask_size):
            raise BadRow(EMPTY)
        market = read.market(cells[5]) or self.options.market
        bid_size = bid_size if bid else 0 if bid_size else UNCHANGED
        ask_size = ask_size if ask else 0 if ask_size else UNCHANGED
        if self._meaning(cells[6]) == OFF:
            self.tally.mended[NOT_FIRM] += 1
            bid_size = min(bid_size, 0)
            ask_size = min(ask_size, 0)
        bid, ask = bid if bid_size else 0, ask if ask_size else 0
        self.rows.append(NationalBest(time_ms, self.symbol, market, bid, bid_size, market, ask, ask_size))

    def _meaning(self, text: str) -> int:
        meaning = self._meanings.get(text)
        if meaning is None:
            classify = classify_quote if self._has_quotes else classify_trade
            meaning = remember(self._meanings, text, classify(text, FLAGS, False))
        return meaning
