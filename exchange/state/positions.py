"""Rule 14.4: what a fill pays, what a position is marked at, and what becomes of it when its instrument changes.

Fees are per share or contract. A routed fill pays `route`. A fill that took liquidity pays `remove`, and so does each
side of an auction's. Every other fill was of a resting order, and pays `add`.

A position is marked at the PBBO midpoint, or else at the last trade. One in an expired series is closed at the series'
intrinsic value against its stock's close. One in a delisted symbol, or in a series whose underlying is not listed, is
closed at its mark.
"""

from exchange.book.book import Book
from exchange.model.causes import Cause, took_liquidity
from exchange.model.instruments import OCC_TAIL, Instrument
from exchange.model.market import Fees
from exchange.model.position import Position
from exchange.model.prices import unsigned
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def fee_rate(fees: Fees, instrument: Instrument, cause: Cause) -> int:
    rates = fees.options if _is_option(instrument) else fees.equities
    if cause is Cause.FILLED_AWAY:
        return rates.route
    if took_liquidity(cause) or cause is Cause.AUCTION or cause is Cause.RECORDED_CROSS:
        return rates.remove
    return rates.add


def fee_rate_then(state: State, instrument: Instrument, cause: Cause, trade_id: int) -> int:
    """Returns the fee for each share or contract that applied at an earlier trade, since fees may have changed."""
    fees = state.fees
    for last_exec_id, earlier in reversed(state.earlier_fees):
        if trade_id <= last_exec_id:
            fees = earlier
    return 0 if fees is None else fee_rate(fees, instrument, cause)


def _is_option(instrument: Instrument) -> bool:
    """Whether an instrument is an option. A series whose class is delisted is known only by its symbol's length."""
    return instrument.series is not None or len(instrument.symbol) > OCC_TAIL


def mark(state: State, symbol: str, position: Position) -> int:
    """Returns the price at which a position is marked: the market price, or else that of its own last fill.

    Away and scripted fills do not print, so that fill may be the only trade.
    """
    return market_price(state.books.get(symbol)) or position.last_price


def market_price(book: Book | None) -> int:
    """Returns a book's PBBO midpoint, or else its last trade's price, or else 0."""
    return 0 if book is None else midpoint(book) or book.tape.last


def midpoint(book: Book | None) -> int:
    """Returns a book's PBBO midpoint, or 0 if the PBBO is one-sided or crossed, or the symbol is no longer listed."""
    if book is None:
        return 0
    bid, ask = unsigned(book.bids.best_protected()), unsigned(book.asks.best_protected())
    return (bid + ask) // 2 if 0 < bid <= ask else 0


def adjust_positions(state: State, instruments: dict[str, Instrument]) -> None:
    """Closes the positions in symbols that are about to be delisted, and applies changed multipliers to the rest.

    Call it before `instruments` take the place of those that are listed.
    """
    for participant in state.participants.values():
        for symbol, position in participant.positions.items():
            instrument = instruments.get(symbol)
            if instrument is None:
                # A flat position too, since a bust may yet show that it was not flat.
                if symbol in state.books or position.quantity:
                    position.close_out(_final_price(state, symbol, state.books.get(symbol), position))
            elif instrument.multiplier != position.multiplier:
                position.change_multiplier(instrument.multiplier, mark(state, symbol, position))


def close_out_late_fill(state: State, order: WorkingOrder) -> None:
    """Closes the position that an away fill has left in a series that expired while the route was out."""
    symbol = order.instrument.symbol
    if symbol not in state.books:
        position = order.owner.positions[symbol]
        position.close_out(_final_price(state, symbol, order.book, position))


def _final_price(state: State, symbol: str, book: Book | None, position: Position) -> int:
    if book is not None and (series := book.instrument.series) is not None and series.expiry < state.day:
        spot = _settlement_price(state, state.books.get(book.instrument.underlying))
        if spot:
            return max(spot - series.strike if series.is_call else series.strike - spot, 0)
    return mark(state, symbol, position)


def _settlement_price(state: State, stock: Book | None) -> int:
    """Returns the stock price against which expired options are settled (rule 12), or 0 if the stock is not listed."""
    old = state.rules.second_edition
    return 0 if stock is None else stock.previous_close() if old is None else old.settlement_price(stock)
