"""Runs `fixvenue serve` on a still market and the real clock, with its file journal on."""

import json
import sys
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import network
from benchmarks.process import data_folder, running
from fixvenue.load.flow import CENTRE_CENTS
from fixvenue.load.generator import Session

HTTP_TIMEOUT_S = 10

MARKET = """\
[exchange]
comp_id = "{session.target}"
hours = "always"

[clock]
mode = "real"

[fix]
host = "{session.host}"
port = {session.port}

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
class Venue:
    session: Session
    http_port: int

    def get(self, path: str) -> Any:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.session.host}:{self.http_port}{path}", timeout=HTTP_TIMEOUT_S) as answer:
            return json.load(answer)

    def is_compiled(self) -> bool:
        return bool(self.get("/healthz")["compiled"])


@contextmanager
def serve(more_config: str = "", environment: Mapping[str, str] | None = None) -> Iterator[Venue]:
    """`more_config` is TOML for the end of the file."""
    fix_port, http_port = network.free_ports(2)
    venue = Venue(Session(fix_port), http_port)
    market = MARKET.format(session=venue.session, http_port=http_port, reference_price=CENTRE_CENTS / 100)
    program = Path(sys.executable).with_name("fixvenue")
    with data_folder() as folder:
        (folder / "venue.toml").write_text(market + more_config)
        command = (program, "serve", "--config", "venue.toml", "--data-dir", "data")
        with running(command, folder, lambda: venue.get("/healthz"), environment or {}):
            yield venue
