import re
from contextlib import closing
from http.client import HTTPConnection

import pytest

from fixvenue import Control
from gateway.http.guard import MAX_BODY_BYTES
from tests.support.markets import TOKEN


def test_every_api_call_needs_the_token(venue, refusal):
    paths = venue.request("GET", "/openapi.json")["paths"]
    calls = [(method, path) for path in paths if path.startswith("/api") for method in paths[path]]
    assert ("post", "/api/reset") in calls
    for method, path in calls:
        assert refusal(method.upper(), re.sub(r"{\w+}", "X", path), headers={"Authorization": ""})[0] == 401


def test_a_wrong_token_is_refused_and_the_right_one_never_shown(venue, refusal):
    for given in ("Bearer", "Bearer wrong", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer é"):
        status, reason = refusal("GET", "/api/clock", headers={"Authorization": given})
        assert status == 401 and "Bearer" in reason and TOKEN not in reason
    assert venue.request("GET", "/api/clock", headers={"Authorization": f"bearer {TOKEN}"})["mode"] == "manual"


def test_health_needs_no_token(venue):
    with Control(venue.url) as stranger:
        health = stranger.health()
    assert (health.comp_id, health.fix_port) == ("FIXVENUE", venue.fix_port)


def test_a_foreign_pages_request_is_refused_and_changes_nothing(venue, refusal):
    before = venue.clock()
    for headers in (
        {"Origin": "http://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Mode": "navigate"},
        {"Host": "other.test"},
        {"Host": "localhost.other.test", "Origin": "http://localhost.other.test"},
    ):
        assert refusal("POST", "/api/day/roll", headers=headers)[0] == 403, headers
    assert venue.clock() == before


def test_its_own_pages_and_names_are_let_in(venue):
    for host in ("localhost:8980", "127.0.0.1", "[::1]:8980", "venue.test", "VENUE.test:80"):
        headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
        assert venue.request("GET", "/api/clock", headers=headers)["mode"] == "manual"


def test_a_huge_body_is_refused_before_it_is_read(refusal):
    assert refusal("POST", "/api/clock/advance", headers={"Content-Length": str(2 << 20)})[0] == 413


def test_a_body_is_json_whatever_its_content_type_says(venue):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert venue.request("POST", "/api/clock/advance", b'{"ms": 5}', headers=headers)["now"].endswith(":00.005Z")


@pytest.mark.parametrize(("size", "status", "moved"), [(MAX_BODY_BYTES, 200, True), (MAX_BODY_BYTES + 1, 413, False)])
def test_a_body_sent_in_chunks_is_read_up_to_the_same_bound(venue, size, status, moved):
    before, chunks = venue.clock(), iter([b'{"ms"', b": 5}".rjust(size - 5)])
    with closing(HTTPConnection(venue.url.removeprefix("http://"), timeout=10)) as connection:
        connection.request("POST", "/api/clock/advance", chunks, {"Authorization": f"Bearer {TOKEN}"})
        assert connection.getresponse().status == status
    assert (venue.clock() != before) == moved
