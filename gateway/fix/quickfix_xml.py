"""This venue's dictionary, as the XML that QuickFIX and its ports read."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, LENGTH_OF, NAMES_IN_42, Field
from gateway.fix.wire.layouts import ADMIN_TYPES, HEADER, LAYOUTS, TRAILER, Layout, Part
from gateway.fix.wire.values import (
    FIX42,
    FIX44,
    CxlRejReason,
    ExecType,
    OrdRejReason,
    OrdStatus,
    OrdType,
    SessionRejectReason,
)

TYPE_NAMES = {
    types.CHAR: "CHAR",
    types.BOOLEAN: "BOOLEAN",
    types.INT: "INT",
    types.COUNT: "INT",
    types.DECIMAL: "FLOAT",
    types.TIMESTAMP: "UTCTIMESTAMP",
    types.DATE: "LOCALMKTDATE",
    types.MULTIPLE: "MULTIPLEVALUESTRING",
    types.DATA: "DATA",
}
NOT_IN = {
    FIX42: {
        tag.ExecType: {ExecType.TRADE, ExecType.TRADE_CORRECT, ExecType.TRADE_CANCEL, ExecType.ORDER_STATUS},
        tag.OrdRejReason: {
            OrdRejReason.UNSUPPORTED_ORDER_CHARACTERISTIC,
            OrdRejReason.INCORRECT_QUANTITY,
            OrdRejReason.OTHER,
        },
        tag.CxlRejReason: {CxlRejReason.DUPLICATE_CL_ORD_ID, CxlRejReason.OTHER},
        tag.SessionRejectReason: {
            SessionRejectReason.TAG_APPEARS_MORE_THAN_ONCE,
            SessionRejectReason.TAG_OUT_OF_ORDER,
            SessionRejectReason.GROUP_FIELDS_OUT_OF_ORDER,
            SessionRejectReason.INCORRECT_NUM_IN_GROUP,
        },
    },
    FIX44: {
        tag.ExecType: {ExecType.PARTIAL_FILL, ExecType.FILL},
        tag.OrdStatus: {OrdStatus.REPLACED},
        tag.OrdType: {OrdType.MARKET_ON_CLOSE, OrdType.LIMIT_ON_CLOSE},
    },
}
ENVELOPE = (tag.BeginString, tag.BodyLength, tag.MsgType, tag.CheckSum)


def layouts_in(version: str) -> dict[str, Layout]:
    return {msg_type: layout for msg_type, layout in LAYOUTS.items() if version in (layout.since, FIX44)}


def dictionary_xml(version: str) -> str:
    _, major, minor = version.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0")
    used: set[int] = set()

    def add(parent: Element, part: Part, numbers: list[int]) -> None:
        for number in (number for number in numbers if FIELDS[number].is_in(version)):
            used.add(number)
            required = "Y" if number in part.required or number in ENVELOPE else "N"
            kind = "group" if number in part.groups else "field"
            element = SubElement(parent, kind, name=_name(number, version), required=required)
            if number in part.groups:
                add(element, part.groups[number], part.groups[number].tags)

    add(SubElement(root, "header"), HEADER, sorted(HEADER.tags, key=lambda number: number not in ENVELOPE))
    messages = SubElement(root, "messages")
    for msg_type, layout in layouts_in(version).items():
        category = "admin" if msg_type in ADMIN_TYPES else "app"
        add(
            SubElement(messages, "message", name=layout.name, msgtype=msg_type, msgcat=category),
            layout.body,
            layout.body.tags,
        )
    add(SubElement(root, "trailer"), TRAILER, [*TRAILER.tags, tag.CheckSum])
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for number in sorted(used):
        _define(fields, FIELDS[number], version)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _define(parent: Element, field: Field, version: str) -> None:
    kind = "LENGTH" if field.tag in LENGTH_OF.values() else TYPE_NAMES.get(field.type, "STRING")
    if version == FIX44 and field.type == types.COUNT and field.name.startswith("No"):
        kind = "NUMINGROUP"
    element = SubElement(parent, "field", number=str(field.tag), name=_name(field.tag, version), type=kind)
    for value, word in field.value_names.items():
        is_missing = field.tag == tag.MsgType and value not in layouts_in(version)
        if not is_missing and value not in NOT_IN[version].get(field.tag, ()):
            SubElement(element, "value", enum=value, description=word)


def _name(number: int, version: str) -> str:
    return NAMES_IN_42[number] if version == FIX42 and number in NAMES_IN_42 else FIELDS[number].name
