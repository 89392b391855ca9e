"""With informed traders on, an equity's fair price is a random walk with its `volatility`, and an occasional jump.

It starts at the reference price, and takes a step twice a second. Jumps come about once an hour, are a fifth to two
fifths of a usual hour's move, and make up a tenth of the variance. Over weeks the price is drawn back toward its start.
Under US hours it moves at about a fifth of the pace outside the regular session.

In the code, the walk is a Brownian bridge that is halved again and again. So it depends only on the seed, the symbol
and the time, and any moment of it costs a few draws, however long the book has slept.
"""

import math
import zlib
from datetime import datetime
from functools import lru_cache
from statistics import NormalDist
from typing import Final

from exchange.model.hours import NEW_YORK, SATURDAY

STEP_MS: Final = 500
SESSION_MS: Final = 390 * 60_000
YEAR_STEPS: Final = 252 * SESSION_MS // STEP_MS
PINNED_STEPS: Final = 1 << 22
"""The walk is drawn afresh around zero once in this many steps, which is 24 days."""
JUMP_STEPS: Final = 30 * 60_000 // STEP_MS
"""Each stretch of this many steps has an even chance of one jump."""
JUMPS_KEPT: Final = 256
"""A jump is undone little by little, over this many stretches."""
JUMP_VARIANCE: Final = 0.1
OFF_HOURS: Final = 20
"""Outside the regular session, the variance is this many times smaller."""
_QUANTILE: Final = NormalDist().inv_cdf


@lru_cache(maxsize=4096)
def seeded_random(seed: int, name: str, step: int) -> float:
    """Returns a pseudo-random number from 0 to 1 that depends only on its arguments, on every machine."""
    mixed = (seed << 32 | zlib.crc32(name.encode())) + step * 0x9E3779B97F4A7C15
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed %= 1 << 64
        mixed = (mixed ^ mixed >> 30) * multiplier
    return (mixed >> 16) % (1 << 48) / (1 << 48)


def log_price(seed: int, symbol: str, time_ms: int, keeps_us_hours: bool) -> float:
    """Returns the logarithm of a symbol's price at this time, for a volatility of 1 and from an arbitrary level."""
    step = _market_step(time_ms // STEP_MS) if keeps_us_hours else time_ms // STEP_MS
    stretch, into = divmod(step, JUMP_STEPS)
    at, size = _jump(seed, symbol, stretch)
    start, end = _earlier_jumps(seed, symbol, stretch), _earlier_jumps(seed, symbol, stretch + 1) - size
    jumps = start + (end - start) * into / JUMP_STEPS + (size if into >= at else 0)
    return (math.sqrt(1 - JUMP_VARIANCE) * _walk(seed, symbol, step) + jumps) / math.sqrt(YEAR_STEPS)


@lru_cache(maxsize=1 << 14)
def _walk(seed: int, symbol: str, step: int) -> float:
    """Returns a walk whose variance grows by 1 a step. Each point is drawn around the middle of two coarser ones."""
    normal = _QUANTILE(seeded_random(seed, symbol, step) or 0.5)
    reach = step & -step
    if not 0 < reach < PINNED_STEPS:
        return normal * math.sqrt(PINNED_STEPS / 2)
    return (_walk(seed, symbol, step - reach) + _walk(seed, symbol, step + reach)) / 2 + normal * math.sqrt(reach / 2)


@lru_cache(maxsize=1 << 14)
def _jump(seed: int, symbol: str, stretch: int) -> tuple[int, float]:
    """Returns the step of a stretch at which it jumps, and by how much, which is 0 in half of them."""
    draw = seeded_random(seed, f"{symbol} jump", stretch)
    if draw < 0.5:
        return 0, 0.0
    usual = math.sqrt(2 * JUMP_STEPS * JUMP_VARIANCE)
    size = usual * (2 + 2 * seeded_random(seed, f"{symbol} jump size", stretch)) / 3
    return int(JUMP_STEPS * seeded_random(seed, f"{symbol} jump time", stretch)), size if draw < 0.75 else -size


@lru_cache(maxsize=4096)
def _earlier_jumps(seed: int, symbol: str, stretch: int) -> float:
    return sum(_jump(seed, symbol, stretch - 1 - age)[1] * (1 - age / JUMPS_KEPT) for age in range(JUMPS_KEPT))


@lru_cache(maxsize=16)
def _market_step(step: int) -> int:
    """Returns how many steps the walk has taken by this step of the clock, under US hours. Holidays count as days."""
    local = datetime.fromtimestamp(step * STEP_MS / 1000, NEW_YORK)
    session = SESSION_MS // STEP_MS
    since_open = (local - local.replace(hour=9, minute=30, second=0, microsecond=0)).total_seconds() * 1000 // STEP_MS
    today = min(max(int(since_open), 0), session) if local.weekday() < SATURDAY else 0
    regular = ((local.toordinal() - 1) // 7 * 5 + min(local.weekday(), SATURDAY)) * session + today
    return regular + (step - regular) // OFF_HOURS
