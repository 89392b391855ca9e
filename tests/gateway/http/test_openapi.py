"""`Api.call` fails on any answer that the OpenAPI document does not describe. These tests draw out each kind."""

import re

import pytest
from jsonschema import Draft202012Validator

from gateway.http import control
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue
from tests.gateway.http.scene import body_schema, parameters
from tests.support import edges
from tests.support.api import Api


async def statuses(scene, **options):
    """Of every call, made with a valid body."""
    return {
        path: (await scene.api.call(method, path, scene.body(path, call), **options, **scene.names(path))).status
        for method, path, call in scene.api.calls()
    }


async def test_every_call_answers_a_valid_request_as_described(scene):
    for method, path, call in scene.api.calls():
        await scene.set(path)
        answer = await scene.api.call(method, path, scene.body(path, call), **scene.names(path))
        nothing_to_act_on = path.endswith("/qrm-incidents/reactivate") or (method, path) == ("PATCH", "/api/playback")
        assert answer.status == (409 if nothing_to_act_on else 200), f"{method} {path}: {answer.body}"


async def test_exactly_the_calls_that_name_the_bearer_scheme_need_the_token(scene):
    assert scene.api.document["components"]["securitySchemes"]["bearer"]["scheme"] == "bearer"
    for method, path, call in scene.api.calls():
        answer = await scene.api.call(method, path, headers={"authorization": ""}, **scene.names(path))
        if path.startswith("/api"):
            assert (answer.status, call["security"]) == (401, [{"bearer": []}])
            described = call["responses"]["401"]["headers"]["WWW-Authenticate"]["schema"]["const"]
            assert answer.headers["www-authenticate"] == described
        else:
            assert (answer.status, call.get("security"), call["responses"].get("401")) == (200, None, None)


async def test_with_no_token_set_the_scheme_is_optional():
    api = await Api.of(Venue(Settings(), MemoryJournal(0)))
    assert api.document["paths"]["/api/clock"]["get"]["security"] == [{"bearer": []}, {}]


async def test_an_unknown_name_is_a_described_404(scene):
    for method, path, call in scene.api.calls():
        if names := {each["name"]: "NOBODY" for each in parameters(call, "path")}:
            answer = await scene.api.call(method, path, scene.body(path, call), **names)
            assert answer.status == (200 if path.endswith("/faults") else 404), f"{method} {path}"
    assert (await scene.api.call("POST", "/api/orders", {"side": "buy", "symbol": "NO", "quantity": 1})).status == 404


async def test_a_bad_body_is_a_described_422_with_one_line_of_text(scene):
    for method, path, call in scene.api.calls():
        if body_schema(call):
            body = [{"nonsense": 1}] if isinstance(scene.body(path, call), list) else {"nonsense": 1}
            answer = await scene.api.call(method, path, body, **scene.names(path))
            assert answer.status == 422 and "nonsense: unknown key" in answer.body["detail"]


async def test_a_wrong_value_in_any_body_is_told_in_our_words(scene):
    for method, path, call in scene.api.calls():
        if schema := body_schema(call):
            for key in edges.forms_of(schema, scene.api.document)[0].get("properties", ()):
                answer = await scene.api.call(method, path, {key: [[]]}, **scene.names(path))
                told = [each for each in answer.body["detail"].split("; ") if each.startswith(key)]
                assert told and all(re.match(r"\w+(\[0\])?: must be (?!a valid)", each) for each in told), told
    answer = await scene.api.call("POST", "/api/orders", {"side": "by", "symbl": "XYZ", "quantity": 1})
    assert "Did you mean 'buy'?" in answer.body["detail"] and "Did you mean symbol?" in answer.body["detail"]


@pytest.mark.parametrize(("headers", "status"), [({"origin": "null"}, 403), ({"content-length": "99999999"}, 413)])
async def test_the_guards_refusals_are_described(scene, headers, status):
    assert set((await statuses(scene, headers=headers)).values()) == {status}


async def test_a_standbys_answers_are_described(scene):
    scene.rig.venue.is_open = False
    assert [path for path, status in (await statuses(scene)).items() if status != 503] == ["/metrics"]


async def test_a_stopped_exchanges_answers_are_described(scene):
    scene.rig.venue.sequencer.fail(OSError("The disk is full"))
    assert (await scene.api.call("GET", "/healthz")).status == 503
    assert (await scene.api.call("POST", "/api/day/roll")).status == 503


async def test_a_route_that_fails_answers_in_the_usual_shape(scene, monkeypatch):
    monkeypatch.setattr(control, "time_text", lambda time_ms: 1 / 0)
    answer = await scene.api.call("GET", "/api/clock")
    assert answer.status == 500 and "see the server's log" in answer.body["detail"]


@pytest.mark.parametrize(("price", "is_valid"), [(0, False), (0.01, True), (1_000_000, False)])
async def test_the_bounds_of_a_price_are_in_words_that_a_validator_reads(scene, price, is_valid):
    components = scene.api.document["components"]
    validator = Draft202012Validator(components["schemas"]["Correction"] | {"components": components})
    assert validator.is_valid({"price": price}) == is_valid
