"""Rule 1.6: a FOK order is all or nothing. An IOC or market order's MinQty is counted in the same way (14.1).

It counts hidden, reserve and MPL interest, but nothing that is priced through the away offer. Under self-trade
prevention it never counts its own MPID's orders, and it counts what lies behind them only if the setting cancels the
older order. Kill switches are checked after its last fill.
"""

from exchange.book.ladder import Ladder
from exchange.model.prices import NO_PRICE
from exchange.model.risk_settings import SelfTrade
from exchange.order_types.minimum_quantity import is_enough
from exchange.state.working_order import WorkingOrder


def can_fill(order: WorkingOrder, least: int, down_to: int, midpoint: int) -> bool:
    """Whether at least `least` of an arriving order would trade at once.

    Prices are signed as the opposite side's are.
    """
    contra = order.book.opposite(order.book_side)
    traded = 0
    if order.owner.self_trade is SelfTrade.ALLOW and midpoint == NO_PRICE:
        return _size(contra.ladder, down_to, least) >= least
    for entry in order.book.allocation.met_by(order.owner, contra, down_to, midpoint):
        if not is_enough(order.leaves - traded, entry.order):
            continue
        if order.owner.self_trade is SelfTrade.ALLOW or entry.order.owner is not order.owner:
            traded += entry.quantity
            if traded >= least:
                return True
        elif order.owner.self_trade is not SelfTrade.CANCEL_OLDER:
            break
    return False


def _size(ladder: Ladder, down_to: int, enough: int) -> int:
    size = 0
    for level in ladder.down_to(down_to):
        size += level.working_size
        if size >= enough:
            break
    return size
