"""Every key of the configuration file. Every table is optional, and an unknown key is an error."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AwareDatetime, BeforeValidator, Field, SecretStr, StrictInt, field_validator

from exchange.model.instruments import WILDCARD
from exchange.model.risk_settings import SelfTrade
from gateway.settings.broker import MAX_ECHO_TAGS, MAX_TRANSLATIONS, DictionaryFile, ReportTags, Translations
from gateway.settings.risk import Incidents, KillSwitch, PreTrade, QuoteLimits
from gateway.settings.scenarios import Scenarios
from gateway.settings.types import File, Line, Model, Name, Number, Port, Price, Quantity

ADDRESS = r"^[A-Za-z0-9._%+'-]+@[A-Za-z0-9.-]+$"
STREAM = r"^[A-Za-z0-9_-]{1,48}$"
ROOT = r"^[A-Z0-9]{1,6}$"
PATTERNS = {
    ADDRESS: "one e-mail address, such as risk@firm.example",
    STREAM: "1 to 48 letters, digits, hyphens and underscores",
    ROOT: "1 to 6 capitals and digits, such as XYZ",
}
"""How an error message describes each regular expression."""
Date = date
"""An alias of `date`, for a table in which a key named `date` hides the type."""
Megabytes = Annotated[StrictInt, Field(gt=0, le=1 << 30)]
Latency = Annotated[StrictInt, Field(ge=0, le=3_600_000)]
Fee = Annotated[Number, Field(ge=-1000, le=1000, decimal_places=6)]
FillRatio = Annotated[Number, Field(ge=0, le=1, decimal_places=18)]
AwayMode = Literal["manual", "random_walk", "exchange"]
Address = Annotated[str, Field(pattern=ADDRESS, max_length=254)]
Tag = Annotated[StrictInt, Field(gt=0, le=999_999_999)]
TagKey = Annotated[Tag, BeforeValidator(lambda key: int(key) if re.fullmatch(r"[1-9][0-9]{0,9}", str(key)) else key)]
TagValue = Annotated[
    Line, Field(max_length=255), BeforeValidator(lambda it: str(it) if type(it) in (int, Decimal) else it)
]
FixVersion = Annotated[
    Literal["4.0", "4.1", "4.2", "4.3", "4.4", "5.0"], BeforeValidator(lambda value: str(value).removeprefix("FIX."))
]


def _speed(value: object) -> object:
    if value == "max":
        return value
    with suppress(ValueError):
        if 0.001 <= (speed := float(str(value))) <= 1e9:
            return speed
    raise ValueError('must be a number from 0.001 to 1000000000, or "max"')


def _pre_market_start(value: object) -> time:
    """Parses the pre-market's start from a TOML time, or from a string such as "04:00" or "4:00"."""
    if written := re.fullmatch(r"0?([4-8]):([0-5][0-9])(:00)?", str(value)):
        start = time(int(written[1]), int(written[2]))
        if start <= time(8):
            return start
    raise ValueError('must be a time in New York from "04:00" to "08:00", in whole minutes')


Speed = Annotated[Annotated[float, Field(ge=0.001, le=1e9)] | Literal["max"], BeforeValidator(_speed)]


class Exchange(Model):
    comp_id: Name = "FIXVENUE"
    """What clients send as TargetCompID(56)."""
    hours: Literal["always", "us"] = "always"
    """`always` trades continuously. `us` follows New York time and the NYSE calendar, with auctions."""
    pre_market_from: Annotated[time, BeforeValidator(_pre_market_start)] = time(8)
    """Under `us` hours, when equities start to trade, in New York time. It is from `"04:00"` to `"08:00"`."""
    round_lots: Literal["fixed", "by_price"] = "fixed"
    """The round lot of an equity that names none. `fixed` is 100 shares. `by_price` goes by its reference price, as
    Regulation NMS does: 100 up to $250, 40 up to $1,000, 10 up to $10,000, and 1 above that."""
    route_timer_ms: StrictInt = Field(default=500, gt=0, le=1000)
    """How long a routable order waits before it routes again."""
    latency_ms: Latency = 10
    """How long a linked exchange's route takes to arrive here."""
    quote_delay_ms: Latency = 0
    """How late the linked exchanges and the consolidated feed see this exchange's quote."""
    order_delay_ms: Latency = 0
    """How long a client's request takes to reach the book."""
    linked: bool = False
    """Gives every away market the mode `exchange`."""
    guests: bool | None = None
    """Lets any SenderCompID log on, as its own market-maker MPID. On by default when there are no `[[sessions]]`."""
    symbols_file: File | None = None
    """A CSV security master, relative to this file. Its equities are listed besides the `[[equities]]`. For a symbol
    that is in both, your own table wins over the file, and the file wins over the built-in market."""
    any_symbol: bool = False
    """An order, quote or market data request for an unlisted equity or OCC series lists it, at the order's limit or the
    quote's middle. With no price, an equity gets one from $10 to $300, and a series is priced from its underlying. A
    new root gets penny ticks and a multiplier of 100, and a new underlying is listed at the strike. If the
    configuration later lists the symbol, its terms win."""
    max_listings: StrictInt = Field(default=10_000, ge=0, le=1_000_000)
    """The most equities and series that `any_symbol`, playback and the HTTP API may list, together."""
    any_target_comp_id: bool = False
    """Answers to whatever TargetCompID(56) a session logs on with."""
    lenient: bool = False
    """Makes every session `lenient`, guests too."""
    dictionary: DictionaryFile | None = None
    """The `dictionary` of guests, and of each session that names none."""
    max_open_orders: StrictInt = Field(default=2_000_000, gt=0, le=1 << 40)
    """The most orders and sides of quotes that one session may have open."""
    seed: StrictInt = Field(default=1, ge=0, lt=1 << 31)
    """Decides how `random_walk` markets and background traders move."""


class Background(Model):
    enabled: bool = False
    """Simulated traders, under the MPID `BKGD`, quote on this book and soon trade with an order at the best price. They
    peg 20 round lots to each side of an equity with six orders behind, and quote 50 contracts in an option. While the
    away markets are locked, they only offer at that price. The built-in market has them on."""
    informed: bool = False
    """Puts makers, uninformed traders and informed traders in their place, around a fair price that really moves. It
    turns them on, unless `enabled` is set to false."""
    reaction_ms: StrictInt = Field(default=50, ge=1, le=3_600_000)
    """How long after a displayed price becomes better than fair the informed traders take it."""

    @property
    def is_on(self) -> bool:
        return self.enabled or (self.informed and "enabled" not in self.model_fields_set)

    @property
    def is_informed(self) -> bool:
        return self.informed and self.is_on


class Clock(Model):
    mode: Literal["real", "manual"] = "real"
    """`real` is the wall clock. `manual` moves only when it is advanced."""
    start: AwareDatetime = Field(
        default=datetime(2026, 1, 5, 15, tzinfo=UTC),
        ge=datetime(2000, 1, 2, tzinfo=UTC),
        lt=datetime(2099, 1, 1, tzinfo=UTC),
    )
    """Where a manual clock starts."""


class Playback(Model):
    files: tuple[File, ...] = ()
    """Recorded market data to play, relative to this file. `*` matches several, and `sample` is a made-up day."""
    speed: Speed = 1.0
    """On the real clock, how many times faster than it was recorded. `max` is as fast as possible. If the machine
    cannot keep up, the clock waits for the rows. After the last row, it runs at the ordinary pace."""
    paused: bool = False
    """On the real clock, starts paused, so that clients can log on first. A pause stops the exchange clock, and with it
    timers and away answers, but orders still trade."""
    drop_stale_orders: bool = False
    """Removes the recorded orders that the recorded market passes, for a file that covers only the best few levels."""
    columns: dict[str, str] = Field(default_factory=dict)
    """Our name for a column, and the file's, where that is not a usual one: `{ bid = "best_buy" }`."""
    symbol: Line | None = None
    """The symbol of a file that names none."""
    date: Date | None = None
    """The date of a file that names none."""
    date_order: Literal["month_first", "day_first"] | None = None
    """How to read a date such as 01/02/2024, if no other date in the file shows it."""
    time_zone: Line = "America/New_York"
    """The zone of times that name none."""
    lot_size: Quantity | None = None
    """How many shares a quote's size of 1 stands for. By default, that follows from the file's format."""
    market: Name = "AWAY"
    """The away market that shows quotes that name none."""
    only_symbols: tuple[Line, ...] = ()
    """Plays only these symbols, and the options with these roots."""
    ignore_columns: tuple[Line, ...] = Field(default=(), max_length=1000)
    """Columns to leave unread, although they could change what a row means."""
    bar_time: Literal["start", "end"] | None = None
    """Whether a bar's time is its start or its end. By default it is the start, unless the format says otherwise."""
    quotes_here: bool | None = None
    """Lets an order take recorded quotes without routing, level by level if the file has depth. By default it is on
    only for bars."""


class Fix(Model):
    host: Line = "127.0.0.1"
    """The address to listen on."""
    port: Port = 9878
    """The port to listen on. 0 picks a free one."""
    allow_unauthenticated: bool = False
    """Allows listening beyond loopback with guests, or with sessions that have no password."""
    tls_cert: File | None = None
    """A PEM certificate chain, relative to this file. With it, the port speaks only TLS."""
    tls_key: File | None = None
    """The certificate's private key, if that is in another file."""
    max_connections: StrictInt = Field(default=2000, gt=0, le=1_000_000)
    """The most FIX connections. Further ones are closed at once."""
    busy_poll_us: StrictInt = Field(default=100, ge=0, le=1_000_000)
    """After a message, the server watches for the next this long before it sleeps. 0 turns that off."""
    max_unsent_mb: Megabytes = 128
    """A client that lets more than this many MiB wait for it is disconnected."""


class Http(Model):
    host: Line = "127.0.0.1"
    """The address to listen on."""
    port: Port = 8980
    """The port to listen on. 0 picks a free one."""
    token: SecretStr | None = Field(default=None, min_length=1)
    """If set, `/api` needs `Authorization: Bearer <token>`."""
    allow_unauthenticated: bool = False
    """Allows listening beyond loopback with no token."""
    allowed_hosts: tuple[str, ...] = ()
    """Names by which the API may be reached, besides `localhost` and IP addresses."""


class Storage(Model):
    fsync: bool = False
    """Makes each batch survive power loss, as well as a killed process."""
    snapshot_mb: Megabytes = 64
    """How many MiB are journaled between snapshots, and so run again after a crash. After half as many, a lull in
    trading brings the snapshot forward."""
    retain_mb: Megabytes = 1024
    """How many MiB of journal are kept, for resends and order histories."""


class Nats(Model):
    servers: tuple[SecretStr, ...] = ()
    """URLs such as `nats://127.0.0.1:4222` or `tls://USER:PASSWORD@HOST:PORT`. With any, the journal is on NATS
    JetStream, and a second server on the same stream is a hot standby. Give every node the same `max_payload`, of at
    least 4096. A small one lowers throughput."""
    ca_file: File | None = None
    """PEM certificates to trust instead of the system's, relative to this file. With it, or with any `tls://` URL,
    every connection to NATS uses TLS, and a node that cannot be trusted is refused before the password is sent. Client
    certificates and NATS's `handshake_first` are not supported."""
    stream: str = Field(default="fixvenue", pattern=STREAM)
    """The stream's name. Snapshots go to an object store of that name with `-snapshots` added. The first server makes
    both. Each server checks their settings when it starts, but not later: it refuses any that would lose records, warns
    of lesser risks, and gives the command that mends each."""
    replicas: StrictInt = Field(default=3, ge=1, le=5)
    """How many NATS nodes hold the stream, when it is first made."""
    lease_ms: StrictInt = Field(default=2500, ge=500, le=600_000)
    """How long the primary may be silent before a standby takes over. Give every server the same."""
    retain_mb: Megabytes = 256
    """How much journal is kept for resends and order histories, in the stream and in each server's memory."""


class Mail(Model):
    host: Line | None = None
    """The SMTP server. With none, no mail is sent, and the other channels serve."""
    port: Port = 25
    """The SMTP server's port. With `implicit_tls` it is 465 unless it is given."""
    starttls: bool = False
    """Requires STARTTLS, and checks the server's certificate."""
    implicit_tls: bool = False
    """Speaks TLS from the first byte, instead of `starttls`, and checks the server's certificate."""
    ca_file: File | None = None
    """PEM certificates to trust instead of the system's, relative to this file."""
    username: str | None = Field(default=None, min_length=1)
    """The login, if the SMTP server wants one."""
    password_env: str = Field(default="FIXVENUE_SMTP_PASSWORD", min_length=1)
    """The environment variable that holds the password."""
    sender: Address = "fixvenue@localhost"
    """The From address."""
    operations: tuple[Address, ...] = ()
    """The addresses that get every breach and manual kill."""


class Equity(Model):
    symbol: Name = Field(max_length=15)
    """What clients send as Symbol(55)."""
    reference_price: Price = Decimal(100)
    """In dollars. Auctions fall back on it, and moving markets hover around it."""
    round_lot: Quantity = 100
    """How many shares it takes to set the BBO. If it is left out, `[exchange] round_lots` decides."""
    high_priced: bool = False
    """Bars ALO orders and IOC ISOs."""
    luld_tier: Annotated[StrictInt, Field(ge=1, le=2)] | None = None
    """Its tier under the Limit Up-Limit Down plan, 1 or 2, which gives it price bands."""
    short_sale_test: bool = False
    """A trade 10% or more below the previous close turns on the short sale price test."""
    volatility: Annotated[Number, Field(ge=Decimal("0.01"), le=3, decimal_places=6)] = Decimal("0.3")
    """With informed traders on, the yearly volatility of its fair price, in a year of 252 days of 6.5 hours. It is a
    fraction, so 0.3 is 30%. Its options' implied volatility is higher, most of all at low strikes."""

    @field_validator("symbol")
    @classmethod
    def _is_no_wildcard(cls, symbol: str) -> str:
        if symbol == WILDCARD:
            raise ValueError(f"{WILDCARD} stands for every symbol in a request, so it cannot name an equity")
        return symbol


class OptionClass(Model):
    root: str = Field(pattern=ROOT)
    """The start of its series' OCC symbols."""
    underlying: Name
    """An equity's symbol, or any other name, such as an index's."""
    platform: Name = "default"
    """The Quote Risk Monitor pulls quotes in all classes with the same underlying and platform."""
    multiplier: StrictInt = Field(default=100, gt=0, le=1_000_000)
    """Shares per contract."""
    ticks: Literal["penny", "penny_pilot", "standard"] = "penny"
    """`penny` is 0.01. `penny_pilot` is 0.01 below $3, then 0.05. `standard` is 0.05, then 0.10."""
    allocation: Literal["time", "pro_rata"] = "time"
    """Who trades first at one price. `pro_rata` is customers by time, then market makers and then others by size."""
    expiries: tuple[Annotated[date, Field(ge=date(2000, 1, 1), lt=date(2100, 1, 1))], ...] = ()
    """Expiry dates. Each has a call and a put at every strike."""
    monthly_expiries: StrictInt = Field(default=0, ge=0, le=36)
    """Also lists this many coming third Fridays, or the Thursday before a holiday, so that the chain never
    goes stale."""
    strikes: tuple[Annotated[Price, Field(lt=100_000, decimal_places=3)], ...] = Field(min_length=1)
    """The strike prices, in dollars."""


class FeeRates(Model):
    add: Fee = Decimal(0)
    """Dollars for each share or contract of a fill that added liquidity. A rebate is negative."""
    remove: Fee = Decimal(0)
    """Dollars for each share or contract of a fill that removed liquidity or was in an auction."""
    route: Fee = Decimal(0)
    """Dollars for each share or contract of a fill at an away market."""


class Fees(FeeRates):
    options: FeeRates = FeeRates()
    """The fees for options. The other keys of `[fees]` are for equities only."""


class AwayMarket(Model):
    name: Name
    """What LastMkt(30) says on its fills."""
    mode: AwayMode = "manual"
    """`manual` quotes only what it is told. `random_walk` overwrites that, each second in an equity and each 20 seconds
    in an option, up to about 250 quotes a second. It stays within 4% of the reference price, and prices options by
    Black-Scholes at 30% volatility. Such markets lag each other, so they sometimes lock but never cross. After a minute
    with no client or call, they move only each 30 seconds. `exchange` is a whole exchange that is linked to this one,
    which a client reaches by sending its name as TargetCompID(56)."""
    latency_ms: Latency = 10
    """How long it takes to answer a route. Each route gets one answer, even across a kill. If the market fails or
    leaves the configuration, its routes come back unfilled."""
    fill_ratio: FillRatio = Decimal(1)
    """How much it fills, at its own price, of the lesser of the route's size and its quote's. This is rounded up.
    It does not apply to a linked exchange."""
    quote_delay_ms: Latency = 0
    """For a linked exchange, how late the other exchanges and the consolidated feed see its quote."""
    order_delay_ms: Latency = 0
    """For a linked exchange, how long a client's request takes to reach its book."""
    fees: Fees | None = None
    """A linked exchange's own fees, with the keys of `[fees]`. By default it has those."""


class QuoteRisk(Model):
    qrm: dict[str, QuoteLimits] = Field(default_factory=dict)
    """Quote Risk Monitor limits, by class root."""
    qrm_incidents: Incidents | None = None
    """The exchange-wide incident limit."""


class Mpid(QuoteRisk):
    mpid: Name
    """What clients send as OnBehalfOfCompID(115)."""
    market_maker: bool = False
    """Lets it send quotes."""
    emails: tuple[Address, ...] = ()
    """The addresses that get its kill switch warnings and breaches."""
    kill_switch: KillSwitch = KillSwitch()
    """The limit on its executed value for the day."""
    pre_trade: PreTrade = PreTrade()
    """Checks on each of its orders."""
    self_trade: SelfTrade = SelfTrade.ALLOW
    """Which order is cancelled when two of its own would trade."""


class Firm(QuoteRisk):
    name: Name
    """Names it in the HTTP API."""
    mpids: tuple[Mpid, ...] = ()
    """Its participants."""


class Session(Model):
    comp_id: Name
    """What the client sends as SenderCompID(49)."""
    mpids: tuple[Name, ...] = ()
    """The MPIDs that it trades for, or copies. The first is the default. If none is given, the CompID is the MPID."""
    fix_version: FixVersion | None = None
    """The version that it must speak. By default, whichever the first Logon uses."""
    password: SecretStr | None = Field(default=None, min_length=1)
    """Sent in Password(554), or up to 4.2 in RawData(96)."""
    role: Literal["orders", "drop_copy"] = "orders"
    """`orders` trades. `drop_copy` gets every report of its MPIDs, and cannot trade."""
    reset_on_logon: bool = False
    """Sequence numbers start from 1 at every Logon."""
    reset_daily: bool = False
    """Sequence numbers start from 1 at the first Logon of each trading day."""
    cancel_on_disconnect: bool = False
    """When the connection ends, however it ends, its quotes and all but its GTC orders are cancelled."""
    unknown_tags: Literal["ignore", "reject"] = "ignore"
    """What to do with a tag that this venue's dictionary does not list for the message."""
    lenient: bool = False
    """Tolerates a client that bends FIX where its intent is clear, such as a replace that leaves out unchanged
    terms, an empty field, or a second connection under its CompID."""
    last_update_time: bool = False
    """On FIX 5.0, puts LastUpdateTime(779) in market data snapshots, for an engine whose dictionary requires it."""
    echo_tags: tuple[Tag, ...] = Field(default=(), max_length=MAX_ECHO_TAGS)
    """Tags to copy from an order to its reports, whatever the dictionary says."""
    add_tags: dict[TagKey, TagValue] = Field(default_factory=dict, max_length=50)
    """Constant fields for every report, such as `{ 9001 = "SIM" }`."""
    liquidity_tag: Tag | None = None
    """A tag, such as 9730, that says on a fill whether it added liquidity (`A`), removed it (`R`) or was routed
    (`X`)."""
    dictionary: DictionaryFile | None = None
    """A QuickFIX XML dictionary, relative to this file. It takes the stock one's place, for each message type that it
    defines."""
    translate: Translations = Field(default_factory=dict, max_length=MAX_TRANSLATIONS)
    """Rewrites inbound fields after the dictionary's check, as in `{ "9303=P" = "18=6", "18=G" = "" }`. An empty right
    side drops the field. It cannot touch the header."""
    report_tags: ReportTags = Field(default_factory=dict)
    """Fields for one kind of report, whatever the dictionary says, as in `{ fill = "9730=A", accepted = "31=" }`. An
    empty value leaves the field out. The kinds are the Python client's events."""
    pre_trade: PreTrade = PreTrade()
    """Checks on each of its orders, besides those of the order's MPID."""


class Settings(Model):
    exchange: Exchange = Exchange()
    """These keys name the exchange, and say when it trades and whom it admits."""
    clock: Clock = Clock()
    """The exchange's clock runs its timers and its trading day, and stamps its trades."""
    playback: Playback = Playback()
    """Playback feeds recorded market data to the exchange."""
    fix: Fix = Fix()
    """Clients trade on the FIX port."""
    http: Http = Http()
    """The HTTP port serves the API, the console and the metrics."""
    storage: Storage = Storage()
    """These keys govern the journal in the data folder."""
    nats: Nats = Nats()
    """The journal can be kept on NATS JetStream instead, so that a standby can take over."""
    mail: Mail = Mail()
    """The kill switch's notices can be sent by e-mail."""
    background: Background = Background()
    """Background traders give your orders something to trade with."""
    fees: Fees = Fees()
    """Each fill can pay a fee, which counts in its MPID's profit."""
    equities: tuple[Equity, ...] = ()
    """Each of these tables lists one equity."""
    option_classes: tuple[OptionClass, ...] = ()
    """Each of these tables lists a class of options, which has a series for each expiry, strike and right."""
    away_markets: tuple[AwayMarket, ...] = ()
    """Each of these tables adds another exchange, which quotes the same symbols and takes routed orders."""
    firms: tuple[Firm, ...] = ()
    """A firm owns MPIDs (market participant identifiers), and those have the risk settings."""
    sessions: tuple[Session, ...] = ()
    """Each of these tables admits one FIX client."""
    scenarios: Scenarios = ()
    """Each of these tables scripts the exchange's answers to the orders that it matches."""

    @property
    def welcomes_guests(self) -> bool:
        return not self.sessions if self.exchange.guests is None else self.exchange.guests

    @property
    def linked_names(self) -> list[str]:
        return [each.name for each in self.away_markets if self.exchange.linked or each.mode == "exchange"]
