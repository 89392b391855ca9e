"""Rule 3.5: the one re-pricing step, for slid, waiting, ALO, Day ISO and pegged orders alike.

It runs after the event that caused it has finished. Moves back come first, then moves forward. Orders on one side
move in priority order; between sides, the side whose first mover is older goes first. It repeats until nothing moves.
"""

from exchange.book import Book, BookSide
from exchange.matching import trade_here
from exchange.order import Order, posting_of
from exchange.order_types.add_liquidity_only import behind_sell_interest
from exchange.order_types.pegged import protected_bid
from exchange.order_types.reserve import refill_all
from exchange.posting import post
from exchange.pricing import prices
from exchange.risk.quote_risk_monitor import check_counters
from exchange.routing.route_timer import is_routable
from exchange.state import State


def finish_arrival(state: State) -> None:
    """What waits until an arriving order has finished executing."""
    if state.counters_to_check:
        check_counters(state)
    if state.to_refill:
        refill_all(state)


def reprice(state: State, book: Book) -> None:
    while book.is_trading:
        if movers := _in_turn(_due_back(book.bids), _due_back(book.asks)):
            for order in movers:
                _move(state, order, False)
        elif movers := _in_turn(_due_forward(book, book.bids), _due_forward(book, book.asks)):
            for order in movers:
                _move(state, order, True)
        else:
            return


def _due_back(side: BookSide) -> dict[int, Order]:
    due: dict[int, Order] = {}
    side.watch.away_offer_falls.collect(side.away_offer, due)
    if not side.watch.bid_falls.is_empty():
        side.watch.bid_falls.collect(protected_bid(side), due)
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
    return due


def _in_turn(buys: dict[int, Order], sells: dict[int, Order]) -> list[Order]:
    if not buys and not sells:
        return []
    first, second = sorted(buys.values(), key=_priority), sorted(sells.values(), key=_priority)
    return second + first if first and second and second[0].stamp < first[0].stamp else first + second


def _priority(order: Order) -> tuple[int, bool, int]:
    place = order.place
    assert place is not None
    return -place.level.price, place.display != place.level.price, place.stamp


def _move(state: State, order: Order, forward: bool) -> None:
    """Earlier movers may have filled this one, or changed where it belongs. The next round sees to that."""
    if order.place is None:
        return
    old = posting_of(order)
    working, display = prices(order, old.working, old.display)
    advances = working > old.working or display > old.display
    if forward and not advances and not is_routable(order):
        return
    state.lift(order)
    if forward:
        trade_here(state, order)
        if order.style.is_pegged:
            # A kill switch or self-trade prevention may have taken away the bid that it was heading for.
            working, display = prices(order, old.working, old.display)
    if order.free():
        post(state, order, working, display, old)
    finish_arrival(state)
