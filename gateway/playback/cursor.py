"""A cursor is one pass through a recording. It holds the next batch of rows, and so knows when the next is due."""

from bisect import bisect_right
from dataclasses import fields
from itertools import islice
from typing import Final

from exchange.model.hours import NEVER
from exchange.model.market_rows import AnyRow
from gateway.recordings.ordering import TIME
from gateway.recordings.reading import Options, Recording, RecordingError
from gateway.settings.date_limit import date_limit, date_limit_text
from gateway.settings.schema import Settings

BATCH_ROWS: Final = 1_000
"""The rows in a batch: enough that its overhead is negligible, and few enough that clients wait only milliseconds."""


class Cursor:
    def __init__(self, settings: Settings) -> None:
        """Opens the configured recording and reads its first batch. It raises RecordingError if there is no row."""
        self._settings = settings
        self._end_ms = date_limit(settings).timestamp() * 1000
        playback = settings.playback
        options = {each.name: getattr(playback, each.name) for each in fields(Options)}
        self.recording = Recording(playback.files, Options(**options))
        self.fingerprint = f"{self.recording.fingerprint()} {playback.drop_stale_orders}"
        self.quotes_here = self.recording.has_bars if playback.quotes_here is None else playback.quotes_here
        self.reading = repr((sorted(playback.ignore_columns), playback.bar_time, self.quotes_here))
        """The reading settings that the fingerprint leaves out, as text to compare with the stored data's."""
        self.error = ""
        """Why the rows end early, if they do."""
        self.position = 0
        self._source = iter(self.recording.rows())
        self._rows: list[AnyRow] = []
        self._read()
        if not self._rows:
            raise RecordingError(self.error or self._why_it_is_empty())
        self.start_ms = self._rows[0].time_ms
        self.first_rows = list({row.symbol: row for row in reversed(self._rows)}.values())[::-1]
        """The first row of each symbol in the first batch."""

    def next_ms(self) -> int:
        return self._rows[0].time_ms if self._rows else NEVER

    def progress(self) -> float:
        """Returns the fraction of the recording that has been played, from 0 to 1. Buffered rows do not count."""
        return self.recording.progress() * self.position / max(self.position + len(self._rows), 1)

    def due_by(self, time_ms: int) -> list[AnyRow]:
        return self._rows[: bisect_right(self._rows, time_ms, key=TIME)]

    def advance_to(self, position: int) -> None:
        while self._rows and self.position < position:
            count = min(position - self.position, len(self._rows))
            del self._rows[:count]
            self.position += count
            if not self._rows:
                self._read()

    def advance_to_time(self, time_ms: int, position: int) -> None:
        """Skips the rows before `time_ms`, and then those at that time until `position` is reached.

        It resumes the data of an earlier release, which may have counted rows differently, so the time decides first.
        """
        while passed := self.due_by(time_ms - 1):
            self.advance_to(self.position + len(passed))
        while self.position < position and (due := self.due_by(time_ms)):
            self.advance_to(min(position, self.position + len(due)))

    def stop(self, error: str) -> None:
        self.error = error
        self._rows = []

    def _read(self) -> None:
        if self.error:
            return
        try:
            # The rows before a bad one stay in the list.
            self._rows.extend(islice(self._source, BATCH_ROWS))
        except RecordingError as error:
            self.error = str(error)
        if self._rows and self._rows[-1].time_ms >= self._end_ms:
            self._rows = [row for row in self._rows if row.time_ms < self._end_ms]
            self.error = f"A row's time {date_limit_text(self._settings)}"

    def _why_it_is_empty(self) -> str:
        files = ", ".join(map(str, self._settings.playback.files))
        skipped = [f"{count} skipped: {cause}" for cause, count in self.recording.skipped.items()]
        return "; ".join([f"{files}: there is no row to play", *skipped, *self.recording.warnings])
