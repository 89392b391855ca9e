"""An order goes on the book at the prices that its type gives. A new working price gives a new time stamp (1.4)."""

from exchange.events import Details, Step
from exchange.model.causes import Cause
from exchange.model.prices import NO_PRICE, unsigned
from exchange.order_types import ceiling
from exchange.order_types.order_type import Move
from exchange.order_types.table import type_of
from exchange.state.ending import end_order
from exchange.state.state import State
from exchange.state.working_order import Posting, WorkingOrder


def post(state: State, order: WorkingOrder, working: int, display: int, old: Posting | None) -> None:
    """Rests an order on the book at these prices, and reports them if they are new or differ from its limit.

    `old` is how it last stood, if it has been on the book. A working price of NO_PRICE cancels it.
    """
    order_type = type_of(order)
    before = order.stage
    cap = order.cap
    if working == NO_PRICE:
        end_order(state, order, order_type.why_it_cannot_rest(order))
        return
    order_type.on_posting(state, order)
    kept = old if old is not None and old.stamp and old.working == working else None
    _add_to_book(state, order, working, display, kept, order_type.trades_at_midpoint())
    ceiling.watch(order, working, display)
    state.mark_for_repricing(order.book)

    if old is None or old.working == NO_PRICE:
        if order.is_at_limit(working, display):
            if order.was_repriced:
                _report(state, order, working, display, Cause.BACK_AT_LIMIT)
            return
        move = Move.ARRIVED
    elif working != old.working or display != old.display:
        move = Move.BACK if working < old.working else Move.FORWARD
    else:
        return
    has_risen = old is not None and move is Move.FORWARD and working > old.working
    cause = ceiling.why_it_moved(order, cap, has_risen) or order_type.why_it_moved(order, before, move)
    _report(state, order, working, display, cause)


def _add_to_book(
    state: State, order: WorkingOrder, working: int, display: int, kept: Posting | None, floats: bool
) -> None:
    quantity = order.tradable()
    max_floor = order.instructions.max_floor
    order.stamp = state.new_stamp() if kept is None else kept.stamp
    shown = min(quantity, max_floor if kept is None else kept.shown) if max_floor else quantity
    order.entry = order.book_side.add(order, shown, working, display, order.stamp, floats)
    if shown < quantity:
        stamp = kept.reserve_stamp if kept is not None and kept.reserve_stamp else state.new_stamp()
        order.reserve = order.book_side.add(order, quantity - shown, working, NO_PRICE, stamp)


def _report(state: State, order: WorkingOrder, working: int, display: int, cause: Cause) -> None:
    order.was_repriced = not order.is_at_limit(working, display) and state.rules.reports_return_to_limit
    state.report(order, Step.REPRICED, cause, Details(display_price=unsigned(display)), price=unsigned(working))


def hold(state: State, order: WorkingOrder, cause: Cause) -> None:
    """Holds an order off the book, for an auction or until its symbol opens, and reports that."""
    order.stamp = state.new_stamp()
    order.is_held = True
    order.book.hold(order)
    state.report(order, Step.HELD, cause)
