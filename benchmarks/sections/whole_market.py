"""This measures what a whole market costs while nobody trades in it, beside a small market of four equities.

The whole market has 10,000 equities. Both markets have three `random_walk` away markets and the background traders,
and run on the real clock with the file journal on. The small one never sleeps, so its books move all the time.

One client logs on and trades nothing. For 10 seconds it sends a TestRequest every 5 milliseconds, and the longest wait
for the Heartbeat is the longest *stall*. For another 8 seconds it is silent, and the server's processor time and the
growth of its journal are read before and after. The whole market's stall is then measured once more, while a second
client reads the list of all symbols over FIX and over HTTP.

The client then buys 100 shares at the market in each of 200 symbols that are asleep, and does the same again now that
they are awake. Each order is timed around the Python client's call, so both figures include that client's own work.
Every order must fill, and the two figures are the medians.

A start is timed from starting the process until a client has logged on. The whole market is started from a TOML file
with an empty data folder, again on that folder after a kill, again after a clean stop, and once from a CSV security
master. Each start is timed once. With `--quick` the market has the same size, but each wait is a fifth as long, and
there are a fifth as many orders.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from statistics import median

from benchmarks import BenchmarkError, targets, venue
from benchmarks.process import processor_seconds
from benchmarks.report import Comparison, Report, Row
from benchmarks.run import Run
from benchmarks.standard_flow import FULL
from fixvenue.fix.client import Client

SYMBOLS = 10_000
SMALL_SYMBOLS = 4
PROBING_S = 10
PROBE_EVERY_S = 0.005
SILENT_S = 8
WOKEN = 200
QUICK_SHARE = 0.2
READER = "READER"
SIMULATED = "\n[background]\nenabled = true\n" + "".join(
    f'\n[[away_markets]]\nname = "{name}"\nmode = "random_walk"\n' for name in ("EAST", "WEST", "SOUTH")
)


@dataclass(frozen=True)
class Idle:
    stall_ms: float
    percent_of_core: float
    journal_mb_an_hour: float


def measure(run: Run) -> Report:
    share = 1 if run.plan.orders >= FULL.orders else QUICK_SHARE
    # The site lists one symbol of its own.
    symbols = [f"S{number}" for number in range(SYMBOLS - 1)]
    small_market = SIMULATED + venue.more_symbols(symbols[: SMALL_SYMBOLS - 1])
    with venue.site(small_market) as site, started(site) as (server, client, small_start_s):
        small, compiled = idle(server, client, share), server.is_compiled()
    run.progress(f"{SMALL_SYMBOLS} symbols: {small.percent_of_core:.2f}% of a core")

    starts_s: dict[str, float] = {}
    with venue.site(SIMULATED + venue.more_sessions([READER]) + venue.more_symbols(symbols)) as site:
        with started(site) as (server, client, starts_s["from TOML"]):
            whole = idle(server, client, share)
            listing_stall_ms = _stall_while_listing_ms(site, client)
            first_us, later_us = (_fill_us(client, symbols[: round(WOKEN * share)]) for _ in range(2))
            server.kill()
        with started(site) as (server, client, starts_s["after a kill"]):
            server.stop()
        with started(site) as (server, client, starts_s["after a clean stop"]):
            pass
    with venue.site(SIMULATED) as site:
        (site.folder / "symbols.csv").write_text("Symbol,Price\n" + "".join(f"{each},100.00\n" for each in symbols))
        config = site.folder / "venue.toml"
        config.write_text(config.read_text().replace("[exchange]", '[exchange]\nsymbols_file = "symbols.csv"'))
        with started(site) as (server, client, starts_s["from a security master"]):
            pass

    return Report(
        f"A whole market of {SYMBOLS:,} symbols",
        "Baseline",
        [
            Row("Share of a core", "%", whole.percent_of_core, targets.IDLE_CORE_PERCENT),
            Comparison("The same, to a small market's", "%", whole.percent_of_core, small.percent_of_core),
            Row("Longest stall", "ms", whole.stall_ms, targets.IDLE_STALL),
            Comparison("The same, to a small market's", "ms", whole.stall_ms, small.stall_ms),
            Row("Longest stall while all symbols are listed", "ms", listing_stall_ms, targets.IDLE_STALL),
            Comparison(
                "Journal an hour, to a small market's",
                "MB",
                whole.journal_mb_an_hour,
                small.journal_mb_an_hour,
                targets.IDLE_JOURNAL,
            ),
            *(Row(f"Start to first logon, {how}", "s", each, targets.WHOLE_START) for how, each in starts_s.items()),
            Comparison("The slowest start, to a small market's", "s", max(starts_s.values()), small_start_s),
            Comparison("First order in a symbol, to a later one", "µs", first_us, later_us, targets.FIRST_ORDER),
        ],
        [f"The small market has {SMALL_SYMBOLS} symbols. Each has three walking away markets and background traders."],
        [] if compiled else [venue.NOT_COMPILED],
    )


def _client(site: venue.Site, comp_id: str) -> Client:
    session = site.session
    client = Client(comp_id, host=session.host, port=session.port, target=session.target, timeout_s=venue.SILENCE_S)
    client.logon(reset=True)
    return client


@contextmanager
def started(site: venue.Site) -> Iterator[tuple[venue.Venue, Client, float]]:
    """Also gives the seconds that it took to log on."""
    start_s = time.perf_counter()
    with site.start() as server:
        client = _client(site, site.session.sender)
        try:
            yield server, client, time.perf_counter() - start_s
        finally:
            client.close()


def idle(server: venue.Venue, client: Client, share: float) -> Idle:
    waits_ms, until_s = [], time.perf_counter() + PROBING_S * share
    while time.perf_counter() < until_s:
        waits_ms.append(_probe_ms(client))
    began_s, used_s, written = time.perf_counter(), processor_seconds(server.process.pid), _journal_bytes(server)
    time.sleep(SILENT_S * share)
    used_s, written = processor_seconds(server.process.pid) - used_s, _journal_bytes(server) - written
    elapsed_s = time.perf_counter() - began_s
    return Idle(max(waits_ms), 100 * used_s / elapsed_s, written / 1e6 * 3600 / elapsed_s)


def _probe_ms(client: Client) -> float:
    time.sleep(PROBE_EVERY_S)
    start_s = time.perf_counter()
    client.sync()
    return (time.perf_counter() - start_s) * 1000


def _journal_bytes(site: venue.Site) -> int:
    return sum(file.stat().st_size for file in site.folder.glob("data/*.journal"))


def _stall_while_listing_ms(site: venue.Site, client: Client) -> float:
    """The reader has a process of its own, or its parsing would hold up the probes."""
    with ProcessPoolExecutor(1) as pool:
        listed, waits_ms = pool.submit(_read_listings, site), [_probe_ms(client)]
        while not listed.done():
            waits_ms.append(_probe_ms(client))
    if listed.result() != (SYMBOLS, SYMBOLS):
        raise BenchmarkError(f"FIX and HTTP listed {listed.result()} symbols, and not {SYMBOLS:,}")
    return max(waits_ms)


def _read_listings(site: venue.Site) -> tuple[int, int]:
    with _client(site, READER) as reader:
        return len(reader.securities()), site.read("/api/instruments").count('"symbol"')


def _fill_us(client: Client, symbols: list[str]) -> float:
    samples = []
    for symbol in symbols:
        start_s = time.perf_counter()
        order = client.buy(symbol, 100)
        samples.append((time.perf_counter() - start_s) * 1e6)
        if order.filled != 100:
            raise BenchmarkError(f"A market order in {symbol} did not fill: {order}")
    return median(samples)
