"""`fixvenue run` and `serve --ready-file` give a venue to a program in any language."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from fixvenue import Client, Control, Server
from fixvenue.commands.app import app
from fixvenue.commands.ready_file import announcing
from gateway.process.banner import addresses
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue

pytestmark = pytest.mark.once
ECHO = """
import json, os, select, signal, sys
for number in signal.SIGINT, signal.SIGUSR1:
    signal.signal(number, lambda number, _: os.write(1, b"signal %d\\n" % number))
print(json.dumps({name: value for name, value in os.environ.items() if name.startswith("FIXVENUE_")}), flush=True)
# Python would not handle a signal that came just before a read that blocks for ever.
while not select.select([0], [], [], 0.05)[0]:
    pass
sys.exit(int(input()))
"""
TAKE_TERMINAL = """
import fcntl, os, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
os.execv(sys.argv[1], sys.argv[1:])
"""
LINKED = '[[equities]]\nsymbol = "XYZ"\n[[away_markets]]\nname = "EAST"\nmode = "exchange"\n'
SKIPS_EAST = """
import os, fixvenue
port = int(os.environ["FIXVENUE_FIX_PORT"])
for target, price in ("EAST", "10.01"), ("FIXVENUE", "10.03"):
    with fixvenue.Client("SELLER", port=port, target=target) as seller:
        seller.sell("XYZ", 100, price)
with fixvenue.Client("ROUTER", port=port) as router:
    assert router.buy("XYZ", 100, "10.03", iso=True, tif="ioc").filled == 100
"""
STALE = '{"fix_port": 1, "pid": 1}'


@contextmanager
def running(tmp_path, *options, stdin=subprocess.PIPE, before=()):
    """Runs ECHO under `fixvenue run`, and yields the runner and ECHO's variables."""
    (tmp_path / "venue.toml").write_text('[exchange]\ncomp_id = "OWN"\n[[equities]]\nsymbol = "XYZ"\n')
    command = [*before, sys.executable, "-m", "fixvenue", "run", "--config", "venue.toml", *options]
    command += ["--", sys.executable, "-c", ECHO, "--help"]
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, start_new_session=True, **pipes) as runner:
        try:
            yield runner, json.loads(runner.stdout.readline())
        finally:
            runner.terminate()


def is_listening(variables):
    with socket.socket() as probe:
        return probe.connect_ex((variables["FIXVENUE_FIX_HOST"], int(variables["FIXVENUE_FIX_PORT"]))) == 0


def test_the_command_has_the_venue_its_own_streams_and_the_exit_status(tmp_path):
    with running(tmp_path, "--clock", "manual") as (runner, variables):
        host, port = variables["FIXVENUE_FIX_HOST"], int(variables["FIXVENUE_FIX_PORT"])
        with Client("MINE", host=host, port=port, target=variables["FIXVENUE_COMP_ID"]) as client:
            assert client.buy("XYZ", 100, "10").status == "new"
        with Control(variables["FIXVENUE_URL"]) as control:
            control.advance(1)
        runner.send_signal(signal.SIGINT)
        assert runner.stdout.readline() == f"signal {signal.SIGINT}\n"
        assert runner.communicate("7\n", timeout=60)[0] == ""
        assert runner.returncode == 7 and not is_listening(variables)
    assert [path.name for path in tmp_path.iterdir()] == ["venue.toml"]


def test_the_findings_are_told_at_the_end_with_the_last_sweep_judged(tmp_path):
    (tmp_path / "venue.toml").write_text(LINKED)
    command = [sys.executable, "-m", "fixvenue", "run", "--config", "venue.toml", "--clock", "manual"]
    done = subprocess.run(
        [*command, "--", sys.executable, "-c", SKIPS_EAST], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert "ROUTER: trade_through" in done.stderr and "did not sweep EAST's offer of 100 at 10.01" in done.stderr


def test_ctrl_c_reaches_the_command_once_and_a_fatal_signal_gives_its_status(tmp_path):
    keyboard, terminal = pty.openpty()
    with running(tmp_path, stdin=terminal, before=[sys.executable, "-c", TAKE_TERMINAL]) as (runner, variables):
        # With the runner stopped, a second SIGINT could not merge with the first.
        runner.send_signal(signal.SIGSTOP)
        os.write(keyboard, b"\x03")
        assert runner.stdout.readline() == f"signal {signal.SIGINT}\n"
        runner.send_signal(signal.SIGCONT)
        runner.send_signal(signal.SIGUSR1)
        assert runner.stdout.readline() == f"signal {signal.SIGUSR1}\n"
        assert is_listening(variables)
        runner.terminate()
        assert runner.wait(60) == 128 + signal.SIGTERM and not is_listening(variables)
    os.close(keyboard)
    os.close(terminal)


def test_the_venue_ends_when_the_runner_is_killed(tmp_path):
    ready = tmp_path / "ready.json"
    ready.write_text(STALE)
    with running(tmp_path, "--ready-file", ready.name) as (runner, variables):
        assert json.loads(ready.read_text())["url"] == variables["FIXVENUE_URL"]
        runner.kill()
        deadline = time.monotonic() + 60
        while ready.exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        assert not is_listening(variables)
        runner.stdin.write("0\n")


def test_the_command_is_not_run_without_a_venue(tmp_path):
    def run(*words):
        result = CliRunner().invoke(app, ["run", *map(str, words)], catch_exceptions=False)
        assert result.exit_code == 2
        return result.stderr

    assert "Put the command to run after --" in run("true")
    assert "Put the command to run after --" in run("--")
    assert "No such option" in run("--nonsense", "--", "true")
    assert "did not start" in run("--ready-file", tmp_path / "none" / "ready", "--", "touch", tmp_path / "ran")
    assert list(tmp_path.iterdir()) == []


def test_the_ready_file_says_where_the_server_is_for_as_long_as_it_runs(tmp_path):
    ready = tmp_path / "ready.json"
    with Server(args=["--ready-file", str(ready)]) as server:
        names = ("fix_host", "fix_port", "http_port", "comp_id", "url")
        assert json.loads(ready.read_text()) == {name: getattr(server, name) for name in names} | {
            "pid": server.process.pid
        }
    assert list(tmp_path.iterdir()) == []


def test_an_earlier_ready_file_goes_at_once_and_any_other_file_is_kept(tmp_path):
    ready = tmp_path / "ready.json"
    for earlier in STALE, "":
        ready.write_text(earlier)
        with announcing(ready):
            assert list(tmp_path.iterdir()) == []
    ready.write_text("[exchange]")
    for path, words in (ready, "not an earlier server's"), (tmp_path, "exists"), (ready / "x", "cannot be written"):
        result = CliRunner().invoke(app, ["serve", "--ready-file", str(path)], catch_exceptions=False)
        assert result.exit_code == 1 and words in result.stderr
    assert ready.read_text() == "[exchange]"


def test_loopback_stands_in_for_a_host_that_means_every_address():
    settings = Settings.model_validate({"fix": {"host": "0.0.0.0"}, "http": {"host": "::", "token": "a-long-secret"}})
    facts = addresses(Venue(settings, MemoryJournal(0)), 80)
    assert (facts["fix_host"], facts["url"]) == ("127.0.0.1", "http://[::1]:80")
