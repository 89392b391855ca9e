"""A pytest plugin that starts the tests' servers by forking a process which has already imported the server's code.

The suite starts some two hundred servers, and importing takes each nearly a second. A forked one is still a process of
its own, which runs the real command line, and is stopped or killed by a real signal.
"""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
from multiprocessing import forkserver
from pathlib import Path
from types import SimpleNamespace

import pytest

from fixvenue import server

COLD = ("tests/examples/", "tests/fixvenue/test_server.py", "tests/gateway/process/", "tests/manual/")
"""These are about how a server starts, or follow a user's steps, so they start each server afresh."""
IMPORTED = ["fixvenue.commands.main", "gateway.operator_tasks.serve", __name__]
ROOT = Path(__file__).parents[2]
AT_FIRST = dict(os.environ)

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(IMPORTED)


@pytest.fixture(autouse=True, scope="module")
def _warm_starts(request):
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.nodeid.startswith(COLD):
            patch.setattr(server, "subprocess", SimpleNamespace(**vars(subprocess) | {"Popen": start}))
        yield


def start(command, *, env, **options):
    # Python reads its own variables, and ours that chooses the build, before it imports anything.
    before_import = [name for name in env if name.startswith("PYTHON") or name == "FIXVENUE_INTERPRETED"]
    if any(env[name] != AT_FIRST.get(name) for name in before_import):
        return subprocess.Popen(command, env=env, **options)
    with contextlib.chdir(ROOT):  # The first start imports the server's code from the current folder.
        forkserver.ensure_running()
    return ForkedServer(command[command.index(str(server.LAUNCHER)) + 1 :], env)


class ForkedServer:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, environment):
        its_input, our_input = FORKS.Pipe(duplex=False)
        our_output, its_output = FORKS.Pipe(duplex=False)
        with its_input, our_input, our_output, its_output:
            self.args = arguments
            self._process = FORKS.Process(target=_serve, args=(arguments, environment, its_input, its_output))
            self._process.start()
            self.stdin = open(os.dup(our_input.fileno()), "w")  # noqa: SIM115, PTH123
            self.stdout = open(os.dup(our_output.fileno()), encoding="utf-8", errors="replace")  # noqa: SIM115, PTH123
        self.pid = self._process.pid
        # Otherwise Python would wait for a server that is left running before it closed the pipe that ends that server.
        multiprocessing.process._children.discard(self._process)

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()


def _serve(arguments, environment, stdin, stdout):
    from fixvenue.commands.main import main
    from gateway import standard_streams

    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for pipe, number in (stdin, 0), (stdout, 1), (stdout, 2):
        os.dup2(pipe.fileno(), number)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    try:
        main()
    finally:
        standard_streams.drain()  # A forked process ends without running what `atexit` holds.
