"""A real server, whose output goes to a pipe that is full before it starts."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

from fixvenue import Client

pytestmark = pytest.mark.once
PATIENCE_S = 60


@contextmanager
def unread_server(*flags):
    source, sink = os.pipe()
    os.set_blocking(sink, False)
    with suppress(BlockingIOError):
        while True:
            os.write(sink, bytes(4096))
    os.set_blocking(sink, True)
    command = [sys.executable, "-m", "fixvenue", "serve", "--http-port", "0", *map(str, flags)]
    process = subprocess.Popen(command, stdout=sink, stderr=sink)
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        os.close(source)
        os.close(sink)


def test_it_starts_trades_and_stops_at_sigterm(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
    with unread_server("--fix-port", port, "--data-dir", tmp_path) as process:
        while True:
            with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
                break
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
        with Client("BUYER", port=port, timeout_s=PATIENCE_S) as client:
            assert client.buy("XYZ", 100, "1.00").order_id
        process.terminate()
        assert process.wait(PATIENCE_S) == 0
    assert len(list(tmp_path.glob("*.snapshot"))) == 1


def test_a_refused_start_exits(tmp_path):
    with unread_server("--config", tmp_path / "missing.toml") as process:
        assert process.wait(PATIENCE_S) == 1
