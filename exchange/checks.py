"""What every order and replacement must pass. Each refusal says what to change."""

from typing import Final

from exchange.blotter import Blotter
from exchange.book import Book
from exchange.commands import NewOrder
from exchange.prices import PRICE_CEILING, format_price
from exchange.state import State
from exchange.terms import Reason, Refusal
from exchange.ticks import Ticks
from exchange.time_in_force import check_time_in_force

MAX_QUANTITY: Final = 999_999_999


def check_cl_ord_id(blotter: Blotter, cl_ord_id: str) -> Refusal | None:
    if blotter.has_used(cl_ord_id):
        return Refusal(Reason.DUPLICATE, f"ClOrdID {cl_ord_id} was used today or is still open: send a new one")
    return None


def check_room(state: State, blotter: Blotter) -> Refusal | None:
    market = state.market
    if len(blotter.open) >= market.max_open_orders:
        text = f"The session has {len(blotter.open)} open orders, the most allowed (max_open_orders): cancel some"
        return Refusal(Reason.EXCEEDS_LIMIT, text)
    return None


def check_order(state: State, request: NewOrder, book: Book | None) -> Refusal | None:
    fault = request.fault
    if fault is not None:
        return fault
    if book is None:
        return unknown_symbol(state, request.symbol)
    if not 0 < request.quantity <= MAX_QUANTITY:
        return Refusal(Reason.BAD_QUANTITY, f"The quantity must be a whole number from 1 to {MAX_QUANTITY}")
    limit = request.limit
    if limit is not None and not book.instrument.ticks.allows(limit):
        return bad_price(book.instrument.ticks, limit)
    return check_time_in_force(state, request)


def unknown_symbol(state: State, symbol: str) -> Refusal:
    """Suggests what is listed: the series nearest in spelling, or else some equities."""
    for option_class in state.market.option_classes:
        root = option_class.root
        if symbol.startswith(root) and len(symbol) == len(root) + len("270115C00050000"):
            chain = sorted(name for name in state.books if name.startswith(root) and len(name) == len(symbol))
            nearby = [name for name in chain if name >= symbol][:3] or chain[-3:]
            hint = f"listed series include {', '.join(nearby)}" if nearby else f"every {root} series has expired"
            return Refusal(Reason.UNKNOWN_SYMBOL, f"Series {symbol} is not listed on {state.day}: {hint}")
    equities = ", ".join([equity.symbol for equity in state.market.equities[:8]]) or "none"
    return Refusal(Reason.UNKNOWN_SYMBOL, f"Symbol {symbol} is not listed: listed equities include {equities}")


def bad_price(ticks: Ticks, price: int) -> Refusal:
    if not 0 < price < PRICE_CEILING:
        return Refusal(Reason.BAD_PRICE, f"The price must be above zero and below {format_price(PRICE_CEILING)}")
    nearest = [format_price(valid) for valid in (ticks.below(price), ticks.above(price)) if valid]
    advice = f"the nearest valid price{'s are' if len(nearest) > 1 else ' is'} {' and '.join(nearest)}"
    return Refusal(
        Reason.BAD_PRICE, f"The price is not a multiple of the {format_price(ticks.at(price))} tick: {advice}"
    )
