"""Today's fills, corrections and busts of some MPIDs are read back from the journal, a little at a time."""

import itertools
from collections.abc import Iterator
from typing import Final, NamedTuple

from exchange.engine import Engine
from exchange.events import OrderEvent, Step
from exchange.model.position import ENTRY, FILLS_KEPT
from exchange.model.terms import Side
from gateway.storage.audit_trail import read_rows
from gateway.storage.history import FIRST_STEPS, TRADE_STEPS, as_entered, exchange_of, read_history
from gateway.storage.recorder import Recorder
from gateway.storage.records import RECORDS

RECORDS_PER_TURN: Final = 200


class Execution(NamedTuple):
    """One side of a trade, or a correction or a bust of it. Executions sort by time."""

    time_ms: int
    trade_id: int
    exec_id: int
    ref_exec_id: int
    step: Step
    mpid: str
    symbol: str
    side: Side
    order_id: int
    cl_ord_id: str
    quantity: int
    price: int


def execution_of(event: OrderEvent) -> Execution:
    order = event.order
    ids = (event.time_ms, event.trade_id, event.exec_id, event.details.ref_exec_id, event.step)
    whose = (order.owner.name, order.instrument.symbol, event.side, order.id, event.cl_ord_id)
    return Execution(*ids, *whose, event.last_quantity, event.price)


def standing(executions: list[Execution]) -> list[Execution]:
    """Returns one order's fills as they now stand: on their corrected terms, and without those that were busted."""
    fills: dict[int, Execution] = {}
    for each in executions:
        if each.step is Step.FILL:
            fills[each.trade_id] = each
        elif (fill := fills.pop(each.trade_id, None)) and each.step is Step.CORRECTED:
            terms = fill._replace(quantity=each.quantity, price=each.price)
            fills[each.trade_id] = terms._replace(exec_id=each.exec_id, ref_exec_id=fill.ref_exec_id or fill.exec_id)
    return list(fills.values())


class TodaysExecutions:
    """Reads the executions that come after an ExecID, up to the moment at which it is made. Commit the batch first.

    The positions' logs give the IDs of today's trades, so only the stretch of the journal that has them is read.
    """

    def __init__(self, engine: Engine, recorder: Recorder, mpids: tuple[str, ...], symbol: str, after: int) -> None:
        """Prepares to read these MPIDs' executions in one symbol, or in all if `symbol` is empty."""
        self._engine = engine
        self._recorder = recorder
        self._mpids = mpids
        self._end = recorder.position
        last = engine.queries.last
        self.last_exec_id = last.exec_id
        self._trade_ids: set[int] = set()
        self._has_all_ids = True
        first = last.exec_id + 1
        for mpid in mpids:
            for name, position in engine.queries.participant(mpid).positions.items():
                if symbol in ("", name):
                    log = [trade_id for trade_id, _, _ in ENTRY.iter_unpack(position.entries())]
                    self._trade_ids.update(trade_id for trade_id in log if trade_id > 0)
                    if len(log) >= FILLS_KEPT:
                        self._has_all_ids = False
                        first = min(first, position.first_trade_id)
        self._after = max(after, last.exec_id_yesterday, min([first, *self._trade_ids]) - 1)
        self._unseen = {trade_id for trade_id in self._trade_ids if trade_id > self._after}

    def is_whole(self) -> bool:
        """Returns whether `by_order` has found every trade that the positions know of."""
        return not self._unseen

    def by_order(self) -> Iterator[list[Execution]]:
        """Yields each order's executions, oldest first. An empty list marks a point at which other work may run."""
        position = self._start() if self._after < self.last_exec_id else self._end
        done: set[int] = set()
        journal = self._recorder.journal
        for count in itertools.count(1):
            position = max(position, journal.first_position)
            data = journal.read(position) if position < self._end else None
            if data is None:
                return
            position = journal.position_after(position, data)
            for row in read_rows(RECORDS.decode(data).audit_trail):
                is_wanted = row.step in TRADE_STEPS and (row.related in self._trade_ids or not self._has_all_ids)
                if is_wanted and row.exec_id > self._after and row.order_id not in done:
                    done.add(row.order_id)
                    yield self._of_order(row.order_id)
            if count % RECORDS_PER_TURN == 0:
                yield []

    def _start(self) -> int:
        """Returns a position that is before the first execution wanted, by a binary search of the orders' last steps.

        Orders do not end in turn, but any record that is old enough is a safe place to start.
        """
        start = self._recorder.journal.first_position
        low, high = 0, self._engine.queries.last.order_id + 1
        while high - low > 1:
            middle = (low + high) // 2
            position = self._recorder.orders.get(middle)
            record = self._recorder.read(position) if position else None
            if record is None:
                low = middle
            elif 0 < max(row.exec_id for row in read_rows(record.audit_trail)) <= self._after:
                low = middle
                start = max(start, position)
            else:
                high = middle
        return start

    def _of_order(self, order_id: int) -> list[Execution]:
        """Returns an order's executions, or none if it is another MPID's or the journal no longer says whose it is.

        The positions also know of other linked exchanges' trades. Those are counted as found, but left out.
        """
        key = exchange_of(self._engine, self._recorder, order_id)
        order = self._engine.at(key).queries.open_order(order_id)
        if order is not None and order.owner.name not in self._mpids:
            return []
        history = read_history(self._recorder, order_id, None)
        if history and history[0].row.step in FIRST_STEPS:
            _, cl_ord_id, mpid, symbol, side, *_ = as_entered(history[0].command, history[0].row)
        elif order is not None:
            cl_ord_id, mpid, symbol, side = order.cl_ord_id, order.owner.name, order.instrument.symbol, order.side
        else:
            return []
        executions = []
        latest: dict[int, int] = {}
        for row, details, *_ in history if mpid in self._mpids else []:
            if row.step == Step.REPLACED:
                cl_ord_id = details.cl_ord_id or cl_ord_id
                side = details.side or side
            elif row.step in TRADE_STEPS:
                ids = (row.time_ms, row.related, row.exec_id, latest.get(row.related, 0), Step(row.step))
                latest[row.related] = row.exec_id
                if self._after < row.exec_id <= self.last_exec_id:
                    executions.append(
                        Execution(*ids, mpid, symbol, side, order_id, cl_ord_id, row.last_quantity, row.price)
                    )
                    if row.step == Step.FILL:
                        self._unseen.discard(row.related)
        return executions if key == self._engine.key else []
