"""The exchange clock is real or is moved by hand. Tasks sleep on its alarms."""

import asyncio
from datetime import UTC, datetime, timedelta
from time import time_ns

from exchange.model.hours import NEVER

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LONGEST_SLEEP_MS = 1_000
"""The longest single sleep. The event loop's clock stops while a laptop is suspended, so a long wait is split up."""
EXACT_ADVANCE_MS = 300_000
"""An advance of the manual clock that is longer than this moves the simulated markets in only `STRIDES` steps."""
STRIDES = 50


class Interrupted(Exception):
    """A reset of the exchange has interrupted an advance of the manual clock."""


def wall_ms() -> int:
    return time_ns() // 1_000_000


def time_text(time_ms: int) -> str:
    """Formats milliseconds since the epoch as an ISO 8601 time in UTC."""
    return (EPOCH + timedelta(milliseconds=time_ms)).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class Alarm:
    """A timer on the exchange clock. One task waits on it, and any code may set it."""

    def __init__(self, clock: "Clock") -> None:
        self.due_ms = NEVER
        self._clock = clock
        self._rung = asyncio.Event()
        self._waiting = asyncio.Event()

    def set(self, due_ms: int) -> None:
        self.due_ms = due_ms
        self._clock.on_set(self)

    def bring_forward(self, due_ms: int) -> None:
        """Sets the alarm to `due_ms`, unless it is already due sooner."""
        if due_ms < self.due_ms:
            self.set(due_ms)

    async def wait(self) -> None:
        self._waiting.set()
        await self._rung.wait()
        self._rung.clear()

    def ring(self) -> None:
        self.due_ms = NEVER
        self._waiting.clear()
        self._rung.set()

    async def ring_and_wait(self) -> None:
        """Wakes the alarm's task, and returns once that task has done its work and is waiting again."""
        await self._waiting.wait()
        self.ring()
        await self._waiting.wait()


class Clock:
    """The real clock. It follows the wall clock, with an offset if the stored data has a later time."""

    is_manual = False

    def __init__(self) -> None:
        self._ahead_ms = 0
        self._timers: dict[Alarm, asyncio.TimerHandle] = {}

    def at(self, wall_ms: int) -> int:
        """Returns the exchange's time at the given wall-clock time."""
        return wall_ms + self._ahead_ms

    def now_ms(self) -> int:
        return self.at(wall_ms())

    def next_step_ms(self, step_ms: int) -> int:
        """Returns the time of the next tick for a periodic task that runs every `step_ms`."""
        return (self.now_ms() // step_ms + 1) * step_ms

    def is_striding(self) -> bool:
        """Returns whether a long manual advance is under way, in which periodic tasks run only at coarse intervals, and
        once more at its end."""
        return False

    def resume(self, time_ms: int) -> None:
        """Continues from the stored time after a restart. If that is ahead of the wall clock, the clock keeps the
        offset, since the engine's time must neither run backwards nor stand still."""
        self._ahead_ms = max(time_ms - wall_ms(), 0)

    def start_ms(self) -> int:
        """Returns the time to which a reset of the exchange would set the clock."""
        return wall_ms()

    def restart(self) -> None:
        """Sets the clock back to its starting time, for a reset of the exchange."""
        self._ahead_ms = 0

    def alarm(self) -> Alarm:
        return Alarm(self)

    def on_set(self, alarm: Alarm) -> None:
        """Schedules an alarm to ring at its new due time."""
        if timer := self._timers.pop(alarm, None):
            timer.cancel()
        if alarm.due_ms != NEVER:
            wait_ms = min(max(alarm.due_ms - self.now_ms(), 0), LONGEST_SLEEP_MS)
            self._timers[alarm] = asyncio.get_running_loop().call_later(wait_ms / 1000, self._check, alarm)

    async def catch_up(self) -> None:
        """Waits until every alarm that is due has been handled. It does nothing on the real clock."""

    async def interrupt(self) -> None:
        """Aborts every advance that is running or queued. It does nothing on the real clock."""

    def _check(self, alarm: Alarm) -> None:
        if alarm.due_ms <= self.now_ms():
            alarm.ring()
        self.on_set(alarm)


class ManualClock(Clock):
    """A clock that stands still until it is advanced. Alarms ring one at a time, by due time and then in order of
    creation, so that runs are repeatable."""

    is_manual = True

    def __init__(self, start_ms: int) -> None:
        self._start_ms = self._now_ms = self._target_ms = start_ms
        self._advance_ms = 0
        self._interruptions = 0
        self._alarms: list[Alarm] = []
        self._moving = asyncio.Lock()
        self._catching_up: asyncio.Task[None] | None = None

    def at(self, wall_ms: int) -> int:
        return self._now_ms

    def next_step_ms(self, step_ms: int) -> int:
        """Returns the time of the next tick for a periodic task that runs every `step_ms`. During a long advance the
        ticks are spaced more widely, so that a day passes in a moment."""
        if not self.is_striding():
            return super().next_step_ms(step_ms)
        return min(self._now_ms + self._advance_ms // STRIDES, self._target_ms)

    def is_striding(self) -> bool:
        return self._advance_ms > EXACT_ADVANCE_MS and self._now_ms < self._target_ms

    def resume(self, time_ms: int) -> None:
        self._now_ms = self._target_ms = time_ms

    def start_ms(self) -> int:
        return self._start_ms

    def restart(self) -> None:
        self.resume(self._start_ms)

    def alarm(self) -> Alarm:
        self._alarms.append(Alarm(self))
        return self._alarms[-1]

    def on_set(self, alarm: Alarm) -> None:
        if alarm.due_ms <= self._now_ms and not self._moving.locked() and self._catching_up is None:
            self._catching_up = asyncio.create_task(self._catch_up_in_background())

    async def catch_up(self) -> None:
        """Rings every alarm that is due, and waits for their tasks. It returns at once during an advance, which rings
        them anyway and may take long."""
        if not (self._moving.locked() and self._advance_ms):
            await self.advance(0)

    async def interrupt(self) -> None:
        self._interruptions += 1
        await self.advance(0)

    async def advance(self, ms: int) -> None:
        """Moves the clock forward by `ms`, stopping at each alarm on the way until its task has run."""
        interruptions = self._interruptions
        async with self._moving:
            self._advance_ms = ms
            self._target_ms = self._now_ms + ms
            while not ms or interruptions == self._interruptions:
                alarm = self._next_alarm()
                if alarm.due_ms > self._target_ms:
                    self._now_ms = self._target_ms
                    return
                self._now_ms = max(self._now_ms, alarm.due_ms)
                await alarm.ring_and_wait()
            raise Interrupted

    def free_until_ms(self) -> int:
        """Returns the latest time to which a woken task may move the clock itself: the next alarm, or the end of the
        current advance if that is sooner."""
        return max(self._now_ms, min(self._target_ms, self._next_alarm().due_ms))

    def move_to(self, time_ms: int) -> None:
        self._now_ms = max(self._now_ms, time_ms)

    def set_start(self, start_ms: int) -> None:
        self._start_ms = start_ms

    def _next_alarm(self) -> Alarm:
        return min(self._alarms, key=lambda alarm: alarm.due_ms)

    async def _catch_up_in_background(self) -> None:
        self._catching_up = None
        await self.catch_up()
