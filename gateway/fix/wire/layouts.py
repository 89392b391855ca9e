"""This module says which fields the venue reads or writes in each message, and which it requires.

These are the venue's own choices, for all versions at once; what standard FIX allows is in `stock`. They drive the
reading of inbound messages, the FIX reference page and the QuickFIX dictionary. A request may also hold whatever else
any version allows in it, which is read unchecked: `order_fields.toml` says what becomes of that.
"""

from __future__ import annotations

from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire.order_fields import CLASSED_TYPES, EXTENSIONS
from gateway.fix.wire.stock import STOCK, Members
from gateway.fix.wire.values import FIX44, MsgType

IN: Final = "in"
OUT: Final = "out"
BOTH: Final = "both"
OPTIONAL: Final = 1
REQUIRED: Final = 2
UNCHECKED: Final = 3
TAG_LIMIT: Final = tag.ExtendedExecInst + 1
"""Every tag that the venue knows is below this."""


@final
class Part:
    """The layout of a header, a body or a repeating group's entry. An entry starts with its first required field."""

    def __init__(
        self,
        required: list[int],
        optional: list[int],
        groups: dict[int, Part] | None = None,
        unchecked: list[int] | None = None,
    ) -> None:
        self.required = required
        self.groups = groups or {}
        """The layout of each repeating group's entry, by its NumInGroup tag."""
        self.tags = list(dict.fromkeys([*required, *optional, *(unchecked or []), *self.groups]))
        presence = bytearray(TAG_LIMIT)
        for number in self.tags:
            presence[number] = REQUIRED if number in required else OPTIONAL
        for number in unchecked or []:
            presence[number] = UNCHECKED
        self.presence = bytes(presence)
        """By tag: REQUIRED, OPTIONAL, UNCHECKED, or zero for one that does not belong. It is indexed for speed."""

    def all_tags(self) -> set[int]:
        """Returns every tag in this part, including those in its repeating groups."""
        return set(self.tags).union(*[group.all_tags() for group in self.groups.values()])


@final
class Layout:
    def __init__(self, direction: str, body: Part) -> None:
        self.direction = direction
        self.body = body


# fmt: off
HEADER: Final = Part(
    [tag.SenderCompID, tag.TargetCompID, tag.MsgSeqNum, tag.SendingTime],
    [
        tag.BeginString, tag.BodyLength, tag.MsgType, tag.OnBehalfOfCompID, tag.DeliverToCompID, tag.SecureDataLen,
        tag.SecureData, tag.SenderSubID, tag.SenderLocationID, tag.TargetSubID, tag.TargetLocationID,
        tag.OnBehalfOfSubID, tag.OnBehalfOfLocationID, tag.DeliverToSubID, tag.DeliverToLocationID, tag.PossDupFlag,
        tag.PossResend, tag.OrigSendingTime, tag.XmlDataLen, tag.XmlData, tag.MessageEncoding,
        tag.LastMsgSeqNumProcessed, tag.OnBehalfOfSendingTime,
    ],
    {tag.NoHops: Part([tag.HopCompID], [tag.HopSendingTime, tag.HopRefID])},
)
FIXT_HEADER: Final = Part(
    HEADER.required, [*HEADER.tags, tag.ApplVerID, tag.ApplExtID, tag.CstmApplVerID], HEADER.groups,
)
TRAILER: Final = Part([], [tag.SignatureLength, tag.Signature])

TEXT: Final = [tag.Text, tag.EncodedTextLen, tag.EncodedText]
INSTRUMENT: Final = [
    tag.Symbol, tag.SymbolSfx, tag.SecurityID, tag.SecurityIDSource, tag.CFICode, tag.SecurityType,
    tag.MaturityMonthYear, tag.MaturityDay, tag.MaturityDate, tag.PutOrCall, tag.StrikePrice, tag.ContractMultiplier,
    tag.SecurityExchange, tag.EncodedIssuerLen, tag.EncodedIssuer, tag.SecurityDesc, tag.EncodedSecurityDescLen,
    tag.EncodedSecurityDesc,
]
UNDERLYING: Final = [
    tag.UnderlyingSymbol, tag.EncodedUnderlyingIssuerLen, tag.EncodedUnderlyingIssuer,
    tag.EncodedUnderlyingSecurityDescLen, tag.EncodedUnderlyingSecurityDesc,
]
PARTIES: Final = {
    tag.NoPartyIDs: Part(
        [tag.PartyID], [tag.PartyIDSource, tag.PartyRole],
        {tag.NoPartySubIDs: Part([tag.PartySubID], [tag.PartySubIDType])},
    ),
}
ABOUT_AN_ORDER: Final = [
    tag.OrderID, tag.SecondaryClOrdID, tag.Account, tag.ClientID, tag.ExecBroker, *INSTRUMENT, tag.ComplianceID,
]
ORDER_TERMS: Final = [
    tag.OrderQty, tag.Price, tag.StopPx, tag.TimeInForce, tag.ExpireDate, tag.ExpireTime, tag.ExecInst,
    tag.ExtendedExecInst, tag.MaxFloor, tag.PositionEffect, tag.MinQty, tag.PegOffsetValue, tag.PegOffsetType,
    tag.CustomerOrFirm,
]
ORDER_REMARKS: Final = [
    tag.HandlInst, tag.Currency, tag.ExDestination, tag.Rule80A, tag.OrderCapacity, tag.OrderRestrictions,
    tag.CoveredOrUncovered, tag.LocateReqd, tag.SolicitedFlag, tag.Commission, tag.CommType, *TEXT,
]
"""The tags that describe an order, and ask nothing of the exchange."""
UNHONOURED: Final = [
    tag.DiscretionInst, tag.DiscretionOffsetValue, tag.MaxShow, tag.CashOrderQty,
    tag.EffectiveTime, tag.TradingSessionID, tag.TargetStrategy, tag.TargetStrategyParameters, tag.ParticipationRate,
    tag.OrderPercent, tag.PegMoveType, tag.PegLimitType, tag.PegRoundDirection, tag.PegScope,
    tag.DiscretionMoveType, tag.DiscretionOffsetType, tag.DiscretionLimitType, tag.DiscretionRoundDirection,
    tag.DiscretionScope,
]
"""The refused instructions whose format is checked, and which are in the venue's own dictionary."""
ORDER_REQUIRED: Final = [tag.ClOrdID, tag.Side, tag.Symbol, tag.TransactTime, tag.OrdType]
ORDER_OPTIONAL: Final = [*ORDER_TERMS, *ABOUT_AN_ORDER, *ORDER_REMARKS, *UNHONOURED]
ORDER_GROUPS: Final = {**PARTIES, tag.NoTradingSessions: Part([tag.TradingSessionID], [])}
SCOPE: Final = [*INSTRUMENT, tag.UnderlyingSymbol, tag.Side]
QUOTED: Final = [
    *INSTRUMENT, tag.BidPx, tag.OfferPx, tag.BidSize, tag.OfferSize, tag.ValidUntilTime, tag.TransactTime,
    tag.TradingSessionID, tag.OrdType, tag.Currency,
]
ABOUT_A_QUOTE: Final = [tag.QuoteReqID, tag.QuoteResponseLevel, tag.Account]
UNDERLYINGS: Final = {tag.NoUnderlyings: Part([tag.UnderlyingSymbol], [])}
SELECTING: Final = [*INSTRUMENT, tag.Product, tag.Currency, tag.SubscriptionRequestType, *TEXT]
DESCRIBED: Final = [
    tag.CFICode, tag.SecurityType, tag.MaturityMonthYear, tag.MaturityDay, tag.MaturityDate, tag.PutOrCall,
    tag.StrikePrice, tag.ContractMultiplier, tag.NoUnderlyings, tag.Currency, tag.RoundLot, tag.Text,
]

LAYOUTS: Final[dict[str, Layout]] = {
    MsgType.HEARTBEAT: Layout(BOTH, Part([], [tag.TestReqID])),
    MsgType.TEST_REQUEST: Layout(BOTH, Part([tag.TestReqID], [])),
    MsgType.RESEND_REQUEST: Layout(BOTH, Part([tag.BeginSeqNo, tag.EndSeqNo], [])),
    MsgType.REJECT: Layout(BOTH, Part(
        [tag.RefSeqNum], [tag.RefTagID, tag.RefMsgType, tag.SessionRejectReason, *TEXT],
    )),
    MsgType.SEQUENCE_RESET: Layout(BOTH, Part([tag.NewSeqNo], [tag.GapFillFlag])),
    MsgType.LOGOUT: Layout(BOTH, Part([], TEXT)),
    MsgType.LOGON: Layout(BOTH, Part(
        [tag.EncryptMethod, tag.HeartBtInt],
        [
            tag.RawDataLength, tag.RawData, tag.ResetSeqNumFlag, tag.NextExpectedMsgSeqNum, tag.MaxMessageSize,
            tag.TestMessageIndicator, tag.Username, tag.Password, tag.DefaultApplVerID, tag.DefaultApplExtID,
            tag.DefaultCstmApplVerID,
        ],
        {tag.NoMsgTypes: Part([tag.RefMsgType], [tag.MsgDirection])},
    )),
    MsgType.BUSINESS_MESSAGE_REJECT: Layout(BOTH, Part(
        [tag.RefMsgType, tag.BusinessRejectReason], [tag.RefSeqNum, tag.BusinessRejectRefID, *TEXT],
    )),
    MsgType.NEW_ORDER_SINGLE: Layout(IN, Part(ORDER_REQUIRED, ORDER_OPTIONAL, ORDER_GROUPS)),
    MsgType.ORDER_CANCEL_REPLACE_REQUEST: Layout(IN, Part(
        [tag.OrigClOrdID, *ORDER_REQUIRED], ORDER_OPTIONAL, ORDER_GROUPS,
    )),
    MsgType.ORDER_CANCEL_REQUEST: Layout(IN, Part(
        [tag.OrigClOrdID, tag.ClOrdID], [tag.Side, tag.TransactTime, tag.OrderQty, *ABOUT_AN_ORDER, *TEXT], PARTIES,
    )),
    MsgType.ORDER_STATUS_REQUEST: Layout(IN, Part(
        [tag.ClOrdID], [tag.Side, tag.OrdStatusReqID, *ABOUT_AN_ORDER], PARTIES,
    )),
    MsgType.ORDER_MASS_CANCEL_REQUEST: Layout(IN, Part(
        [tag.ClOrdID, tag.MassCancelRequestType], [tag.TransactTime, tag.SecondaryClOrdID, *SCOPE, *TEXT],
    )),
    MsgType.ORDER_MASS_STATUS_REQUEST: Layout(IN, Part(
        [tag.MassStatusReqID, tag.MassStatusReqType], [tag.Account, *SCOPE], PARTIES,
    )),
    MsgType.EXECUTION_REPORT: Layout(OUT, Part(
        [
            tag.OrderID, tag.ExecID, tag.ExecType, tag.OrdStatus, tag.Symbol, tag.Side, tag.LeavesQty, tag.CumQty,
            tag.AvgPx,
        ],
        [
            tag.ClOrdID, tag.OrigClOrdID, tag.ExecTransType, tag.ExecRefID, tag.Account, tag.ExecBroker, tag.CFICode,
            tag.SecurityType, tag.MaturityMonthYear, tag.MaturityDay, tag.MaturityDate, tag.PutOrCall, tag.StrikePrice,
            tag.OrderQty, tag.OrdType, tag.Price, tag.StopPx, tag.TimeInForce, tag.ExpireDate, tag.ExpireTime,
            tag.ExecInst, tag.MaxFloor, tag.PositionEffect, tag.LastQty, tag.LastPx, tag.LastMkt, tag.LastLiquidityInd,
            tag.TransactTime, tag.OrdRejReason, tag.ExecRestatementReason, tag.OrdStatusReqID, tag.MassStatusReqID,
            tag.TotNumReports, tag.LastRptRequested, tag.Text, tag.Commission, tag.CommType, tag.MinQty,
            tag.PegOffsetValue, tag.PegOffsetType,
        ],
    )),
    MsgType.ORDER_CANCEL_REJECT: Layout(OUT, Part(
        [tag.OrderID, tag.ClOrdID, tag.OrigClOrdID, tag.OrdStatus, tag.CxlRejResponseTo],
        [tag.CxlRejReason, tag.TransactTime, tag.Text],
    )),
    MsgType.ORDER_MASS_CANCEL_REPORT: Layout(OUT, Part(
        [tag.OrderID, tag.MassCancelRequestType, tag.MassCancelResponse],
        [
            tag.ClOrdID, tag.MassActionReportID, tag.MassCancelRejectReason, tag.TotalAffectedOrders, tag.TransactTime,
            tag.Text,
        ],
    )),
    MsgType.ORDER_MASS_ACTION_REQUEST: Layout(IN, Part(
        [tag.ClOrdID, tag.MassActionType, tag.MassActionScope], [tag.TransactTime, tag.SecondaryClOrdID, *SCOPE, *TEXT],
    )),
    MsgType.ORDER_MASS_ACTION_REPORT: Layout(OUT, Part(
        [tag.MassActionReportID, tag.MassActionType, tag.MassActionScope, tag.MassActionResponse],
        [tag.ClOrdID, tag.MassActionRejectReason, tag.TotalAffectedOrders, tag.TransactTime, tag.Text],
    )),
    MsgType.REQUEST_FOR_POSITIONS: Layout(IN, Part(
        [tag.PosReqID, tag.PosReqType],
        [
            tag.SubscriptionRequestType, tag.Account, tag.AccountType, tag.ClearingBusinessDate, tag.TransactTime,
            *INSTRUMENT, *TEXT,
        ],
        PARTIES,
    )),
    MsgType.REQUEST_FOR_POSITIONS_ACK: Layout(OUT, Part(
        [tag.PosMaintRptID, tag.PosReqID, tag.PosReqResult, tag.PosReqStatus, tag.Account, tag.AccountType],
        [tag.TotalNumPosReports, tag.Text],
    )),
    MsgType.POSITION_REPORT: Layout(OUT, Part(
        [
            tag.PosMaintRptID, tag.PosReqID, tag.TotalNumPosReports, tag.PosReqResult, tag.ClearingBusinessDate,
            tag.Account, tag.AccountType, tag.Symbol, tag.SettlPrice, tag.SettlPriceType, tag.PriorSettlPrice,
        ],
        [], {tag.NoPositions: Part([tag.PosType], [tag.LongQty, tag.ShortQty])},
    )),
    MsgType.TRADE_CAPTURE_REPORT_REQUEST: Layout(IN, Part(
        [tag.TradeRequestID, tag.TradeRequestType],
        [tag.SubscriptionRequestType, tag.ExecID, tag.OrderID, tag.ClOrdID, tag.Side, *INSTRUMENT, *TEXT],
        {**PARTIES, tag.NoDates: Part([tag.TradeDate], [tag.TransactTime])},
    )),
    MsgType.TRADE_CAPTURE_REPORT_REQUEST_ACK: Layout(OUT, Part(
        [tag.TradeRequestID, tag.TradeRequestType, tag.TradeRequestResult, tag.TradeRequestStatus],
        [tag.TotNumTradeReports, tag.Text],
    )),
    MsgType.TRADE_CAPTURE_REPORT: Layout(OUT, Part(
        [
            tag.TradeReportID, tag.TradeRequestID, tag.ExecType, tag.ExecID, tag.PreviouslyReported, tag.Symbol,
            tag.LastQty, tag.LastPx, tag.TradeDate, tag.TransactTime, tag.NoSides,
        ],
        [tag.TradeReportTransType, tag.TradeReportRefID, tag.TrdMatchID, tag.TotNumTradeReports, tag.LastRptRequested],
        {tag.NoSides: Part([tag.Side], [tag.OrderID, tag.ClOrdID])},
    )),
    MsgType.QUOTE: Layout(IN, Part([tag.QuoteID, tag.Symbol], [*ABOUT_A_QUOTE, *QUOTED, *TEXT], PARTIES)),
    MsgType.MASS_QUOTE: Layout(IN, Part(
        [tag.QuoteID, tag.NoQuoteSets], [*ABOUT_A_QUOTE, tag.DefBidSize, tag.DefOfferSize],
        {**PARTIES, tag.NoQuoteSets: Part(
            [tag.QuoteSetID, tag.NoQuoteEntries],
            [*UNDERLYING, tag.QuoteSetValidUntilTime, tag.TotNoQuoteEntries],
            {tag.NoQuoteEntries: Part([tag.QuoteEntryID], QUOTED)},
        )},
    )),
    MsgType.QUOTE_CANCEL: Layout(IN, Part(
        [tag.QuoteID, tag.QuoteCancelType], [*ABOUT_A_QUOTE, tag.TradingSessionID],
        {**PARTIES, tag.NoQuoteEntries: Part([tag.Symbol], [*INSTRUMENT, tag.UnderlyingSymbol])},
    )),
    MsgType.MASS_QUOTE_ACKNOWLEDGEMENT: Layout(OUT, Part(
        [tag.QuoteStatus], [tag.QuoteReqID, tag.QuoteID, tag.QuoteRejectReason, tag.Text],
        {tag.NoQuoteSets: Part(
            [tag.QuoteSetID], [tag.UnderlyingSymbol, tag.TotNoQuoteEntries],
            {tag.NoQuoteEntries: Part([tag.QuoteEntryID], [tag.Symbol, tag.QuoteEntryRejectReason])},
        )},
    )),
    MsgType.QUOTE_STATUS_REPORT: Layout(OUT, Part(
        [tag.QuoteID, tag.Symbol], [tag.QuoteReqID, tag.QuoteStatus, tag.Text],
    )),
    MsgType.NEWS: Layout(OUT, Part(
        [tag.Headline, tag.NoLinesOfText], [tag.Urgency], {tag.NoLinesOfText: Part([tag.Text], [])},
    )),
    MsgType.SECURITY_LIST_REQUEST: Layout(IN, Part(
        [tag.SecurityReqID, tag.SecurityListRequestType], SELECTING, UNDERLYINGS,
    )),
    MsgType.SECURITY_LIST: Layout(OUT, Part(
        [tag.SecurityReqID, tag.SecurityResponseID, tag.SecurityRequestResult], [tag.TotNoRelatedSym, tag.LastFragment],
        {tag.NoRelatedSym: Part([tag.Symbol], DESCRIBED, UNDERLYINGS)},
    )),
    MsgType.SECURITY_DEFINITION_REQUEST: Layout(IN, Part(
        [tag.SecurityReqID, tag.SecurityRequestType], SELECTING, UNDERLYINGS,
    )),
    MsgType.SECURITY_DEFINITION: Layout(OUT, Part(
        [tag.SecurityReqID, tag.SecurityResponseID, tag.SecurityResponseType],
        [tag.TotNoRelatedSym, tag.Symbol, *DESCRIBED], UNDERLYINGS,
    )),
    MsgType.SECURITY_STATUS_REQUEST: Layout(IN, Part(
        [tag.SecurityStatusReqID, tag.Symbol, tag.SubscriptionRequestType], [*INSTRUMENT, tag.Currency],
    )),
    MsgType.SECURITY_STATUS: Layout(OUT, Part(
        [tag.Symbol],
        [
            tag.SecurityStatusReqID, tag.UnsolicitedIndicator, tag.SecurityTradingStatus, tag.HighPx, tag.LowPx,
            tag.LastPx, tag.TransactTime, tag.Text,
        ],
    )),
    MsgType.TRADING_SESSION_STATUS_REQUEST: Layout(IN, Part(
        [tag.TradSesReqID, tag.SubscriptionRequestType], [tag.TradingSessionID, tag.TradSesMethod, tag.TradSesMode],
    )),
    MsgType.TRADING_SESSION_STATUS: Layout(OUT, Part(
        [tag.TradingSessionID, tag.TradSesStatus],
        [tag.TradSesReqID, tag.TradSesMethod, tag.TradSesMode, tag.UnsolicitedIndicator, tag.Text],
    )),
    MsgType.MARKET_DATA_REQUEST: Layout(IN, Part(
        [tag.MDReqID, tag.SubscriptionRequestType], [tag.MarketDepth, tag.MDUpdateType, tag.AggregatedBook],
        {tag.NoMDEntryTypes: Part([tag.MDEntryType], []), tag.NoRelatedSym: Part([tag.Symbol], INSTRUMENT)},
    )),
    MsgType.MARKET_DATA_SNAPSHOT_FULL_REFRESH: Layout(OUT, Part(
        [tag.MDReqID, tag.Symbol, tag.NoMDEntries], [tag.SecurityExchange, tag.LastUpdateTime],
        {tag.NoMDEntries: Part([tag.MDEntryType], [tag.MDEntryPx, tag.MDEntrySize, tag.MDMkt])},
    )),
    MsgType.MARKET_DATA_INCREMENTAL_REFRESH: Layout(OUT, Part(
        [tag.MDReqID, tag.NoMDEntries], [],
        {tag.NoMDEntries: Part(
            [tag.MDUpdateAction],
            [tag.MDEntryType, tag.Symbol, tag.SecurityExchange, tag.MDEntryPx, tag.MDEntrySize, tag.MDMkt],
        )},
    )),
    MsgType.MARKET_DATA_REQUEST_REJECT: Layout(OUT, Part(
        [tag.MDReqID], [tag.MDReqRejReason, tag.Text],
    )),
}
# fmt: on

ADMIN_TYPES: Final = {msg_type for msg_type in LAYOUTS if msg_type in STOCK[FIX44].admin_types}
SUPPORTED_TAGS: Final = {tag.CheckSum}.union(
    FIXT_HEADER.all_tags(), TRAILER.all_tags(), *[layout.body.all_tags() for layout in LAYOUTS.values()]
)


def _widened(part: Part, stock: list[Members], more: list[int]) -> Part:
    """Returns `part` with `more`, and every tag that any FIX version allows there, added as unchecked fields.

    Otherwise a legal field would end a repeating group's entry early.
    """
    allowed = dict.fromkeys([*[number for members in stock for number in members.tags], *more])
    groups = dict(part.groups)
    for number in allowed:
        if entries := [members.groups[number] for members in stock if number in members.groups]:
            groups[number] = _widened(groups.get(number) or Part([], []), entries, [])
    return Part(part.required, part.tags, groups, [number for number in allowed if number not in part.tags])


def _inbound_body(msg_type: str, part: Part) -> Part:
    """Returns the layout by which an inbound body is read: ours, plus all that FIX allows in an application message."""
    if msg_type in ADMIN_TYPES:
        return part
    bodies = [stock.body(msg_type) for stock in STOCK.values() if msg_type in stock.messages]
    return _widened(part, bodies, list(EXTENSIONS) if msg_type in CLASSED_TYPES else [])


INBOUND: Final = {key: _inbound_body(key, each.body) for key, each in LAYOUTS.items() if each.direction != OUT}
"""By MsgType, all that is read in the body of each message that a client may send."""


def is_msg_type(text: str) -> bool:
    """Returns whether the text has the form of a MsgType, either standard or user-defined."""
    return text.isascii() and text.isalnum() and (len(text) <= 2 or text.startswith("U"))
