"""These are the changes to what a feed shows, over one batch or, for a reader that is behind, over many."""

from collections import deque
from typing import Final, final

MAX_WAITING_TRADES: Final = 10_000
"""The most trades that are kept for a subscriber that is not reading. Older ones are lost without notice."""


@final
class Changes:
    def __init__(self, trades: list[tuple[int, int]]) -> None:
        self.trades = trades
        """Prices and sizes, oldest first."""
        self.levels: dict[int, tuple[int, int]] = {}
        """The old and the new size at each signed price, so an offer's is negative. An absent level's size is 0."""
        self.old_figures: dict[str, tuple[int, int]] | None = None
        """The day's figures as they were, if any has changed."""
        self.needs_snapshot = False


@final
class Missed:
    """What one subscription has not been sent. It is bounded, however long its reader is away."""

    def __init__(self) -> None:
        self.net = Changes([])
        self._trades: deque[tuple[int, int]] = deque(maxlen=MAX_WAITING_TRADES)

    def add(self, later: Changes) -> None:
        net = self.net
        self._trades.extend(later.trades)
        net.needs_snapshot = net.needs_snapshot or later.needs_snapshot
        if net.needs_snapshot:
            return
        if net.old_figures is None:
            net.old_figures = later.old_figures
        for price, (old, new) in later.levels.items():
            told = net.levels[price][0] if price in net.levels else old
            if told == new:
                del net.levels[price]
            else:
                net.levels[price] = (told, new)

    def as_changes(self) -> Changes:
        self.net.trades = list(self._trades)
        return self.net
