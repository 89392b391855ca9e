"""New instruments, away markets, firms and sessions are added, and changed settings take their new values.

A setting that an operator has changed over HTTP stands until a reset, unless the file has changed that same setting
too. An away market that is removed loses its quotes, but routes that are out there still come back. A session that is
removed keeps its orders, and its sequence numbers in case it returns. A new `clock.start` applies at the next reset,
and until then a manual clock goes on from its stored time.
"""

from exchange.configuration import market_changes
from exchange.day.halts import halt_options_of_halted_stocks
from exchange.day.trading_day import apply_hours, start_day
from exchange.model.hours import NEVER, phase_at
from exchange.model.market import Market
from exchange.model.participants import Firm, Party
from exchange.model.prices import unsigned
from exchange.model.risk_settings import NO_LIMITS, FirmSettings, MpidSettings
from exchange.risk import kill_switch, quote_risk_monitor
from exchange.state.listing import list_instruments
from exchange.state.state import State


def configure(state: State, market: Market) -> None:
    if state.phase_ends_ms != NEVER and state.rules.adjusts_to_new_market:
        market_changes.apply(state, market)
    old = state.market
    state.market = market
    state.max_open_orders = market.max_open_orders
    if market.fees != state.fees:
        state.earlier_fees.append((state.last.exec_id, state.fees))
        state.fees = market.fees
    day, phase, _ = phase_at(market.calendar, state.now_ms)
    if state.phase_ends_ms == NEVER:
        state.phase = phase
        start_day(state, day)
    state.day = max(state.day, day)
    list_instruments(state)
    halt_options_of_halted_stocks(state)
    _away_markets(state, old, market)
    _firms(state, old, market)
    _mpids(state, old, market)
    _sessions(state, old, market)
    if market.scenarios != old.scenarios:
        state.set_scenarios(market.scenarios)
    apply_hours(state)


def _away_markets(state: State, old: Market, new: Market) -> None:
    running = state.away_markets
    state.away_markets = {
        market.name: running[market.name] if market in old.away_markets else market for market in new.away_markets
    }
    for listed in state.catalog.added_markets:
        state.away_markets.setdefault(listed, running[listed])
    for book in state.books.values():
        for side in (book.bids, book.asks):
            for name, (price, _) in list(side.away_quotes.items()):
                if name not in state.away_markets or not book.instrument.ticks.allows(unsigned(price)):
                    book.set_away_quote(side, name, 0, 0)
                    side.away_depth.pop(name, None)
        state.mark_for_repricing(book)


def _firms(state: State, old: Market, new: Market) -> None:
    before = {firm.name: firm for firm in old.firms}
    state.firms = {firm.name: state.firms.get(firm.name) or Firm(firm.name) for firm in new.firms}
    for settings in new.firms:
        _quote_risk(state, state.firms[settings.name], before.get(settings.name) or FirmSettings(""), settings)


def _mpids(state: State, old: Market, new: Market) -> None:
    before, after = {each.mpid: each for each in old.mpids}, {each.mpid: each for each in new.mpids}
    for mpid in {**after, **before}:
        was, now = before.get(mpid) or MpidSettings(mpid), after.get(mpid) or MpidSettings(mpid)
        owner = state.participant(mpid)
        state.set_firm(owner, now.firm)
        owner.is_market_maker = now.market_maker
        if now.self_trade is not was.self_trade:
            owner.self_trade = now.self_trade
        if now.pre_trade != was.pre_trade:
            owner.ledger.set_limits(now.pre_trade)
        limit = owner.kill_limit if now.kill_limit == was.kill_limit else now.kill_limit
        basis = owner.kill_basis if now.kill_basis is was.kill_basis else now.kill_basis
        if now.disable_ports != was.disable_ports:
            kill_switch.set_disable_ports(state, owner, now.disable_ports)
        kill_switch.set_limit(state, owner, limit, basis)
        _quote_risk(state, owner, was, now)
        quote_risk_monitor.recount(owner)


def _sessions(state: State, old: Market, new: Market) -> None:
    for session in {**new.session_limits, **old.session_limits}:
        if new.session_limits.get(session) != old.session_limits.get(session):
            state.blotter(session).ledger.set_limits(new.session_limits.get(session))


def _quote_risk(state: State, party: Party, was: FirmSettings | MpidSettings, now: FirmSettings | MpidSettings) -> None:
    if now.qrm_incidents != was.qrm_incidents:
        party.incident_limit = now.qrm_incidents
    for root in {**now.qrm, **was.qrm}:
        if now.qrm.get(root) != was.qrm.get(root):
            quote_risk_monitor.set_limits(state, party, root, now.qrm.get(root, NO_LIMITS))
