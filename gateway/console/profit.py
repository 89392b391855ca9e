"""The console's profit view: the users' positions, and a chart of one symbol with their orders and fills on it.

An order's history is read from the journal, and only when the order has changed.
"""

from heapq import nsmallest
from typing import Any

from exchange.events import Step
from exchange.model.position import Position
from exchange.model.prices import format_price
from exchange.model.terms import Side
from exchange.queries import Queries
from gateway.http.common import price_text
from gateway.http.portfolios import net_at_fair
from gateway.http.positions import net, position_view
from gateway.sequencing.price_history import thinned
from gateway.settings.own_names import BACKGROUND_MPID, PLAYBACK_MPID
from gateway.storage.history import read_history, trades_in
from gateway.venue import Venue

POSITIONS = 100
MPIDS = 100
POINTS = 300
ORDERS = 60
STEPS = 40
SPANS_MS = {"1m": 60_000, "5m": 300_000, "30m": 1_800_000}
NOT_USERS = (BACKGROUND_MPID, PLAYBACK_MPID)


def _is_chosen(name: str, mpid: str) -> bool:
    return name == mpid if mpid else name not in NOT_USERS


def positions(venue: Venue, mpid: str) -> dict[str, Any]:
    """Builds the table of positions and profit for one MPID, or for all users if `mpid` is empty.

    The total covers every position. If there are too many to list, open ones are preferred.
    """
    queries = venue.queries
    held = [
        (name, symbol, position)
        for name, owner in queries.participants.items()
        if _is_chosen(name, mpid)
        for symbol, position in owner.positions.items()
    ]
    shown = nsmallest(POSITIONS, held, key=lambda each: (not each[2].quantity, each[:2]))
    return {
        "rows": [_position_row(queries, *each) for each in sorted(shown, key=lambda each: each[:2])],
        "count": len(held),
        "net": format_price(sum(net(position, queries.mark(symbol, position)) for _, symbol, position in held)),
        "net_at_fair": net_at_fair(venue, [(symbol, position) for _, symbol, position in held]),
        "mpids": nsmallest(MPIDS, (name for name in venue.mpids() if name not in NOT_USERS)),
    }


def _position_row(queries: Queries, mpid: str, symbol: str, position: Position) -> dict[str, Any]:
    mark = queries.mark(symbol, position)
    extra = {"mark": price_text(mark) if position.quantity else None, "net": format_price(net(position, mark))}
    return position_view(queries, mpid, symbol, position).model_dump() | extra


class Chart:
    def __init__(self, venue: Venue, mpid: str, span: str) -> None:
        self._venue = venue
        self._mpid = mpid
        self._span_ms = SPANS_MS.get(span)
        self._drawn: dict[int, tuple[int, dict[str, Any]]] = {}
        """A cache, by OrderID, of the journal position of the order's latest step and its chart data."""
        self._orders: dict[int, tuple[str, bool]] = {}
        """By OrderID, the MPID of each order on the chart, and whether it is a buy."""

    def prices(self, symbol: str) -> dict[str, Any]:
        queries = self._venue.queries
        samples = self._venue.price_history.of(queries, symbol)
        from_ms = queries.now_ms - self._span_ms if self._span_ms else 0
        # The sample before the span says what the prices were as it began.
        first = max(sum(each.time_ms < from_ms for each in samples) - 1, 0)
        points = [[each.time_ms, *map(price_text, each[1:])] for each in thinned(samples[first:], POINTS)]
        return {"points": points, "span_ms": self._span_ms}

    def orders(self, symbol: str) -> list[dict[str, Any]]:
        """Returns the limit prices and fills to chart for a symbol's latest orders, and for sides of quotes that have
        traded. An order stays on the chart after it has left the exchange's list of latest orders."""
        activities = [each.activity for each in self._venue.exchanges()]
        routers = self._venue.market.exchange_names()
        index = self._venue.recorder.orders
        for activity in activities:
            orders = [event.order for event in activity.latest_orders if event.order.instrument.symbol == symbol]
            seen = [(order.id, order.owner.name, order.side is Side.BUY) for order in orders]
            seen += [(each.order_id, each.mpid, each.is_buy) for each in activity.tapes.get(symbol, ())]
            for order_id, mpid, is_buy in seen:
                if order_id and _is_chosen(mpid, self._mpid) and mpid not in routers:
                    self._orders[order_id] = mpid, is_buy
        latest = sorted((each for each in self._orders if index.get(each)), reverse=True)[:ORDERS]
        self._orders = {each: self._orders[each] for each in reversed(latest)}
        self._drawn = {each: self._draw(each, index.get(each)) for each in self._orders}
        return [drawn for _, drawn in self._drawn.values() if drawn["limits"] or drawn["fills"]]

    def _draw(self, order_id: int, version: int) -> tuple[int, dict[str, Any]]:
        if order_id in self._drawn and self._drawn[order_id][0] == version:
            return self._drawn[order_id]
        mpid, is_buy = self._orders[order_id]
        history = read_history(self._venue.recorder, order_id, STEPS)[-STEPS:]
        rows = [entry.row for entry in history if entry.row.step != Step.REJECTED]
        latest = trades_in(history)
        limits = [row for at, row in enumerate(rows) if row.limit and (at == 0 or row.limit != rows[at - 1].limit)]
        fills = [(row.time_ms, latest[row.related].row) for row in rows if row.step == Step.FILL]
        return version, {
            "id": str(order_id),
            "mpid": mpid,
            "side": "buy" if is_buy else "sell",
            "quantity": rows[-1].quantity if rows else 0,
            "limits": [[row.time_ms, format_price(row.limit)] for row in limits],
            "end_ms": next((row.time_ms for row in rows if not row.leaves), None),
            "fills": [
                [time_ms, format_price(row.price), row.last_quantity]
                for time_ms, row in fills
                if row.step != Step.BUSTED
            ],
        }
