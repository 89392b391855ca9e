"""Keeps one book for each instrument that the market lists today."""

from exchange.book import Book
from exchange.day.hours import is_open
from exchange.instruments import Instrument, listed, unlisted
from exchange.market import Market
from exchange.order import Order
from exchange.prices import ANY_PRICE, unsigned
from exchange.state import State


def list_instruments(state: State) -> None:
    books: dict[str, Book] = {}
    for instrument in listed(state.market, state.day):
        book = state.books.get(instrument.symbol)
        if book is None:
            book = Book(instrument)
            book.is_trading = is_open(state.phase, instrument.series is not None)
        book.relist(instrument)
        books[instrument.symbol] = book
    state.books = books


def book_or_stand_in(state: State, symbol: str) -> Book:
    """A rejected or finished order may name a symbol that is not listed."""
    return state.books.get(symbol) or Book(unlisted(state.market, symbol))


def stranded_orders(state: State, market: Market) -> list[Order]:
    """Open orders whose symbol, limit or multiplier this market does not allow."""
    instruments = {instrument.symbol: instrument for instrument in listed(market, state.day)}
    return [order for order in state.open_orders() if not _fits(order, instruments.get(order.book.instrument.symbol))]


def _fits(order: Order, instrument: Instrument | None) -> bool:
    if instrument is None or instrument.multiplier != order.book.instrument.multiplier:
        return False
    prices = [order.limit] if order.place is None else [order.limit, order.place.level.price]
    return all(price == ANY_PRICE or instrument.ticks.allows(unsigned(price)) for price in prices)
