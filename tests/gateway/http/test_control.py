from datetime import UTC, date, datetime

import pytest

from fixvenue import Disconnected


def test_the_manual_clock_moves_only_as_it_is_told(venue):
    assert venue.clock().now == venue.advance(0).now == datetime(2026, 1, 5, 15, tzinfo=UTC)
    assert venue.advance(1001).json["now"] == "2026-01-05T15:00:01.001Z"


def test_a_bad_body_gives_422_and_names_the_key(venue, refusal):
    before = venue.clock()
    for body in ({}, {"ms": -1}, {"ms": 1.5}, {"ms": "5"}, {"ms": True}, {"ms": 10**30}, {"ms": None}):
        status, reason = refusal("POST", "/api/clock/advance", body)
        assert status == 422 and reason.startswith("ms:"), body
    assert refusal("POST", "/api/clock/advance", {"ms": 1, "secs": 1})[1].startswith("secs: unknown key")
    for body in (None, b"{", b"[]", b"ms=5", b'{"ms": NaN}', b'{"\\ud800": 1}'):
        assert refusal("POST", "/api/clock/advance", body)[0] == 422, body
    assert venue.clock() == before


def test_a_body_that_is_not_utf_8_gives_422(refusal):
    assert refusal("POST", "/api/clock/advance", b"\xff")[0] == 422


@pytest.mark.once
@pytest.mark.fixvenue(clock={"mode": "real"})
def test_the_real_clock_cannot_be_advanced(refusal):
    status, reason = refusal("POST", "/api/clock/advance", {"ms": 1})
    assert status == 409 and "--clock manual" in reason


def test_an_unknown_path_or_method_is_refused(refusal):
    assert (refusal("GET", "/api/nothing")[0], refusal("GET", "/api/reset")[0]) == (404, 405)


def test_a_roll_leaves_the_clock_connections_and_sequence_numbers(venue):
    client, before = venue.connect(), venue.clock()
    after = venue.roll_day()
    assert (before.trading_day, after.trading_day, after.now) == (date(2026, 1, 5), date(2026, 1, 6), before.now)
    assert client.buy("XYZ", 100, "10").status == "new"
    numbers = [message.seq for message in client.traffic if not message.outbound]
    assert numbers == list(range(1, len(numbers) + 1))


def test_a_reset_goes_back_to_the_start_but_reuses_no_identifier(venue, refusal):
    start, client = venue.clock(), venue.connect("CLIENT", "4.2")
    old = client.buy("XYZ", 100, "10", cl_ord_id="A", tif="gtc")
    venue.advance(5000)
    venue.roll_day()
    venue.reset()
    with pytest.raises(Disconnected):
        client.sync()
    assert venue.clock() == start and venue.book("XYZ").bids == []
    assert refusal("GET", f"/api/orders/{old.order_id}")[0] == 404

    again = venue.connect("CLIENT", "4.4")
    new = again.buy("XYZ", 100, "10", cl_ord_id="A")
    assert new.status == "new" and new.order_id != old.order_id and new.reports[0][17] != old.reports[0][17]


def test_after_a_reset_both_sides_count_from_one(venue):
    client = venue.connect()
    venue.reset()
    client.session.next_in = client.session.next_out = 1
    seen = len(client.traffic)
    client.logon(reset=False)
    assert [message.pick(35, 34, 141) for message in client.traffic[seen : seen + 2]] == [("A", "1", None)] * 2
