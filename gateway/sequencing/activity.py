"""The console and the metrics show what has happened since start-up: counts, and each symbol's latest trades."""

from collections import deque
from typing import Final, final

from exchange.events import Event, NoticeGiven, OrderEvent, Printed, QuotesAnswered, RequestRefused, Step
from exchange.model.causes import Cause, is_with_scenario, took_liquidity
from exchange.model.terms import Refusal, Side
from exchange.queries import Queries

TAPE_LENGTH: Final = 500
"""How many of a symbol's latest trades can be listed."""
LATEST_ORDERS: Final = 200
"""How many of the latest orders can be listed."""
AMENDMENTS_KEPT: Final = 100
"""How many of a trade's latest reports of corrections are kept, so that those of a failed request can be undone."""


def is_print(event: OrderEvent) -> bool:
    """Whether it is the first fill of a trade on this book."""
    is_first = event.step is Step.FILL and event.trade_id == event.exec_id
    return is_first and not event.market and not is_with_scenario(event.cause)


def taker_of(trade: OrderEvent | Printed) -> Side | None:
    """Of a trade on a tape. An auction has none, and a recording may not say."""
    if isinstance(trade, Printed):
        return trade.taker
    if trade.cause is Cause.AUCTION or trade.cause is Cause.RECORDED_CROSS:
        return None
    took = took_liquidity(trade.cause)
    return Side.BUY if (trade.order.side is Side.BUY) == took else Side.SELL


@final
class Trade:
    """A trade on a tape, with the price and the quantity that it has after any correction."""

    def __init__(self, event: OrderEvent | Printed, price: int, quantity: int) -> None:
        self.event = event
        self.price = price
        self.quantity = quantity


@final
class Activity:
    def __init__(self, quiet_session: str) -> None:
        """The quiet session's orders are left out of the latest."""
        self.orders = 0
        self.quote_sides = 0
        self.trades = 0
        self.volume = 0
        self.routes = 0
        self.rejects: dict[str, int] = {}
        self.notices: dict[str, int] = {}
        self.tapes: dict[str, deque[OrderEvent | Printed]] = {}
        """Each symbol's trades as they printed. `latest_trades` gives them as they now stand."""
        self.latest_orders: deque[OrderEvent] = deque(maxlen=LATEST_ORDERS)
        self.tape_edits = 0
        """It rises whenever trades that have printed may have changed."""
        self._amendments: dict[str, dict[int, deque[OrderEvent]]] = {}
        """The busts and corrections of the trades on the tapes, by symbol and trade ID."""
        self._quiet_session = quiet_session

    def latest_trades(self, symbol: str, most: int) -> list[Trade]:
        """Gives the latest trades that have not been busted, newest first (rule 11.8)."""
        trades: list[Trade] = []
        tape = self.tapes.get(symbol)
        if tape is None:
            return trades
        amended = self._amendments.get(symbol, {})
        for event in reversed(tape):
            amendments = amended.get(event.trade_id) if isinstance(event, OrderEvent) else None
            if not amendments:
                trades.append(Trade(event, event.price, event.last_quantity))
            elif amendments[-1].step is Step.CORRECTED:
                trades.append(Trade(event, amendments[-1].price, amendments[-1].last_quantity))
            if len(trades) == most:
                break
        return trades

    def forget_trading(self) -> None:
        """The counts go on, as metrics' counters must."""
        self.tapes.clear()
        self.latest_orders.clear()
        self._amendments.clear()

    def forget_undone(self, queries: Queries) -> None:
        """The engine has been built again, so its open orders are new objects."""
        while self.latest_orders and self.latest_orders[-1].exec_id > queries.last_exec_id:
            self.latest_orders.pop()
        self.tape_edits += 1
        for amended in self._amendments.values():
            for amendments in amended.values():
                while amendments and amendments[-1].exec_id > queries.last_exec_id:
                    amendments.pop()
        for tape in self.tapes.values():
            while tape and tape[-1].exec_id > queries.last_exec_id:
                tape.pop()
        for event in self.latest_orders:
            event.order = queries.open_order(event.order.id) or event.order

    def on_events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, OrderEvent):
                self._on_step(event)
            elif isinstance(event, Printed):
                self._tape(event.symbol).append(event)
            elif isinstance(event, RequestRefused):
                self._count(event.refusal)
            elif isinstance(event, QuotesAnswered):
                for refusal in event.rejected.values():
                    self._count(refusal)
            elif isinstance(event, NoticeGiven):
                kind = event.notice.kind.value
                self.notices[kind] = self.notices.get(kind, 0) + 1

    def _on_step(self, event: OrderEvent) -> None:
        step = event.step
        if step is Step.FILL:
            if is_print(event):
                self._print(event)
        elif step is Step.ACCEPTED and event.order.is_quote():
            self.quote_sides += 1
        elif step is Step.ACCEPTED or step is Step.REJECTED:
            if event.refusal is None:
                self.orders += 1
            else:
                self._count(event.refusal)
            if event.order.session != self._quiet_session and not event.scenario:
                self.latest_orders.append(event)
        elif step is Step.RECEIVED:
            self.latest_orders.append(event)
        elif step is Step.ROUTED:
            self.routes += 1
        elif step is Step.BUSTED or step is Step.CORRECTED:
            self._amend(event)

    def _amend(self, event: OrderEvent) -> None:
        symbol = event.order.instrument.symbol
        on_tape = {each.trade_id for each in self.tapes.get(symbol, ()) if isinstance(each, OrderEvent)}
        if event.trade_id in on_tape:
            amended = {key: each for key, each in self._amendments.get(symbol, {}).items() if key in on_tape}
            amended.setdefault(event.trade_id, deque(maxlen=AMENDMENTS_KEPT)).append(event)
            self._amendments[symbol] = amended
            self.tape_edits += 1

    def _print(self, event: OrderEvent) -> None:
        self.trades += 1
        self.volume += event.last_quantity
        self._tape(event.order.instrument.symbol).append(event)

    def _tape(self, symbol: str) -> deque[OrderEvent | Printed]:
        tape = self.tapes.get(symbol)
        if tape is None:
            tape = self.tapes[symbol] = deque(maxlen=TAPE_LENGTH)
        return tape

    def _count(self, refusal: Refusal) -> None:
        reason = refusal.reason.value
        self.rejects[reason] = self.rejects.get(reason, 0) + 1
