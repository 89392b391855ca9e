"""A feed gives the rows of one file in time order, and holds little memory while the file is not being read."""

import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from operator import length_hint
from typing import Final

from exchange.model.market_rows import AnyRow
from gateway.recordings import sample
from gateway.recordings.archives import Source
from gateway.recordings.cells import listed_symbol
from gateway.recordings.options import Options
from gateway.recordings.ordering import DiskSort, largest_crosses, never_going_back
from gateway.recordings.problems import RecordingError
from gateway.recordings.reader import Reader
from gateway.recordings.zones import zone_doubt

SMALL_CHUNK: Final = 1 << 12
MAX_ZONE_DOUBTS: Final = 3
"""One setting gives the zone of every file, so a few examples are enough."""


class Feed:
    """The rows of one file, or with no reader, of the sample."""

    def __init__(self, reader: Reader | None, options: Options) -> None:
        self.reader = reader
        self.is_in_order = True
        self.assumptions = ""
        self.weight = 1
        self.zone = ""
        """The zone in which times that name none are read, if the file has shown such times."""
        self._only = {listed_symbol(symbol) for symbol in options.only_symbols}
        if reader:
            reader.check()
            self.is_in_order = reader.is_in_time_order()
            self.assumptions = reader.assumptions()
            self.weight = max(reader.table.source.size, 1)
            reader.table.sheet.drop_rows()
            if self.is_in_order:
                self._judge_zone(reader)
            _forget(reader)
        self._start()

    def rows(self) -> Iterator[AnyRow]:
        self._start()
        return chain.from_iterable(self._followed())

    def rows_when_due(self) -> Iterator[AnyRow]:
        """Like `rows`, but the file stays closed until its first row has been taken, and is read in small chunks."""
        if self.reader is None or not self.is_in_order:
            return self.rows()
        self.reader.table.source.chunk = SMALL_CHUNK
        self._start()
        return chain.from_iterable(self._first_and_rest(self.reader))

    def progress(self) -> float:
        """A file is read ahead by a batch, so this allows for the rows of the batch that are still to be taken."""
        return self._after - (self._after - self._before) * length_hint(self._left) / max(self._count, 1)

    def _start(self) -> None:
        self._before, self._after, self._count = 0.0, 0.0, 0
        self._left: Iterator[AnyRow] = iter(())

    def _first_and_rest(self, reader: Reader) -> Iterator[Iterator[AnyRow]]:
        counts = [(counter, counter.copy()) for counter in (reader.tally.skipped, reader.tally.mended)]
        with closing(self._followed()) as batches:
            first = list(islice(chain.from_iterable(batches), 1))
        if not first:
            return
        # The file will be read again from its start, so this look must leave no trace.
        reader.finish()
        reader.rows.clear()
        for counter, before in counts:
            counter.clear()
            counter.update(before)
        _forget(reader)
        self._start()
        yield iter(first)
        yield islice(self.rows(), 1, None)

    def _followed(self) -> Generator[Iterator[AnyRow], None, None]:
        reader = self.reader
        meter: Source | DiskSort | sample.Sample
        if reader is None:
            meter = sample.Sample()
            batches: Iterator[list[AnyRow]] = (
                [row for row in rows if not self._only or row.symbol in self._only] for rows in meter.batches()
            )
        elif self.is_in_order:
            meter, batches = reader.table.source, never_going_back(self._read(reader), reader.tally)
        else:
            meter = DiskSort(reader.tally, scratch=reader.table.source.scratch)
            batches = meter.sorted(self._read(reader))
        if reader and reader.has_every_markets_crosses:
            batches = largest_crosses(batches)
        try:
            for rows in filter(None, batches):
                self._before, self._after, self._count, self._left = self._after, meter.progress, len(rows), iter(rows)
                yield self._left
        except OSError as error:
            raise RecordingError(
                f"Cannot sort the rows in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a folder with room"
            ) from error
        self._before = self._after = 1.0

    def _read(self, reader: Reader) -> Iterator[list[AnyRow]]:
        yield from reader.batches()
        self._judge_zone(reader)
        _forget(reader)

    def _judge_zone(self, reader: Reader) -> None:
        """Call it when the reader has seen all of the file's times, which is always before the first row plays."""
        if reader.times and reader.times.zoneless and not self.zone:
            self.zone = str(reader.times.zone)
            doubts = sum("playback.time_zone" in warning for warning in reader.tally.warnings)
            if doubts < MAX_ZONE_DOUBTS and (doubt := zone_doubt(reader.times, reader.has_bars)):
                reader.tally.warn(f"{reader.label}: {doubt}", is_urgent=True)


def _forget(reader: Reader) -> None:
    reader.cells.forget()
    if reader.times:
        reader.times.forget()
