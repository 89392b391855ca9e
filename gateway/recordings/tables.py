"""A table gives a file's rows as cells of text, a batch at a time, so that a reader need not know how they are stored.

`gateway/spreadsheets.py` finds the layout from the start of the file. The rows are then split here with as little
work as can be: cells keep their padding, and empty rows stay in, until a reader fails to read them.
"""

import csv
import io
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from pathlib import Path

from gateway.recordings.archives import Source
from gateway.recordings.cells import MAX_REMEMBERED, is_blank
from gateway.recordings.columns import NUMERIC, OF_BARS
from gateway.recordings.problems import NoRecording, RecordingError
from gateway.spreadsheets import HEADER_LINES, MAX_LINE, PADDING, SEPARATORS, Names, Sheet, decoded, plain_name


class Batch:
    def __init__(self, first_line: int, rows: list[list[str]]) -> None:
        self.first_line = first_line
        self.rows = rows


class Table:
    def __init__(self, source: Source, sheet: Sheet, batches: Callable[[int], Iterator[Batch]]) -> None:
        self.source = source
        self.sheet = sheet
        self._batches = batches

    def batches(self, cells_needed: int = -1) -> Iterator[Batch]:
        """Returns the rows in batches, from the start. Cells after the first `cells_needed` may be left unsplit."""
        return self._batches(cells_needed)

    def find(self, column: str) -> int:
        """Returns the index of one of our columns in a row, or -1 if the table lacks that column."""
        return self.sheet.columns.get(column, -1)

    @property
    def names(self) -> list[str]:
        """The header's names in lower case, without punctuation or units."""
        return [plain_name(name) for name in self.sheet.header]

    def name_of(self, column: str) -> str:
        """Returns the header's plain name for one of our columns, or "" if the table lacks that column."""
        return self.names[self.find(column)] if column in self.sheet.columns else ""

    def add_column(self, column: str, name: str) -> int:
        """Maps one of our columns to the header's column of this plain name. Returns its index, or -1 if absent."""
        names = self.names
        return self.sheet.columns.setdefault(column, names.index(name)) if name in names else -1

    def first_rows(self) -> list[list[str]]:
        return next(self.batches(), Batch(0, [])).rows

    def sample(self, *columns: str) -> list[str]:
        """Returns the trimmed cells of these columns in the first batch of rows."""
        indexes = [self.find(column) for column in columns]
        return [cells[at].strip(PADDING) for cells in self.first_rows() for at in indexes if 0 <= at < len(cells)]

    def first_cells(self, indexes: list[int]) -> list[list[str]]:
        """Returns, for each column index, the distinct non-blank values in the first rows.

        A Parquet column that cannot be read as text gives ["0"].
        """
        if not indexes:
            return []
        try:
            batch = self._next_batch(self.batches(), indexes)
        except RecordingError:
            return [["0"]] if len(indexes) == 1 else [self.first_cells([at])[0] for at in indexes]
        rows = [cells for cells in batch.rows if self._is_intact(cells)] if batch else []
        columns = [dict.fromkeys([cells[at] for cells in rows if at < len(cells)]) for at in indexes]
        return [[text.strip(PADDING) for text in texts if not is_blank(text)] for texts in columns]

    def distinct(self, groups: Sequence[tuple[int, ...]]) -> Iterator[tuple[int, int, list[str]]]:
        """Scans the whole file for the distinct values of each group of column indexes.

        It yields the group's index, the line number and the cells. In a column with very many values, some come again.
        """
        if not groups:
            return
        seen: list[set[object]] = [set() for _ in groups]
        indexes = [at for group in groups for at in group]
        batches = self.batches()
        while batch := self._next_batch(batches, indexes):
            for index, group in enumerate(groups):
                pick = itemgetter(*group)
                last = max(group)
                known = seen[index]
                if known.issuperset([pick(cells) for cells in batch.rows if last < len(cells)]):
                    continue
                if len(known) > MAX_REMEMBERED:
                    known.clear()
                for line, cells in enumerate(batch.rows, batch.first_line):
                    if last < len(cells) and pick(cells) not in known and self._is_intact(cells):
                        known.add(pick(cells))
                        yield index, line, [cells[at].strip(PADDING) for at in group]

    def _next_batch(self, batches: Iterator[Batch], indexes: list[int]) -> Batch | None:
        """Returns the next batch, or None, with the columns at these indexes loaded too.

        Parquet loads only the columns that the sheet names when its first batch is read.
        """
        columns = self.sheet.columns
        self.sheet.columns = {**columns, **{str(at): at for at in indexes}}
        try:
            return next(batches, None)
        finally:
            self.sheet.columns = columns

    def _is_intact(self, cells: list[str]) -> bool:
        """Returns whether a row is data with a plausible number of cells, so that its columns can be trusted."""
        needed = max([self.find(column) for column in ("time", "bid", "ask", "price")])
        is_too_long = bool("".join(cells[len(self.sheet.header) :]).strip(PADDING))
        return len(cells) > needed and not is_too_long and not self.is_filler(cells)

    def is_filler(self, cells: list[str]) -> bool:
        """Returns whether a row holds no data: it is empty, a comment, a repeated header, or Daily TAQ's END row."""
        trimmed = [cell.strip(PADDING) for cell in cells]
        if not any(trimmed) or trimmed[0].startswith("#") or trimmed == self.sheet.header:
            return True
        return trimmed[0] == "END" and self.find("time") == 0


def first_lines(source: Source) -> list[str]:
    head: list[str] = []
    for lines in _lines(source):
        head += lines
        if len(head) > HEADER_LINES:
            break
    if any("\0" in line for line in head[:HEADER_LINES]):
        raise NoRecording(f"{source.label}: line 1: this is not text. Expected CSV, Parquet or DBN")
    return head


def with_header(source: Source, head: list[str], names: Names) -> Table:
    sheet = _sheet(source, head, names, NUMERIC)
    return Table(source, sheet, partial(_batches, source, sheet.separator, sheet.lines_above))


def with_columns(
    source: Source, head: list[str], above: int, separator: str, header: list[str], columns: dict[str, int]
) -> Table:
    """Returns a table of bars whose header the caller has found. `above` counts the lines before its first row."""
    labels = [f"column{at}" for at in range(len(header))]
    names = {column: [labels[at]] for column, at in columns.items()}
    numeric = [column for column in columns if column.partition(" ")[0] in OF_BARS]
    sheet = _sheet(source, [separator.join(labels), *head[above:]], names, numeric)
    sheet.header = header
    sheet.lines_above = above
    return Table(source, sheet, partial(_batches, source, separator, above))


def without_header(
    source: Source, head: list[str], columns: Sequence[str], fits: Callable[[str], object]
) -> Table | None:
    """Returns a table with these fixed columns, or None if none of the first lines fits.

    It starts at the first line for which `fits` accepts the cells joined by "|", so a title or a header may lie above.
    """
    for above, line in enumerate(head[:HEADER_LINES]):
        for separator in SEPARATORS:
            cells = [cell.strip(PADDING) for cell in split_line(line, separator)]
            if fits(unicodedata.normalize("NFKC", "|".join(cells).rstrip("|"))):
                names = {column: [column.replace("_", "")] for column in columns}
                sheet = _sheet(source, [separator.join(columns), *head[above:]], names, ("time", *NUMERIC))
                # A numeric line above the first good row is a damaged row and not a title, so it must be counted.
                start = next((at for at in range(above) if _is_mostly_numbers(head[at], separator)), above)
                return Table(source, sheet, partial(_batches, source, separator, start))
    return None


def _is_mostly_numbers(line: str, separator: str) -> bool:
    cells = split_line(line, separator)
    return separator != " " and len([cell for cell in cells if cell.strip(PADDING)[:1].isdecimal()]) > 2


def _sheet(source: Source, head: list[str], names: Names, numeric: Sequence[str]) -> Sheet:
    """Works out a sheet's layout from the first lines. Broken lines are blanked here, and the reader counts them."""
    whole = ["" if line.count('"') % 2 or "\0" in line or len(line) >= MAX_LINE - 1 else line for line in head]
    return Sheet(Path(source.label), io.StringIO("\n".join(whole)), names, numeric)


def _lines(source: Source) -> Iterator[list[str]]:
    with decoded(Path(source.label), source.open()) as text:
        rest = ""
        while chunk := text.read(source.chunk):
            lines = (rest + chunk).split("\n")
            rest = lines.pop()[:MAX_LINE]
            if lines:
                yield lines
        # Where an archive is cut off, so is its last line, and half of a price would pass for a price.
        if rest and not source.is_cut_off:
            yield [rest]


def _batches(source: Source, separator: str, above: int, cells_needed: int) -> Iterator[Batch]:
    number = 1
    for lines in _lines(source):
        skip = min(max(above + 1 - number, 0), len(lines))
        if skip < len(lines):
            yield Batch(number + skip, _rows(lines[skip:], separator, cells_needed))
        number += len(lines)


def _rows(lines: list[str], separator: str, cells_needed: int) -> list[list[str]]:
    """Splits lines into cells, and returns one row for each line.

    A row whose quoted cell holds line breaks is followed by as many empty rows, so that line numbers stay right.
    """
    if separator != " " and '"' not in "".join(lines):
        return [line.split(separator, cells_needed) for line in lines]
    rows: list[list[str]] = []
    reader = csv.reader([line + "\n" for line in lines], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            rows.append(cells)
            while len(rows) < reader.line_num:
                rows.append([])
    except csv.Error:
        # A stray quote must not swallow the lines after it.
        rows += [split_line(line, separator) for line in lines[len(rows) :]]
    return rows


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
