"""A plan that fails is shrunk by taking steps away and making them plainer, for as long as it still fails."""

import re
from collections.abc import Callable, Iterator
from itertools import combinations
from operator import attrgetter

from fixvenue.hunt.plan import ACCEPT, Place, Plan, Step, by_request

ANSWERS = (ACCEPT, "reject")
MOST_PAIRED = 6
"""Pairs of steps are taken away only from a plan with at most this many steps, as there are many pairs."""


def shrink(plan: Plan, fails: Callable[[Plan], bool]) -> Plan:
    """Returns the smallest plan that was found to fail. `fails` is asked about each candidate at most once."""
    plan = _without(plan, set())
    tried = {plan}
    while True:
        for candidate in _candidates(plan):
            if candidate not in tried:
                tried.add(candidate)
                if fails(candidate):
                    plan = candidate
                    break
        else:
            return plan


def _candidates(plan: Plan) -> Iterator[Plan]:
    """Yields smaller plans, those that take away the most first."""
    removable = [at for at, step in enumerate(plan) if step.words != ACCEPT]
    yield ()
    for group in (attrgetter("place.nth"), attrgetter("place")):
        groups: dict[object, set[int]] = {}
        for at in removable:
            groups.setdefault(group(plan[at]), set()).add(at)
        parts = list(groups.values())
        size = len(parts) // 2
        while size:
            for start in range(0, len(parts), size):
                yield _without(plan, set(removable).difference(*parts[start : start + size]))
            size //= 2
        for part in parts:
            yield _without(plan, part)
    for at in reversed(removable):
        yield _without(plan, {at})
    if len(removable) <= MOST_PAIRED:
        for pair in combinations(removable, 2):
            yield _without(plan, set(pair))
    yield from _without_waits(plan)
    yield from _plainer(plan)


def _without_waits(plan: Plan) -> Iterator[Plan]:
    """Yields plans in which the steps that follow a wait come just before a later request's answer instead."""
    for at, step in enumerate(plan):
        if step.verb == "wait":
            moved = [each for each in plan[at + 1 :] if each.place == step.place and each.verb not in ANSWERS]
            rest = [each for each in plan[at + 1 :] if each.place != step.place or each.verb in ANSWERS]
            for index, answer in enumerate(rest):
                if answer.verb in ANSWERS and answer.place != step.place and answer.place.nth == step.place.nth:
                    there = [Step(answer.place, each.words) for each in moved]
                    yield _without((*plan[:at], *rest[:index], *there, *rest[index:]), set())


def _plainer(plan: Plan) -> Iterator[Plan]:
    """Yields plans in which a fill is whole or at the limit, a step comes with the order and not in a race, or a
    request's `accept` stands where it need not be written."""
    for at, step in enumerate(plan):
        before, after = plan[:at], plan[at + 1 :]
        if " at " in step.words:
            yield (*before, Step(step.place, step.words.partition(" at ")[0]), *after)
        if step.verb == "fill" and "%" in step.words:
            yield (*before, Step(step.place, re.sub(r"\d+%", "rest", step.words)), *after)
        if step.words == ACCEPT:
            own = sum(other.place == step.place for other in after)
            yield (*before, *after[:own], step, *after[own:])
        elif step.place.request != "order" and step.verb not in (*ANSWERS, "pending"):
            order = Place(step.place.nth, "order")
            first = [each for each in before if each.place == order] or [Step(order, ACCEPT)]
            earlier = [each for each in before if each.place.nth < order.nth]
            others = [each for each in plan if each is not step and each.place != order and each.place.nth >= order.nth]
            yield _without((*earlier, *first, Step(order, step.words), *others), set())


def _without(plan: Plan, removed: set[int]) -> Plan:
    """Returns a plan without the steps at these indexes. A request's answer gives way to a plain `accept`."""
    kept = tuple(
        Step(step.place, ACCEPT) if at in removed else step
        for at, step in enumerate(plan)
        if at not in removed or step.verb in ANSWERS
    )
    requests = by_request(kept).values()
    return tuple(step for steps in requests if [each.words for each in steps] != [ACCEPT] for step in steps)
