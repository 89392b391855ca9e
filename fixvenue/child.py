"""COMMAND is what follows `--`. It is started once the venue listens.

It finds `FIXVENUE_FIX_HOST`, `FIXVENUE_FIX_PORT`, `FIXVENUE_COMP_ID` and `FIXVENUE_URL` in its environment. If its
standard output ends with a JSON object that has `positions`, `cash` or `orders`, that is its *books*. The object starts
at the beginning of a line, and may be indented over several.

It runs in a process group of its own, so that its children end with it. At the end of the run, and on Ctrl-C or
SIGTERM, that group gets SIGTERM and then SIGKILL. A process that leaves the group, as a daemon does, is yours to stop.
"""

import json
import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from typing import IO, Any

GRACE_S = 2
"""How long the client's command has between SIGTERM and SIGKILL."""
MAX_OUTPUT_BYTES = 1 << 20
"""How much of the end of COMMAND's output is kept, and so the longest books."""
BOOKS_KEYS = ("positions", "cash", "orders")
LIKE_BOOKS = re.compile(rf"""[{{,]\s*["']?({"|".join(BOOKS_KEYS)})["']?\s*:""")
STACK_FRAME = re.compile(r"\s+at ")
"""This starts each line of a stack trace in Node, Java and C#."""
STANDARD_ERROR = 2


def venue_variables(fix_host: str, fix_port: int, comp_id: str, url: str) -> dict[str, str]:
    """Returns the environment variables through which COMMAND finds the venue."""
    return {
        "FIXVENUE_FIX_HOST": fix_host,
        "FIXVENUE_FIX_PORT": str(fix_port),
        "FIXVENUE_COMP_ID": comp_id,
        "FIXVENUE_URL": url,
    }


class Child:
    def __init__(self, command: Sequence[str], env: Mapping[str, str], *, echo: bool = True) -> None:
        """Starts the client's command in a process group of its own. With `echo`, its output goes to standard error."""
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=STANDARD_ERROR if echo else subprocess.PIPE,
            # A buffer that SIGTERM cuts off would leave stale books as the last line.
            env={"PYTHONUNBUFFERED": "1", **os.environ, **env},
            start_new_session=True,
        )
        self._output = _Tail(self._process.stdout, echo)
        self._errors = _Tail(self._process.stderr, False)

    @property
    def status(self) -> int | None:
        return self._process.poll()

    def close_input(self) -> None:
        """Closes the command's standard input, which tells it that the run is over."""
        assert self._process.stdin
        self._process.stdin.close()

    def stop(self) -> None:
        """Ends the command's process group, and reads the rest of its output."""
        self.close_input()
        self._signal(signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while self._signal(0) and time.monotonic() < deadline:
            time.sleep(0.005)
        self._signal(signal.SIGKILL)
        self._process.wait()
        self._output.finish()
        self._errors.finish()

    def books(self) -> dict[str, Any] | None:
        """Returns the books at the end of the command's standard output, or None. Call `stop` first."""
        lines = self._output.lines()
        opening = max((index for index, line in enumerate(lines) if line.startswith("{")), default=-1)
        for ending in (lines[-1:], lines[opening:]):
            with suppress(ValueError, RecursionError):
                stated = json.loads("\n".join(ending))
                if isinstance(stated, dict) and any(key in stated for key in BOOKS_KEYS):
                    return stated
        return None

    def seems_to_print_books(self) -> bool:
        """Returns whether either of the command's streams has text like books, in any syntax and at any place."""
        return any(LIKE_BOOKS.search("\n".join(tail.lines())) for tail in (self._output, self._errors))

    def last_words(self) -> list[str]:
        """Returns the last lines of the command's standard error, or else of its output, so far.

        Only the top frame of a stack trace is kept, so that the error above it is not pushed out of sight.
        """
        lines = self._errors.lines() or self._output.lines()
        pairs = pairwise(["", *lines])
        return [line for above, line in pairs if not (STACK_FRAME.match(above) and STACK_FRAME.match(line))]

    def _signal(self, number: int) -> bool:
        """Sends a signal to the command's process group, and returns whether any process was left to receive it."""
        self._process.poll()
        try:
            os.killpg(self._process.pid, number)
        except (ProcessLookupError, PermissionError):  # macOS gives the second for a group of zombies.
            return False
        return True


class _Tail:
    """Reads a pipe in a thread, so that the writer never blocks, and keeps the end of what came."""

    def __init__(self, pipe: IO[bytes] | None, echo: bool) -> None:
        self._kept = bytearray()
        self._thread = threading.Thread(target=self._read, args=(pipe, echo), daemon=True)
        self._thread.start()

    def finish(self) -> None:
        self._thread.join(GRACE_S)  # A daemon that the command started may hold the pipe open for ever.

    def lines(self) -> list[str]:
        text = self._kept.decode("utf-8-sig", errors="replace")
        return [line.rstrip() for line in text.split("\n") if line.strip()]

    def _read(self, pipe: IO[bytes] | None, echo: bool) -> None:
        if pipe is None:
            return
        with pipe:
            while data := os.read(pipe.fileno(), 1 << 16):
                self._kept += data
                del self._kept[:-MAX_OUTPUT_BYTES]
                with suppress(OSError):
                    while echo and data:
                        data = data[os.write(STANDARD_ERROR, data) :]


def exit_words(status: int) -> str:
    return f"exited with status {status}" if status >= 0 else f"was ended by signal {-status}"


@contextmanager
def noting_signals() -> Iterator[list[int]]:
    """Catches SIGINT, SIGTERM and SIGHUP during the block, and appends them to the list that it yields.

    Nothing is raised, so a second Ctrl-C cannot interrupt the clean-up.
    """
    noted: list[int] = []
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    numbers = [signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (not under_nohup)
    before = {number: signal.signal(number, lambda number, _: noted.append(number)) for number in numbers}
    try:
        yield noted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
