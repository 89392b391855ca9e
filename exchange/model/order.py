"""This is an order, or one side of a quote, as its owner knows it. Its limit is signed (see `prices.py`).

Inside the engine each is a `WorkingOrder`, which also knows where it stands on the book.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Final

from msgspec.structs import replace
from mypy_extensions import mypyc_attr

from exchange.model.instructions import Instructions
from exchange.model.instruments import Instrument
from exchange.model.participants import Participant
from exchange.model.prices import ANY_PRICE, unsigned
from exchange.model.terms import Side, Terms

MAX_QUANTITY: Final = 999_999_999
"""The largest quantity of an order, size of a quote or MaxFloor(111). Each must be a whole number."""


class Status(IntEnum):
    """An order's OrdStatus. The journal stores the numbers."""

    NEW = 0
    PARTIALLY_FILLED = 1
    FILLED = 2
    CANCELLED = 3
    EXPIRED = 4
    REJECTED = 5
    PENDING_CANCEL = 6
    PENDING_REPLACE = 7
    PENDING_NEW = 8
    """A scenario has yet to accept it."""
    DONE_FOR_DAY = 9


class Stage(IntEnum):
    """How far an order has come under its type's rule. The type itself changes only with a replace."""

    USUAL = 0
    WAITING = 1
    """Rule 4.2: a routable order locks or crosses the away market, and its Route Timer runs."""
    DONE_ROUTING = 2
    """Rule 4.7: a SEEK order has posted at its limit."""
    CHALLENGED = 3
    """Rule 9.3: an away market has reached a Day ISO, which is about to step back."""
    MOVES_AS_ALO = 4
    """Rules 9.3 and 9.4: a Day ISO has stepped back, or has posted with ALO."""


class Cap(IntEnum):
    """The ceiling that keeps a resting order from its limit (rules 12.3 and 12.5). A snapshot stores the numbers."""

    NONE = 0
    BAND = 1
    BID = 2


@mypyc_attr(acyclic=True)
class Order:
    """An order, or one side of a quote, as its owner knows it.

    Compiled, it is hidden from the garbage collector, which would otherwise walk millions. Closing it breaks every
    cycle that it is in.
    """

    def __init__(
        self,
        order_id: int,
        session: str,
        cl_ord_id: str,
        owner: Participant,
        instrument: Instrument,
        side: Side,
        instructions: Instructions,
    ) -> None:
        self.id = order_id
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.other_cl_ord_ids: list[str] | None = None
        self.owner = owner
        self.instrument = instrument
        self.echo = ""
        """The text that the gateway repeats on the order's reports. The engine only keeps it."""
        self.side = side
        self.instructions = instructions
        self.stage = Stage.USUAL
        self.status = Status.NEW
        self.limit = ANY_PRICE
        self.quantity = 0
        self.filled = 0
        self.filled_value = 0
        self.leaves = 0
        """The open quantity, including any that is routed to an away market."""
        self.quoted_size = 0
        """For a side of a quote, its size as it was quoted."""
        self.stamp = 0
        """Its time stamp, for priority. Stamps count up."""
        self.older: Order | None = None
        self.newer: Order | None = None
        """`older` and `newer` link the session's open orders, in the order of their entry."""

    def is_quote(self) -> bool:
        return self.quoted_size != 0

    def is_market(self) -> bool:
        return self.limit == ANY_PRICE and not self.instructions.follows_market

    def outlasts_close(self) -> bool:
        """Whether the order stays open after the close, as GTC and GTD orders do, and GTX orders in equities."""
        return self.instructions.outlasts_day or (self.instructions.is_extended and self.instrument.series is None)

    def is_reduced_by(self, side: Side, quantity: int, limit: int | None, terms: Terms) -> bool:
        """Whether a replacement with this side, quantity, limit and terms changes nothing but to lower its size."""
        size = self.leaves if self.is_quote() else self.quantity
        if quantity >= size or side is not self.side or (limit or 0) != unsigned(self.limit):
            return False
        own = self.instructions.terms
        if terms.is_customer != own.is_customer and not self.instrument.is_pro_rata():
            return replace(terms, is_customer=own.is_customer) == own  # Only pro rata minds who is a customer.
        return terms == own

    def set_size(self, quantity: int, limit: int | None) -> None:
        """Sets the total quantity and the limit, which is unsigned or None, and adjusts the open quantity to match."""
        self.leaves = self.leaves_under(quantity)
        self.quantity = quantity
        self.limit = ANY_PRICE if limit is None else limit if self.side is Side.BUY else -limit

    def leaves_under(self, quantity: int) -> int:
        """Returns the quantity that would be open if a replace changed the order's total quantity to this."""
        return max(self.leaves + quantity - self.quantity, 0)

    def average_price(self) -> int:
        return (self.filled_value + self.filled // 2) // self.filled if self.filled else 0


@dataclass(frozen=True)
class Conflict:
    """An open order that a new configuration would not allow."""

    order: Order
    why: str
    """The explanation, which starts with the configuration's key."""
