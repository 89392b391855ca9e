"""A session trades for one or more MPIDs (market participant identifiers), and OnBehalfOfCompID(115) picks one.

The first is the default, and a guest's only MPID is its CompID. A session with several is told which one a message is
about in DeliverToCompID(128). A well-formed message is still refused if it names another's MPID, or asks for what this
exchange cannot do. Every refusal says what to change in Text(58).

A `lenient` guest may name anyone that no configured session or firm owns. The request is then for the guest's own MPID,
and the name comes back in DeliverToCompID(128).

In the code, this file reads the fields that many requests share: the MPID, quantities and prices. It refuses an amount
that no order can hold, and the engine checks the rest, such as ticks and round lots.
"""

from typing import Final

from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import PRICE_CEILING, format_price
from exchange.model.terms import Reason, Refusal
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import MILLIONTHS, read_decimal
from gateway.fix.wire.message import Fields, Message

MAX_QUANTITY_MILLIONTHS: Final = MAX_QUANTITY * MILLIONTHS


class BadRequest(Exception):
    """Raised for a well-formed request that must be refused. `refusal` has the reason and the text for the client."""

    def __init__(self, text: str, reason: Reason = Reason.UNSUPPORTED) -> None:
        super().__init__(text)
        self.refusal = Refusal(reason, text)


def named_mpid(session: Session, message: Message) -> str:
    """Returns the MPID to address a reply to: the message's OnBehalfOfCompID(115), or else the session's default.

    It is not validated, so that a refusal reaches even an MPID that the session does not have.
    """
    return message.get(tag.OnBehalfOfCompID) or session.profile.mpids[0]


def read_mpid(session: Session, message: Message) -> str:
    """Returns the MPID that a request acts for. Raises BadRequest if the session does not have that MPID."""
    mpids = session.profile.mpids
    named = message.get(tag.OnBehalfOfCompID)
    if not named:
        return mpids[0]
    for mpid in mpids:
        if mpid == named:
            return mpid
    if session.third_party(message):
        return mpids[0]
    text = f"{label(tag.OnBehalfOfCompID)} {named} is not one of this session's MPIDs: {', '.join(mpids)}"
    raise BadRequest(text, Reason.NOT_ALLOWED)


def read_quantity(fields: Fields, number: int) -> int:
    """Returns the whole quantity in the field with this tag. Raises BadRequest if it is missing or out of range.

    Zero is allowed, as it withdraws a side of a quote or hides an order.
    """
    millionths = read_decimal(fields.get(number))
    if not 0 <= millionths <= MAX_QUANTITY_MILLIONTHS or millionths % MILLIONTHS:
        text = f"{label(number)} must be given, as a whole number: a quantity runs from 1 to {MAX_QUANTITY}"
        raise BadRequest(text, Reason.BAD_QUANTITY)
    return millionths // MILLIONTHS


def read_price(fields: Fields, number: int) -> int:
    """Returns the price in the field with this tag, in millionths.

    Raises BadRequest if it is missing or out of range.
    """
    price = read_decimal(fields.get(number))
    if not 0 < price < PRICE_CEILING:
        name = "stop price" if number == tag.StopPx else "price"
        text = f"The {name} must be above zero and below {format_price(PRICE_CEILING)}: change {label(number)}"
        raise BadRequest(text, Reason.BAD_PRICE)
    return price


def is_nonzero(fields: Fields, number: int) -> bool:
    """Returns whether a numeric field is present and not zero.

    Some engines send zero in every field that they do not use.
    """
    return fields.has(number) and read_decimal(fields.get(number)) != 0


def has_excess_decimals(text: str) -> bool:
    """Returns whether a decimal has significant digits beyond the sixth place, which parsing would lose."""
    return len(text.partition(".")[2].rstrip("0")) > 6
