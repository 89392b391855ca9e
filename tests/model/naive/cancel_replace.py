"""Section 2, and requests that must wait for a wave (4.9)."""

from exchange.commands import CancelOrder
from exchange.events import Request, Step
from exchange.model.causes import Cause
from exchange.model.terms import Reason, Side, TimeInForce
from tests.model.naive import checks, orders, pre_trade, valuation


def find(venue, kind, session, name, orig_name):
    """The open order that a request may act on. Otherwise the request is refused."""
    order = venue.names.get((session, orig_name))
    if not venue.claim(session, name):
        return venue.refuse(kind, name, Reason.DUPLICATE)
    if order is None:
        return venue.refuse(kind, name, Reason.UNKNOWN_ORDER)
    if order.done:
        return venue.refuse(kind, name, Reason.TOO_LATE)
    if order.request:
        return venue.refuse(kind, name, Reason.PENDING)
    return order


def rename(venue, order, name):
    order.name, venue.names[order.session, name] = name, order


def defer(venue, order, request, step):
    order.request, order.resting, order.held, order.came_back = request, False, False, False
    venue.names[order.session, request.cl_ord_id] = order
    venue.report(order, step, Cause.PART_IS_AWAY, name=request.cl_ord_id)


def cancel(venue, request):
    order = find(venue, Request.CANCEL, request.session, request.cl_ord_id, request.orig_cl_ord_id)
    if order and order.routes:
        order.timer = None
        defer(venue, order, request, Step.PENDING_CANCEL)
    elif order:
        rename(venue, order, request.cl_ord_id)
        orders.end(venue, order, Cause.REQUESTED)


def replace(venue, request):
    new = request.replacement
    order = find(venue, Request.REPLACE, new.session, new.cl_ord_id, request.orig_cl_ord_id)
    if order and is_acceptable(venue, order, new):
        if order.routes:
            defer(venue, order, new, Step.PENDING_REPLACE)
        else:
            apply(venue, order, new)


def is_acceptable(venue, order, new):
    same = (new.symbol, new.side is Side.BUY, new.mpid) == (order.listing.symbol, order.buys, order.account.name)
    if same and checks.passes(venue, orders.draft(venue, order.id, new), replaced=order) and not order.ending:
        return True
    venue.refuse(Request.REPLACE, new.cl_ord_id, None)
    return False


def apply(venue, order, new):
    """Returns whether the order has kept its priority."""
    rename(venue, order, new.cl_ord_id)
    if new.quantity <= order.filled:
        orders.end(venue, order, Cause.REPLACED_TO_NOTHING)
        return False
    keeps = pre_trade.only_reduces(new, order)
    # Decision: a stop that has been triggered stays so, unless it is given another stop price.
    stop_price = new.terms.stop_price
    order.awaits_stop = stop_price is not None and (order.awaits_stop or stop_price != order.terms.stop_price)
    order.side, order.quantity, order.limit, order.terms = new.side, new.quantity, new.limit, new.terms
    venue.report(order, Step.REPLACED, Cause.KEPT_PRIORITY if keeps else Cause.LOST_PRIORITY)
    if not keeps:
        orders.lift(order)  # Decision: it is checked while the original stands, but valued once that has left.
        order.unit_value = valuation.unit_value(venue, order, order.leaves)
        order.told_off_limit, order.expiry_stamp = False, next(venue.stamps)
        orders.arrive(venue, order)
    return keeps


def complete(venue, order):
    """The wave is back. Returns whether the order goes on as if there had been no request."""
    request, order.request = order.request, None
    is_cancel = isinstance(request, CancelOrder)
    if order.done:
        venue.refuse(Request.CANCEL if is_cancel else Request.REPLACE, request.cl_ord_id, Reason.TOO_LATE)
    elif is_cancel:
        rename(venue, order, request.cl_ord_id)
        orders.end(venue, order, Cause.REQUESTED)
    elif order.ending:
        orders.end(venue, order, order.ending)
        venue.refuse(Request.REPLACE, request.cl_ord_id, Reason.TOO_LATE)
    elif is_acceptable(venue, order, request):
        return apply(venue, order, request)
    elif order.is_immediate:
        return True
    else:
        orders.arrive(venue, order)
    return False


def cancel_many(venue, request):
    scope = request.scope
    for order in venue.open_orders():
        wanted = [(scope.mpid, order.account.name), (scope.symbol, order.listing.symbol), (scope.buys, order.buys)]
        wanted.append((scope.side, order.side))
        if order.session == request.session and not order.is_quote and all(a in (None, b) for a, b in wanted):
            orders.end(venue, order, Cause.MASS_CANCEL)


def cancel_by_operator(venue, request):
    if order := next((order for order in venue.open_orders() if order.id == request.order_id), None):
        orders.end(venue, order, Cause.OPERATOR)
    else:
        venue.say("action refused")


def disconnect(venue, request):
    for order in venue.open_orders():
        # Decision: a GTC order is not exempt if a pending replace would make it anything else.
        terms = [order.terms, getattr(order.request, "terms", order.terms)]
        if order.session == request.session and any(each.time_in_force is not TimeInForce.GTC for each in terms):
            orders.end(venue, order, Cause.DISCONNECT)
