"""A snapshot saves the engine's state as plain data. An engine that loads it gives the same events from then on."""

from copy import deepcopy

from exchange.commands import DelayRequest
from exchange.lifecycle.quotes import get_or_add_quote
from exchange.model.hours import phase_at
from exchange.model.prices import NO_PRICE
from exchange.model.saved import SavedBlotter, SavedPosting, SavedState
from exchange.model.terms import Side
from exchange.order_types import ceiling, stops
from exchange.order_types.table import type_of
from exchange.persistence.editions import new_state
from exchange.persistence.saved_books import restore_book, restore_recorded, save_book
from exchange.persistence.saved_orders import restore_order, restore_scripts, save_order, save_scripts, save_timers
from exchange.persistence.saved_participants import (
    restore_firm,
    restore_ledger,
    restore_participant,
    save_executed,
    save_participant,
    save_party,
)
from exchange.persistence.saved_quality import restore_fill_groups, save_fill_groups
from exchange.state.blotter import Blotter
from exchange.state.listing import list_instruments
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def save(state: State) -> SavedState:
    """Returns the state as plain data. That shares containers with the state, so encode it before the next command."""
    routes = {route.id: route for route in [*[route for route, _ in state.routes_out.values()], *state.routes]}
    breaker = state.breaker
    return SavedState(
        market=state.market,
        now_ms=state.now_ms,
        day=state.day,
        days_ended=state.days_ended,
        last_order_id=state.last.order_id,
        last_exec_id=state.last.exec_id,
        last_exec_id_yesterday=state.last.exec_id_yesterday,
        last_route_id=state.last.route_id,
        last_stamp=state.last.stamp,
        books=[save_book(book) for book in state.books.values()],
        blotters=[_save_blotter(session, blotter) for session, blotter in state.blotters.items()],
        firms=[save_party(firm) for firm in state.firms.values()],
        participants=[save_participant(state, owner) for owner in state.participants.values()],
        away_markets=list(state.away_markets.values()),
        routes=[routes[route_id] for route_id in sorted(routes)],
        notices=list(state.notices),
        expiry_timers=save_timers(state.timers.expiries),
        route_timers=save_timers(state.timers.routes),
        edition=state.rules.edition,
        kept_expiries=state.catalog.kept_expiries,
        earlier_multipliers=state.earlier_multipliers,
        listings=state.catalog.added,
        listed_classes=state.catalog.added_classes,
        listed_away_markets=state.catalog.added_markets,
        scripts=save_scripts(state),
        earlier_fees=state.earlier_fees,
        playback=state.playback,
        simulation=state.simulation,
        band_timers={name: state.timers.symbols.deadline_ms(name) for name in state.timers.symbols.owners()},
        circuit_breaker=(breaker.level, breaker.reason, breaker.ends_ms) if breaker.level else None,
        delayed=[(each.time_ms, each.session, each.version, each.text) for each in state.delayed],
        fill_groups=save_fill_groups(state),
        last_exec_id_unscored=state.last.exec_id_unscored,
    )


def _save_blotter(session: str, blotter: Blotter) -> SavedBlotter:
    orders = [save_order(order) for order in blotter.open_orders()]
    if blotter.shares_with:
        return SavedBlotter(session, orders, blotter.spent.save(), shares_with=blotter.shares_with)
    ledger = blotter.ledger
    return SavedBlotter(
        session, orders, blotter.spent.save(), ledger.limits, save_executed(ledger, True), save_executed(ledger, False)
    )


def restore(saved: SavedState, home: State | None = None) -> State:
    """Rebuilds an exchange's state. A linked exchange needs its `home`, with which it shares IDs and positions."""
    state = new_state(saved.edition)
    if home is not None:
        state.link_to(home)
    state.delayed.extend(DelayRequest(*each) for each in saved.delayed)
    state.catalog.kept_expiries = list(saved.kept_expiries)
    state.earlier_multipliers = list(saved.earlier_multipliers)
    state.market = saved.market
    state.max_open_orders = saved.market.max_open_orders
    state.fees = saved.market.fees
    state.earlier_fees = list(saved.earlier_fees)
    state.now_ms = saved.now_ms
    state.day = saved.day
    state.days_ended = saved.days_ended
    _, state.phase, state.phase_ends_ms = phase_at(saved.market.calendar, saved.now_ms)
    state.last.order_id = saved.last_order_id
    state.last.route_id = saved.last_route_id
    state.last.stamp = saved.last_stamp
    state.last.exec_id = saved.last_exec_id
    state.last.exec_id_yesterday = saved.last_exec_id_yesterday
    state.last.exec_id_unscored = saved.last_exec_id_unscored
    state.away_markets = {market.name: market for market in saved.away_markets}
    state.notices.extend(saved.notices)
    state.playback = deepcopy(saved.playback)
    state.simulation = deepcopy(saved.simulation)
    state.catalog.added = dict(saved.listings)
    state.catalog.added_classes = dict(saved.listed_classes)
    state.catalog.added_markets = list(saved.listed_away_markets)
    if saved.circuit_breaker is not None:
        state.breaker.level, state.breaker.reason, state.breaker.ends_ms = saved.circuit_breaker
    list_instruments(state)
    for saved_book in saved.books:
        restore_book(state, state.books[saved_book.symbol], saved_book)
    for firm in saved.firms:
        restore_firm(state, firm)
    for participant in saved.participants:
        owner = restore_participant(state, participant)
        for symbol in participant.quoted_series:
            if symbol in state.books:
                get_or_add_quote(state, owner, state.books[symbol])
    restore_fill_groups(state, saved.fill_groups)

    orders = _restore_orders(state, saved.blotters)
    for saved_book in saved.books:
        if saved_book.recorded is not None:
            restore_recorded(state.books[saved_book.symbol], saved_book.recorded)
    state.routes.extend(saved.routes)
    state.routes_out = {route.id: (route, orders[route.order_id]) for route in saved.routes if route.filled is None}
    for timers, deadlines in ((state.timers.expiries, saved.expiry_timers), (state.timers.routes, saved.route_timers)):
        for order_id, deadline_ms in deadlines:
            timers.start(orders[order_id], deadline_ms)
    for symbol, deadline_ms in saved.band_timers.items():
        state.timers.symbols.set(symbol, deadline_ms)
    if saved.scripts is not None:
        restore_scripts(state, saved.scripts, orders)
    return state


def _restore_orders(state: State, blotters: list[SavedBlotter]) -> dict[int, WorkingOrder]:
    orders: dict[int, WorkingOrder] = {}
    entries: list[tuple[int, bool, WorkingOrder, SavedPosting]] = []
    for saved_blotter in blotters:
        blotter = state.blotter(saved_blotter.session)
        blotter.spent.load(saved_blotter.spent)
        if saved_blotter.shares_with:
            state.share_limits(saved_blotter.session, saved_blotter.shares_with)
        else:
            restore_ledger(blotter.ledger, saved_blotter.pre_trade, saved_blotter.bought, saved_blotter.sold)
        for saved in saved_blotter.orders:
            order = orders[saved.id] = restore_order(state, saved_blotter.session, saved)
            state.admit(order, blotter)
            order.count(0, order.leaves * order.unit_value)
            _restore_waiting(state, order)
            posting = saved.posting
            if posting is not None:
                entries.append((posting.stamp, False, order, posting))
                if posting.reserve_stamp:
                    entries.append((posting.reserve_stamp, True, order, posting))
    # Oldest first, so that each joins the back of its queue. No two share a time stamp.
    for stamp, is_reserve, order, posting in sorted(entries):
        if is_reserve:
            order.reserve = order.book_side.add(
                order, order.tradable() - posting.shown, posting.working, NO_PRICE, stamp
            )
        else:
            floats = type_of(order).trades_at_midpoint()
            order.entry = order.book_side.add(order, posting.shown, posting.working, posting.display, stamp, floats)
            ceiling.watch_as_capped(order, posting.working, posting.display)
    return orders


def _restore_waiting(state: State, order: WorkingOrder) -> None:
    if order.is_held:
        order.book.hold(order)
    if order.awaits_stop:
        stops.watch(order)
    if order.is_quote():
        quote = get_or_add_quote(state, order.owner, order.book)
        if order.side is Side.BUY:
            quote.bid = order
        else:
            quote.ask = order
