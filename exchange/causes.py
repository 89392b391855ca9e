"""Why each thing happens to an order: the rule, and the rule in plain words.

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
    Cause.DELISTED: ("1.1", "The configuration no longer lists the symbol at this price"),
}
