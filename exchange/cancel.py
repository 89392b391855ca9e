"""Cancels: of one order, of many, and on disconnect. A session can cancel only its own orders."""

from exchange.blotter import Blotter
from exchange.book import Order, Status
from exchange.causes import Cause
from exchange.checks import check_cl_ord_id
from exchange.commands import CancelOrder, MassCancel, Scope
from exchange.events import OrderEvent, RequestRefused, Step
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
    order = order_to_change(state, blotter, request.cl_ord_id, request.orig_cl_ord_id)
    if order is None:
        return
    if request.fault is not None:
        blotter.spend(request.cl_ord_id)
        refuse(state, request.fault, blotter, request.orig_cl_ord_id)
        return
    previous = order.cl_ord_id
    blotter.rename(order, request.cl_ord_id)
    cancel(state, order, Cause.REQUESTED).orig_cl_ord_id = previous


def order_to_change(state: State, blotter: Blotter, cl_ord_id: str, orig_cl_ord_id: str) -> Order | None:
    """The open order that a cancel or a replace names. If there is none, the request is refused."""
    order = blotter.named.get(orig_cl_ord_id)
    refusal = check_cl_ord_id(blotter, cl_ord_id)
    if refusal is None:
        if order is not None:
            return order
        order_id, status = blotter.look_up(orig_cl_ord_id)
        if order_id:
            refusal = Refusal(Reason.TOO_LATE, f"Too late: the order is already {status.name.lower()}")
        else:
            text = f"This session has no order with ClOrdID {orig_cl_ord_id}, open or from today: check OrigClOrdID"
            refusal = Refusal(Reason.UNKNOWN_ORDER, text)
        blotter.spend(cl_ord_id)
    refuse(state, refusal, blotter, orig_cl_ord_id)
    return None


def refuse(state: State, refusal: Refusal, blotter: Blotter, cl_ord_id: str) -> None:
    """Refuses a request, and tells how the order with this ClOrdID stands."""
    order_id, status = blotter.look_up(cl_ord_id)
    state.events.append(RequestRefused(state.now_ms, refusal, order_id, status))


def mass_cancel(state: State, request: MassCancel) -> None:
    blotter = state.blotter(request.session)
    refusal = check_cl_ord_id(blotter, request.cl_ord_id)
    if refusal is not None:
        refuse(state, refusal, blotter, request.cl_ord_id)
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
