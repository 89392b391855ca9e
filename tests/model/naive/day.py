"""Section 11: hours, expiry, openings and stops."""

from contextlib import contextmanager
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.terms import TimeInForce
from tests.model.naive import (
    auction,
    bands,
    book,
    breakers,
    halts,
    orders,
    positions,
    pre_trade,
    routing,
    sales,
    short_sales,
)
from tests.model.naive.cases import Case

NEW_YORK = ZoneInfo("America/New_York")


def date_at(ms):
    return datetime.fromtimestamp(ms // 1000, NEW_YORK).date()


def ms_at(date, hour, minute=0):
    return int(datetime.combine(date, time(hour, minute), NEW_YORK).timestamp()) * 1000


def bells(market, date):
    """A date's (time, what begins then)."""
    if market.calendar is None:
        return [(ms_at(date + timedelta(1), 0), "regular")]
    close = 13 if date in market.calendar.half_days else 16
    start = divmod(market.calendar.pre_market_minute, 60)
    hours = [(start, "pre_market"), ((9, 30), "regular"), ((close,), "post_market"), ((20,), "closed")]
    return [(ms_at(date, *at), name) for at, name in hours]


def next_day(market, date):
    date += timedelta(1)
    is_closed = market.calendar and (date.weekday() > 4 or date in market.calendar.holidays)
    return next_day(market, date) if is_closed else date


def phase_at(market, ms):
    rung = [name for at, name in bells(market, date_at(ms)) if at <= ms]
    return "regular" if market.calendar is None else rung[-1] if rung else "closed"


def is_open(venue, listing):
    return venue.phase == "regular" if listing.option_class else venue.phase != "closed"


def is_halted(venue, listing):
    return halts.reason(listing) is not None or venue.all_halted


def is_trading(venue, listing):
    return is_open(venue, listing) and not is_halted(venue, listing) and listing not in venue.yet_to_open


def has_expired(venue, listing):
    return listing.expiry is not None and listing.expiry < venue.day


def takes_quotes(venue, listing):
    return is_open(venue, listing) and not has_expired(venue, listing)


def admits(venue, order):
    terms, listing = order.terms, order.listing
    faults = [
        not is_open(venue, listing),
        has_expired(venue, listing),
        is_halted(venue, listing)
        and terms.stop_price is None
        and (order.is_market or order.is_immediate or terms.intermarket_sweep),
        order.is_market and terms.stop_price is None and listing.underlying and listing.underlying.limit_state,
        order.is_for_auction and (venue.market.calendar is None or listing.option_class),
        terms.time_in_force is TimeInForce.ON_OPEN and venue.phase != "pre_market",
        terms.time_in_force is TimeInForce.ON_CLOSE and venue.phase == "post_market",
        terms.expire_date is not None and terms.expire_date < venue.day,
        terms.expire_time_ms is not None and terms.expire_time_ms <= venue.now,
    ]
    return not any(faults)


def hold(venue, order):
    """Keeps an order off the book if its time has not come. Returns whether it did."""
    if order.awaits_stop:
        cause = Cause.AWAITS_STOP
    elif order.is_for_auction:
        cause = Cause.HELD_FOR_AUCTION
    elif not is_trading(venue, order.listing):
        cause = Cause.HELD_WHILE_HALTED
        stock = order.listing.underlying
        venue.count(Case.SERIES_HOLDS_AN_ORDER_IN_ITS_STOCKS_HALT, stock and stock.halt and not order.listing.halt)
    else:
        return False
    orders.lift(order)
    order.stamp, order.timer, order.held = next(venue.stamps), None, cause is Cause.HELD_WHILE_HALTED
    if order.held and order.is_immediate:
        orders.end(venue, order, Cause.IOC_REMAINDER)
    else:
        venue.report(order, Step.HELD, cause, price=order.terms.stop_price if order.awaits_stop else 0)
    return True


def print_trade(venue, listing, price):
    venue.count(Case.TRADE_BEFORE_EIGHT, venue.phase == "pre_market" and venue.now < ms_at(date_at(venue.now), 8))
    short_sales.note_trade(venue, listing, price)
    for order in listing.orders:
        if order.awaits_stop and (price >= order.terms.stop_price if order.buys else price <= order.terms.stop_price):
            order.stop_reached = True


def release_a_stop(venue):
    order = min((each for each in venue.open_orders() if each.stop_reached), key=lambda each: each.stamp, default=None)
    if order:
        order.awaits_stop = order.stop_reached = False
        venue.report(order, Step.RELEASED, Cause.STOP_TRIGGERED)
        if pre_trade.passes_again(venue, order):
            orders.arrive(venue, order)
        else:
            venue.count(Case.TRIGGERED_STOP_FAILS_REVALUATION)
            orders.end(venue, order, Cause.FAILED_REVALUATION)
    return order is not None


@contextmanager
def opening(venue):
    """Opens the symbols that were not trading before this block, and may after it.

    Decision: symbols open one by one. There is no auction when the pre-market starts, or for options at 09:30,
    unless a halt was lifted while the symbol was closed.
    """
    closed = [listing for listing in venue.listings.values() if not is_trading(venue, listing)]
    yield
    venue.yet_to_open = [listing for listing in closed if is_trading(venue, listing)]
    while venue.yet_to_open:
        listing = venue.yet_to_open.pop(0)
        if listing.owes_auction:
            listing.owes_auction = False
            # Decision: on-open orders that a halt kept from their auction take part in this one.
            trades = auction.run(venue, listing, TimeInForce.ON_OPEN if venue.phase == "regular" else None)
            bands.open_at(venue, listing, trades, listing.band_reached or listing.reference)
        start_trading(venue, listing)


def start_trading(venue, listing):
    """Decision: resting orders re-price first, then held orders arrive, and only then triggered stops."""
    for order in book.in_priority(listing, True) + book.in_priority(listing, False):
        if order.waiting and not order.timer:
            routing.start_timer(venue, order)
    venue.reprice()
    for order in sorted(listing.orders, key=lambda order: order.stamp):
        if order.held:
            venue.report(order, Step.RELEASED, Cause.RELEASED)
            orders.arrive(venue, order)
            venue.reprice()


def ring(venue, phase):
    with opening(venue):
        if venue.market.calendar is None or phase == "closed":
            # Decision: after an operator's roll the clock still ends a day, but the date does not run further ahead.
            today = date_at(venue.now)
            change_day(venue, max(venue.day, next_day(venue.market, today) if venue.market.calendar else today))
        elif phase == "regular":
            venue.phase = phase
            for listing in venue.equities:
                trades = [] if is_halted(venue, listing) else auction.run(venue, listing, TimeInForce.ON_OPEN)
                bands.open_at(venue, listing, trades, listing.previous_close)
        elif phase == "post_market":
            close(venue)
        venue.phase, venue.is_near_the_close = phase, False


def close(venue):
    for listing in venue.equities:
        if listing.is_paused and not listing.pause_ends:
            halts.lift(venue, listing)
        if not is_halted(venue, listing):
            listing.owes_auction = False
            auction.run(venue, listing, TimeInForce.ON_CLOSE)
        listing.bands, listing.limit_state = None, 0
    for order in venue.open_orders():
        if order.is_market:
            order.stop_reached = False  # Decision: the closing print leaves a stop with no limit waiting.
        is_extended = order.terms.time_in_force is TimeInForce.GTX and not order.listing.option_class
        if why_it_expires(order, venue.day) is Cause.DAY_ENDED and not is_extended:
            orders.end(venue, order, Cause.DAY_ENDED)


def why_it_expires(order, new_day):
    if order.terms.time_in_force not in (TimeInForce.GTC, TimeInForce.GTD):
        return Cause.DAY_ENDED
    if order.terms.expire_date is not None and order.terms.expire_date < new_day:
        return Cause.GTD_REACHED
    if order.listing.expiry is not None and order.listing.expiry < new_day:
        return Cause.SERIES_EXPIRED
    return None


def roll(venue, _):
    with opening(venue):
        change_day(venue, next_day(venue.market, venue.day))


def change_day(venue, new_day):
    causes = {order: why_it_expires(order, new_day) for order in venue.open_orders()}
    for cause in dict.fromkeys(filter(None, causes.values())):
        for order in [order for order in causes if causes[order] is cause]:
            orders.end(venue, order, cause)
    for listing in venue.listings.values():
        if listing.expiry and venue.day <= listing.expiry < new_day:
            positions.settle(venue, listing)
    for listing in venue.listings.values():
        sales.end_day(venue, listing)
    venue.day, venue.breaker_level = new_day, 0
    breakers.lift(venue)
    for listing in venue.equities:
        listing.short_test_days = max(0, listing.short_test_days - 1)
        bands.start_afresh(venue, listing, listing.previous_close)
    venue.names = {key: order for key, order in venue.names.items() if order and not order.done}
    for account in (*venue.mpids.values(), *venue.firms.values()):
        account.executions, account.warned, account.blocked = [], set(), False
        account.quote_fills, account.incidents = [], []
