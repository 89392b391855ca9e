"""An order is saved as plain data for snapshots, and for busts, which bring a finished order back."""

from typing import Final

from exchange.commands import NewOrder, TradeSide
from exchange.model.causes import Cause
from exchange.model.order import Cap, Stage, Status
from exchange.model.saved import SavedOrder, SavedPosting, SavedReplacement, SavedWave
from exchange.model.terms import Side
from exchange.order_types.seek_and_srch import Routable
from exchange.order_types.table import instructions_for, type_of
from exchange.state.listing import book_or_stand_in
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
        save_replacement(wave.replacement, side),
        None if wave.posting is None else _save_posting(wave.posting),
        0 if wave.ending is None else wave.ending.value,
    )


def save_replacement(new: NewOrder | None, side: Side) -> SavedReplacement | None:
    if new is None:
        return None
    return SavedReplacement(new.quantity, new.limit, new.terms, None if new.side is side else new.side, new.echo)


def restore_replacement(order: WorkingOrder, cl_ord_id: str, new: SavedReplacement | None) -> NewOrder | None:
    if new is None:
        return None
    mpid, symbol, side = order.owner.name, order.instrument.symbol, new.new_side or order.side
    return NewOrder(0, order.session, cl_ord_id, mpid, symbol, side, new.quantity, new.limit, new.terms, new.echo)


def restore_order(state: State, session: str, saved: SavedOrder) -> WorkingOrder:
    """The order alone, on no book and in no blotter."""
    owner, book = state.participant(saved.mpid), book_or_stand_in(state, saved.symbol)
    order = WorkingOrder(saved.id, session, saved.cl_ord_id, owner, book, saved.side, instructions_for(saved.terms))
    order.other_cl_ord_ids, order.echo = saved.other_cl_ord_ids, saved.echo
    order.limit, order.quantity, order.quoted_size = saved.limit, saved.quantity, saved.quoted_size
    order.filled, order.filled_value = saved.filled, int(saved.filled_value)
    order.leaves = order.quantity - order.filled - saved.busted
    order.unit_value = saved.unit_value
    order.attach_ledgers(state.blotter(session).ledger)
    order.stamp, order.cap = saved.stamp, Cap(saved.cap)
    order.was_repriced = saved.was_repriced
    order.stage = Stage.USUAL if saved.pricing == _type_number(order) else STAGES.get(saved.pricing, Stage.USUAL)
    order.is_held, order.awaits_stop = saved.is_held, saved.awaits_stop
    order.wave = None if saved.wave is None else _restore_wave(order, saved.wave)
    order.status = order.open_status()
    return order


def order_of(state: State, side: TradeSide) -> WorkingOrder:
    """One side of a past trade: the order itself if the engine still has it, or else the finished one brought back."""
    order = state.blotter(side.session).open_order(side.order.id) or state.scripted.get(side.order.id)
    if order is None:
        order = restore_order(state, side.session, side.order)
        order.leaves, order.status = 0, Status(side.status)
    return order


def _restore_wave(order: WorkingOrder, saved: SavedWave) -> Wave:
    wave, posting = Wave(), saved.posting
    wave.quantity, wave.request_id = saved.quantity, saved.request_id
    wave.ending = Cause(saved.ending) if saved.ending else None
    wave.replacement = restore_replacement(order, saved.request_id, saved.replacement)
    if posting is not None:
        wave.posting = Posting(posting.working, posting.display, posting.stamp, posting.shown, posting.reserve_stamp)
    return wave


def save_timers(timers: Timers[WorkingOrder]) -> list[tuple[int, int]]:
    """Returns each running timer's OrderID and deadline, soonest first."""
    return [(order.id, deadline_ms) for order, deadline_ms in timers.in_order()]
