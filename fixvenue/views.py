"""These dataclasses hold the HTTP API's answers, with prices as Decimals and times as datetimes.

They are read here, since msgspec would refuse an answer that lacks a key, and could not fill in `json` or a `BidAsk`.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, NamedTuple, Self, dataclass_transform, get_args, get_origin, get_type_hints


class BidAsk(NamedTuple):
    """A best bid and offer. An empty side is None."""

    bid: Decimal | None
    ask: Decimal | None


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
@dataclass(frozen=True)
class View:
    """An answer from the HTTP API, with prices as `Decimal` and times as `datetime`."""

    json: dict[str, Any] = field(repr=False, compare=False)
    """The whole answer, as it came."""

    def __init_subclass__(cls) -> None:
        """Makes each view in this module a frozen dataclass."""
        if cls.__module__ == __name__:
            dataclass(frozen=True)(cls)

    @classmethod
    def read(cls, json: dict[str, Any]) -> Self:
        """Builds the view from the decoded JSON of an HTTP answer."""
        return cls(json, **{name: _read(kind, json.get(name)) for name, kind in _kinds(cls.__name__).items()})


class Health(View):
    """The state of the server."""

    role: str
    comp_id: str
    fix_port: int
    compiled: bool


class Exchange(View):
    """The parameters that the exchange publishes."""

    comp_id: str
    hours: str
    route_timer_ms: int
    max_open_orders: int
    """The most orders that one session may have open."""
    linked: list[str] = field(default_factory=list, hash=False)
    """The names of the exchanges that are linked to this one."""
    quote_delay_ms: int = 0
    order_delay_ms: int = 0


class Clock(View):
    """The exchange's time."""

    mode: str
    now: datetime
    trading_day: date
    phase: str = "regular"
    """`closed`, `pre_market`, `regular` or `post_market`."""


class CircuitBreaker(View):
    """The state of the market-wide circuit breakers."""

    level: int
    """The highest level that has been tripped today, or 0."""
    halted: bool
    until: datetime | None


class Playback(View):
    """How far a recording has played."""

    rows: int
    skipped: int
    done: bool
    progress: float
    """The share of the recording that has played, from 0 to 1."""
    speed: Any
    """How many times faster than recorded it plays, or "max"."""
    paused: bool
    now: datetime
    files: list[str]
    """The files being played. The list is empty if the exchange was started without playback."""
    skipped_by_cause: dict[str, int]
    mended_by_cause: dict[str, int]
    warnings: list[str]
    error: str | None
    """Why it ended early, if it did."""


class Instrument(View):
    """An equity or an option series."""

    symbol: str
    status: str
    underlying: str
    round_lot: int
    multiplier: int
    root: str | None
    expiry: date | None
    right: str | None
    strike: Decimal | None


class Position(View):
    """What one MPID holds of one symbol, and what it has earned there.

    Every fill counts, whether here or away, scripted or not. A trade between two orders of one MPID is a buy and a
    sell. `PLAYBACK` and `SCENARIO` have no positions. Money is exact to a millionth of a dollar, and a closed position
    stays in the list with what it earned.

    An open position is valued at its *mark*, which is the PBBO midpoint. While the PBBO is one-sided or crossed, the
    mark is the book's last trade, or else the position's own last fill.

    After a bust or a correction, the figures are as if the trade had never happened, or had happened on the corrected
    terms. That is exact for at least the position's latest 1,000 fills of the day. An older fill is undone by an
    opposite trade at its own price and today's multiplier. The total is then still exact, but its split between
    realised and unrealised may differ until the position is next flat.

    An expired series is closed with no fee at its intrinsic value against the underlying's close, or at its own mark if
    the underlying is not listed. No shares are delivered. A delisted symbol is closed at its mark. When a multiplier
    changes, the profit so far is realised at the mark, and the same quantity goes on from there.
    """

    mpid: str
    symbol: str
    quantity: int
    """Shares or contracts. It is negative when short."""
    average_price: Decimal | None
    """The average cost of what is held, before fees. It is None when flat."""
    realized: Decimal
    """Dollars made on what has been closed, against the average cost and before fees."""
    unrealized: Decimal
    """Dollars that closing the rest at its mark would make."""
    fees: Decimal
    """Dollars paid. It is negative for a net rebate."""

    @property
    def net(self) -> Decimal:
        """The position's realised and unrealised profit, after fees."""
        return self.realized + self.unrealized - self.fees


class Portfolio(View):
    """One MPID's positions in a stock and its options, added up. The greeks are at the fair price."""

    mpid: str
    underlying: str
    net: Decimal
    """The realised and unrealised profit, after fees."""
    net_at_fair: Decimal | None
    """The same, with what is held valued at its fair price and not its mark. It is None without informed traders."""
    delta: float
    """The number of shares that would gain or lose as much when the stock moves."""
    gamma: float
    """The change in delta when the stock rises by a dollar."""
    vega: float
    """The dollars gained when the volatility rises by one point."""
    theta: float
    """The dollars gained in a day."""


class Quality(View):
    """How well one MPID has traded at one market since the last reset.

    The four averages are dollars a share or contract, as prices are quoted, so an option's are not multiplied by its
    multiplier. Each is weighted by the quantity filled, and is None with no fills to average.
    """

    mpid: str
    market: str
    """The CompID of the exchange at which the orders were entered."""
    orders: int
    """The orders and sides of quotes that were accepted."""
    ordered: int
    """Their shares or contracts, after any replace."""
    filled: int
    """The shares or contracts that were filled, here or by a route."""
    fees: Decimal
    """Dollars paid. It is negative for a net rebate."""
    price_improvement: Decimal | None
    """For fills that removed liquidity: the distance inside the far side of the PBBO when the order arrived."""
    effective_spread: Decimal | None
    """For fills that removed liquidity: twice the signed distance from the midpoint when the order arrived."""
    markout_1s: Decimal | None
    """The move in the trader's favour, from the fill's price to the midpoint a second later."""
    markout_60s: Decimal | None
    """The move in the trader's favour, from the fill's price to the midpoint a minute later."""

    @property
    def fill_rate(self) -> Decimal | None:
        """The share of `ordered` that was filled, from 0 to 1. It is None if nothing was ordered."""
        return Decimal(self.filled) / self.ordered if self.ordered else None


class BookEntry(View):
    """An order that rests on the book."""

    order_id: str
    cl_ord_id: str
    mpid: str
    price: Decimal | None
    """The working price."""
    display_price: Decimal | None
    quantity: int


class AwayQuote(View):
    """One away market's quote."""

    market: str
    bid: Decimal | None
    bid_size: int
    ask: Decimal | None
    ask_size: int


class AwayMarket(View):
    """An away market's settings."""

    name: str
    mode: str
    latency_ms: int
    fill_ratio: float
    quote_delay_ms: int = 0
    order_delay_ms: int = 0


class Bands(View):
    """An equity's price bands."""

    lower: Decimal
    upper: Decimal


class Book(View):
    """One symbol's resting orders, best first, and the market around them."""

    symbol: str
    status: str
    last_price: Decimal | None
    bbo: BidAsk
    abbo: BidAsk
    pbbo: BidAsk
    bids: list[BookEntry]
    asks: list[BookEntry]
    away: list[AwayQuote]
    held: list[str]
    """The OrderIDs of orders that are held for an auction."""
    luld_tier: int | None = None
    bands: Bands | None = None
    limit_state: str | None = None
    """`limit_up` or `limit_down`."""
    paused: bool = False
    short_sale_restricted: bool = False


class Trade(View):
    """A trade on this book."""

    time: datetime
    price: Decimal
    quantity: int
    taker: str | None
    """The side that took liquidity. It is None in an auction, and where a recording does not say."""
    order_id: str
    exec_id: str
    """With `order_id`, it names the trade for a bust or a correction. Both are empty for a recorded trade."""


class Step(View):
    """One step in an order's history, with the rule behind it and the market at that moment."""

    time: datetime
    step: str
    rule: str
    reason: str
    exec_id: str
    quantity: int | None
    price: Decimal | None
    display_price: Decimal | None
    market: str | None
    leaves: int
    bbo: BidAsk
    abbo: BidAsk
    scenario: str | None = None
    """The scenario that caused it."""
    away_order_id: str | None = None
    """For a route to a linked exchange, and its fills and return, the OrderID that it had there."""


class Waiting(View):
    """One of a scenario's lists, which has stopped at a `wait` or a `hold`."""

    request: str
    cl_ord_id: str | None
    """The ClOrdID of the order, cancel or replace, until that is answered."""
    steps: list[str]
    place: int
    """The position in `steps` at which it waits, counted from 1."""
    waits_for: str
    until: datetime | None
    new_quantity: int | None
    new_limit: Decimal | None


class OrderRecord(View):
    """An order as the exchange knows it."""

    order_id: str
    cl_ord_id: str
    session: str
    mpid: str
    symbol: str
    side: str
    status: str
    time_in_force: str
    kinds: list[str]
    quantity: int
    limit: Decimal | None
    filled: int
    leaves: int
    away: int
    """The quantity that is out at away markets."""
    average_price: Decimal | None
    price: Decimal | None
    """The working price, while it rests."""
    display_price: Decimal | None
    history: list[Step]
    scenario: str | None = None
    held: str | None = None
    """What a release would let go: `order`, `cancel`, `replace`, or only further `steps`."""
    waiting: list[Waiting] = field(default_factory=list)
    min_quantity: int | None = None
    peg_offset: Decimal | None = None
    peg_offset_ticks: int | None = None
    customer: bool = False
    market: str = ""
    """The exchange that has the order."""
    routed_order_id: str | None = None
    """If this is a route from a linked exchange, which `session` then names, the OrderID of the order there."""


class Route(View):
    """A part of an order that was sent to an away market."""

    order_id: str
    market: str
    symbol: str
    side: str
    price: Decimal
    quantity: int
    filled: int | None
    """The quantity that the away market filled, or None until it has answered."""


class KillSwitch(View):
    """An MPID's kill switch, and its exposure so far today."""

    limit: Decimal | None
    basis: str
    exposure: Decimal
    tripped: bool
    disable_ports: bool = False


class Mpid(View):
    """A participant's risk settings and standing."""

    mpid: str
    firm: str | None
    kill_switch: KillSwitch
    qrm_blocked: bool
    incidents: int
    self_trade: str


class Firm(View):
    """A group of MPIDs."""

    name: str
    mpids: list[str]
    qrm_blocked: bool
    incidents: int


class Notification(View):
    """A risk notice."""

    time: datetime
    kind: str
    mpid: str
    headline: str
    text: str
    percent: int | None
    cancelled: int | None
    still_open: int | None


class Faults(View):
    """The faults that a session has left, with the meanings that they have in `FaultSwitches`."""

    refuse_logons: bool
    withhold_heartbeats: bool
    lose: int
    garble: int
    duplicate: int
    lose_inbound: int
    delay_ms: int
    throttle_per_s: int
    reject_orders: int
    reject_text: str


class Fair(View):
    """An instrument's fair price. The other figures are an option's, and are for one share, as its price is."""

    price: Decimal
    implied_volatility: float | None
    """As a fraction, so 0.3 is 30%."""
    delta: float | None
    gamma: float | None
    vega: float | None
    """The change in price when the volatility rises by one point."""
    theta: float | None
    """The change in price in a day."""


class Session(View):
    """The state of a FIX session."""

    comp_id: str
    mpids: list[str]
    role: str
    fix_version: str | None
    logged_on: bool
    peer: str | None
    next_in: int
    """The MsgSeqNum that the client is to send next."""
    next_out: int
    open_orders: int
    faults: Faults
    pre_trade: dict[str, Any] = field(default_factory=dict, hash=False)
    """The session's own checks, under the keys that `set_session_pre_trade` takes."""
    findings: int = 0
    """How many findings it has."""
    drops: int = 0
    """How many times a scenario has dropped its connection."""
    position: int = 0
    """A number that rises whenever anything passes over its socket."""


class Finding(View):
    """A mistake that the exchange saw a client make."""

    kind: str
    msg_seq_num: int
    detail: str
    """What the client did wrong, and what to do instead."""
    evidence: str | None = None
    """What showed that the client had read a report that it ignored: `last_processed`, `test_request` or `time`."""
    session: str = ""
    """The session that it happened on, such as `DESK@EAST`."""

    def __str__(self) -> str:
        return f"{self.kind} at MsgSeqNum {self.msg_seq_num}: {self.detail}"


class Difference(View):
    """One figure on which a client's books and the exchange disagree."""

    what: str
    """Which figure: `cash`, `positions.XYZ`, or `orders.A1.` and then `filled`, `open` or `average_price`."""
    stated: Decimal
    """What the client says. A position that it left out is 0."""
    actual: Decimal | None
    """What is true, or None for an order that the exchange never saw."""

    def __str__(self) -> str:
        table, _, name = self.what.partition(".")
        subject = f"The position in {name}" if table == "positions" else "Cash"
        if table == "orders":
            name, _, figure = name.rpartition(".")
            subject = f"The {'average price' if figure == 'average_price' else f'{figure} quantity'} of order {name}"
        truth = "the exchange never saw that order" if self.actual is None else f"it is {self.actual}"
        return f"{subject}: the client says {self.stated}, and {truth}"


class Field(View):
    """One field of a FIX message, decoded."""

    tag: int
    name: str
    value: str
    meaning: str


class Traffic(View):
    """One message, as it passed over a session's socket."""

    time: datetime
    direction: str
    """`in` is to the exchange, and `out` from it."""
    name: str
    seq: str
    problem: str
    fields: list[Field]
    position: int = 0
    """The session's `position` once this message had passed."""

    def get(self, key: int | str) -> str | None:
        """Returns a field's value by tag number or name, or None if it is absent."""
        return next((each.value for each in self.fields if key in (each.tag, each.name)), None)


class RefusedLogon(View):
    """A Logon that failed."""

    time: datetime
    peer: str
    comp_id: str
    reason: str


@cache
def _kinds(view: str) -> dict[str, Any]:
    return {name: kind for name, kind in get_type_hints(globals()[view]).items() if name != "json"}


def _read(kind: Any, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(kind, UnionType):
        kind = get_args(kind)[0]
    if get_origin(kind) is list:
        return [_read(get_args(kind)[0], item) for item in value]
    if get_origin(kind) is dict:
        return value
    if kind is Decimal:
        return Decimal(str(value))
    if kind in (date, datetime):
        return kind.fromisoformat(value)
    if kind is BidAsk:
        return BidAsk(_read(Decimal, value["bid"]), _read(Decimal, value["ask"]))
    return kind.read(value) if issubclass(kind, View) else value
