"""Runs `fixvenue serve` on a still market and the real clock, with its file journal on."""

import json
import subprocess
import sys
import threading
import urllib.request
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import BenchmarkError, network
from benchmarks.layouts import STANDARD
from benchmarks.process import STOP_TIMEOUT_S, data_folder, resident_bytes, running
from fixvenue.load.flow import CENTRE_CENTS
from fixvenue.load.generator import Session

HTTP_TIMEOUT_S = 60
SILENCE_S = 60
WATCH_S = 0.1
NOT_COMPILED = "fixvenue ran interpreted, not compiled, so it was far slower. Run `make install`."

MARKET = """\
[exchange]
comp_id = "{session.target}"
hours = "always"

[clock]
mode = "real"

[fix]
host = "{session.host}"
port = {session.port}
{more_fix}

[http]
host = "{session.host}"
port = {http_port}

[[equities]]
symbol = "{session.symbol}"
reference_price = "{reference_price:.2f}"

[[firms]]
name = "{session.sender}"
mpids = [{{ mpid = "{session.sender}" }}]

[[sessions]]
comp_id = "{session.sender}"
mpids = ["{session.sender}"]
"""


@dataclass(frozen=True)
class Site:
    """A folder and ports, on which a server can be started more than once."""

    session: Session
    http_port: int
    folder: Path

    def read(self, path: str, method: str = "GET", body: bytes | None = None) -> str:
        url = f"http://{self.session.host}:{self.http_port}{path}"
        request = urllib.request.Request(url, body, {"Content-Type": "application/json"}, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=HTTP_TIMEOUT_S) as answer:
            return str(answer.read().decode())

    @contextmanager
    def start(
        self, environment: Mapping[str, str] | None = None, *, ephemeral: bool = False, flags: Iterable[str] = ()
    ) -> Iterator["Venue"]:
        storage = ["--ephemeral"] if ephemeral else ["--data-dir", "data"]
        command = [str(Path(sys.executable).with_name("fixvenue")), "serve", "--config", "venue.toml", *storage, *flags]
        with running(command, self.folder, lambda: self.read("/healthz"), environment or {}) as process:
            yield Venue(self.session, self.http_port, self.folder, process)

    def snapshots(self) -> set[int]:
        """Their positions in the journal."""
        return {int(file.stem) for file in self.folder.glob("data/*.snapshot")}

    def bytes_since_snapshot(self) -> int:
        last = max(self.folder.glob("data/*.journal"), key=lambda file: int(file.stem))
        return int(last.stem) + last.stat().st_size - max(self.snapshots(), default=0)

    @contextmanager
    def watching_snapshots(self) -> Iterator[set[int]]:
        """Gathers those that appear. Only the last two stay on disk, so a thread looks now and then."""
        before, done = self.snapshots(), threading.Event()
        seen: set[int] = set()

        def watch() -> None:
            while not done.wait(WATCH_S):
                seen.update(self.snapshots() - before)

        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            yield seen
        finally:
            done.set()
            watcher.join()


@dataclass(frozen=True)
class Venue(Site):
    process: subprocess.Popen[bytes]

    def get(self, path: str) -> Any:
        return json.loads(self.read(path))

    def patch(self, path: str, body: object) -> Any:
        return json.loads(self.read(path, "PATCH", json.dumps(body).encode()))

    def is_compiled(self) -> bool:
        return bool(self.get("/healthz")["compiled"])

    def open_orders(self) -> int:
        return int(float(self.read("/metrics").partition("\nfixvenue_open_orders ")[2].split()[0]))

    def resident_bytes(self) -> int:
        return resident_bytes(self.process.pid)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def stop(self) -> None:
        self.process.terminate()
        try:
            status = self.process.wait(STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            raise BenchmarkError(f"fixvenue did not stop in {STOP_TIMEOUT_S} s") from None
        if status:
            raise BenchmarkError(f"fixvenue did not stop cleanly: its exit status was {status}")


def more_symbols(symbols: Iterable[str]) -> str:
    """TOML that lists equities at the standard flow's price."""
    price = f"{CENTRE_CENTS / 100:.2f}"
    return "".join(f'\n[[equities]]\nsymbol = "{symbol}"\nreference_price = "{price}"\n' for symbol in symbols)


def more_sessions(names: Iterable[str]) -> str:
    """TOML that gives each name a firm, an MPID and a session."""
    firm = '\n[[firms]]\nname = "{0}"\nmpids = [{{ mpid = "{0}" }}]\n'
    session = '\n[[sessions]]\ncomp_id = "{0}"\nmpids = ["{0}"]\n'
    return "".join((firm + session).format(name) for name in names)


@contextmanager
def site(more_config: str = "", more_fix: str = "") -> Iterator[Site]:
    """`more_config` is TOML for the end of the file, and `more_fix` is for its `[fix]` table."""
    fix_port, http_port = network.free_ports(2)
    session = Session(fix_port, silence_s=SILENCE_S, layout=STANDARD)
    market = MARKET.format(session=session, http_port=http_port, reference_price=CENTRE_CENTS / 100, more_fix=more_fix)
    with data_folder() as folder:
        (folder / "venue.toml").write_text(market + more_config)
        yield Site(session, http_port, folder)


@contextmanager
def serve(
    more_config: str = "", environment: Mapping[str, str] | None = None, *, ephemeral: bool = False
) -> Iterator[Venue]:
    with site(more_config) as place, place.start(environment, ephemeral=ephemeral) as venue:
        yield venue
