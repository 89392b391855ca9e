"""A batch of rows is played in order, each at its own time, with the timers that fall between them.

The batch stops early if a route goes out, since its answer may be due before the next row. The state counts the rows
that have been taken, so the gateway knows where to go on.
"""

from typing import Any, Final

from exchange.book.book import Book
from exchange.commands import PlayRows, SetPlayback, StartPlayback
from exchange.day.halts import halt, may_halt, reopen
from exchange.day.passing_time import next_deadline_ms, next_timer_ms, pass_time
from exchange.day.recorded_day import MIDNIGHT_TIMER
from exchange.lifecycle.follow_up import follow_up
from exchange.model import market_rows
from exchange.model.hours import phase_at
from exchange.model.playback import Progress
from exchange.playback import orders
from exchange.playback.batch import RowBatch
from exchange.playback.listing import open_book
from exchange.playback.prints import play_bar_step, play_cross, play_print
from exchange.playback.quotes import play_deep_quote, play_market_quote, play_national_best
from exchange.scenarios.playing import clean_up_finished
from exchange.state.recorded_orders import clear_recorded
from exchange.state.state import State

RECORDED_HALT: Final = "Halted in the recording"


def start_playback(state: State, command: StartPlayback) -> None:
    state.playback = Progress(command.fingerprint, command.max_listings, command.drops_stale_orders)
    batch = RowBatch(state)
    for row in command.first_rows:
        open_book(batch, row)


def set_playback(state: State, command: SetPlayback) -> None:
    progress = RowBatch(state).progress
    progress.rows = command.rows
    progress.reading = command.reading
    progress.quotes_here = command.quotes_here
    progress.has_crosses = command.has_crosses
    if progress.midnight_ms:
        state.timers.symbols.set(MIDNIGHT_TIMER, max(progress.midnight_ms, state.now_ms))


def play_rows(state: State, command: PlayRows) -> None:
    batch = RowBatch(state)
    last_route_id = state.last.route_id
    taken = 0
    midnight_ms: int = batch.progress.midnight_ms
    # Typed as their union, each row would be tested against every kind at each use.
    rows: list[Any] = command.rows
    for row in rows:
        time_ms: int = row.time_ms
        if time_ms > state.now_ms and not _advance_to(state, time_ms, last_route_id):
            break
        if time_ms >= midnight_ms:
            midnight_ms = batch.progress.midnight_ms = phase_at(None, time_ms)[2]
            if state.rules.corrects_playback:
                state.timers.symbols.set(MIDNIGHT_TIMER, midnight_ms)
            else:
                for each in state.books.values():
                    _clear(state, each)
        taken += 1
        book = state.books.get(row.symbol)
        if book is None or not book.is_played:
            if why_not := open_book(batch, row):
                batch.count_skip(why_not)
                continue
            book = state.books[row.symbol]
        _play(batch, book, row)
        follow_up(state)
        if state.deferred.has_scripts:
            clean_up_finished(state)
    batch.progress.rows += taken


def _advance_to(state: State, time_ms: int, last_route_id: int) -> bool:
    """Advances the clock to a row's time. Returns False, having stopped early, if an order routes before then."""
    while state.last.route_id == last_route_id:
        if next_timer_ms(state) > time_ms or next_deadline_ms(state) >= time_ms:
            pass_time(state, time_ms)
            return True
        pass_time(state, next_deadline_ms(state))
    return False


def _play(batch: RowBatch, book: Book, row: Any) -> None:
    kind = type(row)
    if kind is market_rows.MarketQuote:
        play_market_quote(batch, book, row)
    elif kind is market_rows.NationalBest:
        play_national_best(batch, book, row)
    elif kind is market_rows.AddOrder:
        orders.add_order(batch, book, row.order_id, row.is_buy, row.price, row.size)
    elif kind is market_rows.DeleteOrder:
        orders.delete_order(batch, book, row.order_id)
    elif kind is market_rows.Print:
        play_print(batch, book, row.price, row.size)
    elif kind is market_rows.ExecuteOrder:
        orders.execute_order(batch, book, row.order_id, row.price, row.size)
    elif kind is market_rows.ReduceOrder:
        orders.reduce_order(batch, book, row.order_id, row.size)
    elif kind is market_rows.ModifyOrder:
        orders.modify_order(batch, book, row.order_id, row.is_buy, row.price, row.size)
    elif kind is market_rows.BarStep:
        play_bar_step(batch, book, row)
    elif kind is market_rows.DeepQuote:
        play_deep_quote(batch, book, row)
    elif kind is market_rows.Cross:
        play_cross(batch, book, row.price, row.size)
    elif kind is market_rows.ClearBook:
        _clear(batch.state, book)
    else:
        _halt_or_reopen(batch.state, book, row.is_halted)


def _clear(state: State, book: Book) -> None:
    clear_recorded(book)
    state.mark_for_repricing(book)


def _halt_or_reopen(state: State, book: Book, is_halted: bool) -> None:
    """Halts or reopens a symbol as the recording says. It does not end a halt that an operator declared."""
    if is_halted and may_halt(state, book):
        halt(state, book.instrument.symbol, RECORDED_HALT)
    elif not is_halted and book.halt_reason == RECORDED_HALT:
        reopen(state, book.instrument.symbol)
