"""Asks the rule that governs an order how far it may trade, where it rests, and what would move it."""

from exchange.causes import Cause
from exchange.order import Order
from exchange.order_types import add_liquidity_only, intermarket_sweep, pegged
from exchange.order_types.midpoint import midpoint
from exchange.order_types.style import Pricing
from exchange.prices import NO_PRICE
from exchange.routing import order_protection, route_timer


def reach(order: Order) -> int:
    """The highest price at which it may take liquidity now, or NO_PRICE."""
    pricing = order.pricing
    if pricing is Pricing.PROTECTED or route_timer.is_routable(order):
        return min(order.limit, order.own.away_offer)
    if pricing is Pricing.SWEEP:
        return order.limit
    if pricing is Pricing.PEGGED:
        return min(pegged.pegged_limit(order), order.own.away_offer)
    if pricing is Pricing.MIDPOINT and not order.style.terms.add_liquidity_only:
        middle = midpoint(order.book, order.own)
        return middle if middle <= order.limit else NO_PRICE
    return NO_PRICE


def prices(order: Order, working: int, display: int) -> tuple[int, int]:
    """Its working and display prices, given its present ones. Those are NO_PRICE if it is arriving."""
    pricing = order.pricing
    if pricing is Pricing.PROTECTED:
        return order_protection.follow(order, order.limit, working, display)
    if route_timer.is_routable(order):
        return order_protection.slide(order, order.limit)
    if pricing is Pricing.MIDPOINT:
        return order.limit, NO_PRICE
    if pricing is Pricing.PEGGED or pricing is Pricing.PEGGED_ADD_ONLY:
        return pegged.prices(order, working, display)
    if pricing is Pricing.SWEEP:
        price = order.limit
    elif pricing is Pricing.SWEEP_ADD_ONLY:
        price = intermarket_sweep.price_with_alo(order)
    else:
        price = add_liquidity_only.price(order, NO_PRICE if pricing is Pricing.CHALLENGED else working)
    return price, price


def watch(order: Order, working: int, display: int) -> None:
    """Puts an order that has just come to rest on the watchlists of whatever could move it."""
    pricing = order.pricing
    if pricing is Pricing.PROTECTED:
        order_protection.watch(order, working, display)
    elif route_timer.is_routable(order):
        route_timer.watch(order, working)
    elif pricing is Pricing.ADD_ONLY:
        add_liquidity_only.watch(order, working)
    elif pricing is Pricing.SWEEP or pricing is Pricing.CHALLENGED:
        intermarket_sweep.watch(order)
    elif pricing is not Pricing.MIDPOINT:
        pegged.watch(order, working, display)


def why_it_moved(before: Pricing, after: Pricing, arrived: bool, went_back: bool) -> Cause:
    if after is Pricing.WAITING:
        if before is Pricing.WAITING and not arrived:
            return Cause.FOLLOWED_WHILE_WAITING
        return Cause.WAITS if arrived else Cause.SRCH_LOCKED
    if before is Pricing.WAITING:
        return Cause.STOPPED_WAITING
    if before is Pricing.CHALLENGED:
        return Cause.ISO_STEPPED_BACK
    if after is Pricing.ADD_ONLY:
        return Cause.ALO_STANDS_BACK if arrived else Cause.ALO_ADVANCED
    if after is not Pricing.PROTECTED:
        return Cause.PEGGED
    return Cause.SLID if arrived else Cause.AWAY_CAME_CLOSER if went_back else Cause.FOLLOWED_AWAY
