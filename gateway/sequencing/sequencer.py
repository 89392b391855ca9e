"""The sequencer runs commands one at a time. A commit records them, and only then lets their replies leave.

Whoever starts work calls `begin`, then `savepoint` before each request, submits the request's commands, and calls
`commit`, with no `await` in between. If a command raises, all since the savepoint is undone: see `containment.py`.

Each linked exchange has a `LinkedSequencer`, through which its part of the gateway sees only that exchange. All of them
share the home exchange's batch and journal.
"""

from collections.abc import Callable
from time import time_ns
from typing import Final, Protocol, final

from exchange.commands import Command, Tick
from exchange.engine import Engine
from exchange.events import Event, MarketQuote, OrderEvent, Printed
from exchange.model.hours import NEVER
from exchange.model.market import HOME
from gateway.sequencing.activity import Latency
from gateway.sequencing.clock import Alarm, Clock
from gateway.sessions.batch import Batch, PendingWrite
from gateway.storage.recorder import Recorder

NO_COMMAND: Final = Tick(0)


class Stopped(Exception):
    """The sequencer has failed. What is in memory can no longer be trusted, so nothing more is recorded or sent."""


class Undone(Exception):
    """A command raised an internal error. Everything since the savepoint has been rolled back, and trading goes on."""


class Safeguard(Protocol):
    """Handles internal errors for the sequencer. `Containment` implements it."""

    def log_error(self, error: Exception, what: str) -> None: ...

    def undo(self, error: Exception, command: Command | None) -> None: ...

    def run_timers_one_by_one(self) -> None: ...

    def submit_unrefusable(self, command: Command, key: str = HOME) -> bool: ...


class Sequencer:
    safeguard: Safeguard

    def __init__(
        self, engine: Engine, batch: Batch, recorder: Recorder, clock: Clock, on_failure: Callable[[], None]
    ) -> None:
        self.engine = engine
        self.batch = batch
        self.recorder = recorder
        self.clock = clock
        self.home = self
        """The home exchange's sequencer. Only its `failure` and its counts are kept up to date."""
        self.linked: dict[str, Sequencer] = {}
        self.now_ms = 0
        """The exchange's time, with which the commands of this batch are stamped."""
        self.listeners: list[Callable[[list[Event]], None]] = []
        """Called with each command's events as soon as it has run. Anything they send must wait for the commit."""
        self.rare_event_listeners: list[Callable[[Event], None]] = []
        """Called for every event except `OrderEvent` and `Printed`, so that they add no cost to an order."""
        self.quote_listeners: list[Callable[[MarketQuote], None]] = []
        """Called with each linked exchange's true quote, after the events that changed it. Use those of `home`."""
        self.shown_listeners: list[Callable[[MarketQuote], None]] = []
        """Called with each such quote once the other exchanges have seen it. Use those of `home`."""
        self.command: Command = NO_COMMAND
        """The command that is running, or that ran last."""
        self.before_commit: list[Callable[[], None]] = []
        """Called at the start of each commit, while messages can still join the batch."""
        self.latency = Latency()
        self.journaled_bytes = 0
        self.uncommitted = 0
        """How many batches are waiting for the journal to confirm them."""
        self._began_us = 0
        self.alarm: Alarm = clock.alarm()
        """Rings when the engine has a timer due."""
        self.failure: Exception | None = None
        self._on_failure = on_failure
        self._when_committed: list[Callable[[], None]] = []
        self._callbacks_at_savepoint = 0
        self._deadline_ms = NEVER
        self._call_at_bytes = NEVER
        self._on_bytes: Callable[[], None] = lambda: None

    def at(self, key: str) -> "Sequencer":
        """Returns the sequencer of a linked exchange, or of HOME."""
        home = self.home
        if key != HOME and key not in home.linked:
            home.linked[key] = LinkedSequencer(home, key)
        return home if key == HOME else home.linked[key]

    def begin(self) -> None:
        """Starts a batch, and reads the clock for its commands."""
        self._began_us = time_ns() // 1000
        wall_ms = self._began_us // 1000
        self.batch.now_ms = wall_ms
        self.now_ms = max(self.clock.at(wall_ms), self.engine.queries.now_ms)
        if self.linked:
            for each in self.linked.values():
                each.now_ms = self.now_ms
        self.mark()

    def savepoint(self) -> None:
        """Sets the point to which a failure of the next request rolls back. Timers that are due run first, so that a
        failing timer cannot undo the request."""
        self.mark()
        if self.engine.next_timer_ms() <= self.now_ms:
            try:
                self.submit(Tick(self.now_ms))
            except Undone:
                self.safeguard.run_timers_one_by_one()
            self.mark()

    def mark(self) -> None:
        """Sets the point to which a failure rolls back, without running any timers."""
        self.batch.savepoint += 1
        self.recorder.mark()
        self._callbacks_at_savepoint = len(self._when_committed)

    def submit(self, command: Command, answer: Callable[[list[Event]], None] | None = None) -> list[Event]:
        """Runs a command, passes its events to `answer` and then to the listeners, and returns them.

        `answer` lets the sender reply to its own request. On an internal error, this rolls back to the savepoint and
        raises Undone.
        """
        if self.home.failure is not None:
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
        """Applies a command to the engine and adds it to the batch's record, without notifying the listeners."""
        self.command = command
        return self.recorder.run(self.engine, command)

    def publish(self, events: list[Event], on_error: Callable[[Exception, Event], None] | None = None) -> None:
        """Passes the events of the command that has just run to the listeners, and so all that it caused elsewhere.

        With `on_error`, they go one at a time, and an event that a listener fails on does not stop the rest.
        """
        turns = self.engine.turns
        if turns is None:
            self._notify(events, on_error)
            return
        home = self.home
        shown = self.engine.quotes_shown()
        for turn in turns:
            sequencer = home.at(turn.key)
            sequencer.command = NO_COMMAND if turn.command is None else turn.command
            sequencer._notify(turn.events, on_error)
            for quote in turn.quotes:
                for listener in home.quote_listeners:
                    listener(quote)
        for quote in shown:
            for listener in home.shown_listeners:
                listener(quote)

    def _notify(self, events: list[Event], on_error: Callable[[Exception, Event], None] | None) -> None:
        if on_error is not None:
            for each in events:
                try:
                    self._notify([each], None)
                except Exception as error:
                    on_error(error, each)
            return
        for listener in self.listeners:
            listener(events)
        for event in events:
            if not isinstance(event, OrderEvent) and not isinstance(event, Printed):
                for rare_event_listener in self.rare_event_listeners:
                    rare_event_listener(event)

    def discard_replies(self) -> None:
        """Discards the messages and commit callbacks that were queued since the savepoint. None has been sent, since
        the batch is not yet in the journal."""
        del self._when_committed[self._callbacks_at_savepoint :]
        for session in self.batch.changed:
            session.roll_back()

    def when_committed(self, callback: Callable[[], None]) -> None:
        self._when_committed.append(callback)

    def commit(self) -> None:
        """Writes the batch to the journal. Its messages are sent, and its callbacks run, once that write is safe."""
        if self.failure is not None:
            return
        batch = self.batch
        try:
            for finish in self.before_commit:
                finish()
            delivery = _Delivery(self, batch.take_writes(), self._when_committed, self._began_us)
            self._when_committed = []
            if batch.changed or self.recorder.commands:
                changed, batch.changed = batch.changed, []
                self.uncommitted += 1
                self.journaled_bytes += self.recorder.commit(changed, delivery.run)
            elif delivery.writes or delivery.callbacks:
                self.uncommitted += 1
                self.recorder.journal.after_commits(delivery.run)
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
        """Sets the alarm to the engine's next deadline."""
        self._deadline_ms = self.engine.next_deadline_ms()
        self.alarm.set(self._deadline_ms)

    def call_after_bytes(self, journaled_bytes: int, callback: Callable[[], None]) -> None:
        """Calls `callback` once, after this many more bytes have been journaled. It replaces any earlier callback."""
        self._call_at_bytes = self.journaled_bytes + journaled_bytes
        self._on_bytes = callback

    def fail(self, error: Exception) -> None:
        """Stops the exchange because of `error`, so that nothing more is journaled or sent."""
        if self.failure is None:
            self.failure = error
            self._on_failure()


@final
class LinkedSequencer(Sequencer):
    """Runs commands on one linked exchange, and has listeners of its own. Its batches are the home exchange's."""

    def __init__(self, home: Sequencer, key: str) -> None:
        super().__init__(home.engine.at(key), home.batch, home.recorder, home.clock, home._on_failure)
        self.home = home
        self.now_ms = home.now_ms
        self.safeguard = home.safeguard
        self.before_commit = home.before_commit

    def begin(self) -> None:
        self.home.begin()

    def savepoint(self) -> None:
        self.home.savepoint()

    def when_committed(self, callback: Callable[[], None]) -> None:
        self.home.when_committed(callback)

    def commit(self) -> None:
        self.home.commit()

    def fail(self, error: Exception) -> None:
        self.home.fail(error)


@final
class _Delivery:
    """A batch's socket writes and callbacks, which run once the batch is in the journal."""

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
