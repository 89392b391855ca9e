"""This is the current edition of the rules. It only points to each rule's own file."""

from typing import Final

from exchange.book.book import Book
from exchange.commands import AmendTrade, NewOrder
from exchange.configuration import market_changes
from exchange.day import auction, trade_breaks
from exchange.lifecycle.matching import trade_here
from exchange.model.market import Market
from exchange.model.terms import Refusal
from exchange.order_types import stops
from exchange.risk import pre_trade, valuation
from exchange.state.proposal import Proposal
from exchange.state.rulebook import Rulebook
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder

CURRENT_EDITION: Final = 3


class CurrentEdition(Rulebook):
    def __init__(self, state: State) -> None:
        self.state = state

    def edition(self) -> int:
        return CURRENT_EDITION

    def replacement(self, order: WorkingOrder, new: NewOrder) -> NewOrder:
        return new

    def quantity_to_display(self, quantity: int, replaced: WorkingOrder) -> int:
        return replaced.leaves_under(quantity)

    def takes_pegs_without_limit(self) -> bool:
        return True

    def check_pre_trade(self, proposal: Proposal) -> Refusal | None:
        return pre_trade.check(self.state, proposal)

    def unit_value(self, order: WorkingOrder, quantity: int, limit: int | None, is_reduction: bool) -> int:
        return order.unit_value if is_reduction else valuation.unit_value(self.state, order, quantity, limit)

    def trade_after_wave(self, order: WorkingOrder) -> None:
        trade_here(self.state, order)

    def auction_limit(self, order: WorkingOrder) -> int:
        return auction.limit_of(order)

    def auction_price(self, book: Book, buys: list[tuple[int, int]], sells: list[tuple[int, int]]) -> tuple[int, int]:
        return auction.best_price(auction.candidates(book, buys, sells))

    def opens_by_auction(self, book: Book) -> bool:
        return book.awaits_reopening

    def after_closing_auction(self) -> None:
        stops.keep_for_next_day(self.state)

    def take_back(self, order: WorkingOrder, trade_id: int, quantity: int, value: int) -> None:
        trade_breaks.take_back(self.state, order, trade_id, quantity, value)

    def amend_prices(self, book: Book, request: AmendTrade) -> None:
        trade_breaks.amend_prices(self.state, book, request)

    def change_market(self, market: Market) -> None:
        market_changes.apply(self.state, market)
