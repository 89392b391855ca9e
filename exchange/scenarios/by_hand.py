"""An operator may release or refuse what a scenario holds, and may fill or cancel any open order, scripted or not.

A fill by hand is refused if its price is beyond the limit, or its quantity beyond what is open. An order that has not
been answered is accepted before it is filled or cancelled, and its steps go on from there.
"""

from exchange.commands import FillByHand
from exchange.lifecycle.cancel import cancel_by_operator
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.prices import format_price, unsigned
from exchange.risk.kill_switch import check_exposure
from exchange.scenarios import answers, fills
from exchange.scenarios.playing import let_arrive, play
from exchange.state.script import StepCursor
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def release(state: State, order_id: int) -> None:
    cursor = _held(state, order_id)
    if cursor is not None:
        cursor.advance()
        play(state, state.scripted[order_id], cursor)


def refuse(state: State, order_id: int, text: str) -> None:
    cursor = _held(state, order_id)
    if cursor is None:
        return
    if not cursor.owes_answer():
        state.refuse_action(f"Order {order_id} has no request to refuse: only later steps are held. Release them")
        return
    order = state.scripted[order_id]
    cursor.skip_past_answer()
    answers.reject(state, order, text)
    play(state, order, cursor)


def _held(state: State, order_id: int) -> StepCursor | None:
    cursor = state.scripted[order_id].its_script().held() if order_id in state.scripted else None
    if cursor is None:
        state.refuse_action(f"No scenario is holding order {order_id}, or a request for it")
    return cursor


def fill(state: State, request: FillByHand) -> None:
    order = state.open_order(request.order_id)
    why = "it is no longer open" if order is None else _why_not(order, request.quantity, request.price)
    if order is None or why:
        state.refuse_action(f"Order {request.order_id} cannot be filled: {why}")
        return
    cursor = _accept_first(state, order)
    if not order.leaves:
        state.refuse_action(f"Order {order.id} failed a check on being accepted, and is rejected: see its history")
        return
    price = request.price or fills.default_price(order)
    fills.trade_with_scenario(state, order, request.quantity or order.tradable(), price, Cause.FILLED_BY_HAND)
    check_exposure(state, order.owner)
    if cursor is not None:
        let_arrive(state, order)
        play(state, order, cursor)


def _why_not(order: WorkingOrder, quantity: int, price: int) -> str:
    if why := fills.why_it_cannot_fill(order, price):
        return why
    if quantity > order.tradable():
        return f"only {order.tradable()} is open here"
    if price and fills.is_beyond_limit(order, price):
        return f"{format_price(price)} is beyond its limit of {format_price(unsigned(order.limit))}"
    return ""


def cancel(state: State, order_id: int) -> None:
    order = state.scripted.get(order_id)
    if order is not None and _accept_first(state, order) is not None and not order.leaves:
        return  # It failed a check, which has ended it just as well.
    cancel_by_operator(state, order_id)


def _accept_first(state: State, order: WorkingOrder) -> StepCursor | None:
    """Acknowledges a scripted order that is still pending, and returns its list of steps.

    Returns None for any other.
    """
    cursor = order.its_script().unanswered() if order.status is Status.PENDING_NEW else None
    if cursor is not None:
        cursor.skip_past_answer()
        answers.acknowledge(state, order)
    return cursor
