import pytest
from structlog.testing import capture_logs

from gateway.fix.session.session import Profile
from tests.gateway.fix.messages import ORDER, framed, picked
from tests.gateway.fix.rig import Rig

TERMS = "98=0|108=30|554=sesame|"


def state(rig):
    sessions = {
        name: (s.version, s.next_in, s.next_out, s.day, s.outbox) for name, s in rig.fix_sessions.by_comp_id.items()
    }
    return sessions, rig.recorder.position, list(rig.application.disconnects)


def after_a_visit(fields="", **settings):
    """CLIENT has sent and received three messages, and gone."""
    rig = Rig(**settings)
    peer = rig.log_on(fields)
    peer.send("D", ORDER)
    peer.send("5")
    return rig


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
def test_a_logon_is_answered_in_its_own_version_with_its_own_interval(version):
    answers = Rig().connect(version=version).log_on(heartbeat_s=17)
    assert picked(answers, 8, 35, 34, 49, 56, 98, 108, 141) == [(version, "A", "1", "VENUE", "CLIENT", "0", "17", None)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": "OTHER"}, "TargetCompID(56) must be VENUE, not OTHER: to allow any, set any_target_comp_id"),
        ({"sender": "NOBODY"}, "SenderCompID(49) NOBODY is unknown"),
        ({"fields": "98=0|108=30|"}, "needs a password"),
        ({"fields": "98=0|108=30|554=guess|"}, "password for session CLIENT is wrong"),
        ({"fields": "98=0|108=30|554=guess|141=Y|", "seq": 1}, "password for session CLIENT is wrong"),
        ({"seq": 2}, "expecting 4 but received 2"),
        ({"seq": 0}, "MsgSeqNum(34) must be from 1"),
        ({"fields": TERMS + "141=Y|"}, "must have MsgSeqNum(34) 1, not 4"),
        ({"version": "FIX.4.2"}, "speaks FIX.4.4, not FIX.4.2"),
        ({"version": "FIX.4.2", "fields": TERMS + "141=Y|", "seq": 1}, "speaks FIX.4.4"),
        ({"fields": "98=1|108=30|554=sesame|"}, "EncryptMethod(98) must be 0"),
        ({"fields": "98=0|108=-1|554=sesame|"}, "HeartBtInt(108) must be from 0"),
        ({"fields": "98=0|554=sesame|"}, "HeartBtInt(108) is required"),
        ({"skew_ms": 3_600_000, "fields": TERMS + "141=Y|", "seq": 1}, "SendingTime(52) must be in UTC"),
        ({"msg_type": "D", "fields": ORDER}, "must be a Logon"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(changes, words):
    rig = after_a_visit("554=sesame|", password="sesame")
    before, peer = state(rig), rig.connect()
    with capture_logs() as logs:
        (logout,) = peer.send(**{"msg_type": "A", "fields": TERMS, "seq": 4} | changes)
    assert (logout[35], peer.closed, state(rig)) == ("5", True, before)
    assert words in logout[58]
    assert logout[58] == logs[0]["why"] == rig.fix_sessions.refused[-1].reason
    assert not any(secret in f"{logout}{logs}" for secret in ("sesame", "guess"))
    assert picked(rig.connect().log_on("554=sesame|", seq=4), 35, 34) == [("A", "4")]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"GET / HTTP/1.1\r\n\r\n", "garbled"),
        (b"\x16\x03\x01\x02\x00\x01", "the client began TLS"),
        *[
            (framed("35=A|49=CLIENT|", version), f"FIX.4.3 or FIX.4.4 or FIXT.1.1, not {version}")
            for version in ("FIX.3.0", "FIX.4.5", "FIX.5.0SP2")
        ],
    ],
)
def test_what_is_not_our_fix_is_logged_and_closed_without_an_answer(data, words):
    rig = Rig()
    peer = rig.connect()
    with capture_logs() as logs:
        assert (peer.write(data), peer.closed) == ([], True)
    assert words in rig.fix_sessions.refused[-1].reason == logs[0]["why"]


def test_a_second_connection_does_not_disturb_the_first_even_if_it_asks_for_a_reset():
    rig = Rig()
    first = rig.log_on()
    before = state(rig)
    assert "already logged on" in rig.connect().log_on("141=Y|")[0][58]
    assert state(rig) == before
    assert first.is_in_step()


def test_nothing_behind_a_refused_logon_is_read():
    rig = Rig(password="sesame")
    peer = rig.connect()
    peer.write(peer.compose("A", "98=0|108=30|") + peer.compose("A", TERMS, 1) + peer.compose("D", ORDER))
    assert (peer.closed, rig.session.version, rig.application.messages) == (True, "", [])


@pytest.mark.parametrize(
    ("version", "fields", "answer"),
    [
        ("FIX.4.2", "554=s\xc3\xa9same|", "A"),
        ("FIX.4.2", "95=7|96=s\xc3\xa9same|", "A"),
        ("FIX.4.4", "553=me|554=s\xc3\xa9same|", "A"),
        ("FIX.4.4", "95=7|96=s\xc3\xa9same|", "5"),
        ("FIX.4.4", "554=s\xc3\xa9sam|", "5"),
    ],
)
def test_the_password_is_utf8_in_password_or_on_42_in_raw_data(version, fields, answer):
    (message,) = Rig(password="sésame").connect(version=version).log_on(fields)
    assert message.pick(35, 554, 96) == (answer, None, None)


def test_a_configured_version_holds_from_the_first_logon():
    assert "speaks FIX.4.2" in Rig(version="FIX.4.2").connect().log_on()[0][58]


def test_sequence_numbers_outlive_the_connection():
    assert picked(after_a_visit().connect().log_on(seq=4), 35, 34) == [("A", "4")]


def test_the_reset_flag_resets_both_directions_and_forgets_what_was_sent(version):
    peer = after_a_visit(speaks=version).connect()
    assert picked(peer.log_on("141=Y|"), 35, 34, 141) == [("A", "1", "Y")]
    assert picked(peer.send("1", "112=x|"), 35, 34) == [("0", "2")]
    assert picked(peer.send("2", "7=1|16=0|"), 35, 34, 36) == [("4", "1", "3")]


def test_a_reset_in_mid_session_forgets_a_gap_and_an_unread_resend():
    peer = Rig().log_on()
    peer.send("D", ORDER)
    peer.reading = False
    peer.send("2", "7=1|16=0|")
    peer.send("D", ORDER, seq=5)
    peer.log_on("141=Y|")
    peer.reading = True
    assert picked(peer.read(), 35, 34) == [("2", "3"), ("A", "1")]
    assert all(peer.is_in_step() for _ in range(5))


def test_a_second_logon_without_the_flag_ends_the_connection():
    peer = Rig().log_on()
    assert "already logged on" in peer.log_on(seq=2)[0][58]
    assert peer.closed


def test_reset_on_logon_needs_no_flag():
    assert picked(after_a_visit(reset_on_logon=True).connect().log_on(), 35, 34, 141) == [("A", "1", None)]


def test_reset_daily_resets_at_the_first_logon_of_each_trading_day_only():
    rig = after_a_visit(reset_daily=True)
    assert "too low" in rig.connect().log_on()[0][58]
    peer = rig.log_on(seq=4)
    rig.application.day += 1
    assert peer.is_in_step()
    peer.hang_up()
    peer = rig.connect()
    assert picked(peer.log_on(), 35, 34) == [("A", "1")]
    peer.hang_up()
    assert picked(rig.connect().log_on(seq=2), 35, 34) == [("A", "2")]


def test_without_reset_daily_a_new_day_resets_nothing():
    rig = after_a_visit()
    rig.application.day += 1
    assert "too low" in rig.connect().log_on()[0][58]


def test_a_guest_is_its_own_mpid_and_a_refused_one_leaves_no_trace():
    rig = Rig(Profile("DESK", ("MPID",)), guests=True, reserved={"MPID"})
    assert "configured MPID" in rig.connect(sender="MPID").log_on()[0][58]
    assert "printable ASCII" in rig.connect(sender="caf\xe9").log_on()[0][58]
    assert rig.connect(sender="LATE").log_on(heartbeat_s=-1)[0][35] == "5"
    rig.log_on(sender="GUEST")
    assert {name: s.profile.mpids for name, s in rig.fix_sessions.by_comp_id.items()} == {
        "DESK": ("MPID",),
        "GUEST": ("GUEST",),
    }
