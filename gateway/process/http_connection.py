"""An HTTP connection that does nothing is closed, so that it cannot keep others out.

uvicorn times only the silence after a response. It would wait for ever for a first request, for the rest of one, and
for a response to be read.
"""

import asyncio
from typing import Final

from uvicorn.protocols.http.h11_impl import H11Protocol

MAX_HTTP_CONNECTIONS: Final = 512
"""The most HTTP connections at once. The longest idle is closed to make room. If none is idle, a call gets 503."""
HTTP_WAIT_S: Final = 10
"""How long an HTTP client has to send a whole request, or to read more of a response. It is then disconnected."""


class HttpConnection(H11Protocol):
    _timer: asyncio.TimerHandle | None = None
    _waiting_since_s = 0.0
    _unsent_bytes = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        # uvicorn counts this connection too, and refuses its request once the count reaches the limit.
        if len(self.connections) + 1 >= MAX_HTTP_CONNECTIONS:
            idle = [each for each in self.connections if isinstance(each, HttpConnection) and each._is_idle()]
            if idle:
                min(idle, key=lambda each: each._waiting_since_s)._drop()
        super().connection_made(transport)
        self._start_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer is not None:
            self._timer.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._start_timer()
        super().on_response_complete()

    def _is_idle(self) -> bool:
        """Returns whether the connection is waiting for a request, or for the rest of one, with nothing to send."""
        is_answering = self.cycle is not None and not (self.cycle.more_body or self.cycle.response_complete)
        return not (is_answering or self.transport.get_write_buffer_size())

    def _start_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        if self in self.connections:
            self._waiting_since_s = self.loop.time()
            self._unsent_bytes = self.transport.get_write_buffer_size()
            self._timer = self.loop.call_later(HTTP_WAIT_S, self._on_timeout)

    def _on_timeout(self) -> None:
        if self._is_idle() or 0 < self._unsent_bytes == self.transport.get_write_buffer_size():
            self._drop()
        else:
            self._start_timer()

    def _drop(self) -> None:
        self.connections.discard(self)
        self.transport.abort()
