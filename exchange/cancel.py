"""Cancels: of one order, of many, and on disconnect. A session can cancel only its own orders."""

from exchange.blotter import Blotter
from exchange.book import Order, Status
from exchange.causes import Cause
from exchange.checks import check_cl_ord_id
from exchange.commands import CancelOrder, MassCancel, Scope
from exchange.events import OrderEvent, Request, RequestRefused, Step
from exchange.state import State
from exchange.terms import Reason, Refusal, Side, TimeInForce


def cancel(state: State, order: Order, cause: Cause) -> OrderEvent:
    state.close(order, Status.CANCELLED)
    return state.report(order, Step.CANCELLED, cause)


def expire(state: State, order: Order, cause: Cause) -> None:
    state.close(order, Status.EXPIRED)
    state.report(order, Step.EXPIRED, cause)


def cancel_on_request(state: State, request: CancelOrder) -> None:
    blotter = state.blotter(request.session)
    refusal = check_change(blotter, request.cl_ord_id, request.orig_cl_ord_id) or request.fault
    if refusal is not None:
        refuse(state, Request.CANCEL, request.session, request.cl_ord_id, request.orig_cl_ord_id, refusal)
        return
    order = blotter.named[request.orig_cl_ord_id]
    previous = order.cl_ord_id
    blotter.rename(order, request.cl_ord_id)
    cancel(state, order, Cause.REQUESTED).orig_cl_ord_id = previous


def check_change(blotter: Blotter, cl_ord_id: str, orig_cl_ord_id: str) -> Refusal | None:
    """A cancel or a replace needs a new ClOrdID, and an open order."""
    refusal = check_cl_ord_id(blotter, cl_ord_id)
    if refusal is not None or orig_cl_ord_id in blotter.named:
        return refusal
    order_id, status = blotter.look_up(orig_cl_ord_id)
    if order_id:
        return Refusal(Reason.TOO_LATE, f"Too late: the order is already {status.name.lower()}")
    text = f"This session has no order with ClOrdID {orig_cl_ord_id}, open or from today: check OrigClOrdID"
    return Refusal(Reason.UNKNOWN_ORDER, text)


def refuse(state: State, request: Request, session: str, cl_ord_id: str, orig_cl_ord_id: str, refusal: Refusal) -> None:
    """Refuses a request, which uses up its ClOrdID all the same, and tells how the order that it named stands."""
    blotter = state.blotter(session)
    event = RequestRefused(state.now_ms, request, session, cl_ord_id, refusal)
    event.orig_cl_ord_id = orig_cl_ord_id
    event.order_id, event.status = blotter.look_up(orig_cl_ord_id)
    if orig_cl_ord_id in blotter.named:
        event.mpid = blotter.named[orig_cl_ord_id].mpid
    if not blotter.has_used(cl_ord_id):
        blotter.spend(cl_ord_id)
    state.events.append(event)


def mass_cancel(state: State, request: MassCancel) -> None:
    blotter = state.blotter(request.session)
    refusal = check_cl_ord_id(blotter, request.cl_ord_id)
    if refusal is not None:
        refuse(state, Request.MASS_CANCEL, request.session, request.cl_ord_id, "", refusal)
        return
    blotter.spend(request.cl_ord_id)
    for order in orders_in_scope(blotter, request.scope):
        cancel(state, order, Cause.MASS_CANCEL)


def orders_in_scope(blotter: Blotter, scope: Scope) -> list[Order]:
    return [order for order in blotter.open.values() if _in_scope(order, scope)]


def _in_scope(order: Order, scope: Scope) -> bool:
    instrument = order.book.instrument
    return (
        scope.mpid in (None, order.mpid)
        and scope.symbol in (None, instrument.symbol)
        and scope.underlying in (None, instrument.underlying)
        and scope.buys in (None, order.side is Side.BUY)
        and scope.options in (None, instrument.series is not None)
    )


def cancel_on_disconnect(state: State, session: str) -> None:
    for order in list(state.blotter(session).open.values()):
        if order.terms.time_in_force is not TimeInForce.GTC:
            cancel(state, order, Cause.DISCONNECT)
