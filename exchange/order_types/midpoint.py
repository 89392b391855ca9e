"""Rule 10.2: an MPL order is hidden, and trades only at the PBBO midpoint, within its limit.

Only arriving interest triggers it, at the midpoint as it stood on that arrival, and not while the PBBO is locked,
crossed or one-sided. It ranks by time stamp among the hidden interest at the midpoint. An arriving MPL order trades
at the midpoint even with better-priced interest; with ALO, it does not trade on arrival.

A replacement, a triggered stop, a held order that is released and a slid order that moves to a more aggressive price
all count as arriving orders, so each can trade with a resting MPL order.
"""

from typing import Final, final

from exchange.model.causes import Cause
from exchange.model.order import Stage
from exchange.model.prices import NO_PRICE
from exchange.model.terms import Peg, Terms
from exchange.order_types.order_type import Move, OrderType
from exchange.order_types.pegged import why_not_pegged
from exchange.state.working_order import WorkingOrder

RULE: Final = "Rule 10.2: an MPL order"


@final
class Midpoint(OrderType):
    def is_asked_for(self, terms: Terms) -> bool:
        return terms.peg is Peg.MIDPOINT

    def why_not(self, terms: Terms, has_limit: bool) -> str:
        if why := why_not_pegged(RULE, terms):
            return why
        return f"{RULE} is hidden, so it cannot show a MaxFloor" if terms.max_floor else ""

    def trades_at_midpoint(self) -> bool:
        return True

    def reach(self, order: WorkingOrder) -> int:
        midpoint = order.book.midpoint(order.book_side)
        return midpoint if midpoint <= order.limit and not order.instructions.is_alo else NO_PRICE

    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        """Returns the order's limit and no display price.

        The midpoint is worked out only when another order arrives.
        """
        return order.limit, NO_PRICE

    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        """Does nothing, since an MPL order stays at its limit and is never re-priced."""

    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        return Cause.PEGGED
