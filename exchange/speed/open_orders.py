"""A session's open orders are chained together, oldest first.

A dict by OrderID takes 870 instructions to add and remove an order, and pauses trading as it grows. The chain takes
under 200. Trading never looks for an order by its OrderID, so that dict is made only when something first does.
The same goes for the dict by symbol and underlying, which only mass requests need.

The book's `Queue` is a linked list too. One class for both would cost a type check at each link on the order path,
since mypyc does not specialise a generic class.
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
        self._by_name: dict[str, dict[int, Order]] | None = None
        """The orders by symbol and by underlying.

        It exists only when `_by_id` does, so that trading has one thing to test.
        """

    def add(self, order: Order) -> None:
        self._link(self._newest, order)
        self._newest = order
        self.count += 1
        if self._by_id is not None:
            self._by_id[order.id] = order
            if self._by_name is not None:
                _add_by_name(self._by_name, order)

    def remove(self, order: Order) -> None:
        assert order.older is not None or order is self._oldest
        self._link(order.older, order.newer)
        order.older = order.newer = None
        self.count -= 1
        if self._by_id is not None:
            del self._by_id[order.id]
            if self._by_name is not None:
                for name in _names(order):
                    del self._by_name[name][order.id]

    def get(self, order_id: int) -> Order | None:
        if self._oldest is None or self._newest is None or not self._oldest.id <= order_id <= self._newest.id:
            return None
        return self._index_by_id().get(order_id)

    def named(self, name: str) -> list[Order]:
        """Returns the open orders that have this symbol or this underlying, oldest first."""
        if self._by_name is None:
            self._by_name = {}
            for order in self._index_by_id().values():
                _add_by_name(self._by_name, order)
        return list(self._by_name.get(name, {}).values())

    def forget_names(self) -> None:
        """Drops the index by symbol and underlying. Call it before an instrument's underlying may change."""
        self._by_name = None

    def oldest_first(self) -> list[Order]:
        orders = []
        order = self._oldest
        while order is not None:
            orders.append(order)
            order = order.newer
        return orders

    def _index_by_id(self) -> dict[int, Order]:
        if self._by_id is None:
            self._by_id = {order.id: order for order in self.oldest_first()}
        return self._by_id

    def _link(self, older: Order | None, newer: Order | None) -> None:
        if older is None:
            self._oldest = newer
        else:
            older.newer = newer
        if newer is None:
            self._newest = older
        else:
            newer.older = older


def _names(order: Order) -> set[str]:
    return {order.instrument.symbol, order.instrument.underlying}


def _add_by_name(by_name: dict[str, dict[int, Order]], order: Order) -> None:
    for name in _names(order):
        by_name.setdefault(name, {})[order.id] = order
