"""Saves the engine's state as plain data, and brings it back. The two then give the same events."""

from typing import Final

from exchange.book import Book
from exchange.causes import Cause
from exchange.commands import NewOrder
from exchange.day.hours import phase_at
from exchange.day.opening import may_trade
from exchange.listing import book_or_stand_in, list_instruments
from exchange.order import Order, Posting, Wave, posting_of
from exchange.order_types import stops
from exchange.order_types.style import Pricing
from exchange.prices import NO_PRICE
from exchange.pricing import watch
from exchange.risk.quotes import quote_in
from exchange.risk.snapshot import restore_firm, restore_participant, save_participant, save_party
from exchange.routing.away_quotes import set_away_side
from exchange.saved import SavedBlotter, SavedBook, SavedOrder, SavedPosting, SavedReplacement, SavedState, SavedWave
from exchange.state import State
from exchange.terms import Side

PRICINGS: Final = sorted(Pricing)


def save(state: State) -> SavedState:
    """The result shares containers with the state, so encode it before the next command."""
    routes = {route.id: route for route in [*[route for route, _ in state.routes_out.values()], *state.routes]}
    return SavedState(
        market=state.market,
        now_ms=state.now_ms,
        day=state.day,
        days_ended=state.days_ended,
        last_order_id=state.last_order_id,
        last_exec_id=state.last_exec_id,
        last_exec_id_yesterday=state.last_exec_id_yesterday,
        last_route_id=state.last_route_id,
        last_stamp=state.last_stamp,
        books=[
            SavedBook(symbol, book.last_price, book.halt_reason, book.bids.away_quotes, book.asks.away_quotes)
            for symbol, book in state.books.items()
        ],
        blotters=[
            SavedBlotter(session, [save_order(order) for order in blotter.open.values()], blotter.spent.save())
            for session, blotter in state.blotters.items()
        ],
        firms=[save_party(firm) for firm in state.firms.values()],
        participants=[save_participant(owner) for owner in state.participants.values()],
        away_markets=list(state.away_markets.values()),
        routes=[routes[route_id] for route_id in sorted(routes)],
        notices=list(state.notices),
        expiry_timers=state.expiry_timers.in_order(),
        route_timers=state.route_timers.in_order(),
    )


def save_order(order: Order) -> SavedOrder:
    return SavedOrder(
        order.id,
        order.cl_ord_id,
        order.owner.name,
        order.book.instrument.symbol,
        order.side,
        order.style.terms,
        order.quantity,
        order.limit,
        order.unit_value,
        order.stamp,
        None if order.place is None else _save_posting(posting_of(order)),
        PRICINGS.index(order.pricing),
        order.filled,
        str(order.filled_value) if order.filled_value else "0",
        order.other_cl_ord_ids,
        order.spelling,
        order.quoted_size,
        order.is_held,
        order.awaits_stop,
        None if order.wave is None else _save_wave(order.wave),
        order.busted,
    )


def _save_posting(posting: Posting) -> SavedPosting:
    return SavedPosting(posting.working, posting.display, posting.stamp, posting.shown, posting.reserve_stamp)


def _save_wave(wave: Wave) -> SavedWave:
    new = wave.replacement
    return SavedWave(
        wave.quantity,
        wave.request_id,
        None if new is None else SavedReplacement(new.quantity, new.limit, new.terms),
        None if wave.posting is None else _save_posting(wave.posting),
        0 if wave.ending is None else wave.ending.value,
    )


def restore(saved: SavedState) -> State:
    state = State()
    state.market, state.max_open_orders = saved.market, saved.market.max_open_orders
    state.now_ms, state.day, state.days_ended = saved.now_ms, saved.day, saved.days_ended
    _, state.phase, state.phase_ends_ms = phase_at(saved.market.calendar, saved.now_ms)
    state.last_order_id, state.last_route_id, state.last_stamp = (
        saved.last_order_id,
        saved.last_route_id,
        saved.last_stamp,
    )
    state.last_exec_id, state.last_exec_id_yesterday = saved.last_exec_id, saved.last_exec_id_yesterday
    state.away_markets = {market.name: market for market in saved.away_markets}
    state.notices.extend(saved.notices)
    list_instruments(state)
    for saved_book in saved.books:
        _restore_book(state, state.books[saved_book.symbol], saved_book)
    for firm in saved.firms:
        restore_firm(state, firm)
    for participant in saved.participants:
        owner = restore_participant(state, participant)
        for symbol in participant.quoted_series:
            if symbol in state.books:
                quote_in(owner, state.books[symbol])

    orders = _restore_orders(state, saved.blotters)
    state.routes.extend(saved.routes)
    state.routes_out = {route.id: (route, orders[route.order_id]) for route in saved.routes if route.filled is None}
    for timers, deadlines in ((state.expiry_timers, saved.expiry_timers), (state.route_timers, saved.route_timers)):
        for order_id, deadline_ms in deadlines:
            timers.start(orders[order_id], deadline_ms)
    return state


def _restore_book(state: State, book: Book, saved: SavedBook) -> None:
    book.last_price, book.halt_reason = saved.last_price, saved.halt_reason
    book.is_trading = may_trade(state, book)
    for side, quotes in ((book.bids, saved.away_bids), (book.asks, saved.away_asks)):
        for market, (price, size) in quotes.items():
            set_away_side(book, side, market, price, size)


def _restore_orders(state: State, blotters: list[SavedBlotter]) -> dict[int, Order]:
    orders: dict[int, Order] = {}
    places: list[tuple[int, bool, Order, SavedPosting]] = []
    for saved_blotter in blotters:
        blotter = state.blotter(saved_blotter.session)
        blotter.spent.load(saved_blotter.spent)
        for saved in saved_blotter.orders:
            order = orders[saved.id] = restore_order(state, saved_blotter.session, saved)
            state.admit(order, blotter)
            order.tally.add(0, order.leaves * order.unit_value)
            _restore_waiting(order)
            posting = saved.posting
            if posting is not None:
                places.append((posting.stamp, False, order, posting))
                if posting.reserve_stamp:
                    places.append((posting.reserve_stamp, True, order, posting))
    # Oldest first, so that each joins the back of its queue. No two share a time stamp.
    for stamp, is_reserve, order, posting in sorted(places):
        if is_reserve:
            order.reserve = order.own.add(order, order.free() - posting.shown, posting.working, NO_PRICE, stamp)
        else:
            order.place = order.own.add(order, posting.shown, posting.working, posting.display, stamp)
            watch(order, posting.working, posting.display)
    return orders


def _restore_waiting(order: Order) -> None:
    if order.is_held:
        order.book.held[order.id] = order
    if order.awaits_stop:
        stops.watch(order)
    if order.quoted_size:
        quote = quote_in(order.owner, order.book)
        if order.side is Side.BUY:
            quote.bid = order
        else:
            quote.ask = order


def restore_order(state: State, session: str, saved: SavedOrder) -> Order:
    """The order alone, on no book and in no blotter."""
    owner, book = state.participant(saved.mpid), book_or_stand_in(state, saved.symbol)
    order = Order(saved.id, session, saved.cl_ord_id, owner, book, saved.side, state.styles.of(saved.terms))
    order.other_cl_ord_ids, order.spelling = saved.other_cl_ord_ids, saved.spelling
    order.limit, order.quantity, order.quoted_size = saved.limit, saved.quantity, saved.quoted_size
    order.filled, order.filled_value, order.busted = saved.filled, int(saved.filled_value), saved.busted
    order.leaves = order.quantity - order.filled - order.busted
    order.tally, order.unit_value = order.tally.of(saved.symbol), saved.unit_value
    order.stamp, order.pricing = saved.stamp, PRICINGS[saved.pricing]
    order.is_held, order.awaits_stop = saved.is_held, saved.awaits_stop
    order.wave = None if saved.wave is None else _restore_wave(order, saved.wave)
    order.status = order.open_status()
    return order


def _restore_wave(order: Order, saved: SavedWave) -> Wave:
    wave, new, posting = Wave(), saved.replacement, saved.posting
    wave.quantity, wave.request_id = saved.quantity, saved.request_id
    wave.ending = Cause(saved.ending) if saved.ending else None
    if new is not None:
        mpid, symbol = order.owner.name, order.book.instrument.symbol
        wave.replacement = NewOrder(
            0, order.session, saved.request_id, mpid, symbol, order.side, new.quantity, new.limit, new.terms
        )
    if posting is not None:
        wave.posting = Posting(posting.working, posting.display, posting.stamp, posting.shown, posting.reserve_stamp)
    return wave
