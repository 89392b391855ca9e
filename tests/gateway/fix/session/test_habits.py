"""What a `lenient` session gets away with, and the findings for unfilled gaps and garbled frames."""

import pytest

from tests.gateway.fix.messages import ORDER, framed, picked, timestamp
from tests.gateway.fix.rig import Rig
from tests.gateway.fix.session.test_conduct import found, idle

HOUR_MS = 3_600_000
HABITS = [
    (ORDER.replace("60=20260105-15:00:00|", ""), "1", "missing_transact_time"),
    (f"{ORDER}1=|", "4", "empty_field"),
    (f"{ORDER}9999=|", "4", "empty_field"),
    (f"{ORDER}453=1|448=P|447=|452=1|", "4", "empty_field"),
    (f"{ORDER}50=DESK|", "14", "misplaced_header_field"),
]


@pytest.mark.parametrize(("fields", "reason", "kind"), HABITS)
def test_a_habit_is_rejected_or_on_a_lenient_session_noted_once(fields, reason, kind):
    strict, lenient = Rig(), Rig(lenient=True)
    assert picked(strict.log_on().send("D", fields), 35, 373) == [("3", reason)]
    peer = lenient.log_on()
    assert picked(peer.send("D", fields) + peer.send("D", fields), 35) == [("D",), ("D",)]
    assert all("" not in message.values.values() for message in lenient.application.messages)
    assert (found(strict), found(lenient)) == ([], [(kind, 2)])


@pytest.mark.parametrize(("fields", "number"), [(ORDER.replace("11=A", "11="), "11"), (f"{ORDER}453=1|448=|", "448")])
def test_an_empty_field_that_is_needed_is_still_rejected(fields, number):
    rig = Rig(lenient=True)
    assert picked(rig.log_on().send("D", fields), 35, 371, 373) == [("3", number, "4")]
    assert found(rig) == []


@pytest.mark.parametrize("lenient", [False, True])
def test_a_logon_with_its_header_last_and_an_empty_sub_id(lenient, version):
    rig = Rig(speaks=version, lenient=lenient, reject_unknown_tags=True)
    body = "98=0|108=30|1137=9|" if version == "5.0" else "98=0|108=30|"
    logon = framed(f"35=A|{body}34=1|49=CLIENT|56=VENUE|57=|52={timestamp(rig.now_ms)}|", rig.begin_string)
    assert picked(rig.connect().write(logon), 35) == [("A" if lenient else "5",)]
    assert {kind for kind, _ in found(rig)} == ({"misplaced_header_field", "empty_field"} if lenient else set())


@pytest.mark.parametrize(("hours", "answer"), [(-5, "A"), (14, "A"), (-24, "5")])
def test_a_lenient_session_may_write_local_time(hours, answer):
    rig = Rig(lenient=True)
    peer = rig.connect()
    assert picked(peer.send("A", "98=0|108=30|", skew_ms=hours * HOUR_MS), 35) == [(answer,)]
    if answer == "A":
        assert picked(peer.send("D", ORDER, skew_ms=hours * HOUR_MS), 35) == [("D",)]
        assert found(rig) == [("skewed_clock", 1)]


def test_a_garbled_frame_is_a_finding_and_a_split_one_is_not():
    rig = Rig()
    peer = rig.log_on()
    order = peer.compose("D", ORDER)
    peer.write(order[:50])
    idle(peer, 6_000)
    peer.write(order[50:])
    assert found(rig) == []
    peer.write(peer.compose("D", ORDER).replace(b"XYZ", b"XYY"))
    assert found(rig) == [("garbled_frame", 3)]
    assert "CheckSum is" in rig.session.conduct.findings.kept[0].detail


def behind_a_gap(rig, peer=None):
    peer = peer or rig.log_on(heartbeat_s=0)
    peer.next_seq += 10
    assert picked(peer.send("D", ORDER), 35) == [("2",)]
    return peer


def test_a_gap_that_is_left_for_five_seconds_is_noted_once():
    rig = Rig()
    peer = behind_a_gap(rig)
    idle(peer, 4_900)
    peer.send("D", ORDER)
    assert found(rig) == []
    idle(peer, 300)
    assert found(rig) == [("unfilled_gap", 2)]
    idle(peer, 40_000)
    assert found(rig) == [("unfilled_gap", 2)]


@pytest.mark.parametrize("how", ["resending", "repeating", "reading", "congested"])
def test_a_client_that_is_getting_there_is_not_accused(how):
    rig = Rig()
    peer = behind_a_gap(rig)
    peer.connection.outbox.congested = how == "congested"
    for seq in range(2, 7):
        idle(peer, 4_000)
        if how == "reading":
            peer.send("0", "369=1|")
        elif how == "resending":
            peer.send_again("D", ORDER, seq)
        elif how == "repeating":
            peer.send_again("4", "123=Y|36=2|", 1)
    assert found(rig) == []
    peer.connection.outbox.congested = False
    idle(peer, 5_200)
    assert [kind for kind, _ in found(rig)] == ["unfilled_gap"]


@pytest.mark.parametrize("how", ["burst", "resend", "delay"])
def test_a_client_has_time_to_reach_the_request(how):
    rig = Rig()
    peer = rig.log_on(heartbeat_s=0)
    if how == "delay":
        rig.session.faults.delay_ms = 3_000
    else:
        peer.write(b"".join(peer.compose("D", ORDER) for _ in range(300)))
    if how == "resend":
        idle(peer, 4_000)
        peer.send("2", "7=1|16=0|")
    behind_a_gap(rig, peer)
    idle(peer, 7_800)
    assert found(rig) == []
    idle(peer, 500)
    assert [kind for kind, _ in found(rig)] == ["unfilled_gap"]


def test_a_filled_gap_is_no_finding():
    rig = Rig()
    peer = behind_a_gap(rig)
    idle(peer, 4_000)
    peer.send_again("4", "123=Y|36=12|", 2)
    idle(peer, 10_000)
    assert found(rig) == []


def test_sixteen_sessions_share_a_comp_id_and_its_password():
    rig = Rig(lenient=True, password="sesame")
    peers = [rig.connect() for _ in range(16)]
    for number, peer in enumerate(peers):
        assert picked(peer.log_on("554=sesame|", header=f"50=S{number}|"), 35, 34, 56) == [("A", "1", "CLIENT")]
        assert "is wrong" in rig.connect().log_on("554=guess|", header="50=NEW|")[0][58]
    assert list(rig.fix_sessions.by_comp_id) == ["CLIENT", *(f"CLIENT~{number}" for number in range(2, 17))]
    assert "has 16 sessions" in rig.connect().log_on("554=sesame|", header="50=NEW|")[0][58]
    assert "CLIENT~2 is already logged on" in rig.connect().log_on("554=sesame|", header="50=S1|")[0][58]
    assert all(peer.is_in_step() for peer in peers)


def test_a_strict_session_has_one_connection_and_a_further_sessions_name_is_nobody_elses():
    rig = Rig(guests=True)
    rig.log_on()
    assert "already logged on" in rig.connect().log_on(header="50=B|")[0][58]
    rig.fix_sessions.guests_are_lenient = True
    rig.log_on(sender="ME~2")
    rig.log_on(sender="ME")
    rig.connect(sender="ME").log_on(header="50=B|")
    assert list(rig.fix_sessions.by_comp_id) == ["CLIENT", "ME~2", "ME", "ME~3"]
    assert "further session" in rig.connect(sender="ME~3").log_on()[0][58]
