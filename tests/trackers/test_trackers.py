"""The sound tracker agrees with the venue under scenarios that lead its flawed twins astray."""

import json
import os
import subprocess
import sys
import time

import pytest

from tests.trackers import tracker
from tests.trackers.session import Session, Tag

pytestmark = pytest.mark.once

REQUESTS = 7
"""The script's four orders, two replaces and a cancel. The still market does not list its option."""


def requests_received(venue):
    if not any(session.comp_id == Session.comp_id for session in venue.sessions()):
        return 0
    return len({message.get(Tag.ClOrdID) for message in venue.messages(Session.comp_id)} - {None})


def books_after(venue, scenario, *options):
    venue.reset()
    venue.set_scenarios(scenario)
    address = {"FIX_HOST": venue.fix_host, "FIX_PORT": venue.fix_port, "COMP_ID": venue.comp_id}
    environment = os.environ | {f"FIXVENUE_{name}": str(value) for name, value in address.items()}
    command = [sys.executable, tracker.__file__, *options]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        try:
            deadline = time.monotonic() + 30
            while requests_received(venue) < REQUESTS:
                assert process.poll() is None and time.monotonic() < deadline, "The tracker did not finish its script"
                time.sleep(0.01)
            venue.log_out(Session.comp_id)
            output, _ = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 0
    return json.loads(output.splitlines()[-1])


@pytest.mark.parametrize(
    ("bug", "fix_version", "nth", "steps", "actual", "stated"),
    [
        ("fill_lost_in_cancel_race", "4.4", 2, {"on_cancel": ["fill 10"]}, -10, 0),
        ("bust_of_corrected_fill_ignored", "4.2", 1, {"on_order": ["fill 10", "correct 9.99", "bust"]}, 0, 10),
        ("resend_counted_twice", "4.4", 1, {"on_order": ["lose", "fill 10", "fill 20"]}, 30, 50),
        ("gap_ignored", "4.2", 1, {"on_order": ["accept", "lose", "fill 10"]}, 10, 0),
    ],
)
def test_only_the_flawed_twin_has_a_wrong_position(venue, bug, fix_version, nth, steps, actual, stated):
    scenario = {"when": {"nth": nth}, "off_book": True, **steps}
    sound = books_after(venue, scenario, "--version", fix_version)
    assert sound["positions"].get(tracker.STOCK, 0) == sum(each.quantity for each in venue.positions()) == actual
    assert venue.findings(Session.comp_id) == []

    flawed = books_after(venue, scenario, "--version", fix_version, "--bug", bug)
    assert flawed["positions"].get(tracker.STOCK, 0) == stated
