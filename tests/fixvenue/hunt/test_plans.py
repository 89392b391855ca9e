"""Drawing and shrinking, with no server."""

from collections import Counter
from random import Random

import pytest

from exchange.events import Request
from exchange.state.script import actions_for
from fixvenue.hunt.drawing import POLITE, RUDE, TURNS, Coverage, draw
from fixvenue.hunt.plan import Place, Step, as_scenarios, by_request, steps_of
from fixvenue.hunt.shrinking import shrink
from gateway.settings.scenarios import Scenario, scenarios_of

pytestmark = pytest.mark.once


def parsed(plan):
    return scenarios_of(tuple(Scenario.model_validate(each) for each in as_scenarios(plan)))


def plans(kinds, count=300):
    return [draw(Random(seed), kinds, 3, kinds[seed % len(kinds)]) for seed in range(count)]


def test_the_venue_takes_every_plan_and_plays_its_steps_in_the_order_drawn():
    seen = Coverage()
    seen.reached = {Place(1, *turn) for turn in TURNS}
    for plan in plans(POLITE + RUDE) + [draw(Random(seed), POLITE, 1, seen=seen) for seed in range(250)]:
        scenarios = {each.when.nth[0]: each for each in parsed(plan) if each.when.nth}
        for place, steps in by_request(plan).items():
            words = [step.words for step in steps]
            if words != ["accept"]:
                actions = actions_for(scenarios[place.nth], Request[place.request.upper()], place.turn)
                assert [action.words or "accept" for action in actions] == words
        assert all(each.off_book for each in parsed(plan))


def test_nothing_rude_is_drawn_unless_it_is_asked_for():
    def rudeness(kinds):
        words = " ".join(step.words for plan in plans(kinds) for step in plan)
        return [kind for kind in RUDE if kind in words]

    assert (rudeness(POLITE), rudeness(POLITE + RUDE)) == ([], list(RUDE))


def test_each_kind_is_on_in_some_runs_and_off_in_others():
    runs = Counter(kind for plan in plans(POLITE) for kind in POLITE if any(kind == step.verb for step in plan))
    assert all(30 < runs[kind] < 220 for kind in POLITE if kind not in ("fill", "better")), runs


def test_a_client_that_retries_a_refused_cancel_gets_through_in_the_end():
    [scenario, _] = parsed((Step(Place(1, "cancel"), "reject"),))
    assert [len(actions_for(scenario, Request.CANCEL, earlier)) for earlier in range(3)] == [1, 0, 0]


def test_shrinking_leaves_only_the_steps_that_matter():
    def fails(plan):
        asked.append(plan)
        verbs = [step.verb for step in plan if step.place.nth == 2]
        return "fill" in verbs and "bust" in verbs[verbs.index("fill") :]

    asked = []
    failing = [plan for plan in plans(POLITE) if fails(plan)]
    assert len(failing) > 20
    for plan in failing:
        asked = []
        assert [words.split()[0] for words in steps_of(as_scenarios(shrink(plan, fails))) if words != "accept"] == [
            "fill",
            "bust",
        ]
        assert len(asked) == len(set(asked)) < 60
