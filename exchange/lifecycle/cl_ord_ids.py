"""Every request needs a new ClOrdID, and a cancel or a replace must name an open order. Otherwise it is refused."""

from exchange.events import Request, RequestRefused
from exchange.model.order import Status
from exchange.model.terms import Reason, Refusal
from exchange.state.blotter import Blotter
from exchange.state.state import State


def check_cl_ord_id(blotter: Blotter, cl_ord_id: str) -> Refusal | None:
    if blotter.has_used(cl_ord_id):
        return Refusal(Reason.DUPLICATE, f"ClOrdID {cl_ord_id} was used today or is still open: send a new one")
    return None


def check_change(blotter: Blotter, cl_ord_id: str, orig_cl_ord_id: str) -> Refusal | None:
    """Returns why a cancel or a replace is refused, or None.

    It needs a new ClOrdID, and an open order that has no request pending.
    """
    refusal = check_cl_ord_id(blotter, cl_ord_id)
    if refusal is not None:
        return refusal
    order = blotter.find(orig_cl_ord_id)
    if order is not None:
        script = order.script
        if script is not None and (script.request_id or script.pending is not None):
            waiting = script.request_id or order.cl_ord_id
            return Refusal(Reason.PENDING, f"Request {waiting} is pending: wait for its answer")
        if order.wave is None or not order.wave.request_id:
            return None
        return Refusal(Reason.PENDING, f"Request {order.wave.request_id} is pending while part of the order is away")
    order_id, status = blotter.look_up(orig_cl_ord_id)
    if order_id:
        return too_late(status)
    text = f"This session has no order with ClOrdID {orig_cl_ord_id}, open or from today: check OrigClOrdID"
    return Refusal(Reason.UNKNOWN_ORDER, text)


def too_late(status: Status) -> Refusal:
    return Refusal(Reason.TOO_LATE, f"Too late: the order is already {status.name.lower().replace('_', ' ')}")


def refuse(
    state: State, request: Request, session: str, cl_ord_id: str, orig_cl_ord_id: str, refusal: Refusal
) -> RequestRefused:
    """Emits the refusal of a request, with the status of the order that it named.

    Its ClOrdID is used up all the same.
    """
    blotter = state.blotter(session)
    event = RequestRefused(state.now_ms, request, session, cl_ord_id, refusal)
    event.orig_cl_ord_id = orig_cl_ord_id
    event.order_id, event.status = blotter.look_up(orig_cl_ord_id)
    if (order := blotter.find(orig_cl_ord_id)) is not None:
        event.mpid, event.echo = order.owner.name, order.echo
    if not blotter.has_used(cl_ord_id):
        blotter.spend(cl_ord_id)
    state.events.append(event)
    return event
