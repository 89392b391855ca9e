"""A snapshot stores the engine's state as this plain data. Add fields only at the end, with a default.

Values of money are kept as digits, since they may not fit in 64 bits.
"""

from datetime import date
from typing import TYPE_CHECKING, TypeAlias

from msgspec import Struct, field

from exchange.model.market import AwayMarket, Fees, Listing, Market, OptionClass
from exchange.model.playback import Progress
from exchange.model.risk_settings import Basis, Notice, PreTradeLimits, QuoteLimits, Reactivation, SelfTrade, Window
from exchange.model.route import Route
from exchange.model.scenarios import Memory, PastFill, Scenario
from exchange.model.simulation import Simulation
from exchange.model.terms import Side, Terms

# Packed numbers are saved from a view of them, which spares a copy, and are always loaded as bytes.
if TYPE_CHECKING:
    Packed: TypeAlias = bytes | memoryview
else:
    Packed = bytes


class SavedPosting(Struct, array_like=True, omit_defaults=True, gc=False):
    working: int
    display: int
    stamp: int
    shown: int
    reserve_stamp: int = 0


class SavedReplacement(Struct, array_like=True, omit_defaults=True, gc=False):
    quantity: int
    limit: int | None
    terms: Terms
    new_side: Side | None = None
    echo: str = ""


class SavedWave(Struct, array_like=True, gc=False):
    quantity: int
    request_id: str
    replacement: SavedReplacement | None
    posting: SavedPosting | None
    ending: int


class SavedOrder(Struct, array_like=True, omit_defaults=True, gc=False):
    """An order as a snapshot stores it. Prices are signed, as on the book."""

    id: int
    cl_ord_id: str
    mpid: str
    symbol: str
    side: Side
    terms: Terms
    quantity: int
    limit: int
    unit_value: int
    stamp: int
    posting: SavedPosting | None
    pricing: int = 0
    filled: int = 0
    filled_value: str = "0"
    other_cl_ord_ids: list[str] | None = None
    echo: str = ""
    quoted_size: int = 0
    is_held: bool = False
    awaits_stop: bool = False
    wave: SavedWave | None = None
    busted: int = 0
    """The quantity that was busted, and so is neither filled nor open."""
    cap: int = 0
    was_repriced: bool = False
    arrival_near: int = 0
    arrival_far: int = 0
    """The PBBO when it last arrived, unsigned, with 0 for an empty side."""


class SavedScript(Struct, array_like=True):
    order_id: int
    scenario: int
    """The index of its scenario in `SavedScripts.governing`."""
    runs: list[tuple[int, int, int]]
    """For each list of steps that is under way: its request, the index of its step, and when its wait ends."""
    pending: int | None
    request_id: str
    replacement: SavedReplacement | None
    fills: list[PastFill]
    ending_text: str
    finished: tuple[str, SavedOrder, int] | None
    """An order that is in no blotter any more, with its session and status."""
    memory: Memory | None = None
    started: dict[int, int] = {}


class SavedScripts(Struct):
    in_force: tuple[Scenario, ...]
    governing: list[Scenario]
    scripts: list[SavedScript]
    timers: list[tuple[int, int]]
    order_counts: dict[str, int] = {}


class SavedIds(Struct):
    """A session's used ClOrdIDs, end to end in UTF-8.

    `ends` and `values` have a 64-bit number for each, after a leading zero.
    """

    text: bytes
    ends: Packed
    values: Packed


class SavedBlotter(Struct):
    session: str
    orders: list[SavedOrder]
    spent: SavedIds
    pre_trade: PreTradeLimits | None = None
    bought: dict[str, str] = {}
    sold: dict[str, str] = {}
    shares_with: str = ""
    """The session whose blotter holds this one's pre-trade checks and totals, if there is one."""


class SavedFigures(Struct, array_like=True, gc=False):
    previous_close: int
    open: int
    high: int
    low: int
    volume: int
    value: str
    first_trade_id: int
    earlier_sale: int = 0
    rows: Packed = b""
    prints: int = 0


class SavedRecorded(Struct, array_like=True, gc=False):
    name: str
    limit: int
    quantity: int
    leaves: int
    stamp: int


class SavedLimits(Struct, array_like=True):
    tier: int
    configured_tier: int
    reference: int
    reference_ms: int
    lower: int
    upper: int
    recent: list[tuple[int, int, str]]
    limit_state: int
    limit_state_ms: int
    pause_ends_ms: int
    band_reached: int
    restricted_until: int
    first_trade_ids: list[int] = []
    """The first trade ID of each second in `recent`."""
    auction_trade_id: int = 0


class SavedBook(Struct, omit_defaults=True):
    symbol: str
    last_price: int
    halt_reason: str | None
    away_bids: dict[str, tuple[int, int]]
    away_asks: dict[str, tuple[int, int]]
    awaits_reopening: bool = False
    today: SavedFigures | None = None
    recorded: list[SavedRecorded] | None = None
    """The recording's orders, or None unless a recording plays the symbol."""
    limits: SavedLimits | None = None
    awaits_recorded_price: bool = False
    bid_depth: dict[str, list[tuple[int, int]]] = {}
    ask_depth: dict[str, list[tuple[int, int]]] = {}


class SavedParty(Struct):
    name: str
    quote_limits: dict[str, QuoteLimits]
    incident_limit: Window | None
    incidents_ms: list[int]
    is_qrm_blocked: bool
    reactivations: list[Reactivation]


class SavedPosition(Struct, array_like=True, gc=False):
    """A position as it stood before its logged entries, which loading replays. Its fees are up to date."""

    first_trade_id: int
    fees: str
    multiplier: int
    quantity: int
    cash: str
    lot_size: int
    lot_cost: str
    last_price: int
    entries: bytes


class SavedScorecard(Struct, array_like=True):
    orders: int
    ordered: int
    filled: int
    fees: str
    averages: list[tuple[int, str]]
    """The quantity and the total of the price improvement, the effective spread and each markout."""
    removals: bytes


class SavedFillGroup(Struct, array_like=True, gc=False):
    mpid: str
    symbol: str
    time_ms: int
    first_trade_id: int
    last_trade_id: int
    quantity: int
    net_bought: int
    net_paid: str
    midpoints: list[int]


class SavedParticipant(Struct):
    party: SavedParty
    firm: str
    is_market_maker: bool
    self_trade: SelfTrade
    pre_trade: PreTradeLimits | None
    bought: dict[str, str]
    sold: dict[str, str]
    kill_limit: int
    kill_basis: Basis
    warnings_given: int
    is_tripped: bool
    quote_executions: dict[str, list[tuple[int, str, int, int, bool]]]
    quoted_series: list[str]
    """The series that it quotes, in the order in which their quotes would be pulled."""
    disables_ports: bool = False
    positions: dict[str, SavedPosition] = {}
    scorecard: SavedScorecard | None = None


class SavedState(Struct):
    market: Market
    now_ms: int
    day: date
    days_ended: int
    last_order_id: int
    last_exec_id: int
    last_exec_id_yesterday: int
    last_route_id: int
    last_stamp: int
    books: list[SavedBook]
    blotters: list[SavedBlotter]
    firms: list[SavedParty]
    participants: list[SavedParticipant]
    away_markets: list[AwayMarket]
    routes: list[Route]
    notices: list[Notice]
    expiry_timers: list[tuple[int, int]]
    route_timers: list[tuple[int, int]]
    edition: int = 1
    kept_expiries: list[tuple[str, date]] = []
    earlier_multipliers: list[tuple[int, str, int]] = []
    listings: dict[str, Listing] = {}
    listed_classes: dict[str, OptionClass] = {}
    listed_away_markets: list[str] = []
    scripts: SavedScripts | None = None
    earlier_fees: list[tuple[int, Fees | None]] = []
    playback: Progress | None = None
    circuit_breaker: tuple[int, str | None, int] | None = None
    """Today's level, and its halt's reason and end."""
    band_timers: dict[str, int] = {}
    simulation: Simulation = field(default_factory=Simulation)
    linked: "dict[str, SavedState]" = {}
    """In the home exchange's state, that of each linked exchange."""
    quotes_in_flight: list[tuple[int, str, int, int, int, int]] = []
    """The quotes that the other exchanges have yet to see: each one's time, symbol, prices and sizes."""
    delayed: list[tuple[int, str, str, str]] = []
    """The clients' requests that are on their way, each with the fields of its `DelayRequest`."""
    fill_groups: list[SavedFillGroup] = []
    last_exec_id_unscored: int = 0
