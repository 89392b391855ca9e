"""The checks see a new order, a replacement or a side of a quote as a proposal, before it is accepted."""

from typing import final

from mypy_extensions import mypyc_attr

from exchange.book.book import Book
from exchange.model.instructions import Instructions
from exchange.model.participants import Participant
from exchange.model.terms import Side
from exchange.state.blotter import Blotter
from exchange.state.working_order import WorkingOrder


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Proposal:
    def __init__(
        self,
        owner: Participant,
        blotter: Blotter,
        book: Book,
        side: Side,
        quantity: int,
        limit: int | None,
        instructions: Instructions,
        replaced: WorkingOrder | None,
    ) -> None:
        self.owner = owner
        self.blotter = blotter
        self.book = book
        self.side = side
        self.quantity = quantity
        self.limit = limit
        """The unsigned limit price, or None for a market order."""
        self.instructions = instructions
        self.replaced = replaced
        """The order, or the side of a quote, whose place it would take."""

    def only_reduces(self) -> bool:
        """Whether the proposal replaces an order, or a side of a quote, and changes nothing but to lower its size."""
        old = self.replaced
        return old is not None and old.is_reduced_by(self.side, self.quantity, self.limit, self.instructions.terms)
