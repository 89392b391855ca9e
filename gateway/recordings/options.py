"""These settings say what a file of market data leaves unsaid. Most files need none of them."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Options:
    columns: Mapping[str, str] = field(default_factory=dict)
    """Maps our name for a column to the file's, where that is not a usual one: `{bid = "best_buy"}`."""
    symbol: str | None = None
    """The symbol of a file that names none."""
    date: datetime.date | None = None
    """The date of a file that names none."""
    date_order: Literal["month_first", "day_first"] | None = None
    """How to read a date such as 01/02/2024, if no other date in the file shows it."""
    time_zone: str = "America/New_York"
    """The zone of times that name none. LEAN's and LOBSTER's are always New York's."""
    lot_size: int | None = None
    """How many shares a quote's size of 1 stands for. Without it, that follows from the file's format."""
    market: str = "AWAY"
    """The away market that shows quotes that name none."""
    only_symbols: tuple[str, ...] = ()
    """Plays these symbols, and the options with these roots, and leaves out the rest."""
    ignore_columns: tuple[str, ...] = ()
    """Columns to leave unread, although they could change what a row means."""
    bar_time: Literal["start", "end"] | None = None
    """Whether a bar's time is its start or its end. Without it, that follows from the format, or is the start."""
    quotes_here: bool | None = None
    """Whether recorded quotes can be taken without routing. Depth is read only if so. It is on by default for bars."""
