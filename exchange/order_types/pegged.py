"""Rule 10.3: a pegged buy is a non-routable limit order at the protected bid, capped at its limit.

That bid leaves pegged orders out, and the order follows it both ways. With no such bid it is rejected, or
cancelled. With ALO, it stays one tick behind best-priced sell interest where it would otherwise trade. It may
have no limit, and an offset (14.2).

If its price would lock or cross the away offer, a pegged buy slides (3.2). Unless the protected bid falls below the
order, it keeps its price as a limit or ALO order would (3.4, 8.3). When a replace turns an order into a peg, the
order's own old price does not count toward the bid that it pegs to.
"""

from typing import final

from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.order import Stage
from exchange.model.prices import NO_PRICE
from exchange.model.terms import Peg, Reason, Refusal, Routing, Side, Terms
from exchange.order_types import peg_offset
from exchange.order_types.add_liquidity_only import behind_sell_interest
from exchange.order_types.order_type import Move, OrderType
from exchange.order_types.time_in_force import is_for_auction
from exchange.routing.order_protection import follow, slide
from exchange.state.proposal import Proposal
from exchange.state.working_order import WorkingOrder


@final
class Pegged(OrderType):
    def is_asked_for(self, terms: Terms) -> bool:
        return terms.peg is Peg.PRIMARY

    def why_not(self, terms: Terms, has_limit: bool) -> str:
        if why := why_not_pegged("Rule 10.3: a pegged order", terms):
            return why
        advice = "For hidden interest that follows the market, send an MPL order"
        return f"Rule 8.1: a pegged order cannot be hidden. {advice}" if terms.max_floor == 0 else ""

    def check(self, proposal: Proposal, quantity_to_display: int) -> Refusal | None:
        side, name = (proposal.book.bids, "bid") if proposal.side is Side.BUY else (proposal.book.asks, "offer")
        bid = protected_bid(side, proposal.replaced)
        if bid == NO_PRICE:
            return Refusal(Reason.NOT_ALLOWED, f"Rule 10.3: there is no protected {name} to peg to, here or away")
        return peg_offset.check(proposal, bid)

    def reach(self, order: WorkingOrder) -> int:
        return NO_PRICE if order.instructions.is_alo else min(pegged_limit(order), order.book_side.away_offer)

    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        limit = pegged_limit(order)
        if limit == NO_PRICE:
            return NO_PRICE, NO_PRICE
        if order.instructions.is_alo:
            price = min(limit, behind_sell_interest(order.book, order.book_side))
            price = price if limit < working else max(price, working)
            return price, price
        return slide(order, limit) if limit < working else follow(order, limit, working, display)

    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        lists = order.book_side.watch
        bid = peg_offset.bid_for(order, working) if order.instructions.peg_offset else working
        order.watch(lists.bid_falls, bid)
        if working < order.limit and order.instructions.peg_offset:
            order.watch(lists.bid_rises_ahead, bid)
        elif working < order.limit:
            order.watch(lists.bid_and_sell_interest_rise if order.instructions.is_alo else lists.bid_rises, working)
        if working > display:
            order.watch(lists.away_offer_rises, working)
            order.watch(lists.away_offer_falls, working)

    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        return Cause.PEGGED

    def why_it_cannot_rest(self, order: WorkingOrder) -> Cause:
        return Cause.NOTHING_TO_PEG_TO if protected_bid(order.book_side) == NO_PRICE else Cause.NO_VALID_PRICE


def why_not_pegged(rule: str, terms: Terms) -> str:
    """Returns the text of the rule that these terms break for a pegged or MPL order, or "" if none."""
    if terms.stop_price is not None:
        return f"{rule} cannot be a stop order"
    if terms.routing is not Routing.DNR:
        return f"{rule} never routes, so it cannot be {terms.routing.name}"
    if is_for_auction(terms):
        return f"{rule} is priced from the continuous market, so it cannot be on open or on close"
    return ""


def protected_bid(side: BookSide, leaving: WorkingOrder | None = None) -> int:
    """Returns the signed price that this side's pegs follow: the best protected quote, without pegged orders.

    The order that is `leaving` is left out as well.
    """
    entry = None if leaving is None or leaving.instructions.is_pegged else leaving.entry
    for level in reversed(side.round_lots.levels):
        if level.price <= side.best_away:
            break
        own = entry.quantity if entry is not None and entry.display == level.price else 0
        if level.display_size - level.pegged_size - own >= side.round_lot:
            return level.price
    return side.best_away


def pegged_limit(order: WorkingOrder) -> int:
    bid = protected_bid(order.book_side)
    return min(order.limit, peg_offset.behind_bid(order, bid) if order.instructions.peg_offset else bid)
