"""Everything outside the engine sees a book through these read-only views. They show it as it is now.

Prices are signed (see `model/prices.py`), and NO_PRICE where there is none.
"""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import final

from exchange.book.allocation import entries_at, midpoint_entries
from exchange.book.book import Book
from exchange.book.ladder import BookEntry, Level
from exchange.book.side import BookSide
from exchange.model.order import Order
from exchange.model.prices import NO_PRICE
from exchange.model.tape import Tape
from exchange.state.working_order import as_working, held_orders


@final
class EntryView:
    """Some of an order's quantity, as it stood in a queue when it was looked at."""

    def __init__(self, entry: BookEntry) -> None:
        order = as_working(entry.order)
        self.order: Order = order
        self.quantity = entry.quantity
        self.price = entry.level.price
        """Its working price or, for an MPL order, its limit."""
        self.display = entry.display
        self.is_reserve = entry is order.reserve
        self.resting = order.resting()
        """The order's shown part and its reserve together."""


@final
class LevelView:
    def __init__(self, level: Level) -> None:
        self._level = level
        self.price = level.price
        self.display_size = level.display_size
        self.working_size = level.working_size

    def entries(self, most: int) -> list[EntryView]:
        """Returns up to `most` of the entries at this price, in priority order."""
        return _views(entries_at(self._level), most)

    def front_of_queues(self, most: int) -> list[EntryView]:
        """Returns the first `most` undisplayed entries at this price, followed by the first `most` displayed ones."""
        return _views(self._level.undisplayed.entries(), most) + _views(self._level.displayed.entries(), most)


@final
class SideView:
    def __init__(self, book: Book, side: BookSide) -> None:
        self._book = book
        self._side = side
        self.is_buy = side is book.bids

    @property
    def best_displayed(self) -> int:
        return self._side.best_displayed

    @property
    def best_displayed_size(self) -> int:
        levels = self._side.round_lots.levels
        return levels[-1].display_size if levels else 0

    @property
    def best_working(self) -> int:
        return self._side.ladder.best_price()

    @property
    def best_away(self) -> int:
        return self._side.best_away

    @property
    def best_protected(self) -> int:
        return self._side.best_protected()

    @property
    def midpoint(self) -> int:
        return self._book.midpoint(self._side)

    @property
    def away_quotes(self) -> Mapping[str, tuple[int, int]]:
        """Each away market's signed price and size on this side, by the market's name."""
        return self._side.away_quotes

    def levels(self, most: int) -> list[LevelView]:
        """Returns up to `most` price levels, best first."""
        return [LevelView(level) for level in islice(reversed(self._side.ladder.levels), most)]

    def displayed_sizes(self, most: int) -> dict[int, int]:
        """Returns the displayed size at each of the best `most` prices, best first.

        If `most` is 0, it gives them all.
        """
        sizes: dict[int, int] = {}
        for level in reversed(self._side.ladder.levels):
            if level.display_size:
                sizes[level.price] = level.display_size
                if len(sizes) == most:
                    break
        return sizes

    def entries(self, most: int | None) -> list[EntryView]:
        """Returns up to `most` of this side's resting entries in priority order, without the MPL orders."""
        return _views(self._book.allocation.in_turn(self._side, NO_PRICE, NO_PRICE), most)

    def midpoint_orders(self) -> list[EntryView]:
        """Returns this side's MPL orders, in priority order."""
        return [EntryView(entry) for entry in sorted(midpoint_entries(self._side), key=self._book.allocation.rank)]

    def midpoint_orders_by_limit(self, most: int) -> list[EntryView]:
        return _views(midpoint_entries(self._side), most)


@final
class BookView:
    def __init__(self, book: Book) -> None:
        self._book = book
        self.instrument = book.instrument
        self.bids = SideView(book, book.bids)
        self.asks = SideView(book, book.asks)

    @property
    def is_trading(self) -> bool:
        return self._book.is_trading

    @property
    def is_played(self) -> bool:
        """Whether recorded market data is being played into this symbol."""
        return self._book.is_played

    @property
    def halt_reason(self) -> str | None:
        """Why the symbol is halted, by itself or else with the whole market, or None if it is not."""
        return self._book.why_halted()

    @property
    def bands(self) -> tuple[int, int] | None:
        """The lower and the upper LULD price band as unsigned prices, or None if there are no bands."""
        limits = self._book.limits
        return None if limits is None or not limits.upper else (limits.lower, limits.upper)

    @property
    def limit_state(self) -> int:
        """The LULD limit state: LIMIT_UP, LIMIT_DOWN, or 0 for neither."""
        limits = self._book.limits
        return 0 if limits is None else limits.limit_state

    @property
    def luld_tier(self) -> int:
        limits = self._book.limits
        return 0 if limits is None else limits.tier

    @property
    def is_paused(self) -> bool:
        return self._book.is_paused()

    @property
    def is_short_sale_restricted(self) -> bool:
        return self._book.restricts_short_sales()

    @property
    def last_price(self) -> int:
        """The last trade's unsigned price, or 0 before the first trade."""
        return self._book.tape.last

    @property
    def today(self) -> Tape:
        return self._book.tape

    @property
    def previous_close(self) -> int:
        return self._book.previous_close()

    @property
    def open_orders(self) -> int:
        """How many orders and sides of quotes are open, on the book or off it."""
        return self._book.open_orders

    @property
    def held_count(self) -> int:
        return len(self._book.held)

    def held(self) -> list[Order]:
        """Returns the orders that are held for an auction or an opening, oldest first."""
        return [*held_orders(self._book)]


def _views(entries: Iterator[BookEntry], most: int | None) -> list[EntryView]:
    return [EntryView(entry) for entry in islice(entries, most)]
