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
"""Each tag's place, by the identity of a stock message or entry, all of which last as long as the process."""


def stock_of(session: Session) -> StockDictionary:
    return STOCK[session.dialect.begin_string]


def send(session: Session, msg_type: str, values: dict[int, str], text: str = "") -> None:
    """It is not kept for resending: by then it would be stale, so it is gap-filled."""
    body = stock_of(session).body(msg_type)
    session.send(msg_type, written(body, values) + (text_field(text) if text and tag.Text in body.tags else ""), False)


def written(members: Members, values: dict[int, str]) -> str:
    places = _PLACES.get(id(members))
    if places is None:
        places = _PLACES[id(members)] = {number: place for place, number in enumerate(members.tags)}
    numbers = sorted(filter(places.__contains__, values), key=places.__getitem__)
    return "".join([field(number, values[number]) for number in numbers])


def group(entries: list[str]) -> str:
    """Gives the value for a group's counting tag: the count, with the entries after it."""
    return f"{len(entries)}{SOH}{''.join(entries)}".removesuffix(SOH)


def security_type(instrument: Instrument) -> str:
    return fix.SecurityType.COMMON_STOCK if instrument.series is None else fix.SecurityType.OPTION


def cfi_code(instrument: Instrument) -> str:
    return "ESXXXX" if instrument.series is None else "OCXXXX" if instrument.series.is_call else "OPXXXX"


def describe(instrument: Instrument) -> dict[int, str]:
    """A client can copy the fields that name the instrument into an order."""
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
