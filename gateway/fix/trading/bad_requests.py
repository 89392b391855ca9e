"""A session trades for one or more MPIDs (market participant identifiers), and OnBehalfOfCompID(115) picks one.

The first is the default, and a guest's only MPID is its CompID. A session with several is told which one a message is
about in DeliverToCompID(128). A well-formed message is still refused if it names another's MPID, or asks for what this
exchange cannot do. Every refusal says what to change in Text(58).
"""

from typing import Final

from exchange.model.order import MAX_QUANTITY
from exchange.model.prices import PRICE_CEILING, format_price
from exchange.model.terms import Reason, Refusal
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import MILLIONTHS, read_decimal
from gateway.fix.wire.reading import Fields, Message

MAX_QUANTITY_MILLIONTHS: Final = MAX_QUANTITY * MILLIONTHS


class BadRequest(Exception):
    def __init__(self, text: str, reason: Reason = Reason.UNSUPPORTED) -> None:
        super().__init__(text)
        self.refusal = Refusal(reason, text)


def named_mpid(session: Session, message: Message) -> str:
    """Whom to answer. It is not checked, so that a refusal reaches even an MPID that the session does not have."""
    return message.get(tag.OnBehalfOfCompID) or session.profile.mpids[0]


def read_mpid(session: Session, message: Message) -> str:
    mpids = session.profile.mpids
    named = message.get(tag.OnBehalfOfCompID)
    if not named:
        return mpids[0]
    for mpid in mpids:
        if mpid == named:
            return mpid
    text = f"{label(tag.OnBehalfOfCompID)} {named} is not one of this session's MPIDs: {', '.join(mpids)}"
    raise BadRequest(text, Reason.NOT_ALLOWED)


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
