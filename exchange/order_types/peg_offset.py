"""Rule 14.2: a primary peg may stand a whole number of ticks behind the protected bid.

The offset is an amount of money or a number of ticks. As in FIX it is added to the plain price, so a buy's is negative.
Prices here are signed.

An order for which the offset gives no valid price is cancelled, and takes no part in an auction. If it is a new order,
it is accepted first. An IOC or FOK order is cancelled as if it had found nothing to trade with.
"""

from exchange.model.prices import NO_PRICE, PRICE_CEILING, format_price, unsigned
from exchange.model.terms import Peg, Reason, Refusal, Side, Terms
from exchange.model.ticks import Ticks
from exchange.state.proposal import Proposal
from exchange.state.working_order import WorkingOrder


def why_not(terms: Terms) -> str:
    if terms.peg_offset and terms.peg is not Peg.PRIMARY:
        return "Rule 14.2: only a primary peg may have an offset. Leave out PegOffsetValue"
    return ""


def check(proposal: Proposal, bid: int) -> Refusal | None:
    terms = proposal.instructions.terms
    is_buy = proposal.side is Side.BUY
    if terms.peg_offset and (terms.peg_offset > 0) == is_buy:
        sign = "negative on a buy" if is_buy else "positive on a sell"
        text = f"Rule 14.2: PegOffsetValue is added to the price, and must lead away from the market. Make it {sign}"
        return Refusal(Reason.BAD_PRICE, text)
    tick = proposal.book.instrument.ticks.at(unsigned(bid))
    if not terms.peg_offset_in_ticks and terms.peg_offset % tick:
        return Refusal(Reason.BAD_PRICE, f"Rule 14.2: PegOffsetValue must be whole ticks of {format_price(tick)}")
    return None


def behind_bid(order: WorkingOrder, bid: int) -> int:
    """Returns a peg's signed price at its offset from this bid, before its limit caps it, or NO_PRICE if none is
    valid."""
    if bid == NO_PRICE:
        return NO_PRICE
    sign = order.book_side.sign
    price = _moved(order.instrument.ticks, order.instructions.terms, bid * sign, 1)
    if not 0 < price < PRICE_CEILING:
        return NO_PRICE
    if not order.instrument.ticks.allows(price):
        price = order.instrument.ticks.behind(price * sign) * sign
    return price * sign


def bid_for(order: WorkingOrder, working: int) -> int:
    """Returns the lowest signed bid at which a peg with an offset may keep this working price."""
    sign = order.book_side.sign
    return _moved(order.instrument.ticks, order.instructions.terms, working * sign, -1) * sign


def _moved(ticks: Ticks, terms: Terms, price: int, direction: int) -> int:
    offset = terms.peg_offset * direction
    return ticks.step(price, offset) if terms.peg_offset_in_ticks else price + offset
