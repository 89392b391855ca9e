"""Saves the engine's state as plain data, and brings it back. The two then give the same events."""

from sys import intern

from exchange.book import Order, Status
from exchange.listing import list_instruments
from exchange.saved import SavedBlotter, SavedOrder, SavedPlace, SavedState
from exchange.state import State
from exchange.terms import Terms
from exchange.time_in_force import set_expiry_timer


def save(state: State) -> SavedState:
    """The result shares containers with the state, so encode it before the next command."""
    return SavedState(
        market=state.market,
        now_ms=state.now_ms,
        day=state.day,
        days_ended=state.days_ended,
        day_ends_ms=state.day_ends_ms,
        last_order_id=state.last_order_id,
        last_exec_id=state.last_exec_id,
        last_stamp=state.last_stamp,
        blotters=[
            SavedBlotter(session, [_save_order(order) for order in blotter.open.values()], blotter.spent)
            for session, blotter in state.blotters.items()
        ],
    )


def _save_order(order: Order) -> SavedOrder:
    place = order.place
    return SavedOrder(
        order.id,
        order.cl_ord_id,
        order.mpid,
        order.book.instrument.symbol,
        order.side,
        order.terms,
        order.quantity,
        order.limit,
        None if place is None else SavedPlace(place.quantity, place.level.price, place.display, place.stamp),
        order.filled,
        str(order.filled_value),
        order.earlier_cl_ord_ids,
        order.spelling,
    )


def restore(saved: SavedState) -> State:
    state = State()
    state.market = saved.market
    state.now_ms = saved.now_ms
    state.day = saved.day
    state.days_ended = saved.days_ended
    state.day_ends_ms = saved.day_ends_ms
    state.last_order_id = saved.last_order_id
    state.last_exec_id = saved.last_exec_id
    state.last_stamp = saved.last_stamp
    list_instruments(state)

    places: list[tuple[SavedPlace, Order]] = []
    shared_terms: dict[Terms, Terms] = {}
    for saved_blotter in saved.blotters:
        blotter = state.blotter(saved_blotter.session)
        blotter.spent = saved_blotter.spent
        for saved_order in saved_blotter.orders:
            terms = shared_terms.setdefault(saved_order.terms, saved_order.terms)
            order = _restore_order(state, saved_blotter.session, saved_order, terms)
            blotter.add(order)
            if saved_order.place is not None:
                places.append((saved_order.place, order))
    # Oldest first, so that each joins the back of its queue.
    for place, order in sorted(places, key=lambda pair: pair[0].stamp):
        order.place = order.own.add(order, place.quantity, place.working, place.display, place.stamp)
    return state


def _restore_order(state: State, session: str, saved: SavedOrder, terms: Terms) -> Order:
    order = Order(saved.id, session, saved.cl_ord_id, intern(saved.mpid), state.books[saved.symbol], saved.side, terms)
    order.earlier_cl_ord_ids = saved.earlier_cl_ord_ids
    order.spelling = saved.spelling
    order.limit = saved.limit
    order.quantity = saved.quantity
    order.filled = saved.filled
    order.filled_value = int(saved.filled_value)
    order.leaves = saved.quantity - saved.filled
    order.status = Status.PARTIALLY_FILLED if saved.filled else Status.NEW
    set_expiry_timer(state, order)
    return order
