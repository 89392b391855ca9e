"""Section 6: pre-trade checks."""

from msgspec.structs import replace

from exchange.model.risk_settings import Limits
from tests.model.naive import day, pro_rata, valuation
from tests.model.naive.cases import Case


def types_of(order):
    terms = order.terms
    kinds = {
        "market": order.is_market and terms.stop_price is None,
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


def open_value(order):
    return order.leaves * order.unit_value


def filled_value(order):
    return sum(each.value for each in order.account.fills.get(order.listing, []) if each.order is order)


def executed(venue, buys, counts):
    executions = [each for account in venue.mpids.values() for each in account.executions]
    return sum(each.value for each in executions if each.order.buys == buys and counts(each.order))


def committed(venue, buys, counts):
    """Executed value plus open orders."""
    still_open = [order for order in venue.open_orders() if order.buys == buys and counts(order)]
    return executed(venue, buys, counts) + sum(map(open_value, still_open))


def within_daily_limits(venue, order, replaced, limits, counts):
    """6.2, over the orders that `counts` picks."""
    own_limit = limits.daily_buy_value if order.buys else limits.daily_sell_value
    if own_limit is None and limits.daily_net_value is None:
        return True
    new = valuation.value(venue, order, left_open(order, replaced), replaced)
    if new is None:
        return False
    added = new - (open_value(replaced) if replaced and counts(replaced) else 0)
    figure = committed(venue, order.buys, counts) + added
    other_side = executed(venue, not order.buys, counts)
    # Decision: what adds no open value passes, even if a figure is over its limit.
    return added <= 0 or (is_within(figure, own_limit) and is_within(figure - other_side, limits.daily_net_value))


def left_open(order, replaced):
    """2.2. A side of a quote starts afresh."""
    return max(0, order.quantity - (replaced.filled if replaced and not replaced.is_quote else 0))


def only_reduces(new, old):
    size = old.leaves if old.is_quote else old.quantity
    terms = new.terms if pro_rata.applies(old.listing) else replace(new.terms, is_customer=old.terms.is_customer)
    return new.quantity < size and (new.side, new.limit, terms) == (old.side, old.limit, old.terms)


def is_within(figure, limit):
    return limit is None or (figure is not None and figure <= limit)


def spelled(symbol, separator="."):
    """In capitals, and with one separator for all that may come before a suffix."""
    return "".join(separator if letter in "./ " else letter for letter in symbol.upper())


def is_restricted(venue, listing, settings):
    """Decision: restricting an equity restricts its options."""
    names = settings.restricted_symbols
    by_symbol = any(spelled(name) == spelled(listing.symbol) for name in names)
    of_its_class = [listing.option_class.root, listing.option_class.underlying] if listing.option_class else []
    by_class = any(spelled(name, "") == spelled(each, "") for name in names for each in of_its_class)
    venue.count(Case.RESTRICTION_IS_SPELLED_ANOTHER_WAY, by_symbol and listing.symbol not in names)
    venue.count(Case.RESTRICTION_COVERS_A_CLASS, by_class and listing.option_class.underlying not in names)
    return by_symbol or by_class


def symbol_limits(listing, settings):
    return next((each for name, each in settings.symbols.items() if spelled(name) == spelled(listing.symbol)), Limits())


def per_order(key, listing, settings):
    """A symbol's own limit overrides the overall one."""
    own = getattr(symbol_limits(listing, settings), key)
    return getattr(settings.overall, key) if own is None else own


def checks_on(venue, order):
    """6.1: (settings, which orders they count)."""
    checks = [
        (order.account.pre_trade, lambda other: other.account is order.account),
        (venue.session_limits.get(order.session), lambda other: other.session == order.session),
    ]
    return [(settings, is_its) for settings, is_its in checks if settings]


def passes(venue, order, replaced):
    """6.1 and 6.4."""
    if replaced and only_reduces(order, replaced):
        return True
    return all(meets(venue, order, replaced, settings, is_its) for settings, is_its in checks_on(venue, order))


def meets(venue, order, replaced, settings, is_its):
    listing = order.listing
    is_respelled = listing.symbol not in settings.symbols and symbol_limits(listing, settings) != Limits()
    venue.count(Case.SYMBOL_LIMITS_ARE_SPELLED_ANOTHER_WAY, is_respelled)
    return (
        not is_restricted(venue, listing, settings)
        and not types_of(order) & settings.barred_order_types
        and ("halted" if day.is_halted(venue, listing) else venue.phase) not in settings.barred_phases
        and is_within(order.quantity, per_order("max_quantity", listing, settings))
        and is_within(
            valuation.value(venue, order, order.quantity, replaced), per_order("max_value", listing, settings)
        )
        and meets_daily_limits(venue, order, replaced, settings, is_its)
    )


def meets_daily_limits(venue, order, replaced, settings, is_its):
    listing = order.listing
    scopes = [
        (settings.overall, is_its),
        (symbol_limits(listing, settings), lambda other: is_its(other) and other.listing is listing),
    ]
    return all(within_daily_limits(venue, order, replaced, limits, counts) for limits, counts in scopes)


def passes_again(venue, order):
    """6.3: values a triggered stop, or an order whose wave is back, anew. Returns whether it may go on."""
    if order.buys and order.limit is not None:
        return True
    worth = valuation.value(venue, order, order.leaves)
    passed = not worth or all(meets_again(venue, order, worth, *check) for check in checks_on(venue, order))
    order.unit_value = valuation.unit_value(venue, order, order.leaves)
    return passed


def meets_again(venue, order, worth, settings, is_its):
    is_small_enough = is_within(filled_value(order) + worth, per_order("max_value", order.listing, settings))
    has_room = meets_daily_limits(venue, order, order, settings, is_its)
    venue.count(Case.REVALUATION_EXCEEDS_MAX_VALUE, has_room and not is_small_enough)
    venue.count(Case.REVALUATION_EXCEEDS_A_DAILY_LIMIT, is_small_enough and not has_room)
    return is_small_enough and has_room


def set_for_session(venue, command):
    venue.session_limits[command.session] = command.limits
