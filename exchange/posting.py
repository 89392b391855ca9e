"""Puts an order on the book, at the prices that its rule gives. A new working price gives a new time stamp (1.4)."""

from exchange.cancel import end
from exchange.causes import Cause
from exchange.events import Step
from exchange.order import Order, Posting
from exchange.order_types.pegged import pegged_limit
from exchange.order_types.style import Pricing
from exchange.prices import NO_PRICE, unsigned
from exchange.pricing import watch, why_it_moved
from exchange.routing.route_timer import is_routable, wait_or_post
from exchange.state import State


def post(state: State, order: Order, working: int, display: int, old: Posting | None) -> None:
    """`old` is how it last stood, if it has been on the book."""
    if working == NO_PRICE:
        adrift = order.style.is_pegged and pegged_limit(order) == NO_PRICE
        end(state, order, Cause.NOTHING_TO_PEG_TO if adrift else Cause.NO_VALID_PRICE)
        return
    before = order.pricing
    if is_routable(order):
        wait_or_post(state, order)
    elif before is Pricing.SWEEP_ADD_ONLY or before is Pricing.CHALLENGED:
        order.pricing = Pricing.ADD_ONLY
    _stand(state, order, working, display, old if old is not None and old.stamp and old.working == working else None)
    watch(order, working, display)
    state.touch(order.book)

    if old is None or old.working == NO_PRICE:
        if working != order.limit or NO_PRICE < display < order.limit:
            _report(state, order, working, display, why_it_moved(before, order.pricing, True, False))
    elif working != old.working or display != old.display:
        _report(state, order, working, display, why_it_moved(before, order.pricing, False, working < old.working))


def _stand(state: State, order: Order, working: int, display: int, kept: Posting | None) -> None:
    quantity, max_floor = order.free(), order.style.max_floor
    order.stamp = state.new_stamp() if kept is None else kept.stamp
    shown = min(quantity, max_floor if kept is None else kept.shown) if max_floor else quantity
    order.place = order.own.add(order, shown, working, display, order.stamp)
    if shown < quantity:
        stamp = kept.reserve_stamp if kept is not None and kept.reserve_stamp else state.new_stamp()
        order.reserve = order.own.add(order, quantity - shown, working, NO_PRICE, stamp)


def _report(state: State, order: Order, working: int, display: int, cause: Cause) -> None:
    event = state.report(order, Step.REPRICED, cause)
    event.price, event.display_price = unsigned(working), unsigned(display)


def hold(state: State, order: Order, cause: Cause) -> None:
    """Keeps an order off the book, for an auction or until its symbol opens."""
    order.stamp, order.is_held = state.new_stamp(), True
    order.book.held[order.id] = order
    state.report(order, Step.HELD, cause)
