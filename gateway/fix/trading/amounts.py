"""Quantities and prices, from fields that are known to be decimals. The engine checks their range."""

from exchange.prices import PRICE_CEILING
from exchange.terms import Reason
from gateway.fix.trading.bad_requests import Fault
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import MILLIONTHS, read_decimal
from gateway.fix.wire.reading import Fields


def read_quantity(fields: Fields, number: int) -> int:
    text = fields.get(number)
    millionths = read_decimal(text)
    if not text or millionths % MILLIONTHS:
        raise Fault(f"{label(number)} must be given, as a whole number", Reason.BAD_QUANTITY)
    return millionths // MILLIONTHS


def read_price(fields: Fields, number: int) -> int:
    return min(read_decimal(fields.get(number)), PRICE_CEILING)
