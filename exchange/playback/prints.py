"""A recorded trade prints: it moves the last price and the day's figures, and triggers stops while the symbol trades.

One that names no order first fills the users' orders that it goes through.
"""

from exchange.book.book import Book
from exchange.events import Printed
from exchange.lifecycle.review import note_print
from exchange.model.terms import Side
from exchange.order_types.stops import trigger_stops
from exchange.playback.fills import fill_through
from exchange.playback.run import Run
from exchange.state.state import State


def play_print(run: Run, book: Book, price: int, size: int) -> None:
    if run.accepts(price, size):
        fill_through(run, book, book.bids, price, size)
        fill_through(run, book, book.asks, -price, size)
        print_trade(run.state, book, price, size, None)


def print_trade(state: State, book: Book, price: int, size: int, taker: Side | None) -> None:
    next_trade_id = state.last_exec_id + 1
    book.tape.add_print(next_trade_id, size, price, state.is_regular_hours(), book.instrument.round_lot)
    state.events.append(Printed(state.now_ms, state.last_exec_id, book.instrument.symbol, price, size, taker))
    if book.limits is not None:
        note_print(state, book, book.limits, next_trade_id, size, price)
    if book.watched and book.is_trading:
        trigger_stops(state, book, price)
