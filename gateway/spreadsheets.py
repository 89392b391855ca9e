"""A CSV file is read here as spreadsheets save it, a row at a time, or refused with the line and the cause.

The encoding, the separator, the header and the decimal mark are all found from the start of the file. Nothing is
guessed: a number such as 1,234 is read only if the file shows which mark it uses for decimals.
"""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Final, TextIO

SEPARATORS: Final = ",;\t|:~ "
COMMENT: Final = "# "
HEADER_LINES: Final = 50
SAMPLE_ROWS: Final = 1000
MAX_LINE: Final = 100_000
NOT_TEXT: Final = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "gzipped",
}
PADDING: Final = " \t\r\n\xa0\u202f\u2009\u3000\u200b\ufeff\x1a"
CURRENCY: Final = re.compile(r"^(?:US\$|USD|EUR|GBP|[$€£¥]) ?| ?(?:US\$|USD|EUR|GBP|[$€£¥])$")
NUMBERS: Final = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(?:\d*|[1-9]\d{{0,2}}([{other} '\u2019])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:\{mark}\d*)?(?:[eE][+-]?\d\d?)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
"""The pattern of a number, for each decimal mark."""

Names = Mapping[str, Sequence[str]]
"""For each column, what a header may call it, best first, in lower case and with only letters and digits."""

# What is not UTF-8 is in a legacy code page. They all agree on the letters and digits of symbols and numbers.
codecs.register_error(
    "windows_1252",
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[attr-defined]
)


class SpreadsheetError(Exception):
    cause = ""
    """What is wrong on a line, without the file and the line."""


@contextmanager
def open_sheet(path: Path, names: Names, numeric: Collection[str] = ()) -> Iterator["Sheet"]:
    """Opens a CSV file as a Sheet, or raises SpreadsheetError.

    The header is the line that has the first column of `names`. The `numeric` columns show the decimal mark.
    """
    try:
        with path.open("rb") as file:
            yield Sheet(path, decoded(path, file), names, numeric)
    except OSError as error:
        raise SpreadsheetError(f"Cannot read {path}: {error.strerror}") from error


def decoded(path: Path, file: io.BufferedReader) -> TextIO:
    encoding = _encoding(path, file.peek(4)[:64])
    return io.TextIOWrapper(file, encoding, "windows_1252" if encoding == "utf-8-sig" else "replace")


class Sheet:
    """A CSV file's header and rows. Iterating gives each row's cells, without empty rows and # comments."""

    def __init__(self, path: Path, text: TextIO, names: Names, numeric: Collection[str]) -> None:
        self.path = path
        self.line = 0
        """The number of the line on which the latest row starts."""
        self.columns: dict[str, int] = {}
        """The index of each column that the header names. It is empty if the file has no header."""
        self.header: list[str] = []
        lines = self._lines(text)
        head = list(islice(lines, HEADER_LINES))
        self.lines_above = self._find_header(head, names)
        rows = self._read(chain(head[self.lines_above :], lines), self.lines_above)
        sample = list(islice(rows, SAMPLE_ROWS))
        self._rows = chain(sample, rows)
        # Some programs end every row but the header with a separator.
        self._width = max(len(self.header), len(sample[0][1]) if sample else 0)
        readings = (_readings(self.cell(cells, name)) for _, cells in sample for name in numeric)
        self.decimal_mark = next((next(iter(each)) for each in readings if len(each) == 1), "")

    def __iter__(self) -> Iterator[list[str]]:
        for line, cells in self._rows:
            self.line = line
            if self.header and (len(cells) > self._width or any(cells[len(self.header) :])):
                raise self.error(
                    f"there are {len(cells)} cells, and the header has {len(self.header)}. "
                    f"Put quotes around a cell that has {self.separator!r} in it"
                )
            yield cells

    def drop_rows(self) -> None:
        """Frees the rows that were read ahead, for a caller that needs only the layout."""
        self._rows = chain()

    def cell(self, cells: list[str], column: str) -> str:
        at = self.columns.get(column, len(cells))
        return cells[at] if at < len(cells) else ""

    def number(self, text: str, what: str) -> Decimal:
        readings = _readings(text)
        if not readings:
            raise self.error(f"the {what} {text[:40]!r} is not a number")
        if len(readings) == 1:
            [mark] = readings
            self.decimal_mark = self.decimal_mark or mark
            if mark != self.decimal_mark:
                raise self.error(f"the {what} {text!r} has another decimal mark than the rest. Use one throughout")
        elif readings["."] != readings[","] and not self.decimal_mark:
            # Where commas separate the cells, a bare point is a decimal point.
            if self.separator != "," or "," in text:
                small, large = sorted(readings.values(), key=abs)
                raise self.error(f"the {what} {text!r} may be {small} or {large}. Write it as {small}0 or {large}")
            self.decimal_mark = "."
        return readings[self.decimal_mark or "."]

    def error(self, cause: str, line: int = 0) -> SpreadsheetError:
        error = SpreadsheetError(f"{self.path}: line {line or self.line}: {cause}")
        error.cause = cause
        return error

    def _lines(self, text: TextIO) -> Iterator[str]:
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
            if "\0" in line or len(line) == MAX_LINE:
                raise self.error("this is not a row of text. Save the file as CSV, in UTF-8", number)
            yield line

    def _find_header(self, head: list[str], names: Names) -> int:
        """Finds the header, its separator and its columns, and returns how many lines lie above the first row.

        A title may contain a column's name, so the header is the line that names the most columns. Of two such lines in
        a row, it is the second.
        """
        declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*\n?', head[0], re.IGNORECASE) if head else None
        separators = declared[1] if declared else SEPARATORS
        start = 1 if declared else 0
        best = (0, 0)
        first = next((line for line in head[start:] if line.strip() and not line.startswith(COMMENT)), "")
        self.separator = max(separators[:4], key=first.count)
        for number, line in enumerate(head, 1):
            is_next = not "".join(head[start : number - 1]).strip()
            for separator in separators:
                if separator == " " and any(other in line for other in separators[:-1]):
                    continue
                cells = _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))
                columns = find_columns(cells, names)
                key = columns.get(next(iter(names)))
                # Alone, SYM or CODE may be a ticker, and a word of a sentence is no column.
                if key is None or (len(columns) == 1 and (separator in ": " or _may_be_ticker(cells[key]))):
                    continue
                rank = (len(columns), len(cells))
                if rank > best or (rank == best and is_next and number > start):
                    best = rank
                    start = number
                    self.separator, self.columns, self.header = separator, columns, cells
        for at in self.columns.values():
            if [plain_name(cell) for cell in self.header].count(plain_name(self.header[at])) > 1:
                raise self.error(f"two columns are called {self.header[at]!r}. Rename one", start)
        return start

    def _read(self, lines: Iterable[str], above: int) -> Iterator[tuple[int, list[str]]]:
        lines = ("\n" if line.startswith(COMMENT) else line for line in lines)
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        line = above + 1
        try:
            for row in reader:
                # Files that were joined repeat their header.
                if any(cells := _trimmed(row)) and cells != self.header:
                    yield line, cells
                line = above + reader.line_num + 1
        except csv.Error:
            raise self.error(
                'a quote is not closed where its cell ends. Within quotes, write one as ""', line
            ) from None


def _encoding(path: Path, start: bytes) -> str:
    for mark, kind in NOT_TEXT.items():
        if start.startswith(mark):
            raise SpreadsheetError(f"{path} is {kind}: save it as plain CSV")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _trimmed(cells: list[str]) -> list[str]:
    return [cell.strip(PADDING) for cell in cells]


def plain_name(name: str) -> str:
    """Returns a column's name in lower case, without punctuation or any unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", name[:100].lower())


def find_columns(cells: list[str], names: Names) -> dict[str, int]:
    plain = [plain_name(cell) for cell in cells]
    found = {column: [plain.index(name) for name in known if name in plain] for column, known in names.items()}
    return {column: indexes[0] for column, indexes in found.items() if indexes}


def _may_be_ticker(cell: str) -> bool:
    return cell.isupper() and len(cell) <= 5


def _readings(text: str) -> dict[str, Decimal]:
    """Returns a text's numeric value under each decimal mark, point or comma, with which it is a valid number."""
    text = CURRENCY.sub("", unicodedata.normalize("NFKC", text)).strip() if len(text) <= 40 else ""
    return {
        mark: Decimal((text.replace(match[1], "") if match[1] else text).replace(mark, "."))
        for mark, pattern in NUMBERS.items()
        if (match := pattern.fullmatch(text))
    }
