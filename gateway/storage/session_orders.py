"""Some sessions' orders and fills since the last reset are read back from the journal, a little at a time.

The engine cannot say what a session holds: it keeps positions by MPID, and forgets finished orders.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from exchange.commands import CancelOrder, MassQuote, ReplaceOrder
from exchange.engine import Engine
from exchange.events import Step
from exchange.model.market import HOME
from exchange.model.terms import Side
from gateway.storage.audit_trail import Row, read_rows
from gateway.storage.history import FIRST_STEPS, TRADE_STEPS, OrderAsEntered, as_entered, read_history
from gateway.storage.recorder import Recorder
from gateway.storage.records import RECORDS, Record

BYTES_PER_TURN = 1 << 16


@dataclass
class TrackedOrder:
    """An order, or one side of a quote, with its fills as they now stand."""

    entered: OrderAsEntered
    is_quote: bool
    leaves: int
    key: str
    """The linked exchange that has it, or HOME."""
    fills: dict[int, tuple[int, int]] = field(default_factory=dict)
    """The quantity and price of each trade, by its ID. A bust leaves a quantity of zero."""

    @property
    def sign(self) -> int:
        return 1 if self.entered.side is Side.BUY else -1

    @property
    def filled(self) -> int:
        return sum(quantity for quantity, _ in self.fills.values())

    @property
    def filled_value(self) -> int:
        return sum(quantity * price for quantity, price in self.fills.values())


class SessionOrders:
    """The orders of some MPIDs, whichever session sent them, as they stood when this was made. Commit the batch first,
    and then run `read` to its end."""

    def __init__(self, engine: Engine, recorder: Recorder, mpids: Collection[str], sessions: Mapping[str, str]) -> None:
        """`sessions` has the exchange of each that trades for the MPIDs. Their orders may be older than the journal."""
        queries = engine.queries
        self.by_id: dict[int, TrackedOrder] = {}
        self.by_name: dict[tuple[str, str], TrackedOrder] = {}
        """The latest order that each session and ClOrdID has named, even in a request that was refused."""
        self.multipliers: dict[str, int] = {}
        self._mpids = mpids
        self._journal = recorder.journal
        self._end = recorder.position
        self._first_id = recorder.orders.first_id
        self._start = self._journal.first_position
        first = read_history(recorder, self._first_id, None)[:1]
        if self._first_id > queries.last.order_id:
            self._start = self._end
        elif first and first[0].row.step in FIRST_STEPS:
            self._start = first[0].position
        self._first_trades: set[int] = set()
        self._held: dict[tuple[str, str], int] = {}
        for mpid in mpids:
            for symbol, position in queries.participant(mpid).positions.items():
                self.multipliers[symbol] = position.multiplier
                self._first_trades.add(position.first_trade_id)
                if queries.is_listed(symbol):
                    self._held[mpid, symbol] = position.quantity
        for session, key in sessions.items():
            for order in engine.at(key).queries.open_orders(session):
                names = (session, order.cl_ord_id, order.owner.name, order.instrument.symbol)
                entered = OrderAsEntered(*names, order.side, order.instructions.terms, order.echo)
                tracked = TrackedOrder(entered, order.is_quote(), order.leaves, key)
                self._add(order.id, tracked)
                self.by_name.update(((session, name), tracked) for name in order.other_cl_ord_ids or ())

    def read(self) -> Iterator[None]:
        """Reads the journal, and yields at each point where other work may run."""
        position = paused_at = self._start
        while (position := max(position, self._journal.first_position)) < self._end:
            data = self._journal.read(position)
            if data is None:
                return
            self._read_record(position, RECORDS.decode(data))
            position = self._journal.position_after(position, data)
            if position - paused_at > BYTES_PER_TURN:
                paused_at = position
                yield

    def is_whole(self) -> bool:
        """Returns whether the fills that were read account for the MPIDs' positions, so that none has been trimmed."""
        held: Counter[tuple[str, str]] = Counter()
        unseen = set(self._first_trades)
        for order in self.by_id.values():
            held[order.entered.mpid, order.entered.symbol] += order.sign * order.filled
            unseen.difference_update(order.fills)
        return not unseen and all(held[key] == quantity for key, quantity in self._held.items())

    def _read_record(self, position: int, record: Record) -> None:
        seen: set[int] = set()
        for row in read_rows(record.audit_trail):
            if row.order_id < self._first_id:  # It is from before the last reset.
                continue
            command = record.commands[row.command]
            # An order that a scenario has received is accepted or rejected later, by whatever command comes then.
            if row.step in FIRST_STEPS and row.previous in (0, position) and row.order_id not in seen:
                key = record.markets.get(row.command, HOME)
                self._add(row.order_id, TrackedOrder(as_entered(command, row), isinstance(command, MassQuote), 0, key))
            seen.add(row.order_id)
            if order := self.by_id.get(row.order_id):
                self._apply(order, row)
        for command in record.commands:
            if isinstance(command, CancelOrder | ReplaceOrder):
                request = command.replacement if isinstance(command, ReplaceOrder) else command
                if order := self.by_name.get((request.session, command.orig_cl_ord_id)):
                    self.by_name[request.session, request.cl_ord_id] = order

    def _add(self, order_id: int, order: TrackedOrder) -> None:
        if order.entered.mpid in self._mpids:
            self.by_id[order_id] = self.by_name[order.entered.session, order.entered.cl_ord_id] = order

    def _apply(self, order: TrackedOrder, row: Row) -> None:
        order.leaves = row.leaves
        if row.step in TRADE_STEPS:
            order.fills[row.related] = (0 if row.step == Step.BUSTED else row.last_quantity, row.price)
