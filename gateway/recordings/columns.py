"""Columns are found by their usual names, in any case and with any punctuation, or by the names in `columns`."""

from collections.abc import Iterator
from typing import Final

from gateway.recordings.options import Options
from gateway.recordings.problems import RecordingError
from gateway.spreadsheets import Names, plain_name


def side_names(side: str, *words: str) -> dict[str, str]:
    """Returns the header names for one side's price, size and market: each of `words` with each usual ending."""
    endings = {
        "": "price,px,px00,,price1",
        "_size": "size,siz,sz,sz00,qty,quantity,volume,vol,shares,sizeshares,amount,size1",
        "_market": "exchange,exch,ex,venue,market,exchangeid,pb00",
    }
    return {
        side + column: " ".join(word + end for word in words for end in ends.split(","))
        for column, ends in endings.items()
    }


def _side(*words: str) -> dict[str, str]:
    side = words[0]
    letter = side[0]
    usual = side_names(side, *words, *(f"best{word}" for word in words))
    others = (f"{letter}p price{side}", f"{letter}s size{side} {letter}size", f"{letter}x")
    return {column: f"{names} {more}" for (column, names), more in zip(usual.items(), others, strict=True)}


# The names of one or two letters are Alpaca's. A new name goes last, so that no file is read by other columns.
USUAL: Final = {
    "time": "siptimestamp tsrecv timestamp datetime timem time dt ts tsevent quotetime tradetime quotedatetime "
    "eventtime transacttime participanttimestamp exchangetimestamp timestamputc datetimeutc timeutc utctime utc "
    "timestampns timestampus timestampms timens timeus timems tsns tsus tsms epoch epochns epochus epochms unixtime "
    "localtime gmttime indexlevel0 t msofday tradetimestamp quotetimestamp dateandtime",
    "date": "date tradedate quotedate tradingday day",
    "symbol": "symbol ticker symroot sym tickersymbol optionsymbol instrument security stock ric",
    "suffix": "symsuffix",
    "market": "venue exchange ex market exch mic exchangecode exchangeid marketcenter publisherid",
    **_side("bid"),
    **_side("ask", "offer", "ofr"),
    "price": "price tradeprice px lastprice lastpx last p",
    "size": "size tradesize quantity qty shares lastsize lastqty tradevolume volume vol sz s",
    "conditions": "trscond cond conditions c salecondition saleconditions condition tradecondition tradeconditions "
    "tradeconditionid specialconditions",
    "correction": "trcorr corr correction tradecorrectionindicator qucancel quotecancelcorrection cancelled canceled "
    "iscancelled iscanceled canceledtradeconditionid",
    "action": "action",
    "side": "side",
    "order_id": "orderid",
    "flags": "flags",
}
EXTRA: Final = {
    "event": "eventtype event type msgtype messagetype ticktype recordtype rectype rowtype datatype kind action",
    "strike": "strike strikeprice strikepx",
    "expiry": "expiration expiry expirationdate expirydate expiredate expdate exdate exp maturity maturitydate",
    "right": "right optiontype putcall callput putorcall cpflag cp opttype optionright contracttype",
    "quote_conditions": "qucond quotecondition quoteconditions",
    "bid_conditions": "bidcondition",
    "ask_conditions": "askcondition",
}
"""The columns that are looked for only after the header is found, as their names would not help to find it."""
INSTRUMENTS: Final = (
    "contract contractsymbol contractname option optionticker optionroot occsymbol osisymbol occ osi localsymbol "
    "rawsymbol root underlying underlyingsymbol series symbol2 ticker2 leg"
)
PRICES: Final = ("open", "high", "low", "close")
OF_BARS: Final = (*PRICES, "volume")
CONDITIONS: Final = ("conditions", "quote_conditions", "bid_conditions", "ask_conditions")
OF_ORDERS: Final = ("action", "side", "order_id", "flags")
NUMERIC: Final = ("bid", "ask", "price", "bid_size", "ask_size", "size")


def column_names(options: Options) -> Names:
    """Returns the header names to look for, by column. The user's come first, and the usual ones serve other files."""
    known = [*USUAL, *EXTRA, *OF_BARS]
    if unknown := sorted(set(options.columns) - set(known)):
        raise RecordingError(f"playback.columns: {unknown[0]!r} is not one of {', '.join(known)}")
    own = {column: plain_name(name) for column, name in options.columns.items()}
    taken = {*own.values(), *ignored_names(options)}
    names = {
        column: [*filter(None, [own.get(column)]), *(name for name in usual.split() if name not in taken)]
        for column, usual in USUAL.items()
    }
    # The header is the line that has the first of these, and a file may keep its times under Date.
    return {"time_or_date": names["time"] + names["date"], **names}


def ignored_names(options: Options) -> set[str]:
    """Returns the plain names of the columns in `ignore_columns`, except any that `columns` also names."""
    return set(map(plain_name, options.ignore_columns)) - set(map(plain_name, options.columns.values()))


def missing_column_warnings(options: Options, known: set[str]) -> Iterator[str]:
    """Yields a warning for each column that the settings name and that is not among the `known` header names."""
    for key, names in (("columns", options.columns.values()), ("ignore_columns", options.ignore_columns)):
        for name in names:
            if plain_name(name) not in known:
                yield f"playback.{key} names the column {name[:100]!r}, which no file has."
