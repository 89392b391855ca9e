"""The away markets and the background traders move only the books that are awake, which are listed here.

In a small market that is every book, in the order of listing, so that a seed always gives it the same quotes.
"""

from collections.abc import Collection, Iterable
from typing import Final

from exchange.book_views import BookView

SMALL_EQUITIES: Final = 64
SMALL_BOOKS: Final = 500
"""A small market has at most SMALL_EQUITIES equities, and this many books in all.

An option costs far less to simulate.
"""


def is_small(books: Collection[BookView], exchanges: int) -> bool:
    """Returns whether there are few enough books to keep all of them awake, when each exchange has these."""
    if len(books) * exchanges > SMALL_BOOKS:
        return False
    return sum(book.instrument.series is None for book in books) * exchanges <= SMALL_EQUITIES


class AwakeBooks:
    def __init__(self, books: Iterable[BookView] = ()) -> None:
        self.books: list[BookView] = []
        """The awake books. A book's index decides in which steps it is requoted."""
        self.equities = 0
        self._places: dict[str, int] = {}
        self._series: dict[str, int] = {}
        """The number of option series that are awake, by underlying."""
        for book in books:
            self.add(book)

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._places

    def has_options_on(self, symbol: str) -> bool:
        return bool(self._series.get(symbol))

    def add(self, book: BookView) -> None:
        self._places[book.instrument.symbol] = len(self.books)
        self.books.append(book)
        self._count(book, 1)

    def remove(self, book: BookView) -> None:
        """Removes a book from the list. The last book takes its index, so that all the others keep theirs."""
        place = self._places.pop(book.instrument.symbol)
        last = self.books.pop()
        if place < len(self.books):
            self.books[place] = last
            self._places[last.instrument.symbol] = place
        self._count(book, -1)

    def _count(self, book: BookView, change: int) -> None:
        if book.instrument.series is None:
            self.equities += change
        else:
            self._series[book.instrument.underlying] = self._series.get(book.instrument.underlying, 0) + change
