"""The rulebook lists the corrections that have been made to the rules, and says which of them are in force.

Recovery replays a journal's commands, and they must give the fills that were reported at the time. So each release that
corrects a rule starts a new *edition*. Today's rules are in the rule files. Where an old edition only lacked a step, a
flag here switches that step off. Where it worked out another answer, the rule asks that edition, in `persistence/`.
For live orders every flag is true, and there is no old edition to ask.
"""

from typing import Final, Protocol, final

from exchange.book.book import Book
from exchange.commands import AmendTrade, NewOrder
from exchange.model.terms import Refusal
from exchange.state.proposal import Proposal
from exchange.state.working_order import WorkingOrder

FIRST_EDITION: Final = 1
SECOND_EDITION: Final = 2
CURRENT_EDITION: Final = 3


class FirstEditionAnswers(Protocol):
    """The answers that only release 0.1.0 gave. `persistence/first_edition.py` explains each."""

    def replacement(self, order: WorkingOrder, new: NewOrder) -> NewOrder: ...
    def check_pre_trade(self, proposal: Proposal) -> Refusal | None: ...
    def unit_value(self, order: WorkingOrder, limit: int | None) -> int: ...
    def opens_by_auction(self, book: Book) -> bool: ...
    def amend_order(self, order: WorkingOrder, quantity: int, value: int) -> None: ...


class SecondEditionAnswers(Protocol):
    """The answers that releases 0.1.0 and 0.2.0 gave. `persistence/second_edition.py` explains each."""

    def last_price(self, book: Book) -> int: ...
    def settlement_price(self, underlying: Book) -> int: ...
    def amend_prices(self, book: Book, request: AmendTrade) -> None: ...
    def options_halt_reason(self, stock: Book) -> str | None: ...


@final
class Rulebook:
    def __init__(self, edition: int = CURRENT_EDITION) -> None:
        self.edition = edition
        self.first_edition: FirstEditionAnswers | None = None
        """Release 0.1.0's answers, which are set only while one of its journals is replayed."""
        self.second_edition: SecondEditionAnswers | None = None
        """Release 0.2.0's answers, which are set only while a journal of that release or an earlier one is replayed."""

        self.displays_only_leaves = edition > FIRST_EDITION
        """Whether only a replacement's open quantity counts toward the round lot that it must show (8.5, 9.5)."""
        self.takes_pegs_without_limit = edition > FIRST_EDITION
        """Whether a pegged or MPL order may have no limit (14.2)."""
        self.trades_after_wave = edition > FIRST_EDITION
        """Whether an IOC or market order trades here again when its routes are back (4.8)."""
        self.corrects_auctions = edition > FIRST_EDITION
        """Whether pegs join an auction at their pegged price, its price avoids leaving a better-priced order unfilled,
        and a GTC market stop that the close triggers goes on waiting (11.3, 11.6)."""
        self.adjusts_to_new_market = edition > FIRST_EDITION
        """Whether a new configuration is applied to the orders, trades and series that are already there."""

        self.ignores_odd_lots = edition > SECOND_EDITION
        """Whether odd lots are left out of the price bands' reference (12.2)."""
        self.ranks_halts = edition > SECOND_EDITION
        """Whether a halt takes the place of a pause, and a stock's halt keeps its options from reopening (11.5)."""
        self.takes_any_reduction_in_halt = edition > SECOND_EDITION
        """Whether an order of any type can be reduced in a halt (6.4)."""
        self.corrects_valuation = edition > SECOND_EDITION
        """Whether an order's value allows for a pending auction, leaves out the order that a peg replaces, and is
        worked out again after the order has waited (6.3)."""
        self.reports_return_to_limit = edition > SECOND_EDITION
        """Whether an order that was last reported at another price is told when it rests at its limit again."""
        self.corrects_playback = edition > SECOND_EDITION
        """Whether a recording sets the opening price, joins auctions, ends at midnight, and counts each print once."""
        self.matches_any_spelling = edition > SECOND_EDITION
        """Whether a limit's symbol matches in any case, and `BRK.B` is known as the stock of the root `BRKB`."""
        self.keeps_scorecards = edition > SECOND_EDITION
        """Whether orders and fills count toward their MPID's execution quality."""
