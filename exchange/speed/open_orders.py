"""A session's open orders are chained together, oldest first.

A dict by OrderID takes 870 instructions to add and remove an order, and pauses trading as it grows. The chain takes
under 200. Trading never looks for an order by its OrderID, so that dict is made only when something first does.
"""

from typing import final

from exchange.model.order import Order


@final
class OpenOrders:
    def __init__(self) -> None:
        self.count = 0
        self._oldest: Order | None = None
        self._newest: Order | None = None
        self._by_id: dict[int, Order] | None = None

    def add(self, order: Order) -> None:
        self._link(self._newest, order)
        self._newest = order
        self.count += 1
        if self._by_id is not None:
            self._by_id[order.id] = order

    def remove(self, order: Order) -> None:
        assert order.older is not None or order is self._oldest
        self._link(order.older, order.newer)
        order.older = order.newer = None
        self.count -= 1
        if self._by_id is not None:
            del self._by_id[order.id]

    def get(self, order_id: int) -> Order | None:
        if self._oldest is None or self._newest is None or not self._oldest.id <= order_id <= self._newest.id:
            return None
        if self._by_id is None:
            self._by_id = {order.id: order for order in self.oldest_first()}
        return self._by_id.get(order_id)

    def oldest_first(self) -> list[Order]:
        orders, order = [], self._oldest
        while order is not None:
            orders.append(order)
            order = order.newer
        return orders

    def _link(self, older: Order | None, newer: Order | None) -> None:
        if older is None:
            self._oldest = newer
        else:
            older.newer = newer
        if newer is None:
            self._newest = older
        else:
            newer.older = older
