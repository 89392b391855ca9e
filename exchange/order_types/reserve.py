"""Rule 10.1: a reserve order shows MaxFloor, and its reserve ranks as not displayed. MaxFloor 0 hides all of it.

When the shown part falls below a round lot it is refilled, with a new time stamp, once the arriving order has
finished. The reserve keeps its own time stamp.
"""

from exchange.causes import Cause
from exchange.events import Step
from exchange.instruments import Instrument
from exchange.ladder import Place
from exchange.order import Order
from exchange.prices import unsigned
from exchange.state import State
from exchange.terms import Reason, Refusal, Terms


def check(instrument: Instrument, terms: Terms) -> Refusal | None:
    max_floor, round_lot = terms.max_floor, instrument.round_lot
    if max_floor is not None and (max_floor < 0 or max_floor % round_lot):
        text = f"Rule 10.1: MaxFloor must be a whole number of round lots of {round_lot}, or 0 for a hidden order"
        return Refusal(Reason.BAD_QUANTITY, text)
    return None


def note_trade(state: State, place: Place) -> None:
    """Before the trade takes from it, as a shown part that is used up no longer says where it stood."""
    if place.order.reserve is not None and place is place.order.place:
        state.to_refill.append(place)


def refill_all(state: State) -> None:
    places, state.to_refill = state.to_refill, []
    for place in places:
        if place.order.place is None or place.order.place is place:
            _refill(state, place.order, place)


def _refill(state: State, order: Order, shown: Place) -> None:
    reserve = order.reserve
    if reserve is None or shown.quantity >= order.own.round_lot:
        return
    quantity = min(order.style.max_floor, order.resting())
    from_reserve = quantity - shown.quantity
    order.stamp = state.new_stamp()
    order.place = order.own.add(order, quantity, reserve.level.price, shown.display, order.stamp)
    if shown.quantity:
        order.own.reduce(shown, shown.quantity)
    state.take(reserve, from_reserve)
    event = state.report(order, Step.REFILLED, Cause.REFILLED)
    event.last_quantity, event.price = quantity, unsigned(reserve.level.price)
