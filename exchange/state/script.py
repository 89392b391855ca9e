"""An order that a scenario governs has a script: its place in the scenario's steps, and the request that waits."""

import re
from fnmatch import fnmatchcase
from typing import Final, final

from exchange.commands import NewOrder
from exchange.events import NO_DETAILS, Details, OrderEvent, Request, Step, Tampering
from exchange.model.hours import NEVER
from exchange.model.order import Status
from exchange.model.scenarios import ANSWERS, LAST, Action, LastReport, Memory, Overlay, PastFill, Scenario, Verb
from exchange.speed.order_request import OrderRequest

UNREPORTED: Final = frozenset(
    [
        *(Step.ROUTED, Step.RETURNED, Step.WITHDRAWN, Step.HELD, Step.RELEASED, Step.REFILLED),
        *(Step.RECEIVED, Step.REFUSED, Step.SKIPPED, Step.DISCONNECTED),
    ]
)
"""The steps that show only in an order's history."""


@final
class Matcher:
    """A copy of a scenario's conditions that the order path can test quickly."""

    def __init__(self, scenario: Scenario) -> None:
        when = scenario.when
        self.scenario = scenario
        self._session = when.session
        self._symbol = when.symbol
        self._side = when.side
        self._quantity = when.quantity
        self._account = when.account
        self._pattern = when.cl_ord_id
        # A pattern's plain ends turn most ClOrdIDs away, at a fraction of the cost of matching it.
        pieces = re.split(r"[*?\[\]]", when.cl_ord_id)
        self._prefix: str = pieces[0]
        self._suffix: str = pieces[-1]

    def matches(self, order: OrderRequest, account: str, sender: str) -> bool:
        return (
            (self._quantity == 0 or self._quantity == order.quantity)
            and (not self._session or self._session == order.session or self._session == sender)
            and (not self._symbol or self._symbol == order.symbol)
            and (self._side is None or self._side is order.side)
            and (not self._account or self._account == account)
            and (not self._pattern or self._fits(order.cl_ord_id))
        )

    def _fits(self, name: str) -> bool:
        return name.startswith(self._prefix) and name.endswith(self._suffix) and fnmatchcase(name, self._pattern)


@final
class Matchers:
    """The scenarios in force, indexed by `nth` so that thousands of such scenarios cost an order one look-up."""

    def __init__(self, scenarios: tuple[Scenario, ...]) -> None:
        self.scenarios = scenarios
        self.order_counts: dict[str, int] = {}
        """By session, the new orders since the scenarios were set. They are counted only if a scenario has `nth`."""
        self._general: list[Matcher] = []
        self._by_nth: dict[int, list[Matcher]] = {}
        for scenario in scenarios:
            matcher = Matcher(scenario)
            for nth in scenario.when.nth:
                self._by_nth.setdefault(nth, []).append(matcher)
            if not scenario.when.nth:
                self._general.append(matcher)

    def first_match(self, order: OrderRequest, sender: str) -> Scenario | None:
        """Returns the first scenario that matches a new order that has yet to be counted, or None.

        `sender` is the SenderCompID of a further session, such as `DESK~2` or `DESK@EAST`, and is otherwise empty.
        """
        general = _first_of(self._general, order, sender)
        if not self._by_nth:
            return general
        counted = _first_of(self._by_nth.get(self.order_counts.get(order.session, 0) + 1, []), order, sender)
        return general if counted is None or (general is not None and general.number < counted.number) else counted

    def count(self, session: str) -> None:
        if self._by_nth:
            self.order_counts[session] = self.order_counts.get(session, 0) + 1


def _first_of(matchers: list[Matcher], order: OrderRequest, sender: str) -> Scenario | None:
    account = order.terms.account
    for matcher in matchers:
        if matcher.matches(order, account, sender):
            return matcher.scenario
    return None


@final
class StepCursor:
    """How far an order has come through one of its scenario's lists of steps."""

    def __init__(self, actions: tuple[Action, ...], request: Request) -> None:
        self.request = request
        self.actions = actions
        self.place = 0
        """The index of the step that it has reached. Between commands that step is a `wait` or a `hold`."""
        self.until_ms = NEVER

    def is_held(self) -> bool:
        return self.actions[self.place].verb is Verb.HOLD

    def owes_answer(self) -> bool:
        return any(action.verb in ANSWERS for action in self.actions[self.place :])

    def advance(self) -> None:
        self.place, self.until_ms = self.place + 1, NEVER

    def skip_past_answer(self) -> None:
        """Skips the steps up to and including `accept` or `reject`, since the request was answered another way."""
        while self.owes_answer():
            self.advance()


def actions_for(scenario: Scenario, request: Request, earlier: int) -> tuple[Action, ...]:
    """Returns the steps that answer a request, given how many of its kind the order has had before it."""
    if request is Request.ORDER:
        return scenario.on_order
    actions = scenario.on_cancel if request is Request.CANCEL else scenario.on_replace
    starts = [0, *[at + 1 for at, action in enumerate(actions) if action.verb is Verb.NEXT]]
    if earlier + 1 < len(starts):
        return actions[starts[earlier] : starts[earlier + 1] - 1]
    return actions[starts[-1] :]


@final
class Script:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.cursors: list[StepCursor] = []
        """The lists of steps that are under way, oldest first. There is at most one for each kind of request."""
        self.started: dict[int, int] = {}
        """By the value of each kind of request, how many have started their steps."""
        self.pending: Status | None = Status.PENDING_NEW
        """The order's status until it is accepted, and while a request that was reported as pending waits."""
        self.request_id = ""
        """The ClOrdID of a cancel or a replace that waits for its answer."""
        self.replacement: NewOrder | None = None
        self.fills: list[PastFill] = []
        """Today's latest scripted fills, which `bust` and `correct` act on."""
        self.ending_text = ""
        """The reason that a `cancel` step gave, which is kept because the cancel may have to wait for a route."""
        self.causes_next_step = False
        """Whether the next event of the order is to name this scenario as its source. It is False between commands."""
        self.is_interrupted = False
        """Whether something other than its own steps has just finished the order."""
        self.memory: Memory | None = None
        self.overlays: list[Action] = []
        """The steps whose fields go over the running step's report. It is empty between commands."""

    def next_actions(self, request: Request) -> tuple[Action, ...]:
        """Returns the steps that would answer the order's next request of this kind."""
        return actions_for(self.scenario, request, self.started.get(request.value, 0))

    def tampering(self) -> Tampering:
        """Returns how the order's next report is to be altered, which uses up the waiting fields and one `lose`."""
        memory = self.memory
        assert memory is not None
        tampering = Tampering(memory.first_cl_ord_id, [])
        for action in self.overlays:
            tampering.overlays.append(Overlay(action.fields, memory.last_exec_id))
        if memory.losses:
            memory.losses -= 1
            tampering.is_lost = True
        return tampering

    def note_event(self, event: OrderEvent, memory: Memory) -> None:
        """Marks an event with how its report is to be altered, and remembers that report as the order's last."""
        if event.step in UNREPORTED:
            return
        if event.details is NO_DETAILS:
            event.details = Details()
        details = event.details
        tampering = details.tampering = details.tampering or self.tampering()
        actions = self.overlays
        self.overlays = []
        if tampering.is_quiet or tampering.other_type:
            return
        earlier_id = memory.last_exec_id
        if tampering.repeated is None:
            memory.last_exec_id = str(event.exec_id)
            memory.last = _last_report(event, tampering.overlays)
        elif memory.last is not None:
            memory.last.overlays = tampering.overlays
        for action in actions:
            memory.last_exec_id = earlier_id if action.exec_id == LAST else action.exec_id or memory.last_exec_id

    def unanswered(self) -> StepCursor | None:
        for cursor in self.cursors:
            if cursor.owes_answer():
                return cursor
        return None

    def held(self) -> StepCursor | None:
        """Returns the list of steps that a release would resume, or None.

        One that holds a request's answer comes first.
        """
        held = [cursor for cursor in self.cursors if cursor.is_held()]
        held = [cursor for cursor in held if cursor.owes_answer()] or held
        return held[0] if held else None

    def note_amendment(self, amended: PastFill) -> None:
        """Updates a remembered fill after a correction, or forgets it after a bust, which leaves it no quantity."""
        fills = [amended if each.trade_id == amended.trade_id else each for each in self.fills]
        self.fills = [each for each in fills if each.quantity]


def _last_report(event: OrderEvent, overlays: list[Overlay]) -> LastReport:
    details = event.details
    return LastReport(
        event.time_ms,
        event.exec_id,
        event.step.value,
        event.cause.value,
        event.status.value,
        event.cl_ord_id,
        event.orig_cl_ord_id,
        event.side,
        event.instructions.terms,
        event.echo,
        (event.quantity, event.limit, event.filled, event.leaves, event.average_price),
        (event.last_quantity, event.price, event.trade_id, event.fee),
        details.text,
        details.market,
        details.refusal,
        details.ref_exec_id,
        overlays,
    )
