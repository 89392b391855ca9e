"""Who may connect and when, and that nothing passes which the exchange would refuse."""

import socket
from contextlib import nullcontext

import pytest

from fixvenue.certify import run, sessions
from fixvenue.certify.examiner import Examiner
from fixvenue.certify.line import Link
from fixvenue.certify.port import HOST, Port
from fixvenue.fix.codes import MsgType
from fixvenue.fix.messages import Framer, encode
from fixvenue.fix.tags import Tag
from gateway.operator_tasks.proofreading import proofread
from tests.fixvenue.certify.candidate import Candidate, one_order

pytestmark = pytest.mark.once
LOGON = [(Tag.EncryptMethod, 0), (Tag.HeartBtInt, 1)]


def failed(report):
    assert not report.problem
    return [step.name for step in report.steps if step.result == "fail"]


def header_last(fields):
    return sorted(fields, key=lambda field: field[0] == Tag.SendingTime)


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("A", header_last),
        ("A", lambda fields: [*fields, (Tag.HeartBtInt, 1)]),
        ("A", lambda fields: [(tag, 86_401 if tag == Tag.HeartBtInt else value) for tag, value in fields]),
        ("0", lambda fields: header_last([*fields, (Tag.TestReqID, "x")] if len(fields) < 7 else fields)),
        ("0", lambda fields: [*fields, (Tag.Text, "")]),
        ("0", lambda fields: [*fields[:2], (Tag.PossDupFlag, "yes"), *fields[2:]]),
        ("0", lambda fields: [*fields[:2], (Tag.PossDupFlag, "Y"), *fields[2:]]),
        ("0", lambda fields: [(tag, f"{value}x" if tag == Tag.SendingTime else value) for tag, value in fields]),
        ("D", header_last),
        ("D", lambda fields: [*fields[:3], *fields[2:]]),
    ],
)
def test_what_the_exchange_refuses_fails(venue, kind, spoil):
    class Sloppy(Candidate):
        def compose(self, msg_type, pairs):
            message = super().compose(msg_type, pairs)
            is_resent = (Tag.PossDupFlag, True) in pairs
            return encode(spoil(message.fields)) if msg_type == kind and not is_resent else message

    assert failed(Sloppy(script=one_order).sit(venue, only="session")) == ["logon" if kind == "A" else "message_format"]

    real = Sloppy(comp_id="DIRECT")
    real.log_on(1, None, True, [])
    real.send(MsgType.Heartbeat, [])
    real.buy()
    real.log_out()
    with socket.create_connection((venue.fix_host, venue.fix_port), timeout=10) as direct:
        direct.sendall(real.unsent)
        answers = [message.type for message in Framer().messages(direct.makefile("rb").read())]
    assert answers[0] == MsgType.Logout if kind == "A" else MsgType.Reject in answers


def test_a_frame_that_never_ends_fails(venue):
    def overstates(me):
        me.unsent += me.compose(MsgType.Heartbeat, []).raw.replace(b"\x019=", b"\x019=9999", 1)
        yield

    assert "message_format" in failed(Candidate(script=overstates).sit(venue, only="session"))


def test_a_second_session_is_served_and_its_mistakes_fail_nothing(venue):
    second = Candidate("garbles", comp_id="PRICES", script=one_order)
    report = Candidate(script=one_order).sit(venue, [second], only="session")
    assert {step.result for step in report.steps} == {"pass"} and report.client.startswith("OMS")
    assert second.blotter.orders[0].events == ["accepted"] and second.logons == 1


def test_the_session_to_grade_may_be_named_and_the_books_cover_both(venue):
    def trades(me):
        order = me.buy()
        yield from me.until(lambda: order.order_id)
        venue.fill(order.order_id)

    first = Candidate(comp_id="PRICES", script=trades)
    first.finish = lambda: {"positions": {"XYZ": 100}}
    report = first.sit(venue, [Candidate(script=one_order)], only="session", session="OMS")
    assert {step.result for step in report.steps} == {"pass"} and report.client.startswith("OMS")


def test_a_second_session_that_floods_is_logged_out_alone(venue, monkeypatch):
    def floods(me):
        for _ in range(200):
            me.send(MsgType.Heartbeat, [])
        yield

    monkeypatch.setattr(sessions, "MAX_MESSAGES", 150)
    second = Candidate("never_reconnects", comp_id="PRICES", script=floods)
    assert not failed(Candidate().sit(venue, [second], only="session")) and "More than 150" in second.ended


def test_a_logon_that_cannot_be_taken_gets_a_logout_that_says_why(venue):
    served = Examiner(venue, 0, proofread).sessions

    def answer(comp_id, *more):
        served.receive(link := Link(), Candidate(comp_id=comp_id).compose(MsgType.Logon, [*LOGON, *more]).raw)
        (message,) = Framer().messages(bytes(link.unsent))
        assert link.closed == (message.type == MsgType.Logout) and message[Tag.TargetCompID] == comp_id
        return message.text or message.name

    assert answer("OMS") == "Logon" and "already logged on" in answer("OMS")
    assert {answer("OMS", (Tag.SenderSubID, desk)) for desk in range(sessions.MAX_OTHER_SESSIONS)} == {"Logon"}
    assert "the most allowed" in answer("LATE")


def test_the_port_takes_no_connection_until_the_exchange_is_ready(venue, monkeypatch):
    ports, said = [], []

    def start(_):
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection((HOST, ports[0].number))
        return nullcontext(venue)

    def say(text):
        said.append(text)
        socket.create_connection((HOST, ports[0].number)).close()

    monkeypatch.setattr(run, "Port", lambda *args: ports.append(Port(*args)) or ports[0])
    monkeypatch.setattr(run.Venue, "start", start)
    options = {"fix_port": 0, "tls": None, "only": None, "session": None, "wait_s": 0, "reconnect_s": 0}
    run.certify([], proofread=proofread, say=say, **options)
    assert "listens" in said[0]
