"""This module fits a configuration to a log, by playing a draft of it and correcting what differs.

A difference that all reports of one kind share goes in `report_tags`, and any other in a `with` step. Since the venue
itself is asked what it sends, nothing here has to know how each version of FIX writes a report.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from gateway.fix import own_tags
from gateway.fix.wire import tags as tag
from gateway.fix.wire.order_fields import ECHOED_TAGS
from gateway.fix.wire.stock import STOCK, standard_field
from gateway.fix.wire.values import FIXT11, MsgType
from gateway.fix.wire.writing import SOH
from gateway.mimic.comparing import MADE_UP, compared, differences
from gateway.mimic.messages import REJECTS, Message
from gateway.mimic.orders import NAME, Log, Order, Route
from gateway.mimic.playing import Launch, play, refusals
from gateway.mimic.steps import Draft, Step, as_fields, price_of
from gateway.settings.broker import MAX_ECHO_TAGS, MAX_TRANSLATIONS
from gateway.settings.fields import why_reserved
from gateway.settings.own_names import OWN_NAMES

TICKER = re.compile(r"[A-Z][A-Z0-9.]{0,9}")
MAX_OVERLAY = 1900
"""The most characters of fields in one step, which leaves room for its verb."""
ID_OFFSET = 1_000_000_000
"""What is added to an ExecID that is a smaller number, since the venue may give that to another order's fill."""
OF_AN_ORDER = {
    *(tag.ClOrdID, tag.OrigClOrdID, tag.Symbol, tag.Side, tag.OrderQty, tag.Price, tag.Account, tag.OrdStatus),
    *(tag.LeavesQty, tag.CumQty, tag.AvgPx, tag.LastQty, tag.LastPx),
}
"""The tags whose values belong to one order, even if all of a short log's orders agree."""
REPORT_BODIES = [stock.body(MsgType.EXECUTION_REPORT) for stock in STOCK.values()]
GROUP_TAGS = {number for body in REPORT_BODIES for group in body.groups.values() for number in group.all_tags()} - {
    number for body in REPORT_BODIES for number in body.tags
}
"""The tags that a report has only inside a repeating group."""


class Fit:
    """A configuration that answers a log's orders as the log's counterparty did."""

    def __init__(self, log: Log, dictionary: Path | None, launch: Launch) -> None:
        self.tables = _market(log.orders) | {"sessions": [_session(log, each) for each in log.routes.values()]}
        """The configuration, apart from its scenarios."""
        for session in self.tables["sessions"] if dictionary else []:
            session["dictionary"] = dictionary
        with launch(for_replay(self.tables, log)) as venue:
            self.refused = refusals(venue, log.orders)
            """The venue's rejection of each order that it cannot accept."""
            self._drafts = [Draft(order) for order in log.orders if order not in self.refused]
            self._places = self._count_places(log.orders)
            venue.reset()
            venue.set_scenarios(self.scenarios())
            self._find_report_tags(play(venue, log.orders))
        with launch(for_replay(self.tables | {"scenarios": self.scenarios()}, log)) as venue:
            played = play(venue, log.orders)
            for draft in self._drafts:
                _lay_over(draft, played[draft.order])
        self._ignore_written_order_ids()
        with launch(for_replay(self.tables | {"scenarios": self.scenarios()}, log)) as venue:
            played = play(venue, log.orders)
        self.differences = {order: differences(order.replies, played[order]) for order in log.orders}
        """How each reply to each order still differs from the log's."""

    def _count_places(self, orders: list[Order]) -> dict[Order, int]:
        """Returns each order's `nth`. An order that the session layer turns away is never counted."""
        counts: Counter[Route] = Counter()
        places = {}
        for order in orders:
            counts[order.route] += order not in self.refused or self.refused[order].type not in REJECTS
            places[order] = counts[order.route]
        return places

    def groups(self) -> list[tuple[list[Order], dict[str, Any]]]:
        """Returns each scenario with its orders. A session's orders that have the same steps share one."""
        shared: dict[str, tuple[list[Order], dict[str, Any]]] = {}
        for draft in self._drafts:
            client = draft.order.route.client
            lists = draft.lists()
            new = {"when": {"session": client, "nth": []}, "off_book": True, **lists}
            orders, scenario = shared.setdefault(repr((client, lists)), ([], new))
            orders.append(draft.order)
            scenario["when"]["nth"].append(self._places[draft.order])
        return list(shared.values())

    def untraded_fills(self) -> int:
        """Returns how many of the log's fills are only sent, since no step could make them trades."""
        return sum(step.words == "send" and step.reply.kind == "fill" for each in self._drafts for step in each.steps)

    def drops(self) -> int:
        """Returns how often the scenarios drop a connection."""
        return sum(steps.count("disconnect") for each in self._drafts for steps in each.lists().values())

    def scenarios(self) -> list[dict[str, Any]]:
        return [scenario for _, scenario in self.groups()]

    def _ignore_written_order_ids(self) -> None:
        """Drops from requests each OrderID that a step writes out, since the venue would refuse it as not its own."""
        for session in self.tables["sessions"]:
            written = dict.fromkeys(
                as_fields([pair])
                for draft in self._drafts
                if draft.order.route.client == session["comp_id"] and draft.order.is_changed
                for step in draft.steps
                for pair in step.fields
                if pair[0] == tag.OrderID and pair[1]
            )
            if dropped := [*session.get("translate", {}), *written]:
                session["translate"] = dict.fromkeys(dropped[:MAX_TRANSLATIONS], "")

    def _find_report_tags(self, played: dict[Order, list[Message]]) -> None:
        """Gives each session the `report_tags` that correct more of its reports of a kind than they spoil."""
        pairs: dict[tuple[str, str], list[tuple[Step, dict[int, str], dict[int, str]]]] = defaultdict(list)
        for draft in self._drafts:
            for step, reply, old, new in _aligned(draft, played[draft.order]):
                if reply.kind and step.words != "send" and not step.words.startswith("repeat"):
                    pairs[draft.order.route.client, reply.kind].append((step, old, new))
        for session in self.tables["sessions"]:
            for (client, kind), found in pairs.items():
                if client == session["comp_id"] and (fields := as_fields(_fitting(list(_shared_fields(found))))):
                    session.setdefault("report_tags", {})[kind] = fields


def for_replay(tables: dict[str, Any], log: Log) -> dict[str, Any]:
    """Returns a configuration with a manual clock on the log's day, and nothing that reaches beyond loopback."""
    tables = {name: table for name, table in tables.items() if name not in ("fix", "http", "nats", "mail")}
    sent = log.orders[0].first.sent
    clock = {"mode": "manual"}
    if (
        sent
        and 2000 < sent.year < 2099
        and "playback" not in tables
        and tables.get("exchange", {}).get("hours") != "us"
    ):
        clock["start"] = f"{sent:%Y-%m-%d}T12:00:00Z"
    ignored = dict.fromkeys(("password", "reset_on_logon"))
    return tables | {"clock": clock, "sessions": [each | ignored for each in tables.get("sessions", [])]}


def _market(orders: list[Order]) -> dict[str, Any]:
    """Returns the tables that name the exchange and list the orders' stocks. `any_symbol` lists their options."""
    exchange = {"comp_id": orders[0].route.broker, "any_symbol": True, "lenient": True}
    if len({order.route.broker for order in orders}) > 1:
        exchange["any_target_comp_id"] = True
    prices: dict[str, str] = {}
    for order in orders:
        symbol = ".".join(filter(None, (order.first[tag.Symbol], order.first[tag.SymbolSfx])))
        if TICKER.fullmatch(symbol):
            written = "" if order.first[tag.StrikePrice] else order.first[tag.Price]
            prices[symbol] = prices.get(symbol) or price_of(written)
    equities = [{"symbol": symbol, "reference_price": Decimal(price or 100)} for symbol, price in prices.items()]
    return {"exchange": exchange, "equities": equities}


def _session(log: Log, route: Route) -> dict[str, Any]:
    orders = [order for order in log.orders if order.route == route]
    version = "5.0" if route.version == FIXT11 else route.version.removeprefix("FIX.")
    session: dict[str, Any] = {"comp_id": route.client, "fix_version": version}
    named = dict.fromkeys([route.client, *(order.first[tag.OnBehalfOfCompID] for order in orders)])
    if len(mpids := [name for name in named if NAME.fullmatch(name) and name not in OWN_NAMES]) > 1:
        session["mpids"] = mpids
    if suffixes := _needless_suffixes(orders):
        session["translate"] = dict.fromkeys(suffixes[:MAX_TRANSLATIONS], "")
    votes: Counter[int] = Counter()
    for order in orders:
        sent: dict[int, str] = {}
        for message in order.messages:
            if message.is_request:
                sent |= message.values
            elif message.type == MsgType.EXECUTION_REPORT:
                for number, value in sent.items():
                    votes[number] += 1 if message[number] == value and SOH not in value else -1
    allowed = STOCK[route.version].body(MsgType.EXECUTION_REPORT).tags
    echoed = [
        number
        for number, count in sorted(votes.items())
        if count > 0 and not (number in ECHOED_TAGS and number in allowed) and not own_tags.why_not(number, True)
    ]
    return session | ({"echo_tags": echoed[:MAX_ECHO_TAGS]} if echoed else {})


def _needless_suffixes(orders: list[Order]) -> list[str]:
    """Returns, as FIELDS, each SymbolSfx(65) that is only ever sent with a Symbol(55) that already ends in it."""
    is_needless: dict[str, bool] = {}
    for order in orders:
        for message in order.messages:
            if message.is_request and (suffix := message[tag.SymbolSfx]).isalnum():
                is_needless[suffix] = is_needless.get(suffix, True) and message[tag.Symbol].endswith(f".{suffix}")
    return [as_fields([(tag.SymbolSfx, suffix)]) for suffix in is_needless if is_needless[suffix]]


def _aligned(draft: Draft, played: list[Message]) -> Iterator[tuple[Step, Message, dict[int, str], dict[int, str]]]:
    """Yields each step with the venue's reply, and the compared fields of the log's reply and of the venue's."""
    steps = [step for step in draft.steps if step.reply.type != MsgType.REJECT]
    for each in zip(steps, played, compared([step.reply for step in steps]), compared(played), strict=False):
        if each[0].reply.type == each[1].type:
            yield each


def _shared_fields(found: list[tuple[Step, dict[int, str], dict[int, str]]]) -> Iterator[tuple[int, str]]:
    """Yields the fields that the log's reports of one kind all have, or mostly lack, and that the venue's get wrong.

    No `with` can reach a refusal that the venue makes by itself, so those decide where there are any.
    """
    automatic = [each for each in found if not each[0].words]
    found = automatic or found
    for number in dict.fromkeys(number for _, old, new in found for number in (*old, *new)):
        values = Counter(old.get(number, "") for _, old, _ in found)
        value, count = values.most_common(1)[0]
        is_wrong = sum(old.get(number) != new.get(number) for _, old, new in found) > len(found) - count
        is_the_orders = value and (number in OF_AN_ORDER or number in MADE_UP or _is_in_group(number) or SOH in value)
        if is_wrong and not is_the_orders and (automatic or not value or count == len(found)):
            yield number, next(step.reply[number] for step, old, _ in found if old.get(number, "") == value)


def _is_in_group(number: int) -> bool:
    field = standard_field(number)
    return (field is not None and field.type == "NUMINGROUP") or number in GROUP_TAGS


def _fitting(pairs: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Returns those of the fields that FIELDS can hold."""
    kept: list[tuple[int, str]] = []
    for number, value in pairs:
        is_plain = value.isprintable() and "|" not in value and number > 0 and not why_reserved(number)
        if is_plain and len(as_fields([*kept, (number, value)])) <= MAX_OVERLAY:
            kept.append((number, value))
    return kept


def _lay_over(draft: Draft, played: list[Message]) -> None:
    """Gives each step the fields that turn the venue's reply into the log's."""
    aligned = list(_aligned(draft, played))
    special = _special_values(draft)
    literal = set()
    for number in MADE_UP:
        # An ID that is written out no longer repeats the venue's own, so then all of the order's are written out.
        logged = [step.reply[number] for step, *_ in aligned]
        own = [reply[number] for _, reply, *_ in aligned]
        for place, (step, *_) in enumerate(aligned):
            if (step.reply, number) in special:
                own[place] = next((value for value in reversed(own[:place]) if value), "")
        both = {(old, new) for old, new in zip(logged, own, strict=True) if old and new}
        if len({old for old, _ in both}) < len(both) or len({new for _, new in both}) < len(both):
            literal.add(MADE_UP[number])
    if any(old.get(tag.ExecRefID, new.get(tag.ExecRefID)) != new.get(tag.ExecRefID) for _, _, old, new in aligned):
        literal.add(tag.ExecID)
    inherited: set[int] = set()  # A repeat has the fields that were laid over the report that it repeats.
    for step, _, old, new in aligned:
        if not step.words or step.is_exact_copy:
            continue
        reply = step.reply
        if reply.type == MsgType.EXECUTION_REPORT and not step.words.startswith("repeat"):
            inherited = set()
        wrong = {number for number in old | new if old.get(number) != new.get(number)}
        wrong |= inherited if step.words.startswith("repeat") else set()
        wrong -= {number for number in MADE_UP if number in old and number in new}
        wrong |= {number for number in MADE_UP if MADE_UP[number] in literal and number in old}
        wrong |= {tag.ExecID} if (reply, tag.ExecID) in special else set()
        if any(_is_in_group(number) or SOH in reply[number] for number in wrong):
            wrong |= {number for number in old if _is_in_group(number) or SOH in reply[number]}
        pairs = [
            (number, special.get((reply, number)) or _written(number, value))
            for number, value in reply.pairs
            if number in wrong
        ]
        drafted = [pair for pair in step.fields if pair[0] not in wrong]
        step.fields = drafted + _fitting(pairs + [(number, "") for number in sorted(wrong - old.keys())])
        if reply.type == MsgType.EXECUTION_REPORT:
            inherited |= {number for number, _ in step.fields}


def _written(number: int, value: str) -> str:
    """Returns a value of the log as a step writes it."""
    may_collide = MADE_UP.get(number) == tag.ExecID and re.fullmatch("[1-9][0-9]{0,8}", value)
    return str(int(value) + ID_OFFSET) if may_collide else value


def _special_values(draft: Draft) -> dict[tuple[Message, int], str]:
    """Returns `first` or `last` for each reply's ClOrdID or ExecID that those words can stand for."""
    special = {}
    last = ""
    for reply in draft.order.replies:
        if reply[tag.ClOrdID] == draft.order.first[tag.ClOrdID]:
            special[reply, tag.ClOrdID] = "first"
        if reply[tag.ExecID] and reply[tag.ExecID] == last:
            special[reply, tag.ExecID] = "last"
        last = reply[tag.ExecID] or last
    return special
