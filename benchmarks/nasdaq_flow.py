"""A seeded flow of new orders, cancels, executions and reductions, shaped like an hour of one stock on Nasdaq.

The shape is that of LOBSTER's sample of AAPL, from 09:30 to 10:30 on 21 June 2012. The flow keeps its own copy of the
book, so it never names an order that has gone.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

from benchmarks.clients import CANCELED, REPLACED, Cancel, Client, Replace, Request
from fixvenue.load import wire
from fixvenue.load.flow import CENTRE_CENTS, Order

NEW, CANCEL, EXECUTION, REDUCTION = "new orders", "cancels", "executions", "reductions"
WEIGHTS = {NEW: 48, CANCEL: 45, EXECUTION: 5, REDUCTION: 1}
# These three are the sample's deciles.
CENTS_BEHIND_TOUCH = (-3, -1, 1, 3, 8, 12, 18, 32, 74)
NEWER_THAN_CANCELLED = (0, 1, 2, 4, 6, 9, 13, 19, 31)
SHARES = (17, 18, 23, 100, 100, 100, 100, 100, 200)
FEWEST_RESTING, MOST_RESTING = 250, 400
WHOLE_EXECUTIONS = 0.7


class Book:
    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}
        """As they now stand, oldest first, by the ClOrdID that they arrived with."""
        self.leaves: dict[int, int] = {}
        self._queues: dict[bool, dict[int, list[int]]] = {True: {}, False: {}}

    def touch(self, buy: bool) -> int:
        """A side's best price. An empty side has one just behind the other's."""
        bids, offers = self._queues[True], self._queues[False]
        if buy:
            return max(bids) if bids else min(offers, default=CENTRE_CENTS) - 1
        return min(offers) if offers else max(bids, default=CENTRE_CENTS) + 1

    def front(self, buy: bool) -> int | None:
        queue = self._queues[buy].get(self.touch(buy))
        return queue[0] if queue else None

    def add(self, order: Order) -> None:
        self.orders[order.cl_ord_id], self.leaves[order.cl_ord_id] = order, order.quantity
        self._queues[order.buy].setdefault(order.price_cents, []).append(order.cl_ord_id)

    def take(self, key: int, shares: int) -> None:
        self.leaves[key] -= shares
        if not self.leaves[key]:
            order = self.orders.pop(key)
            queues = self._queues[order.buy]
            queues[order.price_cents].remove(key)
            del self.leaves[key]
            if not queues[order.price_cents]:
                del queues[order.price_cents]


def requests(seed: int) -> Iterator[Request]:
    """Never ends. The server must start with an empty book."""
    draw, book = random.Random(seed), Book()
    kinds, weights = list(WEIGHTS), list(WEIGHTS.values())
    for cl_ord_id in count(1):
        kind, buy = draw.choices(kinds, weights)[0], draw.random() < 0.5
        if len(book.orders) < FEWEST_RESTING:
            kind = NEW
        elif len(book.orders) > MOST_RESTING:
            kind = CANCEL
        if kind == EXECUTION and (key := book.front(not buy)) is not None:
            shares = book.leaves[key] if draw.random() < WHOLE_EXECUTIONS else draw.randint(1, book.leaves[key])
            yield Order(cl_ord_id, buy, shares, book.orders[key].price_cents)
            book.take(key, shares)
        elif kind in (CANCEL, REDUCTION):
            key = list(book.orders)[-1 - draw.choice(NEWER_THAN_CANCELLED)]
            order, shares = book.orders[key], book.leaves[key]
            if kind == REDUCTION and shares > 1:
                shares //= 2
                book.orders[key] = order._replace(cl_ord_id=cl_ord_id, quantity=order.quantity - shares)
                yield Replace(order.cl_ord_id, book.orders[key])
            else:
                yield Cancel(cl_ord_id, order)
            book.take(key, shares)
        else:
            behind, touch, far = draw.choice(CENTS_BEHIND_TOUCH), book.touch(buy), book.touch(not buy)
            price = min(touch - behind, far - 1) if buy else max(touch + behind, far + 1)
            order = Order(cl_ord_id, buy, draw.choice(SHARES), price)
            book.add(order)
            yield order


def prepare(client: Client, flow: Iterable[Request], symbol: str) -> None:
    now = wire.timestamp()
    for request in flow:
        client.prepare(request, symbol, now)


def mix_reported(client: Client) -> Counter[str]:
    """What the server says happened. An execution is an ack and two fills, and is not counted as a new order."""
    if wire.first_refusal(client.reads):
        raise client.failure("had a request refused")
    replies = b"".join(client.reads)
    reports, acks, cancels, reductions = map(replies.count, (wire.REPORT, wire.ACK, CANCELED, REPLACED))
    executions = (reports - acks - cancels - reductions) // 2
    return Counter({NEW: acks - executions, CANCEL: cancels, EXECUTION: executions, REDUCTION: reductions})
