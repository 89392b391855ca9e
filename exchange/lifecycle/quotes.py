"""Rule 7.1: a market maker has at most one two-sided quote in each series, and a new one replaces the old.

Each side is a non-routable Day order. It keeps its priority only when it is unchanged or only its size goes down,
compared with what is left of it. Both old sides leave before either new side arrives. The entries of a mass quote
arrive one by one, and those after an incident that it causes are rejected if the incident covers their class (7.3).
"""

from exchange.book.book import Book
from exchange.commands import CancelQuotes, MassQuote, QuoteEntry
from exchange.events import NO_DETAILS, Details, QuotesAnswered, QuotesPulled, Step
from exchange.lifecycle.arrival import arrive
from exchange.lifecycle.entry_checks import check_not_blocked, check_order_count, check_size_and_price, check_trading
from exchange.lifecycle.follow_up import follow_up
from exchange.model.causes import Cause
from exchange.model.participants import Participant
from exchange.model.prices import unsigned
from exchange.model.terms import Reason, Refusal, Side
from exchange.order_types.table import DAY, type_of
from exchange.risk import pre_trade
from exchange.risk.quote_risk_monitor import pull_quotes
from exchange.risk.valuation import resize
from exchange.state.blotter import Blotter
from exchange.state.ending import end_order
from exchange.state.listing import unknown_symbol
from exchange.state.proposal import Proposal
from exchange.state.quality import note_arrival, score_order
from exchange.state.state import State
from exchange.state.working_order import Quote, WorkingOrder


def mass_quote(state: State, request: MassQuote) -> None:
    answer = QuotesAnswered(state.now_ms)
    state.events.append(answer)
    owner = state.participant(request.mpid)
    blotter = state.blotter(request.session)
    pulled: set[str] = set()
    for number, entry in enumerate(request.entries):
        book = state.books.get(entry.symbol)
        refusal = entry.refusal or check_quote(state, owner, blotter, book, entry, pulled)
        if refusal is not None:
            answer.rejected[number] = refusal
            continue
        assert book is not None
        seen = len(state.events)
        _requote(state, request.session, owner, book, entry, number)
        follow_up(state)
        for at in range(seen, len(state.events)):
            event = state.events[at]
            if isinstance(event, QuotesPulled) and event.mpid == owner.name:
                pulled.update(event.roots)


def check_quote(
    state: State, owner: Participant, blotter: Blotter, book: Book | None, entry: QuoteEntry, pulled: set[str]
) -> Refusal | None:
    if not owner.is_market_maker:
        return Refusal(Reason.NOT_ALLOWED, f"{owner.name} is not a market maker: send orders, or set market_maker")
    if book is None:
        return unknown_symbol(state, entry.symbol)
    series = book.instrument.series
    if series is None:
        return Refusal(
            Reason.UNKNOWN_SYMBOL,
            f"Quotes are for option series, and {entry.symbol} is an equity: send a buy and a sell limit order "
            "instead, and replace them to move your prices",
        )
    refusal = check_not_blocked(owner, book) or (None if book.is_trading else check_trading(state, book, DAY, True))
    if refusal is not None:
        return refusal
    if pulled and series.root in pulled:
        return Refusal(Reason.EXCEEDS_LIMIT, "Rule 7.3: an earlier entry caused an incident in this class. Quote again")
    bid, bid_size, ask, ask_size = entry.bid, entry.bid_size, entry.ask, entry.ask_size
    refusal = (check_size_and_price(book, bid_size, bid) if bid_size else None) or (
        check_size_and_price(book, ask_size, ask) if ask_size else None
    )
    if refusal is None and bid_size and ask_size and bid >= ask:
        return Refusal(Reason.BAD_PRICE, "Rule 7.1: the bid must be below the offer")
    if refusal is None and pre_trade.has_checks(owner, blotter):
        old = quote_in_force(state, owner, book)
        for side, size, price, replaced in ((Side.BUY, bid_size, bid, old.bid), (Side.SELL, ask_size, ask, old.ask)):
            if size and refusal is None:
                refusal = pre_trade.check(state, Proposal(owner, blotter, book, side, size, price, DAY, replaced))
    if refusal is None and blotter.count_towards_limit() >= state.max_open_orders:
        old = quote_in_force(state, owner, book)
        if _adds_a_side(blotter, old.bid, bid_size) or _adds_a_side(blotter, old.ask, ask_size):
            return check_order_count(state, blotter)
    return refusal


def _adds_a_side(blotter: Blotter, old: WorkingOrder | None, size: int) -> bool:
    """Whether a side of a quote would add an open order to the session. One that is at its limit may still requote."""
    return size != 0 and (old is None or blotter.open_order(old.id) is None)


def _requote(state: State, session: str, owner: Participant, book: Book, entry: QuoteEntry, number: int) -> None:
    quote = get_or_add_quote(state, owner, book)
    old_bid, old_ask = quote.bid, quote.ask
    bid = quote.bid = _new_side(state, session, owner, book, entry, Side.BUY, entry.bid, entry.bid_size)
    ask = quote.ask = _new_side(state, session, owner, book, entry, Side.SELL, entry.ask, entry.ask_size)
    bid_stays, ask_stays = _replace_side(state, old_bid, bid), _replace_side(state, old_ask, ask)
    details = Details(quote_number=number) if number else NO_DETAILS
    if bid is not None:
        state.report(bid, Step.ACCEPTED, Cause.QUOTED_IN_PLACE if bid_stays else Cause.QUOTED, details)
    if ask is not None:
        state.report(ask, Step.ACCEPTED, Cause.QUOTED_IN_PLACE if ask_stays else Cause.QUOTED, details)
    if bid is not None and not bid_stays:
        arrive(state, bid)
    if ask is not None and not ask_stays and ask.leaves:
        arrive(state, ask)


def quote_in_force(state: State, owner: Participant, book: Book) -> Quote:
    """Returns a market maker's quote in a series, or an empty quote if it has none."""
    series = book.instrument.series
    quotes = state.quotes.get(owner.name, {}).get("" if series is None else series.root, {})
    return quotes.get(book.instrument.symbol) or Quote()


def get_or_add_quote(state: State, owner: Participant, book: Book) -> Quote:
    series = book.instrument.series
    assert series is not None
    quotes = state.quotes_of(owner).setdefault(series.root, {})
    quote = quotes.get(book.instrument.symbol)
    if quote is None:
        quote = quotes[book.instrument.symbol] = Quote()
    return quote


def _new_side(
    state: State, session: str, owner: Participant, book: Book, entry: QuoteEntry, side: Side, price: int, size: int
) -> WorkingOrder | None:
    if not size:
        return None
    state.last.order_id += 1
    order = WorkingOrder(state.last.order_id, session, entry.entry_id, owner, book, side, DAY)
    order.echo = entry.echo
    order.quoted_size = size
    blotter = state.blotters[session]
    state.admit(order, blotter)
    order.attach_ledgers(blotter.ledger)
    resize(state, order, size, price)
    score_order(state, order)
    return order


def _replace_side(state: State, old: WorkingOrder | None, new: WorkingOrder | None) -> bool:
    """Cancels the old side of a quote, and returns whether the new side has kept its place in the queue."""
    if old is None or old.leaves == 0:
        return False
    stays = new is not None and unsigned(new.limit) == unsigned(old.limit) and new.leaves <= old.leaves
    if new is not None and stays:
        entry = old.entry
        new.stamp = old.stamp
        note_arrival(state, new)
        if entry is None:
            new.is_held = True
            new.book.hold(new)
        else:
            state.reduce(old, old.leaves - new.leaves)
            old.unwatch()
            old.entry = None
            new.entry = entry
            entry.order = new
            type_of(new).watch(new, entry.level.price, entry.display)
    end_order(state, old, Cause.REQUOTED)
    return stays


def _roots_covered(state: State, request: CancelQuotes) -> list[str]:
    """Returns the roots of the option classes in which a quote cancel covers every series, in the order of listing."""
    named = set(request.underlyings)
    if len(named) == 1:
        return [each.root for each in state.catalog.classes_on.get(request.underlyings[0], [])]
    if named:
        return [each.root for each in state.catalog.classes.values() if each.underlying in named]
    return [] if request.symbols else list(state.catalog.classes)


def cancel_quotes(state: State, request: CancelQuotes) -> None:
    owner = state.participant(request.mpid)
    pull_quotes(state, owner, _roots_covered(state, request), Cause.QUOTE_CANCELLED)
    for symbol in request.symbols:
        book = state.books.get(symbol)
        if book is not None and book.instrument.series is not None:
            for side in get_or_add_quote(state, owner, book).open_sides():
                end_order(state, side, Cause.QUOTE_CANCELLED)
