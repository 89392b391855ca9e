"""A `Venue` is an exchange to test against. It offers the HTTP API, and FIX clients to take the other side."""

import os
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal, Self, TypeVar, Unpack
from urllib.parse import unquote, urlsplit

from fixvenue.cases.case import Case, Turn, ready_case
from fixvenue.cases.playing import play
from fixvenue.control import Control, When, findings_by_session
from fixvenue.errors import TimedOut, VenueError, hide_frames
from fixvenue.fix.client import AsyncClient, Client
from fixvenue.fix.codes import Version
from fixvenue.fix.initiator import Initiator, Options, sync_all
from fixvenue.fix.waiting import run
from fixvenue.hunt.watch import POLL_S, Watch
from fixvenue.markets import Market, Recordings, with_playback
from fixvenue.numbers import Price
from fixvenue.server import Server
from fixvenue.words import plain

__tracebackhide__ = hide_frames
C = TypeVar("C", bound=Initiator)
FAULTS_PATH = re.compile(r"/api/sessions/([^/]+)/faults")


class Venue(Control):
    """An exchange to test against. It attaches to a `Server` or to a URL, and resets nothing.

    When one of its calls or its clients' requests returns, every one of its clients has all the resulting reports, so a
    test needs no sleeps. Give `fix_port` if the server's FIX port is published under another number.
    """

    def __init__(
        self,
        server: Server | str = "http://127.0.0.1:8980",
        token: str | None = None,
        *,
        fix_port: int | None = None,
        timeout_s: float = 10,
    ) -> None:
        self.clients: list[Initiator] = []
        """The clients that `connect` has made."""
        self._together: list[Initiator] = []
        self._faults: dict[str, dict[str, Any]] = {}
        self._server = server if isinstance(server, Server) else None
        self._owns_server = False
        if isinstance(server, Server):
            super().__init__(server.start().url, token or server.token, timeout_s=timeout_s)
        else:
            super().__init__(server, token, timeout_s=timeout_s)
        acceptor = self._server or self.health()
        self.fix_host: str = server.fix_host if isinstance(server, Server) else urlsplit(server).hostname or ""
        """The address to which your own FIX engine connects."""
        self.fix_port: int = fix_port or acceptor.fix_port
        """The port to which your own FIX engine connects."""
        self.comp_id: str = acceptor.comp_id
        """What clients send as TargetCompID(56)."""

    @classmethod
    def start(
        cls,
        market: Market | None = None,
        *,
        data_dir: str | os.PathLike[str] | None = None,
        clock: Literal["real", "manual"] | None = None,
        accept_any: bool = False,
        playback: Recordings | None = None,
    ) -> Self:
        """Runs a server until the venue is closed. With no `market` it runs the still market, on the manual clock.

        **A market of your own runs on the real clock**, as under `fixvenue serve`, unless its `[clock]` table says
        otherwise. The `venue` fixture's clock is manual. To have that here, so that `advance` works and time otherwise
        stands still, pass `clock="manual"`.

        With `data_dir`, the exchange survives `restart`. `playback` takes a file, a list of files or the whole
        `[playback]` table, with paths from the current folder. If no market is given, the recording is the whole
        market.
        """
        market = market if playback is None else with_playback(market, playback)
        venue = cls(Server(market, data_dir=data_dir, clock=clock, accept_any=accept_any))
        venue._owns_server = True
        return venue

    @property
    def server(self) -> Server:
        """The `Server` that runs this venue. Raises `VenueError` if the venue was attached by URL."""
        if self._server is None:
            raise VenueError(f"The server at {self.url} was not started here, so it cannot be stopped or read here")
        return self._server

    def connect(
        self,
        comp_id: str = "CLIENT",
        version: Version = "4.4",
        *,
        in_step: bool = True,
        market: str | None = None,
        **options: Unpack[Options],
    ) -> Client:
        """Makes a FIX client, and logs it on.

        After every call on the venue or its other clients, this one sends a TestRequest to make sure that it has all
        its reports. With `in_step=False`, it does that only after its own calls. `market` names a linked exchange to
        log on to.
        """
        client = self._client(Client, comp_id, version, in_step, market, options)
        client.logon()
        return client

    async def connect_async(
        self,
        comp_id: str = "CLIENT",
        version: Version = "4.4",
        *,
        in_step: bool = True,
        market: str | None = None,
        **options: Unpack[Options],
    ) -> AsyncClient:
        """Makes an asyncio FIX client, and logs it on. The arguments are those of `connect`."""
        client = self._client(AsyncClient, comp_id, version, in_step, market, options)
        await client.logon()
        return client

    def sync(self) -> None:
        """Waits until the venue's clients have all their pending messages, as after your own engine has traded."""
        run(sync_all(self._together))

    def assert_no_findings(self, *comp_ids: str) -> None:
        """Raises AssertionError, with a list, if the exchange has seen these sessions' clients make mistakes.

        With no names, it checks every session. ISOs whose windows are still open are judged at once.
        """
        self.sync()
        for name in comp_ids or (None,):
            self.judge_sweeps(name)
        if lines := finding_lines(self, *comp_ids):
            raise AssertionError("\n".join(["The exchange has findings:", *lines]))

    def assert_books(self, comp_id: str, books: Mapping[str, Any], *, also: Sequence[str] = ()) -> None:
        """Raises AssertionError, with a list, if a client's books differ from the exchange's. See `reconcile`."""
        if differences := self.reconcile(comp_id, books, also=also):
            lines = [f"The books of {comp_id} are wrong:", *map(str, differences)]
            raise AssertionError("\n".join(map(plain, lines)))

    def wait_until_quiet(self, quiet_s: float = 0.05) -> None:
        """Waits until each client that has traded has read every report, and has then sent no request for `quiet_s`.

        Call it before you check the state of your own FIX engine, which `sync` does not reach. It raises `TimedOut` if
        a client stops answering, does not come back after a dropped connection, or never stops sending.
        """
        watch = Watch(self)
        deadline = time.monotonic() + self.timeout_s + quiet_s
        while (now := time.monotonic()) < deadline:
            watch.read(now)
            if watch.is_quiet(now, quiet_s):
                return
            watch.ask(now)
            time.sleep(POLL_S)
        raise TimedOut(f"In {self.timeout_s:g} s, the clients did not all answer a TestRequest and stop sending")

    def use_case(
        self, name: str, quantity: int = 100, *, when: When | None = None, corrected_to: Price = "9.99"
    ) -> Case:
        """Replaces the scenarios with one of FIX's order state change cases, given by its name or its label.

        The case is scaled to `quantity`, which is at least 10. `when` narrows it to some orders, and `corrected_to` is
        the price of any correction. The order rests on the real book, so give it a limit that nothing there trades
        with.
        """
        case = ready_case(name, quantity, when=when, corrected_to=corrected_to)
        self.set_scenarios(case.scenario)
        return case

    def play(self, case: Case) -> Iterator[Turn]:
        """Yields an order state case's turns in order.

        Each of the exchange's turns is carried out just before it is yielded.
        """
        return play(self, case)

    def request(self, method: str, path: str, body: Any = None, *, headers: Mapping[str, str] | None = None) -> Any:
        """Makes any HTTP call. After one that changes something, it brings the clients up to date."""
        answer = super().request(method, path, body, headers=headers)
        if method != "GET":
            if named := FAULTS_PATH.fullmatch(path):
                self._note_faults(self._faults | {unquote(named[1]): answer})
            elif path.partition("?")[0] == "/api/reset":
                self._note_faults({})
            self.sync()
        return answer

    def restart(self, *, kill: bool = False) -> None:
        """Stops or kills the server, and starts it again. Clients come back with `logon()`."""
        self._hang_up()
        server = self.server.restart(kill=kill)
        self.url, self.fix_port = server.url, server.fix_port
        self._note_faults({})
        for client in self.clients:
            client.close()
            client.port = server.fix_port

    def close(self) -> None:
        """Drops the connections of the venue's clients, and stops the server if `start` ran it."""
        for client in self.clients:
            client.close()
        super().close()
        if self._owns_server:
            self.server.stop()

    def _client(
        self, kind: type[C], comp_id: str, version: Version, in_step: bool, market: str | None, options: Options
    ) -> C:
        options.setdefault("timeout_s", self.timeout_s)
        client = kind(
            comp_id, version, host=self.fix_host, port=self.fix_port, target=market or self.comp_id, **options
        )
        if market and market != self.comp_id and market in (self.exchange().linked or []):
            client.name = f"{comp_id}@{market}"
        client.order_delay = partial(self._order_delay, market if client.name != comp_id else None)
        client.peers = self._together
        client.kept_waiting = self._kept_waiting
        self.clients.append(client)
        if in_step:
            self._together.append(client)
        self._note_faults(self._faults)
        return client

    def _order_delay(self, market: str | None) -> tuple[int, bool]:
        """Returns an exchange's `order_delay_ms`, and whether only an advance of the manual clock can end it."""
        delay_ms = (self.away_market(market) if market else self.exchange()).order_delay_ms
        return (delay_ms, self.clock().mode == "manual") if delay_ms else (0, False)

    def _kept_waiting(self, comp_id: str, cl_ord_id: str) -> str | None:
        """Returns the OrderID if a scenario holds this request, or has taken it with no answer that names it."""
        for order in self.held(comp_id, waits=True):
            if any(each.cl_ord_id == cl_ord_id for each in order.waiting):
                return order.order_id
        for order in self.orders(cl_ord_id=cl_ord_id):
            if order.session == comp_id and (order.scenario or self.order(order.order_id).scenario):
                return order.order_id
        return None

    def _note_faults(self, faults: dict[str, dict[str, Any]]) -> None:
        """Stores each session's injected faults, and tells the clients of the two that change how they sync: withheld
        heartbeats and delay.
        """
        self._faults = faults
        for client in self.clients:
            own = faults.get(client.name, {})
            client.heartbeats_withheld = bool(own.get("withhold_heartbeats"))
            client.delayed = bool(own.get("delay_ms"))

    def _why(self, error: Exception) -> str:
        return (self._server.why_down() if self._server else "") or super()._why(error)


def finding_lines(control: Control, *comp_ids: str) -> list[str]:
    """Returns a printable line for each finding of these sessions, or with no names of every session."""
    return [plain(f"{name}: {finding}") for name, finding in findings_by_session(control, *comp_ids)]
