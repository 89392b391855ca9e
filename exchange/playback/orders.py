"""Recorded orders rest on this book as the file says, whatever the away quotes, the ticks, a halt or the hour.

They never trade with each other, so with no user's trade the book is the file's own. With users:

- A recorded order that arrives at or through a user's resting order trades with it, and any remainder rests.
- A recorded execution first fills the users' orders that have priority over the order that it names.
- Some of the named order may then stay unfilled here, although the file has finished with it. That *spared* quantity
  stays on the book until a recorded order behind it executes, or one on the other side reaches its price.

A file that covers only the best few levels never tells of the orders that end beyond them. If it is asked to, playback
removes such a *stale* order when an order on the other side reaches its price, or one at a worse price executes.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.prices import NO_PRICE, unsigned
from exchange.model.terms import Side
from exchange.order_types.table import DAY
from exchange.playback.batch import BEFORE_THE_FILE, ID_IN_USE, OUT_OF_RANGE, STALE, TOO_MANY_ORDERS, RowBatch
from exchange.playback.fills import fill_users
from exchange.playback.prints import print_trade
from exchange.state.recorded_orders import post_recorded, take_recorded
from exchange.state.working_order import WorkingOrder, as_working


def add_order(batch: RowBatch, book: Book, order_id: int, is_buy: bool, price: int, size: int) -> None:
    state = batch.state
    if not batch.accepts(price, size):
        return
    if order_id in book.recorded:
        batch.count_repair(ID_IN_USE)
        delete_order(batch, book, order_id)
    elif len(book.recorded) >= state.max_open_orders:
        batch.count_skip(TOO_MANY_ORDERS)
        return
    contra = book.asks if is_buy else book.bids
    limit = price if is_buy else -price
    if book.spared:
        _drop_spared(book, contra, -limit, state.last.stamp + 1)
    leaves = fill_users(batch, book, contra, -limit, size, Cause.ADDED_LIQUIDITY, None)
    if contra.ladder.best_price() >= -limit and leaves and book.is_trading:
        if batch.progress.drops_stale_orders:
            _drop_stale(batch, book, contra, -limit)
        else:
            batch.progress.crossings += 1
    book.recorded[order_id] = post_recorded(book, DAY, str(order_id), limit, size, leaves, state.new_stamp())
    state.mark_for_repricing(book)


def reduce_order(batch: RowBatch, book: Book, order_id: int, size: int) -> None:
    order = _find_order(batch, book, order_id)
    if order is None:
        return
    if size >= order.quantity:
        delete_order(batch, book, order_id)
    elif size < 0:
        batch.count_skip(OUT_OF_RANGE)
    else:
        order.quantity -= size
        take_recorded(order, size)
        batch.state.mark_for_repricing(book)


def delete_order(batch: RowBatch, book: Book, order_id: int) -> None:
    order = _find_order(batch, book, order_id)
    if order is not None:
        del book.recorded[order_id]
        take_recorded(order, order.leaves)
        batch.state.mark_for_repricing(book)


def modify_order(batch: RowBatch, book: Book, order_id: int, is_buy: bool, price: int, size: int) -> None:
    order = _find_order(batch, book, order_id)
    if order is None:
        return
    if size <= 0 or (order.limit == (price if is_buy else -price) and size <= order.quantity):
        reduce_order(batch, book, order_id, order.quantity - size)
    else:
        delete_order(batch, book, order_id)
        add_order(batch, book, order_id, is_buy, price, size)


def execute_order(batch: RowBatch, book: Book, order_id: int, price: int, size: int) -> None:
    order = _find_order(batch, book, order_id)
    if order is None:
        return
    price = price or unsigned(order.limit)
    if not batch.accepts(price, size):
        return
    if book.spared:
        _drop_spared(book, order.book_side, order.limit, order.stamp)
    left = fill_users(batch, book, order.book_side, order.limit, size, Cause.ADDED_LIQUIDITY, order)
    if order.book_side.ladder.best_price() > order.limit and batch.progress.drops_stale_orders:
        _drop_stale(batch, book, order.book_side, order.limit + 1)
    take_recorded(order, left)
    order.quantity -= size
    if order.quantity <= 0:
        del book.recorded[order_id]
        if order.leaves:
            book.spared.append(order)
    if left:
        print_trade(batch.state, book, price, left, left, Side.SELL if order.side is Side.BUY else Side.BUY)
    batch.state.mark_for_repricing(book)


def _find_order(batch: RowBatch, book: Book, order_id: int) -> WorkingOrder | None:
    order = book.recorded.get(order_id)
    if order is None:
        batch.count_skip(BEFORE_THE_FILE)
        return None
    return as_working(order)


def _drop_stale(batch: RowBatch, book: Book, side: BookSide, down_to: int) -> None:
    for order in [as_working(entry.order) for entry in book.allocation.in_turn(side, down_to, NO_PRICE)]:
        if order.is_recorded():
            batch.count_repair(STALE)
            delete_order(batch, book, int(order.cl_ord_id))


def _drop_spared(book: Book, side: BookSide, price: int, stamp: int) -> None:
    """Removes the recorded orders ahead of this price and time stamp that stayed only because a user took their
    fill."""
    for each in book.spared:
        order = as_working(each)
        if order.book_side is side and (order.limit > price or (order.limit == price and order.stamp < stamp)):
            take_recorded(order, order.leaves)
    book.spared = [order for order in book.spared if order.leaves]
