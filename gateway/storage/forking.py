"""While the exchange is trading, a snapshot is encoded and written by a forked copy of the process.

The copy needs memory of its own while it runs. If the fork fails, that is logged, and trading pauses for the snapshot.
If the copy is killed or cannot write, that is logged, and the next snapshot is awaited.

In the code, the copy sees the state as it was at the fork. It only computes, writes and exits. It runs at the server's
own priority, so that it finishes however busy the cores are, but it offers its core back after each small piece of
work. A lower priority would not do that job: on Linux 6.18, even a SCHED_IDLE process took three quarters of a core
from one that polls as the server does, in stretches of up to 4 ms.
"""

import asyncio
import gc
import os
import signal
import warnings
from collections.abc import Callable, Coroutine, Iterable, Iterator
from typing import Any, NoReturn

from gateway.storage.frames import Piece

PIECE_BYTES = 128 << 10
"""The most bytes that are handled between yields of the CPU. Checksumming or writing them takes under 0.1 ms."""
MAX_OPEN_FILES = 1 << 20


class CannotFork(Exception):
    """The system has no room for another process."""


class ChildFailed(Exception):
    """The forked child was killed, or could not write."""


def run_in_fork(encode: Callable[[], Iterable[Piece]], file: int | None = None) -> Coroutine[Any, Any, bytes]:
    """Calls `encode` in a child process, which is forked at once, and returns an awaitable for its completion. The
    encoded bytes are written to the descriptor `file`, or with no file are the awaitable's result."""
    server = os.getpid()
    pipe: tuple[int, ...] = ()
    try:
        pipe = os.pipe()
        # Python warns of forking with threads running, but the child never touches their locks.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
    except OSError as error:
        for end in pipe:
            os.close(end)
        raise CannotFork(error) from error
    source, sink = pipe
    if child == 0:
        _run_child(encode, server, sink, sink if file is None else file)
    os.close(sink)
    return asyncio.to_thread(_wait_for_child, child, source)


def yield_cpu_between(pieces: Iterable[Piece]) -> Iterator[memoryview]:
    """Yields the same bytes in small chunks, and calls `sched_yield` between them so that other processes can run."""
    since_turn = 0
    for piece in pieces:
        view = memoryview(piece)
        for start in range(0, len(view), PIECE_BYTES):
            part = view[start : start + PIECE_BYTES]
            since_turn += len(part)
            if since_turn >= PIECE_BYTES:
                since_turn = 0
                os.sched_yield()
            yield part


def _run_child(encode: Callable[[], Iterable[Piece]], server: int, pipe: int, output: int) -> NoReturn:
    """Writes the result of `encode` to `output` in the forked child, and then exits. The exit status is 0 on success,
    the errno of an OSError, or else 255."""
    status = 255
    try:
        # Sockets and the folder's lock must not stay open here, and a signal must not reach the parent's event loop.
        signal.set_wakeup_fd(-1)
        first, second = sorted((pipe, output))
        for start, stop in (
            (0, first),
            (first + 1, second),
            (second + 1, min(os.sysconf("SC_OPEN_MAX"), MAX_OPEN_FILES)),
        ):
            if start < stop:
                os.closerange(start, stop)
        gc.disable()
        # The pipe stays open until the exit, so that the server never waits for a child that is still running.
        with open(output, "wb", PIECE_BYTES, closefd=False) as file:
            for piece in yield_cpu_between(encode()):
                if os.getppid() != server:
                    os._exit(status)
                file.write(piece)
        status = 0
    except OSError as error:
        status = error.errno or status
    finally:
        os._exit(status)


def _wait_for_child(child: int, source: int) -> bytes:
    """Reads the child's pipe to its end, reaps the child, and returns the data. Raises ChildFailed if it failed."""
    with open(source, "rb", buffering=0) as pipe:
        data = pipe.readall()
    if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
        why = os.strerror(status) if 0 < status < 255 else f"status {status}"
        raise ChildFailed(f"the copy ended with: {why}")
    return data
