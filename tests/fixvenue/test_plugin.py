"""The plugin as a user's project meets it, each in a pytest process of its own."""

import os

import pytest

from tests.support.markets import MEMBERS, TOKEN

pytestmark = pytest.mark.once


@pytest.fixture
def run(pytester, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return lambda *args: pytester.runpytest_subprocess("-p", "fixvenue.plugin", *args, timeout=120)


def test_a_run_that_does_not_use_it_imports_only_the_plugin(pytester, run):
    pytester.makepyfile("""
        import sys

        def test_nothing():
            ours = ("fixvenue", "simplefix", "gateway", "exchange")
            assert {name for name in sys.modules if name.startswith(ours)} == {"fixvenue", "fixvenue.plugin"}
    """)
    run().assert_outcomes(passed=1)


def test_it_works_beside_a_users_own_modules_and_explains_a_failure(pytester, run):
    # pytester puts this folder on PYTHONPATH, which the server inherits.
    pytester.makepyfile(gateway="MINE = 1", exchange="MINE = 1", config="MINE = 1")
    pytester.makepyfile("""
        import config, exchange, gateway, pytest

        servers = set()

        @pytest.mark.parametrize("again", [1, 2])
        def test_starts_afresh(venue, again):
            servers.add(venue.server.process.pid)
            assert len(servers) == config.MINE == exchange.MINE == gateway.MINE
            assert venue.book("XYZ").bids == [] and venue.advance(1000).now.second == 1
            assert venue.connect().buy("XYZ", 100, "10", cl_ord_id="A").status == "new"

        @pytest.mark.asyncio
        async def test_fails(venue):
            client = await venue.connect_async("BUYER")
            order = await client.buy("XYZ", 100, "10.01", cl_ord_id="B")
            assert order.status == "filled"
    """)
    result = run("-p", "pytest_asyncio.plugin")
    result.assert_outcomes(passed=2, failed=1)
    result.stdout.fnmatch_lines(
        [
            "*FIX traffic of BUYER*",
            "-> NewOrderSingle #* ClOrdID(11)=B *Side(54)=1:buy*",
            "<- ExecutionReport #* ExecType(150)=0:accepted*",
            "*Order histories*",
            "Order *, BUYER's B: buy 100 XYZ at 10.01, new",
            "  15:00:00.000 accepted *",
            "*Exchange log*",
        ]
    )
    result.stdout.no_fnmatch_line("*TestRequest*")


def test_each_xdist_worker_runs_the_chosen_market_and_leaves_no_process(pytester, run):
    pytester.makeconftest("""
        import pytest

        @pytest.fixture
        def fixvenue_market():
            return '[[equities]]\\nsymbol = "MINE"'
    """)
    pytester.makepyfile("""
        import pathlib, pytest

        pytestmark = pytest.mark.fixvenue(exchange={"comp_id": "HERE"})

        @pytest.mark.fixvenue(exchange={"route_timer_ms": 5})
        def test_market(venue):
            pathlib.Path(f"{venue.server.process.pid}.pid").touch()
            assert [each.symbol for each in venue.instruments()] == ["MINE"]
            assert (venue.comp_id, venue.clock().mode) == ("HERE", "manual")
    """)
    run("-p", "xdist.plugin", "-n", "2", "--dist", "each").assert_outcomes(passed=2)
    pids = [int(path.stem) for path in pytester.path.glob("*.pid")]
    assert len(pids) == 2
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


@pytest.mark.fixvenue(MEMBERS)
def test_it_attaches_to_a_running_server(pytester, run, venue):
    venue.connect().sell("XYZ", 100, "10")
    pytester.makepyfile("""
        import pytest

        def test_attached(venue):
            assert venue.connect().buy("XYZ", 100, "10", cl_ord_id="FROM-AFAR").status == "new"

        @pytest.mark.fixvenue(equities=[{"symbol": "MINE"}])
        def test_needs_its_own_market(venue):
            assert False
    """)
    run("--fixvenue-url", venue.url, "--fixvenue-token", TOKEN).assert_outcomes(passed=1, skipped=1)
    assert [entry.cl_ord_id for entry in venue.book("XYZ").bids] == ["FROM-AFAR"]
    refused = run("--fixvenue-url", venue.url, "-p", "xdist.plugin", "-n", "2")
    refused.stderr.fnmatch_lines(["*would reset each other's exchange*"])
