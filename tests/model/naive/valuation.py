"""6.3: what an order is worth."""

from fractions import Fraction
from math import ceil

from tests.model.naive import book, day, sales
from tests.model.naive.cases import Case


def held(listing):
    return [order for order in listing.orders if order.held or order.is_for_auction]


def auction_is_pending(venue, order):
    if day.is_halted(venue, order.listing) or order.is_for_auction:
        return True
    may_rest = order.limit is not None and not order.is_immediate
    return may_rest and (venue.phase == "pre_market" or bool(held(order.listing)))


def opposite_interest(order, with_held):
    """(price, size), best first. Decision: working prices here, but not MPL, and every away market's quote."""
    listing, opposite = order.listing, not order.buys
    interest = [(other.working, other.here) for other in book.resting(listing, opposite) if not other.is_mpl]
    interest += [book.away_side(quote, opposite) for quote in listing.away.values()]
    for other in held(listing) if with_held else []:
        if other.buys == opposite and other.limit is not None and not (other.is_pegged or other.is_mpl):
            interest.append((other.limit, other.here))
    return sorted(((price, size) for price, size in interest if size), reverse=opposite)


def value(venue, order, quantity, replaced=None):
    """What this much of the order could trade for, or None if there is no telling."""
    is_pending = auction_is_pending(venue, order)
    return value_with(order, quantity, with_held=is_pending, with_floor=is_pending, replaced=replaced)


def value_with(order, quantity, with_held, with_floor, replaced=None):
    listing = order.listing
    if order.buys and order.limit is not None:
        return quantity * order.limit * listing.multiplier
    interest = opposite_interest(order, with_held)
    floor = sales.last_or_reference(listing) if with_floor else None
    if order.limit is not None:
        return quantity * book.best(True, [order.limit, floor, *(price for price, _ in interest)]) * listing.multiplier
    if not order.is_market:
        price = book.best(
            True,
            [floor, *(book.protected(listing, buys, lambda other: other is not replaced) for buys in (True, False))],
        )
        return price and quantity * price  # 14.2
    if not interest:
        return None
    prices = [price for price, size in interest for _ in range(size)][:quantity]
    cost = sum(prices) + (quantity - len(prices)) * interest[-1][0]
    # Decision: a stop order is worth no less than at its stop price.
    return max(cost, quantity * (order.terms.stop_price or 0), quantity * (floor or 0)) * listing.multiplier


def unit_value(venue, order, quantity):
    """Decision: an open order goes on counting at the value per share that it was last given, rounded up."""
    worth = value(venue, order, quantity)
    if auction_is_pending(venue, order):
        by_held = worth != value_with(order, quantity, with_held=False, with_floor=True)
        by_floor = worth != value_with(order, quantity, with_held=True, with_floor=False)
        venue.count(Case.HELD_INTEREST_VALUES_A_LIMIT_SELL, by_held and order.limit)
        venue.count(Case.HELD_INTEREST_VALUES_A_MARKET_ORDER, by_held and order.is_market)
        venue.count(Case.FLOOR_VALUES_A_LIMIT_SELL, by_floor and order.limit)
        venue.count(Case.FLOOR_VALUES_A_MARKET_ORDER, by_floor and order.is_market)
        venue.count(Case.FLOOR_VALUES_A_PEG, by_floor and not (order.limit or order.is_market))
    return ceil(Fraction(worth or 0, quantity))
