"""Rule 10.3: a pegged buy is a non-routable limit order at the protected bid, capped at its limit.

That bid leaves pegged orders out, and the order follows it both ways. With no such bid it is rejected, or
cancelled. With ALO, it stays one tick behind best-priced sell interest where it would otherwise trade.
"""

from exchange.book import BookSide
from exchange.order import Order
from exchange.order_types.add_liquidity_only import behind_sell_interest
from exchange.order_types.style import Pricing
from exchange.prices import NO_PRICE
from exchange.routing.order_protection import follow, slide
from exchange.terms import Reason, Refusal


def check(side: BookSide, old: Order | None) -> Refusal | None:
    if protected_bid(side, old) == NO_PRICE:
        name = "bid" if side.sign > 0 else "offer"
        return Refusal(Reason.NOT_ALLOWED, f"Rule 10.3: there is no protected {name} to peg to, here or away")
    return None


def protected_bid(side: BookSide, leaving: Order | None = None) -> int:
    """The levels passed over hold only pegged orders, which are about to move. `leaving` is left out as well."""
    place = None if leaving is None or leaving.style.is_pegged else leaving.place
    for level in reversed(side.round_lots.levels):
        if level.price <= side.best_away:
            break
        own = place.quantity if place is not None and place.display == level.price else 0
        if level.display_size - level.pegged_size - own >= side.round_lot:
            return level.price
    return side.best_away


def pegged_limit(order: Order) -> int:
    return min(order.limit, protected_bid(order.own))


def prices(order: Order, working: int, display: int) -> tuple[int, int]:
    """`working` is NO_PRICE on arrival."""
    limit = pegged_limit(order)
    if limit == NO_PRICE:
        return NO_PRICE, NO_PRICE
    if order.pricing is Pricing.PEGGED_ADD_ONLY:
        price = min(limit, behind_sell_interest(order.book, order.own))
        price = price if limit < working else max(price, working)
        return price, price
    return slide(order, limit) if limit < working else follow(order, limit, working, display)


def watch(order: Order, working: int, display: int) -> None:
    lists = order.own.watch
    lists.bid_falls.add(order, working)
    if working < order.limit:
        (lists.bid_rises if order.pricing is Pricing.PEGGED else lists.bid_and_sell_interest_rise).add(order, working)
    if working > display:
        lists.away_offer_rises.add(order, working)
        lists.away_offer_falls.add(order, working)
