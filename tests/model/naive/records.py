"""What the model remembers. Whatever can be worked out from these is worked out each time."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.order import Status
from exchange.model.risk_settings import Basis, SelfTrade
from exchange.model.terms import Peg, Terms, TimeInForce


@dataclass(eq=False)
class Listing:
    symbol: str
    ticks: str
    round_lot: int = 1
    multiplier: int = 1
    high_priced: bool = False
    option_class: object = None
    expiry: date | None = None
    strike: int = 0
    is_call: bool = False
    reference_price: int | None = None
    halt: str | None = None
    """The reason for a halt of its own."""
    owes_auction: bool = False
    """A halt was lifted while it was closed."""
    orders: list = field(default_factory=list)
    away: dict = field(default_factory=dict)
    underlying: "Listing | None" = None

    trades: list = field(default_factory=list)
    """Today's, busted ones included."""
    earlier_sale: int | None = None
    previous_close: int | None = None
    is_settled: bool = False
    settles_at: int | None = None
    """None if it expired with no price, so that each position is closed at its own last fill."""

    tier: int | None = None
    bands: tuple | None = None
    reference: int | None = None
    steady_until: int | None = None
    recent_trades: list = field(default_factory=list)
    """(when it stops counting, trade)."""
    mean_is_due: bool = False
    limit_state: int = 0
    pauses_at: int = 0
    is_paused: bool = False
    pause_ends: int | None = None
    """None in a pause that lasts until the close."""
    band_reached: int | None = None

    short_sale_test: bool = False
    has_fallen: bool = False
    short_test_days: int = 0


@dataclass(eq=False)
class Account:
    """An MPID or a firm."""

    name: str
    firm: "Account | None" = None
    market_maker: bool = False
    kill_limit: int | None = None
    basis: Basis = Basis.GROSS
    tripped: bool = False
    warned: set = field(default_factory=set)
    executions: list = field(default_factory=list)
    """Today's."""
    fills: dict = field(default_factory=dict)
    """The executions of every day, by listing."""
    pre_trade: object = None
    self_trade: SelfTrade = SelfTrade.ALLOW
    quote_limits: dict = field(default_factory=dict)
    quote_fills: list = field(default_factory=list)
    incident_limit: object = None
    incidents: list = field(default_factory=list)
    blocked: bool = False


@dataclass(eq=False)
class Order:
    id: int
    session: str
    name: str
    account: Account
    listing: Listing
    side: object
    buys: bool
    quantity: int
    limit: int | None
    terms: Terms
    is_quote: bool = False
    filled: int = 0
    unit_value: int = 0
    quoted_size: int = 0
    expiry_stamp: int = 0
    done: bool = False
    final_status: Status | None = None

    resting: bool = False
    working: int | None = None
    display: int | None = None
    stamp: int = 0
    shown: int = 0
    reserve_stamp: int = 0
    held: bool = False
    awaits_stop: bool = False
    stop_reached: bool = False

    routable: bool = False
    waiting: bool = False
    timer: tuple | None = None
    routes: list = field(default_factory=list)
    in_wave: bool = False
    came_back: bool = False
    request: object = None
    """The cancel or replace that waits for the wave."""
    ending: Cause | None = None
    """Why it ends once the wave is back."""

    told_off_limit: bool = False
    """Whether the last prices that it was told were away from its limit."""
    stepped_back: bool = False
    newly_locked: bool = False
    bound_by: Cause | None = None
    """Whether the band or the short sale price test gave it the prices that it has."""

    @property
    def leaves(self):
        return 0 if self.done else self.quantity - self.filled

    @property
    def here(self):
        return self.leaves - sum(route.quantity for route in self.routes)

    @property
    def is_mpl(self):
        return self.terms.peg is Peg.MIDPOINT

    @property
    def is_pegged(self):
        return self.terms.peg is Peg.PRIMARY

    @property
    def is_market(self):
        return self.limit is None and self.terms.peg is Peg.NONE

    @property
    def minimum(self):
        """14.1."""
        return min(self.terms.min_quantity, self.here)

    @property
    def is_hidden(self):
        return self.terms.max_floor == 0 or self.is_mpl

    @property
    def is_for_auction(self):
        return self.terms.time_in_force in (TimeInForce.ON_OPEN, TimeInForce.ON_CLOSE)

    @property
    def is_immediate(self):
        if self.is_market:
            return not self.is_for_auction
        return self.terms.time_in_force in (TimeInForce.IOC, TimeInForce.FOK)


@dataclass(eq=False)
class Trade:
    """A trade as it now stands. A busted one has no quantity, and one at an away market has only one order."""

    orders: tuple
    quantity: int
    price: int
    is_regular: bool = False
    is_auction: bool = False


class Execution(NamedTuple):
    """One side of a trade."""

    order: Order
    trade: Trade

    @property
    def quantity(self):
        return self.trade.quantity

    @property
    def price(self):
        return self.trade.price

    @property
    def value(self):
        return self.quantity * self.price * self.order.listing.multiplier


class Route(NamedTuple):
    id: int
    market: str
    quantity: int
    price: int


class Report(NamedTuple):
    """One step of one order, in the form in which model and engine are compared."""

    time_ms: int
    step: Step
    cause: Cause
    order_id: int
    name: str
    quantity: int
    filled: int
    leaves: int
    status: Status
    last_quantity: int = 0
    price: int = 0
    display: int = 0
    market: str = ""
