import pytest

from fixvenue import ApiError

pytestmark = pytest.mark.once
MINE = [{"when": {"session": "OMS", "quantity": 7}, "on_order": ["reject Mine"]}, {"on_order": ["fill rest"]}]


def switch(venue, session, hold):
    venue.request("PUT", "/api/console/by-hand", {"session": session, "hold": hold})


def test_the_switch_goes_ahead_of_the_users_scenarios_and_leaves_them_as_they_were(venue):
    client, other = venue.connect("OMS"), venue.connect("OTHER")
    venue.set_scenarios(MINE)
    for _ in range(2):
        switch(venue, "OMS", True)
    assert venue.scenarios()[1:] == MINE
    held = client.buy("XYZ", 7, "10")
    assert [each.order_id for each in venue.held()] == [held.order_id]
    assert venue.order(other.buy("XYZ", 100, "10").order_id).json["scenario"] == "#2"

    switch(venue, "OMS", False)
    assert venue.scenarios() == MINE
    assert client.buy("XYZ", 7, "10").text == "Mine"
    assert venue.release(held.order_id).status == "new"


def test_the_switch_survives_the_list_being_read_and_put_back(venue, feed):
    venue.connect("OMS")
    switch(venue, "OMS", True)
    venue.set_scenarios(venue.scenarios(), MINE[1])
    assert next(feed(venue, view="hand", session="OMS"))["sessions"]["chosen"]["by_hand"]
    switch(venue, "OMS", False)
    assert venue.scenarios() == MINE[1:]


def test_it_refuses_an_unknown_session_and_a_full_list(venue):
    venue.connect("OMS")
    with pytest.raises(ApiError, match="404"):
        switch(venue, "", True)
    venue.set_scenarios([{"when": {"quantity": number}, "on_order": ["hold"]} for number in range(1, 10_001)])
    with pytest.raises(ApiError, match=r"409.*remove one"):
        switch(venue, "OMS", True)
    assert len(venue.scenarios()) == 10_000


def test_the_oldest_held_orders_and_the_latest_are_on_view(venue, feed):
    client = venue.connect("OMS")
    switch(venue, "OMS", True)
    ids = [client.buy("XYZ", 100, "10").order_id for _ in range(35)]
    venue.connect("OTHER").buy("XYZ", 100, "9")
    shown = [row["order_id"] for row in next(feed(venue, view="hand", session="OMS"))["hand"]]
    assert shown[::-1] == ids[:20] + ids[-10:]
