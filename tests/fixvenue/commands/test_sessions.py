import json

import pytest

from fixvenue import LogonRefused


def test_faults_are_set_listed_and_cleared(venue, run):
    client = venue.connect("DESK", "4.2")
    assert run("faults DESK --reject-orders 2 --refuse-logons") == "Faults of DESK: refuse-logons, reject-orders 2."
    assert client.buy("XYZ", 100, "10").status == "rejected"
    assert "DESK 4.2 orders DESK 127.0.0.1:" in run("sessions") and "reject-orders 1" in run("sessions")
    assert "-> NewOrderSingle #" in run("sessions DESK")

    assert "dropped" in run("faults DESK --disconnect") and not client.logged_on
    with pytest.raises(LogonRefused):
        client.logon()
    assert "refused on demand" in run("sessions --refused")
    assert run("faults DESK --clear") == "Faults of DESK: none."
    assert "not logged on" in run("faults DESK --log-out", 1)


def test_findings_are_listed_with_the_sessions_and_alone(venue, run):
    client = venue.connect("DESK")
    assert run("sessions --findings") == "No findings."
    for _ in range(2):
        client.buy("XYZ", 100, "10", cl_ord_id="[red]A\x1b")
    for command in ("sessions", "sessions DESK", "sessions --findings", "sessions DESK --findings"):
        said = run(command)
        assert "reused_cl_ord_id at MsgSeqNum 6: ClOrdID [red]A" in said and "\x1b" not in said
    assert [(each["comp_id"], each["kind"]) for each in json.loads(run("sessions --findings --json"))] == [
        ("DESK", "reused_cl_ord_id")
    ]


def test_a_list_that_was_cut_says_so_in_one_line(run, venue):
    client = venue.connect("ALFA")
    for _ in range(20):
        client.send("0", {"TestReqID": "x" * 8000})
    client.sync()
    assert run("sessions ALFA --limit 1000").startswith("Warning: This list may be cut, since it is limited to the")
