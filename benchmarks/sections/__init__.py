"""To add a section, write a module in `benchmarks/sections/` with a function `measure(run) -> Report`.

List it in `SECTIONS`, in that folder's `__init__.py`, which gives the order in which they run. Its docstring is its
method, and `make docs` copies that to the manual. Its targets go in `benchmarks/targets.py`.

- `run.plan` sizes the work, so that `--quick` applies, and `run.peer()` gives `ordermatch`'s figures.
- `venue.serve(more_config, environment)` starts fixvenue. To start it more than once on one folder, use `venue.site()`
  and then its `start()`.
- `standard_flow.drive(session, plan)` runs the standard flow. To send more orders than fit in memory, use
  `Generator(session, keep_replies=False).throughput_in_batches(...)`.
- `Comparison`, from `benchmarks/report.py`, judges a ratio, and `Row` judges a figure on its own.
"""

from collections.abc import Callable

from benchmarks.report import Report
from benchmarks.run import Run
from benchmarks.sections import (
    away_quotes,
    busy_poll,
    console,
    engine,
    failover,
    harness,
    hunt,
    informed,
    linked_flow,
    linked_market,
    many_sessions,
    modes,
    nasdaq_hour,
    other_clients,
    peer,
    playback,
    price_bands,
    rates,
    readers,
    real_orders,
    repricing,
    risk,
    scale,
    snapshots,
    whole_market,
)

SECTIONS: dict[str, Callable[[Run], Report]] = {
    "peer": peer.measure,
    "real_orders": real_orders.measure,
    "other_clients": other_clients.measure,
    "engine": engine.measure,
    "risk": risk.measure,
    "repricing": repricing.measure,
    "price_bands": price_bands.measure,
    "modes": modes.measure,
    "rates": rates.measure,
    "snapshots": snapshots.measure,
    "busy_poll": busy_poll.measure,
    "readers": readers.measure,
    "nasdaq_hour": nasdaq_hour.measure,
    "many_sessions": many_sessions.measure,
    "linked_flow": linked_flow.measure,
    "linked_market": linked_market.measure,
    "whole_market": whole_market.measure,
    "scale": scale.measure,
    "failover": failover.measure,
    "harness": harness.measure,
    "hunt": hunt.measure,
    "away_quotes": away_quotes.measure,
    "informed": informed.measure,
    "playback": playback.measure,
    "console": console.measure,
}
