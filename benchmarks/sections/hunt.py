"""This times `fixvenue hunt` from its start to its exit, over fifty runs of a sound client with the default settings.

The client is the tests' order tracker: a Python script that sends a few orders, replaces and cancels, and prints its
books. Most of a run is the 300 ms of quiet that ends it.
"""

import subprocess
import sys
import time
from pathlib import Path

from benchmarks import BenchmarkError, targets
from benchmarks.process import LOG_TAIL_CHARS
from benchmarks.report import Report, Row
from benchmarks.run import Run

RUNS = 50
TRACKER = Path(__file__).parents[2] / "tests" / "trackers" / "tracker.py"


def measure(run: Run) -> Report:
    command = [sys.executable, "-m", "fixvenue", "hunt", "--runs", str(RUNS), "--seed", "1"]
    start = time.perf_counter()
    result = subprocess.run([*command, "--", sys.executable, str(TRACKER)], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if result.returncode:
        raise BenchmarkError(f"The hunt did not pass:\n{(result.stdout + result.stderr)[-LOG_TAIL_CHARS:]}")
    return Report("The hunt", "", [Row(f"{RUNS} runs of a small Python client", "s", seconds, targets.HUNT)], [])
