"""A request's instrument fields are filters, and it selects what passes all of them.

The filters are the symbol, SecurityType(167), the first two letters of CFICode(461), Product(460), the currency, the
underlying, and an option's expiry, right and strike. A root with `167=OPT` selects its whole chain. If nothing matches,
a SecurityList has `560=2` and a SecurityDefinition has `323=6`.

A filter that the exchange has no data for, such as an issuer, is refused with `560=1` or `323=5`, and Text(58) names
it. A SecurityList carries that text in a single entry whose symbol is `[N/A]`. Beside a Symbol(55) such a field is only
a description, and is accepted.
"""

from collections.abc import Callable, Collection
from typing import Final

from exchange.model.instruments import OCC_TAIL, Instrument, Series
from exchange.queries import Queries
from gateway.fix.reference_data.subscriptions import ANY_LISTING
from gateway.fix.reference_data.writing import CURRENCY, cfi_code, dictionary_of, security_type
from gateway.fix.session.session import Session
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.trading.symbols import NO_SYMBOL, as_listed, named_symbol
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import label
from gateway.fix.wire.formats import read_decimal, read_int, write_date
from gateway.fix.wire.message import Message

ANY_SYMBOL: Final = ("", NO_SYMBOL, "*")
LEGS: Final = (tag.NoLegs, tag.NoRelatedSym)


def _has_cfi_code(instrument: Instrument, code: str) -> bool:
    """Returns whether an instrument matches a CFICode(461). Only the first two letters count, and X matches any."""
    return all(asked in (letter, "X") for asked, letter in zip(code, cfi_code(instrument)[:2], strict=False))


FILTERS: Final[dict[int, Callable[[Instrument, str], bool]]] = {
    tag.SecurityType: lambda instrument, value: value == security_type(instrument),
    tag.CFICode: _has_cfi_code,
    tag.Product: lambda instrument, value: value == fix.Product.EQUITY,
    tag.Currency: lambda instrument, value: value == CURRENCY,
}
SERIES_FILTERS: Final[dict[int, Callable[[Series, str], bool]]] = {
    tag.MaturityMonthYear: lambda series, value: write_date(series.expiry).startswith(value),
    tag.MaturityDay: lambda series, value: series.expiry.day == read_int(value),
    tag.MaturityDate: lambda series, value: write_date(series.expiry) == value,
    tag.PutOrCall: lambda series, value: series.is_call == (value == fix.PutOrCall.CALL),
    tag.StrikePrice: lambda series, value: series.strike == read_decimal(value),
}
# fmt: off
UNDERSTOOD: Final = frozenset([
    *FILTERS, *SERIES_FILTERS, tag.Symbol, tag.NoUnderlyings, tag.UnderlyingSymbol, tag.SecurityReqID,
    tag.SecurityRequestType, tag.SecurityListRequestType, tag.SubscriptionRequestType, tag.Text, tag.EncodedTextLen,
    tag.EncodedText,
])
# fmt: on


class Selection:
    def __init__(self, session: Session, queries: Queries, message: Message) -> None:
        named = message.get(tag.Symbol) not in ANY_SYMBOL or (session.profile.lenient and message.has(tag.SecurityID))
        _refuse_other_filters(session, message, named)
        self.symbol = ""
        """The one instrument that the request names, or else empty."""
        self._root = ""
        self._underlyings = {entry.get(tag.UnderlyingSymbol) for entry in message.entries(tag.NoUnderlyings)}
        self._filters = [(test, message.get(number)) for number, test in FILTERS.items() if message.get(number)]
        self._series_filters = [(test, message.get(key)) for key, test in SERIES_FILTERS.items() if message.get(key)]
        if message.get(tag.SecurityType) == fix.SecurityType.COMMON_STOCK:
            self._series_filters = []  # Some clients send a stock's option fields as zeros.
        if named:
            self._read_symbol(session, queries, message)

    def _read_symbol(self, session: Session, queries: Queries, message: Message) -> None:
        """Sets the symbol, or the option root, that a request selects by.

        A root with only some of a series' fields selects that part of its chain.
        """
        symbol = message.get(tag.Symbol)
        is_option = message.get(tag.SecurityType) == fix.SecurityType.OPTION or message.get(tag.CFICode)[:1] == "O"
        if len(symbol) <= OCC_TAIL and (is_option or self._series_filters) and not message.get(tag.SecurityID):
            self._root = as_listed(session, queries, symbol)
        else:
            self.symbol = named_symbol(session, queries, message)

    def topics(self) -> Collection[str]:
        """Returns the names to index the request by. Each match has one as its symbol, its root or its underlying.

        A request that gives no such name has the topic ANY_LISTING.
        """
        name = self.symbol or self._root
        return (name,) if name else self._underlyings or (ANY_LISTING,)

    def candidates(self, queries: Queries) -> list[str]:
        """Returns the symbols that may match the request, in the order of listing."""
        if self.symbol:
            return [self.symbol]
        underlyings = self._underlyings
        if self._root:
            underlyings = {queries.class_for_root(self._root).underlying}
        if len(underlyings) == 1:
            return [book.instrument.symbol for book in queries.series_on(*underlyings)]
        return list(queries.books)

    def matches(self, instrument: Instrument) -> bool:
        """Returns whether an instrument passes all of the request's filters."""
        series = instrument.series
        if self.symbol not in ("", instrument.symbol):
            return False
        if self._root or self._underlyings or self._series_filters:
            if series is None or self._root not in ("", series.root):
                return False
            if self._underlyings and instrument.underlying not in self._underlyings:
                return False
            if not all(test(series, value) for test, value in self._series_filters):
                return False
        return not self._filters or all(test(instrument, value) for test, value in self._filters)


def _refuse_other_filters(session: Session, message: Message, names_a_symbol: bool) -> None:
    """Raises BadRequest if a request filters on a field that the exchange has no data for."""
    stock = dictionary_of(session)
    allowed = stock.body(message.type).tags
    for number in message.values:
        if number not in UNDERSTOOD and number in allowed and (number in LEGS or not names_a_symbol):
            offered = ", ".join(label(each) for each in (tag.Symbol, *FILTERS, *SERIES_FILTERS) if each in allowed)
            name = f"{stock.fields[number].name}({number})"
            raise BadRequest(f"This exchange cannot select by {name}: leave it out, or select by {offered}")
