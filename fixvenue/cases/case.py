"""A case is one of the matrices at a user's own order size: its scenario, what to send, and which reports follow."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple, cast

from fixvenue.cases.matrices import MATRICES, OUT_OF_REACH, Matrix
from fixvenue.control import Scenario, When
from fixvenue.fix.codes import Event, Status, TimeInForce
from fixvenue.numbers import Price, number_text

CASES = tuple(matrix.name for matrix in MATRICES)
"""The names of all the ready cases, to parametrise a test over."""
SIZES = range(10, 100_000_001)
"""The order sizes that a case allows. Below ten, an order is too small to split into its fills."""
Action = Literal["order", "cancel", "replace", "status", "resend", "duplicate", "release", "refuse", "fill"]
BY_EXCHANGE = ("release", "refuse", "fill")


class Expected(NamedTuple):
    """A report, in the words of `Report`. A refusal carries no quantities, so they are zero."""

    event: Event
    status: Status
    filled: int
    leaves: int


@dataclass(frozen=True)
class Turn:
    """One move in a case, by the client or by the exchange."""

    action: Action
    """What the client sends: an `order`, a `cancel`, a `status` request, or a `replace` to a total of `quantity`.
    `resend` is the order again with PossResend(97), and `duplicate` is the same without. `release`, `refuse` and `fill`
    are the exchange's own turns."""
    quantity: int
    """The OrderQty to send, or the size of the exchange's fill."""
    tif: TimeInForce
    reports: tuple[Expected, ...]
    """What to wait for before the next turn."""

    def __str__(self) -> str:
        size = f" {self.quantity}" if self.action in ("order", "replace", "fill") else ""
        tif = f" {self.tif.upper()}" if self.tif != "day" else ""
        reports = ", ".join(f"fill to {each.filled}" if each.event == "fill" else each.event for each in self.reports)
        return f"{self.action}{size}{tif}{reports and ' -> '}{reports}"

    @property
    def by_exchange(self) -> bool:
        """Whether the exchange takes this turn, so that the client sends nothing."""
        return self.action in BY_EXCHANGE


@dataclass(frozen=True)
class Case:
    """One of FIX's order state change cases, at a chosen order size."""

    name: str
    labels: tuple[str, ...]
    summary: str
    differs: str
    """How the exchange departs from the specification's rows, if it does."""
    scenario: Scenario
    turns: tuple[Turn, ...]

    @property
    def reports(self) -> list[Expected]:
        """Every report that the case should cause, in order."""
        return [report for turn in self.turns for report in turn.reports]


def ready_case(name: str, quantity: int = 100, *, when: When | None = None, corrected_to: Price = "9.99") -> Case:
    """Returns the FIX order state change case with this name or label, for an order of this size.

    `corrected_to` is the price of any correction.
    """
    matrix = _find(name)
    if type(quantity) is not int or quantity not in SIZES:
        raise ValueError(f"A case's quantity is a whole number from {SIZES[0]} to {SIZES[-1]:,}, not {quantity!r}")

    def steps(written: str) -> list[str]:
        return [step(words) for words in written.split(", ") if words]

    def step(words: str) -> str:
        if words == "correct":
            return f"correct {number_text(corrected_to)}"
        # A scenario's percent follows a change of the order's size, and a matrix's does not.
        if words.endswith("%") and (matrix.on_replace or "reduce" in matrix.on_order):
            verb, percent = words.removesuffix("%").split()
            return f"{verb} {_share(quantity, percent)}"
        return words

    scenario = Scenario(name=matrix.name, on_order=steps(matrix.on_order))
    if when:
        scenario["when"] = when
    if matrix.on_cancel:
        scenario["on_cancel"] = steps(matrix.on_cancel)
    if matrix.on_replace:
        scenario["on_replace"] = steps(matrix.on_replace)
    tally = _Tally(quantity, quantity)
    turns = tuple(tally.turn(written) for written in matrix.turns)
    return Case(matrix.name, tuple(matrix.labels.split()), matrix.summary, matrix.differs, scenario, turns)


def cases_as_json(name: str | None, quantity: int, corrected_to: Price = "9.99") -> list[dict[str, Any]]:
    """Returns the case with this name or label, or with None every case, as `GET /api/cases` lists them."""
    listed = []
    for each in CASES if name is None else [name]:
        case = ready_case(each, quantity, corrected_to=corrected_to)
        turns = [
            asdict(turn) | {"by_exchange": turn.by_exchange, "reports": [each._asdict() for each in turn.reports]}
            for turn in case.turns
        ]
        listed.append(asdict(case) | {"turns": turns, "reports": [each._asdict() for each in case.reports]})
    return listed


def _find(name: str) -> Matrix:
    wanted = str(name).lower()
    for matrix in MATRICES:
        if wanted in (matrix.name, *matrix.labels.lower().split()):
            return matrix
    for labels, why in OUT_OF_REACH.items():
        if wanted in labels.lower().split():
            raise ValueError(f"No scenario can bring about {name}. {why}")
    raise ValueError(f"There is no case {name!r}. Give a label such as D4 or B.1.b, or one of: {', '.join(CASES)}")


def _share(size: int, percent: str) -> int:
    """Returns `percent` percent of `size`, rounded down but at least 1, as a scenario's `fill N%` does."""
    return max(size * int(percent) // 100, 1)


@dataclass
class _Tally:
    """Follows the order through a matrix, to give each report its status and quantities."""

    size: int
    quantity: int
    tif: TimeInForce = "day"
    asked: list[int] = field(default_factory=list)
    """The sizes in the replaces that await their answers."""
    fills: list[int] = field(default_factory=list)
    pending: Status | None = None
    ended: Status | None = "rejected"
    """The order's final status, or None while it is open. One that was never sent is reported as rejected."""

    @property
    def leaves(self) -> int:
        return 0 if self.ended else self.quantity - sum(self.fills)

    def turn(self, written: str) -> Turn:
        request, _, reports = written.partition(":")
        action, _, amount = request.partition(" ")
        quantity = self.quantity
        if action in ("order", "ioc", "fok"):
            self.tif = "day" if action == "order" else cast(TimeInForce, action)
            action = "order"
            self.pending = "pending_new"
            self.ended = None
        elif action == "replace":
            self.asked.append(quantity := _share(self.size, amount))
        elif action == "fill":
            quantity = self._fill_size(amount)
        expected = tuple(self._report(*words.split()) for words in reports.split(",") if words)
        return Turn(cast(Action, action), quantity, self.tif, expected)

    def _fill_size(self, amount: str) -> int:
        return self.leaves if amount == "rest" else min(_share(self.size, amount), self.leaves)

    def _report(self, event: str, amount: str = "") -> Expected:
        match event:
            case "accepted":
                self.pending = None
            case "fill":
                self.fills.append(self._fill_size(amount))
                self.ended = None if self.leaves else "filled"
            case "repeated":
                event = "fill"
            case "restated":
                self.quantity -= _share(self.size, amount)
            case "pending_cancel" | "pending_replace":
                self.pending = event
            case "replaced":
                self.quantity = self.asked.pop()
                self.pending = None
            case "refused":
                self.asked = []
                self.pending = None
            case "still_pending":
                event = "refused"
                self.asked = self.asked[:-1]
            case "duplicate":
                event = "rejected"
            case "cancelled" | "rejected" | "done_for_day":
                self.ended = event
            case "busted":
                self.fills = self.fills[:-1]
                self.ended = "cancelled"
        status = self.ended or self.pending or ("partially_filled" if self.fills else "new")
        if event == "refused":
            return Expected("refused", status, 0, 0)
        return Expected(cast(Event, event), status, sum(self.fills), self.leaves)
