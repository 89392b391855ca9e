"""The player gives the engine a recording's rows in batches, as the exchange clock reaches them.

A batch ends where anything else on the clock is due, such as an away market's answer, and the clock moves to its last
row. The engine counts the rows that it has taken, so a restart only has to skip that many.
"""

import asyncio
import math
from collections import Counter
from collections.abc import Callable
from typing import Final

import structlog

from exchange.commands import PlayRows, SetPlayback, StartPlayback
from exchange.model.hours import NEVER
from exchange.model.playback import Progress
from exchange.queries import Queries
from gateway.playback.cursor import Cursor
from gateway.sequencing.clock import ManualClock
from gateway.sequencing.paced_clock import PacedClock
from gateway.sequencing.sequencer import Sequencer, Undone
from gateway.settings.loading import SettingsError
from gateway.settings.schema import Settings, Speed

log = structlog.get_logger()
MAX_UNCOMMITTED: Final = 8
"""With more batches than this waiting for the journal, the player waits too."""
START_AFRESH: Final = "or start afresh with another --data-dir or with --ephemeral"


def check_stored_data(queries: Queries, cursor: Cursor | None) -> None:
    """Raises SettingsError unless the stored data was made with this same recording, or both have none."""
    stored = queries.playback
    if stored is None and cursor is not None and queries.now_ms:
        raise SettingsError(f"The stored data is of a run without playback. Leave playback out, {START_AFRESH}")
    if stored is not None and (
        cursor is None or cursor.fingerprint != stored.fingerprint or stored.reading not in (None, cursor.reading)
    ):
        what = "no file is given" if cursor is None else "its files, or the settings for reading them, have changed"
        raise SettingsError(
            f"The stored data is of a playback at row {stored.rows:,}, and {what}. "
            f"Give --playback the files as they were, {START_AFRESH}"
        )


class Player:
    def __init__(self, sequencer: Sequencer, clock: ManualClock, settings: Settings, cursor: Cursor) -> None:
        """Creates the player and its alarm. Create it before the away markets.

        Of two alarms at one time the older rings first, and recorded rows must play first.
        """
        self.cursor = cursor
        self.speed = settings.playback.speed
        self.is_paused = settings.playback.paused
        self._sequencer = sequencer
        self._clock = clock
        self._settings = settings
        self._alarm = clock.alarm()

    @property
    def progress(self) -> Progress:
        progress = self._sequencer.engine.queries.playback
        assert progress is not None
        return progress

    def is_done(self) -> bool:
        return self.cursor.next_ms() == NEVER

    def skipped(self) -> Counter[str]:
        return self.cursor.recording.skipped + Counter(self.progress.skipped)

    def mended(self) -> Counter[str]:
        return self.cursor.recording.mended + Counter(self.progress.mended)

    def warnings(self) -> list[str]:
        crossed = (
            f"{self.progress.crossings:,} recorded orders locked or crossed the recorded book. If the file covers only "
            "the best few levels, set [playback] drop_stale_orders = true."
        )
        return [*self.cursor.recording.warnings, *([crossed] if self.progress.crossings else [])]

    def load(self, cursor: Cursor) -> None:
        """Switches to a new cursor, and restores the configured speed and pause.

        Call it before a reset, which then sets the clock back to the first row's time.
        """
        self.cursor = cursor
        self.speed = self._settings.playback.speed
        self.is_paused = self._settings.playback.paused
        self._clock.set_start(cursor.start_ms)

    def start(self) -> None:
        """Starts or resumes playback after recovery or a reset. Call it between `begin` and `commit`.

        It plays the rows that are due now, so that they are there before any client connects.
        """
        sequencer = self._sequencer
        cursor = self.cursor
        if sequencer.engine.queries.playback is None:
            most = self._settings.exchange.max_listings
            drops = self._settings.playback.drop_stale_orders
            sequencer.submit(StartPlayback(sequencer.now_ms, cursor.fingerprint, most, cursor.first_rows, drops))
        if self.progress.reading is None:
            cursor.advance_to_time(sequencer.now_ms, self.progress.rows)
            settings = (cursor.reading, cursor.quotes_here, cursor.recording.has_crosses)
            sequencer.submit(SetPlayback(sequencer.now_ms, cursor.position, *settings))
        cursor.advance_to(self.progress.rows)
        self._play(sequencer.now_ms)
        self._set_clock_speed()

    def set_pace(self, is_paused: bool | None, speed: Speed | None) -> None:
        self.is_paused = self.is_paused if is_paused is None else is_paused
        self.speed = speed or self.speed
        self._set_clock_speed()

    async def run(self, committed: Callable[[], asyncio.Future[None]]) -> None:
        sequencer = self._sequencer
        while True:
            await self._alarm.wait()
            if not self.is_done():
                sequencer.begin()
                self._play(self._clock.free_until_ms())
                sequencer.commit()
            if sequencer.uncommitted > MAX_UNCOMMITTED:
                await committed()

    def _play(self, until_ms: int) -> None:
        sequencer = self._sequencer
        cursor = self.cursor
        if rows := cursor.due_by(until_ms):
            sequencer.savepoint()
            try:
                sequencer.submit(PlayRows(sequencer.now_ms, rows))
            except Undone:
                cursor.stop(f"An internal error came after row {cursor.position:,}: see the exchange's log")
            self._clock.move_to(sequencer.engine.queries.now_ms)
            cursor.advance_to(self.progress.rows)
        self._alarm.set(cursor.next_ms())
        if self.is_done():
            self._set_clock_speed()
            self._log_the_end()

    def _set_clock_speed(self) -> None:
        """Sets the clock's speed: 0 while paused, real time after the last row, and otherwise the playback speed."""
        if isinstance(self._clock, PacedClock):
            speed = 1.0 if self.is_done() else math.inf if self.speed == "max" else self.speed
            self._clock.pace(0.0 if self.is_paused else speed)

    def _log_the_end(self) -> None:
        for warning in self.warnings():
            log.warning("playback", warning=warning)
        counts = {"rows": self.progress.rows, "skipped": dict(self.skipped()), "mended": dict(self.mended())}
        if self.cursor.error:
            log.error("playback has ended early, and trading goes on", why=self.cursor.error, **counts)
        else:
            log.info("playback has ended, and trading goes on", **counts)
