"""An order's type answers four questions: may it be entered, how far may it trade, where does it rest, and what moves
it. The one matching loop and the one re-pricing step do the rest, once `ceiling.py` has cut the answers to the price
bands and the short sale test.

Prices are signed, so each answer is written once, for a buy. To add a type, subclass this and add it to `table.py`.
"""

from abc import ABC, abstractmethod
from enum import IntEnum

from exchange.model.causes import Cause
from exchange.model.order import Stage
from exchange.model.terms import Refusal, Terms
from exchange.state.proposal import Proposal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder


class Move(IntEnum):
    ARRIVED = 0
    BACK = 1
    FORWARD = 2


class OrderType(ABC):
    @abstractmethod
    def is_asked_for(self, terms: Terms) -> bool: ...

    def why_not(self, terms: Terms, has_limit: bool) -> str:
        """Returns the text of the rule that these terms break for this order type in any instrument, or "" if none."""
        return ""

    def check(self, proposal: Proposal, quantity_to_display: int) -> Refusal | None:
        """Returns why an order of this type is refused in this instrument as the market now stands, or None."""
        return None

    @abstractmethod
    def reach(self, order: WorkingOrder) -> int:
        """Returns the highest signed price at which the order may take liquidity now, or NO_PRICE if it may take
        none."""

    @abstractmethod
    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        """Returns the working and display prices at which the order should rest, given those that it has now.

        An arriving order's present prices are NO_PRICE. A working price of NO_PRICE in the result means that it cannot
        rest.
        """

    @abstractmethod
    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        """Puts an order that has come to rest on the watchlists of whatever could move it."""

    @abstractmethod
    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        """Returns the cause to report when the order rests away from its limit, or moves to new prices."""

    def why_it_cannot_rest(self, order: WorkingOrder) -> Cause:
        return Cause.NO_VALID_PRICE

    def trades_at_midpoint(self) -> bool:
        """Whether an order of this type trades only at the PBBO midpoint, and so has no working price of its own."""
        return False

    def may_route(self, order: WorkingOrder) -> bool:
        return False

    def on_posting(self, state: State, order: WorkingOrder) -> None:
        """Updates the order's stage and timers just before it rests on the book. By default it does nothing."""
        return
