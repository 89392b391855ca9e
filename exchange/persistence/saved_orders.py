"""An order is saved as plain data for snapshots, and for busts, which bring a finished order back.

A scripted order is saved with its place in its steps, and with its scenario, which may no longer be in force.
"""

from copy import deepcopy
from typing import Final

from exchange.commands import NewOrder, TradeSide
from exchange.events import Request
from exchange.model.causes import Cause
from exchange.model.order import Cap, Stage, Status
from exchange.model.prices import ANY_PRICE, NO_PRICE, unsigned
from exchange.model.saved import SavedOrder, SavedPosting, SavedReplacement, SavedScript, SavedScripts, SavedWave
from exchange.model.scenarios import Scenario
from exchange.model.terms import Side
from exchange.order_types.seek_and_srch import Routable
from exchange.order_types.table import instructions_for, type_of
from exchange.state.listing import book_or_stand_in
from exchange.state.script import Matchers, Script, StepCursor, actions_for
from exchange.state.state import State
from exchange.state.timers import Timers
from exchange.state.working_order import Posting, Wave, WorkingOrder

# A snapshot has one number for an order's type and its stage together.
LIMIT: Final = 0
ROUTABLE: Final = 1
WAITING: Final = 2
ALO: Final = 3
ISO: Final = 4
ISO_WITH_ALO: Final = 5
CHALLENGED: Final = 6
MPL: Final = 7
PEGGED: Final = 8
PEGGED_WITH_ALO: Final = 9
STAGE_NUMBERS: Final = {
    Stage.WAITING: WAITING,
    Stage.DONE_ROUTING: LIMIT,
    Stage.CHALLENGED: CHALLENGED,
    Stage.MOVES_AS_ALO: ALO,
}
STAGES: Final = {number: stage for stage, number in STAGE_NUMBERS.items()}


def save_order(order: WorkingOrder) -> SavedOrder:
    return SavedOrder(
        order.id,
        order.cl_ord_id,
        order.owner.name,
        order.instrument.symbol,
        order.side,
        order.instructions.terms,
        order.quantity,
        order.limit,
        order.unit_value,
        order.stamp,
        None if order.entry is None else _save_posting(order.posting()),
        _type_number(order) if order.stage is Stage.USUAL else STAGE_NUMBERS[order.stage],
        order.filled,
        str(order.filled_value) if order.filled_value else "0",
        order.other_cl_ord_ids,
        order.echo,
        order.quoted_size,
        order.is_held,
        order.awaits_stop,
        None if order.wave is None else _save_wave(order.wave, order.side),
        order.quantity - order.filled - order.leaves,
        order.cap.value,
        order.was_repriced,
        unsigned(order.arrival_near),
        unsigned(order.arrival_far),
    )


def _type_number(order: WorkingOrder) -> int:
    instructions = order.instructions
    if instructions.is_ordinary:
        return LIMIT
    if instructions.is_midpoint:
        return MPL
    if instructions.is_pegged:
        return PEGGED_WITH_ALO if instructions.is_alo else PEGGED
    if instructions.terms.intermarket_sweep:
        return ISO_WITH_ALO if instructions.is_alo else ISO
    if instructions.is_alo:
        return ALO
    return ROUTABLE if isinstance(type_of(order), Routable) else LIMIT


def _save_posting(posting: Posting) -> SavedPosting:
    return SavedPosting(posting.working, posting.display, posting.stamp, posting.shown, posting.reserve_stamp)


def _save_wave(wave: Wave, side: Side) -> SavedWave:
    return SavedWave(
        wave.quantity,
        wave.request_id,
        _save_replacement(wave.replacement, side),
        None if wave.posting is None else _save_posting(wave.posting),
        0 if wave.ending is None else wave.ending.value,
    )


def _save_replacement(new: NewOrder | None, side: Side) -> SavedReplacement | None:
    if new is None:
        return None
    return SavedReplacement(new.quantity, new.limit, new.terms, None if new.side is side else new.side, new.echo)


def _restore_replacement(order: WorkingOrder, cl_ord_id: str, new: SavedReplacement | None) -> NewOrder | None:
    if new is None:
        return None
    mpid = order.owner.name
    symbol = order.instrument.symbol
    side = new.new_side or order.side
    return NewOrder(0, order.session, cl_ord_id, mpid, symbol, side, new.quantity, new.limit, new.terms, new.echo)


def restore_order(state: State, session: str, saved: SavedOrder) -> WorkingOrder:
    """Rebuilds an order from its saved form, without putting it on a book or in a blotter."""
    owner = state.participant(saved.mpid)
    book = book_or_stand_in(state, saved.symbol)
    order = WorkingOrder(saved.id, session, saved.cl_ord_id, owner, book, saved.side, instructions_for(saved.terms))
    order.other_cl_ord_ids = saved.other_cl_ord_ids
    order.echo = saved.echo
    order.limit = saved.limit
    order.quantity = saved.quantity
    order.quoted_size = saved.quoted_size
    order.filled, order.filled_value = saved.filled, int(saved.filled_value)
    order.leaves = order.quantity - order.filled - saved.busted
    order.unit_value = saved.unit_value
    order.attach_ledgers(state.blotter(session).ledger)
    order.stamp = saved.stamp
    order.cap = Cap(saved.cap)
    order.was_repriced = saved.was_repriced
    order.arrival_near = saved.arrival_near * order.book_side.sign or NO_PRICE
    order.arrival_far = saved.arrival_far * order.book_side.sign or ANY_PRICE
    order.stage = Stage.USUAL if saved.pricing == _type_number(order) else STAGES.get(saved.pricing, Stage.USUAL)
    order.is_held = saved.is_held
    order.awaits_stop = saved.awaits_stop
    order.wave = None if saved.wave is None else _restore_wave(order, saved.wave)
    order.status = order.open_status()
    return order


def order_of(state: State, side: TradeSide) -> WorkingOrder:
    """Returns the order on one side of a past trade, which it rebuilds from the command if the engine has dropped
    it."""
    order = state.blotter(side.session).open_order(side.order.id) or state.scripted.get(side.order.id)
    if order is None:
        order = restore_order(state, side.session, side.order)
        order.leaves = 0
        order.status = Status(side.status)
    return order


def _restore_wave(order: WorkingOrder, saved: SavedWave) -> Wave:
    wave = Wave()
    posting = saved.posting
    wave.quantity = saved.quantity
    wave.request_id = saved.request_id
    wave.ending = Cause(saved.ending) if saved.ending else None
    wave.replacement = _restore_replacement(order, saved.request_id, saved.replacement)
    if posting is not None:
        wave.posting = Posting(posting.working, posting.display, posting.stamp, posting.shown, posting.reserve_stamp)
    return wave


def save_timers(timers: Timers[WorkingOrder]) -> list[tuple[int, int]]:
    """Returns each running timer's OrderID and deadline, soonest first."""
    return [(order.id, deadline_ms) for order, deadline_ms in timers.in_order()]


def save_scripts(state: State) -> SavedScripts | None:
    if state.matchers is None and not state.scripted:
        return None
    # A scenario with a long `nth` is slow to hash, so each is hashed once and not for each of its orders.
    scenarios = {id(order.its_script().scenario): order.its_script().scenario for order in state.scripted.values()}
    governing: dict[Scenario, int] = {}
    places = {key: governing.setdefault(scenario, len(governing)) for key, scenario in scenarios.items()}
    scripts = [_save_script(order, places[id(order.its_script().scenario)]) for order in state.scripted.values()]
    matchers = state.matchers or Matchers(())
    timers = save_timers(state.timers.scripts)
    return SavedScripts(matchers.scenarios, list(governing), scripts, timers, matchers.order_counts)


def _save_script(order: WorkingOrder, scenario_index: int) -> SavedScript:
    script = order.its_script()
    return SavedScript(
        order.id,
        scenario_index,
        [(cursor.request.value, cursor.place, cursor.until_ms) for cursor in script.cursors],
        None if script.pending is None else script.pending.value,
        script.request_id,
        _save_replacement(script.replacement, order.side),
        script.fills,
        script.ending_text,
        None if order.leaves else (order.session, save_order(order), order.status.value),
        script.memory,
        script.started,
    )


def restore_scripts(state: State, saved: SavedScripts, open_orders: dict[int, WorkingOrder]) -> None:
    state.set_scenarios(saved.in_force)
    if state.matchers is not None:
        state.matchers.order_counts = dict(saved.order_counts)
    for each in saved.scripts:
        if each.finished is None:
            order = open_orders[each.order_id]
        else:
            order = restore_order(state, each.finished[0], each.finished[1])
            order.status = Status(each.finished[2])
        order.script = _restore_script(order, each, saved.governing[each.scenario])
        if order.leaves:
            order.status = order.open_status()
        state.scripted[order.id] = order
    for order_id, deadline_ms in saved.timers:
        state.timers.scripts.start(state.scripted[order_id], deadline_ms)


def _restore_script(order: WorkingOrder, saved: SavedScript, scenario: Scenario) -> Script:
    script = Script(scenario)
    script.started = dict(saved.started)
    for request, place, until_ms in saved.runs:
        actions = actions_for(scenario, Request(request), saved.started.get(request, 1) - 1)
        cursor = StepCursor(actions, Request(request))
        cursor.place, cursor.until_ms = place, until_ms
        script.cursors.append(cursor)
    script.pending = None if saved.pending is None else Status(saved.pending)
    script.request_id = saved.request_id
    script.fills = list(saved.fills)
    script.ending_text = saved.ending_text
    script.memory = deepcopy(saved.memory)
    script.replacement = _restore_replacement(order, saved.request_id, saved.replacement)
    return script
