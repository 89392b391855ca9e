"""Rule 1.5: one side of a book, and the away quotes on that side.

The BBO is the best display price at which the displayed size adds up to a round lot. The ABBO is the best away bid
and offer, and the PBBO is the better of the two on each side. Prices here are signed (see `prices.py`).
"""

from typing import final

from exchange.book.ladder import BookEntry, Ladder, Level
from exchange.book.watchlists import Watchlist, Watchlists
from exchange.model.order import Order
from exchange.model.prices import ANY_PRICE, NO_PRICE


@final
class BookSide:
    def __init__(self, sign: int, round_lot: int) -> None:
        self.sign = sign
        self.round_lot = round_lot
        self.ladder = Ladder()
        self.round_lots = Ladder()
        """The levels that display a round lot or more."""
        self.best_displayed = NO_PRICE
        self.midpoints = Ladder(floats=True)
        """MPL orders, by limit."""
        self.held = Watchlist(False)
        """The limit orders that are held for an auction, by limit."""
        self.away_quotes: dict[str, tuple[int, int]] = {}
        """Each away market's price and size, if it has one on this side."""
        self.away_depth: dict[str, list[tuple[int, int]]] = {}
        """The levels behind a recorded market's quote, best first."""
        self.best_away = NO_PRICE
        self.away_offer = -NO_PRICE
        """The other side's best away price, as this side reads it."""
        self.band = ANY_PRICE
        """The price band beyond which it may not trade or rest (rule 12.3)."""
        self.watch = Watchlists()
        self.display_changes: dict[int, int] | None = None
        """While market data follows this book: the new displayed size at each changed price."""

    def best_protected(self) -> int:
        return max(self.best_displayed, self.best_away)

    def is_beyond_band(self) -> bool:
        return self.ladder.best_price() > self.band

    def add(
        self, order: Order, quantity: int, working: int, display: int, stamp: int, floats: bool = False
    ) -> BookEntry:
        """Puts some of an order's quantity in the queue at its working price, and returns the new entry.

        An entry that `floats` with the midpoint stands at its limit, on a ladder of its own.
        """
        entry = BookEntry(order, quantity, (self.midpoints if floats else self.ladder).level(working), display, stamp)
        entry.queue().insert(entry)
        self._count(entry, quantity)
        return entry

    def reduce(self, entry: BookEntry, quantity: int) -> None:
        """Takes quantity from an entry, which keeps its priority, or leaves the queue if nothing is left."""
        entry.quantity -= quantity
        if entry.quantity == 0:
            entry.queue().remove(entry)
        self._count(entry, -quantity)

    def set_round_lot(self, round_lot: int) -> None:
        if round_lot != self.round_lot:
            self.round_lot = round_lot
            self.round_lots.levels = [level for level in self.ladder.levels if level.display_size >= round_lot]
            self.best_displayed = self.round_lots.best_price()

    def _count(self, entry: BookEntry, change: int) -> None:
        """Updates the working and displayed sizes after an entry's quantity has changed, and removes emptied levels."""
        level = entry.level
        level.working_size += change
        if entry.display != NO_PRICE:
            shown_at = level if entry.display == level.price else self.ladder.level(entry.display)
            self._display(shown_at, change)
            if entry.order.instructions.is_pegged:
                shown_at.pegged_size += change
            if shown_at is not level and shown_at.working_size == 0 and shown_at.display_size == 0:
                self.ladder.remove(shown_at)
        if level.working_size == 0 and level.display_size == 0:
            (self.midpoints if level.floats else self.ladder).remove(level)

    def _display(self, level: Level, change: int) -> None:
        was_round = level.display_size >= self.round_lot
        level.display_size += change
        if was_round != (level.display_size >= self.round_lot):
            if was_round:
                self.round_lots.remove(level)
            else:
                self.round_lots.add(level)
            self.best_displayed = self.round_lots.best_price()
        if self.display_changes is not None:
            self.display_changes[level.price] = level.display_size
