"""A `Fixvenue-Warning` header says that an answer may not be what you asked for.

The Python client passes it on as a `UserWarning`, and a command prints it on standard error. It has two causes:

- **An unknown query parameter.** It is ignored, since to refuse it would break callers that send one. The header names
  it, along with the parameters that the call does take.
- **A list that may be cut.** The exchange keeps only the latest messages, trades, routes, notices, findings, refused
  Logons and steps of an order. A list that has reached the `limit` that you asked for has no warning.
"""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from fastapi import Response
from starlette.datastructures import QueryParams
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADER = "Fixvenue-Warning"
MOST_NAMES = 10
"""The most ignored query parameters that a warning names. They are percent-encoded."""
LONGEST_NAME = 64
"""The most characters of a name that a warning quotes. Clients and proxies refuse a very long header."""


def warn_truncated(response: Response, kept: str) -> None:
    """Adds a header that warns that the response's list may be truncated.

    `kept` says what the list is limited to, such as "the latest 100 refused Logons".
    """
    response.headers.append(HEADER, f"This list may be cut, since it is limited to {kept}")


class WarnOfUnknownQuery:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_warning(message: Message) -> None:
            # Routing has by now put the route in the scope. With a 405, it is the route of another method.
            has_route = message["type"] == "http.response.start" and "endpoint" in scope and message["status"] != 405
            if has_route and (warning := _warning(scope)):
                message = {**message, "headers": [*message["headers"], (HEADER.lower().encode(), warning.encode())]}
            await send(message)

        await self._app(scope, receive, send_with_warning if scope.get("query_string") else send)


def _warning(scope: Scope) -> str:
    taken = dict.fromkeys(_taken_by(scope.get("route")))
    unknown = [name for name in QueryParams(scope["query_string"]) if name not in taken]
    if not unknown:
        return ""
    named = ", ".join(quote(name[:LONGEST_NAME], safe="") or '""' for name in unknown[:MOST_NAMES])
    more = f" and {len(unknown) - MOST_NAMES} more" if len(unknown) > MOST_NAMES else ""
    return f"Unknown query parameters were ignored: {named}{more}. This call takes: {', '.join(taken) or 'none'}"


def _taken_by(route: Any) -> Iterator[str]:
    """Yields the names of the query parameters that a route accepts.

    A route that parses its own query lists the names in `openapi_extra`.
    """
    if hasattr(route, "dependant"):
        yield from _declared_by(route.dependant)
        yield from (each["name"] for each in (route.openapi_extra or {}).get("parameters", []) if each["in"] == "query")


def _declared_by(dependant: Any) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _declared_by(inner)
