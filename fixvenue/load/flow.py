"""The standard flow is limit orders around one price, most of which trade. A seed fixes every order."""

import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

CENTRE_CENTS = 10_000
TICKS_BEHIND = 3
TICKS_THROUGH = 5
ROUND_LOT = 100
MOST_LOTS = 10


class Order(NamedTuple):
    cl_ord_id: int
    buy: bool
    quantity: int
    price_cents: int


def limit_orders(seed: int, centre_cents: int = CENTRE_CENTS, first_id: int = 1) -> Iterator[Order]:
    """Yields an endless, seeded stream of random limit orders around `centre_cents`.

    It never repeats a ClOrdID, so take each phase of a run from one iterator.
    """
    draw = random.Random(seed)
    for cl_ord_id in count(first_id):
        buy = draw.random() < 0.5
        through = draw.randint(-TICKS_BEHIND, TICKS_THROUGH)
        quantity = ROUND_LOT * draw.randint(1, MOST_LOTS)
        yield Order(cl_ord_id, buy, quantity, centre_cents + (through if buy else -through))
