"""This module writes the venue's dictionary as the XML that QuickFIX and its ports read."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gateway.fix.dialects.versions import BY_VERSION
from gateway.fix.wire import tags as tag
from gateway.fix.wire.dictionary import DICTIONARIES, requiring_only
from gateway.fix.wire.layouts import ADMIN_TYPES, INBOUND, TRAILER, Part
from gateway.fix.wire.order_fields import ECHOED_TAGS
from gateway.fix.wire.stock import message_name
from gateway.fix.wire.values import MsgType

ENVELOPE = (tag.BeginString, tag.BodyLength, tag.MsgType, tag.CheckSum)
ECHOED_PART = Part([], [], INBOUND[MsgType.NEW_ORDER_SINGLE].groups)


def dictionary_xml(version: str) -> str:
    """Returns the venue's dictionary for a FIX version, as QuickFIX XML.

    For FIX 5.0 it is the application dictionary, which goes with the stock FIXT11.xml.
    """
    dictionary = DICTIONARIES[BY_VERSION[version].begin_string]
    has_session_layer = dictionary.version == version
    _, major, minor = version.split(".")
    root = Element("fix", type="FIX", major=major, minor=minor, servicepack="0" if has_session_layer else "2")
    used: set[int] = set()

    def add(parent: Element, part: Part, numbers: list[int]) -> None:
        for number in filter(dictionary.has, numbers):
            used.add(number)
            required = "Y" if number in part.required or number in ENVELOPE else "N"
            kind = "group" if number in part.groups else "field"
            element = SubElement(parent, kind, name=dictionary.field(number).name, required=required)
            if number in part.groups:
                add(element, part.groups[number], part.groups[number].tags)

    header, messages, trailer = (SubElement(root, name) for name in ("header", "messages", "trailer"))
    if has_session_layer:
        add(header, dictionary.header, sorted(dictionary.header.tags, key=lambda number: number not in ENVELOPE))
        add(trailer, TRAILER, [*TRAILER.tags, tag.CheckSum])
    for msg_type, layout in dictionary.layouts.items():
        category = "admin" if msg_type in ADMIN_TYPES else "app"
        if has_session_layer or category == "app":
            message = SubElement(messages, "message", name=message_name(msg_type), msgtype=msg_type, msgcat=category)
            add(message, requiring_only(layout.body, dictionary.stock.body(msg_type).tags), layout.body.tags)
        if msg_type in (MsgType.EXECUTION_REPORT, MsgType.ORDER_CANCEL_REJECT):
            echoed = [number for number in dictionary.stock.body(msg_type).tags if number in ECHOED_TAGS]
            add(message, ECHOED_PART, [number for number in echoed if number not in layout.body.tags])
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for number in sorted(used):
        field = dictionary.field(number)
        element = SubElement(fields, "field", number=str(number), name=field.name, type=field.type)
        # A rejection echoes whichever standard value was sent, and so may a session's `echo_tags`.
        is_echoed = number in ECHOED_TAGS or number == tag.CommType
        for value, word in ({} if is_echoed else dictionary.offered_values(number)).items():
            SubElement(element, "value", enum=value, description=word)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
