"""Each thing that happens to an order has a cause, which names a rule and says it in plain words.

The journal stores the numbers, so never change or reuse one.
"""

from enum import IntEnum
from typing import Final


class Cause(IntEnum):
    PASSED_CHECKS = 1
    FAILED_CHECK = 2
    TOOK_LIQUIDITY = 3
    ADDED_LIQUIDITY = 4
    IOC_REMAINDER = 5
    FOK_UNFILLED = 6
    REQUESTED = 7
    MASS_CANCEL = 8
    DISCONNECT = 9
    KEPT_PRIORITY = 10
    LOST_PRIORITY = 11
    REPLACED_TO_NOTHING = 12
    DAY_ENDED = 13
    GTD_REACHED = 14
    SERIES_EXPIRED = 15
    DELISTED = 16
    SLID = 17
    FOLLOWED_AWAY = 18
    AWAY_CAME_CLOSER = 19
    NO_VALID_PRICE = 20
    ROUTED_AT_ONCE = 21
    WAITS = 22
    FOLLOWED_WHILE_WAITING = 23
    STOPPED_WAITING = 24
    ROUTED_ON_TIMER = 25
    FILLED_AWAY = 26
    CAME_BACK = 27
    SRCH_LOCKED = 28
    PART_IS_AWAY = 29
    KILL_SWITCH = 30
    QUOTED = 32
    QUOTED_IN_PLACE = 33
    REQUOTED = 34
    QUOTE_CANCELLED = 35
    QRM_INCIDENT = 36
    QRM_BLOCK = 37
    ALO_STANDS_BACK = 38
    ALO_ADVANCED = 39
    ISO_STEPPED_BACK = 40
    REFILLED = 41
    ADDED_AT_MIDPOINT = 42
    TOOK_AT_MIDPOINT = 43
    PEGGED = 44
    NOTHING_TO_PEG_TO = 45
    HELD_FOR_AUCTION = 46
    AUCTION = 47
    AUCTION_REMAINDER = 48
    HELD_WHILE_HALTED = 49
    RELEASED = 50
    AWAITS_STOP = 51
    STOP_TRIGGERED = 52
    SELF_TRADE = 53
    BUSTED = 54
    CORRECTED = 55
    OPERATOR = 56
    INTERNAL_ERROR = 57
    MATCHED_SCENARIO = 58
    SCRIPTED = 59
    AWAITS_RELEASE = 60
    SCRIPTED_FILL = 61
    FILLED_BY_HAND = 62
    SCRIPTED_CANCEL = 63
    SCRIPTED_EXPIRY = 64
    DONE_FOR_DAY = 65
    MINIMUM_UNMET = 68
    ADDED_PRO_RATA = 69
    PLAYED_THROUGH = 70
    FAILED_REVALUATION = 71
    BACK_AT_LIMIT = 72
    TOOK_RECORDED_QUOTE = 73
    RECORDED_CROSS = 74
    HELD_AT_BAND = 90
    FOLLOWED_BAND = 91
    STOPPED_AT_BAND = 92
    HELD_ABOVE_BID = 93
    FOLLOWED_BID = 94
    STOPPED_ABOVE_BID = 95


EXPLANATIONS: Final[dict[Cause, tuple[str, str]]] = {
    Cause.PASSED_CHECKS: ("1.1", "The order passed every check"),
    Cause.FAILED_CHECK: ("1.1", "The order failed a check"),
    Cause.TOOK_LIQUIDITY: ("1.4", "It traded with a resting order, at that order's working price"),
    Cause.ADDED_LIQUIDITY: ("1.4", "It was first in priority when an order arrived, and traded at its working price"),
    Cause.IOC_REMAINDER: ("1.6", "An IOC or market order does not rest: what could not trade at once is cancelled"),
    Cause.FOK_UNFILLED: ("1.6", "A fill-or-kill order could not trade in full"),
    Cause.REQUESTED: ("2.1", "The session asked to cancel it"),
    Cause.MASS_CANCEL: ("2.1", "Cancelled by the session's mass cancel request"),
    Cause.DISCONNECT: ("2.1", "Cancel on disconnect: the session's connection ended"),
    Cause.KEPT_PRIORITY: ("2.3", "Only the size went down, so the order keeps its priority"),
    Cause.LOST_PRIORITY: ("2.3", "The replace did not only reduce the size, so the order arrives anew"),
    Cause.REPLACED_TO_NOTHING: ("2.5", "The new total is no more than has traded, so the rest is cancelled"),
    Cause.DAY_ENDED: ("11.4", "A Day order expires when the trading day ends"),
    Cause.GTD_REACHED: ("1.6", "The good-till-date order reached its expiry"),
    Cause.SERIES_EXPIRED: ("11.4", "The option series has expired"),
    Cause.DELISTED: ("1.1", "The configuration has changed, and no longer allows the order"),
    Cause.SLID: (
        "3.2",
        "Its limit would lock or cross the away market, so it works at the away price and displays one tick behind",
    ),
    Cause.FOLLOWED_AWAY: ("3.3", "The away market moved off, and the order follows it towards its limit"),
    Cause.AWAY_CAME_CLOSER: ("3.4", "The away market came closer, and the order may not trade through it"),
    Cause.NO_VALID_PRICE: ("1.1", "There is no valid price for it to rest at"),
    Cause.ROUTED_AT_ONCE: ("4.1", "Its limit locks or crosses the best away price, so it routes there at once"),
    Cause.WAITS: ("4.2", "It waits for its Route Timer, working at the away price and displayed one tick behind"),
    Cause.FOLLOWED_WHILE_WAITING: ("4.4", "While it waits for its Route Timer, it follows the away price"),
    Cause.STOPPED_WAITING: (
        "4.4",
        "Its limit no longer locks or crosses the away market, so the timer stops and it posts at its limit",
    ),
    Cause.ROUTED_ON_TIMER: ("4.5", "Its Route Timer ended with its limit still locking or crossing, so it routes"),
    Cause.FILLED_AWAY: ("4.1", "The away market filled what was routed to it"),
    Cause.CAME_BACK: ("4.6", "The away market did not fill this part. All that remains gets a new time stamp"),
    Cause.SRCH_LOCKED: ("4.7", "An away market has locked or crossed this SRCH order, so it waits for its Route Timer"),
    Cause.PART_IS_AWAY: (
        "4.9",
        "Part of it is away, so the rest leaves the book and the request waits for the routes' answers",
    ),
    Cause.KILL_SWITCH: ("5.5", "The MPID's kill switch has tripped"),
    Cause.QUOTED: ("7.1", "One side of a quote"),
    Cause.QUOTED_IN_PLACE: (
        "7.1",
        "One side of a quote that is unchanged or only smaller, so it keeps the old side's priority",
    ),
    Cause.REQUOTED: ("7.1", "A new quote took its place"),
    Cause.QUOTE_CANCELLED: ("7.1", "The market maker cancelled the quote"),
    Cause.QRM_INCIDENT: ("7.4", "The Quote Risk Monitor pulled the market maker's quotes in this and related classes"),
    Cause.QRM_BLOCK: ("7.5", "The Quote Risk Monitor's incident limit was reached"),
    Cause.ALO_STANDS_BACK: (
        "8.2",
        "An ALO order never takes liquidity, so it rests one tick behind the best-priced opposite interest",
    ),
    Cause.ALO_ADVANCED: (
        "8.3",
        "The best-priced opposite interest moved off, and the order follows it towards its limit",
    ),
    Cause.ISO_STEPPED_BACK: (
        "9.3",
        "An away market's new price locks or crosses this Day ISO, so it steps one tick behind",
    ),
    Cause.REFILLED: (
        "10.1",
        "Its shown part fell below a round lot, and is refilled from the reserve with a new time stamp",
    ),
    Cause.ADDED_AT_MIDPOINT: ("10.2", "An arriving order traded with it at the PBBO midpoint"),
    Cause.TOOK_AT_MIDPOINT: ("10.2", "It traded with a resting order at the PBBO midpoint"),
    Cause.PEGGED: ("10.3", "It is pegged to the protected quote on its own side"),
    Cause.NOTHING_TO_PEG_TO: ("10.3", "There is no protected quote on its side to peg to"),
    Cause.HELD_FOR_AUCTION: ("11.3", "It is held for an auction"),
    Cause.AUCTION: ("11.3", "It traded in an auction, at the one price that matches the most"),
    Cause.AUCTION_REMAINDER: ("11.3", "An on-open or on-close order is cancelled when its auction has finished"),
    Cause.HELD_WHILE_HALTED: ("11.5", "The symbol is not trading, so the order is held until it opens"),
    Cause.RELEASED: ("11.3", "The symbol has opened, and the held order now arrives"),
    Cause.AWAITS_STOP: ("11.6", "It waits, off the book, for a trade here at or through its stop price"),
    Cause.STOP_TRIGGERED: ("11.6", "A trade here reached its stop price, so it now arrives"),
    Cause.SELF_TRADE: ("11.7", "Self-trade prevention: it would have traded with its own MPID"),
    Cause.BUSTED: ("11.8", "An operator busted the trade. The quantity does not return to the book"),
    Cause.CORRECTED: ("11.8", "An operator corrected the trade"),
    Cause.OPERATOR: ("2.1", "An operator cancelled it"),
    Cause.INTERNAL_ERROR: ("2.1", "The exchange met an internal error when this order's timer ended: see its log"),
    Cause.MATCHED_SCENARIO: ("11.9", "The order matches this scenario, which governs it for life"),
    Cause.SCRIPTED: ("11.9", "It is the scenario's next step"),
    Cause.AWAITS_RELEASE: ("11.9", "The next steps wait for an operator to release them"),
    Cause.SCRIPTED_FILL: ("11.9", "It traded with the counterparty SCENARIO"),
    Cause.FILLED_BY_HAND: ("11.9", "An operator filled it, against the counterparty SCENARIO"),
    Cause.SCRIPTED_CANCEL: ("11.9", "A scenario cancelled it"),
    Cause.SCRIPTED_EXPIRY: ("11.9", "A scenario expired it"),
    Cause.DONE_FOR_DAY: ("11.9", "A scenario declared it done for the day"),
    Cause.MINIMUM_UNMET: ("14.1", "Less than its MinQty could trade here at once"),
    Cause.ADDED_PRO_RATA: ("13.2", "It got its share of an arriving order: customers by time, then the others by size"),
    Cause.PLAYED_THROUGH: (
        "1.4",
        "A recorded quote or trade went through its price, so it traded with PLAYBACK",
    ),
    Cause.FAILED_REVALUATION: ("6.3", "It was valued again before it traded here, and failed a pre-trade check"),
    Cause.BACK_AT_LIMIT: ("4.6", "It is back on the book, and nothing keeps it from its limit any more"),
    Cause.TOOK_RECORDED_QUOTE: ("1.4", "It took a recorded quote, as quotes_here allows, and so traded with PLAYBACK"),
    Cause.RECORDED_CROSS: ("11.3", "It traded with PLAYBACK at the price of the recorded auction"),
    Cause.HELD_AT_BAND: ("12.3", "Its limit is beyond the price band, so it rests at the band"),
    Cause.FOLLOWED_BAND: ("12.3", "The price band no longer holds it, so it moves towards its limit"),
    Cause.STOPPED_AT_BAND: ("12.3", "It may not trade beyond the price band, and cannot rest, so it is cancelled"),
    Cause.HELD_ABOVE_BID: ("12.5", "The short sale price test is on, so it rests one tick above the protected bid"),
    Cause.FOLLOWED_BID: ("12.5", "The short sale price test no longer holds it, so it moves towards its limit"),
    Cause.STOPPED_ABOVE_BID: (
        "12.5",
        "Under the short sale price test it may not trade at or below the bid, and it cannot rest, so it is cancelled",
    ),
}

EXPIRIES: Final = frozenset([Cause.DAY_ENDED, Cause.GTD_REACHED, Cause.SERIES_EXPIRED, Cause.SCRIPTED_EXPIRY])
SCRIPTED_ENDINGS: Final = frozenset([Cause.SCRIPTED_CANCEL, Cause.SCRIPTED_EXPIRY, Cause.DONE_FOR_DAY])


def took_liquidity(cause: Cause) -> bool:
    """Whether a fill with this cause removed liquidity, as the arriving order's fill does."""
    return cause is Cause.TOOK_LIQUIDITY or cause is Cause.TOOK_AT_MIDPOINT or cause is Cause.TOOK_RECORDED_QUOTE


def is_with_scenario(cause: Cause) -> bool:
    """Whether a fill with this cause was scripted or made by hand, so that its counterparty is SCENARIO."""
    return cause is Cause.SCRIPTED_FILL or cause is Cause.FILLED_BY_HAND
