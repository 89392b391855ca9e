"""What the search makes of its runs' verdicts, with a function in place of the client and the venue."""

from types import SimpleNamespace

import pytest

from fixvenue.hunt.plan import Place, steps_of
from fixvenue.hunt.running import CannotRun, Patience
from fixvenue.hunt.search import Hunt, Result
from fixvenue.hunt.verdict import Failure, Verdict

pytestmark = pytest.mark.once
WRONG = Failure("books", ("wrong",))


def hunt(client, runs=30):
    def run(scenarios, patience):
        steps = steps_of(each for each in scenarios if each.get("when") == {"nth": 1})
        calls.append(steps)
        verdict = Verdict([], **client(steps, patience.quiet_s, len(calls)))
        verdict.stories = [SimpleNamespace(met=set(), rejections=[], reached={Place(1, "order"), Place(1, "cancel")})]
        return verdict

    calls = []
    search = Hunt(run, Patience(0.3, 30), Result(seed=1))
    search.search(runs)
    return search.result, calls


def test_a_failure_that_never_repeats_is_a_warning_and_the_hunt_goes_on():
    result, _ = hunt(lambda steps, quiet_s, call: {"failure": WRONG if call == 4 else None})
    assert (result.bug, result.runs) == (None, 30)
    assert list(result.warnings.values()) == ["Run 4 failed, but the failure could not be repeated in 3 tries: wrong"]


def test_the_third_failure_that_never_repeats_is_a_bug():
    result, _ = hunt(lambda steps, quiet_s, call: {"failure": WRONG if call % 7 == 0 else None})
    assert not result.bug.is_confirmed and len(result.unrepeated) == 3


def test_a_client_that_fails_only_when_hurried_gets_more_time_and_is_not_accused():
    result, _ = hunt(lambda steps, quiet_s, call: {"failure": WRONG if quiet_s < 1 else None})
    assert (result.bug, result.runs) == (None, 30)
    assert "--quiet-ms was raised to 1200" in result.warnings["slow"]


def test_shrinking_does_not_drift_from_a_bug_to_mere_slowness():
    def client(steps, quiet_s, call):
        return {"failure": WRONG if "reject" in steps or (call > 1 and not steps and quiet_s < 1) else None}

    assert steps_of(hunt(client)[0].bug.scenarios) == ["reject"]


def test_a_request_that_crosses_the_logout_doubles_the_quiet_time_and_its_run_is_not_judged():
    result, calls = hunt(lambda steps, quiet_s, call: {"excuse": "crossed"} if quiet_s < 1 else {}, runs=5)
    assert (result.runs, len(calls)) == (5, 7) and "raised to 1200" in result.warnings["slow"]
    with pytest.raises(CannotRun, match="after every Logout"):
        hunt(lambda *_: {"excuse": "crossed"})


def test_a_client_that_does_not_come_back_is_dropped_once():
    result, calls = hunt(lambda steps, *_: {"excuse": "dropped"} if "disconnect" in steps else {}, runs=50)
    assert (result.runs, sum("disconnect" in steps for steps in calls)) == (50, 1)
