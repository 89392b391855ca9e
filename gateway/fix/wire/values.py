"""The values that this venue speaks, in a class named for each field. Import it as `fix`."""

from typing import Final

FIX42: Final = "FIX.4.2"
FIX44: Final = "FIX.4.4"
YES: Final = "Y"
NO: Final = "N"
NONE: Final = "NONE"
"""The OrderID where there is no order."""


class MsgType:
    HEARTBEAT: Final = "0"
    TEST_REQUEST: Final = "1"
    RESEND_REQUEST: Final = "2"
    REJECT: Final = "3"
    SEQUENCE_RESET: Final = "4"
    LOGOUT: Final = "5"
    EXECUTION_REPORT: Final = "8"
    ORDER_CANCEL_REJECT: Final = "9"
    LOGON: Final = "A"
    NEWS: Final = "B"
    NEW_ORDER_SINGLE: Final = "D"
    ORDER_CANCEL_REQUEST: Final = "F"
    ORDER_CANCEL_REPLACE_REQUEST: Final = "G"
    ORDER_STATUS_REQUEST: Final = "H"
    QUOTE: Final = "S"
    MARKET_DATA_REQUEST: Final = "V"
    MARKET_DATA_SNAPSHOT_FULL_REFRESH: Final = "W"
    MARKET_DATA_INCREMENTAL_REFRESH: Final = "X"
    MARKET_DATA_REQUEST_REJECT: Final = "Y"
    QUOTE_CANCEL: Final = "Z"
    MASS_QUOTE_ACKNOWLEDGEMENT: Final = "b"
    SECURITY_STATUS: Final = "f"
    TRADING_SESSION_STATUS: Final = "h"
    MASS_QUOTE: Final = "i"
    BUSINESS_MESSAGE_REJECT: Final = "j"
    ORDER_MASS_CANCEL_REQUEST: Final = "q"
    ORDER_MASS_CANCEL_REPORT: Final = "r"
    ORDER_MASS_STATUS_REQUEST: Final = "AF"
    QUOTE_STATUS_REPORT: Final = "AI"


class SessionRejectReason:
    INVALID_TAG_NUMBER: Final = "0"
    REQUIRED_TAG_MISSING: Final = "1"
    TAG_NOT_DEFINED_FOR_MESSAGE: Final = "2"
    TAG_WITHOUT_VALUE: Final = "4"
    VALUE_IS_INCORRECT: Final = "5"
    INCORRECT_DATA_FORMAT: Final = "6"
    COMP_ID_PROBLEM: Final = "9"
    SENDING_TIME_ACCURACY: Final = "10"
    INVALID_MSG_TYPE: Final = "11"
    TAG_APPEARS_MORE_THAN_ONCE: Final = "13"
    TAG_OUT_OF_ORDER: Final = "14"
    GROUP_FIELDS_OUT_OF_ORDER: Final = "15"
    INCORRECT_NUM_IN_GROUP: Final = "16"


class BusinessRejectReason:
    OTHER: Final = "0"
    UNKNOWN_ID: Final = "1"
    UNSUPPORTED_MESSAGE_TYPE: Final = "3"


class HandlInst:
    AUTOMATED_PRIVATE: Final = "1"
    AUTOMATED_PUBLIC: Final = "2"
    MANUAL: Final = "3"


class Side:
    BUY: Final = "1"
    SELL: Final = "2"
    BUY_MINUS: Final = "3"
    SELL_PLUS: Final = "4"
    SELL_SHORT: Final = "5"
    SELL_SHORT_EXEMPT: Final = "6"
    UNDISCLOSED: Final = "7"
    CROSS: Final = "8"
    CROSS_SHORT: Final = "9"


class OrdType:
    MARKET: Final = "1"
    LIMIT: Final = "2"
    STOP: Final = "3"
    STOP_LIMIT: Final = "4"
    MARKET_ON_CLOSE: Final = "5"
    LIMIT_ON_CLOSE: Final = "B"
    PEGGED: Final = "P"


class TimeInForce:
    DAY: Final = "0"
    GOOD_TILL_CANCEL: Final = "1"
    AT_THE_OPENING: Final = "2"
    IMMEDIATE_OR_CANCEL: Final = "3"
    FILL_OR_KILL: Final = "4"
    GOOD_TILL_CROSSING: Final = "5"
    GOOD_TILL_DATE: Final = "6"
    AT_THE_CLOSE: Final = "7"


class ExecInst:
    PARTICIPATE_DONT_INITIATE: Final = "6"
    MID_PRICE_PEG: Final = "M"
    PRIMARY_PEG: Final = "R"
    INTERMARKET_SWEEP: Final = "f"


class ExtendedExecInst:
    ADD_LIQUIDITY_ONLY: Final = "A"


class PositionEffect:
    OPEN: Final = "O"
    CLOSE: Final = "C"


class SecurityType:
    COMMON_STOCK: Final = "CS"
    OPTION: Final = "OPT"


class PutOrCall:
    PUT: Final = "0"
    CALL: Final = "1"


class ExecTransType:
    NEW: Final = "0"
    CANCEL: Final = "1"
    CORRECT: Final = "2"
    STATUS: Final = "3"


class ExecType:
    NEW: Final = "0"
    PARTIAL_FILL: Final = "1"
    FILL: Final = "2"
    CANCELED: Final = "4"
    REPLACED: Final = "5"
    PENDING_CANCEL: Final = "6"
    REJECTED: Final = "8"
    EXPIRED: Final = "C"
    RESTATED: Final = "D"
    PENDING_REPLACE: Final = "E"
    TRADE: Final = "F"
    TRADE_CORRECT: Final = "G"
    TRADE_CANCEL: Final = "H"
    ORDER_STATUS: Final = "I"


class OrdStatus:
    NEW: Final = "0"
    PARTIALLY_FILLED: Final = "1"
    FILLED: Final = "2"
    CANCELED: Final = "4"
    REPLACED: Final = "5"
    PENDING_CANCEL: Final = "6"
    REJECTED: Final = "8"
    EXPIRED: Final = "C"
    PENDING_REPLACE: Final = "E"


class OrdRejReason:
    EXCHANGE_OPTION: Final = "0"
    UNKNOWN_SYMBOL: Final = "1"
    EXCHANGE_CLOSED: Final = "2"
    ORDER_EXCEEDS_LIMIT: Final = "3"
    TOO_LATE_TO_ENTER: Final = "4"
    UNKNOWN_ORDER: Final = "5"
    DUPLICATE_ORDER: Final = "6"
    UNSUPPORTED_ORDER_CHARACTERISTIC: Final = "11"
    INCORRECT_QUANTITY: Final = "13"
    OTHER: Final = "99"


class CxlRejReason:
    TOO_LATE_TO_CANCEL: Final = "0"
    UNKNOWN_ORDER: Final = "1"
    EXCHANGE_OPTION: Final = "2"
    ALREADY_PENDING: Final = "3"
    DUPLICATE_CL_ORD_ID: Final = "6"
    OTHER: Final = "99"


class CxlRejResponseTo:
    ORDER_CANCEL_REQUEST: Final = "1"
    ORDER_CANCEL_REPLACE_REQUEST: Final = "2"


class ExecRestatementReason:
    REPRICING_OF_ORDER: Final = "3"


class LastLiquidityInd:
    ADDED_LIQUIDITY: Final = "1"
    REMOVED_LIQUIDITY: Final = "2"
    ROUTED_OUT: Final = "3"


class MassCancelRequestType:
    FOR_SECURITY: Final = "1"
    FOR_UNDERLYING: Final = "2"
    FOR_PRODUCT: Final = "3"
    FOR_CFI_CODE: Final = "4"
    FOR_SECURITY_TYPE: Final = "5"
    FOR_TRADING_SESSION: Final = "6"
    ALL_ORDERS: Final = "7"


class MassCancelResponse:
    REJECTED: Final = "0"
    FOR_SECURITY: Final = "1"
    FOR_UNDERLYING: Final = "2"
    FOR_SECURITY_TYPE: Final = "5"
    ALL_ORDERS: Final = "7"


class MassCancelRejectReason:
    NOT_SUPPORTED: Final = "0"
    UNKNOWN_SECURITY: Final = "1"
    UNKNOWN_UNDERLYING: Final = "2"


class MassStatusReqType:
    FOR_SECURITY: Final = "1"
    FOR_UNDERLYING: Final = "2"
    FOR_PRODUCT: Final = "3"
    FOR_CFI_CODE: Final = "4"
    FOR_SECURITY_TYPE: Final = "5"
    FOR_TRADING_SESSION: Final = "6"
    ALL_ORDERS: Final = "7"
    FOR_PARTY: Final = "8"


class QuoteStatus:
    ACCEPTED: Final = "0"
    CANCELED_FOR_SYMBOL: Final = "1"
    CANCELED_FOR_SECURITY_TYPE: Final = "2"
    CANCELED_FOR_UNDERLYING: Final = "3"
    CANCELED_ALL: Final = "4"
    REJECTED: Final = "5"


class QuoteCancelType:
    FOR_SYMBOL: Final = "1"
    FOR_SECURITY_TYPE: Final = "2"
    FOR_UNDERLYING: Final = "3"
    ALL_QUOTES: Final = "4"


class QuoteResponseLevel:
    NO_ACKNOWLEDGEMENT: Final = "0"
    ONLY_REJECTIONS: Final = "1"
    EACH_MESSAGE: Final = "2"


class QuoteRejectReason:
    UNKNOWN_SYMBOL: Final = "1"
    EXCHANGE_CLOSED: Final = "2"
    EXCEEDS_LIMIT: Final = "3"
    INVALID_PRICE: Final = "8"
    NOT_AUTHORIZED: Final = "9"


class Urgency:
    NORMAL: Final = "0"
    FLASH: Final = "1"


class SecurityTradingStatus:
    TRADING_HALT: Final = "2"
    RESUME: Final = "3"


class TradSesStatus:
    OPEN: Final = "2"
    CLOSED: Final = "3"


class SubscriptionRequestType:
    SNAPSHOT: Final = "0"
    SUBSCRIBE: Final = "1"
    UNSUBSCRIBE: Final = "2"


class MDUpdateType:
    FULL_REFRESH: Final = "0"
    INCREMENTAL_REFRESH: Final = "1"


class MDEntryType:
    BID: Final = "0"
    OFFER: Final = "1"
    TRADE: Final = "2"


class MDUpdateAction:
    NEW: Final = "0"
    CHANGE: Final = "1"
    DELETE: Final = "2"


class MDReqRejReason:
    UNKNOWN_SYMBOL: Final = "0"
    DUPLICATE_REQUEST_ID: Final = "1"
    INSUFFICIENT_BANDWIDTH: Final = "2"
    UNSUPPORTED_SUBSCRIPTION_TYPE: Final = "4"
    UNSUPPORTED_MARKET_DEPTH: Final = "5"
    UNSUPPORTED_UPDATE_TYPE: Final = "6"
    UNSUPPORTED_AGGREGATED_BOOK: Final = "7"
    UNSUPPORTED_ENTRY_TYPE: Final = "8"
