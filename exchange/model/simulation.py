"""The engine keeps these for the gateway's simulated traders, so that they go on as they would have after a restart."""

from msgspec import Struct


class Move(Struct, frozen=True, array_like=True):
    """A change in the logarithm of an equity's fair price, beside its own wandering."""

    start_ms: int
    change: float
    over_ms: int = 0
    """How long it takes to come about."""
    fades: bool = False
    """Whether it dies away again, as part of an order's impact does."""


class StalePrice(Struct, frozen=True, array_like=True):
    """A displayed price that the informed traders have seen to be better than fair."""

    key: str
    """The linked exchange that shows it, or HOME."""
    symbol: str
    price: int
    """Signed, so an offer's is negative."""
    since_ms: int


class Simulation(Struct, omit_defaults=True):
    started_ms: int = 0
    """When the configured equities' fair prices were at their reference prices, if there are informed traders."""
    moves: dict[str, tuple[Move, ...]] = {}
    stale: tuple[StalePrice, ...] = ()
