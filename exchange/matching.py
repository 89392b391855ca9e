"""Rule 1.4: the one matching loop. A trade is at the resting order's working price, or for MPL at the midpoint."""

from exchange.causes import Cause
from exchange.execution import trade
from exchange.order import Order
from exchange.order_types.fill_or_kill import can_fill
from exchange.order_types.midpoint import first_with_midpoints, midpoint
from exchange.order_types.reserve import note_trade
from exchange.order_types.style import Pricing
from exchange.prices import NO_PRICE, unsigned
from exchange.pricing import reach
from exchange.risk.kill_switch import check_put_off, put_off_checks
from exchange.risk.self_trade import prevent
from exchange.risk.settings import SelfTrade
from exchange.state import State


def trade_here(state: State, order: Order) -> None:
    """Trades an order that is off the book against the other side, as far as its own rule lets it."""
    up_to, middle = reach(order), NO_PRICE
    if up_to == NO_PRICE:
        return
    if order.pricing is Pricing.MIDPOINT or order.book.opposite(order.own).midpoints.levels:
        middle = midpoint(order.book, order.own)
        middle = middle if middle <= up_to else NO_PRICE
    if not order.style.is_fok:
        _sweep(state, order, up_to, middle)
    elif can_fill(order, up_to, middle):
        put_off_checks(state)
        _sweep(state, order, up_to, middle)
        check_put_off(state)


def _sweep(state: State, order: Order, up_to: int, middle: int) -> None:
    contra = order.book.opposite(order.own)
    while order.free():
        place = contra.first()
        if place is not None and -place.level.price > up_to:
            place = None
        if middle != NO_PRICE:
            place = first_with_midpoints(contra, place, -middle)
        if place is None:
            return
        resting = place.order
        if resting.owner is order.owner and order.owner.self_trade is not SelfTrade.ALLOW:
            prevent(state, order, resting)
            continue
        quantity, price = min(order.free(), place.quantity), place.level.price
        causes = (Cause.ADDED_LIQUIDITY, Cause.TOOK_LIQUIDITY)
        if order.pricing is Pricing.MIDPOINT or resting.pricing is Pricing.MIDPOINT:
            price, causes = middle, (Cause.ADDED_AT_MIDPOINT, Cause.TOOK_AT_MIDPOINT)
        note_trade(state, place)
        state.take(place, quantity)
        trade(state, resting, order, quantity, unsigned(price), causes)
