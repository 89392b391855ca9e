"""An order's life: it is entered, arrives, rests and ends."""

from exchange.events import Request, Step
from exchange.model.causes import Cause
from exchange.model.terms import Reason, Routing, Side, TimeInForce
from tests.model.naive import alo, bounds, checks, day, matching, pegs, protection, routing, valuation
from tests.model.naive.cases import Case
from tests.model.naive.records import Order


def draft(venue, order_id, request):
    account, listing = venue.mpids[request.mpid], venue.listings[request.symbol]
    who = (order_id, request.session, request.cl_ord_id, account, listing)
    return Order(*who, request.side, request.side is Side.BUY, request.quantity, request.limit, request.terms)


def enter(venue, request):
    if not venue.claim(request.session, request.cl_ord_id):
        return venue.refuse(Request.ORDER, request.cl_ord_id, Reason.DUPLICATE)
    order = venue.names[request.session, request.cl_ord_id] = draft(venue, next(venue.order_ids), request)
    if not checks.passes(venue, order):
        order.done = True
        return venue.report(order, Step.REJECTED, Cause.FAILED_CHECK)
    order.unit_value = valuation.unit_value(venue, order, order.quantity)
    order.listing.orders.append(order)
    venue.report(order, Step.ACCEPTED, Cause.PASSED_CHECKS)
    order.awaits_stop, order.expiry_stamp = order.terms.stop_price is not None, next(venue.stamps)
    return arrive(venue, order)


def arrive(venue, order):
    """Decision: whatever arrives anew may route, even a SEEK order that had posted before a halt held it."""
    lift(order)
    order.timer, order.stepped_back = None, False
    order.routable = order.terms.routing is not Routing.DNR and order.terms.time_in_force is not TimeInForce.FOK
    if day.hold(venue, order):
        return
    if order.is_pegged and pegs.limit(order) is None:
        end(venue, order, pegs.why_it_has_no_price(order))
        return
    if order.terms.time_in_force is TimeInForce.FOK:
        matching.take_at_least(venue, order, order.here, Cause.FOK_UNFILLED)
        return
    if order.minimum and not order.is_mpl:
        order.routable = False
        matching.take_at_least(venue, order, order.minimum, Cause.MINIMUM_UNMET)
    elif not order.terms.add_liquidity_only:
        matching.take(venue, order)
    if order.here and not order.in_wave and order.routable and bounds.locks_away(order):
        routing.send_wave(venue, order, Cause.ROUTED_AT_ONCE)
    if order.is_immediate:
        if not order.done and not order.routes:
            end(venue, order, bounds.why_it_stopped(order))
    elif order.here and not order.ending:
        was_told = order.told_off_limit
        post(venue, order)
        venue.count(Case.BACK_AT_ITS_LIMIT_ON_ARRIVING_ANEW, was_told and not order.told_off_limit)


def post(venue, order):
    if order.is_mpl:
        order.resting, order.stamp = True, next(venue.stamps)
    elif order.is_pegged and pegs.limit(order) is None:
        end(venue, order, pegs.why_it_has_no_price(order))
    elif order.is_pegged:
        rest(venue, order, *pegs.prices(order), Cause.PEGGED)
    elif order.terms.add_liquidity_only:
        price = alo.price(order, order.limit, with_away=not order.terms.intermarket_sweep)
        rest(venue, order, price, price, Cause.ALO_STANDS_BACK)
    elif order.terms.intermarket_sweep:
        rest(venue, order, order.limit, order.limit, None)
    elif order.routable:
        routing.post_or_wait(venue, order)
    else:
        rest(venue, order, *protection.prices(order, order.limit), Cause.SLID)


def rest(venue, order, working, display, cause):
    """Puts the order at these prices, and reports them unless its owner would take them for granted."""
    working, display, cause = bounds.cut(order, protection.Move(working, display, cause))
    order.bound_by = bounds.holder(order, working, display)
    if order.terms.intermarket_sweep and bounds.limit(order) != order.limit:
        order.stepped_back = True
    if display is None and not order.is_hidden:
        end(venue, order, Cause.NO_VALID_PRICE)
        return
    at_its_limit = (order.limit, None if order.is_hidden else order.limit)
    before = (order.working, order.display) if order.working else at_its_limit
    is_back_at_limit = not order.working and order.told_off_limit and (working, display) == at_its_limit
    if working != order.working or order.came_back:
        # Decision: a reserve order that gets a new time stamp shows its whole MaxFloor again.
        order.stamp, order.reserve_stamp = next(venue.stamps), next(venue.stamps)
        order.shown = order.terms.max_floor or 0
    order.resting, order.working, order.display, order.came_back = True, working, display, False
    if is_back_at_limit or (working, display) != before:
        order.told_off_limit = (working, display) != at_its_limit
        cause = Cause.BACK_AT_LIMIT if is_back_at_limit else cause
        venue.report(order, Step.REPRICED, cause, price=working, display=display or 0)


def lift(order):
    order.resting = order.held = order.waiting = order.newly_locked = False
    order.working = order.display = order.bound_by = None


def finish(order):
    lift(order)
    order.done = True
    order.listing.orders.remove(order)


def end(venue, order, cause):
    """Cancels or expires it, or with a part away (4.9), takes the rest off the book until that is back."""
    if not order.in_wave:
        finish(order)
        expires = cause in (Cause.DAY_ENDED, Cause.GTD_REACHED, Cause.SERIES_EXPIRED)
        venue.report(order, Step.EXPIRED if expires else Step.CANCELLED, cause)
    elif order.ending is None:
        lift(order)
        order.ending, order.timer = cause, None
        venue.report(order, Step.WITHDRAWN, cause)
