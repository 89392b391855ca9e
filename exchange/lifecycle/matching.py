"""Rule 1.4: the one matching loop. A trade is at the resting order's working price, or for MPL at the midpoint.

`book/allocation.py` decides which resting order comes first.
"""

from exchange.lifecycle.execution import trade, trade_with_playback
from exchange.lifecycle.recorded_quotes import may_take_quote, quoted_size, take_quote
from exchange.model.causes import Cause
from exchange.model.prices import NO_PRICE, unsigned
from exchange.model.risk_settings import SelfTrade
from exchange.order_types import ceiling
from exchange.order_types.fill_or_kill import can_fill
from exchange.order_types.minimum_quantity import first_large_enough, may_trade_with, minimum
from exchange.order_types.reserve import queue_refill
from exchange.order_types.table import type_of
from exchange.risk.kill_switch import defer_checks, run_deferred_checks
from exchange.risk.self_trade import prevent
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working


def trade_here(state: State, order: WorkingOrder) -> None:
    """Trades an order that is off the book against the other side, as far as its type and its ceiling let it."""
    if order.book.is_played and state.playback is not None and state.playback.quotes_here and may_take_quote(order):
        _trade_with_quotes_too(state, order)
    else:
        _trade_on_book(state, order, ceiling.reach(order), order.instructions.is_conditional)


def _trade_on_book(state: State, order: WorkingOrder, reach: int, is_conditional: bool) -> None:
    if reach == NO_PRICE:
        return
    # From here on, prices are signed as the resting side's are.
    down_to = -reach
    midpoint = _midpoint_within(order, down_to)
    if not is_conditional:
        _sweep(state, order, down_to, midpoint, 0)
    elif can_fill(order, _least(order), down_to, midpoint):
        defer_checks(state)
        _sweep(state, order, down_to, midpoint, _least(order))
        run_deferred_checks(state)
    else:
        return
    if order.book.limits is not None and order.is_restricted() and not type_of(order).trades_at_midpoint():
        # Its trades may have lowered the bid that it must stay above.
        while order.tradable() and (further := ceiling.reach(order)) > reach:
            reach = further
            _sweep(state, order, -reach, midpoint, 0)


def _trade_with_quotes_too(state: State, order: WorkingOrder) -> None:
    """Trades an arriving order against both this book's orders and the recorded quotes, best price first."""
    is_conditional = order.instructions.is_conditional
    if is_conditional and not _can_fill_with_quotes(order):
        return
    if is_conditional:
        defer_checks(state)
    while order.tradable() and may_take_quote(order):
        _trade_on_book(state, order, order.book_side.away_offer, False)
        if order.tradable():
            take_quote(state, order)
    _trade_on_book(state, order, ceiling.reach(order), False)
    if is_conditional:
        run_deferred_checks(state)


def _can_fill_with_quotes(order: WorkingOrder) -> bool:
    contra = order.book.opposite(order.book_side)
    down_to = -(ceiling.reach(order) if order.instructions.is_pegged else order.limit_within_ceiling())
    quotes_down_to = down_to
    if order.owner.self_trade in (SelfTrade.CANCEL_NEWER, SelfTrade.CANCEL_BOTH):
        # The first order of its own that it meets would end it.
        for entry in order.book.allocation.in_turn(contra, down_to, NO_PRICE):
            if entry.order.owner is order.owner:
                quotes_down_to = max(quotes_down_to, entry.level.price + 1)
    wanted = _least(order) - quoted_size(contra, quotes_down_to)
    return wanted <= 0 or can_fill(order, wanted, down_to, _midpoint_within(order, down_to))


def _least(order: WorkingOrder) -> int:
    """Returns the least quantity that a FOK order, or one with a MinQty, must trade at once."""
    return order.leaves if order.instructions.is_fok else minimum(order)


def _midpoint_within(order: WorkingOrder, down_to: int) -> int:
    """Returns the midpoint if an arriving order could trade there, with MPL orders or as one, and otherwise
    NO_PRICE."""
    contra = order.book.opposite(order.book_side)
    if not (contra.midpoints.levels or type_of(order).trades_at_midpoint()):
        return NO_PRICE
    midpoint = order.book.midpoint(contra)
    return midpoint if down_to <= midpoint <= contra.band else NO_PRICE


def _sweep(state: State, order: WorkingOrder, down_to: int, midpoint: int, owed: int) -> None:
    """Matches an arriving order against resting orders in priority, until it is filled or has passed `down_to`.

    Kill switch checks that were put off run once the quantity that is `owed` has traded.
    """
    contra = order.book.opposite(order.book_side)
    allocation = order.book.allocation
    while wanted := order.tradable():
        entry = allocation.next_match(contra, down_to, midpoint, order.owner, wanted)
        if midpoint != NO_PRICE and entry is not None and not may_trade_with(order, entry):
            entry = first_large_enough(order, contra, down_to, midpoint)
        if entry is None:
            break
        resting = as_working(entry.order)
        if resting.owner is order.owner and order.owner.self_trade is not SelfTrade.ALLOW:
            prevent(state, order, resting)
            continue
        quantity, price = allocation.share_of(entry, wanted), entry.level.price
        causes = (allocation.why_it_traded(), Cause.TOOK_LIQUIDITY)
        if midpoint != NO_PRICE and (entry.level.floats or type_of(order).trades_at_midpoint()):
            price, causes = midpoint, (Cause.ADDED_AT_MIDPOINT, Cause.TOOK_AT_MIDPOINT)
        queue_refill(state, resting, entry)
        state.take(entry, quantity)
        if resting.is_recorded():
            resting.leaves -= quantity
            trade_with_playback(state, order, quantity, unsigned(min(price, contra.band)), causes[1])
        else:
            trade(state, resting, order, quantity, unsigned(price), causes)
        if owed > 0:
            owed -= quantity
            if owed <= 0:
                run_deferred_checks(state)
    allocation.finish()
