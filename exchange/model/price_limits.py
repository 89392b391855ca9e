"""An equity's price limits are its bands (rules 12.1 to 12.4) and its short sale price test (12.5). Prices are plain.

This has their figures and their arithmetic. `lifecycle/price_bands.py` and `lifecycle/short_sales.py` have the rules.
"""

from typing import Final, NamedTuple, final

from exchange.model.prices import CENT, DOLLAR, PRICE_CEILING
from exchange.model.ticks import EQUITY_TICKS

MEAN_S: Final = 300
LIMIT_UP: Final = 1
LIMIT_DOWN: Final = -1
PAUSE_REASON: Final = "Limit up, limit down: a limit state lasted 15 seconds, so trading is paused"


def bands_around(reference: int, previous_close: int, tier: int, is_near_close: bool) -> tuple[int, int]:
    """Returns the lower and upper LULD price bands around a reference price (rule 12.1).

    The distance is kept in hundredths, so that only the result is rounded.
    """
    if previous_close > 3 * DOLLAR:
        distance = reference * (5 if tier == 1 else 10)
    elif previous_close >= 75 * CENT:
        distance = reference * 20
    else:
        distance = min(15 * CENT * 100, reference * 75)
    if is_near_close and (tier == 1 or previous_close <= 3 * DOLLAR):
        distance *= 2
    lower = min(_to_tick(max(reference * 100 - distance, 0)), EQUITY_TICKS.below(reference))
    upper = max(_to_tick(reference * 100 + distance), EQUITY_TICKS.above(reference))
    return lower, min(upper, PRICE_CEILING)


def _to_tick(hundredths: int) -> int:
    tick = EQUITY_TICKS.at(hundredths // 100)
    return (hundredths + tick * 50) // (tick * 100) * tick


class Sale(NamedTuple):
    """One trade, or a whole auction under the ID of its last trade."""

    trade_id: int
    quantity: int
    price: int


NO_SALE: Final = Sale(0, 0, 0)


@final
class Second:
    """The trades of one second of the clock."""

    def __init__(self, second: int, first_trade_id: int, count: int, total: int) -> None:
        self.second = second
        self.first_trade_id = first_trade_id
        self.count = count
        self.total = total


@final
class RecentTrades:
    """The last five minutes' trades, added up by the second, so that there are at most 300 entries."""

    def __init__(self) -> None:
        self.seconds: list[Second] = []
        self.count = 0
        self.total = 0
        """The sum of their prices."""
        self.auction_trade_id = 0
        """The trade that stands here for a whole auction, and so counts even if it is an odd lot."""

    def add(self, second: int, first_trade_id: int, count: int, total: int) -> bool:
        """Adds `count` trades, whose prices sum to `total`, to a second.

        Returns whether they are that second's first.
        """
        self.count += count
        self.total += total
        if self.seconds and (latest := self.seconds[-1]).second == second:
            latest.count += count
            latest.total += total
            return False
        self.age(second)
        self.seconds.append(Second(second, first_trade_id, count, total))
        return True

    def amend(self, trade_id: int, price: int, new_price: int) -> bool:
        """Changes a recent trade's price, or removes the trade if the new price is 0. Returns whether it was found."""
        for second in reversed(self.seconds):
            if second.first_trade_id <= trade_id:
                removed = 0 if new_price else 1
                second.count -= removed
                second.total += new_price - price
                self.seconds = [each for each in self.seconds if each.count]
                self.count -= removed
                self.total = sum([each.total for each in self.seconds])
                return True
        return False

    def is_far_from(self, reference: int) -> bool:
        """Whether the mean price of the recent trades differs from the reference price by 1% or more."""
        at_reference = reference * self.count
        return self.count != 0 and abs(self.total - at_reference) * 100 >= at_reference

    def age(self, second: int) -> None:
        """Drops the trades that are five minutes old or more at this second."""
        while self.seconds and self.seconds[0].second + MEAN_S <= second:
            oldest = self.seconds.pop(0)
            self.count -= oldest.count
            self.total -= oldest.total


@final
class PriceLimits:
    """The state of a book's price bands and short sale test. A book has none until one of them is turned on."""

    def __init__(self) -> None:
        self.tier = 0
        self.configured_tier = 0
        """The tier in the configuration. A tier that an operator has set stands until this changes."""
        self.reference = 0
        """The bands' reference price. It is 0 while there are no bands, and so are `lower` and `upper`."""
        self.lower = 0
        self.upper = 0
        self.reference_ms = 0
        """When the reference price last changed."""
        self.recent = RecentTrades()
        self.limit_state = 0
        self.limit_state_ms = 0
        self.announced_state = 0
        self.pause_ends_ms = 0
        self.band_reached = 0
        """The band that caused a pause, until the symbol reopens."""
        self.restricted_until = 0
        """While the short sale test is on: how many days will have ended when it goes off."""

        # False between commands.
        self.mean_is_due = False
        self.short_sale_test_is_due = False
        self.may_be_crossed = False
        """Whether the bands have moved, so that orders may now trade with the recorded orders that they cross."""
