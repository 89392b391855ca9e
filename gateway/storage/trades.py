"""Every trade, bust and correction in a journal can be read here, without running the engine."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from exchange.commands import AmendTrade, Configure
from exchange.events import Step
from exchange.model.causes import Cause, is_with_scenario
from exchange.model.market import HOME, LINKED, Market
from exchange.model.order import Status
from exchange.model.terms import Side
from gateway.settings.own_names import PLAYBACK_MPID, SCENARIO_MPID
from gateway.storage.audit_trail import Row, read_rows
from gateway.storage.file_journal import JournalReader
from gateway.storage.history import FIRST_STEPS, TRADE_STEPS, OrderAsEntered, as_entered, details_of
from gateway.storage.linked_routes import routed_trades
from gateway.storage.records import SNAPSHOTS, Record, StepDetails
from gateway.storage.recovery import decode_record

FINISHED = (Status.FILLED, Status.CANCELLED, Status.EXPIRED, Status.REJECTED, Status.DONE_FOR_DAY)
Placed = tuple[str, OrderAsEntered]
"""An order's details, after the linked exchange that has it, or HOME."""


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
    """The away market, if the fill was routed there. At a simulated market, such a trade has only one party."""
    buy: Party | None
    sell: Party | None
    exchange: str = ""
    """Which of the linked exchanges it was on. It is empty if none was linked, and at a simulated market."""


def has_linked_exchanges(reader: JournalReader, start: int) -> bool:
    """Returns whether exchanges were linked at any time from `start`. Only records that name that mode are decoded."""
    mode = LINKED.encode()
    records = (decode_record(position, data) for position, data in reader.records_from(start) if mode in data)
    markets = (each.market for record in records for each in record.commands if isinstance(each, Configure))
    return any(market.linked_names() for market in markets) or bool(_open_at(reader, start)[2].linked_names())


def read_trades(reader: JournalReader, start: int) -> Iterator[Trade]:
    """Yields every trade, bust and correction in the journal from `start`, which must be the journal's beginning or a
    snapshot's position. A fill that was routed to a linked exchange is one trade, between the two clients' orders."""
    known, scripted, market = _open_at(reader, start)
    for position, data in reader.records_from(start):
        record = decode_record(position, data)
        by_row = {each.row: each for each in record.details}
        market = next((each.market for each in reversed(record.commands) if isinstance(each, Configure)), market)
        sides = []
        for number, row in enumerate(read_rows(record.audit_trail)):
            details = by_row.get(number, StepDetails(number))
            key, entered = _track_order(known, scripted, record, row, details)
            if row.step in TRADE_STEPS:
                sides.append((row, details, entered, key))
        names = market.exchange_names()
        trades = [_trade(list(group), names) for _, group in groupby(sides, lambda side: _trade_key(side[0]))]
        yield from _join_routes(record, trades) if names else trades


def _join_routes(record: Record, trades: list[Trade]) -> list[Trade]:
    """Makes one trade of the two ends of each routed fill, and of each bust or correction of one."""
    origins = {target: origin for origin, target in routed_trades(record).items()}
    # Only the two ends of a routed fill are ever amended in one record, and the linked exchange's comes first.
    amended = [each.trade_id for each in record.commands if isinstance(each, AmendTrade)]
    origins |= dict(zip(amended[::2], amended[1::2], strict=False))
    by_id = {trade.trade_id: trade for trade in reversed(trades)}
    ends = {target: by_id[origin] for target, origin in origins.items() if origin in by_id}
    at_origin = {id(end) for end in ends.values()}
    joined = []
    for trade in trades:
        end = ends.get(trade.trade_id)
        if end is not None:
            market = trade.exchange if end.market else ""
            joined.append(replace(trade, market=market, buy=end.buy or trade.buy, sell=end.sell or trade.sell))
        elif id(trade) not in at_origin:
            joined.append(trade)
    return joined


def _trade_key(row: Row) -> tuple[int, int, int]:
    """Returns a key that the audit rows of a trade's two sides share. A scripted step also has its ExecID in the key,
    since a scenario may fill, correct and bust within one command."""
    return row.command, row.related, row.exec_id if row.cause == Cause.SCRIPTED else 0


def _open_at(reader: JournalReader, start: int) -> tuple[dict[int, Placed], set[int], Market]:
    """Returns the orders in the snapshot at `start` by ID, the IDs of the scripted ones, and the market."""
    if start not in reader.snapshot_positions():
        return {}, set(), Market()
    home = SNAPSHOTS.decode(reader.snapshot(start)).engine
    known: dict[int, Placed] = {}
    scripted: set[int] = set()
    for key, saved in {HOME: home, **home.linked}.items():
        scripts = saved.scripts.scripts if saved.scripts else []
        orders = [(each.session, order) for each in saved.blotters for order in each.orders]
        orders += [script.finished[:2] for script in scripts if script.finished]
        known |= {order.id: (key, details_of(session, order)) for session, order in orders}
        scripted |= {script.order_id for script in scripts}
    return known, scripted, home.market


def _track_order(
    known: dict[int, Placed], scripted: set[int], record: Record, row: Row, details: StepDetails
) -> Placed:
    """Returns the details of the order that an audit row belongs to, and updates `known` and `scripted`. An order stays
    in `known` while it is open, or for good if it is scripted, since a scenario can add steps after its end."""
    command = record.commands[row.command]
    key = record.markets.get(row.command, HOME)
    if row.step == Step.RECEIVED:
        scripted.add(row.order_id)
    if row.step in FIRST_STEPS and row.order_id not in known:
        entered = as_entered(command, row)
    elif isinstance(command, AmendTrade) and row.order_id not in known:
        entered = next(details_of(side.session, side.order) for side in command.sides if side.order.id == row.order_id)
    else:
        key, entered = known.pop(row.order_id)
    if row.step == Step.REPLACED:
        entered = entered._replace(cl_ord_id=details.cl_ord_id)
    if row.status not in FINISHED or row.order_id in scripted:
        known[row.order_id] = (key, entered)
    return key, entered


def _trade(sides: list[tuple[Row, StepDetails, OrderAsEntered, str]], names: list[str]) -> Trade:
    """Builds one trade from its sides' audit rows. A scenario or playback stands in for a missing counterparty.

    `names` are those of the linked exchanges, the home exchange first.
    """
    parties = {
        each.side is Side.BUY: Party(row.order_id, row.exec_id, each.cl_ord_id, each.mpid) for row, _, each, _ in sides
    }
    row, details, entered, key = sides[0]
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
        exchange=(key or names[0]) if names and len(parties) == 2 else "",
    )
