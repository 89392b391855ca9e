"""11.3: auctions. Decision: self-trade prevention does not apply, and a reserve trades before its shown part."""

from exchange.model.causes import Cause
from tests.model.naive import book, day, kill_switch, matching, orders, pegs, sales, short_sales
from tests.model.naive.records import Trade


def takes_part(order, duration):
    if order.is_for_auction:
        return order.terms.time_in_force is duration
    if order.is_pegged and pegs.limit(order) is None:
        return False
    return (order.resting or order.held) and not order.is_mpl and order.here > 0


def clearing_price(listing, entrants):
    """Tries each price that is named and its neighbours, since the prices between those can only be further off."""
    last = sales.last_or_reference(listing)
    named = [price for price in (last, *entrants.values()) if price]
    nearby = {book.behind(listing, buys, price) for price in named for buys in (True, False)}
    outcomes = []
    for price in {price for price in (*named, *nearby) if price and book.is_valid(listing, price)}:
        bought, sold = (sum(order.here for order in in_turn(entrants, buys, price)) for buys in (True, False))
        if volume := min(bought, sold):
            passes_over = any(leaves_a_better_order(entrants, buys, price, volume) for buys in (True, False))
            outcomes.append((-volume, passes_over, abs(bought - sold), abs(price - (last or 0)), price))
    return min(outcomes)[-1] if outcomes else None


def leaves_a_better_order(entrants, buys, price, volume):
    """Decision: market orders use up the volume first, but only a limit order counts as passed over."""
    for order in in_turn(entrants, buys, price):
        volume -= order.here
        if volume < 0 and entrants[order] not in (None, price):
            return True
    return False


def in_turn(entrants, buys, price):
    def rank(order):
        limit = entrants[order]
        return (0, 0, order.stamp) if limit is None else (1, -limit if buys else limit, order.stamp)

    willing = [order for order, limit in entrants.items() if order.buys == buys and book.reaches(buys, limit, price)]
    return sorted(willing, key=rank)


def limit_of(order):
    """Decision: a peg enters, and ranks, at the price that it is pegged to as the auction starts."""
    return book.worst(order.buys, [matching.limit_of(order), short_sales.floor(order)])


def run(venue, listing, duration=None):
    """Returns its trades."""
    entrants = {order: limit_of(order) for order in listing.orders if takes_part(order, duration)}
    trades, traded = [], []
    if price := clearing_price(listing, entrants):
        buyers, sellers = in_turn(entrants, True, price), in_turn(entrants, False, price)
        while buyers and sellers:
            quantity = min(buyers[0].here, sellers[0].here)
            trades.append(Trade((buyers[0], sellers[0]), quantity, price, venue.phase == "regular", is_auction=True))
            listing.trades.append(trades[-1])
            matching.fill(venue, buyers[0], trades[-1], Cause.AUCTION)
            matching.fill(venue, sellers[0], trades[-1], Cause.AUCTION)
            traded += kill_switch.with_news([buyers[0].account, sellers[0].account])
            buyers, sellers = ([order for order in side if order.here] for side in (buyers, sellers))
        day.print_trade(venue, listing, price)
    for order in sorted(entrants, key=lambda order: order.stamp):
        if order.is_for_auction and not order.done:
            orders.end(venue, order, Cause.AUCTION_REMAINDER)
    for account in traded:
        kill_switch.check(venue, account)
    return trades
