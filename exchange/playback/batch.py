"""A batch of recorded rows is played with this context, which also counts the rows that are skipped or repaired."""

from typing import Final, final

from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import PRICE_CEILING
from exchange.state.state import State

BEFORE_THE_FILE: Final = "order from before the file"
OUT_OF_RANGE: Final = "price or size out of range"
TOO_MANY_SYMBOLS: Final = "more symbols than [exchange] max_listings"
TOO_MANY_MARKETS: Final = "too many away markets"
TOO_MANY_ORDERS: Final = "more orders in one symbol than [exchange] max_open_orders"
EXPIRED: Final = "expired option series"
OFF_TICK: Final = "off-tick quote, widened to the tick"
STALE: Final = "stale order, removed when the market passed it"
ID_IN_USE: Final = "order ID used again, so the earlier order was removed"


@final
class RowBatch:
    def __init__(self, state: State) -> None:
        assert state.playback is not None
        self.state = state
        self.progress = state.playback
        self.has_users = any(blotter.open.count > 0 for blotter in state.blotters.values())
        """Whether any user's order is open.

        None can be entered during a batch, so otherwise no row need look for one.
        """

    def count_skip(self, cause: str) -> None:
        self.progress.skipped[cause] = self.progress.skipped.get(cause, 0) + 1

    def count_repair(self, cause: str) -> None:
        self.progress.mended[cause] = self.progress.mended.get(cause, 0) + 1

    def accepts(self, price: int, size: int) -> bool:
        """Whether a row's price and size are in range. If not, the row is counted as skipped."""
        if 0 < price < PRICE_CEILING and 0 < size <= MAX_QUANTITY:
            return True
        self.count_skip(OUT_OF_RANGE)
        return False
