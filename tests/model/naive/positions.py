"""What each MPID holds, what that is marked at, and how an expiring series is settled."""

from tests.model.naive import book, sales
from tests.model.naive.cases import Case
from tests.model.naive.records import Holding


def holding(account, listing):
    """The quantity, which is negative when short, and the cash that trading has brought in."""
    fills = account.fills[listing]
    quantity = sum(each.quantity if each.order.buys else -each.quantity for each in fills)
    cash = sum(-each.value if each.order.buys else each.value for each in fills)
    return account.settled.get(listing, Holding(quantity, cash))


def mark(account, listing):
    bid, ask = book.protected(listing, True), book.protected(listing, False)
    if bid and ask and bid <= ask:
        return (bid + ask) // 2
    return sales.last_sale(listing) or sales.latest([each for each in account.fills[listing] if each.quantity], 0)


def intrinsic_value(series):
    above_strike = sales.close(series.underlying) - series.strike
    return max(0, above_strike if series.is_call else -above_strike)


def settle(venue, series):
    stock = series.underlying
    for account in venue.mpids.values():
        if series in account.fills and (held := holding(account, series)).quantity:
            price = intrinsic_value(series) if stock else mark(account, series)
            account.settled[series] = Holding(0, held.cash + held.quantity * price * series.multiplier)
            venue.count(Case.SETTLED_AT_THE_MARK, not stock)
            venue.count(Case.SETTLED_AGAINST_A_TRADE, stock and sales.close(stock) != stock.reference_price)
            venue.count(Case.SETTLED_AGAINST_THE_REFERENCE_PRICE, stock and not sales.last_sale(stock))
