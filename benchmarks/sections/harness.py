"""This measures what the `venue` fixture costs a test suite. Each figure is the median of the rounds.

The first figure runs from starting a server of the still market until a client has logged on. The second runs from one
test's start to the next one's, as the mean of 200 tests in a real run of pytest. It covers pytest's own work, the
reset, two logons, a trade and a look at the book.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks import BenchmarkError, targets
from benchmarks.process import LOG_TAIL_CHARS, data_folder
from benchmarks.report import Report, Row
from benchmarks.run import Run
from fixvenue.venue import Venue

TESTS = 200
SUITE = """
import pathlib, time, pytest

starts = []

@pytest.mark.parametrize("number", range({tests} + 2))
def test_trade(venue, number):
    starts.append(time.perf_counter())
    buyer, seller = venue.connect("BUYER"), venue.connect("SELLER", "4.2")
    buyer.buy("XYZ", 200, "10.00")
    assert seller.sell("XYZ", 100).filled == 100 and len(venue.book("XYZ").bids) == 1

def test_write():
    pathlib.Path("seconds").write_text(str((starts[-1] - starts[1]) / {tests}))
"""


def measure(run: Run) -> Report:
    starts, overheads = [], []
    for number in range(1, run.plan.rounds + 1):
        starts.append(_first_logon_s())
        overheads.append(_test_s() * 1000)
        run.progress(
            f"Round {number} of {run.plan.rounds}  first logon {starts[-1]:.2f} s, a test {overheads[-1]:.1f} ms"
        )
    return Report(
        "The pytest fixture",
        "",
        [
            Row("Server start to first logon", "s", median(starts), targets.FIRST_LOGON),
            Row("Each test after that", "ms", median(overheads), targets.TEST_OVERHEAD),
        ],
        [f"A test is pytest's own work, the reset, two logons and a trade. Mean of {TESTS}, median of the rounds."],
    )


def _first_logon_s() -> float:
    start = time.perf_counter()
    with Venue.start() as venue:
        venue.connect()
        return time.perf_counter() - start


def _test_s() -> float:
    """From one test's start to the next one's, in a real run of pytest."""
    with data_folder() as folder:
        Path(folder, "pytest.ini").touch()
        Path(folder, "test_suite.py").write_text(SUITE.format(tests=TESTS))
        result = subprocess.run(
            [sys.executable, "-m", "pytest", "-qx", "-p", "fixvenue.plugin"],
            cwd=folder,
            env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            capture_output=True,
            text=True,
        )
        if result.returncode:
            raise BenchmarkError(f"The tests did not pass:\n{(result.stdout + result.stderr)[-LOG_TAIL_CHARS:]}")
        return float(Path(folder, "seconds").read_text())
