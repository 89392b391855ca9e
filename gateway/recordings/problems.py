"""A file that cannot be played is refused. A row that cannot be played is counted by its cause, and the rest play.

A file is refused if its format is not known, or if none of its first rows can be read. The message gives the line and
what was expected. In a file that plays, a warning names the first unreadable row.
"""

import importlib
from collections import Counter
from typing import Any, Final

UNREADABLE: Final = "unreadable row"
"""The row is skipped, as a cell is missing or is not what its column needs."""
OUT_OF_RANGE: Final = "price or size out of range"
"""The row is skipped, as a price or a size is negative, or beyond what an order may have."""
CROSSED: Final = "bid above its own offer"
"""The row is skipped. A crossed national best, or a quote that crosses another market, is played."""
EMPTY: Final = "no price or no size"
"""A trade, an order or a bar is skipped. In a quote, that side is empty."""
CANCELLED: Final = "cancelled or corrected trade"
"""The row is skipped, as its condition or its correction indicator says so."""
OFF_MARKET: Final = "trade not at the price of the moment"
"""The row is skipped, so that it fills no order. Its sale condition is one such as average price, prior reference
price, out of sequence, contingent, or official open or close, or it is an option's late report."""
ONE_MARKET: Final = "one market's quote beside the national best"
"""The row is skipped, as the file's rows of the national best play in its place."""
SUSPICIOUS: Final = "marked as suspicious"
"""The row is skipped, as LEAN has flagged it."""
NOT_AN_ORDER: Final = "price level among orders"
"""The row is skipped, as Databento flags it as a top of book or a whole level."""
BAD_BAR: Final = "open or close outside the bar's range"
"""The bar is skipped, as its prices contradict each other."""
REPEATED_BAR: Final = "repeated bar"
"""The bar is skipped, as an earlier row has the same symbol and period."""
TOO_EARLY: Final = "bar from before 2000"
"""The bar is skipped, as the exchange's calendar starts in 2000."""

FRACTIONAL: Final = "fractional size"
"""The row is played, with its size rounded down."""
NOT_FIRM: Final = "quote not firm"
"""The row is played as an empty quote, so that it fills no order, and neither does the quote before it."""
LATE: Final = "late row"
"""The row is played. In a table it moves to its time. In LEAN's ticks and LOBSTER's messages it keeps its place,
and takes the time of the row before."""

MAX_WARNINGS: Final = 100


class RecordingError(Exception):
    """A file cannot be played. The message names the file, the line if there is one, and what was expected."""


class NoRecording(RecordingError):
    """A file is not market data that can be played. In an archive, it is skipped with a warning."""


class NoRows(NoRecording):
    """A file has no rows. Among other files it is skipped, because a quiet symbol may have had no trades."""


class BadRow(Exception):
    def __init__(self, cause: str, detail: str = "") -> None:
        self.cause = cause
        self.detail = detail


class AmbiguousDate(Exception):
    """A date such as 01/02/2024 could have the month or the day first, and nothing has shown which."""


class Tally:
    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self.mended: Counter[str] = Counter()
        self.warnings: list[str] = []

    def warn(self, sentence: str, is_urgent: bool = False) -> None:
        """Records a warning, unless it is a repeat or the limit has been reached.

        An urgent one says that rows are lost or misplaced. Its limit is higher, so that the others cannot crowd it out.
        """
        if sentence not in self.warnings and len(self.warnings) < (2 * MAX_WARNINGS if is_urgent else MAX_WARNINGS):
            self.warnings.append(sentence)


def import_extra(module: str, extra: str, file: str) -> Any:
    """Imports an optional dependency, or raises a RecordingError that says which extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise RecordingError(
            f"{file}: reading this needs the {extra} extra. Install it with: pip install '.[{extra}]' in fixvenue's "
            "source folder, or with the path of its wheel in place of the dot"
        ) from None
