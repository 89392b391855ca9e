"""A session's `dictionary`, `translate` and `report_tags` stand between its client and the rest of the gateway."""

from gateway.fix.broker.checking import Checker
from gateway.fix.broker.dictionary import OwnDictionary
from gateway.fix.broker.fitting import FACTS, Fitter, copied_tags
from gateway.fix.broker.nesting import Item, Pairs, flattened, joined, nest, split, standard_data_fields
from gateway.fix.broker.report_kinds import kind_of
from gateway.fix.broker.report_layout import OwnReportLayout
from gateway.fix.broker.translation import Translation
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import FIELDS, READ_AS, STRING
from gateway.fix.wire.layouts import HEADER, INBOUND, Part
from gateway.fix.wire.message import ECHO, Message
from gateway.fix.wire.reading import read_message
from gateway.fix.wire.report_filter import ReportFilter
from gateway.fix.wire.shapes import ANY_VALUE, NEVER_CHANGES, Check
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import content_of, frame, text_field
from gateway.settings import schema
from gateway.settings.fields import lay_over, parse_fields

REFUSED_BY_NAME = (tag.Side, tag.OrdType, tag.TimeInForce, tag.ExecInst, tag.PositionEffect, tag.SecurityType)
"""A code in one of these that only the dictionary knows gets the order rejected, but the message is well formed."""


class OwnBroker:
    """One session's way of reading and replying. It keeps nothing of a session's, so guests may share one."""

    def __init__(self, session: schema.Session, dictionary: OwnDictionary | None, lenient: bool) -> None:
        self.dictionary = dictionary
        self.kept_tags = frozenset(session.echo_tags)
        """The tags that an order keeps for its reports."""
        self.warnings: list[str] = []
        self._strict = session.unknown_tags == "reject"
        self._lenient = lenient
        self._translation = Translation(session.translate)
        self._report_tags = {str(kind): parse_fields(text) for kind, text in session.report_tags.items()}
        self._data_fields = standard_data_fields()
        self._own_tags = self.kept_tags
        self._filters: dict[str, ReportFilter] = {}
        if dictionary is not None:
            added = dict(
                split("".join(text_field(text, number) for number, text in session.add_tags.items()), {}) or []
            )
            self._checker = Checker(dictionary, self._strict, self._own_tags)
            self._fitter = Fitter(dictionary, added, self._own_tags)
            self._data_fields = self._data_fields | dictionary.data_fields
            self.kept_tags |= copied_tags(dictionary)
            self.warnings = [*dictionary.warnings, *self._fitter.warnings()]
        self.echoes_symbol = self.requires(MsgType.ORDER_CANCEL_REJECT, tag.Symbol)

    def read(self, version: str, text: str) -> Message:
        """Parses an inbound message, checks it against the dictionary, and translates it."""
        pairs = split(text, self._data_fields)
        if not pairs or self.dictionary is None or pairs[0][1] not in self.dictionary.bodies:
            text = joined(self._translation.of(pairs)) if pairs else text
            return read_message(version, text, self._strict, self._lenient, self._own_tags)
        layout = self._fitter.layouts[pairs[0][1]]
        items = nest(pairs, layout.groups)
        message = self._read_checked(version, self._translation.of(self._readable(items)))
        message.problem = next(self._checker.problems(items, layout, version), message.problem)
        for number, value, _ in items:
            if number in self.kept_tags and number not in FIELDS:
                message.values.setdefault(number, value)
                message.kinds |= ECHO
        return message

    def check_of(self, number: int) -> Check | None:
        """Returns a check that only values which `read` would take as they are can pass, or None if there is none."""
        if number in self._data_fields:
            return None
        if self._translation.may_change(number):
            return NEVER_CHANGES
        field = self.dictionary.fields.get(number) if self.dictionary else None
        if self.dictionary is None or field is None:
            return ANY_VALUE
        if number in self.dictionary.count_tags:
            return NEVER_CHANGES
        return Check(READ_AS.get(field.type, STRING), set(field.values) or None)

    def report_filter(self, version: str) -> ReportFilter | None:
        """Returns what fits most ExecutionReports as they are written, or None if each must go through `reply`."""
        if self.dictionary is None or self._report_tags or not self.defines(MsgType.EXECUTION_REPORT):
            return None
        if version not in self._filters:
            self._filters[version] = ReportFilter(OwnReportLayout(self.dictionary, self._fitter, version))
        return self._filters[version]

    def _readable(self, items: list[Item]) -> Pairs:
        """Returns a message's fields, less the entries of groups and the data fields that only the dictionary knows."""
        body = INBOUND.get(items[0].value)
        pairs = flattened(_regrouped(items, HEADER.groups | (body.groups if body else {})))
        return [(number, value) for number, value in pairs if number in FIELDS or number not in self._data_fields]

    def _read_checked(self, version: str, pairs: Pairs) -> Message:
        """Parses a message that the dictionary has judged, without the standard's demands that the exchange can spare.

        A code that the stock dictionary lacks is swapped for one that it has while the message is read.
        """
        values = dict(reversed(pairs))
        spared = {tag.TransactTime: values.get(tag.SendingTime, ""), tag.EncryptMethod: "0"}
        body = INBOUND.get(pairs[0][1])
        missing = [each for each in spared.items() if body and each[0] in body.required and each[0] not in values]
        stand_ins = {
            number: min(allowed)
            for number in (*REFUSED_BY_NAME, tag.HandlInst)
            if (allowed := FIELDS[number].allowed) and not allowed.issuperset(values.get(number, "").split())
        }
        if pairs[0][1] not in (MsgType.NEW_ORDER_SINGLE, MsgType.ORDER_CANCEL_REPLACE_REQUEST):
            stand_ins = {}
        text = joined([(number, stand_ins.get(number, value)) for number, value in pairs] + missing)
        message = read_message(version, text, False, self._lenient, self.kept_tags, bare=True)
        message.values.update({number: values[number] for number in stand_ins})
        return message

    def reply(self, version: str, message: bytes, unnarrowed: bytes) -> bytes:
        """Returns a whole outbound message as the dictionary and `report_tags` want it.

        `unnarrowed` is the message before it lost any fields that its version of FIX lacks.
        """
        pairs = split(content_of(message), self._data_fields)
        assert pairs
        fields = self._report_tags.get(kind_of(dict(reversed(pairs)), version))
        if self.dictionary is not None and pairs[0][1] in self.dictionary.bodies:
            if unnarrowed != message:
                present = dict(pairs)
                earlier = split(content_of(unnarrowed), self._data_fields) or []
                pairs += [each for each in earlier if each[0] in FACTS and each[0] not in present]
            pairs = self._fitter.fit(version, pairs)
        return frame(version, lay_over(joined(pairs), fields) if fields else joined(pairs))

    def may_need(self, number: int) -> bool:
        """Returns whether the dictionary requires this tag in some message, so that `add_tags` may supply it."""
        return self.dictionary is not None and any(self.requires(each, number) for each in self.dictionary.bodies)

    def defines(self, msg_type: str) -> bool:
        """Returns whether the dictionary has this type of message."""
        return self.dictionary is not None and msg_type in self.dictionary.bodies

    def requires(self, msg_type: str, number: int) -> bool:
        """Returns whether the dictionary requires this tag in this type of message."""
        layout = self._fitter.layouts.get(msg_type) if self.dictionary else None
        return layout is not None and number in layout.required


def _regrouped(items: list[Item], groups: dict[int, Part]) -> list[Item]:
    """Returns fields with their repeating groups as the exchange reads them, each entry starting with the usual tag.

    Some dictionaries list a NumInGroup tag as a plain field, and leave out its members. Such a count is dropped.
    """
    present = {item.tag for item in items}
    kept = []
    for item in items:
        part = groups.get(item.tag)
        if part is None or (not item.entries and (not part.required or part.tags[0] in present)):
            kept.append(item._replace(entries=[]))
            continue
        entries = []
        for entry in item.entries:
            first = [each for each in entry if each.tag == part.tags[0]]
            others = [each for each in entry if each.tag in part.tags[1:]]
            entries += [_regrouped(first + others, part.groups)] if first else []
        if not part.required:
            kept.append(item._replace(entries=entries))  # The count stays, so that legs and the like are still refused.
        elif entries:
            kept.append(Item(item.tag, str(len(entries)), entries))
    return kept
