"""What an order says that asks nothing of the exchange comes back on each of its reports, as it was sent.

That covers the fields that name its instrument, those in the class Echoed, and harmless values such as `15=USD`. Sub
IDs and location IDs come back reversed, to the order's own session only. A replace changes the echoed fields that it
sends and keeps the others, which never costs priority.

A field or a value is left out if the reader's stock dictionary does not allow it in a report, and none allows
ExDestination(100). FIX 5.0 allows only `WI` and `CD` in SymbolSfx(65), so there any other suffix comes back joined, as
in `55=BRK.B`. An option's fields are also given in the style of the reader's own version.
"""

from typing import Final, final

from exchange.model.instruments import Instrument, Series
from exchange.model.order import Order
from exchange.model.prices import format_price
from exchange.model.terms import Routing
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.session.session import Session
from gateway.fix.trading.echo_format import as_form, echoed_fields, form_of, has_form
from gateway.fix.trading.symbols import MAX_ROOT
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.dictionary import is_valid
from gateway.fix.wire.encoded import BLANK, Encoded, with_blanks
from gateway.fix.wire.formats import INVALID, read_digits, write_date
from gateway.fix.wire.memo import Memo
from gateway.fix.wire.message import ECHO, SUB_IDS, Fields, Message, kinds_of
from gateway.fix.wire.order_fields import ECHOED_TAGS, SPELLING_TAGS
from gateway.fix.wire.stock import STOCK, Members
from gateway.fix.wire.writing import SOH, field

MAX_ECHO: Final = 2000
"""The most bytes of echoed fields that an open order keeps in memory. A field that does not fit is left out."""
SERIES_TAGS: Final = (tag.MaturityMonthYear, tag.MaturityDay, tag.MaturityDate, tag.PutOrCall, tag.CFICode)
SHARED_WITH_TERMS: Final = (tag.ExecInst, tag.ExecBroker)
"""Tags that hold both order terms and values that are only echoed.

A replace keeps those values only as it keeps terms.
"""
FEE_TAGS: Final = (tag.Commission, tag.CommType)
HELD_OR_NOT: Final = (fix.ExecInst.NOT_HELD, fix.ExecInst.HELD)
GROUPS: Final = {
    number: members
    for number, members in STOCK[fix.FIX44].body(fix.MsgType.EXECUTION_REPORT).groups.items()
    if number in ECHOED_TAGS
}
EXEC_INST: Final = f"{SOH}{tag.ExecInst}="
_READ: Final[Memo[str]] = Memo()


def _members_of(group: Members) -> list[int]:
    """Returns every tag of a repeating group, including those of its nested groups."""
    return [*group.tags, *[number for inner in group.groups.values() for number in _members_of(inner)]]


GROUP_OF: Final = {number: count_tag for count_tag, group in GROUPS.items() for number in _members_of(group)}


def read_echo(session: Session, message: Message, symbol: str) -> str:
    """Returns the echo of a request's fields, which is empty for a plain order.

    `symbol` is the listed symbol that the message names.
    """
    written = message.get(tag.Symbol)
    if written == symbol and not session.profile.echoes_symbol:
        if _is_plain(session, message):
            return ""
        written = ""
    if len(message.text) > MAX_ECHO:  # Which of its fields fit depends on their values.
        return _whole_echo(session, message, written)
    key = message.key(ECHO)
    third_party = session.third_party(message)
    if key and (written or third_party):
        key = f"{key}{SOH}{written}{SOH}{third_party}"
    free_text = message.free_text()
    form = _READ.get(key)
    if form is None:
        fields = message if free_text is None else message.with_blanks(free_text)
        form = _whole_echo(session, fields, written)
        form = _READ.keep(key, as_form(form) if BLANK in form else form)
    if free_text is None or not has_form(form):
        return form
    free_text.set_head(form)
    return free_text.of(message.in_order)


def read_quote_echo(session: Session, message: Message, entry: Fields, written: str, symbol: str) -> str:
    """Returns the FIX text that reports on a quote must echo: the entry's fields, and the whole message's.

    `written` is the symbol as it was sent, and `symbol` is the listed one.
    """
    if _is_plain(session, message) and _is_plain(session, entry) and written == symbol:
        return ""
    return _joined({tag.Symbol: field(tag.Symbol, written)} | _echoed(session, message) | _echoed(session, entry))


def changed_echo(session: Session, message: Message, order: Order) -> str:
    """Returns an order's echoed fields as a cancel or a replace updates them.

    Fields that the request omits are kept, and so is the order's own spelling of its symbol.
    """
    echo = read_echo(session, message, order.instrument.symbol)
    if form_of(echo) == form_of(order.echo):  # It sends again every field that the order has, as most requests do.
        return echo
    if not order.echo and _is_plain(session, message):
        return ""
    parts = _parts(echoed_fields(order.echo, order.instrument))
    for number in SHARED_WITH_TERMS:
        if number in parts and (message.has(number) or not session.profile.lenient):
            parts[number] = ""
    parts |= {number: text for number, text in _echoed(session, message).items() if number not in SPELLING_TAGS}
    # An empty echo would leave the order's as it is, so one that has lost its last field is a bare delimiter.
    return _joined(parts) or (SOH if order.echo.endswith(SOH) else "")


def reversed_addresses(message: Message) -> str:
    """Returns a request's sub IDs and location IDs with sender and target swapped, for its reply's header."""
    if not message.kinds & ECHO:
        return ""
    return "".join([field(back, message.get(there)) for there, back in SUB_IDS.items()])


def _is_plain(session: Session, fields: Fields) -> bool:
    """Returns whether these fields have nothing to be echoed, apart perhaps from the symbol."""
    return not fields.kinds & ECHO and not session.third_party(fields)


def _whole_echo(session: Session, fields: Fields, written: str) -> str:
    """Returns the FIX text of the fields to be echoed, with the symbol as it was `written` unless that is empty."""
    return _joined({tag.Symbol: field(tag.Symbol, written)} | _echoed(session, fields))


def _echoed(session: Session, fields: Fields) -> dict[int, str]:
    """Returns the FIX text of each field to be echoed, by tag. A whole repeating group goes under its count tag."""
    parts: dict[int, str] = {}
    own_tags = session.profile.echo_tags
    for number in fields.tags():
        if not kinds_of(number, own_tags) & ECHO and number != tag.OnBehalfOfCompID:
            continue
        value = fields.get(number)
        if number in GROUPS:
            parts[number] = _group(fields, number, GROUPS[number])
        elif number == tag.ExecInst:
            parts[number] = field(number, " ".join([code for code in HELD_OR_NOT if code in value.split()]))
        elif number == tag.ExecBroker:
            parts[number] = "" if value in Routing.__members__ else field(number, value)
        elif number == tag.OnBehalfOfCompID:
            parts[number] = field(number, session.third_party(fields))
        else:
            parts[number] = field(number, value)
    return parts


def _group(holder: Fields, count_tag: int, members: Members) -> str:
    """Returns a repeating group as FIX text, with its fields in the dictionary's order, which some engines require."""
    entries = holder.entries(count_tag)
    text = field(count_tag, str(len(entries)) if entries else "")
    for entry in entries:
        for number in members.tags:
            if entry.has(number):
                inner = members.groups.get(number)
                text += field(number, entry.get(number)) if inner is None else _group(entry, number, inner)
    return text


def _joined(parts: dict[int, str]) -> str:
    """Joins echoed fields into at most MAX_ECHO bytes.

    The fields that name the instrument go first, so that they fit.
    """
    names: list[str] = []
    others: list[str] = []
    for number, text in parts.items():
        (names if number in SPELLING_TAGS else others).append(text)
    echo = ""
    for text in names + others:
        if len(echo) + len(text) <= MAX_ECHO:
            echo += text
    return echo


def _pairs(echo: str) -> list[tuple[int, str]]:
    """Splits FIX text into its tags and values."""
    pairs = []
    for each in echo.split(SOH):
        equals = each.find("=")
        if (number := read_digits(each, 0, equals)) != INVALID:
            pairs.append((int(number), each[equals + 1 :]))
    return pairs


def without_commission(echo: str) -> str:
    """Removes Commission(12) and CommType(13) from echoed fields.

    A report that states the exchange's own fee needs this, since a tag may appear only once.
    """
    return "".join([field(number, value) for number, value in _pairs(echoed_fields(echo)) if number not in FEE_TAGS])


def _parts(echo: str) -> dict[int, str]:
    """Splits an echo into the FIX text of each field, by tag. A whole repeating group goes under its count tag."""
    parts: dict[int, str] = {}
    for number, value in _pairs(echo):
        key = GROUP_OF.get(number, number)
        parts[key] = parts.get(key, "") + field(number, value)
    return parts


@final
class _Judged:
    """One echoed field, and whether a stock dictionary allows it in a report."""

    def __init__(self, number: int, value: str, is_allowed: bool) -> None:
        self.tag = number
        self.value = value
        self.text = field(number, value)
        self.is_allowed = is_allowed
        self.reversed = field(SUB_IDS[number], value) if number in SUB_IDS else ""
        """For a sub ID or a location ID, the field that carries it in a reply."""


@final
class _StockRules:
    """What one version's stock dictionary allows to be echoed in one type of report."""

    def __init__(self, version: str, msg_type: str) -> None:
        defined = set(STOCK[version].body(msg_type).tags)
        echoed = ECHOED_TAGS.union(SHARED_WITH_TERMS if msg_type == fix.MsgType.EXECUTION_REPORT else ())
        self._version = version
        self._allowed = {number for number in echoed if GROUP_OF.get(number, number) in defined}
        self._known: Memo[_Judged] = Memo()

    def judge(self, echo: str) -> list[_Judged]:
        judged = []
        for text in echo.split(SOH):
            if (known := self._known.get(text)) is not None:
                judged.append(known)
            elif text:
                for number, value in _pairs(text):
                    is_allowed = number in self._allowed and is_valid(self._version, number, value)
                    judged.append(self._known.keep(text, _Judged(number, value, is_allowed)))
        return judged


REPORTS: Final = (fix.MsgType.EXECUTION_REPORT, fix.MsgType.ORDER_CANCEL_REJECT)
STOCK_RULES: Final = {version: {each: _StockRules(version, each) for each in REPORTS} for version in STOCK}


@final
class WrittenEcho:
    """An order's echoed fields, encoded for one session's FIX version and one message type."""

    def __init__(self, reader: Session, form: str, msg_type: str, instrument: Instrument | None) -> None:
        series = None if instrument is None else instrument.series
        self.form = form
        self.series = series
        self.profile = reader.profile
        self.dialect = reader.dialect
        self.msg_type = msg_type
        self.other: WrittenEcho | None = None
        """The same echo as written for another kind of session or message."""
        self.symbol = ""
        self._instructions = ""
        header = body = ""
        version = reader.dialect.begin_string
        written: list[int] = []
        left_out: list[int] = []
        own_tags = reader.profile.echo_tags
        for each in STOCK_RULES[version][msg_type].judge(echoed_fields(form, instrument)):
            number = each.tag
            if each.reversed:
                header += "" if reader.profile.drop_copy else each.reversed
            elif number == tag.OnBehalfOfCompID:
                header += "" if reader.profile.owned_names is None else field(tag.DeliverToCompID, each.value)
            elif number == tag.Symbol:
                self.symbol = each.value
            elif each.is_allowed or number in own_tags:
                written.append(number)
                if number == tag.ExecInst:
                    self._instructions = each.value
                else:
                    body += each.text
            else:
                left_out.append(number)
        if tag.SymbolSfx in left_out:
            self.symbol = ""  # FIX 5.0 allows few suffixes, and the rest of the name alone is another stock's.
        if series is not None and tag.StrikePrice in reader.dialect.unsupported_tags:
            self.symbol = ""  # With no fields for the series, its root alone would name the stock.
        is_named_by_root = 0 < len(self.symbol) <= MAX_ROOT
        if series is not None and (is_named_by_root or any(each in SERIES_TAGS for each in left_out)):
            for number, value in _pairs(_series_fields(series, reader.dialect)):
                body += "" if number in written else field(number, value)
        self.header = with_blanks(header)
        self.body = with_blanks(body)
        self.has_commission = tag.Commission in written or tag.CommType in written

    def suits(self, reader: Session, msg_type: str) -> bool:
        ours, theirs = self.profile, reader.profile
        if self.dialect is not reader.dialect or self.msg_type != msg_type:
            return False
        return ours is theirs or (
            ours.drop_copy == theirs.drop_copy
            and (ours.owned_names is None) == (theirs.owned_names is None)
            and ours.echo_tags == theirs.echo_tags
        )

    def merged(self, terms: Encoded) -> Encoded:
        """Returns an order's terms, with the echoed values of ExecInst(18) joined to their own."""
        if not self._instructions:
            return terms
        if EXEC_INST in terms.text:
            return Encoded(terms.text.replace(EXEC_INST, f"{EXEC_INST}{self._instructions} "))
        return Encoded(terms.text + field(tag.ExecInst, self._instructions))


def _series_fields(series: Series, dialect: Dialect) -> str:
    """Returns the FIX fields that describe an option series, in the style of this version."""
    return (
        field(tag.SecurityType, fix.SecurityType.OPTION)
        + field(tag.MaturityMonthYear, write_date(series.expiry)[:6])
        + dialect.series(series.expiry, series.is_call)
        + field(tag.StrikePrice, format_price(series.strike))
    )


@final
class WrittenEchoes:
    def __init__(self) -> None:
        self._known: Memo[WrittenEcho] = Memo()
        self._last: WrittenEcho | None = None

    def of(self, reader: Session, echo: str, msg_type: str, instrument: Instrument | None) -> WrittenEcho:
        """Returns an echo's fields, encoded for this session and message type. Its form's values are left blank."""
        series = None if instrument is None else instrument.series
        last = self._last
        if last is not None and echo.startswith(last.form) and last.series is series and last.suits(reader, msg_type):
            return last
        form = form_of(echo)
        key = (form or SOH) if instrument is None or series is None else form + instrument.symbol
        first = written = self._known.get(key)
        while written is not None and not written.suits(reader, msg_type):
            written = written.other
        if written is None:
            written = WrittenEcho(reader, form, msg_type, instrument)
            written.other = first
            self._known.keep(key, written)
        if has_form(form):
            self._last = written
        return written


WRITTEN_ECHOES: Final = WrittenEchoes()
