"""A recording is one or more files of market data, read as one stream of rows in time order."""

import dataclasses
import hashlib
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from operator import length_hint
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec

from exchange.model.market_rows import AnyRow
from exchange.model.order import MAX_QUANTITY
from gateway.recordings import sample
from gateway.recordings.archives import Source, sources_in, unreadable
from gateway.recordings.cells import listed_symbol
from gateway.recordings.columns import absent_names
from gateway.recordings.formats import reader_of
from gateway.recordings.options import Options
from gateway.recordings.ordering import DiskSort, merged, never_going_back
from gateway.recordings.problems import BadRow, NoRecording, NoRows, RecordingError, Tally
from gateway.recordings.reader import Reader

__all__ = ["Options", "Recording", "RecordingError"]
LATER_OPTIONS = ("ignore_columns", "bar_time", "quotes_here")
"""The fingerprint leaves these out, so that it is the one that release 0.2.0 stored for the same files."""


class Recording:
    def __init__(self, paths: Iterable[Path | str], options: Options | None = None) -> None:
        """It finds each file's format. A table is read through once, to see whether it is in time order."""
        self._options = _checked(options or Options())
        self._tally = Tally()
        self.skipped = self._tally.skipped
        """How many rows were left out, by cause. Like `mended`, it runs a little ahead of the rows that were taken."""
        self.mended = self._tally.mended
        """How many rows were played after a repair, by cause."""
        self.warnings = self._tally.warnings
        self._paths = list(dict.fromkeys(map(Path, paths)))
        self._feeds = [feed for path in self._paths for feed in self._feeds_of(path)]
        if not self._feeds:
            raise RecordingError(" ".join(["There is nothing to play.", *self.warnings]))
        readers = [feed.reader for feed in self._feeds if feed.reader]
        for warning in absent_names(self._options, [reader.table.sheet.header for reader in readers]):
            self._tally.warn(warning)
        self.has_bars = any(reader.has_bars for reader in readers)
        self.has_crosses = any(reader.has_crosses for reader in readers)
        self.notes = list(dict.fromkeys(note for reader in readers for note in reader.notes))

    def rows(self) -> Iterator[AnyRow]:
        """Each call starts again, and so do the counts. A file that needs sorting is sorted before the first row."""
        self.skipped.clear()
        self.mended.clear()
        return merged([feed.rows() for feed in self._feeds])

    def progress(self) -> float:
        return sum(feed.progress() * feed.weight for feed in self._feeds) / sum(feed.weight for feed in self._feeds)

    def fingerprint(self) -> str:
        """It stays the same if the files are moved. It reads them whole."""
        options = {
            name: value for name, value in dataclasses.asdict(self._options).items() if name not in LATER_OPTIONS
        }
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
        digest.update(repr([feed.assumptions for feed in self._feeds]).encode())
        return digest.hexdigest()[:16]

    def _feeds_of(self, path: Path) -> list["_Feed"]:
        if _is_sample(path):
            return [_Feed(None, self._options)]
        feeds, refusals = [], []
        for source in sources_in(path, self._tally):
            try:
                feeds.append(_Feed(reader_of(source, self._options), self._options))
            except NoRows as error:
                self._tally.warn(f"{error}, and is passed over.")
            except NoRecording as error:
                refusals.append(error)
                self._tally.warn(f"{source.label} is passed over, as it has no quotes, trades or orders.")
        if refusals and not feeds:
            raise refusals[0]
        return feeds


class _Feed:
    """The rows of one file, or with no reader, of the sample."""

    def __init__(self, reader: Reader | None, options: Options) -> None:
        self.reader = reader
        self._only = {listed_symbol(symbol) for symbol in options.only_symbols}
        self._is_in_order, self.assumptions, self.weight = True, "", 1
        if reader:
            reader.check()
            self._is_in_order = reader.is_in_time_order()
            self.assumptions, self.weight = reader.assumptions(), max(reader.table.source.size, 1)
        self._start()

    def rows(self) -> Iterator[AnyRow]:
        self._start()
        return chain.from_iterable(self._followed())

    def progress(self) -> float:
        """A file is read ahead by a batch, so this allows for the rows of the batch that are still to be taken."""
        return self._after - (self._after - self._before) * length_hint(self._left) / max(self._count, 1)

    def _start(self) -> None:
        self._before, self._after, self._count = 0.0, 0.0, 0
        self._left: Iterator[AnyRow] = iter(())

    def _followed(self) -> Iterator[Iterator[AnyRow]]:
        reader = self.reader
        meter: Source | DiskSort | sample.Sample
        if reader is None:
            meter = sample.Sample()
            batches: Iterator[list[AnyRow]] = (
                [row for row in rows if not self._only or row.symbol in self._only] for rows in meter.batches()
            )
        elif self._is_in_order:
            meter, batches = reader.table.source, never_going_back(reader.batches(), reader.tally)
        else:
            meter = DiskSort(reader.tally)
            batches = meter.sorted(reader.batches())
        try:
            for rows in filter(None, batches):
                self._before, self._after, self._count, self._left = self._after, meter.progress, len(rows), iter(rows)
                yield self._left
        except OSError as error:
            raise RecordingError(
                f"Cannot sort the rows in {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a folder with room"
            ) from error
        self._before = self._after = 1.0


def _is_sample(path: Path) -> bool:
    return path.name == sample.NAME and not path.is_file()


def _checked(options: Options) -> Options:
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
