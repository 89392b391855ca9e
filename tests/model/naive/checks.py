"""What gets an order rejected: 1.1, 5.5, 7.5, 8.5, 9.5, 10, 11.5 and 14."""

from exchange.model.terms import Routing, TimeInForce
from tests.model.naive import book, day, pegs, pre_trade
from tests.model.naive.cases import Case

DAYS, IOC = (TimeInForce.DAY, TimeInForce.GTX), TimeInForce.IOC


def is_blocked(account, listing):
    return account.tripped or (listing.option_class is not None and (account.blocked or account.firm.blocked))


def passes(venue, order, replaced=None):
    listing = order.listing
    if not is_well_formed(order, pre_trade.left_open(order, replaced)) or is_blocked(order.account, listing):
        return False
    is_admitted = day.admits(venue, order) and (not order.is_pegged or pegs.admits(order, replaced))
    in_a_halt = day.is_halted(venue, listing) and day.is_open(venue, listing)
    if in_a_halt and replaced and pre_trade.only_reduces(order, replaced):  # 6.4
        venue.count(Case.HALTED_ISO_IS_REDUCED, not is_admitted and order.terms.intermarket_sweep)
        venue.count(Case.HALTED_PEG_IS_REDUCED, not is_admitted and order.is_pegged)
        venue.count(Case.HALTED_AUCTION_ORDER_IS_REDUCED, not is_admitted and order.is_for_auction)
        return True
    return is_admitted and pre_trade.passes(venue, order, replaced)


def is_well_formed(order, left_open):
    terms, listing = order.terms, order.listing
    duration, routes = terms.time_in_force, terms.routing is not Routing.DNR
    is_market, follows_pbbo = order.is_market, order.is_mpl or order.is_pegged
    # Decision: a replace must leave a round lot open, or nothing. MaxFloor is never an odd lot.
    displays_too_little = order.is_hidden or 0 < left_open < listing.round_lot
    faults = [
        order.quantity <= 0,
        any(not book.is_valid(listing, price) for price in (order.limit, terms.stop_price) if price is not None),
        listing.option_class is not None and (follows_pbbo or terms.max_floor is not None),
        (terms.max_floor or 0) % listing.round_lot,
        follows_pbbo and routes,
        order.is_pegged and order.is_hidden,
    ]
    # Decision: terms that could have no effect, or that contradict each other, are rejected.
    is_stop = terms.stop_price is not None
    faults += [
        is_stop and (follows_pbbo or terms.add_liquidity_only or terms.intermarket_sweep),
        order.is_for_auction and (follows_pbbo or is_stop or routes or terms.max_floor is not None),
        order.is_mpl and terms.max_floor,
        is_market and terms.max_floor is not None,
        is_market and not is_stop and duration in (TimeInForce.GTC, TimeInForce.GTD),
    ]
    if terms.min_quantity:
        faults += [
            not (duration is IOC or is_market or order.is_mpl),
            duration is TimeInForce.FOK or is_stop or order.is_for_auction,
            terms.min_quantity > order.quantity,
        ]
    if terms.peg_offset:
        faults += [not order.is_pegged, (terms.peg_offset > 0) == order.buys]
    if terms.add_liquidity_only:
        faults += [
            duration not in DAYS and not order.is_for_auction,
            displays_too_little and not order.is_mpl,
            is_market or routes or listing.high_priced,
        ]
    if terms.intermarket_sweep:
        faults += [
            duration not in (*DAYS, IOC),
            duration in DAYS and displays_too_little,
            duration is IOC and listing.high_priced,
            order.is_hidden or is_market or routes or follows_pbbo,
        ]
    return not any(faults)
