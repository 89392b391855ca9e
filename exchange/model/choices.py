"""These are the choices that terms and risk settings offer. The journal stores the values.

They stand apart from the records that hold them because mypyc cannot compile those, and the order path reads a
member of a compiled enum in 14 ns instead of 120.
"""

from enum import StrEnum


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SELL_SHORT = "sell_short"
    SELL_SHORT_EXEMPT = "sell_short_exempt"
    UNSUPPORTED = "unsupported"
    """Only on an order that is rejected for its side."""


class TimeInForce(StrEnum):
    DAY = "day"
    """Until the trading day ends, or under US hours until the close if it is entered before that. It is the default."""
    GTC = "gtc"
    """Good till cancelled: until it is cancelled, or its option series expires."""
    GTD = "gtd"
    """Good till date: through its ExpireDate(432), or until its ExpireTime(126). With both, whichever is first."""
    IOC = "ioc"
    """Immediate or cancel: what cannot trade at once is cancelled."""
    FOK = "fok"
    """Fill or kill: it trades in full at once, or not at all."""
    ON_OPEN = "on_open"
    """For an equity's opening auction only, under US hours."""
    ON_CLOSE = "on_close"
    """For its closing auction only. On FIX 4.2, send an OrdType(40) of 5 for a market order, or B for a limit order."""
    GTX = "gtx"
    """As a Day order, except that an equity's order stays through the post-market phase."""


class Routing(StrEnum):
    DNR = "dnr"
    SEEK = "seek"
    SRCH = "srch"


class Peg(StrEnum):
    NONE = "none"
    MIDPOINT = "midpoint"
    PRIMARY = "primary"


class AllocationRule(StrEnum):
    TIME = "time"
    PRO_RATA = "pro_rata"


class Reason(StrEnum):
    """Why a request is refused."""

    UNKNOWN_SYMBOL = "unknown_symbol"
    """There is no such instrument."""
    UNKNOWN_ORDER = "unknown_order"
    """There is no such order."""
    DUPLICATE = "duplicate"
    """The session has used the ClOrdID(11) today, or has an open order under it."""
    TOO_LATE = "too_late"
    """The order has ended."""
    BAD_QUANTITY = "bad_quantity"
    """A quantity is missing or out of range."""
    BAD_PRICE = "bad_price"
    """A price is missing, out of range or off its tick."""
    EXCEEDS_LIMIT = "exceeds_limit"
    """A risk limit stands in the way."""
    UNSUPPORTED = "unsupported"
    """A term, or a combination of terms, is not offered."""
    NOT_ALLOWED = "not_allowed"
    """The sender is blocked, or lacks the permission."""
    PENDING = "pending"
    """Another request for the order is pending."""
    CLOSED = "closed"
    """The instrument is not open for it."""


class Basis(StrEnum):
    GROSS = "gross"
    NET = "net"


class SelfTrade(StrEnum):
    ALLOW = "allow"
    CANCEL_NEWER = "cancel_newer"
    CANCEL_OLDER = "cancel_older"
    CANCEL_BOTH = "cancel_both"
