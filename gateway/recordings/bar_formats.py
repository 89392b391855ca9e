"""What a vendor's layout says about its bars, beyond their columns."""

import re
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Final
from zoneinfo import ZoneInfo

from exchange.model.hours import NEW_YORK
from exchange.model.prices import DOLLAR
from gateway.recordings.archives import Source
from gateway.recordings.bar_columns import PRICES
from gateway.recordings.bar_periods import HOUR_MS, MINUTE_MS, SECOND_MS
from gateway.recordings.databento import is_databento, is_in_billionths, refuse_unnamed_instruments
from gateway.recordings.options import Options
from gateway.recordings.problems import NoRecording, RecordingError
from gateway.recordings.tables import Table, without_header
from gateway.recordings.times import DAY_MS, zone_in
from gateway.spreadsheets import plain_name

DATABENTO_LENGTHS: Final = {"32": SECOND_MS, "33": MINUTE_MS, "34": HOUR_MS, "35": DAY_MS, "36": DAY_MS}
"""By `rtype`."""
STOOQ_LENGTHS: Final = {"D": DAY_MS, "W": 7 * DAY_MS, "M": 31 * DAY_MS, "Q": 92 * DAY_MS, "Y": 366 * DAY_MS}
LEAN_NAME: Final = re.compile(r"\d{8}_(.+)_(second|minute)_(trade|quote|openinterest)(_.*)?\.\w+", re.IGNORECASE)
LEAN_ROW: Final = re.compile(r"\d{1,8}(\|[\d.,]+){5}")
LEAN_DATED_ROW: Final = re.compile(r"\d{8} \d\d:\d\d(\|\d+){5}")
LEAN_DATED_NAME: Final = re.compile(r"([a-z0-9.-]+?)\.(?:csv|txt)(?:\.\w+)?", re.IGNORECASE)
NAMED_SYMBOL: Final = re.compile(
    r"(?!OHLC|BARS|DATA|DAILY|US[_-])([A-Z]{1,5}(?:[.-][A-Z])?)[_. -].*|([a-z]{1,5}(?:-[a-z])?)[._]us[._].*"
)


@dataclass
class Layout:
    name: str
    zone: tzinfo
    symbol: str = ""
    """That of a file whose rows name none, if the file's name gives it."""
    length_ms: int = 0
    price_unit: int = DOLLAR
    divisor: int = 1
    is_timed_at_end: bool = False
    counts_from_midnight: bool = False
    has_bare_clock: bool = False
    """Whether 153000 is the time 15:30:00."""
    has_venues: bool = False
    notes: list[str] = field(default_factory=list)


def lean_bars(source: Source, head: list[str], options: Options) -> tuple[Table, Layout] | None:
    columns = ("time", *PRICES, "volume")
    layout = Layout("LEAN trade bars", NEW_YORK, price_unit=DOLLAR // 10_000)
    if named := LEAN_NAME.match(source.name):
        if named[3].lower() != "trade" or named[4]:
            kind = "quote bars" if named[3].lower() == "quote" else "bars of options or futures"
            raise NoRecording(f"{source.label}: these are LEAN's {kind}. Play an equity's trade bars or its ticks")
        layout.symbol, layout.counts_from_midnight = named[1].upper(), True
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


def layout_of(table: Table, options: Options) -> Layout:
    source, header, columns = table.source, table.sheet.header, table.sheet.columns
    names = [plain_name(name) for name in header]
    for at in columns.values():
        if header.count(header[at]) > 1:
            raise RecordingError(f"{source.label}: two columns are called {header[at][:100]!r}. Rename one")
    if "time" not in columns and "date" not in columns:
        # pandas leaves the column of an index without a name.
        columns["time"] = 0
        longest = max(map(len, filter(None, table.sample("time"))), default=8)
        if names[0] not in ("", "unnamed0", "index", "price") or longest < 8:
            raise NoRecording(f"{source.label}: these bars have no times. Name that column in playback.columns")
    zone = zone_in(header[columns.get("time", columns.get("date", 0))])
    layout = Layout("Bars", zone or ZoneInfo(options.time_zone))
    clocks = [text for text in table.sample("time") if text.isdecimal()] if "date" in columns else []
    layout.has_bare_clock = max(map(len, clocks), default=0) == 6 or (bool(clocks) and "per" in names)
    if clocks and not layout.has_bare_clock and max(map(len, clocks)) < 5:
        raise RecordingError(f"{source.label}: the time {clocks[0]!r} is ambiguous. Write it as 09:30:00 or 093000")
    if is_databento(table):
        layout.name, layout.zone, layout.has_venues = "Databento bars", UTC, True
        refuse_unnamed_instruments(table)
        if is_in_billionths(table, *PRICES):
            layout.price_unit, layout.divisor = 1, 1000
        if not any(table.sample("symbol")):
            columns.pop("symbol", None)
        layout.length_ms = DATABENTO_LENGTHS.get(_only_value(table, "rtype"), 0)
    elif "per" in names:
        _read_as_stooq(table, options, layout)
    has_symbols = "symbol" in columns or "open" not in columns
    if not has_symbols and not options.symbol and (named := NAMED_SYMBOL.fullmatch(source.name)):
        _take_symbol(layout, source, (named[1] or named[2]).upper())
    return layout


def _read_as_stooq(table: Table, options: Options, layout: Layout) -> None:
    period = _only_value(table, "per").upper()
    layout.name = "Stooq bars"
    layout.length_ms = (
        int(period) * MINUTE_MS if period.isdecimal() and len(period) < 5 else STOOQ_LENGTHS.get(period, 0)
    )
    # Other programs write this layout too, in local time. Stooq's own has only regular hours, from 14:30 or 15:30.
    is_stooq = any(text.upper().endswith(".US") for text in table.sample("symbol"))
    if is_stooq and period.isdecimal() and options.time_zone == NEW_YORK.key:
        if all(text.zfill(6) >= "143000" for text in table.sample("time") if text.isdecimal()):
            layout.zone, layout.is_timed_at_end = ZoneInfo("Europe/Warsaw"), period == "60"
            layout.notes.append("The times of Stooq's intraday bars are read as Warsaw's.")
    elif is_stooq:
        layout.is_timed_at_end = period == "60"


def _only_value(table: Table, name: str) -> str:
    """What the first rows have in the column that gives the length of a bar."""
    names = [plain_name(each) for each in table.sheet.header]
    if name in names:
        table.sheet.columns["length"] = names.index(name)
    values = {text for text in table.sample("length") if re.fullmatch(r"\d+|[A-Za-z]", text)}
    if len(values) > 1:
        raise RecordingError(f"{table.source.label}: the column {name!r} shows bars of several lengths. Split the file")
    return values.pop() if values else ""


def _take_symbol(layout: Layout, source: Source, symbol: str) -> None:
    layout.symbol = symbol
    layout.notes.append(
        f"{source.name} names no symbol, so it plays as {symbol}. If that is wrong, set playback.symbol."
    )
