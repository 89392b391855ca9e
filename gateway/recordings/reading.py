"""A recording is one or more files of market data, read as one stream of rows in time order."""

import dataclasses
import hashlib
import re
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, islice
from operator import length_hint
from pathlib import Path
from typing import Final
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec

from exchange.model.market_rows import AnyRow
from exchange.model.order import MAX_QUANTITY
from gateway.recordings import sample
from gateway.recordings.archives import Damaged, Source, sources_in, unreadable
from gateway.recordings.cells import listed_symbol
from gateway.recordings.columns import missing_column_warnings
from gateway.recordings.formats import reader_of
from gateway.recordings.options import Options
from gateway.recordings.ordering import DiskSort, Scratch, clamp_late_rows, keep_largest_crosses, merged
from gateway.recordings.problems import BadRow, NoRecording, NoRows, RecordingError, Tally
from gateway.recordings.reader import Reader
from gateway.recordings.zones import zone_warning

__all__ = ["Feed", "Options", "Recording", "RecordingError"]
LATER_OPTIONS = ("ignore_columns", "bar_time", "quotes_here")
"""The options that the fingerprint leaves out, so that it matches what release 0.2.0 stored for the same files."""
FEW_FILES = 16
"""With more files than this, each is opened only when its first row is due, and is read in small chunks."""
MAX_PASSED_OVER = 10
"""How many of an archive's skipped members are named in warnings."""
SMALL_CHUNK: Final = 1 << 12
MAX_ZONE_WARNINGS: Final = 3
"""How many files get a warning about their time zone. One setting covers them all, so a few are enough."""


class NothingToPlay(RecordingError):
    """Every file is empty."""


class Feed:
    """Gives the rows of one file in time order, or those of the sample day if `reader` is None.

    It holds little memory while the file is not being read.
    """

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
                self._check_zone(reader)
            reader.clear_caches()
        self._start()

    def rows(self) -> Iterator[AnyRow]:
        self._start()
        return chain.from_iterable(self._tracked_batches())

    def rows_when_due(self) -> Iterator[AnyRow]:
        """Returns the file's rows, but keeps the file closed until the first has been taken, and reads small chunks."""
        if self.reader is None or not self.is_in_order:
            return self.rows()
        self.reader.table.source.chunk = SMALL_CHUNK
        self._start()
        return chain.from_iterable(self._first_and_rest(self.reader))

    def progress(self) -> float:
        """Returns the fraction of the file that has been taken, from 0 to 1. Buffered rows do not count."""
        return self._after - (self._after - self._before) * length_hint(self._left) / max(self._count, 1)

    def _start(self) -> None:
        self._before = self._after = 0.0
        self._count = 0
        self._left: Iterator[AnyRow] = iter(())

    def _first_and_rest(self, reader: Reader) -> Iterator[Iterator[AnyRow]]:
        """Yields the file's first row, which is peeked at with the file closed again after, and then the other rows."""
        counts = [(counter, counter.copy()) for counter in (reader.tally.skipped, reader.tally.mended)]
        with closing(self._tracked_batches()) as batches:
            first = list(islice(chain.from_iterable(batches), 1))
        if not first:
            return
        # The file will be read again from its start, so this look must leave no trace.
        reader.finish()
        reader.rows.clear()
        for counter, before in counts:
            counter.clear()
            counter.update(before)
        reader.clear_caches()
        self._start()
        yield iter(first)
        yield islice(self.rows(), 1, None)

    def _tracked_batches(self) -> Generator[Iterator[AnyRow], None, None]:
        reader = self.reader
        meter: Source | DiskSort | sample.Sample
        if reader is None:
            meter = sample.Sample()
            batches: Iterator[list[AnyRow]] = (
                [row for row in rows if not self._only or row.symbol in self._only] for rows in meter.batches()
            )
        elif self.is_in_order:
            meter = reader.table.source
            batches = clamp_late_rows(self._read(reader), reader.tally)
        else:
            meter = DiskSort(reader.tally, scratch=reader.table.source.scratch)
            batches = meter.sorted(self._read(reader))
        if reader and reader.has_every_markets_crosses:
            batches = keep_largest_crosses(batches)
        try:
            for rows in filter(None, batches):
                self._before, self._after = self._after, meter.progress
                self._count = len(rows)
                self._left = iter(rows)
                yield self._left
        except OSError as error:
            raise RecordingError(
                f"Cannot sort the rows in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a folder with room"
            ) from error
        self._before = self._after = 1.0

    def _read(self, reader: Reader) -> Iterator[list[AnyRow]]:
        yield from reader.batches()
        self._check_zone(reader)
        reader.clear_caches()

    def _check_zone(self, reader: Reader) -> None:
        """Warns if times that name no zone do not fit New York's trading day.

        Call it once the reader has seen all of the file's times, which is always before the first row plays.
        """
        if reader.times and reader.times.zoneless and not self.zone:
            self.zone = str(reader.times.zone)
            given = sum("playback.time_zone" in warning for warning in reader.tally.warnings)
            if given < MAX_ZONE_WARNINGS and (warning := zone_warning(reader.times, reader.has_bars)):
                reader.tally.warn(f"{reader.label}: {warning}", is_urgent=True)


class Recording:
    def __init__(self, paths: Iterable[Path | str], options: Options | None = None) -> None:
        """Opens the files and detects their formats. Each table is read once, to see whether it is in time order."""
        self._options = _checked(options or Options())
        self._tally = Tally()
        self._scratch = Scratch()
        self.skipped = self._tally.skipped
        """How many rows were left out, by cause. Like `mended`, it runs a little ahead of the rows that were taken."""
        self.mended = self._tally.mended
        """How many rows were played after a repair, by cause."""
        self.warnings = self._tally.warnings
        self._paths = list(dict.fromkeys(map(Path, paths)))
        self.feeds = [feed for path in self._paths for feed in self._feeds_of(path)]
        if not self.feeds:
            raise NothingToPlay(" ".join(["There is nothing to play.", *self.warnings]))
        readers = [feed.reader for feed in self.feeds if feed.reader]
        for warning in missing_column_warnings(
            self._options, {name for reader in readers for name in reader.table.names}
        ):
            self._tally.warn(warning)
        self.has_bars = any(reader.has_bars for reader in readers)
        self.has_crosses = any(reader.has_crosses for reader in readers)
        self.notes = list(dict.fromkeys(note for reader in readers for note in reader.notes))

    def rows(self) -> Iterator[AnyRow]:
        """Returns the rows of all the files in time order, from the start, and resets the counts.

        A file that needs sorting is sorted before the first row.
        """
        self.skipped.clear()
        self.mended.clear()
        if len(self.feeds) <= FEW_FILES:
            return merged([feed.rows() for feed in self.feeds])
        return merged([feed.rows_when_due() for feed in self.feeds])

    def progress(self) -> float:
        return sum(feed.progress() * feed.weight for feed in self.feeds) / sum(feed.weight for feed in self.feeds)

    def fingerprint(self) -> str:
        """Returns a hash of the files' whole contents and the reading options. Moving the files does not change it."""
        options = {key: value for key, value in dataclasses.asdict(self._options).items() if key not in LATER_OPTIONS}
        digest = hashlib.sha256(msgspec.json.encode(options, order="sorted"))
        for path in self._paths:
            if _is_sample(path):
                digest.update(msgspec.msgpack.encode(next(sample.Sample().batches())))
                continue
            try:
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
            except OSError as error:
                raise unreadable(path, error) from error
        digest.update(repr([feed.assumptions for feed in self.feeds]).encode())
        return digest.hexdigest()[:16]

    def _feeds_of(self, path: Path) -> list[Feed]:
        if _is_sample(path):
            return [Feed(None, self._options)]
        feeds: list[Feed] = []
        refusals: list[NoRecording] = []
        for source in sources_in(path, self._tally):
            try:
                feeds.append(self._feed_of(source))
            except NoRows as error:
                self._tally.warn(f"{error}, and is passed over.")
            except NoRecording as error:
                # The error is copied, as its traceback would keep the file's first rows in memory.
                refusals.append(type(error)(str(error)))
        # Damage comes first, so that a crowd of other members cannot hide it.
        refusals.sort(key=lambda refusal: not isinstance(refusal, Damaged))
        told = [str(refusal).rstrip(".") for refusal in refusals[:MAX_PASSED_OVER]]
        if untold := len(refusals) - len(told):
            told.append(f"{path} has {untold:,} more that cannot be played")
        if told and not feeds:
            raise NoRecording("\n".join(told))
        for cause in told:
            self._tally.warn(f"Passed over: {cause}.", is_urgent=isinstance(refusals[0], Damaged))
        return feeds

    def _feed_of(self, source: Source) -> Feed:
        source.scratch = self._scratch
        try:
            feed = Feed(reader_of(source, self._options), self._options)
        except RecordingError:
            source.verify()  # If the file is damaged, that is the real cause.
            raise
        source.verify()
        return feed


def _is_sample(path: Path) -> bool:
    return path.name == sample.NAME and not path.is_file()


def _checked(options: Options) -> Options:
    """Returns the options unchanged, or raises a RecordingError that names the invalid one."""
    try:
        ZoneInfo(options.time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise RecordingError(
            f"playback.time_zone: {options.time_zone!r} is not a zone, such as America/Chicago or UTC"
        ) from None
    if options.lot_size is not None and not 1 <= options.lot_size <= MAX_QUANTITY:
        raise RecordingError(f"playback.lot_size must be from 1 to {MAX_QUANTITY:,}")
    if not re.fullmatch(r"[!-.0-~]{1,64}", options.market):
        raise RecordingError("playback.market must be 1 to 64 printable ASCII characters, with no space or slash")
    if options.date and not 2000 <= options.date.year < 2100:
        raise RecordingError("playback.date must be from 2000 to 2099")
    for key, symbols in (("symbol", filter(None, [options.symbol])), ("only_symbols", options.only_symbols)):
        try:
            for symbol in symbols:
                listed_symbol(symbol)
        except BadRow as bad:
            raise RecordingError(f"playback.{key}: {bad.detail}") from None
    return options
