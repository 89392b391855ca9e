"""Section 4: SEEK, SRCH and the Route Timer."""

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.terms import Routing
from tests.model.naive import (
    bands,
    book,
    bounds,
    cancel_replace,
    day,
    kill_switch,
    matching,
    orders,
    pre_trade,
    protection,
)
from tests.model.naive.cases import Case
from tests.model.naive.records import Route, Trade


def send_wave(venue, order, cause):
    best = book.best_away(order.listing, not order.buys)
    if not bands.contain(order.listing, best):
        return
    order.in_wave = True
    for market in venue.market.away_markets:
        if quote := order.listing.away.get(market.name):
            price, size = book.away_side(quote, not order.buys)
            if price == best and (quantity := min(size, order.here)):
                order.routes.append(route := Route(next(venue.route_ids), market.name, quantity, price))
                venue.report(order, Step.ROUTED, cause, last_quantity=quantity, price=price, market=market.name)
                venue.say("route", route.id, order.id, market.name, order.buys, quantity, price)
    if not order.here:
        orders.lift(order)


def start_timer(venue, order):
    order.timer = (venue.now + venue.market.route_timer_ms, next(venue.stamps))


def post_or_wait(venue, order):
    move = follow(order)
    order.waiting = bounds.locks_away(order)
    if not order.waiting:
        is_at_its_limit = bounds.cut(order, move).working == order.limit
        order.timer, order.routable = None, order.terms.routing is Routing.SRCH or not is_at_its_limit
    elif order.timer is None:
        start_timer(venue, order)
    orders.rest(venue, order, *move)


def follow(order):
    if not bounds.locks_away(order):
        cause = Cause.STOPPED_WAITING
    elif order.working is None:
        cause = Cause.WAITS
    else:
        cause = Cause.FOLLOWED_WHILE_WAITING if order.waiting else Cause.SRCH_LOCKED
    return protection.Move(*protection.prices(order, order.limit), cause)


def timer_ends(venue, order):
    order.timer = None
    if not day.is_trading(venue, order.listing):
        return  # Decision: the timer lapses, and starts again when trading does.
    if order.routes:
        start_timer(venue, order)
    else:
        send_wave(venue, order, Cause.ROUTED_ON_TIMER)
        if order.here:
            start_timer(venue, order)


def answer(venue, reply):
    order, route = next((o, r) for o in venue.open_orders() for r in o.routes if r.id == reply.route_id)
    order.routes.remove(route)
    unfilled = route.quantity - reply.filled
    if reply.filled:
        matching.fill(venue, order, Trade((order,), reply.filled, reply.price), Cause.FILLED_AWAY, route.market)
    if unfilled:
        order.came_back = True
        venue.report(
            order, Step.RETURNED, Cause.CAME_BACK, last_quantity=unfilled, price=route.price, market=route.market
        )
    kill_switch.check(venue, order.account)
    order.in_wave = bool(order.routes)
    if order.ending or order.request or order.is_immediate:
        if not order.routes:
            wave_is_back(venue, order)
    elif unfilled and not order.done:
        come_back(venue, order)


def wave_is_back(venue, order):
    if order.request:
        if cancel_replace.complete(venue, order):
            come_back(venue, order)
    elif not order.done and order.ending:
        orders.end(venue, order, order.ending)
    elif not order.done:
        come_back(venue, order)


def come_back(venue, order):
    """4.6 and 4.8. Decision: an order that a pending replace has only reduced returns to the book in the same way."""
    order.resting = False
    if order.is_immediate:
        if day.is_trading(venue, order.listing):
            if pre_trade.passes_again(venue, order):
                matching.take(venue, order)
            else:
                venue.count(Case.RETURNING_ORDER_FAILS_REVALUATION)
                orders.end(venue, order, Cause.FAILED_REVALUATION)
        if not order.done:
            orders.end(venue, order, Cause.IOC_REMAINDER)  # Decision: even if a band or the bid stopped it.
    elif not day.hold(venue, order):
        matching.take(venue, order)
        if not order.here or order.ending:
            return
        if order.routable or order.working is None:
            was_told = order.told_off_limit and order.working is None
            orders.post(venue, order)
            venue.count(Case.BACK_AT_ITS_LIMIT_FROM_A_ROUTE, was_told and not order.told_off_limit)
        else:
            working, display = protection.prices(order, order.limit)
            went_back = book.is_better(order.buys, order.working, working)
            orders.rest(venue, order, working, display, Cause.AWAY_CAME_CLOSER if went_back else Cause.FOLLOWED_AWAY)
