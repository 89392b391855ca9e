import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from fixvenue.server import Server
from tests.gateway.fix.conformance.scripts import all_scripts, needs_scripts, run
from tests.gateway.fix.sockets import Socket, wall_ms

SETTINGS = {"reset_on_logon": True, "unknown_tags": "reject"}
MARKET = {
    "exchange": {"comp_id": "ISLD"},
    "sessions": [
        *({"comp_id": f"TW4{minor}", "fix_version": f"4.{minor}", **SETTINGS} for minor in range(5)),
        {"comp_id": "TW50SP2", "fix_version": "5.0", **SETTINGS},
    ],
}
LONGEST = "6_SendTestRequest"
"""It waits through several real heartbeats, so it has a server to itself."""


class Link(Socket):
    def close(self):
        """Waits for the server's side to close, as the next script logs on under the same CompID."""
        with self.socket:
            try:
                self.socket.shutdown(socket.SHUT_WR)
            except OSError:
                return
            while self.next_message() is not None:
                pass


def run_in_turn(server, scripts):
    outcomes = {}
    for script in scripts:
        try:
            run(script, lambda: Link(server), wall_ms)
            outcomes[script] = ""
        except (AssertionError, OSError) as error:
            outcomes[script] = f"{script}: {error}"
    return outcomes


@needs_scripts
@pytest.mark.once
def test_fixvenue_serve_passes_every_admin_only_script():
    lanes = {}
    for script in all_scripts():
        if script.admin_only:
            lanes.setdefault((script.name == LONGEST, script.version), []).append(script)
    with ExitStack() as stack, ThreadPoolExecutor(len(lanes)) as pool:
        servers, runs = {}, []
        for (longest, _), scripts in sorted(lanes.items(), reverse=True):
            if longest not in servers:
                servers[longest] = stack.enter_context(Server(MARKET))
            runs.append(pool.submit(run_in_turn, servers[longest], scripts))
        outcomes = [outcome for lane in runs for outcome in lane.result().values()]
    assert not any(outcomes), "\n".join(filter(None, outcomes))
    assert len(outcomes) == 207
