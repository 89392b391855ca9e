"""The whole exchange, assembled and recovered, and what an operator can do to it. It owns no sockets or signals."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any

from exchange.commands import Command, Configure, Disconnect, Reset, Tick
from exchange.engine import Engine
from exchange.events import ActionRefused, Event
from exchange.listing import stranded_orders
from exchange.state import State
from gateway.activity import Activity
from gateway.away import background
from gateway.away.surroundings import Surroundings
from gateway.clock import Clock, ManualClock
from gateway.fix.acceptor import Acceptor
from gateway.fix.trading.desk import Desk
from gateway.notices import Notices
from gateway.sequencer import Sequencer, Stopped
from gateway.settings.loading import SettingsError
from gateway.settings.meaning import market_of, roster_of
from gateway.settings.schema import Settings
from gateway.storage.journal import Journal
from gateway.storage.recorder import Recorder
from gateway.storage.recovery import Recovery
from gateway.storage.snapshots import Snapshots

MEGABYTE = 1 << 20


class Refused(Exception):
    """An operator's action cannot be done as things stand."""


class Venue:
    def __init__(self, settings: Settings, journal: Journal) -> None:
        self.settings = settings
        self.fix_port = settings.fix.port
        self.is_open = False
        self.is_stopping = False
        self.failed = asyncio.Event()
        manual = settings.clock.mode == "manual"
        self.clock = ManualClock(round(settings.clock.start.timestamp() * 1000)) if manual else Clock()
        self.roster = roster_of(settings)
        self.recorder = Recorder(journal)
        self.sequencer = Sequencer(Engine(), self.roster, self.recorder, self.clock, self._on_failure)
        self.activity = Activity(background.SESSION)
        self.sequencer.listeners.append(self.activity.on_events)
        self.desk = Desk(self.sequencer, self.activity)
        self.acceptor = Acceptor(
            self.sequencer, self.desk, settings.fix.max_connections, settings.fix.max_unsent_mb * MEGABYTE
        )
        self.market = market_of(settings)
        self.surroundings = Surroundings(
            self.sequencer, self.market, settings.exchange.seed, settings.background.enabled
        )
        self.notices = Notices(self.sequencer, settings)
        self._snapshots = Snapshots(self.sequencer, settings.storage.snapshot_mb * MEGABYTE, self.committed)
        self._tasks: list[asyncio.Task[None]] = []
        self._awaiting_commit: set[asyncio.Future[None]] = set()

    @property
    def state(self) -> State:
        return self.sequencer.engine.state

    async def open(self) -> None:
        """Recovers, or as a standby follows the primary. Then takes on the configuration, and starts trading."""
        sequencer = self.sequencer
        recovery = Recovery(sequencer.engine, self.roster, self.recorder)
        start = recovery.run()
        await recovery.follow(start)
        self._snapshots.start(start)
        self.spawn(self.recorder.journal.run())
        if self.state.now_ms:
            self.clock.resume(self.state.now_ms)
        sequencer.begin()
        for session in self.roster.sessions.values():
            if session.profile.cancel_on_disconnect and self.state.blotter_to_read(session.comp_id).open:
                sequencer.submit(Disconnect(self.state.now_ms, session.comp_id))
        self._configure()
        self.surroundings.start_over()
        await self.committed()
        for actor in self.surroundings.actors:
            self.spawn(actor.run())
        if self.notices.mailer is not None:
            self.spawn(self.notices.mailer.run())
        self.spawn(self._note_connections())
        self.spawn(self._keep_time())
        self.spawn(self.acceptor.tick_forever())
        self.is_open, self.acceptor.closed_because = True, ""

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await self.acceptor.stop("The exchange is shutting down")
        if self.is_open and self.recorder.journal.is_writable():
            # A replicated journal may lose its quorum meanwhile. The snapshot is then not worth an endless wait.
            saving = asyncio.create_task(self._snapshots.save_last())
            while not saving.done() and self.recorder.journal.is_writable():
                await asyncio.wait([saving], timeout=0.1)
            if not saving.cancel():
                saving.result()

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Runs a task for as long as the venue is open. The venue cannot go on without it."""

        def on_done(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                self.sequencer.fail(error)

        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(on_done)

    def committed(self) -> asyncio.Future[None]:
        """Commits the batch. The future is done once that is recorded, and its FIX messages are on their way."""
        future: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._awaiting_commit.add(future)
        future.add_done_callback(self._awaiting_commit.discard)
        self.sequencer.when_committed(lambda: None if future.done() else future.set_result(None))
        self.sequencer.commit()
        if self.sequencer.failure is not None:
            self._on_failure()
        return future

    async def execute(self, make: Callable[[int], Command]) -> list[Event]:
        """Runs one command, made for the present time, and waits until its effects are recorded."""
        self.sequencer.begin()
        events = self.sequencer.submit(make(self.sequencer.now_ms))
        await self.committed()
        await self.clock.settle()
        for event in events:
            if isinstance(event, ActionRefused):
                raise Refused(event.text)
        return events

    def mpids(self) -> dict[str, None]:
        """Every MPID that is configured, has logged on as a guest, or has traded."""
        sessions = self.roster.sessions.values()
        return dict.fromkeys([*self.state.participants, *(mpid for each in sessions for mpid in each.profile.mpids)])

    async def advance(self, ms: int) -> None:
        if not isinstance(self.clock, ManualClock):
            raise Refused("The clock is real. To advance it by hand, start with --clock manual")
        await self.clock.advance(ms)
        await self.execute(Tick)

    async def reset(self) -> None:
        """Back to the configured start. OrderIDs and ExecIDs go on, so that none is ever used twice."""
        sequencer = self.sequencer
        await self.clock.settle()
        sequencer.begin()
        self.acceptor.drop_all("The exchange was reset")
        sequencer.commit()
        self.clock.restart()
        self.activity.forget_trading()
        self.roster.forget_all()
        self.recorder.forget_all(self.state.last_order_id + 1)
        sequencer.submit(Reset(self.clock.now_ms()))
        sequencer.commit()
        self.surroundings.start_over()
        await self.committed()
        await self.clock.settle()

    def _configure(self) -> None:
        market, now_ms = self.market, self.sequencer.now_ms
        if self.state.now_ms:
            self.sequencer.submit(Tick(now_ms))
            if market == self.state.market:
                return
            if stranded := stranded_orders(self.state, market):
                symbols = ", ".join(sorted({order.book.instrument.symbol for order in stranded})[:5])
                raise SettingsError(
                    f"The stored data has {len(stranded)} open orders in {symbols} that this configuration does not "
                    "allow. Start with the earlier configuration and cancel them, or use another --data-dir"
                )
        self.sequencer.submit(Configure(now_ms, market))

    async def _keep_time(self) -> None:
        sequencer = self.sequencer
        while True:
            sequencer.set_alarm()
            await sequencer.alarm.wait()
            sequencer.begin()
            sequencer.submit(Tick(sequencer.now_ms))
            sequencer.commit()

    async def _note_connections(self) -> None:
        """The away markets doze unless someone is there."""
        while True:
            await asyncio.sleep(1)
            if self.acceptor.links:
                self.surroundings.note_visit()

    def _on_failure(self) -> None:
        self.failed.set()
        for future in self._awaiting_commit:
            if not future.done():
                future.set_exception(Stopped())
                future.exception()
