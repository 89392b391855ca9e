"""This is the pytest plugin. Every pytest run imports it, so it loads the library only once a test asks for `venue`."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from fixvenue.hunt.in_pytest import TestHunt
    from fixvenue.markets import Market
    from fixvenue.pool import Pool
    from fixvenue.venue import Venue

VENUE: pytest.StashKey[Venue] = pytest.StashKey()
HUNT: pytest.StashKey[TestHunt] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("fixvenue", "fixvenue, a simulated exchange")
    group.addoption("--fixvenue-url", metavar="URL", help="use this running server, and reset it before each test")
    group.addoption("--fixvenue-token", metavar="TOKEN", help="its http.token (default: $FIXVENUE_TOKEN)")
    group.addoption("--fixvenue-fix-port", metavar="N", type=int, help="its FIX port, if published under another")
    group.addoption("--fixvenue-seed", metavar="N", type=int, help="the seed for tests marked fixvenue_hunt")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "fixvenue(market=None, accept_any=False, playback=None, **tables): the `venue` fixture's market, files to "
        "play in it, or tables to change in it",
    )
    config.addinivalue_line(
        "markers",
        "fixvenue_hunt(runs=50, seed=None, rude=False, ignore=(), session=''): run the test many times, with its "
        "orders answered in other ways, and shrink the first failure",
    )
    if config.getoption("fixvenue_url") and config.getoption("numprocesses", None) not in (None, 0, 1):
        raise pytest.UsageError("--fixvenue-url cannot go with -n: the workers would reset each other's exchange")


@pytest.fixture(scope="session")
def fixvenue_market() -> Market | None:
    """Override this fixture to give `venue` a market of your own, as a dict of tables, TOML text or a file's path.

    The market's ports are ignored. Its clock is manual, unless a dict or the marker says `clock={"mode": "real"}`. None
    stands for the still market.
    """
    return None


@pytest.fixture(scope="session")
def _fixvenue_pool() -> Iterator[Pool]:
    from fixvenue.pool import Pool

    pool = Pool()
    yield pool
    pool.close()


@pytest.fixture
def venue(request: pytest.FixtureRequest, fixvenue_market: Market | None, _fixvenue_pool: Pool) -> Iterator[Venue]:
    """A `Venue` on a real server, which is reset before the test and runs on the manual clock.

    Each pytest process starts one server for each market, and keeps the four that it used last. When a test fails,
    pytest prints every session's messages, any refused Logons and findings, the latest orders' histories and the
    server's log.
    """
    from fixvenue.markets import still_market
    from fixvenue.venue import Venue

    __tracebackhide__ = True
    option = request.config.getoption
    market, accept_any = _market(request, fixvenue_market)
    if url := option("fixvenue_url"):
        if market is not None or accept_any:
            pytest.skip("it needs a market of its own, and --fixvenue-url gives the running server's")
        token = option("fixvenue_token") or os.environ.get("FIXVENUE_TOKEN")
        venue = Venue(url, token, fix_port=option("fixvenue_fix_port"))
    else:
        venue = _fixvenue_pool.lend(still_market() if market is None else market, accept_any)
    with venue:
        if url:
            venue.reset()
        request.node.stash[VENUE] = venue
        with request.node.stash[HUNT].watching(venue) if HUNT in request.node.stash else nullcontext():
            yield venue
        del request.node.stash[VENUE]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item: pytest.Item) -> None:
    """Hunts with a marked test. pytest then runs it once more, and reports that run."""
    if marker := item.get_closest_marker("fixvenue_hunt"):
        from fixvenue.hunt.in_pytest import TestHunt

        item.stash[HUNT] = TestHunt(item, marker)
        item.stash[HUNT].search()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed and VENUE in item.stash:
        from fixvenue import postmortem

        report.sections += postmortem.sections(item.stash[VENUE], with_log=not item.config.getoption("fixvenue_url"))
    if HUNT in item.stash:
        item.stash[HUNT].amend(report)
    return report


def _market(request: pytest.FixtureRequest, market: Market | None) -> tuple[Market | None, bool]:
    """Returns the test's market with its `fixvenue` markers applied, from the module's inwards, and whether to accept
    any client.
    """
    from fixvenue.markets import merged, still_market, with_playback

    accept_any = False
    for marker in reversed(list(request.node.iter_markers("fixvenue"))):
        tables = dict(marker.kwargs)
        accept_any = tables.pop("accept_any", accept_any)
        market = marker.args[0] if marker.args else tables.pop("market", market)
        if (playback := tables.pop("playback", None)) is not None:
            market = with_playback(market, playback)
        if tables:
            market = merged(still_market() if market is None else market, tables)
    return market, accept_any
