"""A session's `echo_tags`, `add_tags` and `liquidity_tag` may name any tag that leaves its reports well formed.

The server does not start if such a tag is in the header, belongs to a report's repeating group, holds raw data, or is
one that reports carry already. `echo_tags` may name an echoed field, to have it back whatever the dictionary says.
`add_tags` also go on each OrderCancelReject, and an auction's fills have no `liquidity_tag`. With a
`dictionary`, `add_tags` may also name a field that it requires, for the replies that would otherwise lack it.
"""

from collections import Counter
from collections.abc import Iterator

from gateway.fix.broker.configured import Brokers
from gateway.fix.wire import tags as tag
from gateway.fix.wire.fields import DATA, READ_AS
from gateway.fix.wire.layouts import LAYOUTS
from gateway.fix.wire.order_fields import ECHOED_TAGS
from gateway.fix.wire.secrets import SECRETS
from gateway.fix.wire.stock import STOCK, standard_label
from gateway.fix.wire.values import MsgType
from gateway.settings.schema import Session, Settings

REPORTS = (MsgType.EXECUTION_REPORT, MsgType.ORDER_CANCEL_REJECT)


def problems(settings: Settings, brokers: Brokers) -> Iterator[str]:
    """Yields an error for each tag that a session may not use in its `echo_tags`, `add_tags` or `liquidity_tag`."""
    for index, session in enumerate(settings.sessions):
        named = [("echo_tags", number) for number in dict.fromkeys(session.echo_tags)]
        broker = brokers.of_sessions[index]
        named += [("add_tags", number) for number in session.add_tags if not (broker and broker.may_need(number))]
        named += [("liquidity_tag", session.liquidity_tag)] if session.liquidity_tag else []
        counts = Counter(number for _, number in named)
        for key, number in named:
            twice = "is in more than one of echo_tags, add_tags and liquidity_tag" if counts[number] > 1 else ""
            if why := why_not(number, is_echoed=key == "echo_tags") or twice:
                yield f"sessions[{index}].{key}: {standard_label(number)} {why}. Remove it, or choose another tag"


def constant_tags(session: Session) -> dict[int, str]:
    """Returns the `add_tags` that go on every report. The others only supply what a dictionary requires."""
    return {number: value for number, value in session.add_tags.items() if not why_not(number, is_echoed=False)}


def why_not(number: int, is_echoed: bool) -> str:
    """Returns why a session may not add this tag to its reports, or "" if it may."""
    stocks = STOCK.values()
    if any(number in part.all_tags() for stock in stocks for part in (stock.header, stock.trailer)):
        return "belongs in the header or the trailer"
    sent = set[int]().union(*(LAYOUTS[msg_type].body.all_tags() for msg_type in REPORTS))
    sent -= {tag.Commission, tag.CommType} if is_echoed else set()  # On a fill with a fee, these give way to it.
    if number in sent or (not is_echoed and number in ECHOED_TAGS):
        return "is one that reports carry already"
    groups = [each for stock in stocks for each in stock.body(MsgType.EXECUTION_REPORT).groups.items()]
    if any(number == count_tag or number in members.all_tags() for count_tag, members in groups):
        return "belongs to a repeating group"
    data = [field for stock in stocks for field in stock.fields.values() if READ_AS.get(field.type) == DATA]
    if any(number in (field.tag, field.length_tag) for field in data):
        return "is raw data, or the length of it"
    if is_echoed and number in SECRETS:
        return "is a password or another secret"
    return ""
