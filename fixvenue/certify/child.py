"""The command that follows `--` is started once the venue listens, and its output goes to standard error.

It finds `FIXVENUE_FIX_HOST`, `FIXVENUE_FIX_PORT`, `FIXVENUE_COMP_ID` and `FIXVENUE_URL` in its environment. It must run
until the venue ends its connection, and may then exit with status 0.

It runs in a process group of its own, so that its children end with it. At the end of the run, and on Ctrl-C or
SIGTERM, that group gets SIGTERM and then SIGKILL. A process that leaves the group, as a daemon does, is yours to stop.
"""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence

GRACE_S = 2
"""How long the client's command has between SIGTERM and SIGKILL."""
STANDARD_ERROR = 2


class Child:
    def __init__(self, command: Sequence[str], env: Mapping[str, str]) -> None:
        """Starts the client's command in a process group of its own, with its output sent to standard error."""
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=STANDARD_ERROR, env={**os.environ, **env}, start_new_session=True
        )

    @property
    def status(self) -> int | None:
        return self._process.poll()

    def stop(self) -> None:
        self._signal(signal.SIGTERM)
        deadline = time.monotonic() + GRACE_S
        while self._signal(0) and time.monotonic() < deadline:
            time.sleep(0.02)
        self._signal(signal.SIGKILL)
        self._process.wait()

    def _signal(self, number: int) -> bool:
        """Sends a signal to the command's process group, and returns whether any process was left to receive it."""
        self._process.poll()
        try:
            os.killpg(self._process.pid, number)
        except (ProcessLookupError, PermissionError):  # macOS gives the second for a group of zombies.
            return False
        return True


def exit_words(status: int) -> str:
    return f"exited with status {status}" if status >= 0 else f"was ended by signal {-status}"
