"""A Parquet file is read as a table of text, so that its columns mean just what they would in a CSV file.

A Parquet file that is cut off cannot be played in part, as its index is at its end.
"""

import csv
import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final

from gateway.recordings import nautilus
from gateway.recordings.archives import Source, unreadable
from gateway.recordings.descriptors import ReopeningFile
from gateway.recordings.problems import RecordingError, import_extra
from gateway.recordings.tables import Batch, Table
from gateway.spreadsheets import Names, Sheet

MARK: Final = b"PAR1"
BYTES_A_ROW: Final = 32
"""The assumed size of a row, by which a source's chunk size becomes a number of rows."""
MAX_IN_MEMORY: Final = 1 << 20
"""A packed Parquet file that is larger than this is unpacked to a temporary file."""


def parquet_table(source: Source, names: Names) -> Table:
    with _opened(source) as file:
        schema = file.schema_arrow
        shared = nautilus.instrument(schema, source.label) if nautilus.is_nautilus(schema) else {}
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow([*schema.names, *shared])
    sheet = Sheet(Path(source.label), io.StringIO(header.getvalue()), names, ())
    sheet.decimal_mark = "."
    return Table(source, sheet, partial(_batches, source, sheet, shared))


def column_names(source: Source) -> list[str]:
    with _opened(source) as file:
        return list(file.schema_arrow.names)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    parquet = import_extra("pyarrow.parquet", "parquet", source.label)
    arrow = import_extra("pyarrow", "parquet", source.label)
    with ExitStack() as stack:
        try:
            file: Any = stack.enter_context(ReopeningFile(source.path))
            if file.read(len(MARK)) != MARK:
                file.close()
                # Parquet is read from its end, which a packed stream does not allow.
                file = stack.enter_context(tempfile.SpooledTemporaryFile(MAX_IN_MEMORY))
                with source.open() as stream:
                    shutil.copyfileobj(stream, file)
            file.seek(-len(MARK), io.SEEK_END)
            is_whole = file.read(len(MARK)) == MARK
        except OSError as error:
            raise unreadable(source.label, error) from error
        if not is_whole:
            raise RecordingError(f"{source.label} lacks the index that ends a Parquet file, so it may be cut off")
        try:
            yield parquet.ParquetFile(file, buffer_size=source.chunk, pre_buffer=False, page_checksum_verification=True)
        except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise RecordingError(f"{source.label} cannot be read as Parquet: {str(error).strip()}") from None


def _batches(source: Source, sheet: Sheet, shared: dict[str, str], cells_needed: int) -> Iterator[Batch]:
    arrow = import_extra("pyarrow", "parquet", source.label)
    with _opened(source) as file:
        names = file.schema_arrow.names
        done = 0
        wanted = [name for at, name in enumerate(names) if at in sheet.columns.values() and not 0 <= cells_needed <= at]
        for batch in file.iter_batches(source.chunk // BYTES_A_ROW, columns=wanted, use_threads=False):
            unused = [""] * batch.num_rows
            columns = [_cells(arrow, batch, name, bool(shared)) if name in wanted else unused for name in names]
            columns += [[text] * batch.num_rows for text in shared.values()]
            source.progress = (done + batch.num_rows) / max(file.metadata.num_rows, 1)
            yield Batch(done + 1, list(map(list, zip(*columns, strict=True))))
            done += batch.num_rows


def _cells(arrow: Any, batch: Any, name: str, is_nautilus: bool) -> list[str]:
    if name not in batch.schema.names:
        raise ValueError(f"its index lists a column {name!r} that it does not have")
    column = batch.column(name)
    try:
        return nautilus.amounts(column) if is_nautilus and name in nautilus.AMOUNTS else _texts(arrow, column)
    except (arrow.ArrowException, ValueError) as error:
        kind = "binary, and not text" if "binary" in str(column.type) else f"of the type {column.type} ({error})"
        raise ValueError(f"the column {name!r} is {kind}. Save it as plain numbers or text") from None


def _texts(arrow: Any, column: Any) -> list[str]:
    kind = column.type
    if arrow.types.is_timestamp(kind) and kind.tz:
        column = column.cast(arrow.int64())
    elif arrow.types.is_duration(kind):
        column = column.cast(arrow.duration("ns")).cast(arrow.int64()).cast(arrow.time64("ns"))
    elif arrow.types.is_nested(kind):
        return ["" if value is None else str(value) for value in column.to_pylist()]
    texts: list[str] = column.cast(arrow.string()).fill_null("").to_pylist()
    if arrow.types.is_floating(kind):
        return [f"{float(text):f}" if "e" in text else text for text in texts]
    return texts
