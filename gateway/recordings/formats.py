"""A file's format is told from its content. Its name serves only for a symbol or a date that the content lacks."""

import re

from gateway.recordings import lean, lobster, parquet
from gateway.recordings.archives import Source
from gateway.recordings.bar_layout import bar_columns, bar_names, bar_table, layout_of, lean_bars
from gateway.recordings.bars import Bars
from gateway.recordings.columns import column_names
from gateway.recordings.databento import databento_reader, is_databento
from gateway.recordings.options import Options
from gateway.recordings.problems import NoRecording, NoRows
from gateway.recordings.quotes_and_trades import NO_TIMES, QuotesAndTrades
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table, first_lines, with_header, without_header
from gateway.recordings.unread_columns import refuse_unread_columns
from gateway.spreadsheets import HEADER_LINES, SpreadsheetError

HEADERLESS = (
    (lobster.Lobster, lobster.COLUMNS, lobster.ROW),
    (lean.Lean, lean.QUOTE_COLUMNS, lean.QUOTE_ROW),
    (lean.Lean, lean.TRADE_COLUMNS, lean.TRADE_ROW),
)


def reader_of(source: Source, options: Options) -> Reader:
    """Detects a file's format and returns its reader. It raises RecordingError if the file cannot be played."""
    reader = _by_format(source, options)
    if reader.times:  # LEAN's ticks and LOBSTER's messages have no `times`, and their columns are fixed.
        refuse_unread_columns(reader)
    return reader


def _by_format(source: Source, options: Options) -> Reader:
    names = column_names(options)
    with source.open() as stream:
        is_parquet = stream.peek(4).startswith(parquet.MARK)
    try:
        if is_parquet:
            return _parquet_bars(source, options) or _by_header(parquet.parquet_table(source, names), options, 1)
        head = first_lines(source)
        first = next((number for number, line in enumerate(head, 1) if line.strip()), 0)
        if not first:
            raise NoRows(f"{source.label} has no rows")
        if bars := _text_bars(source, head, options):
            return bars
        table = with_header(source, head, names)
        # People add a header to a LOBSTER file, whose prices must still not be taken for dollars.
        is_named = lobster.NAME.match(source.name) or lean.NAME.match(source.name)
        for reader, columns, row in HEADERLESS:
            may_be = is_named or not table.sheet.columns or (reader is lobster.Lobster and table.find("order_id") == 2)
            if may_be and (bare := without_header(source, head, columns, row.fullmatch)):
                return reader(bare, options)
    except SpreadsheetError as error:
        raise NoRecording(str(error)) from None
    if (named := lobster.NAME.match(source.name)) and named[2] == "orderbook":
        raise NoRecording(f"{source.label}: line {first}: this is LOBSTER's orderbook file. Play its message file")
    if not table.sheet.columns and (cause := _why_no_header(head, first)):
        raise NoRecording(f"{source.label}: line {first}: {cause}")
    return _by_header(table, options, first)


def _why_no_header(head: list[str], first: int) -> str:
    """Returns the likely reason why no header was found, as advice for the user, or "" if none is apparent."""
    if "strike" in " ".join(head[:HEADER_LINES]).lower().replace("crowdstrike", ""):
        return f"{NO_TIMES}. If a column has them, name it in playback.columns"
    if len(re.findall(r'(?:^|[,;|\t ])"?-?\d', head[first - 1])) > 1:
        return (
            "the file has no header. Add a header that names its columns, with the rows' own separator, "
            "such as date,time,price,bid,ask,size for ticks or time,open,high,low,close,volume for bars"
        )
    return ""


def _parquet_bars(source: Source, options: Options) -> Bars | None:
    header = parquet.column_names(source)
    columns = {} if "price" in options.columns else bar_columns(header, bar_names(options))
    if not columns:
        return None
    table = parquet.parquet_table(source, {"time": []})
    table.sheet.header = header
    table.sheet.columns = columns
    return Bars(table, options, layout_of(table, options))


def _text_bars(source: Source, head: list[str], options: Options) -> Bars | None:
    if found := lean_bars(source, head, options):
        return Bars(found[0], options, found[1])
    table = None if "price" in options.columns else bar_table(source, head, bar_names(options))
    return Bars(table, options, layout_of(table, options)) if table else None


def _by_header(table: Table, options: Options, first_line: int) -> Reader:
    if not table.sheet.columns:
        raise NoRecording(
            f"{table.source.label}: line {first_line}: expected a header with a time, and a bid and an ask or a price, "
            "or else LEAN ticks or LOBSTER messages. If the columns have other names, give them in playback.columns"
        )
    return databento_reader(table, options) if is_databento(table) else QuotesAndTrades(table, options)
