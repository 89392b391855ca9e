"""Rule 6, from SR-BX-2014-010: optional checks, per MPID, on every order, replacement and side of a quote.

A daily limit counts executed value, plus open orders, plus the new order. A market order is valued at the opposite
PBBO. A rejection names the check, the limit and the figure.
"""

from typing import Final, final

from exchange.book import Book
from exchange.order import Order
from exchange.order_types.style import Style
from exchange.participants import Participant, Tally
from exchange.prices import format_price, unsigned
from exchange.risk.settings import Limits, PreTradeLimits
from exchange.state import State
from exchange.terms import Peg, Reason, Refusal, Side

HALTED: Final = "halted"
NO_TRADING: Final = Tally(None)


@final
class Bounds:
    """Limits as the order path reads them. Zero is no limit."""

    def __init__(self, limits: Limits, fallback: Limits) -> None:
        self.max_quantity = limits.max_quantity or fallback.max_quantity or 0
        self.max_value = limits.max_value or fallback.max_value or 0
        self.daily_buy_value = limits.daily_buy_value or 0
        self.daily_sell_value = limits.daily_sell_value or 0
        self.daily_net_value = limits.daily_net_value or 0

    def limits_the_day(self, is_buy: bool) -> bool:
        return self.daily_net_value != 0 or (self.daily_buy_value if is_buy else self.daily_sell_value) != 0


@final
class Checks:
    def __init__(self, limits: PreTradeLimits) -> None:
        self.overall = Bounds(limits.overall, limits.overall)
        self.symbols = {symbol: Bounds(own, limits.overall) for symbol, own in limits.symbols.items()}
        self.restricted_symbols = set(limits.restricted_symbols)
        self.barred_order_types = set(limits.barred_order_types)
        self.barred_phases = set(limits.barred_phases)
        self.allowed: Style | None = None
        """The last style whose limit orders were found not to be barred."""


def set_pre_trade(owner: Participant, limits: PreTradeLimits | None) -> None:
    owner.pre_trade, owner.checks = limits, None if limits is None else Checks(limits)


def valuation_price(book: Book, side: Side, limit: int | None) -> int:
    """Zero if there is nothing to value a market order at."""
    return limit if limit is not None else unsigned((book.asks if side is Side.BUY else book.bids).best_protected())


def order_types(style: Style, side: Side, has_limit: bool) -> list[str]:
    """The names under which an order can be barred."""
    terms = style.terms
    names = {
        "limit": has_limit and not style.stop_price,
        "market": not has_limit and not style.stop_price,
        "stop": not has_limit and style.stop_price != 0,
        "stop_limit": has_limit and style.stop_price != 0,
        "alo": terms.add_liquidity_only,
        "iso": terms.intermarket_sweep,
        "mpl": terms.peg is Peg.MIDPOINT,
        "pegged": style.is_pegged,
        "reserve": style.max_floor != 0,
        "hidden": style.is_hidden,
        "short_sale": side is Side.SELL_SHORT or side is Side.SELL_SHORT_EXEMPT,
    }
    return [name for name, applies in names.items() if applies] + [terms.routing.value, terms.time_in_force.value]


def check_pre_trade(
    state: State,
    owner: Participant,
    book: Book,
    side: Side,
    quantity: int,
    limit: int | None,
    style: Style,
    old: Order | None,
) -> Refusal | None:
    """`old` is the order, or the side of a quote, that this one would replace."""
    checks = owner.checks
    if checks is None:
        return None
    why = _check_bars(state, checks, book, side, limit is not None, style) or _check_size(
        owner, checks, book, side, quantity, valuation_price(book, side, limit), old
    )
    return Refusal(Reason.EXCEEDS_LIMIT, f"Rule 6: pre-trade check {why}") if why else None


def _check_bars(state: State, checks: Checks, book: Book, side: Side, has_limit: bool, style: Style) -> str:
    instrument = book.instrument
    if instrument.symbol in checks.restricted_symbols or instrument.underlying in checks.restricted_symbols:
        return f"restricted_symbols: this MPID may not trade {instrument.symbol}"
    if checks.barred_phases:
        phase = state.phase.value if book.halt_reason is None else HALTED
        if phase in checks.barred_phases:
            return f"barred_phases: this MPID may not enter orders in the {phase} phase"
    is_usual = has_limit and (side is Side.BUY or side is Side.SELL)
    if checks.barred_order_types and not (is_usual and style is checks.allowed):
        for name in order_types(style, side, has_limit):
            if name in checks.barred_order_types:
                return f"barred_order_types: this MPID may not send {name} orders"
        checks.allowed = style if is_usual else checks.allowed
    return ""


def _check_size(
    owner: Participant, checks: Checks, book: Book, side: Side, quantity: int, price: int, old: Order | None
) -> str:
    symbol, is_buy = book.instrument.symbol, side is Side.BUY
    own = checks.symbols.get(symbol)
    per_order = checks.overall if own is None else own
    if 0 < per_order.max_quantity < quantity:
        return f"max_quantity: the limit is {per_order.max_quantity}, and the order is for {quantity}"
    if not price and (
        per_order.max_value or checks.overall.limits_the_day(is_buy) or (own is not None and own.limits_the_day(is_buy))
    ):
        return "of value: a market order is valued at the opposite PBBO, and there is none. Give it a limit"
    unit_value = price * book.instrument.multiplier
    added = quantity * unit_value
    if 0 < per_order.max_value < added:
        limit = format_price(per_order.max_value)
        return f"max_value: the limit is ${limit}, and the order is worth ${format_price(added)}"
    if old is not None:
        traded = 0 if old.quoted_size else old.filled + old.busted
        added = max(quantity - traded, 0) * unit_value - old.leaves * old.unit_value
    why = _check_day(checks.overall, owner.buys, owner.sells, is_buy, added)
    if not why and own is not None:
        buys, sells = owner.buys.symbols.get(symbol, NO_TRADING), owner.sells.symbols.get(symbol, NO_TRADING)
        why = _check_day(own, buys, sells, is_buy, added)
        return why and f"{why}, in {symbol}"
    return why


def _check_day(bounds: Bounds, buys: Tally, sells: Tally, is_buy: bool, added: int) -> str:
    """An order that brings a figure down passes, even if the figure stays above its limit."""
    bought, sold = buys.executed + buys.open, sells.executed + sells.open
    limit, figure = (bounds.daily_buy_value, bought + added) if is_buy else (bounds.daily_sell_value, sold + added)
    if added > 0 and 0 < limit < figure:
        return _over("daily_buy_value" if is_buy else "daily_sell_value", limit, figure)
    net = abs(bought - sold + (added if is_buy else -added))
    if 0 < bounds.daily_net_value < net and net > abs(bought - sold):
        return _over("daily_net_value", bounds.daily_net_value, net)
    return ""


def _over(name: str, limit: int, figure: int) -> str:
    return (
        f"{name}: the limit is ${format_price(limit)}, and with executions, open orders and this order the figure "
        f"is ${format_price(figure)}"
    )
