"""The FIX page's messages and fields come from the dictionary against which the exchange checks what it reads."""

from collections.abc import Iterator, Sequence

from gateway.fix.wire import order_fields
from gateway.fix.wire import tags as tag
from gateway.fix.wire.dictionary import DICTIONARIES, Dictionary
from gateway.fix.wire.fields import FIELDS, Field, definition, label
from gateway.fix.wire.layouts import BOTH, HEADER, IN, LAYOUTS, OUT, SUPPORTED_TAGS, TRAILER, Part
from gateway.fix.wire.stock import message_name
from tools.reference_pages.markdown import table

FIELD_CLASSES = {
    order_fields.HONOURED: "Honoured",
    order_fields.NAMING: "Names the instrument, and is echoed",
    order_fields.OTHER_INSTRUMENTS: "Refused wherever an instrument is named",
    order_fields.REFUSED: "Refused in an order or a quote",
    order_fields.ECHOED: "Echoed",
    order_fields.IGNORED: "Accepted and ignored",
}


def _classed(kind: str) -> str:
    tags = {label(number).partition("(")[0]: number for number in order_fields.LINE_OF}
    return ", ".join(
        f"`{label(tags[line.name]) if line.name in tags else line.name}`"
        + (f" unless {' or '.join(line.harmless)}" if line.harmless else "")
        for line in order_fields.LINES
        if line.kind == kind
    )


def field_classes() -> Iterator[str]:
    for kind, meaning in FIELD_CLASSES.items():
        yield f"**{meaning}:** {_classed(kind)}.\n"


def messages() -> Iterator[str]:
    yield "### Header and trailer\n"
    yield f"{_listed(HEADER)}.\n\n{_listed(TRAILER)}, `{label(tag.CheckSum)}`.\n"
    for direction, way in ((BOTH, "both ways"), (IN, "to the exchange"), (OUT, "from the exchange")):
        yield f"### Messages {way}\n"
        rows = [
            (f"`{msg_type}`", _message_name(msg_type), _listed(layout.body, msg_type in order_fields.CLASSED_TYPES))
            for msg_type, layout in LAYOUTS.items()
            if layout.direction == direction
        ]
        yield table(("Type", "Name", "Fields"), rows)
    yield "### Fields\n"
    rows_of_fields = (
        _field_row(FIELDS[number])
        for number in sorted(SUPPORTED_TAGS - order_fields.tags_of_kind(order_fields.REFUSED))
    )
    yield table(("Tag", "Name", "Type", "Only on", "Values"), rows_of_fields)


def _listed(part: Part, only_required: bool = False) -> str:
    words = []
    for number in part.required if only_required else part.tags:
        word = f"**`{label(number)}`**" if number in part.required else f"`{label(number)}`"
        words.append(f"{word} [{_listed(part.groups[number], only_required)}]" if number in part.groups else word)
    return ", ".join(words)


def _only_on(dictionaries: list[Dictionary], form: str = "{}") -> str:
    """Returns the names of these FIX versions, or "" if they are all the versions that the venue supports."""
    names = [each.name for each in dictionaries]
    versions = ", ".join(names)
    if len(names) > 2 and versions in ", ".join(each.name for each in DICTIONARIES.values()):
        versions = f"{names[0]} to {names[-1]}"
    return form.format(versions) if len(dictionaries) < len(DICTIONARIES) else ""


def _message_name(msg_type: str) -> str:
    having = [each for each in DICTIONARIES.values() if msg_type in each.layouts]
    return message_name(msg_type) + _only_on(having, " ({})")


def _field_row(field: Field) -> Sequence[str]:
    def value_of(code: str, word: str) -> str:
        offering = [each for each in having if code in each.offered_values(field.tag)]
        return f"`{code}` {word.replace('_', ' ').lower()}{'' if offering == having else _only_on(offering, ' ({})')}"

    having = [each for each in DICTIONARIES.values() if each.has(field.tag)]
    names: dict[str, list[Dictionary]] = {}
    for each in having:
        names.setdefault(each.field(field.tag).name, []).append(each)
    named = {} if field.tag == tag.MsgType else field.value_names
    values = ", ".join(value_of(code, word) for code, word in named.items())
    return (
        str(field.tag),
        field.name + "".join(f", on {_only_on(each)} {name}" for name, each in names.items() if name != field.name),
        definition(field.tag).type.lower(),
        _only_on(having),
        values,
    )
