from fixvenue import Quote
from tests.support.markets import CALL, PUT


def heard(client):
    return [message for message in client.take() if message.type != "0"]


def test_warnings_and_the_breach_are_news_to_each_of_the_mpids_sessions(venue, other, version):
    one, two, sister = (
        venue.connect("ONE", version),
        venue.connect("TWO", version),
        venue.connect("LOCKED", password="sésame"),
    )
    venue.set_kill_switch("ALFA", 1000)
    resting = two.buy("XYZ", 100, "9", tif="gtc")
    other.sell("XYZ", 200, "10")
    one.buy("XYZ", 101, "10")
    for client, named in ((one, None), (two, "ALFA")):
        news = [message for message in heard(client) if message.type == "B"]
        assert [each.pick(61, 128) for each in news] == [("0", named)] * 5 + [("1", named)]
        assert "50%" in news[0][148] and "Orders cancelled: 1." in news[-1].text
    assert not [message for client in (sister, other) for message in heard(client) if message.type == "B"]
    assert resting.status == "cancelled" and "kill switch" in resting.text
    assert one.buy("XYZ", 100, "9").reports[0].pick(150, 103) == ("8", "3")


def test_a_session_that_was_away_gets_the_notice_when_it_is_back(venue, client):
    client.logout()
    venue.request("POST", "/api/mpids/CLIENT/kill-switch/trip", {"reason": "a drill"})
    client.logon()
    assert "a drill" in client.wait_for("B").text


def test_an_operators_reason_stays_text(venue, client):
    venue.request("POST", "/api/mpids/CLIENT/kill-switch/trip", {"reason": "€\x0135=8\x0110=000\x01\r\nend"})
    news = client.wait_for("B")
    assert news.all(35) == ["B"] and "€ 35=8 10=000   end" in news.text


def test_a_kill_pulls_all_quotes_in_one_message(venue, client):
    client.mass_quote([Quote(CALL, "1.00", "1.20"), Quote(PUT, "1.00", "1.20")])
    client.take()
    venue.request("POST", "/api/mpids/CLIENT/kill-switch/trip", {"reason": "a drill"})
    assert [each.pick(35, 297) for each in heard(client)] == [("b", "4"), ("B", None)]


def test_an_incident_and_a_block_follow_the_fill(venue, client, other):
    venue.set_qrm("CLIENT", "XYZ", contracts=(5, 1000))
    venue.set_qrm_incidents("CLIENT", 1, 1000)
    client.buy(PUT, 1, "0.50")
    client.quote(CALL, "1.00", "1.20")
    client.take()
    other.buy(CALL, 5, "1.20")
    messages = heard(client)
    assert [each.pick(35, 297, 39) for each in messages] == [
        ("8", None, "1"), ("b", "3", None), ("B", None, None), ("8", None, "4"), ("b", "4", None), ("B", None, None),
    ]  # fmt: skip
    assert "contracts limit (5 of 5 in 1000 ms)" in messages[1].text and 117 not in messages[1]
    assert "7.5" in client.quote(CALL, "1.00", "1.20").text


def test_a_mass_quote_that_causes_its_own_incident_is_answered_before_it_is_pulled(venue, client, other):
    venue.set_qrm("CLIENT", "XYZ", contracts=(5, 1000))
    other.sell(CALL, 5, "1.00")
    answer = client.mass_quote([Quote(CALL, "1.00", "1.20"), Quote(PUT, "1.00", "1.20", entry_id="LATE")])
    assert answer.all(299) == ["LATE"]
    assert [each[297] for each in client.traffic if each.type == "b"] == ["5", "3"]


def test_a_pre_trade_check_rejects_an_order_and_refuses_a_replace(venue, client):
    venue.request("PUT", "/api/mpids/CLIENT/pre-trade", {"max_quantity": 100})
    assert client.buy("XYZ", 101, "10").reports[0].pick(150, 103) == ("8", "3")
    refusal = client.replace(client.buy("XYZ", 100, "10"), 101)
    assert refusal.type == "9" and "max_quantity" in refusal.text
