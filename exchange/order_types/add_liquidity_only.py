"""Rule 8, from SR-NYSE-2014-32: an Add Liquidity Only order never takes liquidity and never routes. Written for a buy.

- *Best-priced sell interest* is the lowest of this book's sell working prices, MPL aside, and the away offer (8.1).
- If the limit would reach that, the order works and displays one tick behind it (8.2).
- It moves up whenever that interest does, with a new time stamp, until it is at its limit. It never moves down (8.3).
- It triggers no MPL order (8.4), and it must be a displayed Day order of a round lot or more (8.5).
"""

from exchange.book.book import Book
from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.order import Stage
from exchange.model.prices import ANY_PRICE, NO_PRICE
from exchange.model.terms import Peg, Reason, Refusal, Routing, Terms
from exchange.order_types.order_type import Move, OrderType
from exchange.order_types.time_in_force import is_day, is_for_auction
from exchange.state.proposal import Proposal
from exchange.state.working_order import WorkingOrder


class AddLiquidityOnly(OrderType):
    def is_asked_for(self, terms: Terms) -> bool:
        return terms.add_liquidity_only

    def why_not(self, terms: Terms, has_limit: bool) -> str:
        if (not has_limit and terms.peg is Peg.NONE) or terms.stop_price is not None:
            return "Rule 8.5: ALO needs a limit, MPL or pegged order, not a market or stop order"
        if not is_day(terms) and not is_for_auction(terms):
            return f"Rule 8.5: an ALO order must be Day, on open or on close, not {terms.time_in_force.name}"
        if terms.routing is not Routing.DNR:
            return f"Rule 8.5: an ALO order never routes, so it cannot be {terms.routing.name}"
        if terms.max_floor == 0 and terms.peg is not Peg.MIDPOINT:
            return "Rule 8.5: an ALO order must display a round lot, so it cannot be hidden"
        return ""

    def check(self, proposal: Proposal, quantity_to_display: int) -> Refusal | None:
        instrument = proposal.book.instrument
        if instrument.high_priced:
            text = f"Rule 8.5: ALO is not available in {instrument.symbol}, which is high-priced"
            return Refusal(Reason.UNSUPPORTED, text)
        if not proposal.instructions.is_hidden and quantity_to_display < instrument.round_lot:
            text = f"Rule 8.5: an ALO order must display at least one round lot of {instrument.round_lot}"
            return Refusal(Reason.BAD_QUANTITY, text)
        return None

    def reach(self, order: WorkingOrder) -> int:
        return NO_PRICE

    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        price = max(working, min(order.limit, behind_sell_interest(order.book, order.book_side)))
        return price, price

    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        if working < order.limit:
            order.watch(order.book_side.watch.sell_interest_rises, working)

    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        return Cause.ALO_STANDS_BACK if move is Move.ARRIVED else Cause.ALO_ADVANCED


def behind_sell_interest(book: Book, side: BookSide) -> int:
    """Returns the highest signed price at which a buy takes no liquidity here and locks no away market."""
    return behind(book, min(-book.opposite(side).ladder.best_price(), side.away_offer))


def behind(book: Book, price: int) -> int:
    return ANY_PRICE if price == ANY_PRICE else book.instrument.ticks.behind(price)
