"""This measures what 16 linked exchanges of 500 symbols cost while nobody trades on them.

They have the background traders, and run on the real clock with the file journal on. Their books sleep. Beside them is
a small market of four equities on four linked exchanges, whose books move all the time.

A start and an idle spell are measured as in the whole market's section. The client then buys 100 shares, which must
fill, and the server is killed and started again on the same folder.
"""

from benchmarks import BenchmarkError, targets, venue
from benchmarks.report import Report, Row
from benchmarks.run import Run
from benchmarks.sections.whole_market import QUICK_SHARE, SMALL_SYMBOLS, idle, started
from benchmarks.standard_flow import FULL

EXCHANGES = 16
SMALL_EXCHANGES = 4
SYMBOLS = 500


def measure(run: Run) -> Report:
    share = 1 if run.plan.orders >= FULL.orders else QUICK_SHARE
    with venue.site(_market(SMALL_EXCHANGES, SMALL_SYMBOLS)) as site, started(site) as (server, client, _):
        small, compiled = idle(server, client, share), server.is_compiled()
    run.progress(f"{SMALL_EXCHANGES} exchanges: {small.percent_of_core:.2f}% of a core")

    with venue.site(_market(EXCHANGES, SYMBOLS)) as site:
        with started(site) as (server, client, first_start_s):
            large = idle(server, client, share)
            if (order := client.buy(site.session.symbol, 100)).filled != 100:
                raise BenchmarkError(f"An order in a sleeping symbol did not fill: {order}")
            server.kill()
        with started(site) as (_, _, restart_s):
            pass

    return Report(
        f"{EXCHANGES} linked exchanges of {SYMBOLS} symbols",
        "Baseline",
        [
            Row("Start to first logon", "s", first_start_s, targets.LINKED_START),
            Row("The same, after a kill", "s", restart_s, targets.LINKED_START),
            Row("Share of a core", "%", large.percent_of_core, targets.LINKED_IDLE_PERCENT),
            Row("The same, in the small market", "%", small.percent_of_core, targets.LINKED_IDLE_PERCENT),
        ],
        [f"The small market has {SMALL_SYMBOLS} symbols on {SMALL_EXCHANGES} exchanges, and never sleeps."],
        [] if compiled else [venue.NOT_COMPILED],
    )


def _market(exchanges: int, symbols: int) -> str:
    """Returns the rest of a configuration, which already has the home exchange and one symbol."""
    linked = "".join(
        f'\n[[away_markets]]\nname = "X{number}"\nmode = "exchange"\nquote_delay_ms = {number % 4}\n'
        for number in range(1, exchanges)
    )
    return "\n[background]\nenabled = true\n" + linked + venue.more_symbols([f"S{n}" for n in range(symbols - 1)])
