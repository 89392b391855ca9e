"""Rule 1.6: a FOK order is all or nothing. It does not count interest that self-trade prevention would remove."""

from exchange.book import BookSide
from exchange.ladder import Level, Place
from exchange.order import Order
from exchange.prices import NO_PRICE
from exchange.risk.settings import SelfTrade


def can_fill(order: Order, up_to: int, middle: int) -> bool:
    """Whether trading up to this price would leave nothing. `middle` is where MPL orders trade, if they can."""
    contra = order.book.opposite(order.own)
    if order.owner.self_trade is not SelfTrade.ALLOW:
        return _can_fill_past_own_orders(order, contra, up_to, middle)
    size = _size(contra.ladder.levels, -up_to, order.leaves)
    return size + (0 if middle == NO_PRICE else _size(contra.midpoints.levels, -middle, order.leaves)) >= order.leaves


def _size(levels: list[Level], down_to: int, enough: int) -> int:
    size = 0
    for level in reversed(levels):
        if size >= enough or level.price < down_to:
            break
        size += level.working_size
    return size


def _can_fill_past_own_orders(order: Order, contra: BookSide, up_to: int, middle: int) -> bool:
    """Walks the interest in the order in which it would trade, as far as is needed."""
    queue: list[tuple[int, bool, int, int, Place]] = []
    others = 0
    for level in reversed(contra.ladder.levels):
        if others >= order.leaves or -level.price > up_to:
            break
        for place in level.places():
            queue.append((-level.price, place.display != level.price, place.stamp, len(queue), place))
            others += 0 if place.order.owner is order.owner else place.quantity
    for level in reversed(contra.midpoints.levels):
        if middle == NO_PRICE or -level.price > middle:
            break
        for place in level.places():
            queue.append((middle, True, place.stamp, len(queue), place))
    wanted = order.leaves
    for _, _, _, _, place in sorted(queue):
        if place.order.owner is not order.owner:
            wanted -= place.quantity
        elif order.owner.self_trade is not SelfTrade.CANCEL_OLDER:
            break
    return wanted <= 0
