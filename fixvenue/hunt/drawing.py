"""Each run's steps are drawn from the seed and the run's number.

Some kinds of step are off in any one run, and each kind has its turn at being the most frequent. So a run is dense in a
few kinds, and they meet often. Most steps are aimed at a request in flight: they come after a cancel or a replace has
arrived, on either side of its answer.

Several sets of steps are drawn for each order, and the one that is newest to the client is kept. For half of the
orders, that goes by which events come together. For the others it goes by how the order's story ends, because each
report restates the order, and so can hide a mistake that came before it.

In the code, this is swarm testing. Steps give sizes in percent and prices in ticks, so they fit any order.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import combinations, groupby, pairwise
from random import Random

from fixvenue.hunt.plan import ACCEPT, Place, Plan, Request, Step, by_request

POLITE = (
    *("fill", "bust", "reject", "repeat", "pending", "correct", "lose", "cancel", "better", "reduce", "disconnect"),
    "wait",
)
RUDE = ("late_fill", "unflagged", "quietly")
EVENTS = ("fill", "bust", "correct", "cancel", "reduce", "late_fill", "wait")
"""The kinds that are steps in their own right. The others alter how a step is answered, priced or delivered."""
PERCENTS = (10, 20, 25, 30, 50)
WAIT = "wait 20"
TURNS: tuple[tuple[Request, int], ...] = (("order", 0), ("replace", 0), ("replace", 1), ("cancel", 0), ("cancel", 1))
DELIVERY = ("repeat", "lose", "disconnect", "wait")
CANDIDATES = 30
Combination = tuple[object, ...]


class Coverage:
    """Which requests the client makes, and how often it has met each combination of steps."""

    def __init__(self) -> None:
        self.reached: set[Place] = set()
        self._counts: Counter[Combination] = Counter()

    def add(self, plan: Plan, reached: set[Place]) -> None:
        self.reached |= reached
        for _, steps in groupby(plan, lambda step: step.place.nth):
            kinds = _kinds(steps, reached)
            self._counts.update(_meetings(kinds) | _endings(kinds))

    def new_meetings(self, steps: Iterable[Step]) -> float:
        kinds = _kinds(steps, self.reached)
        return sum(1 / (1 + self._counts[each]) for each in _meetings(kinds)) / (len(kinds) + 4)

    def new_ending(self, steps: Iterable[Step]) -> float:
        return sum(1 / (1 + self._counts[each]) for each in _endings(_kinds(steps, self.reached)))


def _kinds(steps: Iterable[Step], reached: set[Place]) -> list[Step]:
    """Returns the steps of one order's requests that are reached, without their numbers."""
    return [Step(step.place, re.sub(r" ?\d+%?", "", step.words)) for step in steps if step.place in reached]


def _meetings(kinds: list[Step]) -> set[Combination]:
    """Returns each kind of step with its order, with its neighbour, and with each later step."""
    met: set[Combination] = {(step.place.nth, step.place.request, step.words) for step in kinds}
    met |= {(first.place.request, first.words, second.words) for first, second in pairwise(kinds)}
    return met | {(first.words, second.words) for first, second in combinations(kinds, 2)}


def _endings(kinds: list[Step]) -> set[Combination]:
    """Returns an order's last step, with its request and whether that was pending, for any order and for this one.

    Repeats, losses and the refusals of later requests do not count.
    """
    requests = list(by_request(tuple(step for step in kinds if step.verb not in DELIVERY)).values())
    while len(requests) > 1 and [step.words for step in requests[-1]] == ["reject"]:
        requests.pop()
    if not requests:
        return set()
    last = requests[-1][-1]
    ending = (last.place.request, last.words, any(step.words == "pending" for step in requests[-1]))
    return {ending, (last.place, ending)}


def draw(random: Random, kinds: Collection[str], orders: int, focus: str = "", seen: Coverage | None = None) -> Plan:
    """Draws steps of these kinds for a session's first orders, with more of the kind `focus` than of any other."""
    on = {kind for kind in kinds if random.random() < 0.6 or kind == focus}
    plan: list[Step] = []
    for nth in range(1, orders + 1):
        if seen is not None and Place(nth, "order") in seen.reached:
            novelty = random.choice((seen.new_meetings, seen.new_ending))
            plan += max((_Order(random, on, focus).draw(nth) for _ in range(CANDIDATES)), key=novelty)
        else:
            plan += _Order(random, on, focus).draw(nth)
    return tuple(plan)


class _Order:
    """Draws the steps for one order's requests, and follows enough of its state to draw only those that can run."""

    def __init__(self, random: Random, on: set[str], focus: str) -> None:
        self._random = random
        self._on = on
        self._focus = focus
        self._percents = random.sample(PERCENTS, 2)
        """An order has few sizes, so that two of its fills are often alike."""
        self._fills = 0
        self._ending = ""
        """How the current request's steps have ended the order: `fill`, `cancel` or `reject`."""
        self._has_dropped = False
        self._steps: list[str] = []

    def draw(self, nth: int) -> Plan:
        plan: list[Step] = []
        # The answer to a later request would restate the order, and so put right a client that had got it wrong.
        last_word = self._random.randrange(len(TURNS) - 1) if self._happens("reject", 0.4) else len(TURNS)
        for at, (request, turn) in enumerate(TURNS):
            if at > last_word:
                plan.append(Step(Place(nth, request, turn), "reject"))
            elif at == last_word or self._random.random() < 0.7:
                plan += [Step(Place(nth, request, turn), words) for words in self._answer(request)]
                if self._ending and request == "order":
                    break
        return tuple(plan)

    def _answer(self, request: Request) -> list[str]:
        self._steps = []
        self._ending = ""
        if request != "order":
            self._maybe_repeat(0.3)  # Other orders' reports may have come since the one that is repeated.
        pending_at = self._random.randrange(2) if self._happens("pending", 0.6) else None
        for moment in range(2):
            if moment == pending_at and not self._ending:
                self._report("pending")
            if request != "order" and self._random.random() < 0.45:
                self._event(may_end=0.2)
        is_refused = self._happens("reject", 0.1 if request == "order" else 0.35)
        if request == "order" and not is_refused and self._happens("quietly", 0.4):
            self._steps.append("accept quietly")
            self._fill(may_end=0.3)
        else:
            self._report("reject" if is_refused else ACCEPT)
        if (request, is_refused) in (("order", True), ("cancel", False)):
            self._ending = self._ending or ("reject" if is_refused else "cancel")
        for _ in range(self._random.choice((0, 0, 1, 1, 2, 3))):
            # An order that ends on arrival gets no cancel or replace to race with.
            self._event(may_end=0.15 if request == "order" else 0.25)
        while self._steps[-1] == WAIT:
            self._steps.pop()
        return self._steps

    def _happens(self, kind: str, chance: float) -> bool:
        return kind in self._on and self._random.random() < (min(2 * chance, 0.8) if kind == self._focus else chance)

    def _event(self, may_end: float) -> None:
        """Adds one event that is possible now, if there is any."""
        kinds = [kind for kind in EVENTS if (kind in self._on or kind == "fill") and self._is_possible(kind)]
        if not kinds:
            return
        weights = [(3 if kind == self._focus else 1) * (0.5 if kind in ("cancel", "wait") else 1) for kind in kinds]
        [kind] = self._random.choices(kinds, weights)
        percent = self._random.choice(self._percents)
        if kind in ("bust", "correct") and not self._fills:
            self._fill(may_end)
        if kind == "fill":
            self._fill(may_end)
        elif kind == "bust":
            self._fills -= 1
            self._report(kind)
        elif kind == "correct":
            self._report(f"correct {self._ticks()}")
        elif kind == "cancel":
            self._ending = kind
            self._report(kind)
        elif kind == "wait":
            self._steps.append(WAIT)
        else:
            self._fills += kind == "late_fill"
            self._report(f"{kind} {percent}%")

    def _is_possible(self, kind: str) -> bool:
        if kind == "late_fill":
            return self._ending == "cancel"
        return not self._ending or (kind in ("bust", "correct") and self._fills > 0)

    def _fill(self, may_end: float) -> None:
        is_last = self._random.random() < may_end
        size = "rest" if is_last else f"{self._random.choice(self._percents)}%"
        self._fills += 1
        self._ending = "fill" if is_last else ""
        self._report(f"fill {size} at {self._ticks()}" if self._happens("better", 0.5) else f"fill {size}")

    def _ticks(self) -> str:
        return f"{self._random.randint(2, 5)} ticks better"

    def _report(self, words: str) -> None:
        """Adds a step that sends a report, which may be lost, cut off by a dropped connection, or repeated."""
        chance = 0.1 if words in (ACCEPT, "pending") else 0.25
        if not self._has_dropped and self._happens("disconnect", chance / 2):
            self._has_dropped = True
            self._steps.append("disconnect")
        elif self._happens("lose", chance):
            self._steps.append("lose")
        self._steps.append(words)
        self._maybe_repeat(chance)

    def _maybe_repeat(self, chance: float) -> None:
        if self._happens("unflagged", chance):
            self._steps.append("repeat unflagged")
        elif self._happens("repeat", chance):
            self._steps.append("repeat")
