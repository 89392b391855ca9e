"""The engine keeps how far a recording has been played, so that a restart goes on from the same row."""

from msgspec import Struct


class Progress(Struct):
    """A snapshot stores it, so add fields only with a default."""

    fingerprint: str
    """Of the files, and of how they are read."""
    max_listings: int
    drops_stale_orders: bool = False
    rows: int = 0
    """How many have been taken, the skipped ones too."""
    midnight_ms: int = 0
    """The end of the latest row's date in New York."""
    crossings: int = 0
    """How many recorded orders have come to rest locking or crossing others, while the symbol was trading."""
    skipped: dict[str, int] = {}
    """By cause, as the next is."""
    mended: dict[str, int] = {}
    reading: str | None = None
    """The settings for reading the files that the fingerprint leaves out. Release 0.2.0 had none."""
    quotes_here: bool = False
    has_crosses: bool = False
