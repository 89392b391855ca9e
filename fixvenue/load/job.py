"""This runs the standard flow once, against a server that is already in use."""

import time
from dataclasses import dataclass
from itertools import islice

from fixvenue.load.flow import TICKS_THROUGH, limit_orders
from fixvenue.load.generator import Generator, LoadError, Session, added_up, batches
from fixvenue.load.percentiles import summary_us
from fixvenue.numbers import cents_text

EMPTY_BOOK_CENTS = 5_000
# Small enough to be sent before their SendingTime is stale, or else encoded before a heartbeat is missed.
BATCH, PACED_BATCH = 50_000, 1_000_000


@dataclass(frozen=True)
class Outcome:
    price: str
    orders: int
    reports: int
    filled_orders: int
    seconds: float
    orders_per_s: float
    latency_us: dict[str, float] | None


def run(session: Session, orders: int, outstanding: int, rate: int | None, cents: int | None, seed: int) -> Outcome:
    """Sends a running server the standard flow of limit orders, and returns the throughput and any latencies.

    With no `rate` it goes as fast as acks allow. With no `cents` it trades around the middle of the book.
    """
    latency_us = None
    with Generator(session, keep_replies=False) as generator:
        if cents is None:
            prices = generator.top_of_book()
            cents = round(100 * sum(prices) / len(prices)) if prices else EMPTY_BOOK_CENTS
        if cents <= TICKS_THROUGH:
            raise LoadError(f"The flow goes {TICKS_THROUGH} cents either way, so its price must be above that")
        # A ClOrdID may not be used twice in a day, and no earlier run sent an order every microsecond.
        flow = islice(limit_orders(seed, cents, first_id=time.time_ns() // 1000), orders)
        if rate is None:
            total = generator.throughput_in_batches(flow, outstanding, BATCH)
        else:
            parts = [generator.at_rate(batch, rate) for batch in batches(flow, PACED_BATCH)]
            total = added_up(parts)
            latency_us = summary_us([latency for part in parts for latency in part.latencies_ns])
    seconds = total.elapsed_ns / 1e9
    price = cents_text(cents)
    return Outcome(price, total.orders, total.reports, total.filled_orders, seconds, total.orders_per_s, latency_us)
