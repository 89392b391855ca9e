"""ClOrdIDs, PossResend and MPIDs."""


def test_a_used_cl_ord_id_is_rejected_with_the_existing_orders_status(client, other):
    first = client.buy("XYZ", 100, "10", cl_ord_id="A")
    for status in ("0", "1", "2"):
        again = client.sell("ABC", 5, "99", cl_ord_id="A")
        assert [report.pick(150, 103, 39) for report in again.reports] == [("8", "6", status)]
        other.sell("XYZ", 50)
    assert first.events == ["accepted", "fill", "fill"]


def test_two_sessions_may_use_the_same_cl_ord_id(client, other):
    assert [each.buy("XYZ", 100, "10", cl_ord_id="A").status for each in (client, other)] == ["new", "new"]


def test_a_cancel_or_replace_needs_a_new_cl_ord_id_too(client, version):
    order = client.buy("XYZ", 100, "10", cl_ord_id="A")
    for report in (client.cancel(order, cl_ord_id="A"), client.replace(order, 50, cl_ord_id="A")):
        assert report.pick(35, 39, 102) == ("9", "0", "2" if version == "4.2" else "6")
    client.cancel(order, cl_ord_id="B")
    assert client.buy("XYZ", 100, "10", cl_ord_id="B").reports[0].pick(103, 39) == ("6", "4")


def test_a_cl_ord_id_is_free_the_next_day_unless_its_order_is_open(venue, client):
    client.buy("XYZ", 100, "10", cl_ord_id="DAY")
    client.buy("XYZ", 100, "10", cl_ord_id="GTC", tif="gtc")
    venue.roll_day()
    assert client.buy("XYZ", 100, "10", cl_ord_id="DAY").status == "new"
    assert client.buy("XYZ", 100, "10", cl_ord_id="GTC").reports[0].pick(103, 39) == ("6", "0")


def test_a_possible_resend_is_entered_once_and_then_gets_its_status(venue, client):
    first, again = (client.buy("XYZ", 100, "10", cl_ord_id="A", extra={97: "Y"}) for _ in range(2))
    assert (first.events, again.events, again.order_id) == (["accepted"], ["status"], first.order_id)
    assert len(venue.book("XYZ").bids) == 1


def test_a_resent_replace_is_not_applied_twice(client):
    order = client.buy("XYZ", 100, "10")
    client.replace(order, 200, cl_ord_id="B")
    assert client.replace(order, 300, cl_ord_id="B", extra={97: "Y"}).event == "status"
    assert order.quantity == 200


def test_a_session_with_several_mpids_is_told_which_each_reply_is_for(venue, version):
    client = venue.connect("TWO", version)
    default, named = client.buy("XYZ", 100, "10"), client.buy("XYZ", 100, "9", mpid="ALFB")
    assert [entry.mpid for entry in venue.book("XYZ").bids] == ["ALFA", "ALFB"]
    client.replace(named, 50)
    client.replace(named, price="9.001")
    client.status(named)
    client.cancel(named)
    assert [report[128] for report in default.reports + named.reports] == ["ALFA"] + ["ALFB"] * 5


def test_a_refusal_as_too_late_names_the_orders_mpid(venue):
    client = venue.connect("TWO")
    order = client.buy("XYZ", 100, "9", mpid="ALFB", tif="ioc")
    assert client.cancel(order).pick(102, 128) == ("0", "ALFB")


def test_an_mpid_that_is_not_the_sessions_is_rejected(venue, version):
    client = venue.connect("ONE", version)
    order = client.buy("XYZ", 100, "10", mpid="ALFB")
    assert order.status == "rejected" and "ALFB" in order.text and "ALFA" in order.text
    own = client.buy("XYZ", 100, "10", mpid="ALFA")
    assert client.cancel(own, extra={115: "ALFB"}).event == "refused"
    assert not any(128 in report for report in client.received)


def test_a_guest_trades_as_its_own_mpid(venue, client):
    client.buy("XYZ", 100, "10")
    assert venue.book("XYZ").bids[0].mpid == "CLIENT"
