"""Rule 6, from SR-BX-2014-010: optional checks on every order, replacement and side of a quote.

- They are set per MPID and per session, and an order must pass both (6.1).
- A daily buy or sell limit counts executed value, plus open orders, plus the new order. The net limit takes the worst
  case: for a buy, the executed net value plus open buys plus the new order. Open sells offset nothing (6.2).
- `valuation.py` says what an order is worth. A market order that comes back from a route is valued again before it
  trades here, and is cancelled if it then fails (6.3).
- A replace that only reduces the size passes every check (6.4).

A rejection names the check, the limit and the figure.

These finer points are ours:

- The MPID's checks are tried before the session's. GTC orders carry over into the next day's figures.
- An order that adds no open value passes the daily limits, even if a figure is already too high.
- Each side of a quote is checked by itself as a Day limit order, instead of the side that it replaces, and while the
  old quote is still on the book. If either side fails, the entry is rejected. A side at the same price, and smaller
  than what is left, passes as in 6.4.
- A barred order type is matched against the order's own fields. So `ioc` does not cover a market order with no
  TimeInForce, and `hidden` covers MPL. A peg with no limit is neither `limit` nor `market`.
- An IOC sell that comes back from a route, a triggered stop and an order that a scenario has kept waiting are valued
  again too. Only the limits of value apply then, and `max_value` counts what has already been filled.
- A symbol that a limit names matches in upper or lower case. A restricted symbol also covers the options whose root or
  underlying is the same but for its punctuation, so `BRK.B` covers `BRKB`.
"""

from typing import Final

from exchange.model.causes import Cause
from exchange.model.instruments import Instrument
from exchange.model.ledger import Bounds, Checks, Ledger, Tally
from exchange.model.participants import Participant
from exchange.model.prices import format_price, unsigned
from exchange.model.terms import Reason, Refusal, Side
from exchange.risk.valuation import order_value, resize
from exchange.state.blotter import Blotter
from exchange.state.ending import end_order
from exchange.state.proposal import Proposal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

HALTED: Final = "halted"
NO_TRADING: Final = Tally(None)


def has_checks(owner: Participant, blotter: Blotter) -> bool:
    return owner.ledger.checks is not None or blotter.ledger.checks is not None


def check(state: State, proposal: Proposal) -> Refusal | None:
    """Returns why an order, a replacement or a side of a quote fails its MPID's or session's limits, or None."""
    if state.rules.first_edition is not None:
        return state.rules.first_edition.check_pre_trade(proposal)
    if proposal.only_reduces():
        return None
    book = proposal.book
    side = proposal.side
    quantity = proposal.quantity
    limit = proposal.limit
    old = proposal.replaced
    leaving = old if state.rules.corrects_valuation else None
    value = added = order_value(state, book, side, quantity, limit, proposal.instructions, leaving)
    if old is not None and not old.is_quote():
        added = order_value(state, book, side, old.leaves_under(quantity), limit, proposal.instructions, leaving)
    for ledger in (proposal.owner.ledger, proposal.blotter.ledger):
        if ledger.checks is not None:
            why = check_bars(state, ledger, proposal) or _check_size(
                state, ledger, book.instrument, side is Side.BUY, quantity, value, added - _counted(state, ledger, old)
            )
            if why:
                return Refusal(Reason.EXCEEDS_LIMIT, _rejection_text(proposal.owner, ledger, why))
    return None


def revalue(state: State, order: WorkingOrder) -> None:
    """Values an order that has waited to trade, at current prices, and cancels it if it now fails a limit of value."""
    limit = unsigned(order.limit) or None
    is_buy = order.side is Side.BUY
    if (is_buy and limit is not None) or not state.rules.corrects_valuation:
        return
    value = order_value(state, order.book, order.side, order.leaves, limit, order.instructions)
    total = value + order.filled_value * order.instrument.multiplier
    for ledger in (order.owner.ledger, state.blotters[order.session].ledger):
        if value and ledger.checks is not None:
            added = value - order.leaves * order.unit_value
            if why := _check_size(state, ledger, order.instrument, is_buy, 0, total, added):
                end_order(state, order, Cause.FAILED_REVALUATION, _rejection_text(order.owner, ledger, why))
                return
    resize(state, order, order.quantity, limit)


def _rejection_text(owner: Participant, ledger: Ledger, why: str) -> str:
    whose = "pre-trade check" if ledger is owner.ledger else "this session's pre-trade check"
    return f"Rule 6: {whose} {why}"


def _counted(state: State, ledger: Ledger, old: WorkingOrder | None) -> int:
    """Returns the open value that a replaced order has in this ledger. A quote may be replaced from another session."""
    if old is None or (ledger is not old.owner.ledger and ledger is not state.blotters[old.session].ledger):
        return 0
    return old.leaves * old.unit_value


def check_bars(state: State, ledger: Ledger, proposal: Proposal) -> str:
    """Returns why a ledger's restricted symbols, barred phases or barred order types refuse an order, or ""."""
    checks = ledger.checks
    instrument = proposal.book.instrument
    assert checks is not None
    if checks.restricted_symbols and _is_restricted(state, checks, instrument):
        return f"restricted_symbols: this {ledger.holder} may not trade {instrument.symbol}"
    if checks.barred_phases:
        phase: str = state.phase if proposal.book.why_halted() is None else HALTED
        if phase in checks.barred_phases:
            return f"barred_phases: this {ledger.holder} may not enter orders in the {phase} phase"
    if checks.barred_order_types:
        for name in proposal.instructions.kinds(proposal.side, proposal.limit is not None):
            if name in checks.barred_order_types:
                return f"barred_order_types: this {ledger.holder} may not send {name} orders"
    return ""


def _is_restricted(state: State, checks: Checks, instrument: Instrument) -> bool:
    if not state.rules.matches_any_spelling:
        return instrument.symbol in checks.restricted_symbols or instrument.underlying in checks.restricted_symbols
    series = instrument.series
    return instrument.usual_symbol in checks.restricted_spellings or (
        series is not None
        and (series.root in checks.restricted_roots or series.underlying_as_root in checks.restricted_roots)
    )


def _check_size(
    state: State, ledger: Ledger, instrument: Instrument, is_buy: bool, quantity: int, value: int, added: int
) -> str:
    """Returns which limit of quantity, order value or daily value an order would break, or "" if none.

    `added` is how much the order would raise the value that is open.
    """
    checks = ledger.checks
    symbol = instrument.symbol
    assert checks is not None
    own = checks.symbols.get(symbol)
    if own is None and checks.symbols and state.rules.matches_any_spelling:
        own = checks.by_usual_spelling.get(instrument.usual_symbol)
    per_order = checks.overall if own is None else own
    if 0 < per_order.max_quantity < quantity:
        return f"max_quantity: the limit is {per_order.max_quantity}, and the order is for {quantity}"
    if not value and (per_order.max_value or checks.overall.limits_the_day(is_buy) or per_order.limits_the_day(is_buy)):
        return "of value: a market order is valued by the opposite interest, and there is none. Give it a limit"
    if 0 < per_order.max_value < value:
        limit = format_price(per_order.max_value)
        return f"max_value: the limit is ${limit}, and the order is worth ${format_price(value)}"
    if added <= 0:
        return ""  # An order that raises no figure passes, even if the figure stays above its limit.
    why = _check_day(checks.overall, ledger.total, is_buy, added)
    if not why and own is not None:
        why = _check_day(own, ledger.symbols.get(symbol, NO_TRADING), is_buy, added)
        return why and f"{why}, in {symbol}"
    return why


def _check_day(bounds: Bounds, tally: Tally, is_buy: bool, added: int) -> str:
    limit = bounds.daily_buy_value if is_buy else bounds.daily_sell_value
    figure = tally.committed(is_buy) + added
    if 0 < limit < figure:
        return _over("daily_buy_value" if is_buy else "daily_sell_value", limit, figure)
    net = figure - (tally.sold if is_buy else tally.bought)
    if 0 < bounds.daily_net_value < net:
        return _over("daily_net_value", bounds.daily_net_value, net)
    return ""


def _over(name: str, limit: int, figure: int) -> str:
    return (
        f"{name}: the limit is ${format_price(limit)}, and with executions, open orders and this order the figure "
        f"is ${format_price(figure)}"
    )
