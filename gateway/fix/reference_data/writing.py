"""Reference data is written in the order of the session's stock dictionary, leaving out what that version lacks."""

from exchange.model.instruments import Instrument
from exchange.model.prices import format_price
from gateway.fix.session.session import Session
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.formats import write_date
from gateway.fix.wire.stock import STOCK, Members, StockDictionary
from gateway.fix.wire.writing import SOH, field, text_field

CURRENCY = "USD"
_PLACES: dict[int, dict[int, int]] = {}
"""Each tag's position in a message or group, by the `id` of its layout. Layouts last as long as the process."""


def dictionary_of(session: Session) -> StockDictionary:
    """Returns the stock FIX dictionary of the session's version."""
    return STOCK[session.dialect.begin_string]


def send(session: Session, msg_type: str, values: dict[int, str], text: str = "") -> None:
    """Sends a reference data message with these values by tag, leaving out fields that the session's version lacks.

    The message is not stored for resending: by then it would be stale, so it is gap-filled.
    """
    body = dictionary_of(session).body(msg_type)
    session.send(
        msg_type, encode_fields(body, values) + (text_field(text) if text and tag.Text in body.tags else ""), False
    )


def encode_fields(members: Members, values: dict[int, str]) -> str:
    """Returns values as FIX text in the order of a message's or group's layout, leaving out tags that it lacks."""
    places = _PLACES.get(id(members))
    if places is None:
        places = _PLACES[id(members)] = {number: place for place, number in enumerate(members.tags)}
    numbers = sorted(filter(places.__contains__, values), key=places.__getitem__)
    return "".join([field(number, values[number]) for number in numbers])


def group(entries: list[str]) -> str:
    """Returns the value for a repeating group's count tag: the count, followed by the encoded entries."""
    return f"{len(entries)}{SOH}{''.join(entries)}".removesuffix(SOH)


def security_type(instrument: Instrument) -> str:
    return fix.SecurityType.COMMON_STOCK if instrument.series is None else fix.SecurityType.OPTION


def cfi_code(instrument: Instrument) -> str:
    return "ESXXXX" if instrument.series is None else "OCXXXX" if instrument.series.is_call else "OPXXXX"


def describe(instrument: Instrument) -> dict[int, str]:
    """Returns an instrument's definition as FIX values by tag. A client can copy those that name it into an order."""
    series = instrument.series
    values = {
        tag.Symbol: instrument.symbol,
        tag.SecurityType: security_type(instrument),
        tag.CFICode: cfi_code(instrument),
        tag.Currency: CURRENCY,
        tag.RoundLot: str(instrument.round_lot),
    }
    if series is not None:
        expiry = write_date(series.expiry)
        values |= {
            tag.MaturityMonthYear: expiry[:6],
            tag.MaturityDay: str(series.expiry.day),
            tag.MaturityDate: expiry,
            tag.PutOrCall: fix.PutOrCall.CALL if series.is_call else fix.PutOrCall.PUT,
            tag.StrikePrice: format_price(series.strike),
            tag.ContractMultiplier: str(instrument.multiplier),
            tag.NoUnderlyings: group([field(tag.UnderlyingSymbol, instrument.underlying)]),
        }
    return values
