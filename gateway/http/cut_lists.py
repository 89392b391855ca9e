"""The exchange keeps only the latest messages, trades, routes, notices, findings, refused Logons and steps of an order.

When that may have left something out of an answer, a `Fixvenue-Warning` header says so. The Python client passes it on
as a `UserWarning`, and a command prints it on standard error. A list that has reached the `limit` that you asked for
has no warning.
"""

from fastapi import Response

from gateway.http.unknown_query import HEADER


def warn_truncated(response: Response, kept: str) -> None:
    """Adds a header that warns that the response's list may be truncated.

    `kept` says what the list is limited to, such as "the latest 100 refused Logons".
    """
    response.headers.append(HEADER, f"This list may be cut, since it is limited to {kept}")
