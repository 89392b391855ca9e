"""With `http.token` set, every call under `/api` needs the header `Authorization: Bearer <token>`.

There is one token, and it allows everything. `/healthz`, `/metrics` and `/openapi.json` never need it. The port has no
TLS of its own.

Any web page can make the user's browser call a loopback port. So, with or without a token, a request is refused if its
`Origin` or `Sec-Fetch-Site` header says that it comes from another site. Following a link to a page outside `/api` is
allowed, and programs such as `curl` send neither header. A site could also point its own DNS name here, so `Host` must
be `localhost`, an IP address, `http.host` or one of `http.allowed_hosts`.
"""

import hmac
import ipaddress
from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gateway.settings.schema import Http

MAX_BODY_BYTES = 1 << 20
"""The largest body of a request. A larger one gets 413."""
MAX_SCENARIOS_BYTES = 16 << 20
"""The largest body that sets the scenarios, of which there may be thousands."""
TOO_LARGE = "A body may be at most {} bytes"
PROTECTED = ("/api",)
CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Guard:
    """ASGI middleware that refuses a request with a wrong Host, origin or token, or too large a body."""

    def __init__(self, app: ASGIApp, settings: Http) -> None:
        self._app = app
        self._names = {"localhost", settings.host.lower(), *(name.lower() for name in settings.allowed_hosts)}
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if refusal := self._check(scope, Headers(scope=scope)):
            status, why = refusal
            headers = CHALLENGE if status == 401 else None
            await JSONResponse({"detail": why}, status, headers)(scope, receive, send)
            return
        # Every body is JSON, so `curl -d` works without a header that says so.
        others = [header for header in scope["headers"] if header[0] != b"content-type"]
        as_json = {**scope, "headers": [*others, (b"content-type", b"application/json")]}
        await self._app(as_json, _bounded(receive, _body_limit(scope)), send)

    def _check(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        """Returns the HTTP status and reason with which to refuse a request, or None to let it through."""
        host = headers.get("host", "localhost")
        protected = scope["path"].startswith(PROTECTED)
        if not self._is_ours(host):
            return 403, f"Host {host} is not allowed: use localhost or an IP address, or add it to http.allowed_hosts"
        followed_a_link = headers.get("sec-fetch-mode") == "navigate" and not protected
        if headers.get("origin", f"http://{host}") not in (f"http://{host}", f"https://{host}") or (
            headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not followed_a_link
        ):
            return 403, "Requests from other sites' pages are refused"
        if protected and not has_token(self._settings, headers):
            return 401, "Send the configuration's http.token as `Authorization: Bearer <token>`"
        if int(headers.get("content-length", 0)) > _body_limit(scope):
            return 413, TOO_LARGE.format(_body_limit(scope))
        return None

    def _is_ours(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name).version)
        except ValueError:
            return False


def _body_limit(scope: Scope) -> int:
    return MAX_SCENARIOS_BYTES if scope["path"] == "/api/scenarios" else MAX_BODY_BYTES


def _bounded(receive: Receive, limit: int) -> Receive:
    """Wraps an ASGI `receive` so that it raises a 413 error once the body exceeds `limit` bytes.

    Many HTTP libraries send a body in chunks, with no Content-Length to check beforehand.
    """
    size = 0

    async def counted() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise HTTPException(413, TOO_LARGE.format(limit))
        return message

    return counted


def has_token(settings: Http, headers: Headers) -> bool:
    """Returns whether the request carries the configured bearer token, or no token is configured."""
    if not settings.token:
        return True
    scheme, _, given = headers.get("authorization", "").partition(" ")
    token = settings.token.get_secret_value().encode()
    return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode("latin-1"), token)
