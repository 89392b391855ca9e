import os
import select
import signal
import subprocess
import sys
import tomllib
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fixvenue import ConfigurationWarning, Control, Disconnected, Server, ServerError, Venue, VenueError
from fixvenue.markets import merged, to_toml
from tests.support.markets import MEMBERS, TOKEN

pytestmark = pytest.mark.once


def test_a_dict_is_written_as_the_same_toml():
    tables = {"a b": {"when": datetime(2026, 1, 5, tzinfo=UTC), "on": True}, "c": [{"d": [date(2027, 1, 15)]}]}
    tables["e"] = {"text": 'é"\\\n', "price": Decimal("10.07")}
    assert tomllib.loads(to_toml(tables), parse_float=Decimal) == tables


@pytest.mark.parametrize("wrong", [None, {"XYZ"}])
def test_a_value_that_toml_cannot_hold_is_named_by_its_key(wrong):
    with pytest.raises(ServerError, match=r"^sessions\[0\].mpids\[1\]: must be text"):
        to_toml({"sessions": [{"mpids": ["A", wrong]}]})


def test_tables_merge_and_lists_replace():
    text = '[exchange]\ncomp_id = "X"\n[[equities]]\nsymbol = "A"'
    changed = merged(text, {"exchange": {"guests": True}, "equities": [{"symbol": "B"}]})
    assert changed == {"exchange": {"comp_id": "X", "guests": True}, "equities": [{"symbol": "B"}]}


def test_a_bad_market_is_named_in_one_line(tmp_path):
    with pytest.raises(ServerError, match=r"^The server did not start: line 2: exchange.comp: unknown key.*\Z"):
        Server("[exchange]\ncomp = 1").start()
    with pytest.raises(ServerError, match=r"Cannot read .*missing.toml"):
        Server(tmp_path / "missing.toml").start()


def test_text_that_is_not_toml_is_explained_in_the_servers_words():
    with pytest.raises(ServerError, match=r"^Cannot read the market: line 2: fix.host: not valid TOML. Give a value"):
        Server("[fix]\nhost = localhost\n").start()


def test_a_slip_in_a_dict_is_a_warning_that_names_no_file():
    chain = {"root": "SPX", "underlying": "SPX", "monthly_expiries": 1, "strikes": [4, 900]}
    with pytest.warns(ConfigurationWarning, match=r"^option_classes\[0\].strikes: .*Did you mean \[4900\]"):
        Server({"option_classes": [chain]}).start().kill()


def test_a_killed_server_is_named_as_the_cause_and_comes_back_with_its_data(tmp_path):
    (tmp_path / "market.toml").write_text(to_toml(MEMBERS), encoding="utf-16")
    with Venue.start(tmp_path / "market.toml", data_dir=tmp_path / "data") as venue:
        client = venue.connect()
        order = client.buy("XYZ", 100, "10")
        venue.server.kill()
        with pytest.raises(ServerError, match="exited with status -9"):
            venue.book("XYZ")
        with pytest.raises(Disconnected):
            client.cancel(order)
        venue.restart()
        client.logon()
        venue.connect("OTHER").sell("XYZ", 1)
        assert venue.order(order.order_id).status == order.status != "new"
    assert venue.server.process.returncode == 0


@pytest.mark.skipif(not hasattr(os, "pidfd_open"), reason="needs Linux, to watch a process that is not a child")
def test_the_server_ends_when_its_parent_is_killed():
    script = "import fixvenue; server = fixvenue.Server().start(); print(server.process.pid, flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        server = os.pidfd_open(int(parent.stdout.readline()))
        parent.kill()
    ended = select.select([server], [], [], 20)[0]
    if not ended:
        signal.pidfd_send_signal(server, signal.SIGKILL)
    os.close(server)
    assert ended


@pytest.mark.fixvenue(MEMBERS)
def test_attaching_finds_the_fix_port_and_leaves_the_server_running(venue):
    with Venue(venue.url, TOKEN) as attached:
        attached.connect().buy("XYZ", 100, "10")
        with pytest.raises(VenueError, match="not started here"):
            attached.restart()
    assert len(venue.book("XYZ").bids) == 1


@pytest.mark.fixvenue(MEMBERS)
def test_calls_share_a_connection_and_ignore_proxies(venue, monkeypatch, unused_port):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{unused_port}")
    with Control(venue.url, TOKEN) as control:
        control.clock()
        first = control._connection.sock
        control.advance(1)
        assert control._connection.sock is first
        control.request("GET", "/healthz", headers={"Connection": "close"})
        assert control.clock().now.microsecond == 1000


def test_a_missing_or_silent_http_server_is_named(unused_port, silent_port):
    with pytest.raises(ServerError, match="nothing listens there"):
        Venue(f"http://127.0.0.1:{unused_port}")
    with pytest.raises(ServerError, match=r"none came in 0.05 s"):
        Venue(f"http://127.0.0.1:{silent_port}", timeout_s=0.05)
    with pytest.raises(ServerError, match="the URL must be like"):
        Venue(f"127.0.0.1:{unused_port}")
