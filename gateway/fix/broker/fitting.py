"""A reply leaves out what its session's dictionary does not define, and has what that requires.

A required field comes from the order, else from `add_tags`, and else has a neutral value. What a report says of an
order's identity, state, quantities and prices is never replaced by something untrue, even if the dictionary forbids it.
"""

import re
from collections.abc import Container, Iterator

from gateway.fix.broker.checking import STANDARD_HEADER, flaw_in, whole_layout
from gateway.fix.broker.dictionary import OwnDictionary, listed
from gateway.fix.broker.nesting import Item, Pairs, flattened, nest
from gateway.fix.wire import fields as types
from gateway.fix.wire import tags as tag
from gateway.fix.wire import values as fix
from gateway.fix.wire.layouts import HEADER, IN, LAYOUTS
from gateway.fix.wire.order_fields import ECHOED_TAGS
from gateway.fix.wire.secrets import SECRETS
from gateway.fix.wire.stock import STOCK, Members, StockField
from gateway.fix.wire.values import ExecType, MsgType, OrdStatus

REPORTS = (MsgType.EXECUTION_REPORT, MsgType.ORDER_CANCEL_REJECT)
ENVELOPE = frozenset([tag.MsgType, *HEADER.required, tag.PossDupFlag, tag.PossResend, tag.OrigSendingTime])
# fmt: off
FACTS = frozenset([
    tag.ClOrdID, tag.OrigClOrdID, tag.ExecID, tag.ExecRefID, tag.ExecTransType, tag.ExecType, tag.OrdStatus, tag.Symbol,
    tag.Side, tag.OrderQty, tag.Price, tag.LastQty, tag.LastPx, tag.CumQty, tag.LeavesQty, tag.AvgPx,
])
NEVER_COPIED = frozenset([
    *(FACTS - {tag.Side}), tag.OrderID, tag.TransactTime, tag.Text, tag.LastMkt,
    *STANDARD_HEADER, *SECRETS,
])
"""A report has its own value for these, whatever the order said."""
USUALLY_SENT = frozenset([
    *ENVELOPE, *(FACTS - {tag.OrigClOrdID, tag.ExecRefID}), tag.TransactTime,
])
# fmt: on
NEUTRAL_WORDS = re.compile(r"(?<![a-z])(other|none|no|not|unknown|undisclosed|default|broker)(?![a-z])", re.IGNORECASE)
NEUTRAL_BY_KIND = {types.CHAR: "0", types.BOOLEAN: fix.NO, types.INT: "0", types.COUNT: "0", types.DECIMAL: "0"}
EPOCH = "19700101-00:00:00"
TIME_PARTS = {
    "UTCTIMESTAMP": slice(None),
    "TIME": slice(None),
    "UTCTIMEONLY": slice(9, None),
    "MONTHYEAR": slice(6),
    **dict.fromkeys(["LOCALMKTDATE", "UTCDATE", "UTCDATEONLY", "DATE"], slice(8)),
}
"""For each type of date or time, the part of a timestamp that has its form."""
USUAL_STATES = (
    OrdStatus.NEW,
    OrdStatus.PARTIALLY_FILLED,
    OrdStatus.FILLED,
    OrdStatus.CANCELED,
    OrdStatus.REPLACED,
    OrdStatus.REJECTED,
)
SYNONYMS = {
    (tag.ExecType, ExecType.PARTIAL_FILL): ExecType.TRADE,
    (tag.ExecType, ExecType.FILL): ExecType.TRADE,
    (tag.ExecType, ExecType.EXPIRED): ExecType.CANCELED,
    (tag.OrdStatus, OrdStatus.EXPIRED): OrdStatus.CANCELED,
}


def copied_tags(dictionary: OwnDictionary) -> frozenset[int]:
    """Returns the tags that an order must keep for its reports: those that they require, and those that they echo."""
    wanted: set[int] = set()
    for msg_type in REPORTS:
        if body := dictionary.bodies.get(msg_type):
            tags = (body.required | ECHOED_TAGS.intersection(body.tags)) - body.groups.keys()
            wanted |= tags - FACTS if msg_type == MsgType.EXECUTION_REPORT else tags
    data = {*dictionary.data_fields, *dictionary.data_fields.values()}
    return frozenset(wanted - NEVER_COPIED - data)


def neutral_value(field: StockField, now: str) -> str:
    """Returns a valid value of a field that says as little as it can. A date or a time is that of `now`."""
    if field.values:
        vague = [code for code, words in field.values.items() if NEUTRAL_WORDS.search(words)]
        plain = [code for code in ("0", fix.NO) if code in field.values]
        return [*vague, *plain, *field.values][0].encode("latin-1", "replace").decode("latin-1")
    if field.type in TIME_PARTS:
        return now[TIME_PARTS[field.type]]
    if field.type == "DAYOFMONTH":
        return "1"
    if field.type == "CURRENCY":
        return "USD"
    return NEUTRAL_BY_KIND.get(types.READ_AS.get(field.type, types.STRING), fix.NONE)


def _goes_without_saying(item: Item, layout: Members) -> bool:
    """Returns whether a field is an optional ExecTransType(20) of New, which some venues leave out."""
    return (item.tag, item.value) == (tag.ExecTransType, fix.ExecTransType.NEW) and item.tag not in layout.required


class Fitter:
    """Rewrites replies to suit a dictionary. The tags in `exempt` go out whatever it says."""

    def __init__(self, dictionary: OwnDictionary, added: dict[int, str], exempt: frozenset[int]) -> None:
        self._dictionary = dictionary
        self._added = added
        self.exempt = exempt | ENVELOPE | (frozenset() if dictionary.header.tags else STANDARD_HEADER)
        self.header = STANDARD_HEADER.union(dictionary.header.tags)
        self.layouts = {msg_type: whole_layout(dictionary, msg_type) for msg_type in dictionary.bodies}

    def fit(self, version: str, pairs: Pairs) -> Pairs:
        """Returns a reply's fields as the dictionary wants them. Its type must be one that the dictionary defines."""
        msg_type = pairs[0][1]
        stock = STOCK[version]
        items = nest(pairs, stock.body(msg_type).groups if msg_type in stock.messages else {})
        fitted = self.fitted(items, self.layouts[msg_type], version, dict(reversed(pairs)))
        return list(flattened(sorted(fitted, key=lambda item: item.tag not in self.header)))

    def fitted(self, items: list[Item], layout: Members, version: str, reply: dict[int, str]) -> list[Item]:
        """Returns the fields of a message or an entry that the layout allows, and then those that it still requires.

        A tag may come more than once, from the exchange, the order and `add_tags`. Its first valid value is kept.
        """
        kept: dict[int, Item] = {}
        valid = set()
        for item in items:
            number = item.tag
            if number in valid or (number not in layout.tags and number not in self.exempt):
                continue
            if entry := layout.groups.get(number):
                fitted = [self.fitted(each, entry, version, reply) for each in item.entries]
                ordered = [[it for wanted in entry.tags for it in each if it.tag == wanted] for each in fitted]
                whole = [each for each in ordered if each and each[0].tag == entry.tags[0]]
                if whole:
                    kept[number] = Item(number, str(len(whole)), whole)
            elif value := item.value if number in self.exempt else self._valid_form(item, version, reply):
                kept[number] = Item(number, value, [])
                valid.add(number)
            elif number in FACTS and not _goes_without_saying(item, layout):
                kept.setdefault(number, item)
        kept |= {each.tag: each for each in self.missing(kept, layout, reply[tag.SendingTime])}
        return list(kept.values())

    def missing(self, present: Container[int], layout: Members, now: str) -> list[Item]:
        """Returns the fields that a layout requires and that are not present."""
        supplied: dict[int, Item] = {}
        for number in layout.tags:
            if number in layout.required and number not in present and number not in supplied:
                supplied |= {each.tag: each for each in self._supplied(number, layout, now)}
        return list(supplied.values())

    def _valid_form(self, item: Item, version: str, reply: dict[int, str]) -> str:
        """Returns a field's value, or another that means the same, if the dictionary allows it. Otherwise gives ""."""
        field = self._dictionary.fields[item.tag]
        forms = [item.value, SYNONYMS.get((item.tag, item.value), "")]
        if item.tag == tag.ExecType and item.value == ExecType.TRADE:
            forms.append(ExecType.FILL if reply.get(tag.LeavesQty) == "0" else ExecType.PARTIAL_FILL)
        elif item.tag == tag.OrdStatus and item.value == OrdStatus.REPLACED:
            forms.append(OrdStatus.NEW if reply.get(tag.CumQty) == "0" else OrdStatus.PARTIALLY_FILLED)
        elif types.READ_AS.get(field.type) == types.MULTIPLE:
            forms.append(" ".join(word for word in item.value.split() if word in field.values))
        elif types.READ_AS.get(field.type) == types.INT:
            forms.append(item.value.removesuffix(".00"))
        return next((form for form in forms if form and not flaw_in(field, form, version)), "")

    def _supplied(self, number: int, layout: Members, now: str) -> list[Item]:
        """Returns a required field that the reply lacks. A data field comes after its length, and a group is empty."""
        field = self._dictionary.fields[number]
        value = "0" if number in layout.groups else self._added.get(number) or neutral_value(field, now)
        length = [Item(field.length_tag, str(len(value)), [])] if field.length_tag else []
        return [*length, Item(number, value, [])]

    def warnings(self) -> Iterator[str]:
        """Yields a line that names the neutral values that replies may need, and one for states that it lacks."""
        dictionary = self._dictionary
        report = dictionary.bodies.get(MsgType.EXECUTION_REPORT)
        lacking = [
            f"{dictionary.label(number)}={code}"
            for number in (tag.OrdStatus, tag.ExecType)
            for code in USUAL_STATES
            if report and number in report.tags and not self._valid_form(Item(number, code, []), "", {})
        ]
        is_required = report is not None and tag.ExecTransType in report.required
        if is_required and not self._valid_form(Item(tag.ExecTransType, fix.ExecTransType.NEW, []), "", {}):
            lacking.append(f"{dictionary.label(tag.ExecTransType)}={fix.ExecTransType.NEW}")
        if lacking:
            yield f"{dictionary.path}: it lacks {', '.join(lacking)}, which reports have all the same. Add these values"
        order = dictionary.bodies.get(MsgType.NEW_ORDER_SINGLE)
        ordered = order.required & copied_tags(dictionary) if order else frozenset()
        needs: dict[str, list[str]] = {}
        for msg_type, layout in self.layouts.items():
            if msg_type in LAYOUTS and LAYOUTS[msg_type].direction != IN:
                sent = {*ENVELOPE, *LAYOUTS[msg_type].body.required, *self._added}
                if msg_type in REPORTS:
                    sent |= ordered | USUALLY_SENT.intersection([*LAYOUTS[msg_type].body.tags, tag.Symbol])
                for number in sorted(layout.required - sent):
                    field = dictionary.fields[number]
                    value = "the time" if field.type in TIME_PARTS else self._supplied(number, layout, EPOCH)[-1].value
                    needs.setdefault(f"{dictionary.label(number)}={value}", []).append(dictionary.names[msg_type])
        by_replies: dict[str, list[str]] = {}
        for need, names in needs.items():
            by_replies.setdefault(listed(names), []).append(need)
        if needs:
            where = "; ".join(f"{', '.join(each)} in {names}" for names, each in by_replies.items())
            yield f"{dictionary.path}: a required field that neither the order nor add_tags gives is sent as {where}"
