"""The words in which an order is given. The journal stores these, so add fields only at the end, with a default."""

from datetime import date
from enum import StrEnum

from msgspec import Struct


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SELL_SHORT = "sell_short"
    SELL_SHORT_EXEMPT = "sell_short_exempt"
    UNSUPPORTED = "unsupported"
    """Only on an order that is rejected for its side."""


class TimeInForce(StrEnum):
    DAY = "day"
    GTC = "gtc"
    GTD = "gtd"
    IOC = "ioc"
    FOK = "fok"
    ON_OPEN = "on_open"
    ON_CLOSE = "on_close"


class Routing(StrEnum):
    DNR = "dnr"
    SEEK = "seek"
    SRCH = "srch"


class Peg(StrEnum):
    NONE = "none"
    MIDPOINT = "midpoint"
    PRIMARY = "primary"


class Terms(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """All that an order says besides its symbol, side, quantity and limit."""

    time_in_force: TimeInForce = TimeInForce.DAY
    expire_date: date | None = None
    expire_time_ms: int | None = None
    account: str = ""
    position_effect: str = ""
    routing: Routing = Routing.DNR
    add_liquidity_only: bool = False
    intermarket_sweep: bool = False
    peg: Peg = Peg.NONE
    max_floor: int | None = None
    """The most that is shown. Zero hides the order."""
    stop_price: int | None = None


class Reason(StrEnum):
    """Why a request is refused."""

    UNKNOWN_SYMBOL = "unknown_symbol"
    UNKNOWN_ORDER = "unknown_order"
    DUPLICATE = "duplicate"
    TOO_LATE = "too_late"
    BAD_QUANTITY = "bad_quantity"
    BAD_PRICE = "bad_price"
    EXCEEDS_LIMIT = "exceeds_limit"
    UNSUPPORTED = "unsupported"
    NOT_ALLOWED = "not_allowed"
    PENDING = "pending"
    CLOSED = "closed"


class Refusal(Struct, frozen=True, array_like=True, gc=False):
    reason: Reason
    text: str
    """Says what to change."""
