"""A recorded trade prints: it moves the last price and the day's figures, and triggers stops while the symbol trades.

A recorded trade that names no order first fills the users' orders whose prices it goes through. Those fills count
toward its size, so only the rest prints. A recorded auction fills the on-open or on-close orders first. Each point on
the path through a bar is a trade, followed by a quote. It fills no order at a price that the path has not passed, so
after a gap between bars orders fill at the open.

The day's first recorded round lot in regular hours sets the reference of the price bands. So does the first after a
halt, and an opening or reopening cross.
"""

from exchange.book.book import Book
from exchange.day.recorded_day import fill_at_cross
from exchange.events import Printed
from exchange.lifecycle.away_quotes import note_away_change
from exchange.lifecycle.price_bands import start_from_recording
from exchange.lifecycle.review import note_print
from exchange.model.causes import Cause
from exchange.model.hours import Phase
from exchange.model.market_rows import BarStep
from exchange.model.terms import Side
from exchange.order_types.stops import trigger_stops
from exchange.playback.batch import RowBatch
from exchange.playback.fills import fill_through, fill_users
from exchange.playback.listing import ensure_market
from exchange.playback.quotes import set_recorded_quote
from exchange.state.state import State


def play_print(batch: RowBatch, book: Book, price: int, size: int) -> None:
    if batch.accepts(price, size):
        left = _fill_both_sides(batch, book, price, size)
        print_trade(batch.state, book, price, size, left if batch.state.rules.corrects_playback else size, None)


def play_cross(batch: RowBatch, book: Book, price: int, size: int) -> None:
    if batch.accepts(price, size):
        left = _fill_both_sides(batch, book, price, fill_at_cross(batch.state, book, price, size))
        book.awaits_recorded_price = True
        print_trade(batch.state, book, price, size, left, None, is_cross=True)


def play_bar_step(batch: RowBatch, book: Book, step: BarStep) -> None:
    price = step.price
    size = step.size
    left = size
    if size and batch.accepts(price, size):
        # Any size will do, as the bar's volume was shared out by a guess.
        start_from_recording(batch.state, book, price)
        if step.is_cross:
            left = fill_at_cross(batch.state, book, price, size)
        if batch.has_users:
            highest, lowest = max(price, step.from_price), min(price, step.from_price)
            left = fill_users(batch, book, book.bids, price + 1, left, Cause.PLAYED_THROUGH, None, highest)
            left = fill_users(batch, book, book.asks, -price + 1, left, Cause.PLAYED_THROUGH, None, -lowest)
        print_trade(batch.state, book, price, size, left, None, step.is_cross)
    if ensure_market(batch, step.market):
        ticks = book.instrument.ticks
        set_recorded_quote(book, book.bids, step.market, step.bid, left if ticks.allows(step.bid) else 0, True)
        set_recorded_quote(book, book.asks, step.market, -step.ask, left if ticks.allows(step.ask) else 0, True)
        note_away_change(batch.state, book)


def _fill_both_sides(batch: RowBatch, book: Book, price: int, size: int) -> int:
    """Fills the users' buys and sells that a recorded trade goes through, and returns what is left of its size."""
    bought = fill_through(batch, book, book.bids, price, size)
    sold = fill_through(batch, book, book.asks, -price, size)
    return max(size - bought - sold, 0)


def print_trade(
    state: State, book: Book, price: int, size: int, left: int, taker: Side | None, is_cross: bool = False
) -> None:
    """Puts a recorded trade on the tape, and passes it to the price bands and the stop orders.

    Users' fills have already printed all of its size but what is `left`.
    """
    next_trade_id = state.last.exec_id + 1
    is_regular = state.is_regular_hours() or (is_cross and state.phase is Phase.POST_MARKET)
    book.tape.count(next_trade_id, left, price)
    book.tape.add_print(size, price, is_regular, book.instrument.round_lot)
    if left:
        state.events.append(Printed(state.now_ms, state.last.exec_id, book.instrument.symbol, price, left, taker))
    if size >= book.instrument.round_lot:
        start_from_recording(state, book, price)
    if book.limits is not None:
        note_print(state, book, book.limits, next_trade_id, left, price)
    if book.watched and book.is_trading:
        trigger_stops(state, book, price)
