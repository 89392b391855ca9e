"""Every trade, bust and correction in a journal can be read here, without running the engine."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from exchange.commands import AmendTrade
from exchange.events import Step
from exchange.model.causes import Cause, is_with_scenario
from exchange.model.order import Status
from exchange.model.terms import Side
from gateway.settings.own_names import PLAYBACK_MPID, SCENARIO_MPID
from gateway.storage.audit_trail import Row, read_rows
from gateway.storage.file_journal import JournalReader
from gateway.storage.history import FIRST_STEPS, TRADE_STEPS, OrderAsEntered, as_entered, details_of
from gateway.storage.records import SNAPSHOTS, Record, StepDetails
from gateway.storage.recovery import decode_record

FINISHED = (Status.FILLED, Status.CANCELLED, Status.EXPIRED, Status.REJECTED, Status.DONE_FOR_DAY)


@dataclass(frozen=True)
class Party:
    order_id: int
    exec_id: int
    cl_ord_id: str
    mpid: str


SCENARIO = Party(0, 0, "", SCENARIO_MPID)
PLAYBACK = Party(0, 0, "", PLAYBACK_MPID)


@dataclass(frozen=True)
class Trade:
    time_ms: int
    trade_id: int
    step: Step
    symbol: str
    price: int
    quantity: int
    market: str
    """The away market, if the fill was routed there. Such a trade has only one party here."""
    buy: Party | None
    sell: Party | None


def read_trades(reader: JournalReader, start: int) -> Iterator[Trade]:
    """Yields every trade, bust and correction in the journal from `start`, which must be the journal's beginning or a
    snapshot's position."""
    known, scripted = _open_at(reader, start)
    for position, data in reader.records_from(start):
        record = decode_record(position, data)
        by_row = {each.row: each for each in record.details}
        sides = []
        for number, row in enumerate(read_rows(record.audit_trail)):
            details = by_row.get(number, StepDetails(number))
            entered = _track_order(known, scripted, record, row, details)
            if row.step in TRADE_STEPS:
                sides.append((row, details, entered))
        for _, group in groupby(sides, lambda side: _trade_key(side[0])):
            yield _trade(list(group))


def _trade_key(row: Row) -> tuple[int, int, int]:
    """Returns a key that the audit rows of a trade's two sides share. A scripted step also has its ExecID in the key,
    since a scenario may fill, correct and bust within one command."""
    return row.command, row.related, row.exec_id if row.cause == Cause.SCRIPTED else 0


def _open_at(reader: JournalReader, start: int) -> tuple[dict[int, OrderAsEntered], set[int]]:
    """Returns the orders in the snapshot at `start`, by ID, and the IDs of those that a scenario controls."""
    if start not in reader.snapshot_positions():
        return {}, set()
    home = SNAPSHOTS.decode(reader.snapshot(start)).engine
    exchanges = [home, *home.linked.values()]
    scripts = [script for saved in exchanges if saved.scripts for script in saved.scripts.scripts]
    orders = [(each.session, order) for saved in exchanges for each in saved.blotters for order in each.orders]
    orders += [script.finished[:2] for script in scripts if script.finished]
    return {order.id: details_of(session, order) for session, order in orders}, {script.order_id for script in scripts}


def _track_order(
    known: dict[int, OrderAsEntered], scripted: set[int], record: Record, row: Row, details: StepDetails
) -> OrderAsEntered:
    """Returns the details of the order that an audit row belongs to, and updates `known` and `scripted`. An order stays
    in `known` while it is open, or for good if it is scripted, since a scenario can add steps after its end."""
    command = record.commands[row.command]
    if row.step == Step.RECEIVED:
        scripted.add(row.order_id)
    if row.step in FIRST_STEPS and row.order_id not in known:
        entered = as_entered(command, row)
    elif isinstance(command, AmendTrade) and row.order_id not in known:
        entered = next(details_of(side.session, side.order) for side in command.sides if side.order.id == row.order_id)
    else:
        entered = known.pop(row.order_id)
    if row.step == Step.REPLACED:
        entered = entered._replace(cl_ord_id=details.cl_ord_id)
    if row.status not in FINISHED or row.order_id in scripted:
        known[row.order_id] = entered
    return entered


def _trade(sides: list[tuple[Row, StepDetails, OrderAsEntered]]) -> Trade:
    """Builds one trade from its sides' audit rows. A scenario or playback stands in for a missing counterparty."""
    parties = {
        each.side is Side.BUY: Party(row.order_id, row.exec_id, each.cl_ord_id, each.mpid) for row, _, each in sides
    }
    row, details, entered = sides[0]
    if is_with_scenario(Cause(row.cause)) or row.cause == Cause.SCRIPTED:
        parties[entered.side is not Side.BUY] = SCENARIO
    elif len(sides) == 1 and row.step == Step.FILL and not details.market:
        parties[entered.side is not Side.BUY] = PLAYBACK
    return Trade(
        time_ms=row.time_ms,
        trade_id=row.related,
        step=Step(row.step),
        symbol=entered.symbol,
        price=row.price,
        quantity=row.last_quantity,
        market=details.market,
        buy=parties.get(True),
        sell=parties.get(False),
    )
