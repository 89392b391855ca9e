"""An ExecutionReport is fitted to its session's own dictionary while it is written.

Fitting a finished report takes some 200 µs. Most need only to lose the fields that the dictionary lacks, and to gain
some that it requires, and the answer for each tag and each run of fields is remembered. A report that needs more than
that is marked, and is then fitted whole.
"""

from typing import Final, Protocol, final

from librt.vecs import vec
from mypy_extensions import i64

from gateway.fix.wire.encoded import NOTHING, Encoded, with_blanks
from gateway.fix.wire.formats import ZERO
from gateway.fix.wire.memo import Memo
from gateway.fix.wire.writing import field

ANY_TEXT: Final = 1
ANY_COUNT: Final = 2
ANY_PRICE: Final = 4
ANY_TIME: Final = 8
LEFT_OUT: Final = 16
UNKNOWN: Final = -1
PLACE_SHIFT: Final = 8
WRITTEN_TAGS: Final = 1000
"""The tags that a composer writes one by one are below this."""
MAX_TAGS: Final = 62
"""Each tag that a filter has met has one bit of a machine word."""


class ReportLayout(Protocol):
    """What a dictionary wants of an ExecutionReport. None means that the answer depends on the whole report."""

    def takes(self, number: int) -> int:
        """Returns LEFT_OUT, or else the sum of the kinds of value, such as ANY_PRICE, that always suit this tag."""

    def fit(self, text: str, written: list[int]) -> tuple[str, list[int]] | None:
        """Returns a run of fields as the dictionary wants it after those `written`, and its tags outside any group."""

    def supply(self, present: list[int]) -> str | None:
        """Returns the required fields that a report with these tags lacks."""


@final
class _Run:
    """Some whole fields, as they are to be sent."""

    def __init__(self, layout: ReportLayout, text: str, bits: int, is_fitted: bool) -> None:
        self.layout = layout
        self.encoded = with_blanks(text)
        self.bits: i64 = bits
        self.is_fitted = is_fitted
        self.repeated: i64 = 0
        self.rest: _Run | None = None
        """What is left of it in a report that has the tags `repeated` already."""


@final
class ReportFilter:
    def __init__(self, layout: ReportLayout) -> None:
        self.is_fitted = True
        """Whether the report so far suits the dictionary as it stands."""
        self._layout = layout
        self._written: i64 = 0
        self._bits: dict[int, int] = {}
        self._takes = vec[i64]([UNKNOWN] * WRITTEN_TAGS)
        """For each tag, what the layout takes, and above that the place of the tag's bit."""
        self._valid_codes = vec[i64]([0] * WRITTEN_TAGS)
        """For each tag, a bit for each value of one character that has passed, counting from the digit 0."""
        self._runs: Memo[_Run] = Memo()
        self._supplied: dict[int, _Run] = {}

    def begin(self) -> None:
        self.is_fitted = True
        self._written = 0

    def keeps(self, number: i64, kind: i64) -> bool:
        """Notes a field with a value of this kind, and returns whether to write it."""
        takes = self._takes[number]
        if takes == UNKNOWN:
            takes = self._ask_about(number)
        if takes & LEFT_OUT:
            return False
        self._note(_bit_at(takes >> PLACE_SHIFT), takes & kind != 0)
        return True

    def instead_of(self, number: i64, value: str) -> Encoded | None:
        """Notes a field of text, and returns what to write in its place, or None to write it as it is."""
        takes = self._takes[number]
        if takes == UNKNOWN:
            takes = self._ask_about(number)
        if takes & LEFT_OUT:
            return NOTHING
        if not takes & ANY_TEXT:
            code: i64 = ord(value[0]) - ZERO if len(value) == 1 else -1
            is_code = 0 <= code < MAX_TAGS
            if not is_code or not self._valid_codes[number] >> code & 1:
                text = field(number, value)
                encoded = self.fitted_text(text)
                if is_code and self.is_fitted and encoded.text == text:
                    self._valid_codes[number] |= _bit_at(code)
                return encoded
        self._note(_bit_at(takes >> PLACE_SHIFT), True)
        return None

    def fitted(self, encoded: Encoded) -> Encoded:
        """Notes a run of whole fields, and returns what to write in its place."""
        run = encoded.fitted
        if not isinstance(run, _Run) or run.layout is not self._layout:
            run = encoded.fitted = self._run_of(encoded.text)
        return self._use(run, encoded.text)

    def fitted_text(self, text: str) -> Encoded:
        return self._use(self._run_of(text), text)

    def supplied(self) -> Encoded:
        """Returns the required fields with which to end the report."""
        if not self.is_fitted:
            return NOTHING
        run = self._supplied.get(self._written)
        if run is None:
            text = self._layout.supply(self._tags_of(self._written))
            if len(self._supplied) > MAX_TAGS * MAX_TAGS:
                self._supplied.clear()
            run = self._supplied[self._written] = _Run(self._layout, text or "", 0, text is not None)
        self.is_fitted = run.is_fitted
        return run.encoded

    def _run_of(self, text: str) -> _Run:
        return self._runs.get(text) or self._runs.keep(text, self._fit(text, 0))

    def _use(self, run: _Run, text: str) -> Encoded:
        """Notes the run that was made of this text, and returns those of its fields that the report still lacks."""
        if self.is_fitted and (repeated := run.bits & self._written):
            if run.rest is None or run.repeated != repeated:
                run.repeated, run.rest = repeated, self._fit(text, repeated)
            run = run.rest
        self._note(run.bits, run.is_fitted)
        return run.encoded

    def _note(self, bits: i64, is_fitted: bool) -> None:
        """Notes that some tags are written. Which of two values of one tag is kept depends on the whole report."""
        if not is_fitted or bits & self._written:
            self.is_fitted = False
        self._written |= bits

    def _ask_about(self, number: i64) -> i64:
        """Fills in a tag's entry in `_takes`, and returns it. With no bit left for the tag, it takes nothing."""
        bit = self._bit(number)
        self._takes[number] = self._layout.takes(number) | (bit.bit_length() - 1) << PLACE_SHIFT if bit else 0
        return self._takes[number]

    def _tags_of(self, bits: int) -> list[int]:
        return [number for number, bit in self._bits.items() if bit & bits]

    def _fit(self, text: str, written: int) -> _Run:
        answer = self._layout.fit(text, self._tags_of(written))
        bits = [0] if answer is None else [self._bit(number) for number in answer[1]]
        if answer is None or 0 in bits:
            return _Run(self._layout, text, 0, False)
        return _Run(self._layout, answer[0], sum(bits), True)

    def _bit(self, number: int) -> int:
        """Returns a tag's bit, or 0 if none is left."""
        if number not in self._bits and len(self._bits) < MAX_TAGS:
            self._bits[number] = 1 << len(self._bits)
        return self._bits.get(number, 0)


def _bit_at(place: i64) -> i64:
    """Returns `1 << place`. Compiled, shifting a literal 1 by a variable would overflow at 32 bits."""
    bit: i64 = 1
    return bit << place
