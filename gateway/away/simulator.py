"""A simulator plays an away market or the background traders. It sleeps on the exchange clock between turns."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Final

import structlog

from exchange.model.hours import NEVER
from gateway.sequencing.sequencer import Sequencer, Stopped

log = structlog.get_logger()
RESTART_MS: Final = 1_000
UNATTENDED_STEP_MS: Final = 30_000


class Simulator(ABC):
    def __init__(self, name: str, sequencer: Sequencer, is_attended: Callable[[], bool]) -> None:
        self.name = name
        self.sequencer = sequencer
        self.alarm = sequencer.clock.alarm()
        self.is_attended = is_attended
        """Returns whether anyone has used the exchange lately."""

    @abstractmethod
    def act(self, now_ms: int) -> int:
        """Submits what is due. Returns when it next has work, or NEVER."""

    @abstractmethod
    def start_over(self) -> None:
        """Forgets all that the engine's state does not tell."""

    @abstractmethod
    def resume(self, now_ms: int) -> None:
        """Goes on after a restart as if it had just had its turn, and sets the alarm for the next."""

    def after_failure(self, now_ms: int) -> None:
        self.start_over()

    async def run(self) -> None:
        while True:
            await self.alarm.wait()
            self.wake()

    def wake(self) -> None:
        """A failure is logged, and the simulator starts again a moment later. The exchange goes on."""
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
        """With nobody there to see, the market dozes, and so writes little to the journal."""
        return self.sequencer.clock.next_step_ms(step_ms if self.is_attended() else UNATTENDED_STEP_MS)
