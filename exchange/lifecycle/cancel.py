"""A session may cancel one order or many, or have them cancelled on disconnect. It can cancel only its own.

While part of an order is away, the rest leaves the book at once and the end waits for the routes (rule 4.9).
"""

from exchange.commands import CancelOrder, MassCancel, Scope
from exchange.events import Request, Step
from exchange.lifecycle.cl_ord_ids import check_change, check_cl_ord_id, refuse
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.terms import Side, TimeInForce
from exchange.state.blotter import Blotter
from exchange.state.ending import end_order, end_orders
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def cancel_on_request(state: State, request: CancelOrder) -> None:
    blotter = state.blotter(request.session)
    refusal = check_change(blotter, request.cl_ord_id, request.orig_cl_ord_id) or request.refusal
    if refusal is not None:
        refuse(state, Request.CANCEL, request.session, request.cl_ord_id, request.orig_cl_ord_id, refusal)
        return
    order = blotter.find(request.orig_cl_ord_id)
    assert order is not None
    blotter.link(order, request.cl_ord_id)
    cancel_or_leave_pending(state, order, request.cl_ord_id)


def cancel_or_leave_pending(state: State, order: WorkingOrder, cl_ord_id: str) -> None:
    if order.wave is None:
        complete_cancel(state, order, Cause.REQUESTED)
    else:
        state.timers.routes.stop(order)
        leave_pending(state, order, cl_ord_id, Step.PENDING_CANCEL)


def complete_cancel(state: State, order: WorkingOrder, cause: Cause) -> None:
    """Cancels an order at its client's request, and reports that under the request's ClOrdID."""
    previous = state.blotters[order.session].rename(order)
    state.close(order, Status.CANCELLED)
    state.report(order, Step.CANCELLED, cause, previous_id=previous)


def leave_pending(state: State, order: WorkingOrder, cl_ord_id: str, step: Step) -> None:
    """Takes an order off the book, and reports its cancel or replace as pending until its routes come back."""
    assert order.wave is not None
    state.take_off_book(order)
    order.wave.request_id = cl_ord_id
    if order.open_status() is order.status:
        step = Step.WITHDRAWN  # A scenario has reported it as pending already.
    order.status = order.open_status()
    state.report(order, step, Cause.PART_IS_AWAY, pending_id=cl_ord_id)


def mass_cancel(state: State, request: MassCancel) -> None:
    blotter = state.blotter(request.session)
    refusal = check_cl_ord_id(blotter, request.cl_ord_id)
    if refusal is not None:
        refuse(state, Request.MASS_CANCEL, request.session, request.cl_ord_id, "", refusal)
        return
    blotter.spend(request.cl_ord_id)
    end_orders(state, orders_in_scope(blotter, request.scope), Cause.MASS_CANCEL)


def orders_in_scope(blotter: Blotter, scope: Scope) -> list[WorkingOrder]:
    name = scope.symbol or scope.underlying
    orders = [as_working(order) for order in blotter.open.named(name)] if name else blotter.open_orders()
    return [order for order in orders if not order.is_quote() and _in_scope(order, scope)]


def _in_scope(order: WorkingOrder, scope: Scope) -> bool:
    instrument = order.instrument
    return (
        scope.mpid in (None, order.owner.name)
        and scope.symbol in (None, instrument.symbol)
        and scope.underlying in (None, instrument.underlying)
        and scope.buys in (None, order.side is Side.BUY)
        and scope.side in (None, order.side)
        and scope.options in (None, instrument.series is not None)
    )


def cancel_by_operator(state: State, order_id: int) -> None:
    order = state.open_order(order_id)
    if order is None:
        state.refuse_action(f"Too late: order {order_id} is no longer open")
    else:
        end_order(state, order, Cause.OPERATOR)


def cancel_on_disconnect(state: State, session: str) -> None:
    orders = [order for order in state.blotter(session).open_orders() if not _is_gtc(order)]
    end_orders(state, orders, Cause.DISCONNECT, session)


def _is_gtc(order: WorkingOrder) -> bool:
    """Whether an order is GTC, and will still be after any pending replace, which must not leave a Day order behind."""
    replacement = order.pending_replacement()
    terms = order.instructions.terms if replacement is None else replacement.terms
    return terms.time_in_force is TimeInForce.GTC and order.instructions.terms.time_in_force is TimeInForce.GTC
