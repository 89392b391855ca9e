"""An equity is named by its Symbol(55), and a SymbolSfx(65) is joined to that with a dot.

An option has an *OCC symbol*, the US industry's name for one series: its root, expiry, C or P, and strike in
thousandths of a dollar. The call on XYZ at 50 that expires on 15 January 2027 can be named in any of these ways, on
every FIX version:

- By that symbol, with or without spaces after the root: `55=XYZ270115C00050000`.
- By its root, with that symbol as its SecurityID(48): `55=XYZ|48=XYZ270115C00050000`.
- By its root and FIX 4.2's fields: `55=XYZ|167=OPT|200=202701|205=15|201=1|202=50`.
- By its root and FIX 4.4's fields: `55=XYZ|167=OPT|541=20270115|461=OCXXXX|202=50`.

An expiry must be in the years 2000 to 2099. A strike must be below 100,000, with at most three decimals. An equity may
have its option fields at zero, as in `167=CS|202=0`. Another currency, another asset class or an option that is only
half named is refused, and is never taken for the equity.

A `lenient` session's symbols match in any case, with a dot, a slash or a space before a suffix, so `brk/b` is `BRK.B`.
An order's reports spell it as it was sent, and market data as it is listed. Such a session may also name an instrument
by SecurityID(48) alone, in any message or group, and that ID is then its symbol.
"""

import re
from datetime import date
from typing import Final

from exchange.model.instruments import (
    OCC_STRIKE_UNIT,
    OCC_TAIL,
    STRIKE_CEILING,
    occ_symbol,
    read_occ_symbol,
    usual_spelling,
)
from exchange.model.order import Order
from exchange.model.prices import format_price
from exchange.model.terms import Reason
from exchange.queries import Queries
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest, is_nonzero
from gateway.fix.trading.echo_format import echoed_fields
from gateway.fix.trading.refused_fields import refuse_other_instruments
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import MAX_IDENTIFIER, label
from gateway.fix.wire.formats import read_date, read_decimal, write_date
from gateway.fix.wire.memo import Memo
from gateway.fix.wire.message import INSTRUMENT, Fields
from gateway.fix.wire.writing import SOH

NO_SYMBOL: Final = "[N/A]"
MAX_ROOT: Final = 6
VENDORS_OPTION: Final = re.compile(r" \d\d?/\d\d?(/\d\d)? [CP]\d|[A-Xa-x]\d{9}\.U$")
"""Matches Bloomberg's ticker for an option, or its RIC."""
OTHER_CFI_CATEGORIES: Final = "DFHIJKLRST"
"""The first letters of the CFI codes that are not traded here.

They are debt, futures, unlisted options, spot, forwards, strategies, financing, rights, swaps and reference
instruments.
"""
EXCHANGE_SYMBOL: Final = "8"
OPRA: Final = "J"
"""EXCHANGE_SYMBOL and OPRA are values of SecurityIDSource(22)."""
FIRST_YEAR: Final = 2000
LAST_YEAR: Final = 2099
"""An OCC symbol has two digits for the year."""
_SYMBOLS: Final[Memo[str]] = Memo()
_LENIENT_SYMBOLS: Final[Memo[str]] = Memo()


def read_symbol(fields: Fields, default: str = "", takes_any_id: bool = False) -> str:
    """Returns the symbol that a request's instrument fields name: a ticker with its suffix, or an OCC symbol.

    `default` stands in for a missing Symbol(55). With `takes_any_id`, so does a SecurityID(48) from any source.
    Raises BadRequest if the fields disagree, or name what is not traded here.
    """
    symbol = _unpadded(fields.get(tag.Symbol) or default)
    if not fields.kinds & INSTRUMENT:
        return symbol
    _refuse_other_instruments(fields)
    symbol = _with_security_id(fields, symbol)
    if takes_any_id and symbol in ("", NO_SYMBOL):
        symbol = fields.get(tag.SecurityID)[:MAX_IDENTIFIER] or symbol
    if len(symbol) > OCC_TAIL:
        _check_details_agree(fields, symbol)
        return symbol
    if _describes_option(fields):
        return _read_series(fields, symbol)
    if VENDORS_OPTION.search(fields.get(tag.SecurityID)) or fields.get(tag.SecurityIDSource) == OPRA:
        text = f"{label(tag.SecurityID)} names an option in a form that is not read here: send its OCC symbol"
        raise BadRequest(text, Reason.UNKNOWN_SYMBOL)
    suffix = fields.get(tag.SymbolSfx)
    return f"{symbol}.{suffix}" if suffix else symbol


def named_symbol(session: Session, queries: Queries, fields: Fields, default: str = "") -> str:
    """Returns the symbol that a session's request names, as it is listed. Raises BadRequest as `read_symbol` does."""
    lenient = session.profile.lenient
    key = fields.key(INSTRUMENT) if fields.kinds & INSTRUMENT and not default else ""
    if not key:
        return as_listed(session, queries, read_symbol(fields, default, lenient))
    memo = _LENIENT_SYMBOLS if lenient else _SYMBOLS
    return as_listed(session, queries, memo.get(key) or memo.keep(key, read_symbol(fields, default, lenient)))


def as_listed(session: Session, queries: Queries, symbol: str) -> str:
    """Returns the listed spelling of a `lenient` session's symbol. Other sessions' symbols are returned unchanged.

    A symbol that matches nothing is returned in its usual spelling, under which it may yet be listed.
    """
    if not session.profile.lenient or symbol in queries.books or symbol == NO_SYMBOL:
        return symbol
    usual = usual_spelling(symbol)
    return usual if usual in queries.books else queries.equity_in_any_case(usual) or usual


def symbol_in_change(session: Session, queries: Queries, fields: Fields, order: Order) -> str:
    """Returns the symbol that a cancel or a replace names.

    That is the order's own symbol if the request gives only part of it, such as an option's root, and nothing
    disagrees.
    """
    written = fields.get(tag.Symbol)
    instrument = order.instrument
    if not fields.kinds & INSTRUMENT and written == instrument.symbol:
        return written
    if session.profile.lenient:
        written = usual_spelling(written)
    series = instrument.series
    if series is not None and written in ("", NO_SYMBOL, series.root):
        _refuse_other_instruments(fields)
        symbol = _with_security_id(fields, series.root)
        if symbol != series.root:
            return symbol
        _check_details_agree(fields, instrument.symbol)
        return instrument.symbol
    symbol = as_listed(session, queries, read_symbol(fields))
    if session.profile.lenient and symbol in ("", NO_SYMBOL):
        # An ID that is not a listed symbol may be the one that the order gave beside its ticker.
        by_id = as_listed(session, queries, fields.get(tag.SecurityID))
        symbol = by_id if by_id in queries.books else symbol
    lacks_suffix = instrument.symbol.startswith(f"{symbol}.") and f"{SOH}{tag.SymbolSfx}=" in echoed_fields(order.echo)
    return instrument.symbol if symbol in ("", NO_SYMBOL) or lacks_suffix else symbol


def _unpadded(symbol: str) -> str:
    """Returns an OCC symbol without the spaces that pad its root. Other symbols are unchanged."""
    if len(symbol) > OCC_TAIL and " " in symbol:
        return symbol[:-OCC_TAIL].rstrip(" ") + symbol[-OCC_TAIL:]
    return symbol


def _refuse_other_instruments(fields: Fields) -> None:
    """Raises BadRequest if the fields describe anything but a US stock or a listed option."""
    security_type = fields.get(tag.SecurityType)
    cfi_code = fields.get(tag.CFICode)
    if security_type not in ("", fix.SecurityType.COMMON_STOCK, fix.SecurityType.OPTION):
        raise BadRequest(
            f"{label(tag.SecurityType)} {security_type} is not traded here: send CS or OPT", Reason.UNKNOWN_SYMBOL
        )
    if cfi_code and cfi_code[0] in OTHER_CFI_CATEGORIES:
        text = f"{label(tag.CFICode)} {cfi_code[:20]} is not traded here: send one that starts E, OC or OP"
        raise BadRequest(text, Reason.UNKNOWN_SYMBOL)
    refuse_other_instruments(fields)


def _with_security_id(fields: Fields, symbol: str) -> str:
    """Returns the symbol that SecurityID(48) gives, if it is an OCC symbol or the only name sent, or else `symbol`."""
    security_id = fields.get(tag.SecurityID)
    option = read_occ_symbol(security_id.upper(), MAX_ROOT - 1) if security_id else ""
    if not option:
        is_only_name = symbol in ("", NO_SYMBOL) and fields.get(tag.SecurityIDSource) == EXCHANGE_SYMBOL
        return security_id[:MAX_IDENTIFIER] if is_only_name else symbol
    if symbol.upper() not in ("", NO_SYMBOL, option[:-OCC_TAIL], option):
        text = f"{label(tag.SecurityID)} names the option {option}: send that or its root in {label(tag.Symbol)}"
        raise BadRequest(text, Reason.UNKNOWN_SYMBOL)
    return option


def _describes_option(fields: Fields) -> bool:
    """Returns whether a request's instrument fields describe an option rather than a stock.

    Some engines send a stock with the option fields at zero, which in PutOrCall(201) must not be read as a put.
    """
    security_type = fields.get(tag.SecurityType)
    category = fields.get(tag.CFICode)[:1]
    if security_type == fix.SecurityType.OPTION or category == "O":
        return True
    if is_nonzero(fields, tag.StrikePrice) or fields.get(tag.PutOrCall) == fix.PutOrCall.CALL:
        return True
    if security_type == fix.SecurityType.COMMON_STOCK or category == "E":
        return False
    matures = (fields.get(tag.MaturityDate) or fields.get(tag.MaturityMonthYear)).strip("0 ") != ""
    return matures or (fields.has(tag.PutOrCall) and not fields.has(tag.StrikePrice))


def _read_series(fields: Fields, root: str) -> str:
    """Returns the OCC symbol for an option that is named by its root, expiry, put or call, and strike."""
    expiry = _expiry(fields)
    is_call = _is_call(fields)
    strike = read_decimal(fields.get(tag.StrikePrice))
    if expiry is None:
        lacks = (
            f"a date in {label(tag.MaturityDate)}, or in {label(tag.MaturityMonthYear)} and {label(tag.MaturityDay)}"
        )
    elif is_call is None:
        lacks = f"{label(tag.PutOrCall)}, or a {label(tag.CFICode)} that starts OC or OP"
    elif not 0 < strike < STRIKE_CEILING or strike % OCC_STRIKE_UNIT:
        ceiling = format_price(STRIKE_CEILING)
        lacks = f"a {label(tag.StrikePrice)} above zero and below {ceiling}, with at most three decimals"
    else:
        return occ_symbol(root, expiry, is_call, strike)
    raise BadRequest(f"An option named by its root needs {lacks}", Reason.UNKNOWN_SYMBOL)


def _expiry(fields: Fields) -> date | None:
    month, day = fields.get(tag.MaturityMonthYear), fields.get(tag.MaturityDay)
    expiry = read_date(fields.get(tag.MaturityDate) or (month + day.zfill(2) if len(month) == 6 and day else month))
    if expiry is not None and not FIRST_YEAR <= expiry.year <= LAST_YEAR:
        name = label(tag.MaturityDate if fields.has(tag.MaturityDate) else tag.MaturityMonthYear)
        raise BadRequest(f"{name} must be in the years {FIRST_YEAR} to {LAST_YEAR}", Reason.UNKNOWN_SYMBOL)
    return expiry


def _is_call(fields: Fields) -> bool | None:
    if fields.has(tag.PutOrCall):
        return fields.get(tag.PutOrCall) == fix.PutOrCall.CALL
    code = fields.get(tag.CFICode)[:2]
    return code == "OC" if code in ("OC", "OP") else None


def _check_details_agree(fields: Fields, symbol: str) -> None:
    """Raises BadRequest if the expiry, put or call, or strike that was sent contradicts this OCC symbol."""
    tail = symbol[-OCC_TAIL:]
    expiry = _expiry(fields)
    is_call = _is_call(fields)
    strike = fields.get(tag.StrikePrice)
    if (
        (expiry is not None and write_date(expiry)[2:] != tail[:6])
        or (is_call is not None and is_call != (tail[6] in "Cc"))
        or (strike and read_decimal(strike) != read_decimal(tail[7:]) // 1000)
    ):
        raise BadRequest(
            f"The expiry, put or call, or strike disagrees with the OCC symbol {symbol}", Reason.UNKNOWN_SYMBOL
        )
