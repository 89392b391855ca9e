"""Which scenarios are taken, and what is said of the others."""

import pytest

from exchange.model.scenarios import MAX_ACTIONS
from fixvenue.markets import to_toml
from gateway.settings.loading import SettingsError, load
from gateway.settings.scenarios import MAX_SCENARIOS
from gateway.settings.to_engine import market_of


@pytest.fixture
def read(tmp_path):
    def read(*scenarios):
        (tmp_path / "venue.toml").write_text(to_toml({"equities": [{"symbol": "XYZ"}], "scenarios": list(scenarios)}))
        return market_of(load(tmp_path / "venue.toml")).scenarios

    return read


@pytest.mark.parametrize(
    ("name", "steps", "why"),
    [
        ("on_order", "explode", "no such step"),
        ("on_order", "hold on", "takes nothing"),
        ("on_order", "wait soon", "whole milliseconds"),
        ("on_order", "wait 604800001", "whole milliseconds"),
        *[("on_order", f"fill {bad}", "a quantity from 1") for bad in ("", "0", "0%", "101%", "-1", "1 at 0", "1 at")],
        ("on_order", "fill 1;correct 1000000", "a price above 0"),
        ("on_order", "reject a\x01b", "printable"),
        ("on_order", "accept;accept", "has been answered"),
        ("on_order", "fill 1;pending", "has been answered"),
        ("on_cancel", "pending;pending", "pending already"),
        ("on_order", "reject;fill 1", "has finished"),
        ("on_order", "fill 100%;cancel", "has finished"),
        ("on_order", "expire;wait 5", "has finished"),
        ("on_cancel", "accept;fill 1", "has finished"),
        ("on_order", "accept;bust", "no fill"),
        ("on_order", "fill 1;bust;correct 5", "no fill"),
        ("on_replace", "bust", "no fill"),
    ],
)
def test_a_bad_step_is_refused_with_its_place_and_the_choices(read, name, steps, why):
    steps = steps.split(";")
    with pytest.raises(SettingsError) as error:
        read({"when": {"quantity": 1}}, {"name": "mine", name: steps})
    for part in (f"scenario 2 (mine), {name} step {len(steps)}, {steps[-1]!r}", why, "pending, accept, reject [TEXT]"):
        assert part in str(error.value)


@pytest.mark.parametrize(
    ("scenarios", "why"),
    [
        ([{"on_order": ["fill 1", "accept"]}], "step 1.*not been accepted"),
        ([{"on_order": ["reject"], "on_cancel": ["hold"]}], "on_order rejects"),
        ([{"when": {"session": "BACKGROUND"}}], "never matched"),
        ([{"on_order": ["wait 1"] * (MAX_ACTIONS + 1)}], "at most 100 steps"),
        ([{"when": {"quantity": n + 1}} for n in range(MAX_SCENARIOS + 1)], "at most 10000 scenarios"),
        ([{"when": {"sesion": "A"}}], "Did you mean session"),
    ],
)
def test_a_scenario_that_could_never_run_is_refused(read, scenarios, why):
    with pytest.raises(SettingsError, match=why):
        read(*scenarios)


def test_a_list_with_no_answer_implies_one(read):
    [scenario] = read({"on_order": ["wait 1", "fill rest", "hold", "bust"], "on_cancel": ["correct 9", "expire"]})
    assert [action.verb for action in scenario.on_order] == ["wait", "accept", "fill", "hold", "bust"]
    assert [action.verb for action in scenario.on_cancel] == ["correct", "expire", "accept"]
    assert scenario.on_replace == ()


def test_patterns_that_only_overlap_are_both_taken(read):
    assert len(read({"when": {"cl_ord_id": "A?"}}, {"when": {"cl_ord_id": "A*"}}, {})) == 3
