"""Rule 11.8: an operator may bust one of today's trades, or correct its price or reduce its quantity.

Both sides hear of it, and their exposure follows. A busted quantity does not return to the book. It comes off the
OrderQty of an open order, so that LeavesQty is still OrderQty less CumQty. A finished order keeps its OrderQty, and is
cancelled. A busted trade sets no price from then on, and a corrected one sets prices on its new terms. What the trade
has already set off stands: the Quote Risk Monitor's counters, triggered stops, moved bands and the short sale test.

A corrected price may be on a half tick, and need not be within the orders' limits. A correction can trip a kill switch,
but a bust neither reactivates one nor arms its warnings again. In data stored by release 0.1.0, an order that had
already been busted keeps the OrderQty that it was reported with. On the day of an upgrade from release 0.2.0, the
prices that earlier trades have set stand until none of the day's trades is left.
"""

from exchange.book.book import Book
from exchange.commands import AmendTrade
from exchange.lifecycle.execution import amend_fill
from exchange.lifecycle.review import note_amendment
from exchange.model.causes import Cause
from exchange.model.price_limits import Sale
from exchange.model.scenarios import PastFill
from exchange.risk.kill_switch import check_exposure
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def amend_trade(state: State, request: AmendTrade, orders: list[WorkingOrder]) -> None:
    """Busts or corrects one of today's trades, and reports that to each side. `orders` are those of `request.sides`."""
    if request.trade_id <= state.last.exec_id_yesterday:
        state.refuse_action("Only today's trades can be busted or corrected")
        return
    for order, side in zip(orders, request.sides, strict=True):
        old = PastFill(request.trade_id, side.exec_id, request.quantity, request.price)
        cause = Cause(side.cause) if side.cause else Cause.ADDED_LIQUIDITY
        amend_fill(state, order, old, cause, request.new_quantity, request.new_price, request.reason)
    if state.rules.second_edition is None:
        _amend_prices(state, orders[0].book, request)
    else:
        state.rules.second_edition.amend_prices(orders[0].book, request)
    for order in orders:
        check_exposure(state, order.owner)


def _amend_prices(state: State, book: Book, request: AmendTrade) -> None:
    """Applies a bust or a correction to the day's prices and volume, and to the price bands' mean."""
    tape = book.tape
    # A trade from before an upgrade has no row on the tape, but may be in its volume.
    is_in_volume = len(request.sides) == 2 and tape.volume > 0 and request.trade_id >= tape.first_trade_id
    if is_in_volume or tape.has(request.trade_id):
        tape.amend(request.trade_id, request.quantity, request.price, request.new_quantity, request.new_price)
        if book.limits is not None:
            old = Sale(request.trade_id, request.quantity, request.price)
            new = Sale(request.trade_id, request.new_quantity, request.new_price)
            note_amendment(state, book, book.limits, old, new)
