"""A Parquet file is read as a table of text, so that its columns mean just what they would in a CSV file."""

import csv
import io
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Final

from gateway.recordings.archives import Source
from gateway.recordings.problems import RecordingError, import_extra
from gateway.recordings.tables import Batch, Table
from gateway.spreadsheets import Names, Sheet

MARK: Final = b"PAR1"
BATCH_ROWS: Final = 1000
BUFFER: Final = 1 << 16


def parquet_table(source: Source, names: Names) -> Table:
    with _opened(source) as file:
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(file.schema_arrow.names)
    sheet = Sheet(Path(source.label), io.StringIO(header.getvalue()), names, ())
    sheet.decimal_mark = "."
    return Table(source, sheet, partial(_batches, source, sheet))


def column_names(source: Source) -> list[str]:
    with _opened(source) as file:
        return list(file.schema_arrow.names)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    parquet = import_extra("pyarrow.parquet", "parquet", source.label)
    arrow = import_extra("pyarrow", "parquet", source.label)
    try:
        with ExitStack() as stack:
            file: Any = stack.enter_context(source.path.open("rb"))
            if file.read(len(MARK)) != MARK:
                # Parquet is read from its end, which a packed stream does not allow.
                file = stack.enter_context(tempfile.TemporaryFile())
                shutil.copyfileobj(stack.enter_context(source.open()), file)
            yield parquet.ParquetFile(file, buffer_size=BUFFER, pre_buffer=False)
    except (arrow.ArrowException, OSError, UnicodeDecodeError) as error:
        raise RecordingError(f"{source.label} cannot be read as Parquet, and may be cut off: {error}") from None


def _batches(source: Source, sheet: Sheet, cells_needed: int) -> Iterator[Batch]:
    arrow = import_extra("pyarrow", "parquet", source.label)
    with _opened(source) as file:
        names, done = file.schema_arrow.names, 0
        wanted = [names[place] for place in sorted(set(sheet.columns.values())) if not 0 <= cells_needed <= place]
        for batch in file.iter_batches(BATCH_ROWS, columns=wanted, use_threads=False):
            unused = [""] * batch.num_rows
            columns = [_texts(arrow, batch.column(name)) if name in wanted else unused for name in names]
            source.progress = (done + batch.num_rows) / file.metadata.num_rows
            yield Batch(done + 1, list(map(list, zip(*columns, strict=True))))
            done += batch.num_rows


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
