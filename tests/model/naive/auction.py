"""11.3: auctions. Decision: self-trade prevention does not apply, and a reserve trades before its shown part."""

from exchange.causes import Cause
from tests.model.naive import book, day, kill_switch, matching, orders


def takes_part(order, duration):
    if order.is_for_auction:
        return order.terms.time_in_force is duration
    return (order.resting or order.held) and not order.is_mpl and order.here > 0


def clearing_price(listing, entrants):
    """Tries every valid price, from just below the lowest that is named to just above the highest."""
    named = [price for price in (listing.last_price, *(order.limit for order in entrants)) if price]
    if not named:
        return None
    outcomes, price = [], book.behind(listing, True, min(named)) or min(named)
    while price <= book.behind(listing, False, max(named)):
        bought = sum(order.here for order in entrants if order.buys and book.reaches(True, order.limit, price))
        sold = sum(order.here for order in entrants if not order.buys and book.reaches(False, order.limit, price))
        if bought and sold:
            outcomes.append((-min(bought, sold), abs(bought - sold), abs(price - (listing.last_price or 0)), price))
        price = book.behind(listing, False, price)
    return min(outcomes)[-1] if outcomes else None


def in_turn(entrants, buys, price):
    willing = [order for order in entrants if order.buys == buys and book.reaches(buys, order.limit, price)]
    return sorted(willing, key=lambda o: (o.limit is not None, -(o.limit or 0) if buys else o.limit or 0, o.stamp))


def run(venue, listing, duration=None):
    entrants = [order for order in listing.orders if takes_part(order, duration)]
    traded = []
    if price := clearing_price(listing, entrants):
        buyers, sellers = in_turn(entrants, True, price), in_turn(entrants, False, price)
        while buyers and sellers:
            quantity = min(buyers[0].here, sellers[0].here)
            matching.fill(venue, buyers[0], quantity, price, Cause.AUCTION)
            matching.fill(venue, sellers[0], quantity, price, Cause.AUCTION)
            traded += kill_switch.with_news([buyers[0].account, sellers[0].account])
            buyers, sellers = ([order for order in side if order.here] for side in (buyers, sellers))
        day.print_trade(listing, price)
    for order in sorted(entrants, key=lambda order: order.stamp):
        if order.is_for_auction and not order.done:
            orders.end(venue, order, Cause.AUCTION_REMAINDER)
    for account in traded:
        kill_switch.check(venue, account)
