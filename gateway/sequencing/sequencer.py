"""The sequencer runs commands one at a time. A commit records them, and only then lets their replies leave.

Whoever starts work calls `begin`, then `savepoint` before each request, submits the request's commands, and calls
`commit`, with no `await` in between. If a command raises, all since the savepoint is undone: see `containment.py`.
"""

from collections.abc import Callable
from time import time_ns
from typing import Protocol, final

from exchange.commands import Command, Tick
from exchange.engine import Engine
from exchange.events import Event, OrderEvent, Printed
from exchange.model.hours import NEVER
from gateway.sequencing.clock import Alarm, Clock
from gateway.sequencing.latency import Latency
from gateway.sessions.batch import Batch, PendingWrite
from gateway.storage.recorder import Recorder


class Stopped(Exception):
    """The sequencer has failed. What is in memory can no longer be trusted, so nothing more is recorded or sent."""


class Undone(Exception):
    """A command met an internal error. All since the savepoint has been undone, and trading goes on."""


class Safeguard(Protocol):
    def log_error(self, error: Exception, what: str) -> None: ...

    def undo(self, error: Exception, command: Command | None) -> None: ...

    def run_timers_one_by_one(self) -> None: ...

    def submit_unrefusable(self, command: Command) -> bool: ...


@final
class Sequencer:
    safeguard: Safeguard

    def __init__(
        self, engine: Engine, batch: Batch, recorder: Recorder, clock: Clock, on_failure: Callable[[], None]
    ) -> None:
        self.engine = engine
        self.batch = batch
        self.recorder = recorder
        self.clock = clock
        self.now_ms = 0
        """The exchange clock, for the commands of this batch."""
        self.listeners: list[Callable[[list[Event]], None]] = []
        """Told of each command's events at once. What they send to the world must wait for the commit."""
        self.rare_event_listeners: list[Callable[[Event], None]] = []
        """Likewise, but of each event that is not an order's step or a print, so they cost those paths nothing."""
        self.command: Command = Tick(0)
        """The latest."""
        self.before_commit: list[Callable[[], None]] = []
        self.latency = Latency()
        self.journaled_bytes = 0
        self.uncommitted = 0
        self._began_us = 0
        self.alarm: Alarm = clock.alarm()
        """Rings when the engine has a timer due."""
        self.failure: Exception | None = None
        self._on_failure = on_failure
        self._when_committed: list[Callable[[], None]] = []
        self._callbacks_at_savepoint = 0
        self._deadline_ms = NEVER
        self._call_at_bytes = NEVER
        self._on_bytes: Callable[[], None] = _nothing

    def begin(self) -> None:
        self._began_us = time_ns() // 1000
        wall_ms = self._began_us // 1000
        self.batch.now_ms = wall_ms
        self.now_ms = max(self.clock.at(wall_ms), self.engine.queries.now_ms)
        self.mark()

    def savepoint(self) -> None:
        """Timers that are due run first, so that one of them cannot take a request down with it."""
        self.mark()
        if self.engine.next_timer_ms() <= self.now_ms:
            try:
                self.submit(Tick(self.now_ms))
            except Undone:
                self.safeguard.run_timers_one_by_one()
            self.mark()

    def mark(self) -> None:
        self.batch.savepoint += 1
        self.recorder.mark()
        self._callbacks_at_savepoint = len(self._when_committed)

    def submit(self, command: Command, answer: Callable[[list[Event]], None] | None = None) -> list[Event]:
        """`answer` is for the sender, who alone knows the request. It sees the events before the listeners do."""
        if self.failure is not None:
            raise Stopped
        try:
            events = self.run(command)
            if answer is not None:
                answer(events)
            self.publish(events)
        except Exception as error:
            self.safeguard.undo(error, command)
            raise Undone from error
        return events

    def run(self, command: Command) -> list[Event]:
        self.command = command
        events = self.engine.apply(command)
        self.recorder.add(command, events)
        return events

    def publish(self, events: list[Event]) -> None:
        for listener in self.listeners:
            listener(events)
        for event in events:
            if not isinstance(event, OrderEvent) and not isinstance(event, Printed):
                for listener in self.rare_event_listeners:
                    listener(event)

    def discard_replies(self) -> None:
        """Those since the savepoint. None has left, as the batch is not yet recorded."""
        del self._when_committed[self._callbacks_at_savepoint :]
        for session in self.batch.changed:
            session.roll_back()

    def when_committed(self, callback: Callable[[], None]) -> None:
        self._when_committed.append(callback)

    def commit(self) -> None:
        if self.failure is not None:
            return
        batch, recorder = self.batch, self.recorder
        try:
            for finish in self.before_commit:
                finish()
            delivery = _Delivery(self, batch.take_writes(), self._when_committed, self._began_us)
            self._when_committed = []
            if batch.changed or recorder.has_commands():
                changed, batch.changed = batch.changed, []
                self.uncommitted += 1
                self.journaled_bytes += recorder.commit(changed, delivery.run)
            elif delivery.writes or delivery.callbacks:
                self.uncommitted += 1
                recorder.journal.after_commits(delivery.run)
        except Exception as error:
            self.fail(error)
            return
        self.mark()
        if self.engine.next_deadline_ms() != self._deadline_ms:
            self.set_alarm()
        if self.journaled_bytes >= self._call_at_bytes:
            self._call_at_bytes = NEVER
            self._on_bytes()

    def set_alarm(self) -> None:
        self._deadline_ms = self.engine.next_deadline_ms()
        self.alarm.set(self._deadline_ms)

    def call_after_bytes(self, journaled_bytes: int, callback: Callable[[], None]) -> None:
        self._call_at_bytes, self._on_bytes = self.journaled_bytes + journaled_bytes, callback

    def fail(self, error: Exception) -> None:
        if self.failure is None:
            self.failure = error
            self._on_failure()


@final
class _Delivery:
    def __init__(
        self, sequencer: Sequencer, writes: list[PendingWrite], callbacks: list[Callable[[], None]], began_us: int
    ) -> None:
        self.sequencer = sequencer
        self.writes = writes
        self.callbacks = callbacks
        self.began_us = began_us

    def run(self) -> None:
        self.sequencer.uncommitted -= 1
        for write in self.writes:
            write.deliver()
        if self.writes:
            self.sequencer.latency.observe(time_ns() // 1000 - self.began_us)
        for callback in self.callbacks:
            callback()


def _nothing() -> None:
    pass
