"""This tells a `ReportFilter` what a session's dictionary wants of each part of an ExecutionReport."""

from gateway.fix.broker.checking import STANDARD_HEADER, flaw_in
from gateway.fix.broker.dictionary import OwnDictionary
from gateway.fix.broker.fitting import FACTS, Fitter
from gateway.fix.broker.nesting import Item, flattened, joined, nest, split
from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.encoded import BLANK
from gateway.fix.wire.report_filter import ANY_COUNT, ANY_PRICE, ANY_TEXT, ANY_TIME, LEFT_OUT
from gateway.fix.wire.stock import STOCK, StockField
from gateway.fix.wire.values import MsgType

ANYTHING = ANY_TEXT | ANY_COUNT | ANY_PRICE | ANY_TIME
TAKEN_BY_TYPE = {
    types.STRING: ANYTHING,
    types.INT: ANY_COUNT,
    types.COUNT: ANY_COUNT,
    types.DECIMAL: ANY_COUNT | ANY_PRICE,
    types.TIMESTAMP: ANY_TIME,
}
CONSULTED = (tag.LeavesQty, tag.CumQty)
"""Fitting a whole report reads these, so they must not be dropped beforehand."""
TWO_TIMES = ("19700101-00:00:00.000", "20011231-11:11:11.111")
"""A supplied field that differs between these two times holds the time, and so cannot be remembered."""


def _taken_by(field: StockField) -> int:
    """Returns the sum of the kinds of value that always suit a field."""
    return 0 if field.values else TAKEN_BY_TYPE.get(types.READ_AS.get(field.type, types.STRING), 0)


class OwnReportLayout:
    def __init__(self, dictionary: OwnDictionary, fitter: Fitter, version: str) -> None:
        self._fields = dictionary.fields
        self._fitter = fitter
        self._version = version
        self._layout = fitter.layouts[MsgType.EXECUTION_REPORT]
        self._stock_groups = STOCK[version].body(MsgType.EXECUTION_REPORT).groups

    def takes(self, number: int) -> int:
        if number in self._layout.groups or self._is_own_header(number):
            return 0
        if number in self._fitter.exempt:
            return ANYTHING
        if number not in self._layout.tags:
            return 0 if number in CONSULTED else LEFT_OUT
        return _taken_by(self._fields[number])

    def fit(self, text: str, written: list[int]) -> tuple[str, list[int]] | None:
        items = self._items(text)
        if not items or any(self._is_own_header(each.tag) or self._is_invalid_fact(each) for each in items):
            return None
        if any(BLANK in value and not self._takes_any_text(number) for number, value in flattened(items)):
            return None
        items = [each for each in items if each.tag not in written or each.tag in self._layout.groups]
        fitted = self._fitted(items, TWO_TIMES[0])
        result = joined(list(flattened(fitted)))
        # The result must survive a second fitting, which the report gets if another part of it needs one.
        is_stable = fitted == self._fitted(items, TWO_TIMES[1]) == self._fitted(self._items(result), TWO_TIMES[0])
        is_repeated = len({each.tag for each in items}) < len(items)
        return (result, [each.tag for each in fitted]) if is_stable and not is_repeated else None

    def supply(self, present: list[int]) -> str | None:
        early, late = (self._fitter.missing(present, self._layout, now) for now in TWO_TIMES)
        if early != late or any(each.tag in self._fitter.header or each.tag in present for each in early):
            return None
        return joined(list(flattened(early)))

    def _items(self, text: str) -> list[Item]:
        return nest(split(text, {}) or [], self._stock_groups)

    def _fitted(self, items: list[Item], now: str) -> list[Item]:
        layout = self._layout._replace(required=frozenset())
        return self._fitter.fitted(items, layout, self._version, {tag.SendingTime: now})

    def _takes_any_text(self, number: int) -> bool:
        """Returns whether what becomes of a field is the same for every value, so that a blank may stand for them."""
        field = self._fields.get(number)
        return field is None or _taken_by(field) == ANYTHING

    def _is_own_header(self, number: int) -> bool:
        return number in self._fitter.header and number not in STANDARD_HEADER

    def _is_invalid_fact(self, item: Item) -> bool:
        is_checked = item.tag in FACTS and item.tag in self._layout.tags
        return is_checked and bool(flaw_in(self._fields[item.tag], item.value, self._version))
