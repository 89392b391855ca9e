"""Takes on a configuration. A setting that an operator has changed stands, unless the file has changed it too."""

from exchange.cancel import end_all
from exchange.causes import Cause
from exchange.day.hours import phase_at
from exchange.day.trading_day import keep_hours, start_day
from exchange.listing import list_instruments, stranded_orders
from exchange.market import Market
from exchange.participants import Firm, Party
from exchange.prices import unsigned
from exchange.risk import kill_switch, quote_risk_monitor
from exchange.risk.pre_trade import set_pre_trade
from exchange.risk.quote_risk_monitor import NO_LIMITS
from exchange.risk.settings import FirmSettings, MpidSettings
from exchange.routing.away_quotes import set_away_side
from exchange.state import State
from exchange.timers import NEVER


def configure(state: State, market: Market) -> None:
    end_all(state, stranded_orders(state, market), Cause.DELISTED)
    old, state.market, state.max_open_orders = state.market, market, market.max_open_orders
    day, phase, _ = phase_at(market.calendar, state.now_ms)
    if state.phase_ends_ms == NEVER:
        state.phase = phase
        start_day(state, day)
    state.day = max(state.day, day)
    list_instruments(state)
    _away_markets(state, old, market)
    _firms(state, old, market)
    _mpids(state, old, market)
    keep_hours(state)


def _away_markets(state: State, old: Market, new: Market) -> None:
    running = state.away_markets
    state.away_markets = {
        market.name: running[market.name] if market in old.away_markets else market for market in new.away_markets
    }
    for book in state.books.values():
        for side in (book.bids, book.asks):
            for name, (price, _) in list(side.away_quotes.items()):
                if name not in state.away_markets or not book.instrument.ticks.allows(unsigned(price)):
                    set_away_side(book, side, name, 0, 0)
        state.touch(book)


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
        owner.firm, owner.is_market_maker = state.firms.get(now.firm), now.market_maker
        if now.self_trade is not was.self_trade:
            owner.self_trade = now.self_trade
        if now.pre_trade != was.pre_trade:
            set_pre_trade(owner, now.pre_trade)
        limit = owner.kill_limit if now.kill_limit == was.kill_limit else now.kill_limit
        basis = owner.kill_basis if now.kill_basis is was.kill_basis else now.kill_basis
        kill_switch.set_limit(state, owner, limit, basis)
        _quote_risk(state, owner, was, now)
        quote_risk_monitor.recount(owner)


def _quote_risk(state: State, party: Party, was: FirmSettings | MpidSettings, now: FirmSettings | MpidSettings) -> None:
    if now.qrm_incidents != was.qrm_incidents:
        party.incident_limit = now.qrm_incidents
    for root in {**now.qrm, **was.qrm}:
        if now.qrm.get(root) != was.qrm.get(root):
            quote_risk_monitor.set_limits(state, party, root, now.qrm.get(root, NO_LIMITS))
