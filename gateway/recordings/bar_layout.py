"""Finds a table of bars: its header, its columns, and what its vendor's format implies about times and prices."""

import dataclasses
import re
from datetime import UTC, tzinfo
from typing import Final
from zoneinfo import ZoneInfo

from exchange.model.hours import NEW_YORK
from exchange.model.prices import DOLLAR
from gateway.recordings.archives import Source
from gateway.recordings.cells import TEN_THOUSANDTH, is_blank
from gateway.recordings.columns import OF_BARS, PRICES, USUAL, column_names, ignored_names
from gateway.recordings.databento import is_databento, is_in_billionths, refuse_unnamed_instruments
from gateway.recordings.options import Options
from gateway.recordings.problems import NoRecording, RecordingError
from gateway.recordings.tables import Table, split_line, with_columns, without_header
from gateway.recordings.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, zone_in
from gateway.spreadsheets import HEADER_LINES, PADDING, SEPARATORS, Names, find_columns, plain_name

FIELDS: Final = {
    "open": "open openprice openingprice pxopen 1open o first firsttradeprice",
    "high": "high highprice pxhigh 2high h hightradeprice",
    "low": "low lowprice pxlow 3low l lowtradeprice",
    "close": "close closelast closeprice closingprice pxlast 4close c lasttradeprice last price",
    "volume": "volume vol totalvolume pxvolume 5volume 6volume v size",
}
STARTS: Final = "windowstart opentime starttime start timebarstart beginsat"
TICKER: Final = re.compile(r"(?!BID$|ASK$|ADJ$)[A-Z0-9^][A-Z0-9.^=-]{0,20}")
LABELLED: Final = re.compile(r"\('(.*)', '(.*)'\)|(.+)[_. ](?=[A-Z][a-z]|[a-z])(\w+)|([A-Za-z]+)[_. ](.+)")
"""Matches a column name that holds both a field and a ticker, such as ('Close', 'XYZ'), XYZ.Close or Close_XYZ."""
DATABENTO_LENGTHS: Final = {"32": SECOND_MS, "33": MINUTE_MS, "34": HOUR_MS, "35": DAY_MS, "36": DAY_MS}
"""The length of Databento's bars, by record type (`rtype`)."""
STOOQ_LENGTHS: Final = {"D": DAY_MS, "W": 7 * DAY_MS, "M": 31 * DAY_MS, "Q": 92 * DAY_MS, "Y": 366 * DAY_MS}
LEAN_NAME: Final = re.compile(r"\d{8}_(.+)_(second|minute)_(trade|quote|openinterest)(_.*)?\.\w+", re.IGNORECASE)
LEAN_ROW: Final = re.compile(r"\d{1,8}(\|[\d.,]+){5}")
LEAN_DATED_ROW: Final = re.compile(r"\d{8} \d\d:\d\d(\|\d+){5}")
LEAN_DATED_NAME: Final = re.compile(r"([a-z0-9.-]+?)\.(?:csv|txt)(?:\.\w+)?", re.IGNORECASE)
NAMED_SYMBOL: Final = re.compile(
    r"(?!OHLC|BARS|DATA|DAILY|US[_-])([A-Z]{1,5}(?:[.-][A-Z])?)[_. -].*|([a-z]{1,5}(?:-[a-z])?)[._]us[._].*"
)


def bar_names(options: Options) -> Names:
    """Returns the header names to look for in a table of bars, by column."""
    ignored = ignored_names(options)
    usual = column_names(options)
    own = {field: [plain_name(options.columns[field])] if field in options.columns else [] for field in FIELDS}
    return {
        "time_or_date": [*usual["time_or_date"], *STARTS.split()],
        "time": [*usual["time"], *STARTS.split()],
        **{column: usual[column] for column in ("date", "suffix", "bid", "ask")},
        "symbol": [*usual["symbol"], "tic"],
        **{field: own[field] + [name for name in FIELDS[field].split() if name not in ignored] for field in FIELDS},
    }


def bar_columns(header: list[str], names: Names) -> dict[str, int]:
    """Returns the index of each bar column in a header, or an empty dict if the header is not one of bars.

    Where several tickers stand side by side, a key includes the ticker, as in "open XYZ".
    """
    columns = find_columns(header, names)
    # In a table of quotes, an open, a high and a low are the day's running figures, and not a bar.
    if "bid" in columns and "ask" in columns:
        return {}
    columns = {column: at for column, at in columns.items() if column not in ("time_or_date", "bid", "ask")}
    if "T" in header and "t" in header:
        columns.update(symbol=header.index("T"), time=header.index("t"))
    if all(price in columns for price in PRICES):
        return columns
    columns = {column: at for column, at in columns.items() if column in USUAL and column not in FIELDS}
    tickers: dict[str, dict[str, int]] = {}
    for at, name in enumerate(header):
        if match := LABELLED.fullmatch(name[:100]):
            parts = [part for part in match.groups() if part is not None]
            for field, ticker in (parts, parts[::-1]):
                for column in find_columns([field], names).keys() & {*FIELDS, "time", "date"}:
                    if column in FIELDS and TICKER.fullmatch(ticker):
                        tickers.setdefault(ticker, {}).setdefault(column, at)
                    elif column not in FIELDS and not ticker:
                        columns[column] = at
    whole = {ticker: indexes for ticker, indexes in tickers.items() if all(price in indexes for price in PRICES)}
    own = {f"{field} {ticker}": at for ticker, indexes in whole.items() for field, at in indexes.items()}
    return {**columns, **own} if own else {}


def bar_table(source: Source, head: list[str], names: Names) -> Table | None:
    """Searches a text file's first lines for a header of bars, and returns the table below it, or None."""
    may_be_header = re.compile(rf"high|\bh\b|{'.*'.join(names['high'][0])}", re.IGNORECASE)
    for number, line in enumerate(head[:HEADER_LINES]):
        for separator in SEPARATORS if may_be_header.search(line[:2000]) else "":
            header, above = _joined_header(head, number, separator)
            if columns := bar_columns(header, names):
                return with_columns(source, head, above, separator, header, columns)
    return None


def _joined_header(head: list[str], number: int, separator: str) -> tuple[list[str], int]:
    """Returns the header at this line, and the number of lines above the first row.

    A pandas header of several lines is merged into one. It has the tickers above or below the fields, and the name of
    the index on a third line.
    """

    def cells(at: int) -> list[str]:
        return [cell.strip(PADDING) for cell in split_line(head[at], separator)] if 0 <= at < len(head) else []

    def next_line(at: int, step: int) -> int:
        at += step
        return at + step if not any(cells(at)) else at

    header = cells(number)
    for beside in (next_line(number, 1), next_line(number, -1)):
        line = cells(beside)
        tickers = [cell.upper() for cell in line[1:] if not is_blank(cell) and re.search("[A-Za-z]", cell)]
        if len(tickers) >= len(PRICES) * max(len(set(tickers)), 1) and not line[0][:1].isdecimal():
            above = max(number, beside) + 1
            named = zip(header, line, strict=False)
            header = [f"('{field}', '{ticker.upper()}')" if ticker else field for field, ticker in named]
            index = cells(next_line(above - 1, 1))
            if any(index) and not any(index[1:]) and not index[0][:1].isdecimal():
                return [index[0], *header[1:]], next_line(above - 1, 1) + 1
            return [header[0] if not line[0] else "", *header[1:]], above
    return header, number + 1


@dataclasses.dataclass
class BarLayout:
    name: str
    zone: tzinfo
    symbol: str = ""
    """The symbol that the file's name gives, for use if its rows name none."""
    length_ms: int = 0
    price_unit: int = DOLLAR
    divisor: int = 1
    is_timed_at_end: bool = False
    counts_from_midnight: bool = False
    has_bare_clock: bool = False
    """Whether 153000 is the time 15:30:00."""
    has_venues: bool = False
    notes: list[str] = dataclasses.field(default_factory=list)


def lean_bars(source: Source, head: list[str], options: Options) -> tuple[Table, BarLayout] | None:
    """Returns the table and layout of a file of LEAN's equity trade bars, or None. It refuses LEAN's other bars."""
    columns = ("time", *OF_BARS)
    layout = BarLayout("LEAN trade bars", NEW_YORK, price_unit=TEN_THOUSANDTH)
    if named := LEAN_NAME.match(source.name):
        if named[3].lower() != "trade" or named[4]:
            kind = "quote bars" if named[3].lower() == "quote" else "bars of options or futures"
            raise NoRecording(f"{source.label}: these are LEAN's {kind}. Play an equity's trade bars or its ticks")
        layout.symbol = named[1].upper()
        layout.counts_from_midnight = True
        layout.length_ms = SECOND_MS if named[2].lower() == "second" else MINUTE_MS
        table = without_header(source, head, columns, LEAN_ROW.fullmatch)
    elif not any(re.match(r'\W*\d{8} \d\d:\d\d"?\s*[,;\t|]', line) for line in head[:5]):
        return None
    elif re.search("_(quote|trade|openinterest)_", source.name):
        raise NoRecording(f"{source.label}: these are LEAN's bars of options or futures. Play an equity's trade bars")
    else:
        table = without_header(source, head, columns, LEAN_DATED_ROW.fullmatch)
        if table is None or not all(text.isdecimal() for text in table.sample(*PRICES) if text[:1].isdecimal()):
            return None
        named = LEAN_DATED_NAME.fullmatch(source.name)
        if named and source.member:
            layout.symbol = named[1].upper()
        elif named and not options.symbol:
            _take_symbol(layout, source, named[1].upper())
        layout.length_ms = DAY_MS if all(text.endswith(" 00:00") for text in table.sample("time") if text) else HOUR_MS
    if table and (other := {"crypto", "forex", "cfd", "index", "future"} & set(source.path.parts[-5:-3])):
        raise NoRecording(f"{source.label}: these are LEAN's {other.pop()} bars. Play an equity's trade bars")
    return (table, layout) if table else None


def layout_of(table: Table, options: Options) -> BarLayout:
    """Works out a bar table's vendor, time zone, price unit and symbol from its header, first rows and file name."""
    source = table.source
    header, columns = table.sheet.header, table.sheet.columns
    for at in columns.values():
        if header.count(header[at]) > 1:
            raise RecordingError(f"{source.label}: two columns are called {header[at][:100]!r}. Rename one")
    if "time" not in columns and "date" not in columns:
        # pandas leaves the column of an index without a name.
        columns["time"] = 0
        longest = max(map(len, filter(None, table.sample("time"))), default=8)
        if table.names[0] not in ("", "unnamed0", "index", "price") or longest < 8:
            raise NoRecording(f"{source.label}: these bars have no times. Name that column in playback.columns")
    zone = zone_in(header[columns.get("time", columns.get("date", 0))])
    layout = BarLayout("Bars", zone or ZoneInfo(options.time_zone))
    clocks = [text for text in table.sample("time") if text.isdecimal()] if "date" in columns else []
    layout.has_bare_clock = max(map(len, clocks), default=0) == 6 or (bool(clocks) and "per" in table.names)
    if clocks and not layout.has_bare_clock and max(map(len, clocks)) < 5:
        raise RecordingError(f"{source.label}: the time {clocks[0]!r} is ambiguous. Write it as 09:30:00 or 093000")
    if is_databento(table):
        layout = dataclasses.replace(layout, name="Databento bars", zone=UTC, has_venues=True)
        refuse_unnamed_instruments(table)
        if is_in_billionths(table, *PRICES):
            layout.price_unit, layout.divisor = 1, 1000
        if not any(table.sample("symbol")):
            columns.pop("symbol", None)
        layout.length_ms = DATABENTO_LENGTHS.get(_only_value(table, "rtype"), 0)
    elif "per" in table.names:
        _read_as_stooq(table, options, layout)
    has_symbols = "symbol" in columns or "open" not in columns
    if not has_symbols and not options.symbol and (named := NAMED_SYMBOL.fullmatch(source.name)):
        _take_symbol(layout, source, (named[1] or named[2]).upper())
    return layout


def _read_as_stooq(table: Table, options: Options, layout: BarLayout) -> None:
    period = _only_value(table, "per").upper()
    layout.name = "Stooq bars"
    is_minutes = period.isdecimal() and len(period) < 5
    layout.length_ms = int(period) * MINUTE_MS if is_minutes else STOOQ_LENGTHS.get(period, 0)
    # Other programs write this layout too, in local time. Stooq's own has only regular hours, from 14:30 or 15:30.
    is_stooq = any(text.upper().endswith(".US") for text in table.sample("symbol"))
    if is_stooq and period.isdecimal() and options.time_zone == NEW_YORK.key:
        if all(text.zfill(6) >= "143000" for text in table.sample("time") if text.isdecimal()):
            layout.zone = ZoneInfo("Europe/Warsaw")
            layout.is_timed_at_end = period == "60"
            layout.notes.append("The times of Stooq's intraday bars are read as Warsaw's.")
    elif is_stooq:
        layout.is_timed_at_end = period == "60"


def _only_value(table: Table, name: str) -> str:
    """Returns the bar length code that the first rows have in the named column, or "". It refuses mixed lengths."""
    table.add_column("length", name)
    values = {text for text in table.sample("length") if re.fullmatch(r"\d+|[A-Za-z]", text)}
    if len(values) > 1:
        raise RecordingError(f"{table.source.label}: the column {name!r} shows bars of several lengths. Split the file")
    return values.pop() if values else ""


def _take_symbol(layout: BarLayout, source: Source, symbol: str) -> None:
    layout.symbol = symbol
    layout.notes.append(
        f"{source.name} names no symbol, so it plays as {symbol}. If that is wrong, set playback.symbol."
    )
