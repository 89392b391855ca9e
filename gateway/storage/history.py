"""An order's history, and the order itself once it has finished, read back from the journal."""

from dataclasses import dataclass

from exchange.book import Order, Status
from exchange.commands import Command, NewOrder
from exchange.events import Step
from exchange.listing import book_or_stand_in
from exchange.state import State
from gateway.storage.recorder import Recorder
from gateway.storage.records import Note
from gateway.storage.trail import Row, rows_of

MAX_STEPS = 10_000
"""Of one order, the latest this many are read."""


@dataclass(frozen=True)
class Entry:
    row: Row
    note: Note
    command: Command
    position: int


def read_history(recorder: Recorder, order_id: int, most: int | None = MAX_STEPS) -> list[Entry]:
    """Oldest first, as far back as the journal is kept. Commit the batch before asking."""
    runs: list[list[Entry]] = []
    count = 0
    position = recorder.orders.get(order_id)
    while position and (most is None or count < most) and (record := recorder.read(position)):
        notes = {note.row: note for note in record.notes}
        run = [
            Entry(row, notes.get(number, Note(number)), record.commands[row.command], position)
            for number, row in rows_of(record.trail, order_id)
        ]
        runs.append(run)
        count += len(run)
        position = run[0].row.previous if run and run[0].row.previous < position else 0
    return [entry for run in reversed(runs) for entry in run]


def find_order(state: State, recorder: Recorder, order_id: int) -> Order | None:
    """An open order itself, or a copy of a finished one as it ended."""
    return state.open_order(order_id) or _rebuild(state, read_history(recorder, order_id, None))


def _rebuild(state: State, history: list[Entry]) -> Order | None:
    if not history or history[0].row.step not in (Step.ACCEPTED, Step.REJECTED):
        return None
    request, last = history[0].command, history[-1].row
    assert isinstance(request, NewOrder)
    book = book_or_stand_in(state, request.symbol)
    order = Order(last.order_id, request.session, request.cl_ord_id, request.mpid, book, request.side, request.terms)
    order.spelling = request.spelling
    for entry in history:
        order.cl_ord_id = entry.note.cl_ord_id or order.cl_ord_id
        order.terms = entry.note.terms or order.terms
    order.state_size(last.quantity, last.limit or None)
    order.status, order.filled, order.leaves = Status(last.status), last.filled, last.leaves
    order.filled_value = last.average_price * last.filled
    return order
