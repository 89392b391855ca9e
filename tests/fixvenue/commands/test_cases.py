import json
import tomllib

import pytest

from fixvenue import CASES, ApiError, ready_case

pytestmark = pytest.mark.once


def test_the_cases_are_listed(run):
    listed = run("cases")
    assert all(f"\n{name} " in listed for name in CASES)


def test_a_printed_case_is_a_scenario_that_says_what_to_send(run, venue):
    printed = run("cases D7 --quantity 500")
    assert "# Client: replace 600 -> pending_replace, fill to 55, replaced, fill to 600\n" in printed
    venue.set_scenarios(tomllib.loads(printed)["scenarios"])
    assert venue.connect().buy("XYZ", 500, "9.00").filled == 50


def test_a_case_that_cannot_be_had_is_one_line(run):
    assert "No scenario can bring about D18" in run("cases D18", status=2)


def test_the_http_api_lists_the_same_cases(venue, run):
    listed = venue.request("GET", "/api/cases?quantity=250")
    assert listed == json.loads(run("cases --json --quantity 250"))
    for name, given in zip(CASES, listed, strict=True):
        case = ready_case(name, 250)
        assert (given["name"], given["scenario"]) == (name, case.scenario)
        assert [tuple(report.values()) for report in given["reports"]] == case.reports
        assert [(turn["action"], turn["by_exchange"], len(turn["reports"])) for turn in given["turns"]] == [
            (turn.action, turn.by_exchange, len(turn.reports)) for turn in case.turns
        ]
    [case] = venue.request("GET", "/api/cases?name=D34&corrected_to=1e1")
    assert "correct 10" in case["scenario"]["on_order"]
    for query, words in ("name=D18", "No scenario can bring about D18"), ("quantity=9", "must be at least 10"):
        with pytest.raises(ApiError, match=words):
            venue.request("GET", f"/api/cases?{query}")
