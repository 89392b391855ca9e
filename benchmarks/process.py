"""Starts a server in a folder of its own, waits until it is ready, and always ends it."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from benchmarks import BenchmarkError

ROOT = Path(__file__).parent.parent
BUILD = ROOT / "build" / "benchmarks"
START_TIMEOUT_S = 120
STOP_TIMEOUT_S = 120
LOG_TAIL_CHARS = 2000


@contextmanager
def data_folder() -> Iterator[Path]:
    """On the checkout's disk, since the system's temporary folder may be in memory."""
    BUILD.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=BUILD, prefix="data-") as folder:
        yield Path(folder)


@contextmanager
def running(
    command: Sequence[str | Path], folder: Path, probe: Callable[[], object], environment: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """`probe` raises OSError until the server is ready."""
    name, log_path = Path(command[0]).name, folder / "output.log"
    with log_path.open("wb") as log:
        try:
            # A pipe that is never written to: ordermatch spins if its input ends.
            process = subprocess.Popen(
                command, cwd=folder, env={**os.environ, **environment}, stdin=subprocess.PIPE, stdout=log, stderr=log
            )
        except OSError as error:
            raise BenchmarkError(f"Cannot run {name}: {error}") from error
    with process:
        try:
            if not _becomes_ready(process, probe):
                output = log_path.read_text(errors="replace")[-LOG_TAIL_CHARS:]
                raise BenchmarkError(f"{name} did not start. Its output ended:\n{output}")
            yield process
        finally:
            process.terminate()
            try:
                process.wait(STOP_TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()


def resident_bytes(pid: int) -> int:
    statm = Path(f"/proc/{pid}/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)])) * 1024


def processor_seconds(pid: int) -> float:
    """What all the threads of a process have used so far, in its own code and in the kernel's."""
    if sys.platform != "linux":
        minutes, seconds = subprocess.check_output(["ps", "-o", "time=", "-p", str(pid)]).split(b":")[-2:]
        return 60 * int(minutes) + float(seconds)
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise BenchmarkError(f"Cannot read the processor time of process {pid}: {os.strerror(error)}")
    return time.clock_gettime(clock.value)


def _becomes_ready(process: subprocess.Popen[bytes], probe: Callable[[], object]) -> bool:
    deadline = time.monotonic() + START_TIMEOUT_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            probe()
        except OSError:
            time.sleep(0.01)
        else:
            return True
    return False
