"""An error of the exchange's own must not stop it, and must not leave half-changed state trading.

So if a command or its reports fail, the exchange goes back to the last recorded state and carries on. The failed
command is never recorded, so it cannot trouble a restart either. The log has the traceback, and the metric
`fixvenue_internal_errors_total` counts it.

- A FIX request changes nothing, and its ClOrdID stays free. An order is rejected, a cancel or a replace gets an
  OrderCancelReject, and anything else gets a BusinessMessageReject.
- An HTTP call changes nothing, and answers 500.
- If an order's timer fails, the order is cancelled, with the reason in Text(58).
- If an auction fails, the phase changes without it.
- If only the report of a timer or of a cancel on disconnect fails, the event stands, and the session gets News that
  says how the order is.

Market data subscribers then get a fresh snapshot. Going back runs the journal since the last snapshot again, so trading
pauses for about as long as a restart would take. With `--ephemeral` or NATS, that part of the journal must still be in
memory. If a very large state has pushed it out, the server stops, and on NATS the standby takes over.

In the code, nothing of a batch is recorded or sent until its commit. The replies since the savepoint are taken back,
and the engine is built again from the journal and the batch's earlier commands. A timer cannot be refused as a request
can, and would fail again at once. So the due timers then run one by one, and the one that fails is given up.
"""

from collections.abc import Callable
from typing import Final

import structlog

from exchange.commands import AbandonTimer, Command, RunTimer, Tick
from exchange.engine import Engine
from exchange.events import Event
from exchange.model.market import HOME
from gateway.sequencing.sequencer import Sequencer, Stopped
from gateway.storage.recorder import Recorder
from gateway.storage.recovery import Recovery

log = structlog.get_logger()

MAX_FAILED_TIMERS: Final = 10
"""After this many timers fail in a row, the others that are due are abandoned, as each failure costs a rebuild."""


class Containment:
    def __init__(
        self, sequencer: Sequencer, on_undone: Callable[[], None], on_unreported: Callable[[Event], None]
    ) -> None:
        self.errors = 0
        self._sequencer = sequencer
        self._on_undone = on_undone
        self._on_unreported = on_unreported

    def log_error(self, error: Exception, what: str) -> None:
        self.errors += 1
        log.error(f"internal error: {what}", exc_info=error)

    def undo(self, error: Exception, command: Command | None) -> None:
        """Logs an internal error, and rolls the engine and the queued replies back to the savepoint.

        `command` is the command that failed, or None if the error came before or after it. Raises Stopped if the
        journal no longer reaches back to a snapshot.
        """
        self.log_error(error, f"{'a request' if command is None else type(command).__name__} was undone")
        try:
            self._sequencer.discard_replies()
            if command is not None or self._sequencer.recorder.has_commands_since_mark():
                self._rebuild()
            self._on_undone()
        except Exception as second:
            self._sequencer.fail(second)
            raise Stopped from second

    def submit_unrefusable(self, command: Command, key: str = HOME) -> bool:
        """Runs a command that no client could retry, such as a timer, and returns whether the engine completed it. Its
        effects stand even if some of its reports cannot be written. `key` names a linked exchange."""
        if self._sequencer.failure is not None:
            raise Stopped
        self._sequencer.mark()
        try:
            events = self._sequencer.at(key).run(command)
        except Exception as error:
            self.undo(error, command)
            return False
        self._sequencer.at(key).publish(events, self._on_report_failed)
        self._sequencer.mark()
        return True

    def _on_report_failed(self, error: Exception, event: Event) -> None:
        self.log_error(error, "a report was not written")
        self._on_unreported(event)

    def run_timers_one_by_one(self) -> None:
        """Runs each due timer as a command of its own, and abandons any timer that fails."""
        engine = self._sequencer.engine
        now_ms = self._sequencer.now_ms
        failures = 0
        while (due_ms := engine.next_deadline_ms()) <= now_ms:
            if engine.next_timer_ms() < due_ms:
                self._submit_or_stop(Tick(due_ms - 1))
            if failures < MAX_FAILED_TIMERS and self.submit_unrefusable(RunTimer(due_ms)):
                failures = 0
            else:
                failures += 1
                if not self.submit_unrefusable(AbandonTimer(due_ms)):
                    self._submit_or_stop(AbandonTimer(due_ms, does_nothing_else=True))
        self._submit_or_stop(Tick(now_ms))

    def _submit_or_stop(self, command: Command) -> None:
        if not self.submit_unrefusable(command):
            self._sequencer.fail(RuntimeError("Time cannot pass: see the errors above. The stored data is unharmed"))
            raise Stopped

    def _rebuild(self) -> None:
        """Rebuilds the engine and the recorder as of the savepoint, from the journal and the batch's earlier
        commands."""
        engine = Engine()
        recorder = Recorder(self._sequencer.recorder.journal.local_view())
        Recovery(engine, recorder).run()
        for key, command in self._sequencer.recorder.commands_before_mark():
            recorder.run(engine.at(key), command)
        self._sequencer.engine.take_over(engine)
        self._sequencer.recorder.roll_back_to(recorder)
