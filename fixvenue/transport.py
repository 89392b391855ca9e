"""This makes JSON calls over one kept-alive HTTP connection, which goes through no proxy.

It uses `http.client`, since a call takes a tenth more CPU time with urllib3, and nearly twice as much with httpx.
"""

import http.client
import json
import selectors
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any, Self
from urllib.parse import urlsplit

from fixvenue.errors import ApiError, ServerError, hide_frames
from fixvenue.numbers import number_text
from fixvenue.words import plain

__tracebackhide__ = hide_frames


class Transport:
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
        """Closes the HTTP connection."""
        self._hang_up()

    def request(self, method: str, path: str, body: Any = None, *, headers: Mapping[str, str] | None = None) -> Any:
        """Makes any HTTP call, and returns the decoded JSON or else the text. A body that is not bytes goes as JSON."""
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
        if warning := response.getheader("Fixvenue-Warning"):
            self._warn(f"{method} {path}", warning)
        answer: Any = text
        if "json" in response.getheader("Content-Type", ""):
            with suppress(ValueError):
                answer = json.loads(text)
        if response.status >= 300:
            detail = answer.get("detail", text) if isinstance(answer, dict) else " ".join(text.split())[:200]
            raise ApiError(f"{method} {path}", response.status, str(detail))
        return answer

    def _warn(self, call: str, warning: str) -> None:
        warnings.warn(plain(f"{call}: {warning}"), stacklevel=3)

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


def _plain(value: object) -> str:
    if isinstance(value, Decimal):
        return number_text(value)
    raise TypeError(f"{type(value).__name__} cannot go in a JSON body")
