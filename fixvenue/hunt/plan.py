"""A plan is the steps of one run, as a flat list that can be shrunk. The venue is given it as scenarios."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, Literal, NamedTuple

from fixvenue.control import Scenario

Request = Literal["order", "cancel", "replace"]
LISTS = ("on_order", "on_cancel", "on_replace")
ACCEPT = "accept"
NEXT = "next"
NEED_ACCEPTANCE = {
    "order": ("fill", "late_fill", "reduce", "cancel", "repeat"),
    "cancel": ("late_fill",),
    "replace": (),
}
"""The steps before which the venue accepts each kind of request by itself. Without them it accepts at the end."""


class Place(NamedTuple):
    """One request, such as the second replace of the third order."""

    nth: int
    request: Request
    turn: int = 0
    """How many requests of this kind the order has had before."""


class Step(NamedTuple):
    place: Place
    words: str

    @property
    def verb(self) -> str:
        return self.words.partition(" ")[0]


Plan = tuple[Step, ...]
"""The steps of each request stand together, and always include its answer, even where that is a plain `accept`."""


def by_request(plan: Plan) -> dict[Place, list[Step]]:
    return {place: list(steps) for place, steps in groupby(plan, lambda step: step.place)}


def as_scenarios(plan: Plan, session: str = "") -> list[Scenario]:
    """Returns a plan as scenarios. The last of them keeps every other order off the book too."""
    turns: dict[int, dict[str, list[list[str]]]] = {}
    for place, steps in by_request(plan).items():
        if words := _without_implied_accept(steps):
            earlier = turns.setdefault(place.nth, {}).setdefault(f"on_{place.request}", [])
            earlier += [[] for _ in range(place.turn - len(earlier))] + [words]
    scope = {"session": session} if session else {}
    scenarios: list[Any] = [
        {"when": {"nth": nth, **scope}, **{name: _joined(name, each) for name, each in lists.items()}, "off_book": True}
        for nth, lists in turns.items()
    ]
    rest: Any = {"when": scope} if scope else {}
    return [*scenarios, {**rest, "off_book": True}]


def steps_of(scenarios: Iterable[Any]) -> list[str]:
    """Returns the steps of some scenarios as one flat list."""
    return [words for each in scenarios for name in each if name in LISTS for words in each[name] if words != NEXT]


def played(plan: Plan, reached: set[Place]) -> Plan:
    """Returns the steps of the requests that the client made.

    An order keeps all its steps if one of those may bust or correct a fill that another request was to bring.
    """
    amended = {step.place.nth for step in plan if step.place in reached and step.verb in ("bust", "correct")}
    return tuple(step for step in plan if step.place in reached or step.place.nth in amended)


def _without_implied_accept(steps: list[Step]) -> list[str]:
    words = [step.words for step in steps]
    if ACCEPT not in words:
        return words
    at = words.index(ACCEPT)
    del words[at]
    later = NEED_ACCEPTANCE[steps[0].place.request]
    implied = next((index for index, each in enumerate(words) if each.partition(" ")[0] in later), len(words))
    while 0 < implied < len(words) and words[implied - 1] == "lose":
        implied -= 1
    return words if implied == at else [step.words for step in steps]


def _joined(name: str, turns: list[list[str]]) -> list[str]:
    """Joins the steps for successive requests. A last `next` spares later ones, or a client that retries never ends."""
    return turns[0] if name == "on_order" else [words for turn in turns for words in (*turn, NEXT)]
