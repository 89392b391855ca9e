"""FIX 4.3 is as FIX 4.4, less the fields that it lacks, such as LastLiquidityInd(851) and MassStatusReqID(584).

An option is known by its CFICode(461), since SecurityType(167) has no value for one. An order for the close may also
have an OrdType(40) of 5 or B, and a request for the day's volume gets the VWAP, as on FIX 4.2.
"""

from gateway.fix.dialects.fix44 import Fix44
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.values import CxlRejReason, OrdRejReason, OrdType


class Fix43(Fix44):
    def __init__(self) -> None:
        super().__init__()
        self.narrow_to(fix.FIX43)
        self.unsupported_tags |= {tag.NextExpectedMsgSeqNum, tag.PegOffsetType}
        self.on_close_ord_types = {OrdType.MARKET_ON_CLOSE, OrdType.LIMIT_ON_CLOSE}
        self.substitutes = {
            tag.OrdRejReason: {
                OrdRejReason.INCORRECT_QUANTITY: OrdRejReason.EXCHANGE_OPTION,
                OrdRejReason.OTHER: OrdRejReason.EXCHANGE_OPTION,
            },
            tag.CxlRejReason: {CxlRejReason.OTHER: CxlRejReason.EXCHANGE_OPTION},
            tag.MDEntryType: {fix.MDEntryType.TRADE_VOLUME: fix.MDEntryType.VWAP},
        }
