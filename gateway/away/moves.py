"""A fair price can be moved by hand, at once or little by little, and by the impact of clients' orders."""

from collections.abc import Iterable
from typing import Final

from exchange.model.simulation import Move

HALF_LIFE_MS: Final = 30_000
"""How long it takes for half of the passing part of an order's impact to die away."""
MAX_MOVES: Final = 100
"""The most gradual moves of one fair price that may be under way."""
LONGEST_MOVE_MS: Final = 86_400_000
"""The longest time over which a fair price may be moved."""


def shift(moves: Iterable[Move], time_ms: int) -> float:
    """Returns how far these moves have changed the logarithm of a price by this time."""
    total = 0.0
    for move in moves:
        age_ms = max(time_ms - move.start_ms, 0)
        if move.fades:
            total += move.change * 0.5 ** (age_ms / HALF_LIFE_MS)
        else:
            total += move.change * age_ms / move.over_ms if age_ms < move.over_ms else move.change
    return total


def still_to_come(moves: Iterable[Move], time_ms: int) -> float:
    under_way = [move for move in moves if move.over_ms]
    return sum(move.change for move in under_way) - shift(under_way, time_ms)


def folded(moves: Iterable[Move], now_ms: int) -> tuple[Move, ...]:
    """Returns the same moves in short: one for all that are done, one for all that fade, and those under way."""
    every = list(moves)
    under_way = [move for move in every if move.start_ms + move.over_ms > now_ms]
    done = shift((move for move in every if not move.fades and move not in under_way), now_ms)
    fading = shift((move for move in every if move.fades), now_ms)
    return (*[move for move in (Move(now_ms, done), Move(now_ms, fading, fades=True)) if move.change], *under_way)
