"""The model counts these cases as it meets them, so that a test can tell when the flows no longer reach one."""

from enum import Enum, auto


class Case(Enum):
    # 11.8 and 12: which trades set a price.
    AMENDMENT_MOVES_THE_LAST_SALE = auto()
    AMENDMENT_MOVES_THE_OPEN_HIGH_OR_LOW = auto()
    BUST_BRINGS_BACK_AN_EARLIER_DAYS_SALE = auto()
    CLOSE_PASSES_OVER_EXTENDED_HOURS = auto()
    CLOSE_PASSES_OVER_A_BUST = auto()
    BUST_LEAVES_THE_MEAN = auto()
    CORRECTION_CHANGES_THE_MEAN = auto()
    CORRECTION_TO_AN_ODD_LOT_LEAVES_THE_MEAN = auto()
    AUCTION_IN_THE_MEAN_IS_AMENDED = auto()
    ODD_LOT_STAYS_OUT_OF_THE_MEAN = auto()
    ODD_LOT_AUCTION_SETS_NO_REFERENCE = auto()
    NEW_TIER_PASSES_OVER_THE_LAST_SALE = auto()
    SETTLED_AGAINST_A_TRADE = auto()
    SETTLED_AGAINST_THE_REFERENCE_PRICE = auto()
    SETTLED_AT_THE_MARK = auto()

    # 11.5: halts.
    SERIES_HOLDS_AN_ORDER_IN_ITS_STOCKS_HALT = auto()
    SERIES_IS_LISTED_HALTED = auto()
    SERIES_HALT_BEGINS_WITHIN_ITS_STOCKS = auto()
    SERIES_HALT_ENDS_WITHIN_ITS_STOCKS = auto()
    SERIES_HALT_OUTLASTS_ITS_STOCKS = auto()
    SERIES_CANNOT_REOPEN_WITHOUT_ITS_STOCK = auto()
    HALT_TAKES_A_PAUSES_PLACE = auto()
    HALT_ENDS_AT_THE_BAND_THAT_WAS_REACHED = auto()

    # 6.4: reductions in a halt, of orders that could not be entered then.
    HALTED_ISO_IS_REDUCED = auto()
    HALTED_PEG_IS_REDUCED = auto()
    HALTED_AUCTION_ORDER_IS_REDUCED = auto()

    # 6.3: valuation.
    HELD_INTEREST_VALUES_A_LIMIT_SELL = auto()
    HELD_INTEREST_VALUES_A_MARKET_ORDER = auto()
    FLOOR_VALUES_A_LIMIT_SELL = auto()
    FLOOR_VALUES_A_MARKET_ORDER = auto()
    FLOOR_VALUES_A_PEG = auto()
    RETURNING_ORDER_FAILS_REVALUATION = auto()
    TRIGGERED_STOP_FAILS_REVALUATION = auto()
    REVALUATION_EXCEEDS_MAX_VALUE = auto()
    REVALUATION_EXCEEDS_A_DAILY_LIMIT = auto()

    # 6: how symbols are spelled.
    RESTRICTION_IS_SPELLED_ANOTHER_WAY = auto()
    RESTRICTION_COVERS_A_CLASS = auto()
    SYMBOL_LIMITS_ARE_SPELLED_ANOTHER_WAY = auto()

    # 4.6 and 11.2.
    BACK_AT_ITS_LIMIT_FROM_A_ROUTE = auto()
    BACK_AT_ITS_LIMIT_ON_ARRIVING_ANEW = auto()
    TRADE_BEFORE_EIGHT = auto()
