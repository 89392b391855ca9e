"""Before a table plays, the values of its event, conditions and correction are checked against those that we know."""

from gateway.recordings import conditions, unread_columns
from gateway.recordings.columns import CONDITIONS
from gateway.recordings.conditions import AUCTION, REGULAR, UNKNOWN
from gateway.recordings.options import Options
from gateway.recordings.tables import Table
from gateway.recordings.vendors import Vendor
from gateway.spreadsheets import plain_name

TAPES_CORRECTIONS = ("trcorr", "corr", "correction", "tradecorrectionindicator", "qucancel", "quotecancelcorrection")
"""The tapes' names for the correction column. Other files use the first three too."""
MAX_CODES = 10_000
"""The most distinct values of a column that are checked."""


class Survey:
    """Scans a table's events, conditions and corrections, and raises RecordingError at a code that is not known.

    An event column that is not understood is instead removed from the sheet's `columns`.
    """

    def __init__(self, table: Table, options: Options, vendor: Vendor, is_of_options: bool) -> None:
        self._table = table
        self._options = options
        self._vendor = vendor
        self._is_of_options = is_of_options
        self.is_event_given = self._is_given("event") or self._is_given("action")
        tapes_names = TAPES_CORRECTIONS if vendor.is_from_tape else TAPES_CORRECTIONS[3:]
        self.has_tapes_corrections = table.name_of("correction") in tapes_names
        self.notes: list[str] = []
        # A known vendor's own codes need no search, which would slow the start of its very large files.
        own = vendor.own_conditions
        columns = ["event", *(column for column in CONDITIONS if table.name_of(column) not in own)]
        columns += [] if self.has_tapes_corrections else ["correction"]
        columns = [column for column in columns if table.find(column) >= 0]
        values: dict[str, dict[str, int]] = {column: {} for column in columns}
        for index, line, (text,) in table.distinct([(table.find(column),) for column in columns]):
            if len(values[columns[index]]) < MAX_CODES:
                values[columns[index]].setdefault(text, line)
        event_lines = values.pop("event", {})
        self.events = {conditions.classify_event(text, self.is_event_given) for text in event_lines}
        if max(self.events, default=0) >= conditions.BID:
            for text, line in event_lines.items():
                if conditions.classify_event(text, self.is_event_given) <= conditions.UNSTATED:
                    raise self._refusal("event", line, text, unread_columns.EVENT)
        if not self._can_play_events():
            self.events = set()
            table.sheet.columns.pop("event", None)
        for text, line in values.pop("correction", {}).items():
            if conditions.classify_correction(text, False) == UNKNOWN:
                raise self._refusal("correction", line, text, unread_columns.CORRECTION)
        self.has_crosses = table.name_of("conditions") in own
        for column, lines in values.items():
            self._check_conditions(column, lines)

    def _can_play_events(self) -> bool:
        has_quotes = self._table.find("bid") >= 0
        if conditions.UNKNOWN_EVENT in self.events or self.events <= {conditions.UNSTATED}:
            return False
        if max(self.events) >= conditions.BID:
            return not has_quotes and conditions.QUOTE not in self.events
        return has_quotes or conditions.QUOTE not in self.events

    def _check_conditions(self, column: str, lines: dict[str, int]) -> None:
        codes = self._vendor.codes
        readers = []
        if column == "conditions" and self._table.find("price") >= 0:
            readers.append(conditions.classify_trade)
        if not readers or max(self.events, default=0) >= conditions.QUOTE:
            readers.append(conditions.classify_quote)
        meanings = {text: min(read(text, codes, self._is_of_options) for read in readers) for text in lines}
        special = [text for text in lines if not conditions.is_regular(text)]
        # Digits alone could be any vendor's numbers, and letters that leave no row to play are hardly the tapes'.
        is_doubtful = all(text[:1].isdecimal() for text in special) or min(meanings.values(), default=0) > AUCTION
        is_doubtful = is_doubtful and not self._vendor.is_from_tape and not any("@" in text for text in lines)
        for text in special:
            if meanings[text] == UNKNOWN or is_doubtful:
                raise self._refusal(column, lines[text], text, unread_columns.CONDITION)
        self.has_crosses = self.has_crosses or AUCTION in meanings.values()
        if not self._vendor.is_from_tape and any(meaning != REGULAR for meaning in meanings.values()):
            name = self._table.sheet.header[self._table.find(column)]
            whose = "Polygon's" if codes == conditions.POLYGON else "OPRA's" if self._is_of_options else "the tapes'"
            self.notes.append(f"The column {name!r} is read as {whose} conditions.")

    def _is_given(self, column: str) -> bool:
        given = self._options.columns
        return column in given and plain_name(given[column]) == self._table.name_of(column)

    def _refusal(self, column: str, line: int, text: str, kind: str) -> Exception:
        return unread_columns.refusal(self._table, self._table.find(column), line, text, kind, self._is_given(column))
