"""A field that would change what an order or a quote means, and that this exchange does not honour, is refused by name.

`wire/order_fields.toml` lists most of them, with their harmless values. The rest depend on the market.
"""

from typing import Final

from exchange.model.hours import Phase
from exchange.model.terms import Reason
from exchange.queries import Queries
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.dialects.versions import DIALECTS
from gateway.fix.trading.bad_requests import BadRequest, is_nonzero
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import INVALID, MILLIONTHS, read_decimal
from gateway.fix.wire.message import Fields, Message
from gateway.fix.wire.order_fields import LINE_OF, OTHER_INSTRUMENTS, REFUSED, tags_of_kind
from gateway.fix.wire.values import MsgType

INSTRUCTIONS: Final = tags_of_kind(REFUSED)
OF_OTHER_INSTRUMENTS: Final = tags_of_kind(OTHER_INSTRUMENTS)
ORDERS: Final = (MsgType.NEW_ORDER_SINGLE, MsgType.ORDER_CANCEL_REPLACE_REQUEST)


def trading_session_id(dialect: Dialect, phase: Phase) -> str:
    """Returns the TradingSessionID(336) that this version of FIX uses for a phase of the day."""
    return dialect.substitutes.get(tag.TradingSessionID, {}).get(phase.name, phase.name)


SESSION_NAMES: Final = {phase: {phase.name, *[trading_session_id(each, phase) for each in DIALECTS]} for phase in Phase}
"""The values of TradingSessionID(336) that are accepted for each phase, on every version of FIX."""
SESSION_NAMES[Phase.REGULAR].update(["1", "DAY"])
ANY_SESSION: Final = {name for names in SESSION_NAMES.values() for name in names}


def refuse_instructions(fields: Fields) -> None:
    """Raises BadRequest if a field gives a trading instruction that this exchange does not honour."""
    for number in fields.tags():
        if number in INSTRUCTIONS:
            _refuse(fields, number, Reason.UNSUPPORTED)


def refuse_in_quote(fields: Fields) -> None:
    """Raises BadRequest if a quote has an instruction that is not honoured, or one that only an order may have."""
    refuse_instructions(fields)
    for number in (tag.MinQty, tag.PegOffsetValue):
        if is_nonzero(fields, number):
            raise BadRequest(f"{label(number)} is not honoured here in a quote: leave it out")


def refuse_other_instruments(fields: Fields) -> None:
    """Raises BadRequest if a field describes a kind of instrument that is not traded here."""
    for number in fields.tags():
        if number in OF_OTHER_INSTRUMENTS:
            _refuse(fields, number, Reason.UNKNOWN_SYMBOL)


def _refuse(fields: Fields, number: int, reason: Reason) -> None:
    """Raises BadRequest for the field with this tag, unless its value is one of those listed as harmless."""
    value = fields.get(number)
    harmless = LINE_OF[number].harmless
    amount = read_decimal(value)
    if value.upper() in harmless or (amount != INVALID and amount in [read_decimal(each) for each in harmless]):
        return
    if harmless in ([], ["0"]):
        raise BadRequest(f"{label(number)} is not honoured here: leave it out", reason)
    text = f"{label(number)} {value[:20]} is not honoured here: leave it out, or send {' or '.join(harmless)}"
    raise BadRequest(text, reason)


def check_destination(queries: Queries, fields: Fields, symbol: str) -> None:
    """Raises BadRequest if an order or a quote is meant for another market, trading session or contract size."""
    for number in (tag.ExDestination, tag.ExecBroker):
        name = fields.get(number).upper()
        if name and any(name == market.upper() for market in queries.away_markets):
            raise BadRequest(
                f"{label(number)} {fields.get(number)} is an away market, and an order cannot be directed to one: "
                f"leave it out, or route with {label(tag.ExecBroker)} SEEK or SRCH"
            )
    _check_session(queries, fields)
    if fields.has(tag.ContractMultiplier) and symbol in queries.books:
        instrument = queries.books[symbol].instrument
        # Some engines fill this field with 0 or 1 whatever the instrument.
        harmless = (0, MILLIONTHS, instrument.multiplier * MILLIONTHS)
        if instrument.series is not None and read_decimal(fields.get(tag.ContractMultiplier)) not in harmless:
            text = f"{label(tag.ContractMultiplier)} of {symbol} is {instrument.multiplier}: send that, or leave it out"
            raise BadRequest(text, Reason.UNKNOWN_SYMBOL)


def check_scope(queries: Queries, message: Message) -> None:
    """Raises BadRequest if a mass request has a filter that cannot be honoured: a target party or another session.

    Ignoring the filter would affect more orders or quotes than the client meant.
    """
    if message.has(tag.NoTargetPartyIDs):
        _refuse(message, tag.NoTargetPartyIDs, Reason.UNSUPPORTED)
    _check_session(queries, message)


def _check_session(queries: Queries, fields: Fields) -> None:
    """Raises BadRequest if TradingSessionID(336) names a trading session other than the one that is open.

    A request that is not an order may use another venue's name, since options have only one session for it to mean.
    """
    if not fields.has(tag.TradingSessionID) and not fields.has(tag.NoTradingSessions):
        return
    parts = [part for part in (fields, *fields.entries(tag.NoTradingSessions)) if part.has(tag.TradingSessionID)]
    is_order = isinstance(fields, Message) and fields.type in ORDERS
    for part in parts if is_order else []:
        refuse_instructions(part)
    named = {part.get(tag.TradingSessionID).upper() for part in parts}
    if named and named.isdisjoint(SESSION_NAMES[queries.phase]) and (is_order or not named.isdisjoint(ANY_SESSION)):
        raise BadRequest(
            f"{label(tag.TradingSessionID)} {min(named)[:20]} is not the session that is open, {queries.phase.name}: "
            f"leave it out, and use {label(tag.TimeInForce)}"
        )
