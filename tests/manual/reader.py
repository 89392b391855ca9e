"""A `Reader` follows one page from top to bottom, in an empty folder, as a person would."""

import io
import json
import multiprocessing
import os
import re
import runpy
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path

import pytest
import trustme
from typer.testing import CliRunner

from fixvenue import Venue
from fixvenue.commands.app import app
from gateway.settings.loading import load
from tests.manual.not_run import FOR_OTHER_PROGRAMS, checked_instead
from tests.manual.pages import ROOT, blocks_of, commands_of, shows, text_of

FIX_PORT, HTTP_PORT = 9878, 8980
# Nine tenths of a server's start is imports, so the pages' servers are forked from a process that has made them.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["fixvenue.commands.app", "gateway.operator_tasks.serve", __name__])


def furnish(page, folder):
    """Gives the folder what a page takes its reader to have: the examples, and certificates."""
    if "examples/" in text_of(page):
        shutil.copytree(ROOT / "examples", folder / "examples")
    for name in set(re.findall(r'"(\w+\.(?:pem|key))"', text_of(page))):
        trustme.CA().cert_pem.write_to_path(folder / name)


class Reader:
    def __init__(self, page, still_venue, monkeypatch):
        self.page = page
        self.still_venue = still_venue
        self.venue = None
        self.names = {}
        self.printed = None
        """By the block before, if it was run."""
        self.server = ExitStack()
        monkeypatch.setenv("FIXVENUE_SMTP_PASSWORD", "secret")
        connect = socket.create_connection
        monkeypatch.setattr(socket, "create_connection", lambda to, *rest: connect(self._redirected(to), *rest))

    def follow(self):
        furnish(self.page, Path.cwd())
        blocks = blocks_of(self.page)
        with self.server:
            for index, block in enumerate(blocks):
                try:
                    self._follow(block, blocks[index + 1 :])
                except BaseException as error:
                    error.add_note(f"In the block at {block.place}")
                    raise

    def _follow(self, block, later):
        printed, self.printed = self.printed, None
        assert set(block.words) <= {"fails", f"file={block.file}"}, "After the language come only file=NAME and fails"
        is_rewritten = block.file and Path(block.file).exists()
        if block.file:
            Path(block.file).parent.mkdir(parents=True, exist_ok=True)
            Path(block.file).write_text(block.text)
        if block.language == "toml":
            path = Path(block.file or "block.toml")
            path.write_text(block.text)
            load(path)
        elif block.file:
            users = [each for each in later if is_rewritten or Path(block.file).stem in each.text]
            assert users, "No later block uses the file"
        elif block.language in ("sh", "console"):
            self._commands(block)
        elif block.language == "python":
            self._python(block)
        elif block.language == "text":
            assert printed is not None, "A text block shows the output of the block before it, or has file=NAME"
            assert shows(block.text, printed), f"It printed:\n{printed}"
        else:
            assert block.language in FOR_OTHER_PROGRAMS, f"No test runs a block of {block.language or 'no language'}"
            FOR_OTHER_PROGRAMS[block.language](block.text)

    def _commands(self, block):
        commands, outputs = commands_of(block), []
        for number, (line, shown) in enumerate(commands, 1):
            if line.split()[:2] == ["make", "run"]:
                line = _as_make_runs_it(line)
            if checked_instead(line):
                assert shown is None, f"{line} is not run, so its output cannot be shown"
                continue
            status, output = self._run(line)
            assert bool(status) == ("fails" in block.words and number == len(commands)), f"{line}\n{output}"
            assert shown is None or shows(shown, output), f"{line} printed:\n{output}"
            outputs.append(output)
        self.printed = "".join(outputs) if outputs else None

    def _python(self, block):
        if block.defines_tests:
            return  # test_pages.py hands these to pytest.
        for name, make in (("venue", self._exchange), ("client", lambda: self._exchange().connect())):
            if re.search(rf"\b{name}\.", block.text) and not re.search(rf"\b{name} =|as {name}\b", block.text):
                self.names[name] = self.names.get(name) or make()
        with redirect_stdout(io.StringIO()) as output:
            if "fails" in block.words:
                with pytest.raises(Exception) as raised:
                    block.execute(self.names)
                print(f"{raised.typename}: {raised.value}")
            else:
                block.execute(self.names)
        self.printed = output.getvalue()

    def _run(self, line):
        """Gives the exit status and the output. The page's ports stand for those of the page's server."""
        words = shlex.split(line)
        is_plain = not {"|", ">", "<", "&&", "&", ";"} & set(words)
        if re.search(r"fixvenue (serve|load|certify)\b", line):
            assert is_plain and words[0] == "fixvenue", "This command must stand alone, to be given free ports"
        if words[:2] == ["fixvenue", "serve"] and "--help" not in words:
            return self._serve(words[1:])
        venue = self._exchange()
        ports = {str(FIX_PORT): str(venue.fix_port), str(HTTP_PORT): venue.url.rpartition(":")[2]}
        assert set(re.findall(r"(?:localhost:|127\.0\.0\.1:|--port )(\d+)", line)) <= set(ports), "Use the usual ports"
        line = _swapped(line, ports).replace("fixvenue certify", "fixvenue certify --fix-port 0")
        words = shlex.split(line)
        environment = {
            "FIXVENUE_URL": venue.url,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTEST_PLUGINS": "fixvenue.plugin",
            "no_proxy": "*",
        }
        if is_plain and words[0] == "fixvenue" and words[1] != "certify":
            result = CliRunner().invoke(app, words[1:], env=environment, prog_name="fixvenue", catch_exceptions=False)
            status, output = result.exit_code, result.output
        elif words[0] == "python":
            assert len(words) == 2, "Only `python FILE` is run, and in this process, so that it finds the page's server"
            with redirect_stdout(io.StringIO()) as printed:
                runpy.run_path(words[1], run_name="__main__")
            status, output = 0, printed.getvalue()
        else:
            if words[0] == "pytest":  # Sharing a server saves a second each time.
                environment["PYTEST_ADDOPTS"] = f"--fixvenue-url {self.still_venue().url}"
            status, output = _in_a_shell(line, environment)
        venue.sync()
        return status, _swapped(output, {ours: theirs for theirs, ours in ports.items()})

    def _serve(self, arguments):
        """Stops the page's last server, as Ctrl-C would, and starts this one."""
        self.server.close()
        self.venue, self.names = None, {}
        ours, its = socket.socketpair()
        process = FORKS.Process(target=_be_the_server, args=(arguments, Path.cwd(), its))
        with its:
            process.start()
        self.server.callback(process.join)
        lines = self.server.enter_context(self.server.enter_context(ours).makefile())
        said = []
        for line in lines:
            if '"event": "ready"' in line:
                ready = json.loads(line)
                self.server.callback(lambda: (process.terminate(), lines.read()))
                self.venue = self.server.enter_context(Venue(f"http://127.0.0.1:{ready['http_port']}"))
                ports = {str(ready["fix_port"]): str(FIX_PORT), str(ready["http_port"]): str(HTTP_PORT)}
                return 0, _swapped("".join(said), ports)
            if not line.startswith("{"):
                said.append(line)
        process.join()
        return process.exitcode, "".join(said)

    def _exchange(self):
        self.venue = self.venue or self.still_venue()
        return self.venue

    def _redirected(self, address):
        if address[1] == FIX_PORT:
            return "127.0.0.1", self._exchange().fix_port
        if address[1] == HTTP_PORT:
            return "127.0.0.1", int(self._exchange().url.rpartition(":")[2])
        return address


def _as_make_runs_it(line):
    """`make run` installs, which a test cannot, and then serves."""
    assert "exec $(BIN)/fixvenue serve $(ARGS)\n" in (ROOT / "Makefile").read_text()
    return " ".join(["fixvenue serve", *(word.removeprefix("ARGS=") for word in shlex.split(line)[2:])])


def _be_the_server(arguments, folder, connection):
    os.chdir(folder)
    for stream in (0, 1, 2):
        os.dup2(connection.fileno(), stream)
    sys.stdin = os.fdopen(0)
    app([*arguments, "--fix-port", "0", "--http-port", "0", "--exit-with-stdin"], prog_name="fixvenue")


def _in_a_shell(line, environment):
    if "curl " in line and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line.replace("curl ", "curl --silent --show-error --fail-with-body ")],
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=120,
    )
    return done.returncode, done.stdout


def _swapped(text, ports):
    return re.sub(rf"\b({'|'.join(ports)})\b", lambda match: ports[match[1]], text)
