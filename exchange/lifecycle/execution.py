"""A trade fills both orders, counts in their positions and risk limits, and may trigger stops. It may be amended."""

from exchange.book.book import Book
from exchange.events import OrderEvent, Step
from exchange.lifecycle.review import note_print
from exchange.model.causes import Cause
from exchange.model.instruments import OCC_TAIL
from exchange.model.order import Status
from exchange.model.scenarios import PastFill
from exchange.model.terms import Side
from exchange.order_types.stops import trigger_stops
from exchange.risk.kill_switch import check_exposure
from exchange.risk.quote_risk_monitor import count_execution
from exchange.state.positions import fee_rate, fee_rate_then
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def trade(
    state: State, first: WorkingOrder, second: WorkingOrder, quantity: int, price: int, causes: tuple[Cause, Cause]
) -> None:
    """Fills two orders at a plain price. The quantity has already left the book."""
    book, trade_id = first.book, state.last.exec_id + 1
    fill(state, first, quantity, price, causes[0], trade_id)
    fill(state, second, quantity, price, causes[1], trade_id)
    _print(state, book, trade_id, quantity, price)
    check_exposure(state, first.owner)
    check_exposure(state, second.owner)


def trade_with_playback(state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause) -> None:
    """A trade here in which only the user's side is reported."""
    trade_id = state.last.exec_id + 1
    fill(state, order, quantity, price, cause, trade_id)
    _print(state, order.book, trade_id, quantity, price)
    check_exposure(state, order.owner)


def _print(state: State, book: Book, trade_id: int, quantity: int, price: int) -> None:
    book.tape.add_trade(trade_id, quantity, price, state.is_regular_hours())
    if book.limits is not None:
        note_print(state, book, book.limits, trade_id, quantity, price)
    if book.watched:
        trigger_stops(state, book, price)


def fill(state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause, trade_id: int) -> OrderEvent:
    order.filled += quantity
    order.filled_value += quantity * price
    order.leaves -= quantity
    order.count(quantity * order.instrument.multiplier * price, -(quantity * order.unit_value))
    if order.leaves:
        order.status = order.open_status()
    else:
        state.close(order, Status.FILLED)
    if order.is_quote():
        count_execution(state, order, quantity)
    event = state.report(order, Step.FILL, cause)
    event.last_quantity, event.price, event.trade_id = quantity, price, trade_id
    position = order.position(trade_id)
    position.fill(trade_id, quantity if order.side is Side.BUY else -quantity, price, order.instrument.multiplier)
    if state.fees is not None:
        event.fee = quantity * fee_rate(state.fees, order.instrument, cause)
        position.fees += event.fee
    return event


def amend_fill(state: State, order: WorkingOrder, old: PastFill, cause: Cause, quantity: int, price: int) -> OrderEvent:
    """Gives one side of a trade a new quantity and price (rule 11.8). With no quantity, it is busted.

    `cause` is the fill's.
    """
    removed, value = old.quantity - quantity, quantity * price - old.quantity * old.price
    order.filled -= removed
    order.filled_value += value
    _amend_order(state, order, old.trade_id, removed, value)
    if not order.leaves:
        state.blotters[order.session].restate(order)
    if quantity:
        event = state.report(order, Step.CORRECTED, Cause.CORRECTED)
        event.last_quantity, event.price = quantity, price
    else:
        event = state.report(order, Step.BUSTED, Cause.BUSTED)
        event.last_quantity, event.price = old.quantity, old.price
    event.trade_id, event.ref_exec_id = old.trade_id, old.exec_id
    position = order.owner.positions.get(order.instrument.symbol)
    # A trade from before the positions began, as on the day of an upgrade, was never in them.
    if position is not None and old.trade_id >= position.first_trade_id:
        sign, rate = order.book_side.sign, fee_rate_then(state, order.instrument, cause, old.trade_id)
        position.amend(old.trade_id, old.quantity * sign, old.price, quantity * sign, price)
        position.fees -= removed * rate
        event.fee = event.last_quantity * rate
    if order.script is not None:
        order.script.note_amendment(PastFill(old.trade_id, event.exec_id, quantity, price))
    return event


def _amend_order(state: State, order: WorkingOrder, trade_id: int, quantity: int, value: int) -> None:
    if (old := state.rules.first_edition) is not None:
        old.amend_order(order, quantity, value)
        return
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
