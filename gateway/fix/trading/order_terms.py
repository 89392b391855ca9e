"""An order's terms, from FIX and back. An instruction is either honoured or rejected by name, never ignored."""

from typing import Final

from exchange.terms import Terms, TimeInForce
from gateway.fix.trading.faults import Fault
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_date, read_decimal, read_timestamp, write_date, write_timestamp
from gateway.fix.wire.layouts import UNHONOURED
from gateway.fix.wire.reading import Message
from gateway.fix.wire.writing import field

PLAIN: Final = Terms()
TIMES_IN_FORCE: Final = {
    fix.TimeInForce.DAY: TimeInForce.DAY,
    fix.TimeInForce.GOOD_TILL_CANCEL: TimeInForce.GTC,
    fix.TimeInForce.IMMEDIATE_OR_CANCEL: TimeInForce.IOC,
    fix.TimeInForce.FILL_OR_KILL: TimeInForce.FOK,
    fix.TimeInForce.GOOD_TILL_DATE: TimeInForce.GTD,
}
TIME_IN_FORCE_CODES: Final = {term: code for code, term in TIMES_IN_FORCE.items()}
NOT_OFFERED: Final = [*UNHONOURED, tag.ExecInst, tag.ExtendedExecInst, tag.MaxFloor, tag.StopPx, tag.ExecBroker]


def read_terms(message: Message) -> Terms:
    for number in NOT_OFFERED:
        if number in message.values and read_decimal(message.get(number)) != 0:
            raise Fault(f"{label(number)} is not honoured here: leave it out")
    if message.get(tag.OrdType) not in (fix.OrdType.MARKET, fix.OrdType.LIMIT):
        raise Fault(f"{label(tag.OrdType)} {message.get(tag.OrdType)} is not offered: send 1 or 2")
    code = message.get(tag.TimeInForce) or fix.TimeInForce.DAY
    if code not in TIMES_IN_FORCE:
        raise Fault(f"{label(tag.TimeInForce)} {code} is not offered: send {', '.join(TIMES_IN_FORCE)}")
    expire_time = message.get(tag.ExpireTime)
    return Terms(
        TIMES_IN_FORCE[code],
        read_date(message.get(tag.ExpireDate)),
        read_timestamp(expire_time) if expire_time else None,
        message.get(tag.Account),
        message.get(tag.PositionEffect),
    )


def write_terms(terms: Terms, has_limit: bool, fix44: bool) -> str:
    expire_date, expire_time_ms = terms.expire_date, terms.expire_time_ms
    return (
        field(tag.OrdType, fix.OrdType.LIMIT if has_limit else fix.OrdType.MARKET)
        + field(tag.TimeInForce, TIME_IN_FORCE_CODES[terms.time_in_force])
        + field(tag.ExpireDate, "" if expire_date is None else write_date(expire_date))
        + field(tag.ExpireTime, "" if expire_time_ms is None else write_timestamp(expire_time_ms))
        + field(tag.Account, terms.account)
        + field(tag.PositionEffect, terms.position_effect if terms.position_effect in ("O", "C") else "")
    )
