"""Firms and MPIDs are saved in a snapshot too. What they have open is counted again from their orders.

A position is saved as it stood before the fills that it keeps, and loading replays those.
"""

from exchange.model.ledger import Ledger
from exchange.model.participants import Firm, Participant, Party
from exchange.model.position import ENTRY, Holding, Position
from exchange.model.quote_counters import Counters, Execution
from exchange.model.risk_settings import PreTradeLimits
from exchange.model.saved import SavedParticipant, SavedParty, SavedPosition
from exchange.persistence.saved_quality import restore_scorecard, save_scorecard
from exchange.risk.kill_switch import arm
from exchange.state.state import State


def save_party(party: Party) -> SavedParty:
    return SavedParty(
        party.name,
        party.quote_limits,
        party.incident_limit,
        party.incidents_ms,
        party.is_qrm_blocked,
        list(party.reactivations),
    )


def save_participant(state: State, owner: Participant) -> SavedParticipant:
    return SavedParticipant(
        party=save_party(owner),
        firm="" if owner.firm is None else owner.firm.name,
        is_market_maker=owner.is_market_maker,
        self_trade=owner.self_trade,
        pre_trade=owner.ledger.limits,
        bought=save_executed(owner.ledger, True),
        sold=save_executed(owner.ledger, False),
        kill_limit=owner.kill_limit,
        kill_basis=owner.kill_basis,
        warnings_given=owner.warnings_given,
        is_tripped=owner.is_tripped,
        quote_executions={
            root: [
                (each.time_ms, each.symbol, each.quantity, each.quoted_size, each.in_full)
                for each in counters.executions
            ]
            for root, counters in owner.counters.items()
        },
        quoted_series=[symbol for quotes in state.quotes.get(owner.name, {}).values() for symbol in quotes],
        disables_ports=owner.disables_ports,
        positions={
            symbol: _save_position(position) for symbol, position in owner.positions.items() if state.home is None
        },
        scorecard=save_scorecard(owner.scorecard),
    )


def save_executed(ledger: Ledger, is_buy: bool) -> dict[str, str]:
    values = {symbol: tally.bought if is_buy else tally.sold for symbol, tally in ledger.symbols.items()}
    return {symbol: str(values[symbol]) for symbol in sorted(values) if values[symbol]}


def restore_ledger(ledger: Ledger, limits: PreTradeLimits | None, bought: dict[str, str], sold: dict[str, str]) -> None:
    ledger.set_limits(limits)
    for is_buy, executed in ((True, bought), (False, sold)):
        for symbol, value in executed.items():
            ledger.of(symbol).add(is_buy, int(value), 0)


def restore_firm(state: State, saved: SavedParty) -> None:
    firm = state.firms[saved.name] = Firm(saved.name)
    _restore_party(firm, saved)


def restore_participant(state: State, saved: SavedParticipant) -> Participant:
    owner = state.participant(saved.party.name)
    _restore_party(owner, saved.party)
    state.set_firm(owner, saved.firm)
    owner.is_market_maker = saved.is_market_maker
    owner.self_trade = saved.self_trade
    restore_ledger(owner.ledger, saved.pre_trade, saved.bought, saved.sold)
    owner.positions |= {symbol: _restore_position(position) for symbol, position in saved.positions.items()}
    if saved.scorecard is not None:
        restore_scorecard(owner.scorecard, saved.scorecard)
    owner.disables_ports = saved.disables_ports
    owner.kill_limit, owner.kill_basis = saved.kill_limit, saved.kill_basis
    owner.warnings_given = saved.warnings_given
    owner.is_tripped = saved.is_tripped
    arm(owner)
    for root, executions in saved.quote_executions.items():
        owner.counters[root] = Counters(
            root, owner.quote_limits_in_force(root), [Execution(*each) for each in executions]
        )
    return owner


def _restore_party(party: Party, saved: SavedParty) -> None:
    party.quote_limits = dict(saved.quote_limits)
    party.incident_limit = saved.incident_limit
    party.incidents_ms = list(saved.incidents_ms)
    party.is_qrm_blocked = saved.is_qrm_blocked
    party.reactivations.extend(saved.reactivations)


def _save_position(position: Position) -> SavedPosition:
    before = position.before
    return SavedPosition(
        position.first_trade_id,
        str(position.fees),
        before.multiplier,
        before.quantity,
        str(before.cash),
        before.lot_size,
        str(before.lot_cost),
        before.last_price,
        position.entries(),
    )


def _restore_position(saved: SavedPosition) -> Position:
    before = Holding(saved.multiplier)
    before.quantity = saved.quantity
    before.cash = int(saved.cash)
    before.last_price = saved.last_price
    before.lot_size, before.lot_cost = saved.lot_size, int(saved.lot_cost)
    position = Position(saved.multiplier, saved.first_trade_id)
    position.fees = int(saved.fees)
    position.replay(before, list(ENTRY.iter_unpack(saved.entries)))
    return position
