"""This module pairs FIX's codes with the words that this library uses for them."""

from typing import Literal

from fixvenue.fix import values as fix
from fixvenue.fix.tags import Tag
from fixvenue.fix.values import MsgType as MsgType

Version = Literal["4.0", "4.1", "4.2", "4.3", "4.4", "5.0"]
BEGIN_STRINGS = {
    "4.0": "FIX.4.0",
    "4.1": "FIX.4.1",
    "4.2": "FIX.4.2",
    "4.3": "FIX.4.3",
    "4.4": "FIX.4.4",
    "5.0": "FIXT.1.1",
}
EARLY = ("FIX.4.0", "FIX.4.1")
"""The BeginStrings whose times have no milliseconds, and which have no restatement or BusinessMessageReject."""
FIX50_SP2 = fix.ApplVerID.FIX50_SP2
Side = Literal["buy", "sell", "sell_short", "sell_short_exempt"]
TimeInForce = Literal["day", "gtc", "on_open", "ioc", "fok", "gtd", "on_close", "gtx"]
Status = Literal[
    "sent",
    "new",
    "partially_filled",
    "filled",
    "cancelled",
    "expired",
    "rejected",
    "pending_cancel",
    "pending_replace",
    "pending_new",
    "done_for_day",
    "unknown",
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
    "pending_new",
    "done_for_day",
    "other",
]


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
SIDES: dict[Side, str] = {
    "buy": fix.Side.BUY,
    "sell": fix.Side.SELL,
    "sell_short": fix.Side.SELL_SHORT,
    "sell_short_exempt": fix.Side.SELL_SHORT_EXEMPT,
}
ORD_TYPES = {
    "market": fix.OrdType.MARKET,
    "limit": fix.OrdType.LIMIT,
    "stop": fix.OrdType.STOP,
    "stop_limit": fix.OrdType.STOP_LIMIT,
    "market_on_close": fix.OrdType.MARKET_ON_CLOSE,
    "limit_on_close": fix.OrdType.LIMIT_ON_CLOSE,
    "pegged": fix.OrdType.PEGGED,
}
TIMES_IN_FORCE: dict[TimeInForce, str] = {
    "day": fix.TimeInForce.DAY,
    "gtc": fix.TimeInForce.GOOD_TILL_CANCEL,
    "on_open": fix.TimeInForce.AT_THE_OPENING,
    "ioc": fix.TimeInForce.IMMEDIATE_OR_CANCEL,
    "fok": fix.TimeInForce.FILL_OR_KILL,
    "gtd": fix.TimeInForce.GOOD_TILL_DATE,
    "on_close": fix.TimeInForce.AT_THE_CLOSE,
    "gtx": fix.TimeInForce.GOOD_TILL_CROSSING,
}
INSTRUCTIONS = {
    "alo": fix.ExecInst.PARTICIPATE_DONT_INITIATE,
    "iso": fix.ExecInst.INTERMARKET_SWEEP,
    "midpoint": fix.ExecInst.MID_PRICE_PEG,
    "primary": fix.ExecInst.PRIMARY_PEG,
}
STATUSES: dict[str, Status] = {
    fix.OrdStatus.NEW: "new",
    fix.OrdStatus.PARTIALLY_FILLED: "partially_filled",
    fix.OrdStatus.FILLED: "filled",
    fix.OrdStatus.CANCELED: "cancelled",
    fix.OrdStatus.REPLACED: "new",
    fix.OrdStatus.PENDING_CANCEL: "pending_cancel",
    fix.OrdStatus.REJECTED: "rejected",
    fix.OrdStatus.EXPIRED: "expired",
    fix.OrdStatus.PENDING_REPLACE: "pending_replace",
    fix.OrdStatus.PENDING_NEW: "pending_new",
    fix.OrdStatus.DONE_FOR_DAY: "done_for_day",
}
ENDED: tuple[Status, ...] = ("filled", "cancelled", "expired", "rejected", "done_for_day")
EVENTS: dict[str, Event] = {
    fix.ExecType.NEW: "accepted",
    fix.ExecType.PARTIAL_FILL: "fill",
    fix.ExecType.FILL: "fill",
    fix.ExecType.CANCELED: "cancelled",
    fix.ExecType.REPLACED: "replaced",
    fix.ExecType.PENDING_CANCEL: "pending_cancel",
    fix.ExecType.REJECTED: "rejected",
    fix.ExecType.EXPIRED: "expired",
    fix.ExecType.RESTATED: "restated",
    fix.ExecType.PENDING_REPLACE: "pending_replace",
    fix.ExecType.PENDING_NEW: "pending_new",
    fix.ExecType.DONE_FOR_DAY: "done_for_day",
    fix.ExecType.TRADE: "fill",
    fix.ExecType.TRADE_CORRECT: "corrected",
    fix.ExecType.TRADE_CANCEL: "busted",
    fix.ExecType.ORDER_STATUS: "status",
}
EVENTS_BY_STATUS: dict[str, Event] = {
    fix.OrdStatus.NEW: "accepted",
    fix.OrdStatus.REPLACED: "replaced",
    **{code: EVENTS[code] for code, status in STATUSES.items() if status == EVENTS.get(code)},
}
"""The event of a report of FIX 4.0, which has no ExecType(150), unless it is a fill."""
TRANSACTIONS: dict[str | None, Event] = {
    fix.ExecTransType.CANCEL: "busted",
    fix.ExecTransType.CORRECT: "corrected",
    fix.ExecTransType.STATUS: "status",
}
"""The events that FIX 4.2 reports in ExecTransType(20), where later versions use ExecType(150)."""
VALUE_NAMES: dict[int, dict[str, str]] = {
    Tag.MsgType: {kind.value: kind.name for kind in MsgType},
    Tag.RefMsgType: {kind.value: kind.name for kind in MsgType},
    Tag.Side: {code: name for name, code in SIDES.items()},
    Tag.OrdType: {code: name for name, code in ORD_TYPES.items()},
    Tag.TimeInForce: {code: name for name, code in TIMES_IN_FORCE.items()},
    Tag.ExecInst: {code: name for name, code in INSTRUCTIONS.items()},
    Tag.OrdStatus: {**STATUSES, fix.OrdStatus.REPLACED: "replaced"},
    Tag.ExecType: {**EVENTS},
}
