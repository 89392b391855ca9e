"""A change to the market either applies correctly, or an open order stands in its way.

- *An instrument is removed.* Any open order in it stands in the way. Otherwise it is delisted, and today's trades in it
  can still be busted or corrected.
- *`multiplier` changes.* Any open order in the class stands in the way. An earlier trade keeps its own multiplier, in
  exposure and in a bust or a correction.
- *`ticks` changes.* An order stands in the way if its limit, stop, working or display price is off the new tick, or
  that of its pending replace is. Away quotes that are off the new tick go.
- *`round_lot` changes.* An order stands in the way if its MaxFloor is not a whole number of the new lots, or if it is
  an ALO order or a Day ISO that would no longer display one lot. The BBO and pegged orders follow the new lot.
- *`high_priced` is turned on.* An ALO order stands in the way.
- *`hours` becomes `always`.* An on-open or on-close order stands in the way. Otherwise every symbol that is not halted
  trades at once. The date never goes back.
- *`hours` becomes `us`.* Nothing stands in the way. After the close, Day orders and quotes expire with no auction. From
  20:00, or on a weekend or a holiday, the trading day ends and the next one begins.

An order that the new hours would expire blocks no change, unless it has a route out and its multiplier would change.
A series that is already listed stays listed until it expires, even if the new holiday calendar moves that month's
expiry to another day.

In the code, the gateway asks for such conflicts first, and refuses to start over a client's order. Any that are left
here are cancelled.
"""

from datetime import date

from exchange.day.trading_day import change_day, expire_day_orders, why_it_expires
from exchange.model.causes import Cause
from exchange.model.hours import Phase, phase_at
from exchange.model.instruments import Instrument, monthly_expiries, monthly_expiry, unlisted
from exchange.model.market import Market, OptionClass
from exchange.model.order import Conflict
from exchange.model.prices import format_price, unsigned
from exchange.model.terms import Peg, Terms
from exchange.order_types.time_in_force import is_day
from exchange.state.ending import end_orders
from exchange.state.listing import classes_under, instruments_under
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def conflicts(state: State, market: Market) -> list[Conflict]:
    """Returns the open orders that a new configuration would not allow, apart from those that it would expire
    anyway."""
    day = _day_under(state, market)
    instruments = instruments_under(state, market, day, _kept_expiries(state, market))
    found = []
    for order in state.open_orders():
        if _is_ending(state, market, order, day):
            why = "" if order.wave is None else _why_not_its_route(classes_under(state, market), order.instrument)
        else:
            why = _why_not(market, order, instruments.get(order.instrument.symbol))
        found += [Conflict(order, why)] if why else []
    return found


def apply(state: State, market: Market) -> None:
    """Prepares for a new configuration: cancels conflicting orders, and ends the day or the session if the new hours
    say so.

    Call it before the new market takes the old one's place.
    """
    end_orders(state, [as_working(conflict.order) for conflict in conflicts(state, market)], Cause.DELISTED)
    state.catalog.kept_expiries = _kept_expiries(state, market)
    if _day_under(state, market) > state.day:
        change_day(state, _day_under(state, market))
    elif _passes_the_close(state, market):
        expire_day_orders(state)
    multipliers = {each.root: each.multiplier for each in classes_under(state, market).values()}
    for old in state.catalog.classes.values():
        if multipliers.get(old.root) != old.multiplier:
            state.earlier_multipliers.append((state.last.exec_id, old.root, old.multiplier))


def _day_under(state: State, market: Market) -> date:
    """Returns the trading day that it would now be under this configuration, which is never an earlier day.

    Under US hours an evening or a weekend already belongs to the next trading day.
    """
    return max(state.day, phase_at(market.calendar, state.now_ms)[0])


def _passes_the_close(state: State, market: Market) -> bool:
    return state.phase is Phase.REGULAR and phase_at(market.calendar, state.now_ms)[1] is Phase.POST_MARKET


def _kept_expiries(state: State, market: Market) -> list[tuple[str, date]]:
    """Returns the roots and monthly expiries that must stay listed, although the new calendar moves their date."""
    moved = [
        (option_class.root, expiry)
        for option_class in state.market.option_classes
        for expiry in monthly_expiries(state.market, option_class, state.day)
        if monthly_expiry(market, expiry) != expiry
    ]
    roots = {each.root for each in market.option_classes if each.monthly_expiries}
    return sorted({(root, expiry) for root, expiry in [*state.catalog.kept_expiries, *moved] if root in roots})


def _is_ending(state: State, market: Market, order: WorkingOrder, day: date) -> bool:
    if order.wave is not None and order.wave.ending is not None:
        return True
    if day > state.day:
        return why_it_expires(order, day) is not None
    return not order.outlasts_close() and _passes_the_close(state, market)


def _why_not_its_route(classes: dict[str, OptionClass], old: Instrument) -> str:
    """Returns why a route that is still out blocks a change of its option's multiplier, or "" if that is unchanged.

    An order that is ending may still be filled away, and that fill must count at the order's own multiplier.
    """
    multiplier = unlisted(classes, old.symbol).multiplier
    if multiplier == old.multiplier:
        return ""
    return f"option_classes: a route in {old.symbol} is still out, and needs its multiplier of {old.multiplier}"


def _why_not(market: Market, order: WorkingOrder, new: Instrument | None) -> str:
    old = order.instrument
    table = "equities" if old.series is None else "option_classes"
    if new is None:
        return f"{table}: {old.symbol} is no longer listed"
    if new.multiplier != old.multiplier:
        return f"{table}.multiplier: it would change from {old.multiplier} to {new.multiplier}"
    if order.instructions.is_for_auction and market.calendar is None:
        return 'exchange.hours: "always" has no auction for an on-open or on-close order'
    pending = None if order.wave is None else order.wave.replacement
    prices = [order.limit, order.instructions.stop_price]
    prices += [] if order.entry is None else [order.entry.level.price, order.entry.display]
    prices += [] if pending is None else [pending.limit or 0, pending.terms.stop_price or 0]
    for price in map(unsigned, prices):
        if price and not new.ticks.allows(price):
            return f"{table}.ticks: {format_price(price)} would be off the tick"
    return _why_not_these_terms(order.instructions.terms, order.leaves, old, new)


def _why_not_these_terms(terms: Terms, leaves: int, old: Instrument, new: Instrument) -> str:
    if new.high_priced and terms.add_liquidity_only:
        return "equities.high_priced: it would bar an ALO order"
    if new.round_lot != old.round_lot:
        if (terms.max_floor or 0) % new.round_lot:
            return f"equities.round_lot: MaxFloor {terms.max_floor} is not a whole number of lots of {new.round_lot}"
        is_day_iso = terms.intermarket_sweep and is_day(terms)
        must_show_a_lot = is_day_iso or (terms.add_liquidity_only and terms.peg is not Peg.MIDPOINT)
        if must_show_a_lot and old.round_lot <= leaves < new.round_lot:
            return f"equities.round_lot: an ALO or Day ISO order would display less than a lot of {new.round_lot}"
    return ""
