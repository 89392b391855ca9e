"""The HTTP API as methods, over one kept-alive connection that goes through no proxy."""

import http.client
import json
import selectors
import threading
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal, Self
from urllib.parse import quote, urlsplit

from fixvenue import views
from fixvenue.errors import ApiError, ServerError, hide_frames
from fixvenue.numbers import Price, number_text

__tracebackhide__ = hide_frames
Window = tuple[int, int]
"""A limit, and its rolling interval in milliseconds."""


class Control:
    def __init__(self, url: str = "http://127.0.0.1:8980", token: str | None = None, *, timeout_s: float = 10) -> None:
        self.url = url
        self.token = token
        self.timeout_s = timeout_s
        self._connection: http.client.HTTPConnection | None = None
        self._lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._hang_up()

    def request(self, method: str, path: str, body: Any = None, *, headers: Mapping[str, str] | None = None) -> Any:
        """Any call. The body goes as JSON, unless it is bytes. Returns the decoded JSON, or else the text."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body, default=_plain).encode()
        ours = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {self.token}"} if self.token else {})
        with self._lock:
            try:
                connection = self._connect()
                connection.request(method, urlsplit(self.url).path.rstrip("/") + path, data, ours | dict(headers or {}))
                response = connection.getresponse()
                text = response.read().decode(errors="replace")
            except (OSError, ValueError, http.client.HTTPException) as error:
                self._hang_up()
                raise ServerError(f"{method} {path} got no answer from {self.url}: {self._why(error)}") from None
        answer = json.loads(text) if text and "json" in response.getheader("Content-Type", "") else text
        if response.status >= 300:
            detail = answer.get("detail", text) if isinstance(answer, dict) else " ".join(text.split())[:200]
            raise ApiError(f"{method} {path}", response.status, str(detail))
        return answer

    def health(self) -> views.Health:
        return views.Health.read(self.request("GET", "/healthz"))

    def instruments(self) -> list[views.Instrument]:
        return [views.Instrument.read(item) for item in self.request("GET", "/api/instruments")]

    def book(self, symbol: str) -> views.Book:
        return views.Book.read(self.request("GET", _api("books", symbol)))

    def order(self, order_id: str) -> views.OrderRecord:
        """The order and its history."""
        return views.OrderRecord.read(self.request("GET", _api("orders", order_id)))

    def away_quote(
        self,
        market: str,
        symbol: str,
        *,
        bid: Price | None = None,
        ask: Price | None = None,
        bid_size: int = 100,
        ask_size: int = 100,
    ) -> None:
        """Replaces an away market's quote. A side with no price is empty."""
        body: dict[str, object] = {}
        for side, price, size in (("bid", bid, bid_size), ("ask", ask, ask_size)):
            if price is not None:
                body |= {side: number_text(price), f"{side}_size": size}
        self.request("PUT", _api("away", market, "quotes", symbol), body)

    def configure_away(
        self,
        market: str,
        *,
        mode: Literal["manual", "random_walk"] | None = None,
        latency_ms: int | None = None,
        fill_ratio: float | Decimal | None = None,
    ) -> None:
        self.request("PATCH", _api("away", market), _given(mode=mode, latency_ms=latency_ms, fill_ratio=fill_ratio))

    def routes(self) -> list[views.Route]:
        return [views.Route.read(item) for item in self.request("GET", "/api/routes")]

    def clock(self) -> views.Clock:
        return views.Clock.read(self.request("GET", "/api/clock"))

    def advance(self, ms: int) -> views.Clock:
        """Moves the manual clock, and runs the timers and away answers that fall due."""
        return views.Clock.read(self.request("POST", "/api/clock/advance", {"ms": ms}))

    def roll_day(self) -> views.Clock:
        return views.Clock.read(self.request("POST", "/api/day/roll"))

    def mpid(self, mpid: str) -> views.Mpid:
        return views.Mpid.read(self.request("GET", _api("mpids", mpid)))

    def set_kill_switch(self, mpid: str, limit: Price | None, basis: Literal["gross", "net"] | None = None) -> None:
        """A limit of None turns it off."""
        body = {"limit": None if limit is None else number_text(limit)} | _given(basis=basis)
        self.request("PUT", _api("mpids", mpid, "kill-switch"), body)

    def reactivate_kill_switch(self, mpid: str, reason: str) -> None:
        self.request("POST", _api("mpids", mpid, "kill-switch", "reactivate"), {"reason": reason})

    def set_qrm(
        self,
        name: str,
        root: str,
        *,
        contracts: Window | None = None,
        percent: Window | None = None,
        series: Window | None = None,
        firm: bool = False,
    ) -> None:
        """The Quote Risk Monitor's limits in one class, for an MPID or a firm."""
        windows = _given(contracts=contracts, percent=percent, series=series)
        body = {kind: {"limit": limit, "interval_ms": ms} for kind, (limit, ms) in windows.items()}
        self.request("PUT", _api(_owners(firm), name, "qrm", root), body)

    def set_qrm_incidents(self, name: str, limit: int | None, interval_ms: int, *, firm: bool = False) -> None:
        self.request("PUT", _api(_owners(firm), name, "qrm-incidents"), {"limit": limit, "interval_ms": interval_ms})

    def reactivate_qrm(self, name: str, reason: str, *, firm: bool = False) -> None:
        self.request("POST", _api(_owners(firm), name, "qrm-incidents", "reactivate"), {"reason": reason})

    def notifications(self) -> list[views.Notification]:
        return [views.Notification.read(item) for item in self.request("GET", "/api/notifications")]

    def reset(self) -> None:
        """Back to the configured start, with no one connected."""
        self.request("POST", "/api/reset")

    def _connect(self) -> http.client.HTTPConnection:
        if self._connection is not None and self._connection.sock is not None:
            # An idle connection that is readable has been closed. Looking first means that no call is sent twice.
            with selectors.DefaultSelector() as selector:
                selector.register(self._connection.sock, selectors.EVENT_READ)
                if selector.select(0):
                    self._hang_up()
        if self._connection is None:
            parts = urlsplit(self.url)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError("the URL must be like http://127.0.0.1:8980")
            kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
            self._connection = kind(parts.netloc, timeout=self.timeout_s)
        return self._connection

    def _hang_up(self) -> None:
        with self._lock:
            if self._connection is not None:
                self._connection.close()
                self._connection = None

    def _why(self, error: Exception) -> str:
        if isinstance(error, ConnectionRefusedError):
            return "nothing listens there. Is `fixvenue serve` running?"
        return f"none came in {self.timeout_s:g} s" if isinstance(error, TimeoutError) else " ".join(str(error).split())


def _api(*parts: str) -> str:
    return "/api/" + "/".join(quote(part, safe="") for part in parts)


def _owners(firm: bool) -> str:
    return "firms" if firm else "mpids"


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _plain(value: object) -> str:
    if isinstance(value, Decimal):
        return number_text(value)
    raise TypeError(f"{type(value).__name__} cannot go in a JSON body")
