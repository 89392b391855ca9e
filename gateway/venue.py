"""The venue assembles the whole exchange, recovers its state, and runs operators' commands. It owns no sockets."""

import asyncio
from collections.abc import Callable, Coroutine
from copy import copy
from typing import Any, NamedTuple, TypeVar

from exchange.commands import AdoptRules, Command, DelayRequest, Disconnect, Reset, Tick
from exchange.engine import CURRENT_EDITION, Engine
from exchange.events import ActionRefused, Event
from exchange.model.market import HOME
from exchange.queries import Queries
from gateway.away.away_markets import AwayMarkets
from gateway.away.order_delay import OrderDelay
from gateway.fix.acceptor import Acceptor
from gateway.fix.configured_sessions import fix_sessions_of
from gateway.fix.session.registry import FixSessions
from gateway.fix.session.session import Session
from gateway.fix.trading.application import FixApplication
from gateway.fix.trading.sweeps import SweepCheck
from gateway.notices.notices import Notices
from gateway.playback.cursor import Cursor
from gateway.playback.player import Player, check_stored_data
from gateway.recordings.reading import RecordingError
from gateway.sequencing.activity import Activity
from gateway.sequencing.clock import Clock, Interrupted, ManualClock
from gateway.sequencing.containment import Containment
from gateway.sequencing.listing import Lister
from gateway.sequencing.paced_clock import PacedClock
from gateway.sequencing.price_history import PriceHistory
from gateway.sequencing.reconfiguring import apply_configuration
from gateway.sequencing.sequencer import Sequencer, Stopped
from gateway.sequencing.snapshots import Snapshots
from gateway.settings.own_names import BACKGROUND_SESSION
from gateway.settings.schema import Settings
from gateway.settings.to_engine import market_of
from gateway.storage.history import exchange_of
from gateway.storage.journal import Journal, MemoryJournal
from gateway.storage.recorder import Recorder
from gateway.storage.records import ENCODER
from gateway.storage.recovery import Recovery

MEGABYTE = 1 << 20
T = TypeVar("T")


class Refused(Exception):
    """An operator's action is not allowed in the exchange's current state."""


def _clock_for(settings: Settings, cursor: Cursor | None) -> Clock:
    if settings.clock.mode == "manual":
        return ManualClock(cursor.start_ms if cursor else round(settings.clock.start.timestamp() * 1000))
    return PacedClock(cursor.start_ms) if cursor else Clock()


class _Exchange(NamedTuple):
    """The attributes of a `Venue` that each linked exchange has its own of."""

    name: str
    sequencer: Sequencer
    fix_sessions: FixSessions
    activity: Activity
    fix_application: FixApplication


class Venue:
    """The home exchange, with all that the linked exchanges share. `at` gives the same, as one of those has it."""

    def __init__(self, settings: Settings, journal: Journal) -> None:
        self.settings = settings
        self.name = settings.exchange.comp_id
        """The exchange's name as a market."""
        self.fix_port = settings.fix.port
        self.is_open = False
        self.is_stopping = False
        self.failed = asyncio.Event()
        cursor = Cursor(settings) if settings.playback.files else None
        self.clock = _clock_for(settings, cursor)
        self.fix_sessions = fix_sessions_of(settings)
        self.recorder = Recorder(journal)
        self.sequencer = Sequencer(Engine(), self.fix_sessions.batch, self.recorder, self.clock, self._on_failure)
        self.player: Player | None = None
        if cursor is not None and isinstance(self.clock, ManualClock):
            self.player = Player(self.sequencer, self.clock, settings, cursor)
        self.activity = Activity(BACKGROUND_SESSION)
        self.sequencer.listeners.append(self.activity.on_events)
        self.price_history = PriceHistory()
        self.lister = Lister(self.sequencer, settings.exchange)
        self.fix_application = FixApplication(self.sequencer, self.fix_sessions, self.activity, self.lister)
        self.acceptor = Acceptor(
            self.sequencer,
            self.fix_sessions,
            self.fix_application,
            settings.fix.max_connections,
            settings.fix.max_unsent_mb * MEGABYTE,
        )
        self.market = market_of(settings)
        self.containment = Containment(self.sequencer, self._on_undone, self.fix_application.on_unreported)
        self.sequencer.safeguard = self.containment
        self._exchanges = {
            HOME: _Exchange(self.name, self.sequencer, self.fix_sessions, self.activity, self.fix_application)
        }
        self._exchanges |= {name: self._link(name) for name in settings.linked_names}
        self.sweeps = SweepCheck(self.sequencer, self.fix_sessions, self.market) if settings.linked_names else None
        for key, watch in self.sweeps.watches.items() if self.sweeps else ():
            self._exchanges[key].fix_application.sweeps = watch
        self.away_markets = AwayMarkets(self.sequencer, self.lister, self.market, settings)
        delays_ms = {each.name: each.order_delay_ms for each in settings.away_markets}
        delays_ms[HOME] = settings.exchange.order_delay_ms
        self.away_markets.simulators += [
            OrderDelay(each.sequencer, delays_ms[key], self.fix_sessions, each.fix_application)
            for key, each in self._exchanges.items()
        ]
        self.notices = Notices(self.sequencer, settings)
        every_bytes = settings.storage.snapshot_mb * MEGABYTE
        if isinstance(in_memory := journal.local_view(), MemoryJournal):
            every_bytes = min(every_bytes, in_memory.retain_bytes // 2)
        self._snapshots = Snapshots(self.sequencer, self.fix_sessions, every_bytes, self.committed)
        self._tasks: list[asyncio.Task[None]] = []
        self._awaiting_commit: set[asyncio.Future[None]] = set()

    @property
    def queries(self) -> Queries:
        return self.sequencer.engine.queries

    def at(self, key: str) -> "Venue":
        """Returns the venue as a linked exchange has it, or HOME. Use it for one request, and do not keep it."""
        if key == self.sequencer.engine.key:
            return self
        other = copy(self)
        vars(other).update(self._exchanges[key]._asdict())
        return other

    def exchanges(self) -> list["Venue"]:
        """Returns the venue as each exchange has it, the home exchange first."""
        return [self.at(key) for key in self._exchanges]

    def of_order(self, order_id: int) -> "Venue":
        """Returns the venue as the exchange that has or had this order has it, or else the home exchange."""
        return self.at(exchange_of(self.sequencer.engine, self.recorder, order_id))

    def _link(self, name: str) -> _Exchange:
        sequencer = self.sequencer.at(name)
        fix_sessions = self.fix_sessions.linked[name]
        activity = Activity(BACKGROUND_SESSION)
        sequencer.listeners.append(activity.on_events)
        application = FixApplication(sequencer, fix_sessions, activity, self.lister, self.fix_application.publisher)
        self.fix_application.linked[name] = application
        return _Exchange(name, sequencer, fix_sessions, activity, application)

    async def open(self) -> None:
        """Recovers the stored state, applies the configuration, and starts trading and the background tasks. A standby
        first follows the primary's journal until it takes over."""
        sequencer = self.sequencer
        recovery = Recovery(sequencer.engine, self.recorder, self.fix_sessions)
        start = recovery.run()
        await recovery.follow(start)
        check_stored_data(self.queries, self.player.cursor if self.player else None)
        self._snapshots.start(start)
        self.spawn(self.recorder.journal.run())
        stored_ms = self.queries.now_ms
        is_reconfigured = self.queries.market != self.market
        if stored_ms:
            self.clock.resume(stored_ms)
        sequencer.begin()
        if self.queries.edition != CURRENT_EDITION:
            sequencer.submit(AdoptRules(self.queries.now_ms, CURRENT_EDITION))
        for session in self.fix_sessions.by_comp_id.values():
            queries = sequencer.engine.at(session.market).queries
            if session.profile.cancel_on_disconnect and (
                queries.open_order_count_of(session.comp_id) or queries.delayed
            ):
                self._cancel_on_disconnect(session, queries)
        apply_configuration(sequencer, self.market, self.settings.background.is_on)
        self._start_markets(stored_ms, is_reconfigured)
        await self.committed()
        self.away_markets.start(self.spawn)
        if self.player is not None:
            self.spawn(self.player.run(self.committed))
        if isinstance(self.clock, PacedClock):
            self.spawn(self.clock.run())
        if self.notices.mailer is not None:
            self.spawn(self.notices.mailer.run())
        self.spawn(self._poll_each_second())
        self.spawn(self._run_timers())
        self.spawn(self._send_late_prints())
        self.spawn(self.acceptor.tick_forever())
        self.is_open = True
        self.acceptor.refusal_reason = ""

    async def close(self) -> None:
        """Stops the background tasks, disconnects the FIX clients, and saves a last snapshot."""
        for task in self._tasks:
            task.cancel()
        await self.acceptor.stop("The exchange is shutting down")
        self._snapshots.stop_waiting()
        if self.is_open and self.recorder.journal.is_writable():
            # A replicated journal may lose its quorum meanwhile. The snapshot is then not worth an endless wait.
            saving = asyncio.create_task(self._snapshots.save_last())
            while not saving.done() and self.recorder.journal.is_writable():
                await asyncio.wait([saving], timeout=0.1)
            if not saving.cancel():
                saving.result()

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        """Starts a background task that runs until the venue closes. If the task raises, the exchange stops."""

        def on_done(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                self.sequencer.fail(error)

        self._tasks.append(asyncio.create_task(work))
        self._tasks[-1].add_done_callback(on_done)

    def committed(self) -> asyncio.Future[None]:
        """Commits the current batch, and returns a future that is done once the batch is in the journal and its FIX
        messages have been released."""
        future: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._awaiting_commit.add(future)
        future.add_done_callback(self._awaiting_commit.discard)
        self.sequencer.when_committed(lambda: None if future.done() else future.set_result(None))
        self.sequencer.commit()
        if self.sequencer.home.failure is not None:
            self._on_failure()
        return future

    async def execute(self, make: Callable[[int], Command]) -> list[Event]:
        """Runs the command that `make` builds from the current time, and returns its events once they are in the
        journal. Raises Refused if the engine refuses the action."""

        def submit() -> list[Event]:
            command = make(self.sequencer.now_ms)
            ENCODER.encode(command)  # One that the journal could not hold must fail now, and not at the commit.
            return self.sequencer.submit(command)

        events = await self.record(submit)
        for event in events:
            if isinstance(event, ActionRefused):
                raise Refused(event.text)
        return events

    async def record(self, work: Callable[[], T]) -> T:
        """Calls `work`, which submits commands, in a batch of its own. Returns its result once the batch is in the
        journal."""
        self.sequencer.begin()
        try:
            self.sequencer.savepoint()
            self.sequencer.commit()  # What the timers did is then in the histories that the work may read.
            result = work()
        finally:
            committed = self.committed()
        await committed
        await self.clock.catch_up()
        return result

    def mpids(self) -> dict[str, None]:
        """Returns, as a dict's keys, every MPID that is configured, has logged on as a guest, or has traded."""
        sessions = self.fix_sessions.by_comp_id.values()
        known = [mpid for mpid in self.queries.participants if mpid not in self.market.exchange_names()]
        return dict.fromkeys([*known, *(mpid for each in sessions for mpid in each.profile.mpids)])

    async def advance(self, ms: int) -> None:
        """Moves the manual clock forward by `ms`, running all that falls due. Raises Refused on a real clock."""
        if not (isinstance(self.clock, ManualClock) and self.clock.is_manual):
            raise Refused(
                "The clock is real, so it cannot be advanced. For a manual one, start the server with --clock manual, "
                'or in Python with Venue.start(market, clock="manual")'
            )
        try:
            await self.clock.advance(ms)
        except Interrupted:
            raise Refused("The exchange was reset while the clock was being advanced") from None
        await self.execute(Tick)

    async def reset(self, keep_seq_nums: bool = False) -> None:
        """Disconnects every client, and returns the exchange to its configured starting state. OrderIDs and ExecIDs
        keep counting, so that none is ever used twice."""
        sequencer = self.sequencer
        try:
            # To open a large file takes a while, and clients are served meanwhile.
            cursor = await asyncio.to_thread(Cursor, self.settings) if self.player else None
        except RecordingError as error:
            raise Refused(f"Playback cannot start again: {error}") from None
        await self.clock.interrupt()
        if self.player and cursor:
            self.player.load(cursor)
        sequencer.begin()
        self.acceptor.disconnect_all("The exchange was reset")
        sequencer.commit()
        sequencer.submit(Reset(self.clock.start_ms()))
        self.clock.restart()
        for each in self._exchanges.values():
            each.activity.forget_trading()
        self.price_history.forget()
        self.fix_sessions.forget_all(keep_seq_nums)
        self.recorder.forget_all(self.queries.last.order_id + 1)
        sequencer.commit()
        self._start_markets()
        await self.committed()
        await self.clock.catch_up()

    def _cancel_on_disconnect(self, session: Session, queries: Queries) -> None:
        """Cancels a session's orders after a restart, and then those that its delayed requests will have entered."""
        now_ms = self.queries.now_ms
        self.containment.submit_unrefusable(Disconnect(now_ms, session.comp_id), session.market)
        if any(each.session == session.comp_id for each in queries.delayed):
            self.containment.submit_unrefusable(DelayRequest(now_ms, session.comp_id, "", ""), session.market)

    def _start_markets(self, stored_ms: int = 0, is_reconfigured: bool = False) -> None:
        """Starts playback and the simulated away markets afresh. Playback starts first, so that the simulated markets
        keep out of its symbols."""
        if self.sweeps is not None:
            self.sweeps.start_afresh(has_lost_evidence=stored_ms != 0)
        if self.player is not None:
            self.sequencer.begin()
            self.player.start()
        self.away_markets.restart_all(stored_ms, is_reconfigured)

    def _on_undone(self) -> None:
        """Brings the gateway's own state back in line with the engine after a failed command has been rolled back."""
        for each in self._exchanges.values():
            each.activity.forget_undone(each.sequencer.engine.queries)
            each.fix_application.on_undone()
        self.away_markets.reload_state()
        if self.sweeps is not None:
            self.sweeps.judge(self.sequencer.now_ms - 1)
            self.sweeps.start_afresh(has_lost_evidence=True)
        # A client may well send the same again, and a fresh snapshot makes the next rebuild quick.
        self._snapshots.save_soon()

    async def _run_timers(self) -> None:
        """Runs the engine's timers as they fall due, for as long as the venue is open."""
        while True:
            self.sequencer.set_alarm()
            await self.sequencer.alarm.wait()
            self.sequencer.begin()
            self.sequencer.savepoint()
            self.sequencer.commit()

    async def _send_late_prints(self) -> None:
        """Runs a batch whenever a print is due on the consolidated feed, so that the publisher sends it."""
        while True:
            await self.fix_application.publisher.late.alarm.wait()
            self.sequencer.begin()
            self.sequencer.savepoint()
            self.sequencer.commit()

    async def _poll_each_second(self) -> None:
        """Samples prices for the console's chart once a second, and keeps the simulated away markets active while any
        FIX client is connected."""
        while True:
            await asyncio.sleep(1)
            if self.acceptor.sockets:
                self.away_markets.note_activity()
            self.price_history.sample_all(self.queries)

    def _on_failure(self) -> None:
        self.failed.set()
        for future in self._awaiting_commit:
            if not future.done():
                future.set_exception(Stopped())
                future.exception()
