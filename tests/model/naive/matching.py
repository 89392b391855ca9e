"""Trading on this book: 1.4, 1.6, 3.1, 10.1, 10.2, 11.7 and 14.1."""

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.risk_settings import SelfTrade
from tests.model.naive import bands, book, bounds, day, kill_switch, orders, pegs, pro_rata, quote_risk, short_sales
from tests.model.naive.records import Execution, Trade


def midpoint(listing):
    bid, ask = book.protected(listing, True), book.protected(listing, False)
    middle = None if bid is None or ask is None or bid >= ask else (bid + ask) // 2
    return middle if middle and bands.contain(listing, middle) else None


def within_reach(order, limit, middle):
    """The slices that the order may trade with, in turn."""
    if order.is_mpl:
        if middle is None or not book.reaches(order.buys, order.limit, middle):
            return []
        limit = middle
    if not order.terms.intermarket_sweep:
        limit = book.worst(order.buys, [limit, book.best_away(order.listing, not order.buys)])
    limit = book.worst(order.buys, [limit, bounds.band(order)])
    queue = book.queue(order.listing, not order.buys, middle)
    queue = [each for each in queue if short_sales.may_trade_at(order, each.price)]
    if pro_rata.applies(order.listing):
        queue = pro_rata.in_turn(queue, lambda other: is_self_trade(order, other))
    return [each for each in queue if book.reaches(order.buys, limit, each.price)]


def limit_of(order):
    return pegs.limit(order) if order.is_pegged else order.limit


def is_self_trade(order, other):
    return order.account is other.account and order.account.self_trade is not SelfTrade.ALLOW


def is_too_small(order, left, each):
    """14.1: whether an MPL order's minimum, on either side, makes an order with this much left pass over a slice."""
    return any(party.is_mpl and min(left, each.quantity) < party.minimum for party in (order, each.order))


def take(venue, order, at_least=0):
    """Kill switches are not checked until `at_least` has traded."""
    limit, middle, traded, enough = limit_of(order), midpoint(order.listing), [], order.filled + at_least
    while order.here and order.ending is None:
        slices = [each for each in within_reach(order, limit, middle) if not is_too_small(order, order.here, each)]
        if not slices:
            break
        if is_self_trade(order, slices[0].order):
            prevent_self_trade(venue, order, slices[0].order)
            continue
        shares = [(slices[0], min(order.here, slices[0].quantity))]
        for each, quantity in pro_rata.shares(order.here, slices) if pro_rata.applies(order.listing) else shares:
            if not each.order.resting or order.done or order.ending:
                continue
            trade(venue, order, each, quantity, middle if order.is_mpl else each.price)
            accounts = [each.order.account, order.account]
            traded += kill_switch.with_news(accounts) if at_least else accounts
            while traded and order.filled >= enough:
                kill_switch.check(venue, traded.pop(0))


def prevent_self_trade(venue, order, other):
    """Decision: an order that is moving counts as the newer."""
    if order.account.self_trade is not SelfTrade.CANCEL_NEWER:
        orders.end(venue, other, Cause.SELF_TRADE)
    if order.account.self_trade is not SelfTrade.CANCEL_OLDER:
        orders.end(venue, order, Cause.SELF_TRADE)


def trade(venue, order, each, quantity, price):
    other, added, took = each.order, Cause.ADDED_LIQUIDITY, Cause.TOOK_LIQUIDITY
    if order.is_mpl or other.is_mpl:
        added, took = Cause.ADDED_AT_MIDPOINT, Cause.TOOK_AT_MIDPOINT
    elif pro_rata.applies(order.listing):
        added = Cause.ADDED_PRO_RATA
    if not each.is_reserve:
        other.shown = max(0, book.shown(other) - quantity)
        venue.shown_parts_hit.append(other)
    # Decision: the resting order hears first.
    sale = Trade((other, order), quantity, price, venue.phase == "regular")
    order.listing.trades.append(sale)
    fill(venue, other, sale, added)
    fill(venue, order, sale, took)
    bands.note_trade(venue, order.listing, sale)
    day.print_trade(venue, order.listing, price)


def take_at_least(venue, order, minimum, otherwise):
    """1.6 and 14.1."""
    left = order.here
    for each in within_reach(order, limit_of(order), midpoint(order.listing)):
        if is_too_small(order, left, each):
            continue
        if not is_self_trade(order, each.order):
            left -= min(left, each.quantity)
        elif order.account.self_trade is not SelfTrade.CANCEL_OLDER:
            break
    if order.here - left >= minimum:
        take(venue, order, minimum)
    else:
        orders.end(venue, order, bounds.why_it_stopped(order, otherwise))


def fill(venue, order, trade, cause, market=""):
    quantity, price = trade.quantity, trade.price
    order.filled += quantity
    order.account.executions.append(Execution(order, trade))
    order.account.fills.setdefault(order.listing, []).append(Execution(order, trade))
    if order.is_quote:
        quote_risk.count(venue, order, quantity)
    if not order.leaves:
        orders.finish(order)
    elif not order.here and not order.request:
        orders.lift(order)
    venue.report(order, Step.FILL, cause, last_quantity=quantity, price=price, market=market)


def refill(venue):
    hit, venue.shown_parts_hit = venue.shown_parts_hit, []
    for order in hit:
        if order.resting and order.terms.max_floor and book.shown(order) < min(order.listing.round_lot, order.here):
            order.shown, order.stamp = min(order.terms.max_floor, order.here), next(venue.stamps)
            venue.report(order, Step.REFILLED, Cause.REFILLED, last_quantity=order.shown, price=order.working)
