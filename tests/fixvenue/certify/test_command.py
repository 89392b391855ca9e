"""`fixvenue certify` as a process, with real sockets and real time."""

import json
import os
import re
import signal
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme
from typer.testing import CliRunner

from fixvenue import Client, LogonRefused, VenueError
from fixvenue.commands.app import app
from tests.gateway.fix.conformance.initiator import Initiator, needs_quickfix

pytestmark = pytest.mark.once
TRACKER = Path(__file__).parents[2] / "trackers" / "tracker.py"
EXAMPLE = Path(__file__).parents[3] / "examples" / "certified_client.py"


@pytest.fixture
def start(tmp_path):
    """Starts the command, and ends it if the test did not."""
    with ExitStack() as stack:

        def start(*args, name="report"):
            line = [sys.executable, "-m", "fixvenue", "certify", "--fix-port", "0", "--json", tmp_path / name, *args]
            process = stack.enter_context(
                subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
            )
            stack.callback(process.terminate)
            process.results = lambda: {step["result"] for step in json.loads((tmp_path / name).read_text())["steps"]}
            return process

        yield start


def test_the_shipped_client_passes_every_step(start, tmp_path):
    process = start("--junit", tmp_path / "j.xml", "--html", tmp_path / "r.html", "--", sys.executable, EXAMPLE)
    output, errors = process.communicate(timeout=120)
    assert (process.returncode, process.results()) == (0, {"pass"}), output
    assert "positions" in json.loads(errors)
    assert 'failures="0"' in (tmp_path / "j.xml").read_text() and "Passed" in (tmp_path / "r.html").read_text()


def test_a_tracker_is_graded_by_the_books_that_it_prints(start):
    flags = {"sound": ["--queued", "100"], "flawed": ["--bug", "equal_fills_merged"]}
    orders = ["--only", "orders", "--wait", "4", "--", sys.executable, TRACKER]
    processes = {name: start(*orders, *more, name=name) for name, more in flags.items()}
    outputs = {name: process.communicate(timeout=120)[0] for name, process in processes.items()}
    assert "PASS  books" in outputs["sound"], outputs["sound"]
    assert re.findall(r"FAIL  (\w+)", outputs["flawed"]) == ["partial_fills", "books"], outputs["flawed"]
    assert [process.returncode for process in processes.values()] == [0, 1]


def test_a_command_that_exits_when_it_is_dropped_is_started_again_for_its_logout(start):
    client = """if True:
        import contextlib, os, fixvenue
        client = fixvenue.Client("ONCE", port=int(os.environ["FIXVENUE_FIX_PORT"]), heartbeat_s=1)
        with contextlib.suppress(fixvenue.Disconnected):
            client.logon()
            client.wait_for(timeout_s=60)
    """
    process = start("--only", "session", "--", sys.executable, "-c", client)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 0 and "SKIP  reconnect: It exited" in output and "PASS  logout" in output, output


@needs_quickfix
def test_quickfix_passes_the_session_steps_on_every_version(start, tmp_path):
    processes = {version: start("--only", "session", name=version) for version in ("4.2", "4.4", "5.0")}
    with ExitStack() as stack:
        for version, process in processes.items():
            port = re.search(r"127.0.0.1:(\d+)", process.stdout.readline())[1]
            server = SimpleNamespace(fix_host="127.0.0.1", fix_port=port, comp_id="FIXVENUE")
            stack.enter_context(Initiator(server, version, tmp_path, HeartBtInt=1))
        for process in processes.values():
            output, _ = process.communicate(timeout=60)
            assert process.returncode == 0 and re.findall(r"SKIP  (\w+)", output) == ["books"], output


@pytest.mark.parametrize(
    ("args", "said"),
    [
        (["--wait", "1"], "No client logged on in 1 s"),
        (["--", "sh", "-c", "exit 0"], "COMMAND exited with status 0 before"),
        (["--", "./no-such-client"], "COMMAND could not start: ./no-such-client"),
    ],
)
def test_a_run_with_no_client_says_why_and_fails(start, args, said):
    process = start(*args)
    assert said in process.communicate(timeout=60)[1]
    assert (process.returncode, process.results()) == (1, {"skip"})


@pytest.mark.parametrize(("number", "stubborn"), [(signal.SIGINT, ""), (signal.SIGTERM, "trap '' TERM;")])
def test_a_signal_leaves_no_process_behind(start, number, stubborn):
    process = start("--", "sh", "-c", f"{stubborn} sleep 600 & echo $FIXVENUE_URL; wait")
    http_port = int(process.stderr.readline().rpartition(":")[2])
    os.kill(process.pid, number)
    # The shell and its child hold the pipe, so it ends only when they have.
    assert f"Stopped by {number.name}" in process.communicate(timeout=60)[1]
    assert process.returncode == 1
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", http_port))


def test_with_a_certificate_only_tls_is_taken_and_each_refusal_is_explained(start, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(tmp_path / "key.pem")
    authority.configure_trust(context)
    process = start("--only", "session", "--tls-cert", tmp_path / "cert.pem", "--tls-key", tmp_path / "key.pem")
    port = int(re.search(r"127.0.0.1:(\d+), with TLS", process.stdout.readline())[1])
    for wrong in (None, ssl.create_default_context()):
        with pytest.raises(VenueError):
            Client("OMS", port=port, tls=wrong).logon()
    client = Client("OMS", port=port, tls=context, heartbeat_s=1)
    client.logon()
    with pytest.raises(LogonRefused, match="already logged on"):
        Client("OMS", port=port, tls=context).logon()
    process.terminate()
    output = process.communicate(timeout=60)[0]
    client.close()
    assert "turn TLS on in it" in output and "Does it trust --tls-cert?" in output and "PASS  logon" in output


def test_a_bad_path_or_a_busy_port_is_refused_before_the_run(tmp_path):
    earlier = tmp_path / "earlier.json"
    earlier.write_text("kept")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        for args, said in (
            (["--html", tmp_path / "missing" / "r.html"], "--html: cannot write"),
            (["--junit", tmp_path], "--junit: cannot write"),
            (["--junit", earlier], "a file of their own"),
            (["--html", tmp_path / "r.html"], "is in use"),
            (["--tls-key", earlier], "--tls-key needs --tls-cert"),
            (["--tls-cert", tmp_path / "missing.pem"], "--tls-cert: cannot read"),
            (["--tls-cert", earlier, "--tls-key", tmp_path], "--tls-key: cannot read"),
            (["--tls-cert", earlier], "must be a PEM certificate"),
        ):
            line = ["certify", "--fix-port", busy.getsockname()[1], "--json", earlier, *args]
            result = CliRunner().invoke(app, list(map(str, line)))
            assert result.exit_code == 1 and said in result.output
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
