"""An order carries the fields that its reports repeat as one text, its *echo*, which the engine only keeps.

The journal and snapshots store it, in one of three formats:

- Whole FIX fields. A plain order has none, and one that has lost its last field has a bare SOH.
- A *form* and its values, for an order with free text such as a PartyID. After an SOH come whole fields, with `{0}`,
  `{1}` and so on for the free text, and with any other braces doubled. After another SOH come those values, each ended
  by SOH. Orders share a few forms however much their values vary, so a form is encoded only once.
- In release 0.1.0, only the symbol as it was sent, with no tag, and for a stock without its suffix.
"""

import re
from typing import Final

from exchange.model.instruments import Instrument
from gateway.fix.wire import tags as tag
from gateway.fix.wire.encoded import BLANK, blank
from gateway.fix.wire.formats import SEPARATOR
from gateway.fix.wire.shapes import MAX_FIELDS
from gateway.fix.wire.writing import SOH, field

END_OF_FORM: Final = SOH + SOH
BLANKS: Final = [blank(number) for number in range(MAX_FIELDS)]
NUMBERED_BLANK: Final = re.compile(f"{BLANK}([0-9]+){BLANK}")


def as_form(fields: str) -> str:
    """Returns the start of an echo, up to the SOH before its values, given its fields with their blanks."""
    return SOH + NUMBERED_BLANK.sub(r"{\1}", fields.replace("{", "{{").replace("}", "}}"))


def form_of(echo: str) -> str:
    """Returns all of an echo that comes before its values, which is the whole of one that has no form."""
    return echo[: echo.find(END_OF_FORM) + len(END_OF_FORM)] if has_form(echo) else echo


def has_form(echo: str) -> bool:
    return len(echo) > 1 and ord(echo[0]) == SEPARATOR


def echoed_fields(echo: str, instrument: Instrument | None = None) -> str:
    """Returns an echo of any format as FIX text. A form that is given without its values keeps its blanks."""
    if has_form(echo):
        form, _, values = echo[1:].partition(END_OF_FORM)
        return form.format(*(values.split(SOH) if values else BLANKS)) + SOH
    if not echo or echo.endswith(SOH):
        return echo
    return "" if instrument is None or instrument.series is None else field(tag.Symbol, echo)
