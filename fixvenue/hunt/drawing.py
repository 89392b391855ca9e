"""Each run's steps are drawn from the seed and the run's number.

About half of the kinds of step are off in any one run, and each kind has its turn at being the most frequent. So a run
is dense in a few kinds, and they meet often. Most steps are aimed at a request in flight: they come after a cancel or a
replace has arrived, on either side of its answer.

In the code, this is swarm testing. Steps give sizes in percent and prices in ticks, so they fit any order.
"""

from collections.abc import Collection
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


def draw(random: Random, kinds: Collection[str], orders: int, focus: str = "") -> Plan:
    """Draws steps of these kinds for a session's first orders, with more of the kind `focus` than of any other."""
    on = {kind for kind in kinds if random.random() < 0.5 or kind == focus}
    density = random.choice((0.4, 0.7, 1.0))
    plan: list[Step] = []
    for nth in range(1, orders + 1):
        order = _Order(random, on, focus)
        for request, turn in TURNS:
            if not order.is_ended_on_arrival and random.random() < density:
                plan += [Step(Place(nth, request, turn), words) for words in order.answer(request)]
    return tuple(plan)


class _Order:
    """Draws the steps for one order's requests, and follows enough of its state to draw only those that can run."""

    def __init__(self, random: Random, on: set[str], focus: str) -> None:
        self.is_ended_on_arrival = False
        self._random = random
        self._on = on
        self._focus = focus
        self._fills = 0
        self._ending = ""
        """How the current request's steps have ended the order: `fill`, `cancel` or `reject`."""
        self._has_dropped = False
        self._steps: list[str] = []

    def answer(self, request: Request) -> list[str]:
        self._steps = []
        self._ending = ""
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
        for _ in range(self._random.choice((0, 1, 1, 2, 3))):
            # An order that ends on arrival gets no cancel or replace to race with.
            self._event(may_end=0.15 if request == "order" else 0.25)
        while self._steps[-1] == WAIT:
            self._steps.pop()
        if request == "order":
            self.is_ended_on_arrival = bool(self._ending)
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
        percent = self._random.choice(PERCENTS)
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
        size = "rest" if is_last else f"{self._random.choice(PERCENTS)}%"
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
        if self._happens("unflagged", chance):
            self._steps.append("repeat unflagged")
        elif self._happens("repeat", chance):
            self._steps.append("repeat")
