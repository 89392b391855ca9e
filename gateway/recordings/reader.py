"""Each format's reader turns one row of cells into the rows to play. What they all share is here."""

from collections.abc import Iterator
from datetime import date, tzinfo

from exchange.model.instruments import OCC_TAIL
from exchange.model.market_rows import AnyRow, Cross, MarketQuote, NationalBest, Print
from exchange.model.prices import DOLLAR
from gateway.recordings import problems
from gateway.recordings.cells import Cells, is_option, listed_symbol, shown
from gateway.recordings.options import Options
from gateway.recordings.problems import AmbiguousDate, BadRow, NoRows, RecordingError
from gateway.recordings.tables import Batch, Table
from gateway.recordings.times import DAY_MS, Times, midnight_ms
from gateway.spreadsheets import PADDING


class Reader:
    def __init__(self, table: Table, options: Options, price_unit: int = DOLLAR, price_divisor: int = 1) -> None:
        self.table = table
        self.options = options
        self.cells = Cells(table.sheet, price_unit, price_divisor)
        self.tally = table.source.tally
        self.label = table.source.label
        self.rows: list[AnyRow] = []
        """The rows that `read` has produced, and that `batches` has not yet yielded."""
        self.symbol = ""
        """The symbol of every row, if the file has no column for it."""
        self.times: Times | None = None
        """The parser of times. It is None for LEAN's ticks and LOBSTER's messages, which are never sorted."""
        self.format_name = ""
        """What kind of file it is, in words for the user, such as "LOBSTER messages"."""
        self.size_unit = "shares or contracts"
        """What a size of 1 stands for, in words for the user."""
        self.notes: list[str] = []
        """Sentences that start-up and `fixvenue check` show about how the file is played."""
        self.has_bars = False
        self.has_crosses = False
        """Whether the file marks the prints of auctions, so that on-open and on-close orders should wait for them."""
        self.has_every_markets_crosses = False
        find = table.find
        # Each of these is a column's index in a row, or -1 if the table lacks the column.
        self.time_at = find("time")
        self.date_at = -1
        self.symbol_at, self.suffix_at = find("symbol"), find("suffix")
        self.market_at = find("market")
        self.bid_at, self.bid_size_at, self.bid_market_at = find("bid"), find("bid_size"), find("bid_market")
        self.ask_at, self.ask_size_at, self.ask_market_at = find("ask"), find("ask_size"), find("ask_market")
        self.price_at, self.size_at = find("price"), find("size")
        self.midnight_ms = 0
        self.least_cells = max(table.sheet.columns.values()) + 1
        self._most_cells = len(table.sheet.header)
        self._only = frozenset([listed_symbol(symbol) for symbol in options.only_symbols])
        self._has_warned = False

    def read(self, cells: list[str]) -> None:
        """Parses one row of cells and appends what it plays as to `rows`, or raises BadRow."""
        raise NotImplementedError

    def finish(self) -> None:
        """Flushes any rows that the reader has held back, and resets its state. It is called at the end of the file."""

    def known_columns(self) -> set[int]:
        """Returns the indexes of the columns that this reader reads, or knows to have no effect on a row."""
        return set(self.table.sheet.columns.values())

    def batches(self) -> Iterator[list[AnyRow]]:
        self._has_warned = False
        for batch in self.table.batches():
            self._read_batch(batch)
            yield self._take_rows()
        self.finish()
        yield self._take_rows()

    def check(self) -> None:
        """Raises RecordingError if the file is empty, or if none of its first rows can be read."""
        fault = ""
        for batch in self.table.batches():
            for index, cells in enumerate(batch.rows):
                if not self.table.is_filler(cells):
                    try:
                        self._read_row(cells)
                    except AmbiguousDate:
                        pass
                    except BadRow as bad:
                        if bad.cause == problems.UNREADABLE:
                            fault = fault or f"line {batch.first_line + index}: {bad.detail}"
                            continue
                    self.finish()
                    self.rows.clear()
                    return
            if fault:
                raise RecordingError(f"{self.label}: {fault}")
        raise NoRows(f"{self.label} has no rows")

    def is_in_time_order(self) -> bool:
        """Reads the file's times, and returns whether they are in order.

        On the way it finds whether dates have the month or the day first, and refuses the file if that stays unclear.
        """
        times = self.times
        if times is None:
            return True
        latest = 0
        in_order = True
        ambiguity = ""
        for batch in self.table.batches(max(self.time_at, self.date_at) + 1):
            for index, cells in enumerate(batch.rows):
                try:
                    time_ms = self.time(cells)
                except (BadRow, IndexError):
                    continue
                except AmbiguousDate as error:
                    ambiguity = ambiguity or f"{self.label}: line {batch.first_line + index}: {error}"
                    continue
                in_order = in_order and time_ms >= latest
                latest = time_ms
            if ambiguity and times.date_order:
                return self.is_in_time_order()
            if not in_order and not ambiguity:
                return False
        if ambiguity:
            raise RecordingError(ambiguity)
        return True

    def assumptions(self) -> str:
        """Returns, for the fingerprint, what was taken from outside the file, such as a date from its name."""
        return f"{self.symbol} {self.midnight_ms} {self.times.used_day if self.times else None}"

    def set_symbol(self, named: str) -> None:
        """Sets every row's symbol to `named`, or to the `symbol` setting. It refuses the file if both are empty."""
        written = named or self.options.symbol
        if not written:
            raise RecordingError(f"{self.label} names no symbol. Set playback.symbol")
        try:
            self.symbol = listed_symbol(written)
        except BadRow as bad:
            raise RecordingError(f"{self.label}: {bad.detail}. Rename the file") from None

    def set_date(self, named: date | None) -> None:
        """Sets every row's date to `named`, or else to the `date` setting. It refuses the file if both are None."""
        day = named or self.options.date
        if day is None:
            raise RecordingError(f"{self.label} names no date. Set playback.date")
        self.midnight_ms = midnight_ms(day)

    def set_times(self, zone: tzinfo, day: date | None) -> Times:
        """Sets up and returns the parser of times. With no time column, the date column holds the time too."""
        date_at = self.table.find("date")
        self.time_at, self.date_at = (self.time_at, date_at) if self.time_at >= 0 else (date_at, -1)
        self.times = times = Times(zone, day, self.options.date_order)
        return times

    def clear_caches(self) -> None:
        self.cells.clear_caches()
        if self.times:
            self.times.clear_caches()

    def time(self, cells: list[str]) -> int:
        assert self.times is not None
        return self.times.read(cells[self.time_at], cells[self.date_at] if self.date_at >= 0 else "")

    def after_midnight(self, text: str, places: int) -> int:
        """Converts a count since the file's midnight to epoch milliseconds.

        `places` is 3 if the count is in seconds, and 0 if it is in milliseconds.
        """
        elapsed_ms = self.cells.integer(text, "time", places)
        if not 0 <= elapsed_ms < DAY_MS:
            raise BadRow(problems.UNREADABLE, f"the time {shown(text)} is not within a day")
        return self.midnight_ms + elapsed_ms

    def is_wanted(self, symbol: str) -> bool:
        return not self._only or symbol in self._only or (is_option(symbol) and symbol[:-OCC_TAIL] in self._only)

    def add_quote(
        self, time_ms: int, symbol: str, market: str, ask_market: str, bid: int, bid_size: int, ask: int, ask_size: int
    ) -> None:
        """Appends a quote to `rows`: the national best if `ask_market` is given, and otherwise one market's.

        One market's crossed quote raises BadRow, but the national best may be crossed.
        """
        if not bid or not bid_size:
            bid = bid_size = 0
        if not ask or not ask_size:
            ask = ask_size = 0
        if ask_market:
            # The market of an empty side is often a filler, such as 0, which should not be listed.
            if not bid:
                market = ask_market if ask else self.options.market
            if not ask:
                ask_market = market
            self.rows.append(NationalBest(time_ms, symbol, market, bid, bid_size, ask_market, ask, ask_size))
        elif bid > ask > 0:
            raise BadRow(problems.CROSSED)
        else:
            self.rows.append(MarketQuote(time_ms, symbol, market, bid, bid_size, ask, ask_size))

    def add_trade(self, time_ms: int, symbol: str, price: int, size: int, is_cross: bool) -> None:
        """Appends a trade to `rows`, as an auction's cross or an ordinary print. It must have a price and a size."""
        if not price or not size:
            raise BadRow(problems.EMPTY)
        self.rows.append(Cross(time_ms, symbol, price, size) if is_cross else Print(time_ms, symbol, price, size))

    def _read_batch(self, batch: Batch) -> None:
        for index, cells in enumerate(batch.rows):
            try:
                self._read_row(cells)
            except AmbiguousDate as error:
                raise RecordingError(f"{self.label}: line {batch.first_line + index}: {error}") from None
            except BadRow as bad:
                if bad.cause != problems.UNREADABLE or not self.table.is_filler(cells):
                    self._skip(bad, batch.first_line + index)
            else:
                if self.cells.saw_fraction:
                    self.tally.mended[problems.FRACTIONAL] += 1

    def _read_row(self, cells: list[str]) -> None:
        count = len(cells)
        if count < self.least_cells or (count > self._most_cells and "".join(cells[self._most_cells :]).strip(PADDING)):
            raise BadRow(problems.UNREADABLE, f"expected {self._most_cells} cells, and there are {count}")
        self.cells.saw_fraction = False
        self.read(cells)

    def _skip(self, bad: BadRow, line: int) -> None:
        self.tally.skipped[bad.cause] += 1
        if bad.cause == problems.UNREADABLE and not self._has_warned:
            self._has_warned = True
            self.tally.warn(f"{self.label}: line {line} is the first that cannot be read: {bad.detail}.")

    def _take_rows(self) -> list[AnyRow]:
        rows, self.rows = self.rows, []
        return rows
