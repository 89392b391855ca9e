"""Each FIX version that the venue speaks has a dictionary: the stock one, narrowed to what we speak, and extended.

The reader, the reference page and the QuickFIX XML ask a dictionary, and never test for a version.
"""

import re
from typing import Final, final

from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.fields import DATE, DECIMAL, FIELDS, MULTIPLE, OWN_FIELDS, READ_AS, definition
from gateway.fix.wire.formats import INVALID, read_date, read_decimal
from gateway.fix.wire.layouts import FIXT_HEADER, HEADER, INBOUND, LAYOUTS, UNCHECKED, Layout, Part
from gateway.fix.wire.stock import STOCK, StockDictionary, StockField

STOCK_FORMATS: Final = {
    "CHAR": re.compile(r"[!-~]"),
    "BOOLEAN": re.compile(r"[YN]"),
    "INT": re.compile(r"-?[0-9]{1,9}"),
    "DAYOFMONTH": re.compile(r"0?[1-9]|[12][0-9]|3[01]"),
    "MONTHYEAR": re.compile(r"[0-9]{4}(0[1-9]|1[0-2])([0-3][0-9]|w[1-5])?"),
}


@final
class Dictionary:
    def __init__(self, version: str, header: Part, added_fields: list[int], added_values: dict[int, list[str]]) -> None:
        """Builds one version's dictionary. The added fields and values are extensions, borrowed from other versions."""
        self.version = version
        self.name = "5.0" if version == fix.FIXT11 else version.removeprefix("FIX.")
        """The version as users write it, such as 4.4."""
        self.header = header
        self.stock: StockDictionary = STOCK[version]
        """The standard dictionary, which defines far more than the venue supports."""
        self.last_tag: int = max(self.stock.fields)
        self.layouts: dict[str, Layout] = {key: LAYOUTS[key] for key in LAYOUTS if key in self.stock.messages}
        self.inbound: dict[str, Part] = {
            key: requiring_only(INBOUND[key], self.stock.body(key).tags) for key in self.layouts if key in INBOUND
        }
        """By MsgType, the body of each message that a client may send."""
        self._added_fields = {*added_fields, *OWN_FIELDS}
        self._added_values = added_values

    def has(self, number: int) -> bool:
        """Returns whether this version has the tag, as a standard field or one of the venue's extensions."""
        return number in self.stock.fields or number in self._added_fields

    def defines(self, msg_type: str, number: int) -> bool:
        """Returns whether the tag is a standard one in this version. In FIXT's session messages, only FIXT's count."""
        stock = self.stock
        if self.version != fix.FIXT11 or msg_type not in stock.admin_types:
            return number <= self.last_tag
        parts = [stock.header, stock.trailer, *[stock.body(each) for each in stock.admin_types]]
        return any(number in part.tags for part in parts)

    def field(self, number: int) -> StockField:
        """Returns the field's definition, with the name and type that it has in this version."""
        return definition(number, self.version)

    def offered_values(self, number: int) -> dict[str, str]:
        """Returns the values of a field that the venue supports in this version, each with its name."""
        defined = self.field(number).values
        added = self._added_values.get(number, [])
        offered = FIELDS[number].value_names
        return {value: word for value, word in offered.items() if not defined or value in defined or value in added}


def requiring_only(part: Part, defined: tuple[int, ...]) -> Part:
    """Returns a layout that requires no tag but those defined, as FIX 4.1 has no TransactTime in an order."""
    required = [number for number in part.required if number in defined]
    if required == part.required:
        return part
    return Part(required, part.tags, part.groups, [each for each in part.tags if part.presence[each] == UNCHECKED])


ISO: Final = {tag.ExecInst: [fix.ExecInst.INTERMARKET_SWEEP]}
ISO_AND_CLOSE: Final = ISO | {tag.TimeInForce: [fix.TimeInForce.AT_THE_CLOSE]}
DICTIONARIES: Final[dict[str, Dictionary]] = {
    fix.FIX40: Dictionary(
        fix.FIX40, HEADER, added_fields=[tag.Password, tag.ResetSeqNumFlag], added_values=ISO_AND_CLOSE
    ),
    fix.FIX41: Dictionary(fix.FIX41, HEADER, added_fields=[tag.Password], added_values=ISO_AND_CLOSE),
    fix.FIX42: Dictionary(fix.FIX42, HEADER, added_fields=[tag.Password], added_values=ISO_AND_CLOSE),
    fix.FIX43: Dictionary(fix.FIX43, HEADER, added_fields=[tag.ExecBroker], added_values=ISO),
    fix.FIX44: Dictionary(fix.FIX44, HEADER, added_fields=[tag.ExecBroker], added_values=ISO),
    fix.FIXT11: Dictionary(fix.FIXT11, FIXT_HEADER, added_fields=[tag.ExecBroker], added_values={}),
}
"""Each version's dictionary, by BeginString."""


def dictionary_for(version: str) -> Dictionary:
    """Returns the dictionary for a BeginString. An unknown one gets FIX 4.2's, so that it can be read and refused."""
    dictionary = DICTIONARIES.get(version)
    return DICTIONARIES[fix.FIX42] if dictionary is None else dictionary


def is_valid(begin_string: str, number: int, value: str) -> bool:
    """Returns whether a version's stock dictionary allows this value for the tag.

    A client's value is echoed only if so, or the FIX engine that receives it would reject the report.
    """
    field = STOCK[begin_string].fields.get(number)
    if field is None:
        return False
    kind = READ_AS.get(field.type)
    if field.values:
        return all(word in field.values for word in (value.split(" ") if kind == MULTIPLE else [value]))
    if kind == DECIMAL:
        return read_decimal(value) != INVALID
    if kind == DATE:
        return read_date(value) is not None
    return field.type not in STOCK_FORMATS or STOCK_FORMATS[field.type].fullmatch(value) is not None
