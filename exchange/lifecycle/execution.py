"""A trade fills both orders, counts in their positions and risk limits, and may trigger stops. It may be amended."""

from exchange.book.book import Book
from exchange.events import NO_DETAILS, Details, Step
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
from exchange.state.quality import score_amendment, score_fill
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def trade(
    state: State, first: WorkingOrder, second: WorkingOrder, quantity: int, price: int, causes: tuple[Cause, Cause]
) -> None:
    """Executes a trade between two orders at an unsigned price: reports both fills, prints it, and checks exposure.

    The caller has already taken the quantity off the book.
    """
    trade_id = state.last.exec_id + 1
    fill(state, first, quantity, price, causes[0], trade_id)
    fill(state, second, quantity, price, causes[1], trade_id)
    _print(state, first.book, trade_id, quantity, price)
    check_exposure(state, first.owner)
    check_exposure(state, second.owner)


def trade_with_playback(state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause) -> None:
    """Executes a trade between a user's order and the recorded market. Only the user's side is reported."""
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


def fill(
    state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause, trade_id: int, market: str = ""
) -> None:
    """Applies one fill to an order, its risk figures and its position, and reports it.

    `market` names an away market.
    """
    order.filled += quantity
    order.filled_value += quantity * price
    if not order.leaves and cause is Cause.SCRIPTED_FILL:  # A late fill leaves the order finished as it was.
        order.count(quantity * order.instrument.multiplier * price, 0)
    else:
        order.leaves -= quantity
        order.count(quantity * order.instrument.multiplier * price, -(quantity * order.unit_value))
        if order.leaves:
            order.status = order.open_status()
        else:
            state.close(order, Status.FILLED)
    if order.is_quote():
        count_execution(state, order, quantity)
    fee = 0 if state.fees is None else quantity * fee_rate(state.fees, order.instrument, cause)
    details = Details(market=market) if market else NO_DETAILS
    state.report(order, Step.FILL, cause, details, quantity, price, trade_id, fee)
    position = order.position(trade_id)
    position.fill(trade_id, quantity if order.side is Side.BUY else -quantity, price, order.instrument.multiplier)
    position.fees += fee
    score_fill(state, order, quantity, price, cause, trade_id, fee)


def amend_fill(
    state: State, order: WorkingOrder, old: PastFill, fill_cause: Cause, quantity: int, price: int, reason: str | None
) -> None:
    """Gives one side of a trade a new quantity and price (rule 11.8). With no quantity, it is busted.

    `fill_cause` says what fee the fill paid. `reason` is the operator's, or None for a scenario's step.
    """
    removed = old.quantity - quantity
    value = quantity * price - old.quantity * old.price
    order.filled -= removed
    order.filled_value += value
    _amend_order(state, order, old.trade_id, removed, value)
    if not order.leaves:
        state.blotters[order.session].restate(order)
    rate = 0
    position = order.owner.positions.get(order.instrument.symbol)
    # A trade from before the positions began, as on the day of an upgrade, was never in them.
    if position is not None and old.trade_id >= position.first_trade_id:
        rate = fee_rate_then(state, order.instrument, fill_cause, old.trade_id)
        sign = order.book_side.sign
        position.amend(old.trade_id, old.quantity * sign, old.price, quantity * sign, price)
        position.fees -= removed * rate
    score_amendment(state, order, old.trade_id, -removed, value, -removed * rate)
    details = Details(reason or "", ref_exec_id=old.exec_id)
    cause = Cause.SCRIPTED if reason is None else Cause.CORRECTED if quantity else Cause.BUSTED
    if quantity:
        state.report(order, Step.CORRECTED, cause, details, quantity, price, old.trade_id, quantity * rate)
    else:
        state.report(order, Step.BUSTED, cause, details, old.quantity, old.price, old.trade_id, old.quantity * rate)
    if order.script is not None:
        order.script.note_amendment(PastFill(old.trade_id, state.last.exec_id, quantity, price))


def _amend_order(state: State, order: WorkingOrder, trade_id: int, quantity: int, value: int) -> None:
    """Applies a bust or a correction to an order's quantity, status and exposure, given what it removes and changes."""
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
    """Returns the contract multiplier that applied at an earlier trade, since the configuration may have changed it."""
    instrument = order.instrument
    for last_exec_id, root, multiplier in state.earlier_multipliers:
        if trade_id <= last_exec_id and instrument.symbol[:-OCC_TAIL] == root:
            return multiplier
    return instrument.multiplier
