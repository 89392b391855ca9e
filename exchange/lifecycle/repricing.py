"""Rule 3.5: the one re-pricing step, for slid, waiting, ALO, Day ISO and pegged orders, price bands and short sales.

It runs after the event that caused it has finished. Moves back come first, then moves forward. Orders on one side
move in priority order; between sides, the side whose first mover is older goes first. It repeats until nothing moves.
A book with price limits is then reviewed, which may move its bands or turn on the short sale test.

A reserve order takes its turn to re-price (3.5) by the priority of its displayed part. An order that moves to a more
aggressive price is treated as if it were arriving, so its old price is left out of the PBBO while it trades. When one
event re-prices orders in several symbols, the symbols take their turns in the order in which the event affected them.
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.lifecycle.execution import trade_with_playback
from exchange.lifecycle.matching import trade_here
from exchange.lifecycle.posting import post
from exchange.lifecycle.review import review
from exchange.model.causes import Cause
from exchange.model.order import Order
from exchange.model.price_limits import PriceLimits
from exchange.model.prices import NO_PRICE, unsigned
from exchange.order_types import ceiling
from exchange.order_types.add_liquidity_only import behind_sell_interest
from exchange.order_types.pegged import protected_bid
from exchange.order_types.reserve import refill_all
from exchange.order_types.table import type_of
from exchange.risk.quote_risk_monitor import check_counters
from exchange.state.recorded_orders import take_recorded
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working, resting_orders


def finish_arrival(state: State) -> None:
    """Runs what waits for an arriving order to finish: the Quote Risk Monitor's checks, and refills of reserve
    orders."""
    if state.deferred.counters:
        check_counters(state)
    if state.deferred.refills:
        refill_all(state)


def reprice(state: State, book: Book) -> None:
    _move_all(state, book)
    limits = book.limits
    while limits is not None and (_uncross(state, book, limits) or review(state, book, limits)):
        _move_all(state, book)


def _uncross(state: State, book: Book, limits: PriceLimits) -> bool:
    """Trades the users' orders that cross recorded orders, at their own prices, once moved price bands allow it.

    Returns whether the bands had moved.
    """
    if not limits.may_be_crossed:
        return False
    limits.may_be_crossed = False
    for order in resting_orders(book) if book.is_trading else []:
        contra = book.opposite(order.book_side)
        price = order.posting().working
        if price < -contra.band or (order.is_restricted() and price >= -contra.best_protected()):
            continue
        for entry in list(book.allocation.in_turn(contra, -price, NO_PRICE)):
            recorded = as_working(entry.order)
            quantity = min(entry.quantity, order.resting())
            if recorded.is_recorded() and quantity:
                state.reduce(order, quantity)
                take_recorded(recorded, quantity)
                cause = Cause.ADDED_LIQUIDITY if order.stamp < recorded.stamp else Cause.TOOK_LIQUIDITY
                trade_with_playback(state, order, quantity, unsigned(price), cause)
    finish_arrival(state)
    return True


def _move_all(state: State, book: Book) -> None:
    while book.is_trading and (book.watched or book.bids.is_beyond_band() or book.asks.is_beyond_band()):
        if movers := _in_turn(book, _due_back(book, book.bids), _due_back(book, book.asks)):
            for order in movers:
                _move(state, order, False)
        elif movers := _in_turn(book, _due_forward(book, book.bids), _due_forward(book, book.asks)):
            for order in movers:
                _move(state, order, True)
        else:
            return


def _due_back(book: Book, side: BookSide) -> dict[int, Order]:
    due: dict[int, Order] = {}
    side.watch.away_offer_falls.collect(side.away_offer, due)
    if not side.watch.bid_falls.is_empty():
        side.watch.bid_falls.collect(protected_bid(side), due)
    if book.limits is not None:
        ceiling.collect_back(book, side, due)
    return due


def _due_forward(book: Book, side: BookSide) -> dict[int, Order]:
    due: dict[int, Order] = {}
    watch = side.watch
    watch.away_offer_rises.collect(side.away_offer, due)
    if not watch.sell_interest_rises.is_empty():
        watch.sell_interest_rises.collect(behind_sell_interest(book, side), due)
    if not watch.bid_falls.is_empty():
        bid = protected_bid(side)
        watch.bid_rises.collect(min(bid, side.away_offer), due)
        watch.bid_and_sell_interest_rise.collect(min(bid, behind_sell_interest(book, side)), due)
        if watch.bid_rises_ahead.has_due(bid):
            _collect_offset_pegs(side, bid, due)
    if book.limits is not None:
        ceiling.collect_forward(book, side, due)
    return due


def _collect_offset_pegs(side: BookSide, bid: int, due: dict[int, Order]) -> None:
    """Adds to `due` the pegs with an offset that this bid would move forward. The offer may hold one back."""
    behind: dict[int, Order] = {}
    side.watch.bid_rises_ahead.collect(bid, behind)
    for order in map(as_working, behind.values()):
        old = order.posting()
        if type_of(order).prices(order, old.working, old.display)[0] > old.working:
            due[order.id] = order


def _in_turn(book: Book, buys: dict[int, Order], sells: dict[int, Order]) -> list[WorkingOrder]:
    if not buys and not sells:
        return []
    first, second = _by_priority(book, buys), _by_priority(book, sells)
    return second + first if first and second and second[0].stamp < first[0].stamp else first + second


def _by_priority(book: Book, orders: dict[int, Order]) -> list[WorkingOrder]:
    entries = [entry for order in orders.values() if (entry := as_working(order).entry) is not None]
    return [as_working(entry.order) for entry in sorted(entries, key=book.allocation.rank)]


def _move(state: State, order: WorkingOrder, forward: bool) -> None:
    """Re-prices one resting order, which may trade if it moves forward.

    Earlier movers may have filled it, or changed where it belongs. It is then left to the next round.
    """
    if order.entry is None:
        return
    order_type = type_of(order)
    old = order.posting()
    working, display = ceiling.prices(order, old.working, old.display)
    advances = working > old.working or display > old.display
    if forward and not advances and not order_type.may_route(order):
        return
    if not forward and working > old.working and order.book.limits is not None:
        return
    state.take_off_book(order)
    if forward:
        steps = state.last.exec_id
        trade_here(state, order)
        if state.last.exec_id != steps:
            # A kill switch or self-trade prevention may have taken away the bid that it was heading for.
            working, display = ceiling.prices(order, old.working, old.display)
    if order.tradable():
        post(state, order, working, display, old)
    finish_arrival(state)
