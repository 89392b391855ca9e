"""An operation is written once, as a generator that yields what it waits for, and is run blocking or awaited."""

import asyncio
import threading
import time
from collections.abc import Callable, Coroutine, Generator
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from fixvenue.errors import hide_frames

__tracebackhide__ = hide_frames
P = ParamSpec("P")
T = TypeVar("T")


class Changes:
    """The lock that guards a client's state, and the callbacks to call when that state changes."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.listeners: set[Callable[[], None]] = set()

    def announce(self) -> None:
        for listener in list(self.listeners):
            listener()


@dataclass(frozen=True)
class Wait:
    """A request to wait until `over` returns true or `timeout_s` has passed. The operation then checks which it was."""

    changes: Changes
    over: Callable[[], bool]
    timeout_s: float

    def is_over(self) -> bool:
        with self.changes.lock:
            return self.over()


Steps = Generator[Wait, None, T]


def run(steps: Steps[T]) -> T:
    changed = threading.Event()
    while True:
        try:
            wait = next(steps)
        except StopIteration as stop:
            result: T = stop.value
            return result
        deadline = time.monotonic() + wait.timeout_s
        wait.changes.listeners.add(changed.set)
        try:
            while not wait.is_over() and (left_s := deadline - time.monotonic()) > 0:
                changed.wait(left_s)
                changed.clear()
        finally:
            wait.changes.listeners.discard(changed.set)


async def run_async(steps: Steps[T]) -> T:
    loop = asyncio.get_running_loop()
    changed = asyncio.Event()

    def wake() -> None:
        with suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(changed.set)

    while True:
        try:
            wait = next(steps)
        except StopIteration as stop:
            result: T = stop.value
            return result
        wait.changes.listeners.add(wake)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(wait.timeout_s):
                    while not wait.is_over():
                        await changed.wait()
                        changed.clear()
        finally:
            wait.changes.listeners.discard(wake)


def blocking(operation: Callable[P, Steps[T]]) -> Callable[P, T]:
    @wraps(operation)
    def method(*args: P.args, **kwargs: P.kwargs) -> T:
        return run(operation(*args, **kwargs))

    return method


def awaitable(operation: Callable[P, Steps[T]]) -> Callable[P, Coroutine[Any, Any, T]]:
    @wraps(operation)
    async def method(*args: P.args, **kwargs: P.kwargs) -> T:
        return await run_async(operation(*args, **kwargs))

    return method
