"""A recording is one or more files of market data, read as one stream of rows in time order."""

import dataclasses
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec

from exchange.model.market_rows import AnyRow
from exchange.model.order import MAX_QUANTITY
from gateway.recordings import sample
from gateway.recordings.archives import Damaged, Source, sources_in, unreadable
from gateway.recordings.cells import listed_symbol
from gateway.recordings.columns import absent_names
from gateway.recordings.feed import Feed
from gateway.recordings.formats import reader_of
from gateway.recordings.options import Options
from gateway.recordings.ordering import Scratch, merged
from gateway.recordings.problems import BadRow, NoRecording, NoRows, RecordingError, Tally

__all__ = ["Options", "Recording", "RecordingError"]
LATER_OPTIONS = ("ignore_columns", "bar_time", "quotes_here")
"""The fingerprint leaves these out, so that it is the one that release 0.2.0 stored for the same files."""
FEW_FILES = 16
"""Of more files than this, each is opened only when its first row is due, and is read in small chunks."""
MAX_PASSED_OVER = 10
"""How many of an archive's members that are passed over are named."""


class NothingToPlay(RecordingError):
    """Every file is empty."""


class Recording:
    def __init__(self, paths: Iterable[Path | str], options: Options | None = None) -> None:
        """It finds each file's format. A table is read through once, to see whether it is in time order."""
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
        for warning in absent_names(self._options, [reader.table.sheet.header for reader in readers]):
            self._tally.warn(warning)
        self.has_bars = any(reader.has_bars for reader in readers)
        self.has_crosses = any(reader.has_crosses for reader in readers)
        self.notes = list(dict.fromkeys(note for reader in readers for note in reader.notes))

    def rows(self) -> Iterator[AnyRow]:
        """Each call starts again, and so do the counts. A file that needs sorting is sorted before the first row."""
        self.skipped.clear()
        self.mended.clear()
        if len(self.feeds) <= FEW_FILES:
            return merged([feed.rows() for feed in self.feeds])
        return merged([feed.rows_when_due() for feed in self.feeds])

    def progress(self) -> float:
        return sum(feed.progress() * feed.weight for feed in self.feeds) / sum(feed.weight for feed in self.feeds)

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
                # Its traceback would keep the file's first rows in memory.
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
