"""`fixvenue hunt` with the trackers, as a user runs it. `make soak` hunts every flawed twin, with three seeds."""

import json
import os
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.trackers.bugs import BUGS

pytestmark = pytest.mark.once
SOAK = bool(os.environ.get("FIXVENUE_SOAK"))
TRACKER = [sys.executable, str(Path(__file__).parents[2] / "trackers" / "tracker.py")]
HUNT = [sys.executable, "-m", "fixvenue", "hunt"]
OFF_TICK = """
import os, sys, fixvenue
with fixvenue.Client("ME", port=int(os.environ["FIXVENUE_FIX_PORT"])) as client:
    client.buy("XYZ", 100, "10.001")
    sys.stdin.read()
"""
QUICK = "--quiet-ms 40 --seed 1"


@pytest.fixture
def hunt(tmp_path):
    def hunt(options, *command):
        """Returns the exit status, the JSON result and all that was printed."""
        line = [*HUNT, "--json", "result.json", *shlex.split(options), "--", *command]
        done = subprocess.run(
            line, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
        )
        written = tmp_path / "result.json"
        return done.returncode, written.exists() and json.loads(written.read_text()), done.stdout + done.stderr

    return hunt


def wrapped(before="", after=""):
    """Returns a command that runs the sound tracker between two pieces of Python."""
    run = f"sys.argv = {TRACKER[1:]!r}; runpy.run_path(sys.argv[0], run_name='__main__')"
    return sys.executable, "-c", f"import os, runpy, sys, time\n{before}\n{run}\n{after}"


def test_a_bug_is_shrunk_told_saved_and_replayed(hunt, tmp_path):
    status, result, said = hunt(f"{QUICK} --save bug.toml --junit bug.xml", *TRACKER, "--bug", "bust_ignored")
    assert (status, result["passed"], result["failure"]["kind"]) == (1, False, "books"), said
    assert [step.split()[0] for step in result["failure"]["steps"]] == ["fill", "bust"]
    assert "a fill is busted" in said and "the client says" in said and len(said.splitlines()) < 40
    assert "a fill is busted" in ElementTree.parse(tmp_path / "bug.xml").find(".//failure").text
    options, _, command = said.splitlines()[-1].removeprefix("  fixvenue hunt ").partition(" -- ")
    assert hunt(options, *shlex.split(command))[0] == 1
    status, result, _ = hunt(options, *TRACKER)
    assert (status, result["runs"], result["books_compared"]) == (0, 1, 1)


FEW = {"gap_ignored": "books", "crash_on_too_late_refusal": "exit", "stale_orig_cl_ord_id": "finding"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3] if SOAK else [1])
@pytest.mark.parametrize("name", BUGS if SOAK else FEW)
def test_each_bug_is_found_in_fifty_runs_and_shrunk_to_four_steps(hunt, name, seed):
    options = f"--seed {seed} --timeout 5 {'--rude' * BUGS[name].rude} {'' if SOAK else '--quiet-ms 40'}"
    status, result, said = hunt(options, *TRACKER, "--bug", name)
    assert status == 1 and result["failure"]["confirmed"] and len(result["failure"]["steps"]) <= 4, said
    assert result["failure"]["kind"] == FEW.get(name, result["failure"]["kind"])


@pytest.mark.parametrize(
    "options",
    [
        "--store numbers --version 4.2",
        *(pytest.param(each, marks=pytest.mark.slow) for each in ("--random --last-processed", "--queued 30")),
        *(["", "--slow 50", "--think 400"] if SOAK else []),
    ],
)
def test_a_sound_client_is_never_accused(hunt, options):
    runs = (50 if options else 500) if SOAK else 6
    status, result, said = hunt(
        f"--seed 1 --rude --runs {runs}" + " --quiet-ms 40" * (not SOAK), *TRACKER, *options.split()
    )
    assert (status, result["runs"], result["books_compared"]) == (0, runs, runs), said
    assert "could not be repeated" not in said


@pytest.mark.slow
def test_numbers_that_are_stored_outlast_the_venue(hunt):
    assert [hunt(f"{QUICK} --runs 2", *TRACKER, "--store", "numbers")[0] for _ in range(2)] == [0, 0]


@pytest.mark.slow
def test_a_hang_is_a_bug(hunt, tmp_path):
    (tmp_path / "bug.toml").write_text('[[scenarios]]\non_cancel = ["fill rest"]\noff_book = true\n')
    status, result, _ = hunt("--replay bug.toml --timeout 3", *TRACKER, "--bug", "hang_on_filled_cancel")
    assert (status, result["failure"]["kind"]) == (1, "hang")


@pytest.mark.slow
def test_a_client_that_stays_and_prints_no_books_passes_and_is_told_so(hunt):
    status, _, said = hunt(f"{QUICK} --runs 1 --exit-wait 0.2", *wrapped(after="print('bye'); time.sleep(600)"))
    assert status == 0 and "No books were compared" in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "command", "why"),
    [
        ("", ["no-such-program"], "COMMAND could not start"),
        ("", [sys.executable, "-c", "exit('554=hunter2\\x1b')"], "exited with status 1 before it had sent an order"),
        ("--timeout 0.2", ["sleep", "600"], "No order came in 0.2 s. Nothing logged on"),
        ("", [sys.executable, "-c", OFF_TICK], "accepted none of the client's orders"),
        ("--ignore gaps", TRACKER, "there is no kind gaps"),
        ("--replay missing.toml", TRACKER, "Cannot read"),
        ("--save result.json", TRACKER, "each need a file of their own"),
        ("--runs 1", wrapped(after='print(\'{"cash": "lots"}\')'), "The books that COMMAND printed cannot be read"),
    ],
)
def test_a_hunt_that_cannot_be_run_says_why(hunt, options, command, why):
    status, _, said = hunt(options, *command)
    assert status == 2 and why in said and "hunter2" not in said and "\x1b" not in said, said


def test_ctrl_c_leaves_no_process_behind(tmp_path):
    os.mkfifo(tmp_path / "started")
    client = "sleep 600 & echo $$ $! $FIXVENUE_FIX_PORT > started; wait"
    with subprocess.Popen([*HUNT, "--", "sh", "-c", client], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as hunt:
        *pids, port = map(int, (tmp_path / "started").read_text().split())
        hunt.send_signal(signal.SIGINT)
        assert (hunt.communicate()[1], hunt.returncode) == ("Stopped by SIGINT\n", 2)
    for pid in pids:
        with suppress(FileNotFoundError):  # An orphan that has ended may be left as a zombie.
            assert ") Z " in Path(f"/proc/{pid}/stat").read_text()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))
