"""The engine keeps how far a recording has been played, so that a restart goes on from the same row."""

from msgspec import Struct


class Progress(Struct):
    """How far a recording has been played, and how. A snapshot stores it, so add fields only with a default."""

    fingerprint: str
    """A digest of the files, and of the settings by which they are read."""
    max_listings: int
    drops_stale_orders: bool = False
    rows: int = 0
    """How many rows have been taken, including those that were skipped."""
    midnight_ms: int = 0
    """The end of the latest row's date in New York."""
    crossings: int = 0
    """How many recorded orders have come to rest locking or crossing others, while the symbol was trading."""
    skipped: dict[str, int] = {}
    """How many rows were skipped, by cause. `mended` counts those that were repaired in the same way."""
    mended: dict[str, int] = {}
    reading: str | None = None
    """The settings for reading the files that the fingerprint leaves out. Release 0.2.0 had none."""
    quotes_here: bool = False
    has_crosses: bool = False
