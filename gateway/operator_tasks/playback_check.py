"""Reports how each file of market data will be played, without running an exchange. It reads every row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from itertools import chain, islice
from pathlib import Path
from typing import Final

from exchange.model.market_rows import AnyRow
from gateway.operator_tasks.checking import print_warnings
from gateway.operator_tasks.errors import TaskError
from gateway.operator_tasks.row_words import in_words, new_york_time
from gateway.recordings import sample
from gateway.recordings.ordering import TIME
from gateway.recordings.reading import Feed, NothingToPlay, Options, Recording, RecordingError
from gateway.settings.date_limit import date_limit, date_limit_text
from gateway.settings.loading import find_recordings, read
from gateway.settings.schema import Settings
from gateway.terminal import plain, say

FIRST_ROWS: Final = 5
MAX_LISTED: Final = 10
"""How many symbols, notes, or layouts of one archive are shown."""
MAX_WARNINGS: Final = 20
MAX_COLUMNS: Final = 60
MAX_NAME: Final = 100
BATCH_ROWS: Final = 1000

Layout = tuple[tuple[str, str], ...]
"""How a file is read, as a (heading, text) pair for each line of the report."""


class Group:
    """A summary of the rows of one file, or of the members of an archive that have the same layout."""

    def __init__(self) -> None:
        self.members: list[str] = []
        self.symbols: set[str] = set()
        self.counts: Counter[type[AnyRow]] = Counter()
        self.kinds: dict[type[AnyRow], str] = {}
        self.first_rows: list[AnyRow] = []
        self.last_ms = 0

    def add(self, feed: Feed, rows: Iterator[AnyRow]) -> None:
        if feed.reader and feed.reader.table.source.member:
            self.members.append(feed.reader.table.source.member)
        while batch := list(islice(rows, BATCH_ROWS)):
            self.symbols.update(row.symbol for row in batch)
            self.counts.update(map(type, batch))
            self.kinds.update({kind: in_words(row)[0] for kind, row in {type(row): row for row in batch}.items()})
            self.first_rows = sorted(self.first_rows + batch[:FIRST_ROWS], key=TIME)[:FIRST_ROWS]
            self.last_ms = max(self.last_ms, batch[-1].time_ms)

    def show(self, layout: Layout) -> None:
        if self.members:
            _line("Members", _abridged(self.members, 3))
        for heading, text in layout:
            _line(heading, text)
        if not self.first_rows:
            return
        _line("Symbols", _abridged(sorted(self.symbols), MAX_LISTED))
        _line("Span", f"{new_york_time(self.first_rows[0].time_ms)} to {new_york_time(self.last_ms)}, in New York")
        _line("Rows", ", ".join(f"{self.kinds[kind]}: {count:,}" for kind, count in self.counts.most_common()))
        for index, row in enumerate(self.first_rows):
            kind, words = in_words(row)
            _line("" if index else "First rows", f"{new_york_time(row.time_ms)} {row.symbol} {kind}: {words}")


def check_playback(config: Path | None, names: list[str], strict: bool) -> None:
    """Prints how each named market data file would be played, and raises `TaskError` if one cannot be.

    With no names, it checks the configuration's own files.
    """
    # The sample stands in for the named files, so that one that is missing does not stop the rest.
    settings, _, warnings = read(config, {"playback": {"files": [sample.NAME] if names else None}})
    print_warnings(warnings)
    paths = find_recordings(names, Path()) if names else list(settings.playback.files)
    assert isinstance(paths, list)
    if not paths:
        raise TaskError(f"{config} has no playback.files. Name the files after --playback")
    rows = 0
    refused: list[str] = []
    for path in paths:
        say(str(path))
        file_warnings: list[str] = []
        try:
            count, file_warnings = _report(path, settings)
            rows += count
        except NothingToPlay as error:
            file_warnings = [str(error)]  # Among other files, an empty one is passed over.
        except RecordingError as error:
            refused.append(str(path))
            for line in str(error).split("\n"):
                _line("Refused", line)
        for warning in file_warnings[:MAX_WARNINGS]:
            _line("Warning", warning)
        if file_warnings[MAX_WARNINGS:]:
            _line("Warning", "There are more warnings than these.")
        warnings += file_warnings
        say("")
    if refused:
        raise TaskError(plain(f"{len(refused):,} of {len(paths):,} cannot be played: {_abridged(refused, 3)}"))
    if not rows:
        raise TaskError("There is no row to play")
    if strict and warnings:
        raise TaskError("There are warnings, which --strict does not allow")
    say("The file can be played." if len(paths) == 1 else f"All {len(paths):,} files can be played.")


def _report(path: Path, settings: Settings) -> tuple[int, list[str]]:
    """Prints how a market data file is read, and returns its number of rows and its warnings."""
    options = Options(**{key.name: getattr(settings.playback, key.name) for key in fields(Options)})
    recording = Recording([path], options)
    groups: dict[Layout, Group] = {}
    for feed in recording.feeds:
        rows = feed.rows()
        first = list(islice(rows, 1))  # By now a file that needs sorting has been read, so its zone is known.
        groups.setdefault(_layout(feed), Group()).add(feed, chain(first, rows))
    for layout, group in islice(groups.items(), MAX_LISTED):
        group.show(layout)
    if unshown := [name for group in list(groups.values())[MAX_LISTED:] for name in group.members]:
        _line("Not shown", _abridged(unshown, 3))
    for note in recording.notes[:MAX_LISTED]:
        _line("Note", note)
    for heading, counts in (("Skipped", recording.skipped), ("Mended", recording.mended)):
        for cause, count in counts.most_common():
            _line(heading, f"{cause}: {count:,}")
    if max(group.last_ms for group in groups.values()) >= date_limit(settings).timestamp() * 1000:
        raise RecordingError(f"A row's time {date_limit_text(settings)}")
    if total := sum(group.counts.total() for group in groups.values()):
        return total, recording.warnings
    if recording.skipped:
        raise RecordingError("\n".join(["Every row is skipped.", *recording.warnings[:MAX_LISTED]]))
    return 0, ["It has no row to play with these settings.", *recording.warnings]


def _layout(feed: Feed) -> Layout:
    reader = feed.reader
    if reader is None:
        return (("Format", "the made-up sample day"), ("Time zone", "America/New_York"), ("Sizes", "shares"))
    header = reader.table.sheet.header
    places = sorted((place, name) for name, place in reader.table.sheet.columns.items() if name != "time_or_date")
    meanings = [
        name if header[at] == name else f"{header[at]} as {name}" for at, name in places if 0 <= at < len(header)
    ]
    taken = {place for place, _ in places}
    unread = [name or f"column {place + 1}" for place, name in enumerate(header) if place not in taken]
    if feed.zone:
        zone = f"{feed.zone}, as the times name none"
    elif reader.midnight_ms:
        zone = "America/New_York, as always in this format"
    else:
        zone = "each time's own (a Unix time is UTC, and a date alone is New York's)"
    return (
        ("Format", reader.format_name + ("" if feed.is_in_order else ", to be sorted by time first")),
        ("Columns", _abridged(meanings, MAX_COLUMNS)),
        ("Unread", _abridged(unread, MAX_COLUMNS) or "none"),
        ("Time zone", zone),
        ("Sizes", reader.size_unit),
    )


def _abridged(names: list[str], most: int) -> str:
    shown = ", ".join(name if len(name) <= MAX_NAME else f"{name[:MAX_NAME]}..." for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if names[most:] else "")


def _line(heading: str, text: str) -> None:
    say(f"  {heading:<12}{text}")
