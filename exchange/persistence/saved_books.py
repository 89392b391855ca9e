"""A book is saved as plain data for snapshots, with its tape, its price limits and its recorded orders."""

from copy import deepcopy
from itertools import zip_longest

from exchange.book.book import Book
from exchange.day.opening import may_trade
from exchange.model.order import Order
from exchange.model.packing import pack, unpack
from exchange.model.price_limits import PriceLimits
from exchange.model.saved import SavedBook, SavedFigures, SavedLimits, SavedRecorded
from exchange.model.tape import Tape
from exchange.order_types.table import DAY
from exchange.state.recorded_orders import post_recorded
from exchange.state.state import State


def _save_limits(limits: PriceLimits) -> SavedLimits:
    return SavedLimits(
        limits.tier,
        limits.configured_tier,
        limits.reference,
        limits.reference_ms,
        limits.lower,
        limits.upper,
        [(each.second, each.count, str(each.total)) for each in limits.recent.seconds],
        limits.limit_state,
        limits.limit_state_ms,
        limits.pause_ends_ms,
        limits.band_reached,
        limits.restricted_until,
        [each.first_trade_id for each in limits.recent.seconds],
        limits.recent.auction_trade_id,
    )


def _restore_limits(book: Book, saved: SavedLimits) -> None:
    limits = book.price_limits()
    limits.tier, limits.configured_tier = saved.tier, saved.configured_tier
    limits.reference, limits.reference_ms = saved.reference, saved.reference_ms
    book.set_bands(saved.lower, saved.upper)
    for (second, count, total), first_trade_id in zip_longest(saved.recent, saved.first_trade_ids):
        limits.recent.add(second, first_trade_id or 0, count, int(total))
    limits.recent.auction_trade_id = saved.auction_trade_id
    limits.limit_state = limits.announced_state = saved.limit_state
    limits.limit_state_ms = saved.limit_state_ms
    limits.pause_ends_ms = saved.pause_ends_ms
    limits.band_reached = saved.band_reached
    limits.restricted_until = saved.restricted_until


def _save_recorded(book: Book) -> list[SavedRecorded] | None:
    if not book.is_played:
        return None
    return [_save_recorded_order(order) for order in [*book.recorded.values(), *book.spared]]


def _save_recorded_order(order: Order) -> SavedRecorded:
    return SavedRecorded(order.cl_ord_id, order.limit, order.quantity, order.leaves, order.stamp)


def restore_recorded(book: Book, orders: list[SavedRecorded]) -> None:
    book.is_played = True
    for saved in orders:
        order = post_recorded(book, DAY, saved.name, saved.limit, saved.quantity, saved.leaves, saved.stamp)
        if saved.quantity > 0:
            book.recorded[int(saved.name)] = order
        else:
            book.spared.append(order)


def save_book(book: Book) -> SavedBook:
    return SavedBook(
        book.instrument.symbol,
        book.tape.last,
        book.halt_reason,
        book.bids.away_quotes,
        book.asks.away_quotes,
        book.awaits_reopening,
        _save_tape(book.tape),
        _save_recorded(book),
        None if book.limits is None else _save_limits(book.limits),
        book.awaits_recorded_price,
        book.bids.away_depth,
        book.asks.away_depth,
    )


def _save_tape(tape: Tape) -> SavedFigures | None:
    if not tape.volume and not tape.earlier_close and not tape.open:
        return None
    return SavedFigures(
        tape.earlier_close,
        tape.open,
        tape.high,
        tape.low,
        tape.volume,
        str(tape.value),
        tape.first_trade_id,
        tape.earlier_sale,
        pack(tape.rows) if len(tape.rows) else b"",
        tape.prints,
    )


def restore_book(state: State, book: Book, saved: SavedBook) -> None:
    book.tape = _restore_tape(saved.last_price, saved.today)
    book.halt_reason = saved.halt_reason
    book.awaits_reopening = saved.awaits_reopening
    book.awaits_recorded_price = saved.awaits_recorded_price
    book.bids.away_depth, book.asks.away_depth = deepcopy(saved.bid_depth), deepcopy(saved.ask_depth)
    if saved.limits is not None:
        _restore_limits(book, saved.limits)
    book.is_trading = may_trade(state, book)
    for side, quotes in ((book.bids, saved.away_bids), (book.asks, saved.away_asks)):
        for market, (price, size) in quotes.items():
            book.set_away_quote(side, market, price, size)


def _restore_tape(last: int, saved: SavedFigures | None) -> Tape:
    if saved is None:
        return Tape(last, 0)
    tape = Tape(saved.earlier_sale, saved.previous_close)
    tape.open, tape.high, tape.low, tape.last = saved.open, saved.high, saved.low, last
    tape.volume, tape.value = saved.volume, int(saved.value)
    tape.first_trade_id = saved.first_trade_id
    tape.rows, tape.prints = unpack(saved.rows), saved.prints
    return tape
