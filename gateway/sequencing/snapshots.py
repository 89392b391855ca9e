"""A *snapshot* saves the whole state, so that a restart has to run only the part of the journal that follows it.

One is taken at a clean stop. While trading, one falls due after half of `snapshot_mb` of journal, or after the last
snapshot's size if that is more, so that a large book is not saved all the time.

A snapshot delays orders, so it then waits for a *lull*, which is 0.1 seconds in which nothing is journaled. If the
journal grows by another half of `snapshot_mb` first, whether from clients, background traders or a playback, the
snapshot is taken at once.

A snapshot that cannot be saved is logged, and loses nothing: trading goes on, and a stop still exits with status 0.
The journal is not trimmed until one is saved.

At least `retain_mb` of journal is kept, and all that the older of the last two snapshots needs. Once a record has been
trimmed, a ResendRequest gets a GapFill for its messages, and order histories lose its steps. Open orders are not
affected.
"""

import asyncio
from collections.abc import Callable

import structlog

from gateway.sequencing.sequencer import Sequencer, Stopped
from gateway.sessions.batch import SessionRegistry
from gateway.storage.file_journal import FileJournal
from gateway.storage.forking import CannotFork, run_in_fork, yield_cpu_between
from gateway.storage.frames import Piece, start_of_file
from gateway.storage.journal import MemoryJournal
from gateway.storage.recovery import snapshot_pieces

log = structlog.get_logger()
TRIM_FROM = 0.25
"""The indexes are trimmed once the journal has dropped this fraction of its size, since trimming copies them."""
LULL_S = 0.1
"""How long the journal must stand still before a snapshot that is due is taken."""


class Snapshots:
    def __init__(
        self,
        sequencer: Sequencer,
        registry: SessionRegistry,
        every_bytes: int,
        committed: Callable[[], asyncio.Future[None]],
    ) -> None:
        self._sequencer = sequencer
        self._recorder = sequencer.recorder
        self._registry = registry
        self._every_bytes = every_bytes
        self._committed = committed
        self._saving: asyncio.Task[None] | None = None
        self._lull_timer: asyncio.TimerHandle | None = None
        self._saved_at = 0
        self._trimmed_to = 0

    def start(self, last_position: int) -> None:
        """Schedules the first snapshot after start-up. `last_position` is where recovery began in the journal."""
        self._saved_at = last_position
        # The replayed records count, or a server that is always killed early would never take a snapshot.
        replayed = self._recorder.position - last_position
        self._schedule(self._every_bytes // 2 - replayed)

    def stop_waiting(self) -> None:
        """Stops watching for a lull."""
        if self._lull_timer is not None:
            self._lull_timer.cancel()

    async def save_last(self) -> None:
        """Saves the final snapshot at shutdown, after waiting for any that is under way."""
        if self._saving is not None:
            await self._saving
        if not isinstance(self._recorder.journal, MemoryJournal):
            await self._save()

    def save_soon(self) -> None:
        """Asks for a snapshot at the next commit, unless one is under way."""
        if self._saving is None or self._saving.done():
            self._sequencer.call_after_bytes(0, self._save_now)

    def _schedule(self, due_after_bytes: int) -> None:
        """Makes a snapshot fall due after this many more bytes of journal, and bounds its wait for a lull."""
        sequencer = self._sequencer
        bound = sequencer.journaled_bytes + due_after_bytes + self._every_bytes // 2

        def on_due() -> None:
            if sequencer.journaled_bytes >= bound:
                self._save_now()
            else:
                sequencer.call_after_bytes(bound - sequencer.journaled_bytes, self._save_now)
                self._watch_for_lull()

        self.stop_waiting()
        sequencer.call_after_bytes(due_after_bytes, on_due)

    def _watch_for_lull(self, bytes_before: int | None = None) -> None:
        """Starts the snapshot if the journal has not grown since the last look, and otherwise looks again later."""
        journaled = self._sequencer.journaled_bytes
        if journaled == bytes_before:
            self._save_now()
        else:
            self._lull_timer = asyncio.get_running_loop().call_later(LULL_S, self._watch_for_lull, journaled)

    def _save_now(self) -> None:
        self.stop_waiting()
        # The journal can reach the bound while a snapshot that began in a lull is still being written.
        if self._saving is None or self._saving.done():
            self._saving = asyncio.create_task(self._save(in_fork=True))

    async def _save(self, in_fork: bool = False) -> None:
        """Saves a snapshot if the journal has grown, trims the indexes if need be, and schedules the next snapshot."""
        committed = self._committed()
        position = self._recorder.position
        size = 0
        if self._sequencer.failure is not None:
            return
        if position != self._saved_at:
            try:
                size = await self._write(position, committed, in_fork)
            except Stopped:
                return
            except Exception as error:
                # The journal is intact, so trading goes on. A journal that cannot be written raises its own error.
                why = str(error) or type(error).__name__
                log.warning("a snapshot was not taken, so a restart has more to run again", why=why)
                position = self._saved_at
        self._saved_at = position
        first_position = self._recorder.journal.first_position
        if first_position - self._trimmed_to > TRIM_FROM * (self._recorder.position - first_position):
            self._trimmed_to = first_position
            self._recorder.trim()
        self._schedule(max(self._every_bytes // 2, size))

    async def _write(self, position: int, committed: asyncio.Future[None], in_fork: bool) -> int:
        """Encodes and stores a snapshot, in a forked child if `in_fork`, and returns its size in bytes. The state is
        captured before anything is awaited, so that it matches `position`."""
        journal = self._recorder.journal
        try:
            if in_fork and isinstance(journal, FileJournal):
                # This journal commits at once, and the snapshot need never be in the server's memory.
                return await journal.save_snapshot_by(position, lambda draft: run_in_fork(self._as_a_file, draft))
            data = await run_in_fork(self._pieces) if in_fork else b"".join(self._pieces())
        except CannotFork as error:
            log.warning("cannot fork, so trading pauses for a snapshot", why=str(error))
            return await self._write(position, committed, in_fork=False)
        await committed
        await journal.save_snapshot(position, data)
        return len(data)

    def _pieces(self) -> list[Piece]:
        return snapshot_pieces(self._sequencer.engine, self._recorder, self._registry)

    def _as_a_file(self) -> list[Piece]:
        pieces = self._pieces()
        return [start_of_file(yield_cpu_between(pieces)), *pieces]
