"""A simulator plays an away market or the background traders. It sleeps on the exchange clock between turns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Final

import structlog

from exchange.model.hours import NEVER
from gateway.sequencing.sequencer import Sequencer, Stopped

log = structlog.get_logger()
RESTART_MS: Final = 1_000
IDLE_STEP_MS: Final = 30_000


class Simulator(ABC):
    def __init__(self, name: str, sequencer: Sequencer, is_in_use: Callable[[], bool]) -> None:
        self.name = name
        self.sequencer = sequencer
        self.alarm = sequencer.clock.alarm()
        self.is_in_use = is_in_use
        """Returns whether anyone has used the exchange lately."""

    @abstractmethod
    def act(self, now_ms: int) -> int:
        """Submits the commands that are due at this time. Returns the time of the simulator's next turn, or NEVER."""

    @abstractmethod
    def reset(self) -> None:
        """Discards the simulator's own state, and rebuilds it from the engine's."""

    @abstractmethod
    def resume(self, now_ms: int) -> None:
        """Schedules the simulator's next turn after a restart, as if it had just had one."""

    def after_failure(self, now_ms: int) -> None:
        self.reset()

    async def run(self) -> None:
        while True:
            await self.alarm.wait()
            self.run_turn()

    def run_turn(self) -> None:
        """Runs one turn of the simulator as a batch of its own, and sets the alarm for the next.

        If the turn fails, the error is logged and the simulator restarts a moment later. The exchange goes on.
        """
        sequencer = self.sequencer
        sequencer.begin()
        self.alarm.set(NEVER)
        try:
            sequencer.savepoint()
            next_ms = self.act(sequencer.now_ms)
        except Stopped:
            return
        except Exception:
            log.exception("a task failed, and is restarted", task=self.name)
            self.after_failure(sequencer.now_ms)
            next_ms = sequencer.clock.next_step_ms(RESTART_MS)
        self.alarm.bring_forward(next_ms)
        sequencer.commit()

    def next_step_ms(self, step_ms: int) -> int:
        """Returns the time of the next step, for steps of this length.

        While nobody is using the exchange the steps are much longer, so that little is written to the journal.
        """
        return self.sequencer.clock.next_step_ms(step_ms if self.is_in_use() else IDLE_STEP_MS)
