"""A scripted fill is a trade with the counterparty SCENARIO, which has no orders or limits of its own.

It is at the order's limit, unless the step names a price. For a market order it is at the best opposite price here or
away, or else the reference price. A price beyond the limit is brought back to it. A quantity is cut down to what is
open here, so it never takes what is at an away market.

It counts toward the order's risk limits like any other fill, an operator can bust or correct it, and `fixvenue export`
shows it. As with an away fill, the book's other users do not see it: it does not print, move the last price or trigger
stops. A client that happens to be named SCENARIO is not affected.

A `late_fill` is such a trade too. It is cut down to what was open when the order ended, and is skipped if the order is
still open or the symbol is halted. It stands for a trade that beat the cancel, so it may follow the close or a kill
switch.
"""

from typing import Final

from exchange.lifecycle.execution import amend_fill, fill
from exchange.model.causes import Cause
from exchange.model.prices import unsigned
from exchange.model.scenarios import MAX_ACTIONS, Action, PastFill
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

NO_PRICE_TO_TAKE: Final = "there is no quote or trade to take a price from"


def default_price(order: WorkingOrder) -> int:
    """Returns the price of a scripted fill that names none: the order's limit, or else the market's price, or else
    0."""
    book = order.book
    pbbo = unsigned(book.opposite(order.book_side).best_protected())
    price = unsigned(order.limit) or pbbo or order.instrument.reference_price or book.tape.last
    return unsigned(min(price * order.book_side.sign, order.limit_within_ceiling()))


def is_beyond_limit(order: WorkingOrder, price: int) -> bool:
    return price * order.book_side.sign > order.limit


def why_it_cannot_fill(order: WorkingOrder, price: int) -> str:
    if not order.book.is_trading:
        return f"{order.instrument.symbol} is {'closed' if order.book.why_halted() is None else 'halted'}"
    if not order.tradable():
        return "the order is waiting for its routes to come back"
    return "" if price or default_price(order) else NO_PRICE_TO_TAKE


def fill_as_scripted(state: State, order: WorkingOrder, action: Action) -> None:
    quantity = action.shares_of(order.quantity) or order.leaves
    trade_with_scenario(state, order, min(quantity, order.tradable()), _price(order, action), Cause.SCRIPTED_FILL)


def _price(order: WorkingOrder, action: Action) -> int:
    if action.price and not is_beyond_limit(order, action.price):
        return action.price
    return improved(order, default_price(order), action.ticks_better)


def improved(order: WorkingOrder, price: int, ticks: int) -> int:
    """Returns the price that is so many ticks better for an order, or the best that there is."""
    for _ in range(ticks if price else 0):
        price = unsigned(order.instrument.ticks.behind(price * order.book_side.sign)) or price
    return price


def why_it_cannot_fill_late(state: State, order: WorkingOrder, action: Action) -> str:
    memory = order.its_script().memory
    if memory is None or not memory.unfilled:
        return "the order is still open" if order.leaves else "nothing that was open at the order's end is left"
    if state.books.get(order.instrument.symbol) is not order.book or order.book.why_halted() is not None:
        return f"{order.instrument.symbol} is halted or no longer listed"
    return "" if _price(order, action) else NO_PRICE_TO_TAKE


def fill_late(state: State, order: WorkingOrder, action: Action) -> None:
    """Fills part of what was open when an order was cancelled or expired."""
    memory = order.its_script().memory
    assert memory is not None
    quantity = min(action.shares_of(order.quantity), memory.unfilled)
    memory.unfilled -= quantity
    trade_with_scenario(state, order, quantity, _price(order, action), Cause.SCRIPTED_FILL)


def trade_with_scenario(state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause) -> None:
    """Fills an order against the counterparty SCENARIO. The caller must then check the kill switch."""
    state.reduce(order, quantity)
    trade_id = state.last.exec_id + 1
    fill(state, order, quantity, price, cause, trade_id)
    if order.script is not None:
        order.script.fills = [*order.script.fills[-MAX_ACTIONS:], PastFill(trade_id, trade_id, quantity, price)]


def amend_latest(state: State, order: WorkingOrder, action: Action) -> None:
    """Corrects the price of an order's latest scripted fill, or busts that fill if the step names no price."""
    latest = order.its_script().fills[-1]
    new_price = improved(order, latest.price, action.ticks_better) if action.ticks_better else action.price
    quantity = latest.quantity if new_price else 0
    amend_fill(state, order, latest, Cause.SCRIPTED_FILL, quantity, new_price, None)
