"""The sections, in the order that they run. Each is a module with a `measure` function, and a line here."""

from collections.abc import Callable

from benchmarks.report import Report
from benchmarks.run import Run
from benchmarks.sections import (
    away_quotes,
    console,
    engine,
    failover,
    harness,
    many_sessions,
    modes,
    nasdaq_hour,
    peer,
    playback,
    price_bands,
    rates,
    readers,
    repricing,
    risk,
    scale,
)

SECTIONS: dict[str, Callable[[Run], Report]] = {
    "peer": peer.measure,
    "engine": engine.measure,
    "risk": risk.measure,
    "repricing": repricing.measure,
    "price_bands": price_bands.measure,
    "modes": modes.measure,
    "rates": rates.measure,
    "readers": readers.measure,
    "nasdaq_hour": nasdaq_hour.measure,
    "many_sessions": many_sessions.measure,
    "scale": scale.measure,
    "failover": failover.measure,
    "harness": harness.measure,
    "away_quotes": away_quotes.measure,
    "playback": playback.measure,
    "console": console.measure,
}
