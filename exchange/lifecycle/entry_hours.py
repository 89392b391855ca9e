"""Some orders are refused outside the hours (rule 11.2), around an auction (11.3), or in a halt (11.5)."""

from datetime import time

from exchange.book.book import Book
from exchange.model.hours import Phase, is_open
from exchange.model.instructions import Instructions
from exchange.model.terms import Reason, Refusal, Terms, TimeInForce
from exchange.state.state import State


def check_trading(state: State, book: Book, instructions: Instructions, has_limit: bool) -> Refusal | None:
    """For a symbol that is not trading. A halted one holds new limit orders and stops."""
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
