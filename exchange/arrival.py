"""A new order: checked, accepted, traded, and what is left posted or cancelled."""

from exchange.book import Order, Status
from exchange.cancel import cancel, refuse
from exchange.causes import Cause
from exchange.checks import MAX_QUANTITY, check_cl_ord_id, check_order, check_room
from exchange.commands import NewOrder
from exchange.events import Request, Step
from exchange.listing import book_or_stand_in
from exchange.matching import can_fill, trade_here
from exchange.prices import PRICE_CEILING
from exchange.state import State
from exchange.terms import Refusal, TimeInForce
from exchange.time_in_force import is_immediate, set_expiry_timer


def enter(state: State, request: NewOrder) -> None:
    blotter = state.blotter(request.session)
    refusal = check_cl_ord_id(blotter, request.cl_ord_id)
    if refusal is not None:
        refuse(state, Request.ORDER, request.session, request.cl_ord_id, request.cl_ord_id, refusal)
        return
    book = state.books.get(request.symbol)
    refusal = check_order(state, request, book) or check_room(state, blotter)
    if book is None:
        book = book_or_stand_in(state, request.symbol)
    state.last_order_id += 1
    order = Order(
        state.last_order_id, request.session, request.cl_ord_id, request.mpid, book, request.side, request.terms
    )
    order.spelling = request.spelling
    blotter.add(order)
    if refusal is not None:
        _reject(state, order, request, refusal)
        return
    order.state_size(request.quantity, request.limit)
    set_expiry_timer(state, order)
    state.report(order, Step.ACCEPTED, Cause.PASSED_CHECKS)
    arrive(state, order)


def arrive(state: State, order: Order) -> None:
    """Handles an order that is off the book: a new one, or a replacement that lost its priority."""
    if order.terms.time_in_force is TimeInForce.FOK and not can_fill(order, order.limit):
        cancel(state, order, Cause.FOK_UNFILLED)
        return
    trade_here(state, order, order.limit)
    if order.leaves == 0:
        return
    if is_immediate(order):
        cancel(state, order, Cause.IOC_REMAINDER)
    else:
        order.place = order.own.add(order, order.leaves, order.limit, order.limit, state.new_stamp())


def _reject(state: State, order: Order, request: NewOrder, refusal: Refusal) -> None:
    """A rejected order has an OrderID and a history like any other. Figures out of range are not kept."""
    quantity, limit = request.quantity, request.limit
    in_range = limit is not None and 0 < limit < PRICE_CEILING
    order.state_size(quantity if 0 < quantity <= MAX_QUANTITY else 0, limit if in_range else None)
    state.close(order, Status.REJECTED)
    state.report(order, Step.REJECTED, Cause.FAILED_CHECK).refusal = refusal
