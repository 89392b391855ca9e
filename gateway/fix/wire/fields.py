"""The dictionary's fields: each one's type and values, and which FIX version has it."""

from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix

STRING: Final = 0
IDENTIFIER: Final = 1
"""A string that the exchange keeps, so one of bounded length."""
CHAR: Final = 2
BOOLEAN: Final = 3
INT: Final = 4
COUNT: Final = 5
DECIMAL: Final = 6
TIMESTAMP: Final = 7
DATE: Final = 8
MULTIPLE: Final = 9
DATA: Final = 10

MAX_IDENTIFIER: Final = 255
LAST_TAG_42: Final = 446
LAST_TAG_44: Final = 956

# fmt: off
TYPES: Final = {
    IDENTIFIER: (
        tag.Account, tag.ClOrdID, tag.MDReqID, tag.OnBehalfOfCompID, tag.OrigClOrdID, tag.QuoteEntryID, tag.QuoteID,
        tag.QuoteSetID, tag.SenderCompID, tag.Symbol, tag.SymbolSfx, tag.TargetCompID, tag.UnderlyingSymbol,
    ),
    CHAR: (
        tag.CommType, tag.CxlRejResponseTo, tag.DiscretionInst, tag.ExecTransType, tag.ExecType, tag.HandlInst,
        tag.MassCancelRequestType, tag.MassCancelResponse, tag.MDEntryType, tag.MDReqRejReason, tag.MDUpdateAction,
        tag.MsgDirection, tag.OrderCapacity, tag.OrdStatus, tag.OrdType, tag.PartyIDSource, tag.PositionEffect,
        tag.Rule80A, tag.Side, tag.SubscriptionRequestType, tag.TimeInForce, tag.Urgency,
    ),
    BOOLEAN: (
        tag.AggregatedBook, tag.GapFillFlag, tag.LastRptRequested, tag.LocateReqd, tag.PossDupFlag, tag.PossResend,
        tag.ResetSeqNumFlag, tag.SolicitedFlag, tag.TestMessageIndicator, tag.UnsolicitedIndicator,
    ),
    INT: (
        tag.BusinessRejectReason, tag.CoveredOrUncovered, tag.CustomerOrFirm, tag.CxlRejReason, tag.EncryptMethod,
        tag.ExecRestatementReason, tag.HeartBtInt, tag.LastLiquidityInd, tag.MarketDepth, tag.MassStatusReqType,
        tag.MDUpdateType, tag.OrdRejReason, tag.PartyRole, tag.PartySubIDType, tag.PutOrCall, tag.QuoteCancelType,
        tag.QuoteEntryRejectReason, tag.QuoteRejectReason, tag.QuoteResponseLevel, tag.QuoteStatus, tag.RefTagID,
        tag.SecurityTradingStatus, tag.SessionRejectReason, tag.TargetStrategy, tag.TradSesStatus,
    ),
    COUNT: (
        tag.BeginSeqNo, tag.BodyLength, tag.EndSeqNo, tag.HopRefID, tag.LastMsgSeqNumProcessed, tag.MaturityDay,
        tag.MaxMessageSize, tag.MsgSeqNum, tag.NewSeqNo, tag.NextExpectedMsgSeqNum, tag.NoHops, tag.NoLinesOfText,
        tag.NoMDEntries, tag.NoMDEntryTypes, tag.NoMsgTypes, tag.NoPartyIDs, tag.NoPartySubIDs, tag.NoQuoteEntries,
        tag.NoQuoteSets, tag.NoRelatedSym, tag.NoTradingSessions, tag.RefSeqNum, tag.TotalAffectedOrders,
        tag.TotNoQuoteEntries, tag.TotNumReports,
    ),
    DECIMAL: (
        tag.AvgPx, tag.BidPx, tag.BidSize, tag.CashOrderQty, tag.Commission, tag.ContractMultiplier, tag.CumQty,
        tag.DefBidSize, tag.DefOfferSize, tag.DiscretionOffsetValue, tag.LastPx, tag.LastQty, tag.LeavesQty,
        tag.MaxFloor, tag.MaxShow, tag.MDEntryPx, tag.MDEntrySize, tag.MinQty, tag.OfferPx, tag.OfferSize,
        tag.OrderQty, tag.PegOffsetValue, tag.Price, tag.StopPx, tag.StrikePrice,
    ),
    TIMESTAMP: (
        tag.EffectiveTime, tag.ExpireTime, tag.HopSendingTime, tag.OnBehalfOfSendingTime, tag.OrigSendingTime,
        tag.QuoteSetValidUntilTime, tag.SendingTime, tag.TransactTime, tag.ValidUntilTime,
    ),
    DATE: (tag.ExpireDate, tag.MaturityDate),
    MULTIPLE: (tag.ExecInst, tag.OrderRestrictions),
}

LENGTH_OF: Final[dict[int, int]] = {
    tag.RawData: tag.RawDataLength,
    tag.Signature: tag.SignatureLength,
    **{vars(tag)[name.removesuffix("Len")]: number for name, number in vars(tag).items() if name.endswith("Len")},
}
"""Data fields may hold SOH, so each follows a field that gives its length. Those of other messages are
listed too, so that they can be passed over."""

DROPPED_BY_44: Final = (
    tag.ClientID, tag.CustomerOrFirm, tag.ExecTransType, tag.MaturityDay, tag.OnBehalfOfSendingTime, tag.Rule80A,
)

NAMES_IN_42: Final = {
    tag.DiscretionOffsetValue: "DiscretionOffset", tag.LastQty: "LastShares", tag.NoLinesOfText: "LinesOfText",
    tag.PegOffsetValue: "PegDifference", tag.PositionEffect: "OpenClose", tag.SecurityIDSource: "IDSource",
    tag.QuoteStatus: "QuoteAckStatus", tag.TotNoQuoteEntries: "TotQuoteEntries",
}

ENFORCED: Final = {
    tag.ExecInst: "0 1 2 3 4 5 7 8 9 A B C D E F G H I J K L N O P Q S T U V W X Y Z a b c d e",
    tag.HandlInst: "",
    tag.MassCancelRequestType: "",
    tag.MassStatusReqType: "",
    tag.OrdType: "6 7 8 9 A C D E F G H I J K L M",
    tag.PositionEffect: "R F",
    tag.PutOrCall: "",
    tag.QuoteCancelType: "",
    tag.QuoteResponseLevel: "",
    tag.SecurityType: "CB CORP FOR FUT MF MLEG MUNI NONE PS TBILL TBOND TNOTE WAR",
    tag.Side: "A B C D E F G",
    tag.TimeInForce: "",
}
"""Inbound fields whose value must be one of ours or one of these, which FIX defines and this venue does not trade.
A value that FIX lacks is a malformed message; one that only we lack is a business matter."""
# fmt: on


@final
class Field:
    def __init__(self, number: int, name: str) -> None:
        self.tag = number
        self.name = name
        self.type = DATA if number in LENGTH_OF else _type_of(number)
        self.length_tag = LENGTH_OF.get(number, 0)
        named = vars(getattr(fix, name)) if hasattr(fix, name) else {}
        self.value_names: dict[str, str] = {value: word for word, value in named.items() if word.isupper()}
        self.allowed: set[str] | None = None
        if number in ENFORCED:
            self.allowed = {*self.value_names, *ENFORCED[number].split()}

    def is_in(self, version: str) -> bool:
        """Tags above FIX's own are this venue's extensions, on both versions."""
        if version == fix.FIX44:
            return self.tag not in DROPPED_BY_44
        return self.tag <= LAST_TAG_42 or self.tag > LAST_TAG_44 or self.tag == tag.Password


def _type_of(number: int) -> int:
    for kind, numbers in TYPES.items():
        if number in numbers:
            return kind
    return COUNT if number in LENGTH_OF.values() else STRING


FIELDS: Final[dict[int, Field]] = {
    number: Field(number, name) for name, number in vars(tag).items() if isinstance(number, int)
}


def label(number: int) -> str:
    """A field as people write it: ClOrdID(11)."""
    return f"{FIELDS[number].name}({number})" if number in FIELDS else f"Tag {number}"
