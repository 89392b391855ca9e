"""These are the points on which one edition of the rules differs from another.

Recovery runs a journal's commands again, and they must give the fills that were reported at the time. So wherever a
rule has been corrected since a release, the engine asks the edition in force. Today's answer is here if it is
short, and otherwise `persistence/current_edition.py` points to its rule. The files beside that one keep the
earlier answers.
"""

from exchange.book.book import Book
from exchange.commands import AmendTrade, NewOrder
from exchange.model.market import Market
from exchange.model.price_limits import PAUSE_REASON
from exchange.model.terms import Refusal
from exchange.state.proposal import Proposal
from exchange.state.working_order import WorkingOrder


class Rulebook:
    def edition(self) -> int:
        raise NotImplementedError

    def replacement(self, order: WorkingOrder, new: NewOrder) -> NewOrder:
        """What a replace is taken to ask for (rule 2.6)."""
        raise NotImplementedError

    def quantity_to_display(self, quantity: int, replaced: WorkingOrder) -> int:
        """Of a replacement that must show a round lot (rules 8.5 and 9.5)."""
        raise NotImplementedError

    def takes_pegs_without_limit(self) -> bool:
        """Rule 14.2."""
        raise NotImplementedError

    def check_pre_trade(self, proposal: Proposal) -> Refusal | None:
        raise NotImplementedError

    def unit_value(self, order: WorkingOrder, quantity: int, limit: int | None, is_reduction: bool) -> int:
        """What each open share or contract counts for in the daily figures (rule 6.3)."""
        raise NotImplementedError

    def trade_after_wave(self, order: WorkingOrder) -> None:
        """For an IOC or market order whose routes are back (rule 4.8)."""
        raise NotImplementedError

    def auction_limit(self, order: WorkingOrder) -> int:
        raise NotImplementedError

    def auction_price(self, book: Book, buys: list[tuple[int, int]], sells: list[tuple[int, int]]) -> tuple[int, int]:
        raise NotImplementedError

    def opens_by_auction(self, book: Book) -> bool:
        raise NotImplementedError

    def after_closing_auction(self) -> None:
        raise NotImplementedError

    def take_back(self, order: WorkingOrder, trade_id: int, quantity: int, value: int) -> None:
        """Applies a bust or a correction to one side's quantities, status and exposure (rule 11.8)."""
        raise NotImplementedError

    def change_market(self, market: Market) -> None:
        """Does what a new configuration means for the orders, trades and series that are there."""
        raise NotImplementedError

    def amend_prices(self, book: Book, request: AmendTrade) -> None:
        """Applies a bust or a correction to the prices that the trade had set (rule 11.8)."""
        raise NotImplementedError

    def close_of(self, book: Book) -> int:
        """Tomorrow's previous close, or 0 if the symbol has never had one (rule 12)."""
        return book.tape.close()

    def settlement_price(self, underlying: Book) -> int:
        """The price that options are settled against, once their last day has ended (rule 12)."""
        return underlying.previous_close()

    def last_sale_for_bands(self, book: Book) -> int:
        """The price from which the bands start afresh during the day, or 0 for the previous close (rule 12.2)."""
        return book.tape.last_regular(book.instrument.round_lot)

    def least_trade_for_bands(self, book: Book) -> int:
        """The smallest quantity that counts toward the bands' reference (rule 12.2)."""
        return book.instrument.round_lot

    def halt_of_options(self, stock: Book) -> str | None:
        """The reason for which this stock's options are halted with it, if they are (rule 11.5)."""
        if stock.halt_reason is None:
            return None
        return PAUSE_REASON if stock.is_paused() else f"{stock.instrument.symbol} is halted: {stock.halt_reason}"

    def ranks_halts(self) -> bool:
        """Whether a halt takes the place of a pause, and a stock's halt keeps its options from reopening (11.5)."""
        return True

    def takes_any_reduction_in_halt(self) -> bool:
        """Whether an order of any type can be reduced in a halt (rule 6.4)."""
        return True

    def values_for_auctions(self) -> bool:
        """Whether an order's value allows for an auction that is pending (rule 6.3)."""
        return True

    def values_without_replaced_order(self) -> bool:
        """Whether a peg's value leaves out the price of the order that it replaces (rule 6.3)."""
        return True

    def values_again(self) -> bool:
        """Whether an order that has waited to trade is valued again first (rule 6.3)."""
        return True

    def reports_return_to_limit(self) -> bool:
        """Whether an order that was last reported at another price is told when it rests at its limit again."""
        return True

    def corrects_playback(self) -> bool:
        """Whether a recording sets the opening price, joins auctions, ends at midnight, and counts each print once."""
        return True

    def matches_any_spelling(self) -> bool:
        """Whether a limit's symbol matches in any case, and `BRK.B` is known as the stock of the root `BRKB`."""
        return True
