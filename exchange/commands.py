"""These commands are all that can be asked of the engine. Each carries its time, in milliseconds since the epoch.

The journal stores these by position: add fields only at the end, with a default, and never reuse a tag.
"""

from msgspec import Struct

from exchange.model.market import AwayMarket, Equity, Market, OptionClass, OptionSeries
from exchange.model.market_rows import AnyRow
from exchange.model.risk_settings import Basis, PreTradeLimits, QuoteLimits, SelfTrade, Window
from exchange.model.saved import SavedOrder
from exchange.model.scenarios import Scenario
from exchange.model.simulation import Move, StalePrice
from exchange.model.terms import Refusal, Side, Terms


class Command(Struct, array_like=True, omit_defaults=True, gc=False):
    time_ms: int


class Configure(Command, tag="configure"):
    """Lists this market, keeping the books of the symbols that stay."""

    market: Market


class ListInstruments(Command, tag="list"):
    """Adds these to the market until a reset. Whatever is listed already stays as it is."""

    equities: tuple[Equity, ...] = ()
    series: tuple[OptionSeries, ...] = ()
    option_classes: tuple[OptionClass, ...] = ()
    """The classes of the series whose roots are new. Their own strikes and expiries list nothing."""
    away_markets: tuple[AwayMarket, ...] = ()
    are_prices_made_up: bool = False


class SetListingPrice(Command, tag="set_listing_price"):
    """Ends the time in which a symbol's made-up price may move. With an equity or a series, it moves to that one's."""

    symbol: str
    equity: Equity | None = None
    series: OptionSeries | None = None


class Reset(Command, tag="reset"):
    """Empties the exchange, and sets its clock to this time even if that is earlier. IDs are not reused."""


class Tick(Command, tag="tick"):
    """Advances the clock, which runs the timers that are due."""


class AdoptRules(Command, tag="rules"):
    """From here on, this edition of the rules is in force. A journal that has not said so is in the first."""

    edition: int


class RunTimer(Command, tag="run_timer"):
    """Runs the next timer and no other, so that one that fails can be told from the rest."""


class AbandonTimer(Command, tag="abandon_timer"):
    """Gives up the next timer, which has failed. Its order is cancelled, or the phase changes with no auction."""

    does_nothing_else: bool = False
    """Whether to drop the timer and do no more, because an earlier attempt to abandon it failed too."""


class RollDay(Command, tag="roll"):
    """Ends the trading day and starts the next."""


class NewOrder(Command, tag="new"):
    session: str
    cl_ord_id: str
    mpid: str
    symbol: str
    side: Side
    quantity: int
    limit: int | None
    """The limit price, or None for a market order."""
    terms: Terms
    echo: str = ""
    """The gateway's own text, which it wants back with each of the order's events. It is no term of the order. A
    replacement that has none leaves the order's as it is."""
    refusal: Refusal | None = None
    """What the gateway found wrong. The order still comes here, to use up its ClOrdID and be on record."""


class ReplaceOrder(Command, tag="replace"):
    orig_cl_ord_id: str
    replacement: NewOrder


class CancelOrder(Command, tag="cancel"):
    session: str
    cl_ord_id: str
    orig_cl_ord_id: str
    refusal: Refusal | None = None


class MassCancel(Command, tag="mass_cancel"):
    """Cancels a session's open orders that match all that is given."""

    session: str
    cl_ord_id: str
    scope: "Scope"


class CancelByOperator(Command, tag="operator_cancel"):
    order_id: int


class Disconnect(Command, tag="disconnect"):
    """A session that wants cancel on disconnect has lost its connection."""

    session: str


class DelayRequest(Command, tag="delay"):
    """A client's request is on its way to this exchange. The engine only keeps it, so that a kill cannot lose it."""

    session: str
    version: str
    text: str
    """The FIX message, or nothing if it is the session's cancel on disconnect."""


class RequestArrived(Command, tag="arrived"):
    """The oldest delayed request has arrived. The commands that it causes follow."""


class Scope(Struct, frozen=True, omit_defaults=True):
    mpid: str | None = None
    symbol: str | None = None
    underlying: str | None = None
    buys: bool | None = None
    options: bool | None = None
    side: Side | None = None
    """The one kind of sell to match: long, short or exempt."""


class AwayQuote(Command, tag="away"):
    """An away market's new quote. A side with no price or no size is empty."""

    market: str
    symbol: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int


class RouteAnswer(Command, tag="answer"):
    route_id: int
    filled: int
    price: int
    fills: list[tuple[int, int]] = []
    """A linked exchange's fills, each a quantity and a price. They take the place of `price`."""
    away_order_id: int = 0
    """The OrderID that the route had at a linked exchange."""


class SetAwayMarket(Command, tag="set_away"):
    settings: AwayMarket


class StartSimulation(Command, tag="start_simulation"):
    """The fair prices that informed traders know start from their reference prices at this time."""


class SetMoves(Command, tag="set_moves"):
    """Replaces the moves of an equity's fair price."""

    symbol: str
    moves: tuple[Move, ...]


class NoteStalePrices(Command, tag="stale"):
    """Replaces the prices that the informed traders are about to take."""

    prices: tuple[StalePrice, ...]


class QuoteEntry(Struct, array_like=True, omit_defaults=True, gc=False):
    """One two-sided quote of a mass quote. A size of zero withdraws that side."""

    entry_id: str
    symbol: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int
    echo: str = ""
    refusal: Refusal | None = None


class MassQuote(Command, tag="quote"):
    session: str
    mpid: str
    entries: list[QuoteEntry]


class CancelQuotes(Command, tag="cancel_quotes"):
    """Withdraws an MPID's quotes in these series and on these underlyings, or with neither, all of them."""

    mpid: str
    symbols: tuple[str, ...] = ()
    underlyings: tuple[str, ...] = ()


class SetKillSwitch(Command, tag="set_kill_switch"):
    mpid: str
    limit: int | None
    basis: Basis
    disable_ports: bool | None = None
    """Whether a trip disables the MPID's ports. None leaves the setting as it is."""


class Kill(Command, tag="kill"):
    mpid: str
    reason: str


class Reactivate(Command, tag="reactivate"):
    mpid: str
    reason: str


class SetPreTrade(Command, tag="set_pre_trade"):
    mpid: str
    limits: PreTradeLimits | None


class SetSessionPreTrade(Command, tag="set_session_pre_trade"):
    session: str
    limits: PreTradeLimits | None


class ShareLimits(Command, tag="share_limits"):
    """Makes a new session share the pre-trade checks, their totals and `max_open_orders` with the session `first`."""

    session: str
    first: str


class SetSelfTrade(Command, tag="set_self_trade"):
    mpid: str
    prevention: SelfTrade


class SetQuoteLimits(Command, tag="set_qrm"):
    name: str
    is_firm: bool
    root: str
    limits: QuoteLimits


class SetIncidentLimit(Command, tag="set_incidents"):
    name: str
    is_firm: bool
    limit: Window | None


class ReactivateQuoting(Command, tag="reactivate_quoting"):
    name: str
    is_firm: bool
    reason: str


class Halt(Command, tag="halt"):
    symbol: str
    reason: str


class Reopen(Command, tag="reopen"):
    symbol: str


class TripCircuitBreaker(Command, tag="circuit_breaker"):
    """Halts the whole market, at level 1, 2 or 3."""

    level: int


class SetLuldTier(Command, tag="set_luld_tier"):
    """Sets an equity's LULD tier. With no tier, the equity has no price bands."""

    symbol: str
    tier: int | None


class SetShortSaleTest(Command, tag="set_short_sale_test"):
    """Turns the short sale price test on for today and the next trading day, or turns it off."""

    symbol: str
    is_on: bool = True


class TradeSide(Struct, array_like=True):
    """One side of a past trade. The engine has let go of finished orders, so the command brings the order back."""

    session: str
    order: SavedOrder
    status: int
    exec_id: int
    """The ExecID of the fill, or of its latest correction."""
    cause: int = 0
    """The fill's cause, which says what fee it paid. Release 0.1.0 had no fees, and did not record it."""


class AmendTrade(Command, tag="amend"):
    """Corrects a trade's price or quantity. A new quantity of zero busts it."""

    trade_id: int
    sides: list[TradeSide]
    quantity: int
    price: int
    new_quantity: int
    new_price: int
    reason: str


class SetScenarios(Command, tag="set_scenarios"):
    scenarios: tuple[Scenario, ...]


class ReleaseHeld(Command, tag="release"):
    order_id: int


class RefuseHeld(Command, tag="refuse"):
    order_id: int
    text: str


class FillByHand(Command, tag="fill"):
    """An operator's fill of an open order. A quantity or a price of zero asks for the default."""

    order_id: int
    quantity: int = 0
    price: int = 0


class StartPlayback(Command, tag="start_playback"):
    fingerprint: str
    max_listings: int
    first_rows: list[AnyRow]
    """The first rows, which are not played yet. Their symbols are listed, so that orders can be there before them."""
    drops_stale_orders: bool = False


class SetPlayback(Command, tag="set_playback"):
    """Says how the recording is read and played, and how many of its rows, so read, have been taken."""

    rows: int
    reading: str
    quotes_here: bool
    has_crosses: bool


class PlayRows(Command, tag="play"):
    """The recording's next rows. Its own time is when the batch begins, and the rows take the clock on from there."""

    rows: list[AnyRow]


# fmt: off
AnyCommand = (
    Configure | Reset | Tick | RollDay | Halt | Reopen | AmendTrade | CancelByOperator
    | AdoptRules | RunTimer | AbandonTimer | ListInstruments | SetListingPrice
    | NewOrder | ReplaceOrder | CancelOrder | MassCancel | Disconnect | MassQuote | CancelQuotes
    | DelayRequest | RequestArrived
    | AwayQuote | RouteAnswer | SetAwayMarket | StartSimulation | SetMoves | NoteStalePrices
    | SetKillSwitch | Kill | Reactivate | SetPreTrade | SetSessionPreTrade | ShareLimits | SetSelfTrade
    | SetQuoteLimits | SetIncidentLimit | ReactivateQuoting
    | SetScenarios | ReleaseHeld | RefuseHeld | FillByHand
    | SetLuldTier | SetShortSaleTest
    | StartPlayback | SetPlayback | PlayRows
    | TripCircuitBreaker
)
# fmt: on
