import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith("FIXVENUE_T")},
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    "PYTEST_PLUGINS": "fixvenue.plugin,pytest_asyncio.plugin",
    "no_proxy": "*",
}


class Terminal:
    """A user's shell in an empty folder, with at most one `fixvenue serve` beside it."""

    def __init__(self, folder):
        self.folder = folder
        self.environment = dict(ENVIRONMENT)
        self.fix_port = self.http_port = None
        self.server = ExitStack()

    def run(self, line):
        result = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
        return result.stdout

    def serve(self, line="fixvenue serve"):
        self.server.close()
        ready = self.server.enter_context(self._serving(line))
        self.fix_port, self.http_port = ready["fix_port"], ready["http_port"]
        self.environment["FIXVENUE_URL"] = f"http://127.0.0.1:{self.http_port}"

    @contextmanager
    def _serving(self, line):
        command = ["bash", "-c", f"exec {line} --fix-port 0 --http-port 0 --exit-with-stdin"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **pipes) as process:
            said = [""]
            while '"event": "ready"' not in said[-1]:
                said.append(process.stdout.readline())
                assert said[-1], f"{line} did not start:\n{''.join(said)}"
            try:
                yield json.loads(said[-1])
            finally:
                process.send_signal(signal.SIGTERM)
                process.communicate(timeout=30)


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path)
    with terminal.server:
        yield terminal
