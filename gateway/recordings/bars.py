"""A table with an open, a high, a low, a close and a volume plays as bars, in whatever order its rows are.

That covers the files of yfinance (with one or three header rows, and with tickers side by side), Yahoo, Stooq, Alpaca,
Polygon, Databento and LEAN. If the columns have other names, give them in `columns`, as `open`, `high`, `low`, `close`
and `volume`.

- Prices play as the file has them, adjusted or not. A column such as `Adj Close` is not read, and no split or dividend
  is applied to a position. So across a split, use a file whose four prices are all adjusted.
- A price that is within a rounding error of a cent, such as 37.779999, is taken to be that cent.
- A file that names no symbol takes the `symbol` setting. Without that, a name such as `AAPL.csv` or `aapl_us_d.csv`
  gives it, and start-up says so.
- A bar with no volume had no trades, and is skipped. With no column of volumes, each bar is given 10,000 shares.
- Stooq's intraday text files are in Warsaw's time, unless `time_zone` names another zone than New York's, and its
  hourly bars are timed at their end.
- Databento's bars of one period from several venues are joined, with the open and the close of the busiest. Its
  daily bars may include extended hours, and still play within regular hours.
- LEAN's trade bars of equities play if they keep LEAN's file names. Its quote bars are refused.
"""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Final

from exchange.model.market_rows import AnyRow
from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import CENT
from gateway.recordings import problems
from gateway.recordings.bar import Bar
from gateway.recordings.bar_layout import BarLayout
from gateway.recordings.bar_paths import steps_of
from gateway.recordings.bar_periods import MAX_TIMES, Periods
from gateway.recordings.cells import is_blank, shown
from gateway.recordings.columns import OF_BARS
from gateway.recordings.options import Options
from gateway.recordings.ordering import DiskSort
from gateway.recordings.problems import AmbiguousDate, BadRow, NoRows, RecordingError, Tally
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.recordings.times import DAY_MS, date_in
from gateway.spreadsheets import PADDING, plain_name

NOTES: Final = (
    "The path of quotes and prints inside each bar is made up: from the open to the nearer extreme, the other, "
    "and the close.",
    "Bars play at their open, high, low and close as written, adjusted or not. No split or dividend is applied.",
)
MADE_UP_VOLUME: Final = 10_000
MAX_VOLUME: Final = 50 * MAX_QUANTITY
MULTIPLES: Final = {"K": 3, "M": 6, "B": 9}
DATE_ALONE: Final = re.compile(
    r"(?!\d{9}|\S+ \d{9}|\d{8} \d{6}|\d{1,7}(?:\.\d+)?$)(?P<day>[^:]{6,}?)"
    r"(?P<midnight>[T ]+0?0:00(?::00(?:\.0+)?)? ?[A-Z]{0,3}(?:[+-][\d:]+)?)?",
    re.ASCII,
)
"""Matches a date with no time or with a midnight, but not a Unix time or a count of seconds."""
LAST_CENTURY: Final = re.compile(r"(?<![\d.])19\d\d(?:\d{4})?(?!\d)|^-?[1-9]\d{7,8}(?:000){0,3}$")


class Bars(Reader):
    def __init__(self, table: Table, options: Options, layout: BarLayout) -> None:
        super().__init__(table, options, layout.price_unit, layout.divisor)
        self.has_bars = self.has_crosses = True
        self._layout = layout
        self._groups: list[tuple[str, list[int]]] = []
        """Each ticker that has columns of its own, or else "", with the indexes of its four prices and its volume."""
        for column in table.sheet.columns:
            if column.partition(" ")[0] == "open":
                ticker = column.removeprefix("open")
                self._groups.append((ticker.strip(), [table.find(field + ticker) for field in OF_BARS]))
        if self.symbol_at < 0 and not self._groups[0][0]:
            self.set_symbol(layout.symbol)
        if layout.counts_from_midnight:
            self.set_date(date_in(table.source.name) or date_in(table.source.path.name))
        self.set_times(layout.zone, options.date or date_in(table.source.name))
        self._bars: list[Bar] = []
        self._may_be_daily = False
        self._is_date = False
        """Whether the latest time was written as a date or a midnight."""
        self._is_sorted = True
        self._periods = periods = self._scan_times(layout.length_ms in (0, DAY_MS) and self._has_dates())
        close = table.sheet.header[self._groups[0][1][3]]
        if plain_name(close) in ("last", "price") and not periods.is_daily() and "close" not in options.columns:
            raise RecordingError(
                f"{self.label}: beside {close!r}, the open, high and low may be those of the day so far. "
                'Name that column in playback.columns, as "close" for bars or as "price" for trades'
            )
        self.format_name = f"{layout.name} ({periods.describe_length()})"
        self.notes = [*NOTES, *layout.notes]
        if any(indexes[4] < 0 for _, indexes in self._groups):
            self.tally.warn(f"{self.label} lacks a column of volumes, so each is taken to be {MADE_UP_VOLUME:,}.")

    def check(self) -> None:
        """Raises RecordingError unless some row is a playable bar.

        It searches the whole file, because a long history may start with years that cannot be played.
        """
        faults: dict[str, str] = {}
        for batch in self.table.batches():
            for index, cells in enumerate(batch.rows):
                try:
                    self._read_row(cells)
                except BadRow as bad:
                    if not self.table.is_filler(cells):
                        faults.setdefault(bad.cause, f"{self.label}: line {batch.first_line + index}: {bad.detail}")
                    if not self._bars:
                        continue
                self.finish()
                return
        if faults:
            raise RecordingError(faults[min(faults, key=lambda cause: cause == problems.TOO_EARLY)])
        raise NoRows(f"{self.label} has no rows")

    def finish(self) -> None:
        self._bars.clear()

    def is_in_time_order(self) -> bool:
        """Returns True, because the bars are sorted before they are turned into steps."""
        return True

    def assumptions(self) -> str:
        return f"{super().assumptions()} {self._periods.length_ms} {self._periods.is_timed_at_end}"

    def batches(self) -> Iterator[list[AnyRow]]:
        return steps_of(self._without_repeats(self._in_order()), self.options.market, self._periods.is_daily())

    def read(self, cells: list[str]) -> None:
        start_ms, end_ms = self._periods.span(self.time(cells))
        fault: BadRow | None = None
        for ticker, indexes in self._groups:
            try:
                symbol = self._symbol(ticker, cells)
                if self.is_wanted(symbol):
                    self._bars.append(self._bar(symbol, start_ms, end_ms, cells, indexes))
            except BadRow as bad:
                if fault is not None:
                    self.tally.skipped[fault.cause] += 1
                fault = bad
        if fault is not None:
            raise fault

    def time(self, cells: list[str]) -> int:
        """Returns a bar's time in epoch milliseconds.

        For daily bars, a midnight is taken to be New York's, and a bare date to be noon in New York.
        """
        assert self.times is not None
        if self._layout.counts_from_midnight:
            return self.after_midnight(cells[self.time_at], 0)
        text, day = self._written_time(cells)
        match = _date_alone(text, day) if self._may_be_daily else None
        self._is_date = match is not None
        try:
            if match is None:
                return self.times.read(text, day)
            return self.times.read("00:00:00 ET" if match["midnight"] else "12:00:00 ET", match["day"])
        except BadRow:
            if LAST_CENTURY.search((day or text).strip(PADDING)[:80]):
                raise BadRow(problems.TOO_EARLY, "bars from before 2000 cannot be played") from None
            raise

    def _symbol(self, ticker: str, cells: list[str]) -> str:
        if self.symbol:
            return self.symbol
        written = ticker or cells[self.symbol_at]
        if self.suffix_at >= 0 and not is_blank(cells[self.suffix_at]):
            written = f"{written.strip(PADDING)}.{cells[self.suffix_at].strip(PADDING)}"
        return self.cells.symbol(written).removesuffix(".US")

    def _bar(self, symbol: str, start_ms: int, end_ms: int, cells: list[str], indexes: list[int]) -> Bar:
        first, high = self._price(cells[indexes[0]]), self._price(cells[indexes[1]])
        low, last = self._price(cells[indexes[2]]), self._price(cells[indexes[3]])
        if not (first and high and low and last):
            raise BadRow(problems.EMPTY, "a price is missing")
        if low > min(first, last) or high < max(first, last):
            self.tally.warn(
                f"{self.label} has bars whose open or close is outside their range, and they are skipped. "
                "If there are many, check that all four prices are adjusted alike."
            )
            raise BadRow(problems.BAD_BAR, "the open or the close is not between the low and the high")
        volume = self._volume(cells[indexes[4]]) if indexes[4] >= 0 else MADE_UP_VOLUME
        is_first = start_ms == self._periods.open_ms
        is_last = end_ms == self._periods.close_ms
        return Bar(start_ms, symbol, end_ms, first, high, low, last, volume, is_first, is_last)

    def _price(self, text: str) -> int:
        """Parses a price, and rounds it to the cent if it is within floating-point error of one, as Yahoo's are."""
        price = self.cells.price(text)
        cents = (price + CENT // 2) // CENT * CENT
        return cents if abs(price - cents) <= price // 10_000_000 + 1 else price

    def _volume(self, text: str) -> int:
        text = text.strip(PADDING)
        places = MULTIPLES.get(text[-1:], 0)
        thousandths = 0 if is_blank(text) else self.cells.integer(text[:-1] if places else text, "volume", places + 3)
        if not 0 <= thousandths <= MAX_VOLUME * 1000:
            raise BadRow(problems.OUT_OF_RANGE, f"the volume {shown(text)} is not from 0 to {MAX_VOLUME:,}")
        if thousandths < 1000:
            raise BadRow(
                problems.EMPTY, "there is no volume. To play bars without, add its column to playback.ignore_columns"
            )
        self.cells.saw_fraction = self.cells.saw_fraction or thousandths % 1000 != 0
        return thousandths // 1000

    def _unsorted(self) -> Iterator[list[Bar]]:
        for _ in Reader.batches(self):
            bars, self._bars = self._bars, []
            yield bars

    def _in_order(self) -> Iterator[Bar]:
        if self._is_sorted:
            yield from chain.from_iterable(self._unsorted())
            return
        sort = DiskSort(Tally(), scratch=self.table.source.scratch)
        for bars in sort.sorted(self._unsorted(), Bar):
            self.table.source.progress = sort.progress
            yield from bars

    def _without_repeats(self, bars: Iterator[Bar]) -> Iterator[Bar]:
        """Yields one bar for each symbol and start. It skips a repeat, or merges the bars of several venues."""
        same_start: dict[str, Bar] = {}
        busiest: dict[str, int] = {}
        start_ms = 0
        for bar in bars:
            if bar.time_ms != start_ms:
                yield from same_start.values()
                same_start.clear()
                busiest.clear()
                start_ms = bar.time_ms
            kept = same_start.setdefault(bar.symbol, bar)
            if kept is bar:
                continue
            if not self._layout.has_venues:
                self.tally.skipped[problems.REPEATED_BAR] += 1
                continue
            if bar.volume > busiest.setdefault(bar.symbol, kept.volume):
                busiest[bar.symbol] = bar.volume
                kept.open, kept.close = bar.open, bar.close
            kept.high, kept.low = max(kept.high, bar.high), min(kept.low, bar.low)
            kept.volume += bar.volume
        yield from same_start.values()

    def _scan_times(self, may_be_daily: bool) -> Periods:
        """Reads every row's time, to find the bars' length, whether they are sorted, and the dates' day-month order."""
        assert self.times is not None
        layout = self._layout
        ambiguity = ""
        is_timed_at_end = self.options.bar_time == "end" if self.options.bar_time else layout.is_timed_at_end
        periods = Periods(self.label, layout.length_ms, is_timed_at_end)
        self._may_be_daily = may_be_daily
        self._is_sorted = True
        closes: dict[tuple[int, str], str] = {}
        latest_ms = clashes = 0
        width = len(self.table.sheet.header)
        for batch in self.table.batches():
            for index, cells in enumerate(batch.rows):
                if len(cells) > width and "".join(cells[width:]).strip(PADDING):
                    continue
                try:
                    time_ms = self.time(cells)
                    close = cells[self._groups[0][1][3]]
                    key = (time_ms, cells[self.symbol_at] if self.symbol_at >= 0 else "")
                except (BadRow, IndexError):
                    continue
                except AmbiguousDate as error:
                    ambiguity = ambiguity or f"{self.label}: line {batch.first_line + index}: {error}"
                    continue
                periods.add_time(time_ms, self._is_date)
                self._is_sorted = self._is_sorted and time_ms >= latest_ms
                latest_ms = time_ms
                if len(closes) < MAX_TIMES and closes.setdefault(key, close) != close:
                    clashes += 1
        if ambiguity:
            if not self.times.date_order:
                raise RecordingError(ambiguity)
            return self._scan_times(may_be_daily)
        if 10 * clashes > len(closes) and not layout.has_venues and self.suffix_at < 0:
            raise RecordingError(
                f"{self.label} has different bars for one symbol at one time. "
                "If a column tells them apart, name it as the symbol or the time in playback.columns"
            )
        periods.infer_length()
        if periods.looks_timed_at_end() and not (self.options.bar_time or is_timed_at_end):
            raise RecordingError(
                f"{self.label}: these bars' times run from one bar after the open to the close, so each may be its "
                'end. Set playback.bar_time to "end" or "start"'
            )
        return self._scan_times(False) if may_be_daily and not periods.is_daily() else periods

    def _has_dates(self) -> bool:
        """Returns whether most of the first rows are timed by a bare date or a midnight."""
        rows = [cells for cells in self.table.first_rows() if not self.table.is_filler(cells)]
        written = [self._written_time(cells) for cells in rows if len(cells) >= self.least_cells]
        return 2 * sum(_date_alone(text, day) is not None for text, day in written) > len(written)

    def _written_time(self, cells: list[str]) -> tuple[str, str]:
        """Returns the text of a row's time and of its date. A time such as 153000 is given its colons."""
        text = cells[self.time_at]
        if self._layout.has_bare_clock and text.strip(PADDING).isdecimal():
            digits = text.strip(PADDING).zfill(6)
            text = f"{digits[:2]}:{digits[2:4]}:{digits[4:]}"
        return text, cells[self.date_at] if self.date_at >= 0 else ""


def _date_alone(text: str, day: str) -> re.Match[str] | None:
    return DATE_ALONE.fullmatch(text.strip(PADDING)[:80]) or DATE_ALONE.fullmatch(f"{day} {text}".strip(PADDING)[:80])
