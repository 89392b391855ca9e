"""Rule 10.1: a reserve order shows MaxFloor, and its reserve ranks as not displayed. MaxFloor 0 hides all of it.

When the shown part falls below a round lot it is refilled, with a new time stamp, once the arriving order has
finished. The reserve keeps its own time stamp.

A reduction in size, a route and an auction fill all come out of the reserve first. A new working price gives both parts
a new time stamp, and tops up the display.
"""

from exchange.book.ladder import BookEntry
from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.instruments import Instrument
from exchange.model.prices import unsigned
from exchange.model.terms import Reason, Refusal, Terms
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def check(instrument: Instrument, terms: Terms) -> Refusal | None:
    max_floor = terms.max_floor
    round_lot = instrument.round_lot
    if max_floor is not None and (max_floor < 0 or max_floor % round_lot):
        text = f"Rule 10.1: MaxFloor must be a whole number of round lots of {round_lot}, or 0 for a hidden order"
        return Refusal(Reason.BAD_QUANTITY, text)
    return None


def queue_refill(state: State, order: WorkingOrder, entry: BookEntry) -> None:
    """Queues a reserve order for a refill if this entry, which is about to trade, is its shown part.

    Call it before the trade, since a shown part that is used up no longer says where it stood.
    """
    if order.reserve is not None and entry is order.entry:
        state.deferred.refills.append(entry)


def refill_all(state: State) -> None:
    entries, state.deferred.refills = state.deferred.refills, []
    for entry in entries:
        order = as_working(entry.order)
        if order.entry is None or order.entry is entry:
            _refill(state, order, entry)


def _refill(state: State, order: WorkingOrder, shown: BookEntry) -> None:
    reserve = order.reserve
    if reserve is None or shown.quantity >= order.book_side.round_lot:
        return
    quantity = min(order.instructions.max_floor, order.resting())
    from_reserve = quantity - shown.quantity
    order.stamp = state.new_stamp()
    order.entry = order.book_side.add(order, quantity, reserve.level.price, shown.display, order.stamp)
    if shown.quantity:
        order.book_side.reduce(shown, shown.quantity)
    state.take(reserve, from_reserve)
    state.report(order, Step.REFILLED, Cause.REFILLED, quantity=quantity, price=unsigned(reserve.level.price))
