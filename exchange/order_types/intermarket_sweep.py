"""Rule 9, from SR-NYSE-2014-32: intermarket sweep orders, IOC and Day. Written for a buy.

- An ISO never routes, and sweeps this book up to its limit whatever the away quotes (9.1).
- A Day ISO's remainder posts at its limit. The away quotes that stood at its arrival count as cleared (9.2).
- If an away market later publishes a different price that locks or crosses it, it steps to one tick behind
  best-priced sell interest, and moves as an ALO order from then on (9.3).
- With ALO, it ignores away quotes on arrival, and is an ordinary ALO order afterwards (9.4).
- It also moves as an ALO order once a price band or the short sale test has kept it from its limit (12.3, 12.5).
"""

from typing import Final, final

from exchange.book.side import BookSide
from exchange.model.causes import Cause
from exchange.model.order import Order, Stage
from exchange.model.prices import ANY_PRICE, NO_PRICE
from exchange.model.terms import Peg, Reason, Refusal, Routing, Terms, TimeInForce
from exchange.order_types.add_liquidity_only import AddLiquidityOnly, behind
from exchange.order_types.order_type import Move, OrderType
from exchange.order_types.time_in_force import is_day
from exchange.state.proposal import Proposal
from exchange.state.state import State
from exchange.state.working_order import WorkingOrder, as_working

AS_ALO: Final = AddLiquidityOnly()


@final
class IntermarketSweep(OrderType):
    def is_asked_for(self, terms: Terms) -> bool:
        return terms.intermarket_sweep

    def why_not(self, terms: Terms, has_limit: bool) -> str:
        if not has_limit or terms.stop_price is not None:
            return "Rule 9.5: an ISO must be a limit order, not a market or stop order"
        if not is_day(terms) and terms.time_in_force is not TimeInForce.IOC:
            return f"Rule 9.1: an ISO must be Day or IOC, not {terms.time_in_force.name}"
        if terms.routing is not Routing.DNR:
            return f"Rule 9.5: an ISO never routes, so it cannot be {terms.routing.name}"
        if terms.peg is not Peg.NONE:
            return "Rule 9.5: an ISO cannot be a pegged or MPL order"
        if terms.max_floor == 0:
            return "Rule 9.5: an ISO cannot be hidden"
        return ""

    def check(self, proposal: Proposal, quantity_to_display: int) -> Refusal | None:
        time_in_force = proposal.instructions.terms.time_in_force
        if time_in_force is TimeInForce.IOC and proposal.book.instrument.high_priced:
            text = f"Rule 9.5: an IOC ISO is not available in {proposal.book.instrument.symbol}, which is high-priced"
            return Refusal(Reason.UNSUPPORTED, text)
        if time_in_force is not TimeInForce.IOC and quantity_to_display < proposal.book.instrument.round_lot:
            text = f"Rule 9.5: a Day ISO must display at least one round lot of {proposal.book.instrument.round_lot}"
            return Refusal(Reason.BAD_QUANTITY, text)
        return None

    def reach(self, order: WorkingOrder) -> int:
        return order.limit if order.stage is Stage.USUAL and not order.instructions.is_alo else NO_PRICE

    def prices(self, order: WorkingOrder, working: int, display: int) -> tuple[int, int]:
        if order.stage is Stage.CHALLENGED:
            return AS_ALO.prices(order, NO_PRICE, NO_PRICE)
        if order.stage is Stage.MOVES_AS_ALO:
            return AS_ALO.prices(order, working, display)
        price = order.limit
        if order.instructions.is_alo:
            price = min(price, behind(order.book, -order.book.opposite(order.book_side).ladder.best_price()))
        return price, price

    def on_posting(self, state: State, order: WorkingOrder) -> None:
        if order.stage is Stage.CHALLENGED or order.instructions.is_alo or order.limit_within_ceiling() < order.limit:
            order.stage = Stage.MOVES_AS_ALO

    def watch(self, order: WorkingOrder, working: int, display: int) -> None:
        if order.stage is Stage.MOVES_AS_ALO:
            AS_ALO.watch(order, working, display)
        elif order.stage is Stage.CHALLENGED:
            _force_repricing(order)
        else:
            order.watch(order.book_side.watch.new_away_offer_reaches, order.limit + 1)

    def why_it_moved(self, order: WorkingOrder, before: Stage, move: Move) -> Cause:
        return Cause.ISO_STEPPED_BACK if before is Stage.CHALLENGED else AS_ALO.why_it_moved(order, before, move)


def challenge(side: BookSide, new_offer: int) -> None:
    """Marks the Day ISOs that an away market's new offer locks or crosses, so that they step back at the next
    re-pricing."""
    if side.watch.new_away_offer_reaches.has_due(new_offer):
        reached: dict[int, Order] = {}
        side.watch.new_away_offer_reaches.collect(new_offer, reached)
        for order in map(as_working, reached.values()):
            order.unwatch()
            order.stage = Stage.CHALLENGED
            _force_repricing(order)


def _force_repricing(order: WorkingOrder) -> None:
    """Makes an order due at the next re-pricing, by watching a threshold that every away offer is below."""
    order.watch(order.book_side.watch.away_offer_falls, ANY_PRICE + 1)
