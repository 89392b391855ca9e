"""This module finds a log's messages quickly, and says what kind of reply each one is."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cache

from gateway.fix.broker.report_kinds import BY_EXEC_TYPE, BY_TRANSACTION
from gateway.fix.decoding import NO_TAG, START, readable
from gateway.fix.pasted import MAX_LINES, decode_lines
from gateway.fix.wire import tags as tag
from gateway.fix.wire.secrets import SECRETS, without_secrets
from gateway.fix.wire.stock import standard_field
from gateway.fix.wire.values import MsgType
from gateway.fix.wire.writing import SOH

WHOLE = re.compile(rf"(?:(?!{tag.CheckSum}=)[0-9]{{1,9}}=[^\x01\r\n]*+\x01)++{tag.CheckSum}=\d{{3}}")
TIMESTAMP = re.compile(r"\d{8}-\d\d:\d\d:\d\d(\.\d+)?")
REQUESTS = (MsgType.NEW_ORDER_SINGLE, MsgType.ORDER_CANCEL_REQUEST, MsgType.ORDER_CANCEL_REPLACE_REQUEST)
REJECTS = (MsgType.REJECT, MsgType.BUSINESS_MESSAGE_REJECT)
REPLIES = (MsgType.EXECUTION_REPORT, MsgType.ORDER_CANCEL_REJECT, *REJECTS)


def texts_of(lines: Iterable[str]) -> Iterator[str]:
    """Yields each message that `decode` would find in these lines, as Latin-1 text with SOH around every field.

    A line that is plainly one whole message skips the decoder, which would take minutes over a day's log. A message
    that has no CheckSum(10) is yielded as "", so that it can be counted.
    """
    held: list[str] = []
    for line in lines:
        whole = None
        start = START.search(line)
        if start and not (held and start["separator"] in line[: start.start()]):
            text = line[start.start() :].replace(start["separator"], SOH)
            whole = WHOLE.match(text) if text.count("=FIX.") + text.count("=FIXT.") == 1 else None
        if not whole:
            held.append(line)
        if held and (whole or len(held) >= MAX_LINES):
            yield from _decoded(held)
            held = []
        if whole:
            yield f"{SOH}{whole[0]}{SOH}"
    yield from _decoded(held)


def _decoded(lines: list[str]) -> Iterator[str]:
    for message in decode_lines(lines):
        if not message.get(tag.BeginString) or message.get(tag.CheckSum):
            fields = [f"{each.tag}={each.value.replace(SOH, ' ')}" for each in message.fields if each.tag > NO_TAG]
            yield SOH.join(["", *fields, ""]).encode().decode("latin-1")
        else:
            yield ""


@cache
def _is_private(number: int) -> bool:
    """Returns whether a tag is a credential, raw data or the length of raw data, none of which is ever copied."""
    field = standard_field(number)
    return number in SECRETS or number == tag.Username or (field is not None and field.type in ("DATA", "LENGTH"))


class Message:
    """A message of an order, without its credentials and raw data."""

    def __init__(self, text: str) -> None:
        pairs = (each.partition("=") for each in readable(text).split(SOH))
        self.pairs = [
            (int(number), without_secrets(value))
            for number, _, value in pairs
            if value and number.isdecimal() and not _is_private(int(number))
        ]
        self.values: dict[int, str] = {}
        """Each tag's value. The values of a tag that occurs more than once are joined with SOH."""
        for number, value in self.pairs:
            self.values[number] = f"{self.values[number]}{SOH}{value}" if number in self.values else value
        self.type = self[tag.MsgType]
        self.is_request = self.type in REQUESTS
        self.at_ms = 0
        """When it is played, counted from its order's start."""
        self.follows_drop = False
        """Whether it is the first reply that the client recovered after the connection dropped."""
        self.precedes_drop = False
        """Whether the connection dropped right after it, and no reply was recovered."""

    def __getitem__(self, number: int) -> str:
        return self.values.get(number, "")

    def rename(self, number: int, value: str) -> None:
        """Replaces the value of a tag that the message has."""
        self.values[number] = value
        self.pairs = [(each, value if each == number else old) for each, old in self.pairs]

    def count(self, number: int) -> int:
        """Returns a field's value as a whole number, or 0 if it is not one."""
        found = re.fullmatch(r"([0-9]{1,12})(\.0*)?", self[number])
        return int(found[1]) if found else 0

    @property
    def kind(self) -> str:
        """What a report says, in the words of `report_tags`, or "" for any other message."""
        if self.type != MsgType.EXECUTION_REPORT:
            return "refused" if self.type == MsgType.ORDER_CANCEL_REJECT else ""
        kind = BY_EXEC_TYPE.get(self[tag.ExecType], "")
        if not self[tag.ExecType] or kind == "fill":
            # FIX 4.0 has no ExecType, and some brokers call an acknowledgement a fill.
            kind = "fill" if self.count(tag.LastQty) else BY_EXEC_TYPE.get(self[tag.OrdStatus], "")
        return BY_TRANSACTION.get(self[tag.ExecTransType], kind)

    @property
    def is_resent(self) -> bool:
        return self[tag.PossDupFlag] == "Y"

    @property
    def sent(self) -> datetime | None:
        """When the message was first sent, if it says."""
        written = self[tag.OrigSendingTime] or self[tag.SendingTime]
        try:
            return datetime.fromisoformat(written.replace("-", "T").replace(":", "")).replace(tzinfo=UTC)
        except ValueError:
            return None
