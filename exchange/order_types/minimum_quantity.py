"""Rule 14.1: MinQty, on an IOC, market or MPL order. An order's minimum is that, or all that it has left if less.

An IOC or market order trades only if its minimum can trade here at once, which `fill_or_kill.py` counts. It does not
route. An MPL order takes part only in fills of at least its minimum, and is otherwise passed over.

These finer points are ours:

- An IOC or market order leaves out of its count the MPL orders that it would pass over. Kill switches are checked after
  the fill that reaches the minimum, and after each later fill.
- An MPL order that is passed over keeps its time stamp, and triggers no self-trade prevention. A recorded quote or
  trade passes over it too, if what is left of that is below its minimum.
- An arriving MPL order passes over each resting order that is too small, and looks again from the best after each fill.
  The shown part and the reserve of a reserve order count separately.
- Scenarios and fills by hand disregard MinQty.
"""

from exchange.book.ladder import BookEntry
from exchange.book.side import BookSide
from exchange.model.order import Order
from exchange.model.terms import Peg, Reason, Refusal, Terms, TimeInForce
from exchange.order_types.time_in_force import is_for_auction
from exchange.state.working_order import WorkingOrder


def why_not(terms: Terms, has_limit: bool) -> str:
    if not terms.min_quantity:
        return ""
    if terms.time_in_force is TimeInForce.FOK:
        return "Rule 14.1: a FOK order is all or nothing, so it cannot have a MinQty. Leave that out, or make it IOC"
    is_market = not has_limit and terms.peg is Peg.NONE
    is_offered = is_market or terms.time_in_force is TimeInForce.IOC or terms.peg is Peg.MIDPOINT
    if not is_offered or terms.stop_price is not None or is_for_auction(terms):
        return "Rule 14.1: MinQty is only for an IOC, market or MPL order that waits for no stop price or auction"
    return ""


def check(terms: Terms, quantity: int) -> Refusal | None:
    if not 0 <= terms.min_quantity <= quantity:
        text = f"Rule 14.1: MinQty {terms.min_quantity} must be no more than the order's quantity, {quantity}"
        return Refusal(Reason.BAD_QUANTITY, text)
    return None


def minimum(order: Order) -> int:
    return min(order.instructions.min_quantity, order.leaves)


def is_enough(quantity: int, order: Order) -> bool:
    """Whether a single fill of this quantity meets an order's minimum. Only an MPL order with a MinQty has one."""
    return quantity >= min(order.instructions.min_fill, order.leaves)


def may_trade_with(order: WorkingOrder, entry: BookEntry) -> bool:
    quantity = min(order.tradable(), entry.quantity)
    return is_enough(quantity, order) and is_enough(quantity, entry.order)


def first_large_enough(order: WorkingOrder, contra: BookSide, down_to: int, midpoint: int) -> BookEntry | None:
    for entry in order.book.allocation.in_turn(contra, down_to, midpoint):
        if may_trade_with(order, entry):
            return entry
    return None
