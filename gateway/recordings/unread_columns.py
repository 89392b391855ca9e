"""A file is refused if it has a column that is not understood and could change what a row means.

Such a column gives an event, an action, the side of a quote or an order, a strike, an expiry, a right, a condition, a
correction, a level or a second instrument. It is recognised by its name, by values such as `cancel` and `put`, or by a
mix of letters in its first rows, such as `T` and `Q`. The whole file is searched, and the refusal shows the first value
that matters. Harmless values are accepted: empty cells, `0`, `trade`, `regular`, or a trade's aggressor side. To play
the file regardless, list the column in `ignore_columns`. A column that `columns` names is never ignored.

A column of numbers with an unfamiliar name cannot be judged, so look over the unread columns that `fixvenue check`
lists.
"""

import re

from gateway.recordings import conditions
from gateway.recordings.cells import MAX_REMEMBERED, is_blank, option_symbol, shown
from gateway.recordings.columns import CONDITIONS, EXTRA, INSTRUMENTS, USUAL, ignored_names
from gateway.recordings.conditions import PLAIN_SIDES, QUOTE, TRADE, classify_event
from gateway.recordings.contracts import IS_CALL, PARTS
from gateway.recordings.problems import RecordingError
from gateway.recordings.reader import Reader
from gateway.recordings.tables import Table
from gateway.spreadsheets import plain_name

EVENT = "an event or an action"
SIDE = "the side of a quote or an order"
ORDER = "an order"
CONTRACT = "part of an option's contract, which needs a strike, an expiry and a right"
CONDITION = "a condition"
CORRECTION = "a correction or a cancel"
FIRMNESS = "whether a quote is firm"
TRADED = "whether a row is a trade"
LEVEL = "a level of a book"
INSTRUMENT = "a second instrument"
BY_VALUE = "what kind of row this is"


def _any(*names: str) -> str:
    return "|".join(" ".join(names).split())


KINDS = {
    EVENT: _any(
        EXTRA["event"],
        "(md)?(update|entry|order|book)(action|type) operation typ evt msg is(quote|order)",
        "(m|msg|message|evt?|event|tick|rec|record|row)(type?|kind|code)",
    ),
    SIDE: "side|(book|quote|order)side|bidask|bidorask|isbid|isask",
    ORDER: "order(id|ref|reference|referencenumber|number|no)",
    CONTRACT: _any(EXTRA["right"], EXTRA["expiry"], ".*strike.* expir.*"),
    CONDITION: _any(
        ".*condition.* (trs?|qu?|s|sale|trade|quote|bid|ask)?conds?(code)?[0-9]? qualifiers? tradetype",
        "(trade|quote|sale)(status|flags?)",
    ),
    CORRECTION: _any(
        ".*(cancel|correction).* (tr)?corr",
        "(is)?(corrected|busted|deleted|cxl|void(ed)?|suspicious|late|indicative|halted)",
    ),
    TRADED: "istrade|(is)?printable",
    FIRMNESS: "(is)?(firm|trade?able)",
    LEVEL: "(md)?(price|book|depth)?(level|lvl)|depth|position",
    INSTRUMENT: _any(USUAL["symbol"], USUAL["suffix"], INSTRUMENTS),
}
"""For each kind of column, a pattern that matches its plain names."""
KIND_OF_OURS = {"event": EVENT, "action": EVENT, "side": SIDE, "order_id": ORDER, "correction": CORRECTION}
KIND_OF_OURS |= dict.fromkeys(PARTS, CONTRACT) | dict.fromkeys([*CONDITIONS, "flags"], CONDITION)
IDS = re.compile("(instrument|security|sec|contract|con|option|symbol)id|permno|cusip|isin|figi")
CODES = re.compile("(ind|indicators?|id|identifier|timestamp|facility|rf)$")
"""Matches the names of vendors' columns of codes that are often empty."""
BOOK_SIDES = re.compile("(best)?(bid|ask|offer)s?")
ROW_CHANGING = re.compile(
    "(quote|trade)?(cancel(l?ed)?|correct(ed|ion))|quote.{0,8}|add(ed|order)?|delete|remove|modify|replace|calls?|puts?|"
    "incorrect|bust(ed)?|late|outofsequence|averageprice|no[nt]firm|indicative"
)
LETTERS = {"QT|CP|ABT": EVENT, "A(?=.*[DX])[C-FMPRTUX]+": EVENT, "AB": SIDE}
"""The kind of a column of single letters, by a pattern for its distinct letters in alphabetical order. The patterns are
for trades and quotes, rights, orders' events, and sides."""
VENUE_NAMES = re.compile("z|.*(tape|ex|exch|exchange|venue|market)(id|code)?")
"""Matches the names of columns of tapes and markets, whose letters could be mistaken for events."""
TAKERS = re.compile("buy(er)?|sell(er)?|b|s|unknown")
TICKER = re.compile("(?!TRUE|FALSE|YES|NO$)[A-Z]{2,5}")
STOCKS = re.compile("(us)?(stock|equity)|stk|cs|commonstock|etf")


def refuse_unread_columns(reader: Reader) -> None:
    unread = _UnreadColumns(reader)
    indexes = list(unread.kinds)
    paired = [reader.symbol_at >= 0 and unread.kinds[at] in (CONTRACT, INSTRUMENT, EVENT, BY_VALUE) for at in indexes]
    groups = [(at, reader.symbol_at) if is_paired else (at,) for at, is_paired in zip(indexes, paired, strict=True)]
    for index, line, (text, *symbol) in reader.table.distinct(groups):
        at = indexes[index]
        if not is_blank(text) and unread.matters(at, text, "".join(symbol)):
            raise refusal(reader.table, at, line, text, unread.kinds[at], at in unread.given)


def refusal(table: Table, at: int, line: int, text: str, kind: str, is_given: bool) -> RecordingError:
    """Builds the error for a column's value that is not understood, with the settings that would let the file play."""
    name = table.sheet.header[at][:100]
    remedy = "If it means something else, name it in playback.columns. To play every row regardless, set"
    if kind in (EVENT, BY_VALUE) and plain_name(text) in PLAIN_SIDES:
        remedy = (
            f'If such a row is one side of a quote, set playback.columns = {{event = "{name}"}}. '
            "To play every row as a trade, set"
        )
    if is_given:
        remedy = "To play every row regardless, take it out of playback.columns and set"
    return RecordingError(
        f"{table.source.label}: line {line}: the column {name!r} has {shown(text)}, which is not understood and may "
        f'give {kind}. {remedy} playback.ignore_columns = ["{name}"]'
    )


class _UnreadColumns:
    def __init__(self, reader: Reader) -> None:
        table = reader.table
        self._names = names = table.names
        self._read = read = table.sheet.columns
        chosen = {plain_name(name): column for column, name in reader.options.columns.items()}
        self.given = {names.index(name): column for name, column in chosen.items() if name in names}
        self._has_symbols = "symbol" in read
        self._has_sides = any(re.fullmatch("side|direction|buysell(indicator)?|bs|isbuy", name) for name in names)
        self._are_trades = reader.has_bars or "bid" in read or "event" in read or any(map(_is_of_trades, names))
        self._instruments: dict[tuple[int, str], str] = {}
        ignored = ignored_names(reader.options)
        known = reader.known_columns()
        unread = [at for at, name in enumerate(names) if at not in known and name not in ignored]
        self.kinds = {at: kind for at in unread if (kind := self._kind(at))}
        others = [at for at in unread if at not in self.kinds and not re.search("aggress|taker|initiat", names[at])]
        for at, texts in zip(others, table.first_cells(others), strict=True):
            if any(option_symbol(text) for text in texts):
                self.kinds[at] = INSTRUMENT
            elif not VENUE_NAMES.fullmatch(names[at]) and (kind := _kind_of_letters(texts)):
                self.kinds[at] = kind
            # Numbers, times and other codes of one letter would cost a reading of the whole file, and tell nothing.
            elif any(len(text) > 1 and text[0].isalpha() for text in texts) or not (texts or CODES.search(names[at])):
                self.kinds[at] = BY_VALUE
        if "strike" in read:
            self.kinds = {at: kind for at, kind in self.kinds.items() if kind != CONTRACT}

    def _kind(self, at: int) -> str:
        name = self._names[at]
        if self.given.get(at) in KIND_OF_OURS:
            return KIND_OF_OURS[self.given[at]]
        if not self._has_symbols and IDS.fullmatch(name):
            return INSTRUMENT
        return next((kind for kind, names in KINDS.items() if re.fullmatch(names, name)), "")

    def matters(self, at: int, text: str, symbol: str) -> bool:
        """Returns whether this value, in the unread column at index `at`, could change what its row means."""
        kind = self.kinds[at]
        word = plain_name(text.removesuffix(".0"))
        event = classify_event(text, False)
        says_nothing = event == TRADE or (event == QUOTE and "bid" in self._read and "price" not in self._read)
        if word in IS_CALL and kind in (EVENT, BY_VALUE) and self._is_option_row(symbol):
            return False
        if kind == INSTRUMENT:
            return self._is_another_instrument(at, text, symbol)
        if kind == BY_VALUE:
            if ROW_CHANGING.fullmatch(word) or BOOK_SIDES.fullmatch(word):
                return not says_nothing and not (self._are_trades and BOOK_SIDES.fullmatch(word))
            # With one symbol given for the whole file, a column of tickers may go by any name.
            is_ticker = not self._has_symbols and TICKER.fullmatch(text) and not TAKERS.fullmatch(word)
            return bool(is_ticker) and self._is_another_instrument(at, text, symbol)
        if kind == SIDE:
            is_side = BOOK_SIDES.fullmatch(word) or word == "a" or self._names[at] in ("isbid", "isask")
            return bool(ROW_CHANGING.fullmatch(word) or (is_side and not self._are_trades))
        if kind in (FIRMNESS, TRADED):
            return word in conditions.NO or word == "0"
        if conditions.is_regular(text):
            return False
        if kind == EVENT:
            return not (says_nothing or TAKERS.fullmatch(word) or STOCKS.fullmatch(word) or word == "false")
        if kind == ORDER:
            return (self._has_sides or at in self.given) and not self._are_trades
        if kind == CONTRACT:
            return not option_symbol(symbol.upper())
        if kind == CONDITION:
            return not (word == "r" and "bid" in self._read) and not says_nothing
        return word != "1" if kind == LEVEL else word not in conditions.NO

    def _is_option_row(self, symbol: str) -> bool:
        return "strike" in self._read or bool(option_symbol(symbol.upper()))

    def _is_another_instrument(self, at: int, text: str, symbol: str) -> bool:
        """Returns whether an unread cell shows that one symbol covers several instruments.

        An underlying, or another name for the same instrument, is harmless.
        """
        if self._is_option_row(symbol):
            return False
        if len(self._instruments) >= MAX_REMEMBERED:
            self._instruments.clear()
        is_unread_option = self._has_symbols and option_symbol(text) != ""
        return is_unread_option or self._instruments.setdefault((at, symbol), text) != text


def _kind_of_letters(texts: list[str]) -> str:
    letters = "".join(sorted({text.upper() for text in texts})) if all(len(text) == 1 for text in texts) else ""
    return next((kind for mix, kind in LETTERS.items() if re.fullmatch(mix, letters)), "")


def _is_of_trades(name: str) -> bool:
    return re.fullmatch("(trade|exec|match)(id|price|size|volume)", name) is not None
