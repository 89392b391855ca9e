"""FIX's codes, by the words that this library uses for them."""

from enum import StrEnum
from typing import Literal

from fixvenue.fix.tags import Tag

Version = Literal["4.2", "4.4"]
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
TimeInForce = Literal["day", "gtc", "on_open", "ioc", "fok", "gtd", "on_close"]
Status = Literal[
    "sent", "new", "partially_filled", "filled", "cancelled", "expired", "rejected", "pending_cancel", "pending_replace"
]
Event = Literal[
    "accepted",
    "fill",
    "cancelled",
    "replaced",
    "pending_cancel",
    "pending_replace",
    "rejected",
    "expired",
    "restated",
    "status",
    "refused",
    "busted",
    "corrected",
    "other",
]


class MsgType(StrEnum):
    Heartbeat = "0"
    TestRequest = "1"
    ResendRequest = "2"
    Reject = "3"
    SequenceReset = "4"
    Logout = "5"
    ExecutionReport = "8"
    OrderCancelReject = "9"
    Logon = "A"
    News = "B"
    NewOrderSingle = "D"
    OrderCancelRequest = "F"
    OrderCancelReplaceRequest = "G"
    OrderStatusRequest = "H"
    Quote = "S"
    MarketDataRequest = "V"
    MarketDataSnapshotFullRefresh = "W"
    MarketDataIncrementalRefresh = "X"
    MarketDataRequestReject = "Y"
    QuoteCancel = "Z"
    MassQuoteAcknowledgement = "b"
    SecurityStatus = "f"
    TradingSessionStatus = "h"
    MassQuote = "i"
    BusinessMessageReject = "j"
    OrderMassCancelRequest = "q"
    OrderMassCancelReport = "r"
    OrderMassStatusRequest = "AF"
    QuoteStatusReport = "AI"


HOUSEKEEPING = frozenset(
    [
        MsgType.Heartbeat,
        MsgType.TestRequest,
        MsgType.ResendRequest,
        MsgType.SequenceReset,
        MsgType.Logout,
        MsgType.Logon,
    ]
)
REJECTS = frozenset([MsgType.Reject, MsgType.BusinessMessageReject])
SIDES: dict[Side, str] = {"buy": "1", "sell": "2", "sell_short": "5", "sell_short_exempt": "6"}
ORD_TYPES = {
    "market": "1",
    "limit": "2",
    "stop": "3",
    "stop_limit": "4",
    "market_on_close": "5",
    "limit_on_close": "B",
    "pegged": "P",
}
TIMES_IN_FORCE: dict[TimeInForce, str] = {
    "day": "0",
    "gtc": "1",
    "on_open": "2",
    "ioc": "3",
    "fok": "4",
    "gtd": "6",
    "on_close": "7",
}
INSTRUCTIONS = {"alo": "6", "iso": "f", "midpoint": "M", "primary": "R"}
STATUSES: dict[str, Status] = {
    "0": "new",
    "1": "partially_filled",
    "2": "filled",
    "4": "cancelled",
    "5": "new",  # FIX 4.2's Replaced.
    "6": "pending_cancel",
    "8": "rejected",
    "C": "expired",
    "E": "pending_replace",
}
EVENTS: dict[str, Event] = {
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "4": "cancelled",
    "5": "replaced",
    "6": "pending_cancel",
    "8": "rejected",
    "C": "expired",
    "D": "restated",
    "E": "pending_replace",
    "F": "fill",
    "G": "corrected",
    "H": "busted",
    "I": "status",
}
TRANSACTIONS: dict[str | None, Event] = {"1": "busted", "2": "corrected", "3": "status"}
"""FIX 4.2 says these in ExecTransType."""
VALUE_NAMES: dict[int, dict[str, str]] = {
    Tag.MsgType: {kind.value: kind.name for kind in MsgType},
    Tag.RefMsgType: {kind.value: kind.name for kind in MsgType},
    Tag.Side: {code: name for name, code in SIDES.items()},
    Tag.OrdType: {code: name for name, code in ORD_TYPES.items()},
    Tag.TimeInForce: {code: name for name, code in TIMES_IN_FORCE.items()},
    Tag.ExecInst: {code: name for name, code in INSTRUCTIONS.items()},
    Tag.OrdStatus: {**STATUSES, "5": "replaced"},
    Tag.ExecType: {**EVENTS},
}
