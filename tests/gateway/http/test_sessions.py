from urllib.parse import quote

import pytest

from fixvenue import Disconnected, LogonRefused
from tests.gateway.fix.messages import SOH, framed, timestamp
from tests.gateway.fix.sockets import Socket, wall_ms

PASSWORD = "sésame"


def traffic(venue, comp_id, query=""):
    return venue.request("GET", f"/api/sessions/{quote(comp_id, safe='')}/messages{query}")


def test_configured_sessions_and_guests_are_listed_as_they_stand(venue):
    venue.connect("GUEST", "4.2", in_step=False).buy("XYZ", 100, "10.00")
    listed = {each["comp_id"]: each for each in venue.request("GET", "/api/sessions")}
    assert set(listed) == {"TWO", "ONE", "FLIGHTY", "LOCKED", "GUEST"}
    guest, idle, sent = listed["GUEST"], listed["TWO"], traffic(venue, "GUEST")
    assert guest == venue.request("GET", "/api/sessions/GUEST") and guest["peer"].startswith("127.0.0.1:")
    assert (guest["logged_on"], guest["fix_version"], guest["open_orders"]) == (True, "4.2", 1)
    for direction in ("in", "out"):
        assert guest[f"next_{direction}"] == 1 + sum(each["direction"] == direction for each in sent)
    assert (idle["logged_on"], idle["fix_version"], idle["peer"], idle["mpids"]) == (
        False,
        None,
        None,
        ["ALFA", "ALFB"],
    )


def test_traffic_is_decoded_oldest_first_with_garbled_messages(venue):
    client = venue.connect(in_step=False)
    client.send_bytes(framed("35=0|")[:-4] + b"000\x01")
    client.buy("XYZ", 100, "10.00", cl_ord_id="é")
    seen = traffic(venue, "CLIENT")
    assert [(each["direction"], each["name"], each["seq"]) for each in seen[:2]] == [
        ("in", "Logon", "1"),
        ("out", "Logon", "1"),
    ]
    assert [each["problem"] for each in seen if each["problem"]] == ["CheckSum should be 163"]
    [report] = [each for each in seen if each["name"] == "ExecutionReport"]
    assert {"tag": 11, "name": "ClOrdID", "value": "é", "meaning": ""} in report["fields"]
    assert {"tag": 150, "name": "ExecType", "value": "0", "meaning": "New"} in report["fields"]
    assert traffic(venue, "CLIENT", "?limit=2") == seen[-2:]


def test_a_comp_id_may_hold_markup_and_slashes(venue):
    name = "<b>a/b</b>"
    venue.connect(name)
    path = f"/api/sessions/{quote(name, safe='')}"
    assert venue.request("GET", path)["comp_id"] == name and traffic(venue, name)[0]["name"] == "Logon"
    assert venue.request("PATCH", f"{path}/faults", {"lose": 1})["lose"] == 1


def test_faults_are_changed_one_by_one_and_cleared_together(venue, refusal):
    path = "/api/sessions/LATER/faults"
    off = venue.request("PATCH", path, {})
    venue.request("PATCH", path, {"lose": 2})
    assert venue.request("PATCH", path, {"reject_text": "No"}) == off | {"lose": 2, "reject_text": "No"}
    venue.connect("LATER")
    assert venue.request("GET", "/api/sessions/LATER")["faults"]["lose"] == 2
    assert venue.request("DELETE", path) == off
    for body in ({"lose": -1}, {"lose": "1"}, {"delay_ms": 10**6}, {"loose": 1}, {"reject_text": None}):
        status, detail = refusal("PATCH", path, body)
        assert status == 422 and next(iter(body)) in detail


def test_an_unknown_session_is_404_and_one_that_is_away_409(refusal):
    for method, path in (("GET", ""), ("GET", "/messages"), ("POST", "/logout"), ("POST", "/disconnect")):
        status, detail = refusal(method, f"/api/sessions/NOBODY{path}")
        assert status == 404 and "NOBODY" in detail
    assert [refusal("POST", f"/api/sessions/ONE/{action}")[0] for action in ("logout", "disconnect")] == [409, 409]


@pytest.mark.parametrize(("action", "last"), [("logout", "5"), ("disconnect", None)])
def test_an_operator_can_end_a_connection(venue, action, last):
    with Socket(venue) as client:
        client.log_on()
        venue.request("POST", f"/api/sessions/CLIENT/{action}")
        assert (client.next_message() or {}).get(35) == last


def test_a_refused_logon_is_listed_with_the_reason(venue):
    with pytest.raises(LogonRefused):
        venue.connect("LOCKED", password="guess")
    refused = venue.request("GET", "/api/refused-logons")[-1]
    assert (refused["comp_id"], refused["reason"]) == ("LOCKED", "The password for session LOCKED is wrong")


def shown(venue):
    paths = ("sessions", "refused-logons", "sessions/LOCKED/messages")
    return str([venue.request("GET", f"/api/{path}") for path in paths])


@pytest.mark.parametrize("fields", ["554={}|", "95=7|96={}|"])
def test_a_password_is_neither_shown_nor_logged(venue, fields):
    for password, answer in (("wrong same", "5"), (PASSWORD, "A")):
        with Socket(venue, "LOCKED") as client:
            client.identity["version"] = "FIX.4.2"
            logon = client.compose("A", "98=0|108=0|" + fields.format(password.encode().decode("latin-1")))
            for byte in logon:
                client.write(bytes([byte]))
            assert client.next_message()[35] == answer
    assert "********" in str(traffic(venue, "LOCKED")) and "same" not in shown(venue) + str(venue.server.log)


def test_a_password_is_not_shown_when_the_logon_has_the_wrong_separators(venue):
    parts = f"35=A|34=1|49=LOCKED|56=FIXVENUE|52={timestamp(wall_ms())}|98=0|108=0".split("|")
    logons = [framed("|".join([*parts, "554=same|"])).replace(SOH.encode(), b"|")]
    for at in (0, 1, 3, 4, 5, 6):
        joined = [*parts[:at], f"{parts[at]};554=same", *parts[at + 1 :]]
        logons.append(framed("|".join(joined) + "|"))
    for logon in logons:
        with Socket(venue) as client:
            client.write(logon)
            assert (client.next_message() or {35: "5"})[35] == "5"
    assert len(venue.request("GET", "/api/refused-logons")) >= len(logons)
    assert "same" not in shown(venue) + str(venue.server.log)


def test_a_watcher_can_follow_the_traffic_and_see_what_was_never_sent(venue):
    venue.set_scenarios({"on_order": ["accept", "disconnect", "fill 10"]})
    client = venue.connect(in_step=False)
    position = venue.session("CLIENT").position
    venue.send_test_request("CLIENT", "PING")
    assert venue.messages("CLIENT", after=position)[0].get("TestReqID") == "PING"
    with pytest.raises(Disconnected):
        client.buy("XYZ", 100, "10.00")
    assert venue.session("CLIENT").drops == 1
    assert [each.get("LastQty") for each in venue.messages("CLIENT", unsent=True)] == ["10"]


def test_a_reset_can_keep_sequence_numbers_without_replaying_anything(venue):
    stores = venue.connect("STORES", in_step=False)
    stores.buy("XYZ", 100, "10.00")
    venue.connect("FORGETS", in_step=False).logout()
    stores.logout()
    before = venue.session("STORES")
    venue.reset(keep_seq_nums=True)
    venue.reset(keep_seq_nums=True)
    stores.logon()
    venue.connect("FORGETS", in_step=False)
    first = [venue.messages(name)[:2] for name in ("STORES", "FORGETS")]
    assert [[int(each.seq) for each in pair] for pair in first] == [[before.next_in, before.next_out], [1, 1]]
    stores.sync()
    assert venue.orders() == [] and "ResendRequest" not in [each.name for each in venue.messages("STORES")]
