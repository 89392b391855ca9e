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
"""Rows that fall due within this much of the wall clock share a batch."""


class PacedClock(ManualClock):
    is_manual = False

    def __init__(self, start_ms: int) -> None:
        super().__init__(start_ms)
        self._speed = 0.0
        self._since = (monotonic(), start_ms)
        self._look_again = asyncio.Event()

    def pace(self, speed: float) -> None:
        """Zero stands still. Infinity goes from one alarm straight to the next, so there must be one."""
        self._target_ms = self.now_ms()
        self._speed, self._since = speed, (monotonic(), self._now_ms)
        self._look_again.set()

    def at(self, wall_ms: int) -> int:
        if not self._moving.locked():
            self._now_ms = max(self._now_ms, min(self._paced_ms(), self._next_alarm().due_ms))
        return self._now_ms

    def resume(self, time_ms: int) -> None:
        """It stands still until it is given a pace."""
        super().resume(time_ms)
        self._speed, self._since = 0.0, (monotonic(), time_ms)

    def on_set(self, alarm: Alarm) -> None:
        self._look_again.set()

    async def catch_up(self) -> None:
        """It runs by itself."""

    async def wait_until_idle(self) -> None:
        """A pause can stop the clock on an alarm that has yet to ring. This waits until all that is due has run."""
        while not self._speed and (self._moving.locked() or self._next_alarm().due_ms <= self._now_ms):
            await asyncio.sleep(SHORTEST_SLEEP_MS / 1000)

    async def interrupt(self) -> None:
        """No advance is ever under way."""

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._target_ms = max(self._paced_ms(), self._now_ms)
            while (alarm := self._next_alarm()).due_ms <= self._target_ms:
                async with self._moving:
                    self._now_ms = max(self._now_ms, alarm.due_ms)
                    await alarm.ring_and_wait()
            self._look_again.clear()
            wait_ms = (alarm.due_ms - self._paced_ms()) / self._speed if self._speed else LONGEST_SLEEP_MS
            timer = loop.call_later(min(max(wait_ms, SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS) / 1000, self._look_again.set)
            await self._look_again.wait()
            timer.cancel()

    def _paced_ms(self) -> int:
        if self._speed == math.inf:
            return NEVER - 1
        since_s, since_ms = self._since
        return since_ms + int((monotonic() - since_s) * 1000 * self._speed)
