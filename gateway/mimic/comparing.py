"""This module compares the venue's replies to an order with the log's.

Of the header, only MsgType(35) and PossResend(97) count. A number counts by its value, and a time only by being there.
An ID that a venue makes up counts by which of the order's earlier IDs it repeats.
"""

import re
from functools import cache
from itertools import zip_longest

from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import DECIMAL, READ_AS
from gateway.fix.wire.layouts import FIXT_HEADER
from gateway.fix.wire.stock import standard_field, standard_label
from gateway.fix.wire.writing import SOH
from gateway.mimic.messages import TIMESTAMP, Message

ENVELOPE = {*FIXT_HEADER.all_tags(), tag.CheckSum}
IGNORED = ENVELOPE - {tag.MsgType, tag.PossResend}
MADE_UP = {
    tag.OrderID: tag.OrderID,
    tag.ExecID: tag.ExecID,
    tag.ExecRefID: tag.ExecID,
    tag.SecondaryOrderID: tag.SecondaryOrderID,
    tag.RefSeqNum: tag.RefSeqNum,
}
"""The tags whose values a venue makes up, each with the tag whose values it shares."""
ZEROS = re.compile(r"(-?)0*([0-9]+?)(?:(\.[0-9]*?[1-9])0*|\.0*)?")


@cache
def _is_decimal(number: int) -> bool:
    field = standard_field(number)
    return field is not None and READ_AS.get(field.type) == DECIMAL


def compared(replies: list[Message]) -> list[dict[int, str]]:
    """Returns the fields of an order's replies, in the form in which they are compared."""
    seen: dict[int, dict[str, int]] = {}
    forms = []
    for reply in replies:
        form = {}
        for number, value in sorted(reply.values.items()):
            if number in IGNORED or (number, value) == (tag.PossResend, "N"):
                continue
            if number in MADE_UP:
                ids = seen.setdefault(MADE_UP[number], {})
                form[number] = f"the order's ID number {ids.setdefault(value, len(ids) + 1)}"
            elif number == tag.TransactTime or TIMESTAMP.fullmatch(value):
                form[number] = "a time"
            elif _is_decimal(number) and len(value) < 40 and (found := ZEROS.fullmatch(value)):
                form[number] = "".join(found.groups(""))
            else:
                form[number] = value
        forms.append(form)
    return forms


def says_the_same(one: Message, other: Message, numbers: tuple[int, ...] = ()) -> bool:
    """Returns whether two reports agree in these tags, or by default in all but PossResend."""
    old, new = (each | {tag.PossResend: ""} for each in compared([one, other]))
    return all(old.get(number) == new.get(number) for number in numbers or old | new)


def differences(logged: list[Message], played: list[Message]) -> list[str]:
    """Returns how each of an order's replies differs from the log's, in words, with "" for one that matches."""
    found = []
    for old, new in zip_longest(compared(logged), compared(played)):
        if old is None or new is None:
            found.append("the log has no such reply" if old is None else "the venue did not send it")
            continue
        # The Text(58) of a refusal says why the venue gave another kind of reply.
        wrong = [tag.MsgType, tag.Text] if old[tag.MsgType] != new[tag.MsgType] else sorted(old | new)
        found.append(
            "; ".join(
                f"{standard_label(number)} is {_shown(old.get(number))} in the log, but {_shown(new.get(number))} here"
                for number in wrong
                if old.get(number) != new.get(number)
            )
        )
    return found


def _shown(value: str | None) -> str:
    return "missing" if value is None else value.replace(SOH, ", ")[:200]
