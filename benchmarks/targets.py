"""Every target. One bounds a ratio where its row has a baseline, and the figure itself where it has none."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Target:
    bound: Literal["at least", "at most"]
    limit: float

    def is_met(self, value: float) -> bool:
        return value >= self.limit if self.bound == "at least" else value <= self.limit


# Times ordermatch's figure.
THROUGHPUT = Target("at least", 3)
P50 = Target("at most", 0.8)
P99 = Target("at most", 1)

# Orders/s. Below this, the generator might be what holds a fast server back.
GENERATOR_CEILING = Target("at least", 150_000)
