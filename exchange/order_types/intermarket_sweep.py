"""Rule 9, from SR-NYSE-2014-32: intermarket sweep orders, IOC and Day. Written for a buy.

- An ISO never routes, and sweeps this book up to its limit whatever the away quotes (9.1).
- A Day ISO's remainder posts at its limit. The away quotes that stood at its arrival count as cleared (9.2).
- If an away market later publishes a different price that locks or crosses it, it steps to one tick behind
  best-priced sell interest, and moves as an ALO order from then on (9.3).
- With ALO, it ignores away quotes on arrival, and is an ordinary ALO order afterwards (9.4).
"""

from exchange.book import BookSide
from exchange.instruments import Instrument
from exchange.order import Order
from exchange.order_types.add_liquidity_only import behind
from exchange.order_types.style import Pricing
from exchange.prices import ANY_PRICE
from exchange.terms import Reason, Refusal, Terms, TimeInForce
from exchange.triggers import unwatch


def check(instrument: Instrument, terms: Terms, quantity: int) -> Refusal | None:
    if not terms.intermarket_sweep:
        return None
    if terms.time_in_force is TimeInForce.IOC and instrument.high_priced:
        text = f"Rule 9.5: an IOC ISO is not available in {instrument.symbol}, which is high-priced"
        return Refusal(Reason.UNSUPPORTED, text)
    if terms.time_in_force is TimeInForce.DAY and quantity < instrument.round_lot:
        text = f"Rule 9.5: a Day ISO must display at least one round lot of {instrument.round_lot}"
        return Refusal(Reason.BAD_QUANTITY, text)
    return None


def price_with_alo(order: Order) -> int:
    return min(order.limit, behind(order.book, -order.book.opposite(order.own).ladder.best_price()))


def challenge(side: BookSide, new_offer: int) -> None:
    """An away market has changed its offer. The Day ISOs that it reaches step back in the next re-pricing."""
    if side.watch.new_away_offer_reaches.is_empty():
        return
    reached: dict[int, Order] = {}
    side.watch.new_away_offer_reaches.collect(new_offer, reached)
    for order in reached.values():
        unwatch(order)
        order.pricing = Pricing.CHALLENGED
        watch(order)


def watch(order: Order) -> None:
    if order.pricing is Pricing.CHALLENGED:
        order.own.watch.away_offer_falls.add(order, ANY_PRICE + 1)
    else:
        order.own.watch.new_away_offer_reaches.add(order, order.limit + 1)
