"""Rule 1.1: the prices at which an instrument may be quoted."""

from typing import Final, final

from exchange.model.prices import CENT, DOLLAR, NO_PRICE, PRICE_CEILING, format_price
from exchange.model.terms import Reason, Refusal


@final
class Ticks:
    """A schedule of tick sizes: one size below a threshold price, and another from the threshold up."""

    def __init__(self, small: int, threshold: int, large: int) -> None:
        self.small = small
        self.threshold = threshold
        self.large = large

    def at(self, price: int) -> int:
        return self.large if price >= self.threshold else self.small

    def allows(self, price: int) -> bool:
        return 0 < price < PRICE_CEILING and price % self.at(price) == 0

    def below(self, price: int) -> int:
        """Returns the next valid price under this one, or 0 if there is none."""
        return price - 1 - (price - 1) % self.at(price - 1)

    def above(self, price: int) -> int:
        """Returns the next valid price over this one, or 0 if there is none."""
        above = price + self.at(price) - price % self.at(price)
        return above if above < PRICE_CEILING else 0

    def step(self, price: int, count: int) -> int:
        """Returns the price that is `count` ticks above a valid price, or below it if negative.

        It may be out of range.
        """
        small_ticks = self.threshold // self.small
        place = count + min(price, self.threshold) // self.small + max(price - self.threshold, 0) // self.large
        return place * self.small if place < small_ticks else self.threshold + (place - small_ticks) * self.large

    def behind(self, price: int) -> int:
        """Returns the signed price that is one tick less aggressive than this one, or NO_PRICE if there is none."""
        behind = self.below(price) if price > 0 else -self.above(-price)
        return behind if behind else NO_PRICE


EQUITY_TICKS: Final = Ticks(CENT // 100, DOLLAR, CENT)

OPTION_TICKS: Final = {
    "penny": Ticks(CENT, 0, CENT),
    "penny_pilot": Ticks(CENT, 3 * DOLLAR, 5 * CENT),
    "standard": Ticks(5 * CENT, 3 * DOLLAR, 10 * CENT),
}


def bad_price(ticks: Ticks, price: int, name: str = "price") -> Refusal:
    if not 0 < price < PRICE_CEILING:
        return Refusal(Reason.BAD_PRICE, f"The {name} must be above zero and below {format_price(PRICE_CEILING)}")
    nearest = [format_price(valid) for valid in (ticks.below(price), ticks.above(price)) if valid]
    advice = f"the nearest valid price{'s are' if len(nearest) > 1 else ' is'} {' and '.join(nearest)}"
    return Refusal(
        Reason.BAD_PRICE, f"The {name} is not a multiple of the {format_price(ticks.at(price))} tick: {advice}"
    )
