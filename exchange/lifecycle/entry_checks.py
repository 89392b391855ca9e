"""Every order and replacement must pass these checks before it is accepted. Each refusal says what to change.

Some orders are refused outside the hours (rule 11.2), around an auction (11.3), or in a halt (11.5).
"""

from datetime import time

from exchange.book.book import Book
from exchange.lifecycle.price_bands import check_market_order
from exchange.model.hours import Phase, is_open
from exchange.model.instructions import Instructions
from exchange.model.order import MAX_QUANTITY
from exchange.model.participants import Participant
from exchange.model.terms import Peg, Reason, Refusal, Terms, TimeInForce
from exchange.model.ticks import bad_price
from exchange.order_types import minimum_quantity, reserve
from exchange.order_types.table import types_asked_for
from exchange.order_types.time_in_force import check_expiry
from exchange.risk import pre_trade
from exchange.state.blotter import Blotter
from exchange.state.proposal import Proposal
from exchange.state.state import State


def check_order(state: State, proposal: Proposal) -> Refusal | None:
    book = proposal.book
    instructions = proposal.instructions
    has_limit = proposal.limit is not None
    refusal = (
        check_not_blocked(proposal.owner, book)
        or check_size_and_price(book, proposal.quantity, proposal.limit)
        or (instructions.refusal_with_limit if has_limit else instructions.refusal_without_limit)
    )
    if refusal is None and not instructions.is_ordinary:
        refusal = _check_terms(state, proposal)
    if refusal is None and not book.is_trading:
        refusal = check_trading(state, book, instructions, has_limit or instructions.follows_market)
    if refusal is None and not has_limit and not instructions.stop_price:
        refusal = check_market_order(state, book)
    if refusal is not None and _is_excused_by_halt(state, proposal, refusal):
        return None
    if refusal is None and pre_trade.has_checks(proposal.owner, proposal.blotter):
        refusal = pre_trade.check(state, proposal)
    return refusal


def _is_excused_by_halt(state: State, proposal: Proposal, refusal: Refusal) -> bool:
    """Whether a refusal is waived because the replace only reduces an order during a halt (rule 6.4).

    A bad quantity, or a block on the order's owner, is never waived.
    """
    book = proposal.book
    return (
        book.why_halted() is not None
        and is_open(state.phase, book.instrument.series is not None)
        and proposal.only_reduces()
        and refusal.reason not in (Reason.BAD_QUANTITY, Reason.EXCEEDS_LIMIT)
        and state.rules.takes_any_reduction_in_halt
    )


def _check_terms(state: State, proposal: Proposal) -> Refusal | None:
    instructions = proposal.instructions
    terms = instructions.terms
    if proposal.book.instrument.series is not None and (terms.peg is not Peg.NONE or terms.max_floor is not None):
        return Refusal(Reason.UNSUPPORTED, "Rule 10: reserve, hidden, MPL and pegged orders are for equities only")
    if instructions.follows_market and proposal.limit is None and not state.rules.takes_pegs_without_limit:
        return Refusal(Reason.UNSUPPORTED, "Rule 10: a pegged or MPL order must be a limit order")
    if instructions.max_floor > MAX_QUANTITY:
        return Refusal(Reason.BAD_QUANTITY, f"MaxFloor must be at most {MAX_QUANTITY}")
    if terms.stop_price is not None and not proposal.book.instrument.ticks.allows(terms.stop_price):
        return bad_price(proposal.book.instrument.ticks, terms.stop_price, "stop price")
    refusal = check_expiry(state, terms) or reserve.check(proposal.book.instrument, terms)
    shown = proposal.quantity
    refusal = refusal or minimum_quantity.check(terms, proposal.quantity)
    if proposal.replaced is not None and state.rules.displays_only_leaves:
        # A replace that leaves nothing open only cancels the rest (rule 2.5), so it need not display a round lot.
        shown = proposal.replaced.leaves_under(shown) or proposal.book.instrument.round_lot
    for order_type in types_asked_for(terms):
        refusal = refusal or order_type.check(proposal, shown)
    return refusal or (check_auction_order(state, proposal.book, terms) if instructions.is_for_auction else None)


def check_not_blocked(owner: Participant, book: Book) -> Refusal | None:
    if owner.is_tripped:
        text = f"Rule 5.5: {owner.name}'s kill switch has tripped. An operator must reactivate it"
        return Refusal(Reason.EXCEEDS_LIMIT, text)
    if book.instrument.series is not None and owner.is_blocked_from_options():
        text = f"Rule 7.5: the Quote Risk Monitor has blocked {owner.name} from options, until it is reactivated"
        return Refusal(Reason.EXCEEDS_LIMIT, text)
    return None


def check_size_and_price(book: Book, quantity: int, limit: int | None) -> Refusal | None:
    if not 0 < quantity <= MAX_QUANTITY:
        return Refusal(Reason.BAD_QUANTITY, f"The quantity must be a whole number from 1 to {MAX_QUANTITY}")
    if limit is not None and not book.instrument.ticks.allows(limit):
        return bad_price(book.instrument.ticks, limit)
    return None


def check_order_count(state: State, blotter: Blotter) -> Refusal | None:
    count = blotter.count_towards_limit()
    if count >= state.max_open_orders:
        text = f"The session has {count} open orders, the most allowed (max_open_orders): cancel some"
        return Refusal(Reason.EXCEEDS_LIMIT, text)
    return None


def check_trading(state: State, book: Book, instructions: Instructions, has_limit: bool) -> Refusal | None:
    """Returns why an order is refused in a symbol that is closed or halted, or None if it can be held for the
    reopening."""
    instrument = book.instrument
    if not is_open(state.phase, instrument.series is not None):
        hours = f"{_pre_market_start(state)} to 20:00" if instrument.series is None else "09:30 to the close"
        return Refusal(
            Reason.CLOSED, f"Rule 11.2: {instrument.symbol} trades from {hours}, New York time, on trading days"
        )
    if instructions.stop_price == 0 and (
        not has_limit or instructions.is_immediate or instructions.terms.intermarket_sweep
    ):
        text = (
            f"Rule 11.5: {instrument.symbol} is halted, and takes no IOC, FOK, ISO or market order. Send a limit order"
        )
        return Refusal(Reason.CLOSED, text)
    return None


def check_auction_order(state: State, book: Book, terms: Terms) -> Refusal | None:
    if state.home is not None:
        return Refusal(Reason.UNSUPPORTED, "Rule 15.3: only the home exchange holds auctions, so send this order there")
    if state.market.calendar is None:
        return Refusal(Reason.UNSUPPORTED, 'On-open and on-close orders need auctions: configure hours = "us"')
    if book.instrument.series is not None:
        return Refusal(Reason.UNSUPPORTED, "Rule 11.2: options have no opening or closing auction")
    if terms.time_in_force is TimeInForce.ON_OPEN and state.phase in (Phase.REGULAR, Phase.POST_MARKET):
        text = f"Today's opening auction is over: send on-open orders from {_pre_market_start(state)} to 09:30"
        return Refusal(Reason.TOO_LATE, text)
    if state.phase is Phase.POST_MARKET:
        return Refusal(Reason.TOO_LATE, "Today's closing auction is over: send on-close orders before the close")
    return None


def _pre_market_start(state: State) -> str:
    calendar = state.market.calendar
    assert calendar is not None
    return time(calendar.pre_market_minute // 60, calendar.pre_market_minute % 60).strftime("%H:%M")
