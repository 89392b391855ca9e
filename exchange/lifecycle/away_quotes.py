"""Rule 4.10: the exchange knows each away market's quote as it was last published. Routing does not reduce it."""

from typing import Final

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.commands import AwayQuote
from exchange.order_types.intermarket_sweep import challenge
from exchange.state.state import State

NO_QUOTE: Final = (0, 0)


def take_away_quote(state: State, quote: AwayQuote) -> None:
    book = state.books.get(quote.symbol)
    market = quote.market
    if book is not None and market in state.away_markets:
        take_away_side(book, book.bids, market, quote.bid, quote.bid_size)
        take_away_side(book, book.asks, market, -quote.ask, quote.ask_size)
        note_away_change(state, book)


def note_away_change(state: State, book: Book) -> None:
    if book.limits is not None or (book.watched and (_may_move(book.bids) or _may_move(book.asks))):
        state.mark_for_repricing(book)


def take_away_side(book: Book, side: BookSide, market: str, price: int, size: int) -> None:
    if side.away_depth:
        side.away_depth.pop(market, None)
    if price and size:
        old_price, old_size = side.away_quotes.get(market, NO_QUOTE)
        if price == old_price:  # Most changes leave the ABBO as it is.
            if size != old_size:
                side.away_quotes[market] = (price, size)
            return
        challenge(book.opposite(side), -price)
    book.set_away_quote(side, market, price, size)


def _may_move(side: BookSide) -> bool:
    """Whether any resting order on this side may need re-pricing after an away quote has changed.

    For ALO and pegged orders only the re-pricing step can tell, so it is true whenever there are any.
    """
    watch = side.watch
    if not (watch.sell_interest_rises.is_empty() and watch.bid_falls.is_empty()):
        return True
    return watch.away_offer_falls.has_due(side.away_offer) or watch.away_offer_rises.has_due(side.away_offer)
