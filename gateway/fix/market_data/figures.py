"""The day's figures are published as entries of their own, each with its MDEntryType(269).

- 4, 7 and 8 are the day's first, highest and lowest trade.
- 5 is the previous close: the latest trade in an earlier day's regular hours, or else the reference price.
- 9 is the volume-weighted average price (VWAP), with the volume in MDEntrySize(271).
- B is the volume, also in MDEntrySize(271). FIX 4.2 has no B, so there a request for it gets 9.

They count every trade here, in any phase of the day, and survive a restart. A figure that does not exist yet is left
out, and a new day deletes all but the close. After a bust or a correction, they count the trades as they now stand.
"""

from typing import Final

from exchange.book_views import BookView
from gateway.fix.wire.values import MDEntryType

FIGURE_TYPES: Final = (
    MDEntryType.OPENING_PRICE,
    MDEntryType.CLOSING_PRICE,
    MDEntryType.HIGH_PRICE,
    MDEntryType.LOW_PRICE,
    MDEntryType.VWAP,
    MDEntryType.TRADE_VOLUME,
)


def figures_of(book: BookView, wanted: list[str]) -> dict[str, tuple[int, int]]:
    """Returns the price and size of each wanted daily figure, such as the high, by MDEntryType(269).

    A figure that does not exist yet is left out. The VWAP's size is the volume, as FIX 4.2 has no entry for that.
    """
    today = book.today
    figures = {
        MDEntryType.OPENING_PRICE: (today.open, 0),
        MDEntryType.CLOSING_PRICE: (book.previous_close, 0),
        MDEntryType.HIGH_PRICE: (today.high, 0),
        MDEntryType.LOW_PRICE: (today.low, 0),
        MDEntryType.VWAP: (today.vwap(), today.volume),
        MDEntryType.TRADE_VOLUME: (0, today.volume),
    }
    return {entry_type: figures[entry_type] for entry_type in wanted if figures[entry_type] != (0, 0)}
