"""The server never waits for whoever reads its standard output or standard error.

Lines for a pipe, a socket or a terminal are queued, and a thread writes them. If the queue fills, its oldest lines are
dropped, and so is any line that cannot be written. Once writing works again, a line in the log says how many were lost.
`fixvenue_log_lines_dropped_total` counts them too. A file is written at once, so a kill takes none of its lines.
"""

import atexit
import io
import os
import select
import stat
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, Final

MAX_QUEUED_BYTES: Final = 1 << 20
"""The most of the log that waits for a slow reader. Beyond that, the oldest lines are dropped and counted."""
EXIT_WAIT_S: Final = 1
"""How long a server that is exiting waits for the rest of its log to be read."""


class NonBlockingOutput(io.RawIOBase):
    """A file descriptor whose `write` never blocks and never fails."""

    def __init__(self, file: int, describe_loss: Callable[[int], str]) -> None:
        """Wraps the file descriptor `file`. `describe_loss` formats the line that says how many lines were dropped."""
        self.dropped = 0
        self._file = file
        self._describe_loss = describe_loss
        self._reported = 0
        self._owner = os.getpid()
        self._queue: deque[bytes] = deque()
        self._queued_bytes = 0
        self._is_writing = False
        self._changed = threading.Condition()
        self._is_direct = stat.S_ISREG(os.fstat(file).st_mode)
        if not self._is_direct:
            # O_NONBLOCK would need no thread, but it would also apply to every process that shares the descriptor.
            threading.Thread(target=self._write_queued, name="log", daemon=True).start()

    def fileno(self) -> int:
        return self._file

    def isatty(self) -> bool:
        return os.isatty(self._file)

    def writable(self) -> bool:
        return True

    def write(self, buffer: Any) -> int:
        data = bytes(buffer)
        if os.getpid() != self._owner:
            return len(data)  # A forked snapshot writer has closed the descriptor, and may have copied a held lock.
        with self._changed:
            if self._is_direct:
                self._deliver(data, self.dropped)
            else:
                self._queue.append(data)
                self._queued_bytes += len(data)
                while self._queued_bytes > MAX_QUEUED_BYTES:
                    self.dropped += self._take_oldest().count(b"\n")
                self._changed.notify_all()
        return len(data)

    def drain(self, wait_s: float) -> None:
        """Waits until every queued line has been written, for at most `wait_s` seconds."""
        with self._changed:
            self._changed.wait_for(lambda: not (self._queue or self._is_writing), wait_s)

    def _take_oldest(self) -> bytes:
        data = self._queue.popleft()
        self._queued_bytes -= len(data)
        return data

    def _write_queued(self) -> None:
        while True:
            with self._changed:
                self._is_writing = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._queue)
                self._is_writing = True
                dropped = self.dropped
                # One write takes all the lines, since the thread may wait milliseconds for the GIL after each.
                data = b"".join([self._take_oldest() for _ in range(len(self._queue))])
            self._deliver(data, dropped)

    def _deliver(self, data: bytes, dropped_before: int) -> None:
        """Writes `data`, after a warning about any dropped lines not yet reported, and counts the lines that fail."""
        unreported = dropped_before - self._reported
        if unreported and not self._write_out(f"{self._describe_loss(unreported)}\n".encode()):
            self._reported = dropped_before
        if unwritten := self._write_out(data):
            with self._changed:
                self.dropped += unwritten.count(b"\n")

    def _write_out(self, data: bytes) -> bytes:
        """Writes `data` to the descriptor, and returns the bytes left unwritten, as on a full disk or a closed pipe."""
        while data:
            try:
                data = data[os.write(self._file, data) :]
            except BlockingIOError:
                select.select([], [self._file], [])
            except OSError:
                break
        return data


_outlets: list[NonBlockingOutput] = []


def make_nonblocking(describe_loss: Callable[[int], str]) -> None:
    """Replaces `sys.stderr` and `sys.stdout` with streams that never block. They stay in place until the process ends,
    so that messages at exit cannot block either."""
    for name in ("stderr", "stdout"):
        stream = getattr(sys, name)
        if stream is None or stream is not getattr(sys, f"__{name}__"):
            continue
        # Two streams that go to one place share a queue, which keeps their lines in order.
        outlet = next((each for each in _outlets if os.path.sameopenfile(each.fileno(), stream.fileno())), None)
        if outlet is None:
            outlet = NonBlockingOutput(stream.fileno(), describe_loss)
            _outlets.append(outlet)
        setattr(sys, name, io.TextIOWrapper(outlet, stream.encoding, "backslashreplace", line_buffering=True))
    atexit.register(drain)


def drain() -> None:
    """Waits briefly for queued standard output and standard error to be written, before the process exits."""
    for outlet in _outlets:
        outlet.drain(EXIT_WAIT_S)


def dropped_lines() -> int:
    return sum(outlet.dropped for outlet in _outlets)
