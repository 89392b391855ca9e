"""Rule 1.4: the one matching loop. A trade is at the resting order's working price."""

from exchange.book import Order, Status
from exchange.causes import Cause
from exchange.events import Step
from exchange.state import State


def trade_here(state: State, order: Order, up_to: int) -> None:
    """Trades an order that is off the book against the other side, in priority order, up to a signed price."""
    contra = order.book.opposite(order.own)
    while order.leaves:
        place = contra.first()
        if place is None or -place.level.price > up_to:
            return
        resting, price = place.order, place.level.price * contra.sign
        quantity = min(order.leaves, place.quantity)
        contra.reduce(place, quantity)
        if place.quantity == 0:
            resting.place = None
        fill(state, resting, quantity, price, Cause.ADDED_LIQUIDITY)
        fill(state, order, quantity, price, Cause.TOOK_LIQUIDITY)


def can_fill(order: Order, up_to: int) -> bool:
    """Whether `trade_here` would leave nothing."""
    wanted = order.leaves
    for level in reversed(order.book.opposite(order.own).ladder.levels):
        if wanted <= 0 or -level.price > up_to:
            break
        wanted -= level.working_size
    return wanted <= 0


def fill(state: State, order: Order, quantity: int, price: int, cause: Cause) -> None:
    order.filled += quantity
    order.filled_value += quantity * price
    order.leaves -= quantity
    if order.leaves:
        order.status = Status.PARTIALLY_FILLED
    else:
        state.close(order, Status.FILLED)
    event = state.report(order, Step.FILL, cause)
    event.last_quantity = quantity
    event.price = price
