"""An instruction that would change how an order trades here is either honoured or rejected by name.

Fields that name a venue are the exception, so that a client which is set up for a real one runs unchanged. An order
with `100=ARCX`, or any other ExDestination(100) that is not an away market, trades here. So does an order with any
SecurityExchange(207), even an away market's, as in `207=EAST`. [FIX messages](fix.md#what-becomes-of-each-field) lists
the other fields that are only echoed or ignored.

These get a rejection whose Text(58) names the field. In a replace they get an OrderCancelReject, and the order stands.

- An ExecInst(18) other than `6`, `f`, `M`, `R`, `1` (not held) and `5` (held), or a tag 9416 other than `A`.
- An OrdType(40) or a TimeInForce(59) that is not offered. A value that FIX itself does not define, for these or for
  ExecInst(18), makes the message malformed and gets a session Reject instead.
- An ExecBroker(76) that names an away market, or another of Nasdaq's routing strategies such as `SCAN`. A firm's name
  is accepted.
- An ExDestination(100) that names an away market. Route with SEEK or SRCH instead.
- A TradingSessionID(336) for any session but the open one. The regular session is `REGULAR`, `DAY` or `1`.

Reports repeat an order's terms as far as the version's stock dictionary can say them. So `9416=A` comes back as `18=6`,
any peg as `40=P`, and an on-close order as `59=7`, or on FIX 4.2 as `40=5` or `40=B` with `59=0`. `18=f` and
CustomerOrFirm(204) are left out. ExecBroker(76) comes back only on FIX 4.2, and an offset in ticks only on later
versions.
"""

from typing import Final

from exchange.model.prices import PRICE_CEILING, format_price
from exchange.model.terms import Peg, Reason, Routing, Terms, TimeInForce
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.trading.bad_requests import BadRequest, has_excess_decimals, is_nonzero, read_price, read_quantity
from gateway.fix.trading.refused_fields import refuse_instructions
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import FIELDS, label
from gateway.fix.wire.formats import (
    LATEST_MS,
    MILLIONTHS,
    read_date,
    read_decimal,
    read_timestamp,
    write_date,
    write_timestamp,
)
from gateway.fix.wire.message import Message
from gateway.fix.wire.values import ExecInst, OrdType

PLAIN: Final = Terms()
TIMES_IN_FORCE: Final = {
    fix.TimeInForce.DAY: TimeInForce.DAY,
    fix.TimeInForce.GOOD_TILL_CANCEL: TimeInForce.GTC,
    fix.TimeInForce.AT_THE_OPENING: TimeInForce.ON_OPEN,
    fix.TimeInForce.IMMEDIATE_OR_CANCEL: TimeInForce.IOC,
    fix.TimeInForce.FILL_OR_KILL: TimeInForce.FOK,
    fix.TimeInForce.GOOD_TILL_CROSSING: TimeInForce.GTX,
    fix.TimeInForce.GOOD_TILL_DATE: TimeInForce.GTD,
    fix.TimeInForce.AT_THE_CLOSE: TimeInForce.ON_CLOSE,
}
TIME_IN_FORCE_CODES: Final = {term: code for code, term in TIMES_IN_FORCE.items()}
PEGS: Final = {ExecInst.MID_PRICE_PEG: Peg.MIDPOINT, ExecInst.PRIMARY_PEG: Peg.PRIMARY}
PEG_CODES: Final = {peg: code for code, peg in PEGS.items()}
PEG_PRICE_TYPES: Final = {fix.PegPriceType.MID_PRICE_PEG: Peg.MIDPOINT, fix.PegPriceType.PRIMARY_PEG: Peg.PRIMARY}
OTHER_ROUTING: Final = frozenset(["FIND", "SCAN", "STGY", "SKIP", "SKNY", "DOTA", "DOTD", "DOTI", "MOPP", "TFTY"])
"""Nasdaq's other routing strategies, which also go in ExecBroker(76) and must not be taken for a firm's name."""
ON_CLOSE_TYPES: Final = (OrdType.MARKET_ON_CLOSE, OrdType.LIMIT_ON_CLOSE)
CUSTOMER: Final = "0"
OFFSET_IN_DOLLARS: Final = "0"
OFFSET_IN_TICKS: Final = "2"
STOP_TYPES: Final = (OrdType.STOP, OrdType.STOP_LIMIT)


def read_terms(message: Message, dialect: Dialect) -> Terms:
    """Returns an order's terms, such as its time in force and peg. Raises BadRequest for any that is not offered."""
    ord_type = message.get(tag.OrdType)
    _reject_unhonoured(message)
    if ord_type not in FIELDS[tag.OrdType].value_names or (
        ord_type in ON_CLOSE_TYPES and ord_type not in dialect.on_close_ord_types
    ):
        raise BadRequest(
            f"{label(tag.OrdType)} {ord_type} is not offered: send 1, 2, 3, 4 or P, or on FIX 4.2 also 5 or B"
        )
    instructions = message.get(tag.ExecInst).split()
    position_effect = message.get(tag.PositionEffect)
    if position_effect not in ("", fix.PositionEffect.OPEN, fix.PositionEffect.CLOSE):
        raise BadRequest(f"{label(tag.PositionEffect)} {position_effect} is not offered: send O or C")
    peg_offset, peg_offset_in_ticks = _peg_offset(message)
    return Terms(
        time_in_force=_time_in_force(message, ord_type),
        expire_date=read_date(message.get(tag.ExpireDate)),
        expire_time_ms=_expire_time_ms(message),
        account=message.get(tag.Account),
        position_effect=position_effect,
        routing=_routing(message),
        add_liquidity_only=ExecInst.PARTICIPATE_DONT_INITIATE in instructions or message.has(tag.ExtendedExecInst),
        intermarket_sweep=ExecInst.INTERMARKET_SWEEP in instructions,
        peg=_peg(message, instructions, ord_type),
        max_floor=_max_floor(message),
        stop_price=_stop_price(message, ord_type),
        min_quantity=read_quantity(message, tag.MinQty) if message.has(tag.MinQty) else 0,
        peg_offset=peg_offset,
        peg_offset_in_ticks=peg_offset_in_ticks,
        is_customer=message.get(tag.CustomerOrFirm) == CUSTOMER,
    )


def _reject_unhonoured(message: Message) -> None:
    """Raises BadRequest if an order has a field or an execution instruction that this exchange does not honour."""
    refuse_instructions(message)
    for instruction in message.get(tag.ExecInst).split():
        if instruction not in FIELDS[tag.ExecInst].value_names:
            text = (
                f"{label(tag.ExecInst)} {instruction} is not honoured here: send 6 (ALO), f (ISO), M (MPL), R (peg), "
                "1 (not held) or 5 (held)"
            )
            raise BadRequest(text)
    extended = message.get(tag.ExtendedExecInst)
    if extended not in ("", fix.ExtendedExecInst.ADD_LIQUIDITY_ONLY):
        raise BadRequest(f"{label(tag.ExtendedExecInst)} {extended} is not honoured here: only A (ALO) is")


def _max_floor(message: Message) -> int | None:
    """Returns a reserve order's display size, from MaxFloor(111) or FIX 5.0's DisplayQty(1138), or else None."""
    floors = {read_quantity(message, number) for number in (tag.MaxFloor, tag.DisplayQty) if message.has(number)}
    if len(floors) > 1:
        raise BadRequest(f"{label(tag.MaxFloor)} and {label(tag.DisplayQty)} disagree: send only one")
    return floors.pop() if floors else None


def _time_in_force(message: Message, ord_type: str) -> TimeInForce:
    code = message.get(tag.TimeInForce) or fix.TimeInForce.DAY
    if code not in TIMES_IN_FORCE:
        raise BadRequest(
            f"{label(tag.TimeInForce)} {code} is not honoured here: send one of {', '.join(TIMES_IN_FORCE)}"
        )
    if ord_type not in ON_CLOSE_TYPES:
        return TIMES_IN_FORCE[code]
    if code not in (fix.TimeInForce.DAY, fix.TimeInForce.AT_THE_CLOSE):
        raise BadRequest(f"An on-close order cannot have {label(tag.TimeInForce)} {code}: leave it out")
    return TimeInForce.ON_CLOSE


def _expire_time_ms(message: Message) -> int | None:
    if not message.has(tag.ExpireTime):
        return None
    time_ms = read_timestamp(message.get(tag.ExpireTime))
    if time_ms > LATEST_MS:
        raise BadRequest(f"{label(tag.ExpireTime)} must be no later than {write_timestamp(LATEST_MS)}")
    return time_ms


def _routing(message: Message) -> Routing:
    """Returns the routing strategy in ExecBroker(76). Any other name is a firm's, as in standard FIX, and gives DNR."""
    name = message.get(tag.ExecBroker)
    if name in Routing.__members__:
        return Routing[name]
    if name.upper() in Routing.__members__ or name.upper() in OTHER_ROUTING:
        raise BadRequest(f"{label(tag.ExecBroker)} {name} is not a routing option: send SEEK, SRCH or DNR")
    return Routing.DNR


def _peg(message: Message, instructions: list[str], ord_type: str) -> Peg:
    pegs = {peg for code, peg in PEGS.items() if code in instructions}
    if price_type := message.get(tag.PegPriceType):
        if price_type not in PEG_PRICE_TYPES:
            text = f"{label(tag.PegPriceType)} {price_type[:20]} is not honoured here: send 2 (midpoint) or 5 (primary)"
            raise BadRequest(text)
        pegs.add(PEG_PRICE_TYPES[price_type])
    if len(pegs) > 1 or (ord_type == OrdType.PEGGED and not pegs):
        raise BadRequest(f"A pegged order needs {label(tag.ExecInst)} M (midpoint) or R (primary), and not both")
    if pegs and ord_type == OrdType.MARKET:
        raise BadRequest(f"Rule 10: an MPL or pegged order is not a market order. Send {label(tag.OrdType)} P")
    return pegs.pop() if pegs else Peg.NONE


def _peg_offset(message: Message) -> tuple[int, bool]:
    """Returns an order's peg offset, and whether it is in ticks rather than a price. The engine checks its sign."""
    kind = message.get(tag.PegOffsetType) or OFFSET_IN_DOLLARS
    if kind not in (OFFSET_IN_DOLLARS, OFFSET_IN_TICKS):
        raise BadRequest(f"{label(tag.PegOffsetType)} {kind[:20]} is not honoured here: send 0 (price) or 2 (ticks)")
    text = message.get(tag.PegOffsetValue) or "0"
    offset = read_decimal(text)
    in_ticks = kind == OFFSET_IN_TICKS
    if not -PRICE_CEILING < offset < PRICE_CEILING or has_excess_decimals(text) or (in_ticks and offset % MILLIONTHS):
        why = f"must be a whole number of ticks, and less than {PRICE_CEILING // MILLIONTHS} either way"
        raise BadRequest(f"{label(tag.PegOffsetValue)} {why}", Reason.BAD_PRICE)
    return (offset // MILLIONTHS, True) if in_ticks and offset else (offset, False)


def _stop_price(message: Message, ord_type: str) -> int | None:
    if ord_type in STOP_TYPES:
        if not message.has(tag.StopPx):
            raise BadRequest(f"A stop order needs a {label(tag.StopPx)}", Reason.BAD_PRICE)
        # Even a rejected order keeps its terms, so its reports would show a stop price that was never sent.
        if has_excess_decimals(message.get(tag.StopPx)):
            raise BadRequest(
                f"The stop price has more than six decimals: round {label(tag.StopPx)} to a tick", Reason.BAD_PRICE
            )
        return read_price(message, tag.StopPx)
    if is_nonzero(message, tag.StopPx):
        raise BadRequest(
            f"Only a stop order has a {label(tag.StopPx)}: leave it out, or send {label(tag.OrdType)} 3 or 4"
        )
    return None


def as_fields(terms: Terms, has_limit: bool) -> dict[int, str]:
    """Returns, by tag, the FIX values that would ask for these terms. A field that is not needed is empty."""
    ord_type = OrdType.LIMIT if has_limit else OrdType.MARKET
    if terms.stop_price is not None:
        ord_type = OrdType.STOP_LIMIT if has_limit else OrdType.STOP
    elif terms.peg is not Peg.NONE:
        ord_type = OrdType.PEGGED
    instructions = [
        ExecInst.PARTICIPATE_DONT_INITIATE if terms.add_liquidity_only else "",
        PEG_CODES.get(terms.peg, ""),
        ExecInst.INTERMARKET_SWEEP if terms.intermarket_sweep else "",
    ]
    offset = str(terms.peg_offset) if terms.peg_offset_in_ticks else format_price(terms.peg_offset)
    return {
        tag.OrdType: ord_type,
        tag.StopPx: "" if terms.stop_price is None else format_price(terms.stop_price),
        tag.TimeInForce: TIME_IN_FORCE_CODES[terms.time_in_force],
        tag.ExpireDate: "" if terms.expire_date is None else write_date(terms.expire_date),
        tag.ExpireTime: "" if terms.expire_time_ms is None else write_timestamp(terms.expire_time_ms),
        tag.ExecInst: " ".join([code for code in instructions if code]),
        tag.MaxFloor: "" if terms.max_floor is None else str(terms.max_floor),
        tag.ExecBroker: "" if terms.routing is Routing.DNR else terms.routing.name,
        tag.Account: terms.account,
        tag.PositionEffect: terms.position_effect,
        tag.MinQty: str(terms.min_quantity) if terms.min_quantity else "",
        tag.PegOffsetValue: offset if terms.peg_offset else "",
        tag.PegOffsetType: OFFSET_IN_TICKS if terms.peg_offset_in_ticks else "",
        tag.CustomerOrFirm: CUSTOMER if terms.is_customer else "",
    }


def write_terms(terms: Terms, has_limit: bool, dialect: Dialect) -> str:
    """Returns an order's terms as FIX text for its reports, as far as the version's stock dictionary allows.

    ISO is always left out, as only FIX 5.0 has a value for it.
    """
    fields = as_fields(terms, has_limit)
    fields[tag.ExecInst] = fields[tag.ExecInst].removesuffix(ExecInst.INTERMARKET_SWEEP).strip()
    fields[tag.CustomerOrFirm] = ""  # No version's report has a place for it.
    if terms.peg_offset_in_ticks and tag.PegOffsetType in dialect.unsupported_tags:
        fields[tag.PegOffsetValue] = ""  # It would be read as dollars.
    if terms.time_in_force is TimeInForce.ON_CLOSE:
        fields[tag.OrdType], fields[tag.TimeInForce] = dialect.on_close(fields[tag.OrdType], has_limit)
    return "".join([dialect.field(number, value) for number, value in fields.items()])
