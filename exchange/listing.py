"""Keeps one book for each instrument that the market lists today."""

from exchange.book import Book, Order
from exchange.cancel import cancel
from exchange.causes import Cause
from exchange.instruments import Instrument, listed
from exchange.market import Market
from exchange.prices import unsigned
from exchange.state import State
from exchange.ticks import EQUITY_TICKS


def list_instruments(state: State) -> None:
    books: dict[str, Book] = {}
    for instrument in listed(state.market, state.day):
        book = books[instrument.symbol] = state.books.get(instrument.symbol) or Book(instrument)
        book.relist(instrument)
    state.books = books


def change_market(state: State, market: Market) -> None:
    for order in stranded_orders(state, market):
        cancel(state, order, Cause.DELISTED)
    state.market = market
    list_instruments(state)


def stranded_orders(state: State, market: Market) -> list[Order]:
    """Open orders whose symbol or limit this market does not allow."""
    instruments = {instrument.symbol: instrument for instrument in listed(market, state.day)}
    return [order for order in state.open_orders() if not _fits(order, instruments.get(order.book.instrument.symbol))]


def _fits(order: Order, instrument: Instrument | None) -> bool:
    return instrument is not None and instrument.ticks.allows(unsigned(order.limit))


def book_or_stand_in(state: State, symbol: str) -> Book:
    """A rejected or finished order may name a symbol that is not listed."""
    return state.books.get(symbol) or Book(Instrument(symbol, EQUITY_TICKS, 1))
