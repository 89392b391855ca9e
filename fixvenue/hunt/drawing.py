"""Each run's steps are drawn from the seed and the run's number.

Some kinds of step are off in any one run, and each kind has its turn at being the most frequent. So a run is dense in a
few kinds, and they meet often. Most steps are aimed at a request in flight: they come after a cancel or a replace has
arrived, on either side of its answer.

Half of the orders get a long story: of several that are drawn, the one that brings the most events together for the
first time. The others get a short one, as each report restates the order and so can hide an earlier mistake. Short
stories are dealt like cards: each request pending or not, accepted or refused, and then each of those with one event.

In the code, this is swarm testing. Steps give sizes in percent and prices in ticks, so they fit any order.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import combinations, groupby, pairwise, product
from random import Random

from fixvenue.hunt.plan import ACCEPT, Place, Plan, Request, Step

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
SHORT_EVENTS = ("fill 30%", "fill rest", "cancel", "reduce 30%")
CANDIDATES = 8
Combination = tuple[object, ...]


class Coverage:
    """Which requests the client makes, and which combinations of steps it has met how often."""

    def __init__(self) -> None:
        self.reached: set[Place] = set()
        self.dealt: Counter[Plan] = Counter()
        self._counts: Counter[Combination] = Counter()

    def add(self, plan: Plan, reached: set[Place]) -> None:
        self.reached |= reached
        for _, steps in groupby(plan, lambda step: step.place.nth):
            self._counts.update(_combinations([step for step in steps if step.place in reached]))

    def novelty(self, plan: Iterable[Step]) -> float:
        steps = [step for step in plan if step.place in self.reached]
        return sum(1 / (1 + self._counts[each]) for each in _combinations(steps)) / (len(steps) + 4)


def _combinations(steps: list[Step]) -> set[Combination]:
    """Returns each kind of an order's steps with that order, with its neighbour, and with each later step."""
    kinds = [Step(step.place, re.sub(r" ?\d+%?", "", step.words)) for step in steps]
    met: set[Combination] = {(step.place.nth, step.place.request, step.words) for step in kinds}
    met |= {(first.place.request, first.words, second.words) for first, second in pairwise(kinds)}
    return met | {(first.words, second.words) for first, second in combinations(kinds, 2)}


def draw(random: Random, kinds: Collection[str], orders: int, focus: str = "", seen: Coverage | None = None) -> Plan:
    """Draws steps of these kinds for a session's first orders, with more of the kind `focus` than of any other."""
    on = {kind for kind in kinds if random.random() < 0.6 or kind == focus}
    plan: list[Step] = []
    for nth in range(1, orders + 1):
        if seen is None or Place(nth, "order") not in seen.reached:
            plan += _Order(random, on, focus).draw(nth)
        elif random.random() < 0.5:
            plan += max((_Order(random, on, focus).draw(nth) for _ in range(CANDIDATES)), key=seen.novelty)
        else:
            plan += _deal(random, kinds, nth, seen)
    return tuple(plan)


def _deal(random: Random, kinds: Collection[str], nth: int, seen: Coverage) -> Plan:
    """Returns the short story that this order has had least often, with those that have no event first."""
    places = [Place(nth, *turn) for turn in TURNS]
    events = ["", *(words for words in SHORT_EVENTS if words.partition(" ")[0] in kinds)]
    deck: list[tuple[bool, Plan]] = []
    for at, place in enumerate(places):
        for pending, answer, event in product(("", "pending"), (ACCEPT, "reject"), events):
            is_order = place.request == "order"
            if place not in seen.reached or (is_order and answer == "reject" and event):
                continue
            words = filter(None, (pending, answer, event) if is_order else (pending, event, answer))
            steps = [Step(place, each) for each in words]
            if [step.words for step in steps] != [ACCEPT]:
                later = [] if is_order and answer == "reject" else places[at + 1 :]
                deck.append((bool(event), (*steps, *(Step(each, "reject") for each in later))))
    random.shuffle(deck)
    _, story = min(deck, key=lambda card: (seen.dealt[card[1]], card[0]))
    seen.dealt[story] += 1
    return story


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
            self._steps += [WAIT] * self._happens("wait", 0.5)  # Other orders' reports then come in between.
            self._steps.append("repeat")
