"""Section 6: pre-trade checks."""

from exchange.risk.settings import Limits
from tests.model.naive import book


def types_of(order):
    terms = order.terms
    kinds = {
        "market": order.limit is None and terms.stop_price is None,
        "limit": order.limit is not None and terms.stop_price is None,
        "stop": order.limit is None and terms.stop_price is not None,
        "stop_limit": order.limit is not None and terms.stop_price is not None,
        "alo": terms.add_liquidity_only,
        "iso": terms.intermarket_sweep,
        "mpl": order.is_mpl,
        "pegged": order.is_pegged,
        "reserve": terms.max_floor,
        "hidden": order.is_hidden,
        terms.routing.value: True,
        terms.time_in_force.value: True,
    }
    return {name for name, applies in kinds.items() if applies}


def price_of(order):
    """Decision: an open order with no limit goes on counting at the PBBO that it was entered at."""
    return order.limit or book.protected(order.listing, not order.buys)


def unit_value(order):
    return order.valued_at and order.valued_at * order.listing.multiplier


def open_value(order):
    return order.leaves * (unit_value(order) or 0)


def committed(account, buys, listings):
    """Executed value plus open orders."""
    executed = [value for listing, side, value in account.executions if side == buys and listing in listings]
    its = [order for listing in listings for order in listing.orders if order.account is account and order.buys == buys]
    return sum(executed) + sum(map(open_value, its))


def within_daily_limits(order, replaced, limits, listings):
    own_limit = limits.daily_buy_value if order.buys else limits.daily_sell_value
    if own_limit is None and limits.daily_net_value is None:
        return True
    if unit_value(order) is None:
        return False
    before, opposite = (committed(order.account, buys, listings) for buys in (order.buys, not order.buys))
    traded = replaced.filled if replaced and not replaced.is_quote else 0
    after = before + max(0, order.quantity - traded) * unit_value(order) - (open_value(replaced) if replaced else 0)
    # Decision: what does not raise a figure passes, even if the figure is over its limit.
    net_before, net_after = abs(before - opposite), abs(after - opposite)
    return (after <= before or is_within(after, own_limit)) and (
        net_after <= net_before or is_within(net_after, limits.daily_net_value)
    )


def is_within(figure, limit):
    return limit is None or figure <= limit


def passes(venue, order, replaced):
    settings, symbol = order.account.pre_trade, order.listing.symbol
    if settings is None:
        return True
    overall, own = settings.overall, settings.symbols.get(symbol, Limits())
    option_class = order.listing.option_class  # Decision: restricting an equity restricts its options.
    max_quantity = overall.max_quantity if own.max_quantity is None else own.max_quantity
    max_value = overall.max_value if own.max_value is None else own.max_value
    return (
        not {symbol, option_class and option_class.underlying} & settings.restricted_symbols
        and not types_of(order) & settings.barred_order_types
        and ("halted" if order.listing.halted else venue.phase) not in settings.barred_phases
        and is_within(order.quantity, max_quantity)
        and (max_value is None or (unit_value(order) is not None and order.quantity * unit_value(order) <= max_value))
        and within_daily_limits(order, replaced, overall, list(venue.listings.values()))
        and within_daily_limits(order, replaced, own, [order.listing])
    )
