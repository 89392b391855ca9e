"""A large snapshot is encoded in a forked copy of the process, so that trading goes on meanwhile.

The copy needs memory of its own while it runs. If the fork fails, that is logged, and trading pauses for the snapshot.
If the copy is killed, that is logged, and the next snapshot is awaited.

In the code, the copy sees the state as it was at the fork. It only computes, writes to a pipe and exits.
"""

import asyncio
import gc
import os
import signal
import warnings
from collections.abc import Callable, Coroutine
from typing import Any, NoReturn

PIPE = 3
MOST_FILES = 1 << 20


def in_a_copy(encode: Callable[[], bytes]) -> Coroutine[Any, Any, bytes]:
    """Forks at once; the result is to be awaited. Raises OSError if the system cannot fork."""
    source, sink = os.pipe()
    try:
        # The warning is about threads, whose locks the copy never touches.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
    except OSError:
        os.close(source)
        os.close(sink)
        raise
    if child == 0:
        _be_the_copy(encode, sink)
    os.close(sink)
    return asyncio.to_thread(_collect, child, source)


def _be_the_copy(encode: Callable[[], bytes], sink: int) -> NoReturn:
    status = 1
    try:
        # Sockets and the folder's lock must not stay open here, and a signal must not reach the parent's event loop.
        signal.set_wakeup_fd(-1)
        os.dup2(sink, PIPE)
        os.closerange(PIPE + 1, min(os.sysconf("SC_OPEN_MAX"), MOST_FILES))
        os.closerange(0, PIPE)
        os.nice(10)
        gc.disable()
        with open(PIPE, "wb") as pipe:
            pipe.write(encode())
        status = 0
    finally:
        os._exit(status)


def _collect(child: int, source: int) -> bytes:
    with open(source, "rb", buffering=0) as pipe:
        data = pipe.readall()
    if status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
        raise ChildProcessError(f"the copy ended with status {status}")
    return data
