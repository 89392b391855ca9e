"""`Server` runs `fixvenue serve` as a subprocess, which ends when this process does, however that ends."""

import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import warnings
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from fixvenue.errors import ConfigurationWarning, ServerError, hide_frames
from fixvenue.markets import LAUNCHER, Market, file_of, read_tables, still_market, to_toml, with_absolute_recordings
from fixvenue.words import plain

__tracebackhide__ = hide_frames
MAX_LOG_LINES = 10_000
LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Server:
    """An exchange in a process of its own, on free ports. It runs from `start()`, or for a `with` block.

    By default it runs the still market, and keeps nothing on disk. `args` are more options for `fixvenue serve`, and
    `env` is added to its environment. It ends with the process that started it, even if that is killed.

    A market of your own runs on the real clock, unless its `[clock]` table or `clock` says `manual`.
    """

    def __init__(
        self,
        market: Market | None = None,
        *,
        data_dir: str | os.PathLike[str] | None = None,
        clock: Literal["real", "manual"] | None = None,
        accept_any: bool = False,
        args: Sequence[str] = (),
        env: Mapping[str, str] | None = None,
        timeout_s: float = 30,
    ) -> None:
        self.market: Market = still_market() if market is None else market
        self.data_dir: Path | None = None if data_dir is None else Path(data_dir).absolute()
        self.timeout_s = timeout_s
        self.fix_port: int = 0
        """The FIX port. This and `http_port` are 0 until the server has started."""
        self.http_port: int = 0
        self.fix_host: str = "127.0.0.1"
        self.http_host: str = "127.0.0.1"
        self.comp_id: str = ""
        """What clients send as TargetCompID(56)."""
        self.token: str | None = None
        self.log: deque[str] = deque(maxlen=MAX_LOG_LINES)
        """The latest lines that it printed."""
        self._args = [*(["--clock", clock] if clock else []), *(["--accept-any"] if accept_any else []), *args]
        # What a shell has set for docker-compose must not loosen a test's server.
        self._env = {"FIXVENUE_ACCEPT_ANY": "false", **(env or {})}
        self._process: subprocess.Popen[str] | None = None
        self._reader: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        """The address of the server's HTTP API and console."""
        host = f"[{self.http_host}]" if ":" in self.http_host else self.http_host
        return f"http://{host}:{self.http_port}"

    @property
    def process(self) -> subprocess.Popen[str]:
        """The server's subprocess. Raises `ServerError` if it has not been started."""
        if self._process is None:
            raise ServerError("The server has not been started: call start()")
        return self._process

    @property
    def running(self) -> bool:
        """Whether the server has been started and has not exited."""
        return self._process is not None and self._process.poll() is None

    def start(self) -> Self:
        """Starts the server, and returns once clients can log on.

        A later start reuses the same ports if they are still free.
        """
        if self.running:
            return self
        tables = read_tables(self.market)
        with tempfile.TemporaryDirectory(prefix="fixvenue-") as folder:
            config = file_of(self.market)
            if config is None:
                config = Path(folder, "market.toml")
                text = str(self.market) if self._is_verbatim() else to_toml(with_absolute_recordings(tables))
                config.write_text(text or "# The built-in market.", encoding="utf-8")
            try:
                self._launch(config, self.fix_port, self.http_port)
            except ServerError as error:
                if not self.fix_port or "is in use" not in str(error):
                    raise
                self._launch(config, 0, 0)
            self._pass_on_warnings(config)
        hosts = (tables.get(name, {}).get("host", "127.0.0.1") for name in ("fix", "http"))
        self.fix_host, self.http_host = (LOOPBACK.get(host, host) for host in hosts)
        self.token = tables.get("http", {}).get("token")
        return self

    def stop(self) -> int | None:
        """Stops the server with SIGTERM, on which it logs clients out and saves. Returns its exit status."""
        if self._process is None:
            return None
        self._process.terminate()
        try:
            return self._process.wait(self.timeout_s)
        except subprocess.TimeoutExpired:
            raise ServerError(f"The server did not stop in {self.timeout_s:g} s, so it was killed") from None
        finally:
            self.kill()

    def kill(self) -> None:
        """Kills the server with SIGKILL, as in a crash."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            assert self._process.stdin and self._reader
            self._process.stdin.close()
            self._reader.join(self.timeout_s)

    def restart(self, *, kill: bool = False) -> Self:
        """Stops the server, or with `kill` kills it, and starts it again."""
        if kill:
            self.kill()
        self.stop()
        return self.start()

    def why_down(self) -> str:
        """Returns the server's exit status and last line of output as a sentence, or "" unless it has exited."""
        if self._process is None or self.running:
            return ""
        last_line = self.log[-1] if self.log else "nothing"
        return f"The server exited with status {self._process.returncode}, and last printed: {last_line}"

    def _is_verbatim(self) -> bool:
        """Returns whether the market is TOML text that can be used unchanged, having no playback paths to rewrite."""
        return isinstance(self.market, str) and "playback" not in read_tables(self.market)

    def _as_given(self, text: str, config: Path) -> str:
        """Removes from a server's message the temporary configuration's path, and any misleading line number."""
        if file_of(self.market):
            return text
        return re.sub(rf"{re.escape(str(config))}(?:: |, (line \d+: ))", r"\1" if self._is_verbatim() else "", text)

    def _pass_on_warnings(self, config: Path) -> None:
        try:
            for line in list(self.log):
                if line.startswith('{"about": "configuration"'):
                    text = plain(self._as_given(json.loads(line)["event"], config))
                    warnings.warn(text, ConfigurationWarning, stacklevel=3)
        except ConfigurationWarning:
            self.kill()  # The user's filter has made it an error, so no `with` block will stop the server.
            raise

    def _launch(self, config: Path, fix_port: int, http_port: int) -> None:
        self.kill()
        self.log.clear()
        command = [sys.executable, "-P", str(LAUNCHER), "serve", "--exit-with-stdin", "--config", str(config)]
        command += ["--fix-port", str(fix_port), "--http-port", str(http_port)]
        command += ["--data-dir", str(self.data_dir)] if self.data_dir else ["--ephemeral"]
        self._process = subprocess.Popen(
            [*command, *self._args],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | self._env,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C is for the tests, which then stop the server in good order.
        )
        ready: dict[str, Any] = {}
        ready_or_ended = threading.Event()
        self._reader = threading.Thread(target=self._read, args=(self._process, ready, ready_or_ended), daemon=True)
        self._reader.start()
        try:
            in_time = ready_or_ended.wait(self.timeout_s)
        finally:
            if not ready:
                self.kill()
        if not ready:
            problem = "did not start" if in_time else f"was not ready in {self.timeout_s:g} s"
            said = "; ".join(self._as_given(line.strip(), config) for line in list(self.log)[-6:])
            raise ServerError(f"The server {problem}: {said or 'it printed nothing'}")
        self.fix_port, self.http_port, self.comp_id = ready["fix_port"], ready["http_port"], ready["comp_id"]

    def _read(self, process: subprocess.Popen[str], ready: dict[str, Any], ready_or_ended: threading.Event) -> None:
        assert process.stdout
        with process.stdout as lines:
            for line in lines:
                self.log.append(line.rstrip())
                if not ready and line.startswith("{") and '"event": "ready"' in line:
                    ready.update(json.loads(line))
                    ready_or_ended.set()
        ready_or_ended.set()
