"""Edition 2: the rules as release 0.2.0 had them, mistakes included.

They are in force only while a journal of that release, or of an earlier one, is run again. Nothing here may change,
and no live order meets any of it. `state/rulebook.py` lists the steps that it lacked.
"""

from msgspec.structs import replace

from exchange.book.book import Book
from exchange.commands import AmendTrade
from exchange.model.hours import Phase
from exchange.model.price_limits import PAUSE_REASON
from exchange.model.saved import SavedBook, SavedFigures, SavedState
from exchange.model.tape import PRINT_ID, Tape
from exchange.order_types.seek_and_srch import Routable
from exchange.order_types.table import type_of
from exchange.state.positions import market_price
from exchange.state.state import State


class SecondEdition:
    def last_price(self, book: Book) -> int:
        """Returns the price that release 0.2.0 took for the close and for the bands' start: any last trade, of any size
        or hour."""
        return book.tape.last

    def settlement_price(self, underlying: Book) -> int:
        """Returns the price at which release 0.2.0 settled options: the stock's midpoint or last sale, or else 0."""
        return market_price(underlying)

    def amend_prices(self, book: Book, request: AmendTrade) -> None:
        """Applies a bust or a correction to the tape as release 0.2.0 did, which changed only the volume and the VWAP.

        A trade with a recording stayed even in those.
        """
        tape = book.tape
        last = book.tape.last
        if len(request.sides) != 2 or not tape.volume or request.trade_id < tape.first_trade_id:
            return
        tape.volume -= request.quantity
        tape.value -= request.quantity * request.price
        if not tape.volume:
            tape.open = tape.high = tape.low = tape.first_trade_id = 0
        if request.new_quantity:
            tape.count(request.trade_id, request.new_quantity, request.new_price)
            tape.last = last

    def options_halt_reason(self, stock: Book) -> str | None:
        """Returns why release 0.2.0 halted a stock's options, which it did only in a LULD pause, or None."""
        return PAUSE_REASON if stock.limits is not None and stock.limits.pause_ends_ms else None


def leave_second_edition(state: State) -> None:
    """Upgrades the state from release 0.2.0's rules, by deriving what its snapshots lack from what they have.

    The result is then the same wherever the replay began. Those snapshots do not list the day's trades, so the day's
    prices so far go on the tape as trades that cannot be busted. Nor do they say what a routed order was last told, so
    each one that is off the book is told again when it rests.
    """
    for book in state.books.values():
        old = book.tape
        tape = book.tape = Tape(old.earlier_close if old.volume else old.last, old.earlier_close)
        for price in (old.open, old.high, old.low, old.last) if old.volume else ():
            tape.count(old.first_trade_id, 0, price)
            tape.add_row(PRINT_ID, book.instrument.round_lot, price, state.phase is not Phase.PRE_MARKET)
        tape.volume, tape.value = old.volume, old.value
        if book.limits is not None:
            book.limits.recent.auction_trade_id = 0
            for second in book.limits.recent.seconds:
                second.first_trade_id = state.last.exec_id + 1
    for order in state.open_orders():
        if order.entry is None:
            order.was_repriced = isinstance(type_of(order), Routable) and (order.wave is not None or order.is_held)
        else:
            order.was_repriced = not order.is_at_limit(order.entry.level.price, order.entry.display)


def as_second_edition_saved(saved: SavedState) -> SavedState:
    """Returns a snapshot without the fields that release 0.2.0 did not save, to compare with one of that release's."""
    return replace(saved, books=[_without_trades(book) for book in saved.books])


def _without_trades(book: SavedBook) -> SavedBook:
    today = book.today
    limits = book.limits
    if today is not None:
        today = SavedFigures(
            today.previous_close, today.open, today.high, today.low, today.volume, today.value, today.first_trade_id
        )
    if limits is not None:
        limits = replace(limits, first_trade_ids=[], auction_trade_id=0)
    return replace(book, today=today, limits=limits)
