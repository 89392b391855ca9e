"""This table lists every order type, from the most general to the most particular.

An order's terms may ask for several, as ALO with a peg does. Each may refuse the order, and the last prices it.
"""

from typing import Final

from msgspec.structs import replace

from exchange.model.instructions import Instructions
from exchange.model.order import Order
from exchange.model.terms import Terms
from exchange.order_types import minimum_quantity, peg_offset, time_in_force
from exchange.order_types.add_liquidity_only import AddLiquidityOnly
from exchange.order_types.intermarket_sweep import IntermarketSweep
from exchange.order_types.limit import Limit
from exchange.order_types.midpoint import Midpoint
from exchange.order_types.order_type import OrderType
from exchange.order_types.pegged import Pegged
from exchange.order_types.seek_and_srch import Routable
from exchange.speed.shared_instructions import SharedInstructions

ORDER_TYPES: Final[list[OrderType]] = [
    Limit(),
    Routable(),
    AddLiquidityOnly(),
    IntermarketSweep(),
    Pegged(),
    Midpoint(),
]


def type_of(order: Order) -> OrderType:
    return ORDER_TYPES[order.instructions.order_type]


def types_asked_for(terms: Terms) -> list[OrderType]:
    return [order_type for order_type in ORDER_TYPES if order_type.is_asked_for(terms)]


def why_not(terms: Terms, has_limit: bool) -> str:
    """Returns the text of the rule that an order's terms break in any instrument, or "" if they are allowed.

    docs/reference/order-types.md has a table that is made from this.
    """
    if terms.special_type and types_asked_for(terms) == types_asked_for(replace(terms, special_type="")):
        return f"There is no order type {terms.special_type}"
    for order_type in types_asked_for(terms):
        if why := order_type.why_not(terms, has_limit):
            return why
    return (
        time_in_force.why_not(terms, has_limit)
        or minimum_quantity.why_not(terms, has_limit)
        or peg_offset.why_not(terms)
    )


def _build(terms: Terms) -> Instructions:
    line = ORDER_TYPES.index(types_asked_for(terms)[-1])
    return Instructions(terms, line, why_not(terms, True), why_not(terms, False))


_SHARED: Final = SharedInstructions(_build)


def instructions_for(terms: Terms) -> Instructions:
    return _SHARED.of(terms)


DAY: Final = instructions_for(Terms())
