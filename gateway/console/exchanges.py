"""The console's view of one symbol's books on all the linked exchanges, side by side."""

from typing import Any

from exchange.book_views import BookView
from exchange.model.prices import format_price, unsigned
from gateway.http.common import price_text
from gateway.venue import Venue

PRICES_EACH_SIDE = 8


def side_by_side(venue: Venue, symbol: str) -> dict[str, Any]:
    """Builds a table of displayed sizes, with a column for each exchange and a row for each of the best prices.

    It shows the books as they are now, and not as the other exchanges see them.
    """
    books = {each.name: each.queries.books[symbol] for each in venue.exchanges()}
    return {
        "markets": [{"name": name, "last": price_text(book.last_price)} for name, book in books.items()],
        "asks": _rows(list(books.values()), is_buy=False)[::-1],
        "bids": _rows(list(books.values()), is_buy=True),
    }


def _rows(books: list[BookView], is_buy: bool) -> list[dict[str, Any]]:
    """Returns one side's rows, best first. Every exchange's own best price has one, however far behind it is."""
    sizes = [(book.bids if is_buy else book.asks).displayed_sizes(PRICES_EACH_SIDE) for book in books]
    nearest = sorted({price for each in sizes for price in each}, reverse=True)[:PRICES_EACH_SIDE]
    prices = sorted({*nearest, *(max(each) for each in sizes if each)}, reverse=True)
    return [
        {"price": format_price(unsigned(price)), "sizes": [each.get(price, 0) for each in sizes]} for price in prices
    ]
