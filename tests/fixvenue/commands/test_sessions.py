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
