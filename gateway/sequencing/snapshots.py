"""A *snapshot* saves the whole state, so that a restart has to run only the part of the journal that follows it.

One is taken at a clean stop, and after each `snapshot_mb` of journal. A large book must not always be being saved, so
the journal first has to grow by twice the last snapshot's size, if that is more.

At least `retain_mb` of journal is kept, and all that the older of the last two snapshots needs. Once a record has been
trimmed, a ResendRequest gets a GapFill for its messages, and order histories lose its steps. Open orders are not
affected.
"""

import asyncio
from collections.abc import Callable
from functools import partial

import structlog

from gateway.sequencing.sequencer import Sequencer, Stopped
from gateway.sessions.registry import SessionRegistry
from gateway.storage.forking import in_a_copy
from gateway.storage.journal import MemoryJournal, StorageError
from gateway.storage.recovery import take_snapshot

log = structlog.get_logger()
FORK_FROM = 10_000
"""With fewer orders and ClOrdIDs than this, encoding is quicker than forking."""
SIZES_BETWEEN = 2
"""At least this many times the last snapshot's size is journaled before the next."""


class Snapshots:
    def __init__(
        self,
        sequencer: Sequencer,
        registry: SessionRegistry,
        every_bytes: int,
        committed: Callable[[], asyncio.Future[None]],
    ) -> None:
        self._sequencer = sequencer
        self._registry = registry
        self._every_bytes = every_bytes
        self._committed = committed
        self._saving: asyncio.Task[None] | None = None
        self._saved_at = 0

    def start(self, last_position: int) -> None:
        self._saved_at = last_position
        # What was run again counts, or a server that is always killed early would never take a snapshot.
        run_again = self._sequencer.recorder.position - last_position
        self._sequencer.call_after(self._every_bytes - run_again, self._on_due)

    async def save_last(self) -> None:
        if self._saving is not None:
            await self._saving
        if not isinstance(self._sequencer.recorder.journal, MemoryJournal):
            await self._save()

    def save_soon(self) -> None:
        if self._saving is None or self._saving.done():
            self._sequencer.call_after(0, self._on_due)

    def _on_due(self) -> None:
        self._saving = asyncio.create_task(self._save(in_passing=True))

    async def _save(self, in_passing: bool = False) -> None:
        sequencer, recorder = self._sequencer, self._sequencer.recorder
        committed = self._committed()
        position, data = recorder.position, b""
        if sequencer.failure is not None:
            return
        if position != self._saved_at:
            try:
                data = await self._encode(in_passing)
                await committed
                await recorder.journal.save_snapshot(position, data)
            except StorageError as error:
                sequencer.fail(error)
                return
            except Stopped:
                return
            except Exception as error:
                # As when memory is short. The journal is whole, so trading goes on.
                log.warning("a snapshot was not taken, so a restart has more to run again", why=str(error))
                position = self._saved_at
        self._saved_at = position
        recorder.trim()
        sequencer.call_after(max(self._every_bytes, SIZES_BETWEEN * len(data)), self._on_due)

    async def _encode(self, in_passing: bool) -> bytes:
        """Takes the state as it is when called: nothing is awaited before that."""
        sequencer = self._sequencer
        encode = partial(take_snapshot, sequencer.engine, sequencer.recorder, self._registry)
        if in_passing and sequencer.engine.queries.remembered_count() >= FORK_FROM:
            try:
                encoding = in_a_copy(encode)
            except OSError as error:
                log.warning("cannot fork, so trading pauses for a snapshot", why=str(error))
            else:
                return await encoding
        return encode()
