"""Rule 11.8: an operator may bust one of today's trades, or correct its price or reduce its quantity.

Both sides hear of it, and their exposure follows. A busted quantity does not return to the book. It comes off the
OrderQty of an open order, so that LeavesQty is still OrderQty less CumQty. A finished order keeps its OrderQty, and is
cancelled. The Quote Risk Monitor's counters, the last price and triggered stops stand.

A corrected price may be on a half tick, and need not be within the orders' limits. A correction can trip a kill switch,
but a bust neither reactivates one nor arms its warnings again. In data stored by release 0.1.0, an order that had
already been busted keeps the OrderQty that it was reported with.
"""

from exchange.commands import AmendTrade
from exchange.lifecycle.execution import amend_fill
from exchange.model.causes import Cause
from exchange.model.instruments import OCC_TAIL
from exchange.model.order import Status
from exchange.model.scenarios import PastFill
from exchange.risk.kill_switch import check_exposure
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def amend_trade(state: State, request: AmendTrade, orders: list[WorkingOrder]) -> None:
    """`orders` are those of the request's sides."""
    if request.trade_id <= state.last_exec_id_yesterday:
        state.refuse_action("Only today's trades can be busted or corrected")
        return
    for order, side in zip(orders, request.sides, strict=True):
        old = PastFill(request.trade_id, side.exec_id, request.quantity, request.price)
        cause = Cause(side.cause) if side.cause else Cause.ADDED_LIQUIDITY
        amend_fill(state, order, old, cause, request.new_quantity, request.new_price).text = request.reason
    if len(orders) == 2:  # An away or a scripted fill has one side here, and is not in the day's figures.
        today = orders[0].book.today
        today.amend(request.trade_id, request.quantity, request.price, request.new_quantity, request.new_price)
    for order in orders:
        check_exposure(state, order.owner)


def take_back(state: State, order: WorkingOrder, trade_id: int, quantity: int, value: int) -> None:
    order.count(value * _multiplier_then(state, order, trade_id), 0)
    if order.leaves:
        order.quantity -= quantity
        order.status = order.open_status()
    elif quantity:
        order.status = Status.CANCELLED


def _multiplier_then(state: State, order: WorkingOrder, trade_id: int) -> int:
    """The configuration may have changed it, or delisted the class, since the trade."""
    instrument = order.instrument
    for last_exec_id, root, multiplier in state.earlier_multipliers:
        if trade_id <= last_exec_id and instrument.symbol[:-OCC_TAIL] == root:
            return multiplier
    return instrument.multiplier
