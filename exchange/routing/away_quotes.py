"""Rule 4.10: the exchange knows each away market's quote as it was last published. Routing does not reduce it."""

from exchange.book import Book, BookSide
from exchange.commands import AwayQuote
from exchange.order import Order
from exchange.order_types.intermarket_sweep import challenge
from exchange.prices import NO_PRICE
from exchange.state import State


def take_away_quote(state: State, quote: AwayQuote) -> None:
    book, market = state.books.get(quote.symbol), quote.market
    if book is not None and market in state.away_markets:
        set_away_side(book, book.bids, market, quote.bid, quote.bid_size)
        set_away_side(book, book.asks, market, -quote.ask, quote.ask_size)
        if book.watched and (_may_move(book.bids) or _may_move(book.asks)):
            state.touch(book)


def _may_move(side: BookSide) -> bool:
    """Most quotes reach no order, and need no re-pricing step. Only that step can tell for ALO and pegged orders."""
    watch = side.watch
    if not (watch.sell_interest_rises.is_empty() and watch.bid_falls.is_empty()):
        return True
    due: dict[int, Order] = {}
    watch.away_offer_falls.collect(side.away_offer, due)
    watch.away_offer_rises.collect(side.away_offer, due)
    return len(due) > 0


def set_away_side(book: Book, side: BookSide, market: str, price: int, size: int) -> None:
    """`price` is signed. With no price or no size, the market's side is empty."""
    quotes, contra = side.away_quotes, book.opposite(side)
    if price and size:
        if market not in quotes or quotes[market][0] != price:
            challenge(contra, -price)
        quotes[market] = (price, size)
    else:
        quotes.pop(market, None)
    best = NO_PRICE
    for quoted, _ in quotes.values():
        best = max(best, quoted)
    side.best_away, contra.away_offer = best, -best
