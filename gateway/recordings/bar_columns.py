"""Finds the header of a table of bars, which may give each of several tickers its own columns."""

import re
from typing import Final

from gateway.recordings.archives import Source
from gateway.recordings.cells import is_blank
from gateway.recordings.columns import USUAL, column_names, ignored_names
from gateway.recordings.options import Options
from gateway.recordings.tables import Table, split_line, with_columns
from gateway.spreadsheets import HEADER_LINES, PADDING, SEPARATORS, Names, find_columns, plain_name

PRICES: Final = ("open", "high", "low", "close")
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
"""A field and a ticker in one name, as in ('Close', 'XYZ'), XYZ.Close and Close_XYZ."""


def bar_names(options: Options) -> Names:
    given, ignored = options.columns, ignored_names(options)
    usual = column_names(given, ignored)
    own = {field: [plain_name(given[field])] if field in given else [] for field in FIELDS}
    return {
        "time_or_date": [*usual["time_or_date"], *STARTS.split()],
        "time": [*usual["time"], *STARTS.split()],
        **{column: usual[column] for column in ("date", "suffix", "bid", "ask")},
        "symbol": [*usual["symbol"], "tic"],
        **{field: own[field] + [name for name in FIELDS[field].split() if name not in ignored] for field in FIELDS},
    }


def bar_columns(header: list[str], names: Names) -> dict[str, int]:
    """It is empty unless these are bars. Where tickers stand side by side, a key is such as "open XYZ"."""
    columns = find_columns(header, names)
    columns.pop("time_or_date", None)
    # Beside quotes, an open, a high and a low are only the figures of the day so far.
    if "bid" in columns and "ask" in columns:
        return {}
    columns = {column: at for column, at in columns.items() if column not in ("bid", "ask")}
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
    whole = {ticker: places for ticker, places in tickers.items() if all(price in places for price in PRICES)}
    own = {f"{field} {ticker}": at for ticker, places in whole.items() for field, at in places.items()}
    return {**columns, **own} if own else {}


def bar_table(source: Source, head: list[str], names: Names) -> Table | None:
    may_be_header = re.compile(rf"high|\bh\b|{'.*'.join(names['high'][0])}", re.IGNORECASE)
    for number, line in enumerate(head[:HEADER_LINES]):
        for separator in SEPARATORS if may_be_header.search(line[:2000]) else "":
            header, above = _joined_header(head, number, separator)
            if columns := bar_columns(header, names):
                return with_columns(source, head, above, separator, header, columns)
    return None


def _joined_header(head: list[str], number: int, separator: str) -> tuple[list[str], int]:
    """pandas writes the tickers on a line above or below the fields, and the name of the index on a third."""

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
