"""7.1: quotes."""

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.terms import Side, Terms
from tests.model.naive import book, checks, day, orders, pre_trade, quote_risk, valuation
from tests.model.naive.records import Order


def mass_quote(venue, command):
    account, rejected = venue.mpids[command.mpid], []
    venue.say("quotes answered", rejected)
    venue.incidents_now.clear()
    for number, entry in enumerate(command.entries):
        listing = venue.listings[entry.symbol]
        sides = sides_of(command.session, account, listing, entry)
        if is_acceptable(venue, account, listing, sides):
            requote(venue, account, listing, sides)
            venue.settle()
        else:
            rejected.append(number)


def sides_of(session, account, listing, entry):
    who = (None, session, entry.entry_id, account, listing)
    return [
        Order(*who, side, side is Side.BUY, size, price, Terms(), is_quote=True, quoted_size=size)
        for side, price, size in ((Side.BUY, entry.bid, entry.bid_size), (Side.SELL, entry.ask, entry.ask_size))
        if size
    ]


def old_side(account, listing, buys):
    return next((order for order in quotes_of(account, [listing]) if order.buys == buys), None)


def is_acceptable(venue, account, listing, sides):
    return (
        account.market_maker
        and listing.option_class is not None
        and day.takes_quotes(venue, listing)
        and not checks.is_blocked(account, listing)
        and (account, quote_risk.family(listing)) not in venue.incidents_now
        and all(book.is_valid(listing, side.limit) for side in sides)
        and not (len(sides) == 2 and sides[0].limit >= sides[1].limit)
        # Decision: each side must pass the pre-trade checks, by itself.
        and all(pre_trade.passes(venue, side, old_side(account, listing, side.buys)) for side in sides)
    )


def requote(venue, account, listing, sides):
    """Decision: every side gets a new OrderID, and both are accepted before either arrives."""
    in_place = []
    for new in sides:
        new.unit_value = valuation.unit_value(venue, new, new.quantity)  # Decision: while the old quote still stands.
    for old in filter(None, [old_side(account, listing, buys) for buys in (True, False)]):
        for new in sides:
            if (new.buys, new.limit) == (old.buys, old.limit) and new.quantity <= old.leaves:
                new.resting, new.held, new.stamp = old.resting, old.held, old.stamp
                new.working, new.display = old.working, old.display
                in_place.append(new)
        orders.end(venue, old, Cause.REQUOTED)
    for new in sides:
        new.id = next(venue.order_ids)
        listing.orders.append(new)
        venue.report(new, Step.ACCEPTED, Cause.QUOTED_IN_PLACE if new in in_place else Cause.QUOTED)
    for new in sides:
        if new not in in_place and not new.done:
            orders.arrive(venue, new)


def quotes_of(account, listings):
    its = [order for listing in listings for order in listing.orders if order.is_quote and order.account is account]
    return sorted(its, key=lambda order: order.id)


def cancel(venue, command):
    listings = [
        listing
        for listing in venue.listings.values()
        if not (command.symbols or command.underlyings)
        or listing.symbol in command.symbols
        or (listing.option_class and listing.option_class.underlying in command.underlyings)
    ]
    for order in quotes_of(venue.mpids[command.mpid], listings):
        orders.end(venue, order, Cause.QUOTE_CANCELLED)
