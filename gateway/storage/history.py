"""An order's history is read back from the journal, and so is the order itself once it has finished."""

from typing import NamedTuple

from exchange.commands import Command, MassQuote, NewOrder
from exchange.engine import Engine
from exchange.events import Step
from exchange.model.market import HOME
from exchange.model.order import Order, Status
from exchange.model.saved import SavedOrder
from exchange.model.terms import Side, Terms
from exchange.queries import Queries, instructions_for
from gateway.storage.audit_trail import Row, rows_of
from gateway.storage.recorder import Recorder
from gateway.storage.records import StepDetails

TRADE_STEPS = (Step.FILL, Step.CORRECTED, Step.BUSTED)
FIRST_STEPS = (Step.ACCEPTED, Step.REJECTED, Step.RECEIVED)
MAX_STEPS = 10_000
"""An order's history shows about this many of its latest steps, for as long as the journal holds them."""


class OrderAsEntered(NamedTuple):
    session: str
    cl_ord_id: str
    mpid: str
    symbol: str
    side: Side
    terms: Terms
    echo: str


class Entry(NamedTuple):
    """One step of an order's history, with the command that caused it and the position of its journal record."""

    row: Row
    details: StepDetails
    command: Command
    position: int
    key: str
    """The linked exchange that the command was for, or HOME. On an order's first step, that is the order's own."""


def read_history(recorder: Recorder, order_id: int, most: int | None = MAX_STEPS) -> list[Entry]:
    """Returns about `most` of an order's latest steps from the journal, oldest first. Steps that are trimmed or not yet
    committed are missing, so commit the batch first."""
    runs: list[list[Entry]] = []
    count = 0
    position = recorder.orders.get(order_id)
    while position and (most is None or count < most) and (record := recorder.read(position)):
        by_row = {each.row: each for each in record.details}
        run = [
            Entry(
                row,
                by_row.get(number, StepDetails(number)),
                record.commands[row.command],
                position,
                record.markets.get(row.command, HOME),
            )
            for number, row in rows_of(record.audit_trail, order_id)
        ]
        runs.append(run)
        count += len(run)
        position = run[0].row.previous if run and run[0].row.previous < position else 0
    return [entry for run in reversed(runs) for entry in run]


def find_order(queries: Queries, recorder: Recorder, order_id: int) -> Order | None:
    """Returns the live order with this ID, or a finished one rebuilt from the journal, or None if it is unknown."""
    kept = queries.open_order(order_id) or queries.scripted_order(order_id)
    return kept or _rebuild(queries, read_history(recorder, order_id, None))


def exchange_of(engine: Engine, recorder: Recorder, order_id: int) -> str:
    """Returns the name of the linked exchange that has or had an order, or else HOME."""
    engines = engine.all()
    if len(engines) == 1:
        return HOME
    for each in engines:
        if each.queries.open_order(order_id) or each.queries.scripted_order(order_id):
            return each.key
    history = read_history(recorder, order_id, None)
    return history[0].key if history and any(each.key == history[0].key for each in engines) else HOME


def trades_in(history: list[Entry]) -> dict[int, Entry]:
    """Maps each trade ID in an order's history to that trade's latest step: its fill, a correction or a bust."""
    return {entry.row.related: entry for entry in history if entry.row.step in TRADE_STEPS}


def _rebuild(queries: Queries, history: list[Entry]) -> Order | None:
    """Reconstructs a finished order from its history, or returns None if its first step has been trimmed."""
    if not history or history[0].row.step not in FIRST_STEPS:
        return None
    order = _new_order(queries, history[0])
    last = history[-1].row
    for entry in history:
        if entry.details.cl_ord_id and entry.row.step in (Step.REPLACED, Step.CANCELLED):
            order.other_cl_ord_ids = order.other_cl_ord_ids or []
            order.other_cl_ord_ids.append(order.cl_ord_id)
            order.cl_ord_id = entry.details.cl_ord_id
        if entry.details.terms is not None:
            order.instructions = instructions_for(entry.details.terms)
            order.side = entry.details.side or order.side
            order.echo = entry.details.echo or order.echo
    order.set_size(last.quantity, last.limit or None)
    order.status = Status(last.status)
    order.filled = last.filled
    order.leaves = last.leaves
    standing = [entry.row for entry in trades_in(history).values() if entry.row.step != Step.BUSTED]
    order.filled_value = sum(row.last_quantity * row.price for row in standing)
    return order


def as_entered(command: Command, first: Row) -> OrderAsEntered:
    """Returns an order's or a quote side's original details, from its first audit row and the command behind it."""
    if isinstance(command, MassQuote):
        quoted = command.entries[first.related // 2]
        side = Side.SELL if first.related % 2 else Side.BUY
        return OrderAsEntered(command.session, quoted.entry_id, command.mpid, quoted.symbol, side, Terms(), quoted.echo)
    assert isinstance(command, NewOrder)
    return details_of(command.session, command)


def details_of(session: str, order: NewOrder | SavedOrder) -> OrderAsEntered:
    """Returns the owner, symbol, side and terms of a new order, or of one that a snapshot or a command has stored."""
    return OrderAsEntered(session, order.cl_ord_id, order.mpid, order.symbol, order.side, order.terms, order.echo)


def _new_order(queries: Queries, first: Entry) -> Order:
    row = first.row
    entered = as_entered(first.command, row)
    order = queries.blank_order(
        row.order_id, entered.session, entered.mpid, entered.symbol, entered.side, entered.terms
    )
    order.cl_ord_id = entered.cl_ord_id
    order.echo = entered.echo
    order.quoted_size = row.quantity if isinstance(first.command, MassQuote) else 0
    return order
