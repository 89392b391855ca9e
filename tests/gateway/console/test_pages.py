import re

import pytest

from gateway.console.pages import FOLDER
from tests.support.markets import MEMBERS, TOKEN


def test_the_page_allows_only_its_own_files_and_cannot_be_framed(venue, get):
    answer = get(venue, "/")
    policy = answer.headers["Content-Security-Policy"]
    assert (answer.status, answer.headers.get_content_type()) == (200, "text/html")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
    assert (answer.headers["X-Frame-Options"], answer.headers["X-Content-Type-Options"]) == ("DENY", "nosniff")


def test_every_file_that_the_console_names_is_served_and_none_is_elsewhere(venue, get):
    text = "".join(path.read_text(encoding="utf-8") for path in FOLDER.iterdir())
    named = set(re.findall(r'"(?:\./|console/)([\w.]+)"', text))
    assert named == {path.name for path in FOLDER.iterdir()} - {"index.html"}
    for name in named:
        assert get(venue, f"/console/{name}").read() == (FOLDER / name).read_bytes()
    assert set(re.findall(r'https?://[^"\s]+', text)) == {"http://www.w3.org/2000/svg"}


def test_nothing_else_is_served(venue, get):
    for name in ("missing.js", "../pages.py", "..%2Fpages.py", "%00"):
        assert get(venue, f"/console/{name}").status == 404


@pytest.mark.fixvenue(MEMBERS)
def test_without_the_token_the_page_comes_with_401_and_the_feed_is_refused(venue, get):
    locked, unlocked = get(venue, "/"), get(venue, "/", TOKEN)
    assert (locked.status, locked.headers["WWW-Authenticate"], unlocked.status) == (401, "Bearer", 200)
    assert locked.read() == unlocked.read()
    assert locked.headers["Content-Security-Policy"] == unlocked.headers["Content-Security-Policy"]
    assert [get(venue, "/api/console/feed", token).status for token in (None, "wrong", TOKEN)] == [401, 401, 200]
