"""The console and the metrics show what has happened since start-up: counts, latency, and the latest trades."""

from collections import deque
from typing import Any, Final, final

from mypy_extensions import mypyc_attr

from exchange.events import Event, NoticeGiven, OrderEvent, Printed, QuotesAnswered, RequestRefused, Step, is_print
from exchange.model.causes import Cause, took_liquidity
from exchange.model.terms import Refusal, Side
from exchange.queries import Queries

TAPE_LENGTH: Final = 500
"""How many of a symbol's latest trades can be listed."""
LATEST_ORDERS: Final = 200
"""How many of the latest orders can be listed."""
AMENDMENTS_KEPT: Final = 100
"""How many of a trade's latest bust and correction events are kept, so that a failed request's can be undone."""
BOUNDS_US: Final = [25, 50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 100_000, 1_000_000]
"""The upper bounds of the latency histogram's buckets, in microseconds."""


@final
@mypyc_attr(acyclic=True)
class Trade:
    """A trade on a tape. It holds no event or order, so that a full tape keeps no finished orders in memory."""

    def __init__(self, time_ms: int, exec_id: int, price: int, quantity: int, taker: Side | None) -> None:
        self.time_ms = time_ms
        self.exec_id = exec_id
        """The ExecID of its first fill, which is also the trade's ID. A recorded trade has the latest before it."""
        self.price = price
        self.quantity = quantity
        self.taker = taker
        """The side that took liquidity, or None for an auction or a recorded trade with no aggressor."""
        self.order_id = 0
        """The order of its first fill, with that order's MPID and side. It is 0 for a recorded trade."""
        self.mpid = ""
        self.is_buy = False

    def corrected(self, correction: OrderEvent) -> "Trade":
        trade = Trade(self.time_ms, self.exec_id, correction.price, correction.last_quantity, self.taker)
        trade.order_id, trade.mpid, trade.is_buy = self.order_id, self.mpid, self.is_buy
        return trade


def trade_of(event: OrderEvent | Printed) -> Trade:
    """Returns the trade that a recorded print, or the first of two fills, puts on the tape."""
    if isinstance(event, Printed):
        return Trade(event.time_ms, event.exec_id, event.price, event.last_quantity, event.taker)
    trade = Trade(event.time_ms, event.exec_id, event.price, event.last_quantity, None)
    trade.order_id, trade.mpid, trade.is_buy = event.order.id, event.order.owner.name, event.side is Side.BUY
    if event.cause is not Cause.AUCTION and event.cause is not Cause.RECORDED_CROSS:
        trade.taker = Side.BUY if trade.is_buy == took_liquidity(event.cause) else Side.SELL
    return trade


@final
class Activity:
    def __init__(self, quiet_session: str) -> None:
        """Starts every count at zero. The orders of `quiet_session` are left out of `latest_orders`."""
        self.orders = 0
        self.quote_sides = 0
        self.trades = 0
        self.volume = 0
        self.routes = 0
        self.rejects: dict[str, int] = {}
        self.notices: dict[str, int] = {}
        self.tapes: dict[str, deque[Trade]] = {}
        """Each symbol's trades as they printed. `latest_trades` gives them as they now stand."""
        self.latest_orders: deque[OrderEvent] = deque(maxlen=LATEST_ORDERS)
        self.tape_edits = 0
        """A counter that rises whenever a printed trade may have been busted, corrected or undone."""
        self._amendments: dict[str, dict[int, deque[OrderEvent]]] = {}
        """The busts and corrections of the trades on the tapes, by symbol and trade ID."""
        self._quiet_session = quiet_session

    def latest_trades(self, symbol: str, most: int) -> list[Trade]:
        """Returns up to `most` of a symbol's latest trades, newest first, as corrected and without busts (rule
        11.8)."""
        trades: list[Trade] = []
        amended = self._amendments.get(symbol, {})
        for trade in reversed(self.tapes.get(symbol, ())):
            amendments = amended.get(trade.exec_id) if trade.order_id else None
            if not amendments:
                trades.append(trade)
            elif amendments[-1].step is Step.CORRECTED:
                trades.append(trade.corrected(amendments[-1]))
            if len(trades) == most:
                break
        return trades

    def forget_trading(self) -> None:
        """Clears the tapes and the latest orders after a reset. The counts stay, as a metric's counter must not
        fall."""
        self.tapes.clear()
        self.latest_orders.clear()
        self._amendments.clear()

    def forget_undone(self, queries: Queries) -> None:
        """Drops the orders, trades and corrections that a rollback has undone. The orders that remain are linked to the
        rebuilt engine's order objects."""
        self.tape_edits += 1
        amendments = [each for amended in self._amendments.values() for each in amended.values()]
        queues: list[deque[Any]] = [self.latest_orders, *self.tapes.values(), *amendments]
        for events in queues:
            while events and events[-1].exec_id > queries.last.exec_id:
                events.pop()
        for event in self.latest_orders:
            event.order = queries.open_order(event.order.id) or event.order

    def on_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent):
                self._on_step(event)
            elif isinstance(event, Printed):
                self._tape(event.symbol).append(trade_of(event))
            elif isinstance(event, RequestRefused):
                self._count_reject(event.refusal)
            elif isinstance(event, QuotesAnswered):
                for refusal in event.rejected.values():
                    self._count_reject(refusal)
            elif isinstance(event, NoticeGiven):
                kind = event.notice.kind.value
                self.notices[kind] = self.notices.get(kind, 0) + 1

    def _on_step(self, event: OrderEvent) -> None:
        step = event.step
        if step is Step.FILL:
            if is_print(event):
                self.trades += 1
                self.volume += event.last_quantity
                self._tape(event.order.instrument.symbol).append(trade_of(event))
        elif step is Step.ACCEPTED and event.order.is_quote():
            self.quote_sides += 1
        elif step is Step.ACCEPTED or step is Step.REJECTED:
            if event.details.refusal is None:
                self.orders += 1
            else:
                self._count_reject(event.details.refusal)
            if event.order.session != self._quiet_session and not event.details.scenario:
                self.latest_orders.append(event)
        elif step is Step.RECEIVED:
            self.latest_orders.append(event)
        elif step is Step.ROUTED:
            self.routes += 1
        elif step is Step.BUSTED or step is Step.CORRECTED:
            self._amend(event)

    def _amend(self, event: OrderEvent) -> None:
        """Records a bust or a correction, if its trade is still on the tape."""
        symbol = event.order.instrument.symbol
        on_tape = {each.exec_id for each in self.tapes.get(symbol, ()) if each.order_id}
        if event.trade_id in on_tape:
            amended = {key: each for key, each in self._amendments.get(symbol, {}).items() if key in on_tape}
            amended.setdefault(event.trade_id, deque(maxlen=AMENDMENTS_KEPT)).append(event)
            self._amendments[symbol] = amended
            self.tape_edits += 1

    def _tape(self, symbol: str) -> deque[Trade]:
        tape = self.tapes.get(symbol)
        if tape is None:
            tape = self.tapes[symbol] = deque(maxlen=TAPE_LENGTH)
        return tape

    def _count_reject(self, refusal: Refusal) -> None:
        reason = refusal.reason.value
        self.rejects[reason] = self.rejects.get(reason, 0) + 1


@final
class Latency:
    """A histogram of how long batches take, from reading their first byte to writing their replies."""

    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS_US) + 1)
        self.total_us = 0

    def observe(self, elapsed_us: int) -> None:
        bucket = 0
        while bucket < len(BOUNDS_US) and elapsed_us > BOUNDS_US[bucket]:
            bucket += 1
        self.counts[bucket] += 1
        self.total_us += max(elapsed_us, 0)
