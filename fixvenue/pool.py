"""The pool holds one pytest process's servers: one for each market, kept for the next test that wants it."""

from collections.abc import Mapping

from fixvenue.errors import VenueError, hide_frames
from fixvenue.markets import Market, file_of, read_tables, to_toml
from fixvenue.server import Server
from fixvenue.venue import Venue

__tracebackhide__ = hide_frames
MAX_SERVERS = 4


class Pool:
    def __init__(self) -> None:
        self._servers: dict[str, Server] = {}

    def lend(self, market: Market, accept_any: bool = False) -> Venue:
        """Returns a venue in its starting state for this market, and reuses a running server if there is one.

        The clock is manual, unless a dict asks for the real one.
        """
        real = isinstance(market, Mapping) and market.get("clock", {}).get("mode") == "real"
        key = f"{real} {accept_any} {file_of(market)} {to_toml(read_tables(market))}"
        server = self._servers.pop(key, None) or Server(
            market, clock="real" if real else "manual", accept_any=accept_any
        )
        self._servers[key] = server
        if len(self._servers) > MAX_SERVERS:
            self._servers.pop(next(iter(self._servers))).kill()
        if server.running:
            try:
                with Venue(server) as venue:
                    venue.reset()
            except VenueError:
                server.kill()  # An earlier test broke it, which is no fault of this one.
        venue = Venue(server)
        server.log.clear()
        return venue

    def close(self) -> None:
        """Kills every server in the pool. They store nothing, so they need no clean shutdown."""
        while self._servers:
            self._servers.popitem()[1].kill()
