"""What each MPID holds, what that is marked at, and how an expiring series is settled."""

from tests.model.naive import book, sales
from tests.model.naive.cases import Case


def holding(account, listing):
    """The quantity, which is negative when short, and the cash that trading has brought in."""
    fills = account.fills[listing]
    quantity = sum(each.quantity if each.order.buys else -each.quantity for each in fills)
    cash = sum(-each.value if each.order.buys else each.value for each in fills)
    if listing.is_settled:
        # An away fill that comes back after the expiry is settled like the rest.
        price = last_fill(account, listing) if listing.settles_at is None else listing.settles_at
        return 0, cash + quantity * price * listing.multiplier
    return quantity, cash


def last_fill(account, listing):
    return sales.latest([each for each in account.fills[listing] if each.quantity], 0)


def market_price(listing):
    bid, ask = book.protected(listing, True), book.protected(listing, False)
    return (bid + ask) // 2 if bid and ask and bid <= ask else sales.last_sale(listing)


def mark(account, listing):
    return market_price(listing) or last_fill(account, listing)


def intrinsic_value(series):
    above_strike = sales.close(series.underlying) - series.strike
    return max(0, above_strike if series.is_call else -above_strike)


def settle(venue, series):
    stock = series.underlying
    if any(series in account.fills and holding(account, series)[0] for account in venue.mpids.values()):
        venue.count(Case.SETTLED_AT_THE_MARK, not stock)
        venue.count(Case.SETTLED_AGAINST_A_TRADE, stock and sales.close(stock) != stock.reference_price)
        venue.count(Case.SETTLED_AGAINST_THE_REFERENCE_PRICE, stock and not sales.last_sale(stock))
    series.is_settled, series.settles_at = True, intrinsic_value(series) if stock else market_price(series)
