"""Rule 6, from SR-BX-2014-010: optional checks on every order, replacement and side of a quote.

- They are set per MPID and per session, and an order must pass both (6.1).
- A daily buy or sell limit counts executed value, plus open orders, plus the new order. The net limit takes the worst
  case: for a buy, the executed net value plus open buys plus the new order. Open sells offset nothing (6.2).
- `valuation.py` says what an order is worth (6.3).
- A replace that only reduces the size passes every check (6.4).

A rejection names the check, the limit and the figure.

These finer points are ours:

- The MPID's checks are tried before the session's. GTC orders carry over into the next day's figures.
- An order that adds no open value passes the daily limits, even if a figure is already too high.
- Each side of a quote is checked by itself as a Day limit order, instead of the side that it replaces, and while the
  old quote is still on the book. If either side fails, the entry is rejected. A side at the same price, and smaller
  than what is left, passes as in 6.4.
- A bar goes by what the order says. So `ioc` does not cover a market order with no TimeInForce, and `hidden` covers
  MPL. A peg with no limit is neither `limit` nor `market`.
"""

from typing import Final

from exchange.model.instructions import Instructions
from exchange.model.ledger import Bounds, Ledger, Tally
from exchange.model.participants import Participant
from exchange.model.prices import format_price, unsigned
from exchange.model.terms import Reason, Refusal, Side
from exchange.risk.valuation import order_value
from exchange.state.blotter import Blotter
from exchange.state.proposal import Proposal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

HALTED: Final = "halted"
NO_TRADING: Final = Tally(None)


def has_checks(owner: Participant, blotter: Blotter) -> bool:
    return owner.ledger.checks is not None or blotter.ledger.checks is not None


def check(state: State, proposal: Proposal) -> Refusal | None:
    book, side, quantity, limit = proposal.book, proposal.side, proposal.quantity, proposal.limit
    old, instructions = proposal.replaced, proposal.instructions
    if old is not None and side is old.side and _only_reduces(old, quantity, limit, instructions):
        return None
    value = added = order_value(book, side, quantity, limit, instructions)
    if old is not None and not old.is_quote():
        added = order_value(book, side, old.leaves_under(quantity), limit, instructions)
    for ledger in (proposal.owner.ledger, proposal.blotter.ledger):
        if ledger.checks is not None:
            why = check_bars(state, ledger, proposal) or _check_size(
                ledger, book.instrument.symbol, side is Side.BUY, quantity, value, added - _counted(state, ledger, old)
            )
            if why:
                whose = "pre-trade check" if ledger is proposal.owner.ledger else "this session's pre-trade check"
                return Refusal(Reason.EXCEEDS_LIMIT, f"Rule 6: {whose} {why}")
    return None


def _only_reduces(old: WorkingOrder, quantity: int, limit: int | None, instructions: Instructions) -> bool:
    before = old.leaves if old.is_quote() else old.quantity
    return quantity < before and (limit or 0) == unsigned(old.limit) and old.has_terms(instructions.terms)


def _counted(state: State, ledger: Ledger, old: WorkingOrder | None) -> int:
    """What the old order counts for in this ledger. A quote may be replaced from another session."""
    if old is None or (ledger is not old.owner.ledger and ledger is not state.blotters[old.session].ledger):
        return 0
    return old.leaves * old.unit_value


def check_bars(state: State, ledger: Ledger, proposal: Proposal) -> str:
    checks, book, instrument = ledger.checks, proposal.book, proposal.book.instrument
    assert checks is not None
    if instrument.symbol in checks.restricted_symbols or instrument.underlying in checks.restricted_symbols:
        return f"restricted_symbols: this {ledger.holder} may not trade {instrument.symbol}"
    if checks.barred_phases:
        phase: str = state.phase if book.why_halted() is None else HALTED
        if phase in checks.barred_phases:
            return f"barred_phases: this {ledger.holder} may not enter orders in the {phase} phase"
    if checks.barred_order_types:
        for name in proposal.instructions.kinds(proposal.side, proposal.limit is not None):
            if name in checks.barred_order_types:
                return f"barred_order_types: this {ledger.holder} may not send {name} orders"
    return ""


def _check_size(ledger: Ledger, symbol: str, is_buy: bool, quantity: int, value: int, added: int) -> str:
    """`added` is how much the order would raise the value that is open."""
    checks = ledger.checks
    assert checks is not None
    own = checks.symbols.get(symbol)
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
    why = _check_day(checks.overall, ledger.buys, ledger.sells, is_buy, added)
    if not why and own is not None:
        buys, sells = ledger.buys.symbols.get(symbol, NO_TRADING), ledger.sells.symbols.get(symbol, NO_TRADING)
        why = _check_day(own, buys, sells, is_buy, added)
        return why and f"{why}, in {symbol}"
    return why


def _check_day(bounds: Bounds, buys: Tally, sells: Tally, is_buy: bool, added: int) -> str:
    own, other = (buys, sells) if is_buy else (sells, buys)
    limit, figure = bounds.daily_buy_value if is_buy else bounds.daily_sell_value, own.executed + own.open + added
    if 0 < limit < figure:
        return _over("daily_buy_value" if is_buy else "daily_sell_value", limit, figure)
    if 0 < bounds.daily_net_value < figure - other.executed:
        return _over("daily_net_value", bounds.daily_net_value, figure - other.executed)
    return ""


def _over(name: str, limit: int, figure: int) -> str:
    return (
        f"{name}: the limit is ${format_price(limit)}, and with executions, open orders and this order the figure "
        f"is ${format_price(figure)}"
    )
