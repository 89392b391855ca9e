"""The venue in this process, on a real data folder. Only this file of the folder knows the gateway's insides."""

import asyncio
import json
from functools import cache

from msgspec import msgpack

from fixvenue.cases.case import cases_as_json
from gateway.fix.acceptor import ClientSocket
from gateway.process.web_app import make_app
from tests.gateway.storage.rig import Rig

PATIENCE_S = 20
"""A call that waits on a failed server never returns."""


class _Current:
    """Stands for whichever venue is running, so that the HTTP routes, which are slow to build, are built once."""

    rig = None

    def __getattr__(self, name):
        return getattr(_Current.rig.venue, name)


@cache
def _app():
    return make_app(_Current(), cases_as_json)


class Inside(Rig):
    """From the rig come `start`, `kill`, `stop` and `snapshot`."""

    def __init__(self, folder, tables, retain_bytes):
        super().__init__(folder)
        self.tables, self.retain_bytes, self.segment_bytes = tables, retain_bytes, 128 << 10
        _Current.rig = self

    def failure(self):
        return self.venue and self.venue.sequencer.failure

    def connect(self, transport):
        """Returns the venue's asyncio protocol for it."""
        link = ClientSocket(self.venue.acceptor)
        link.connection_made(transport)
        return link

    def saved_state(self):
        """The engine's state as plain data, which shares nothing with it."""
        saved = self.venue.sequencer.engine.save()
        copy = msgpack.decode(msgpack.encode(saved), type=type(saved))
        return {name: getattr(copy, name) for name in copy.__struct_fields__}

    async def call(self, method, path, body=None):
        """A request of the HTTP API, with no socket. Returns the status and the JSON."""
        scope = {"type": "http", "method": method, "path": path, "query_string": b"", "headers": []}
        parts = []

        async def receive():
            return {"type": "http.request", "body": b"" if body is None else json.dumps(body).encode()}

        async def send(part):
            parts.append(part)

        async with asyncio.timeout(PATIENCE_S):
            await _app()(scope, receive, send)
        return parts[0]["status"], json.loads(b"".join(part["body"] for part in parts[1:]))
