"""Execution quality: each MPID's orders, fills and fees, its price improvement, effective spread and markouts.

A markout needs no timer. A midpoint changes only while a command, a timer or a recorded row runs, so the markouts that
are due are taken whenever the clock moves, before anything happens at the new time.
"""

from itertools import chain

from librt.vecs import append

from exchange.model.causes import Cause, took_liquidity
from exchange.model.hours import NEVER
from exchange.model.order import Status
from exchange.model.scorecard import HORIZONS_MS, MAX_WAITING_GROUPS, REMOVAL, Average, FillGroup, Scorecard
from exchange.state import positions
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


def score_order(state: State, order: WorkingOrder) -> None:
    """Counts an order, or a side of a quote, that has been accepted."""
    if state.rules.keeps_scorecards:
        card = order.owner.scorecard
        card.orders += 1
        card.ordered += order.leaves


def score_replace(state: State, order: WorkingOrder, quantity: int) -> None:
    """Counts the change of size of an order that is about to be replaced with this total quantity."""
    if state.rules.keeps_scorecards:
        order.owner.scorecard.ordered += quantity - order.quantity


def note_arrival(state: State, order: WorkingOrder) -> None:
    """Gives an order the present PBBO, against which its fills that remove liquidity will be measured."""
    if state.rules.keeps_scorecards:
        order.arrival_near = order.book_side.best_protected()
        order.arrival_far = -order.book.opposite(order.book_side).best_protected()


def score_fill(
    state: State, order: WorkingOrder, quantity: int, price: int, cause: Cause, trade_id: int, fee: int
) -> None:
    if not state.rules.keeps_scorecards:
        return
    card = order.owner.scorecard
    card.filled += quantity
    card.fees += fee
    sign = order.book_side.sign
    paid = quantity * price if sign > 0 else -(quantity * price)
    if took_liquidity(cause) or cause is Cause.FILLED_AWAY:
        card.add_removal(quantity, paid, order.arrival_near, order.arrival_far)
        card.log_removal(trade_id, order.arrival_near, order.arrival_far)
    group = order.mpid_tally.fill_group
    if group is None or group.time_ms != state.now_ms:
        if state.markouts.waiting_count >= MAX_WAITING_GROUPS:
            return
        group = FillGroup(order.owner.name, order.instrument.symbol, state.now_ms, trade_id)
        order.mpid_tally.fill_group = group
        state.markouts.queue(group)
    group.last_trade_id = trade_id
    group.add(quantity, sign, paid)


def score_amendment(state: State, order: WorkingOrder, trade_id: int, quantity: int, value: int, fee: int) -> None:
    """Applies a bust or a correction, given what it adds to a fill's quantity, value and fee.

    The averages are mended only while the fill's PBBO and its group are still kept.
    """
    if not state.rules.keeps_scorecards or trade_id <= state.last.exec_id_unscored:
        return
    card = order.owner.scorecard
    card.filled += quantity
    card.fees += fee
    sign = order.book_side.sign
    markouts = state.markouts
    for group in chain(*[reversed(groups) for groups in (*markouts.waiting, markouts.finished)]):
        is_own = group.mpid == order.owner.name and group.symbol == order.instrument.symbol
        if is_own and group.first_trade_id <= trade_id <= group.last_trade_id:
            _mark_out_again(card, group, -1)
            group.add(quantity, sign, value * sign)
            _mark_out_again(card, group, 1)
            break
    for logged_id, near, far in REMOVAL.iter_unpack(card.removals()):
        # An MPID that traded with itself has both sides of the trade, and the sign tells which removed liquidity.
        if logged_id == trade_id and far * sign > 0:
            card.add_removal(quantity, value * sign, near, far)


def _mark_out_again(card: Scorecard, group: FillGroup, times: int) -> None:
    for horizon, midpoint in enumerate(group.midpoints):
        group.mark_out(card.markouts[horizon], midpoint, times)


def take_markouts(state: State, time_ms: int) -> None:
    """Takes the markouts that are due by this time. Call it before anything happens at that time."""
    markouts = state.markouts
    for horizon, groups in enumerate(markouts.waiting):
        horizon_ms = HORIZONS_MS[horizon]
        while groups and groups[0].time_ms + horizon_ms <= time_ms:
            group = groups.popleft()
            midpoint = positions.midpoint(state.books.get(group.symbol))
            group.mark_out(state.participants[group.mpid].scorecard.markouts[horizon], midpoint)
            group.midpoints = append(group.midpoints, midpoint)
            markouts.waiting_count -= 1
            markouts.queue(group)
    markouts.due_ms = NEVER
    for horizon, groups in enumerate(markouts.waiting):
        if groups:
            markouts.due_ms = min(markouts.due_ms, groups[0].time_ms + HORIZONS_MS[horizon])


def markouts_at(state: State, time_ms: int) -> dict[str, list[Average]]:
    """Returns each MPID's markouts as they will be once the clock reaches this time, and changes nothing."""
    averages = {
        mpid: [Average(each.quantity, each.total) for each in owner.scorecard.markouts]
        for mpid, owner in state.participants.items()
    }
    for horizon, horizon_ms in enumerate(HORIZONS_MS):
        for groups in state.markouts.waiting[: horizon + 1]:
            for group in groups:
                if group.time_ms + horizon_ms > time_ms:
                    break
                group.mark_out(averages[group.mpid][horizon], positions.midpoint(state.books.get(group.symbol)))
    return averages


def start_day(state: State) -> None:
    """Forgets what was kept only for busts, since yesterday's trades cannot be amended."""
    state.markouts.finished.clear()
    for owner in state.participants.values():
        owner.scorecard.set_removals(b"")


def start_scoring(state: State) -> None:
    """Starts the scorecards at an upgrade. What is open counts as ordered, so that no fill rate can pass 100%."""
    state.last.exec_id_unscored = state.last.exec_id
    for order in state.open_orders():
        if order.status is not Status.PENDING_NEW:
            score_order(state, order)
