"""An order is given in these terms. The journal stores them, so add fields only at the end, with a default."""

from datetime import date

from msgspec import Struct

from exchange.model.choices import Peg as Peg
from exchange.model.choices import Reason as Reason
from exchange.model.choices import Routing as Routing
from exchange.model.choices import Side as Side
from exchange.model.choices import TimeInForce as TimeInForce


class Terms(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False, cache_hash=True):
    """All that an order says besides its symbol, side, quantity and limit."""

    time_in_force: TimeInForce = TimeInForce.DAY
    expire_date: date | None = None
    expire_time_ms: int | None = None
    account: str = ""
    position_effect: str = ""
    routing: Routing = Routing.DNR
    add_liquidity_only: bool = False
    intermarket_sweep: bool = False
    peg: Peg = Peg.NONE
    max_floor: int | None = None
    """The most that is shown. Zero hides the order."""
    stop_price: int | None = None
    special_type: str = ""
    """The name of an order type that needs no term of its own."""
    min_quantity: int = 0
    peg_offset: int = 0
    """Added to a primary peg's plain price, as in FIX, so a buy's is negative."""
    peg_offset_in_ticks: bool = False
    """Whether the offset is a number of ticks. Otherwise it is an amount of money."""
    is_customer: bool = False
    """A public customer's order, which goes first under pro rata."""


class Refusal(Struct, frozen=True, array_like=True, gc=False):
    reason: Reason
    text: str
    """The explanation for the client, which says what to change."""
