"""On the real clock, playback runs on a manual clock that the wall clock pulls along at some speed.

It never passes an alarm that has yet to ring. So however far the machine falls behind, rows, timers and away answers
keep the order that they have under the manual clock.
"""

import asyncio
import math
from time import monotonic

from exchange.model.hours import NEVER
from gateway.sequencing.clock import LONGEST_SLEEP_MS, Alarm, ManualClock

SHORTEST_SLEEP_MS = 2
"""The shortest sleep in wall-clock time. Recorded rows that fall due during one sleep share a batch."""


class PacedClock(ManualClock):
    is_manual = False

    def __init__(self, start_ms: int) -> None:
        super().__init__(start_ms)
        self._speed = 0.0
        self._since = (monotonic(), start_ms)
        self._wake = asyncio.Event()

    def pace(self, speed: float) -> None:
        """Sets the clock's speed as a multiple of real time. Zero pauses it. Infinity jumps from each alarm to the
        next, so an alarm must be set."""
        self._target_ms = self.now_ms()
        self._speed = speed
        self._since = (monotonic(), self._now_ms)
        self._wake.set()

    def at(self, wall_ms: int) -> int:
        if not self._moving.locked():
            self._now_ms = max(self._now_ms, min(self._paced_ms(), self._next_alarm().due_ms))
        return self._now_ms

    def resume(self, time_ms: int) -> None:
        """Sets the clock to `time_ms`, and pauses it until `pace` is called."""
        super().resume(time_ms)
        self._speed = 0.0
        self._since = (monotonic(), time_ms)

    def on_set(self, alarm: Alarm) -> None:
        self._wake.set()

    async def catch_up(self) -> None:
        """Does nothing, since `run` rings this clock's alarms as they fall due."""

    async def wait_until_idle(self) -> None:
        """Waits, while the clock is paused, until every alarm that is due has been handled. A pause can stop the clock
        on an alarm that has yet to ring."""
        while not self._speed and (self._moving.locked() or self._next_alarm().due_ms <= self._now_ms):
            await asyncio.sleep(SHORTEST_SLEEP_MS / 1000)

    async def interrupt(self) -> None:
        """Does nothing, since this clock is never advanced by hand and so has no advance to abort."""

    async def run(self) -> None:
        """Moves the clock along at its speed for ever, and rings each alarm in turn."""
        loop = asyncio.get_running_loop()
        while True:
            self._target_ms = max(self._paced_ms(), self._now_ms)
            while (alarm := self._next_alarm()).due_ms <= self._target_ms:
                async with self._moving:
                    self._now_ms = max(self._now_ms, alarm.due_ms)
                    await alarm.ring_and_wait()
            self._wake.clear()
            wait_ms = (alarm.due_ms - self._paced_ms()) / self._speed if self._speed else LONGEST_SLEEP_MS
            timer = loop.call_later(min(max(wait_ms, SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS) / 1000, self._wake.set)
            await self._wake.wait()
            timer.cancel()

    def _paced_ms(self) -> int:
        """Returns the time that the clock would show at its speed if no alarm held it back."""
        if self._speed == math.inf:
            return NEVER - 1
        since_s, since_ms = self._since
        return since_ms + int((monotonic() - since_s) * 1000 * self._speed)
