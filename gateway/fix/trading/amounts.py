"""Quantities and prices are read here, from fields that are known to be decimals.

What no order can hold is refused here, by name. The engine checks the rest, such as ticks and round lots.
"""

from typing import Final

from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import PRICE_CEILING, format_price
from exchange.model.terms import Reason
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import MILLIONTHS, read_decimal
from gateway.fix.wire.reading import Fields

MAX_QUANTITY_MILLIONTHS: Final = MAX_QUANTITY * MILLIONTHS


def read_quantity(fields: Fields, number: int) -> int:
    """Zero is let through, as it withdraws a side of a quote or hides an order."""
    millionths = read_decimal(fields.get(number))
    if not 0 <= millionths <= MAX_QUANTITY_MILLIONTHS or millionths % MILLIONTHS:
        text = f"{label(number)} must be given, as a whole number: a quantity runs from 1 to {MAX_QUANTITY}"
        raise BadRequest(text, Reason.BAD_QUANTITY)
    return millionths // MILLIONTHS


def read_price(fields: Fields, number: int) -> int:
    price = read_decimal(fields.get(number))
    if not 0 < price < PRICE_CEILING:
        name = "stop price" if number == tag.StopPx else "price"
        text = f"The {name} must be above zero and below {format_price(PRICE_CEILING)}: change {label(number)}"
        raise BadRequest(text, Reason.BAD_PRICE)
    return price


def is_nonzero(fields: Fields, number: int) -> bool:
    """Some engines fill every numeric field, with zero where they mean nothing."""
    return fields.has(number) and read_decimal(fields.get(number)) != 0


def is_too_fine(text: str) -> bool:
    """Whether a decimal has digits beyond the millionths, which reading it loses."""
    return len(text.partition(".")[2].rstrip("0")) > 6
