"""An order that a scenario governs has a script: its place in the scenario's steps, and the request that waits."""

import re
from fnmatch import fnmatchcase
from typing import final

from exchange.commands import NewOrder
from exchange.events import Request
from exchange.model.hours import NEVER
from exchange.model.order import Status
from exchange.model.scenarios import ANSWERS, Action, PastFill, Scenario, Verb
from exchange.speed.order_request import OrderRequest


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

    def matches(self, order: OrderRequest, account: str) -> bool:
        return (
            (self._quantity == 0 or self._quantity == order.quantity)
            and (not self._session or self._session == order.session)
            and (not self._symbol or self._symbol == order.symbol)
            and (self._side is None or self._side is order.side)
            and (not self._account or self._account == account)
            and (not self._pattern or self._fits(order.cl_ord_id))
        )

    def _fits(self, name: str) -> bool:
        return name.startswith(self._prefix) and name.endswith(self._suffix) and fnmatchcase(name, self._pattern)


@final
class StepCursor:
    """How far an order has come through one of its scenario's lists of steps."""

    def __init__(self, scenario: Scenario, request: Request) -> None:
        self.request = request
        self.actions = actions_for(scenario, request)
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


def actions_for(scenario: Scenario, request: Request) -> tuple[Action, ...]:
    if request is Request.ORDER:
        return scenario.on_order
    return scenario.on_cancel if request is Request.CANCEL else scenario.on_replace


@final
class Script:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.cursors: list[StepCursor] = []
        """The lists of steps that are under way, oldest first. There is at most one for each kind of request."""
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
