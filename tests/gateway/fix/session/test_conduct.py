import pytest

from gateway.fix.session.findings import ADVICE, KEPT_OF_A_KIND, Evidence, Findings, Kind
from tests.gateway.fix.messages import ORDER
from tests.gateway.fix.rig import TICK_MS, Peer, Rig


@pytest.fixture
def rig(monkeypatch):
    """Its peers log what they are sent, as a socket does."""
    deliver = Peer.deliver

    def logged(peer, items, then_close):
        for item in items:
            if isinstance(item, bytes):
                peer.connection.message_log.add(peer.rig.now_ms, False, item)
        deliver(peer, items, then_close)

    monkeypatch.setattr(Peer, "deliver", logged)
    return Rig()


def found(rig):
    return [(each.kind.value, each.msg_seq_num) for each in rig.session.conduct.findings.kept]


def idle(peer, ms, answers=False):
    for _ in range(ms // TICK_MS):
        for message in peer.wait(TICK_MS):
            if answers and message[35] == "1":
                peer.send("0", f"112={message[112]}|")


def test_every_kind_has_advice_and_a_flood_of_one_hides_no_other():
    findings = Findings()
    findings.add(Kind.IGNORED_GAP, 1, "A gap")
    for seq in range(100):
        findings.add(Kind.REUSED_CL_ORD_ID, seq, "Again")
    assert [each.msg_seq_num for each in findings.kept] == [1, *range(100 - KEPT_OF_A_KIND, 100)]
    assert set(ADVICE) == set(Kind)
    assert findings.kept[0].detail == f"A gap. {ADVICE[Kind.IGNORED_GAP]}."


def test_a_silent_client_is_late_and_then_does_not_answer(rig):
    peer = rig.log_on()
    idle(peer, 35_900)
    assert found(rig) == []
    idle(peer, 5_000)
    assert found(rig) == [("late_heartbeat", 2)]
    idle(peer, 40_000)
    assert found(rig) == [("late_heartbeat", 2), ("unanswered_test_request", 2)]


@pytest.mark.parametrize("interval_s", [1, 30])
def test_a_client_that_only_answers_is_late(rig, interval_s):
    idle(rig.log_on(heartbeat_s=interval_s), interval_s * 4000, answers=True)
    assert {kind for kind, _ in found(rig)} == {"late_heartbeat"}


def test_a_timer_that_counts_whole_seconds_is_not_late(rig):
    peer = rig.log_on(heartbeat_s=1)
    for _ in range(5):
        idle(peer, 1900, answers=True)
        peer.send("0")
    assert found(rig) == []


def test_a_heartbeat_without_the_id_is_no_answer(rig):
    peer = rig.log_on(heartbeat_s=1)
    idle(peer, 1200)
    for _ in range(3):
        peer.send("0")
        idle(peer, 500)
    assert [kind for kind, _ in found(rig)] == ["unanswered_test_request"]


def test_the_exchanges_own_stall_and_its_deafness_are_not_the_clients(rig):
    peer = rig.log_on(heartbeat_s=1)
    peer.wait(2100)
    peer.send("0", f"112={rig.session.conduct.receipts.latest('1', 34, '2').get(112)}|")
    rig.session.faults.lose_inbound = 5
    for _ in range(4):
        idle(peer, 500, answers=True)
        peer.send("D", ORDER)
    assert found(rig) == []


@pytest.mark.parametrize("fault", ["lose", "garble"])
@pytest.mark.parametrize("asks", [False, True])
def test_a_gap_is_ignored_only_once_it_has_shown(rig, fault, asks):
    peer = rig.log_on()
    setattr(rig.session.faults, fault, 1)
    peer.feed(peer.compose("D", ORDER))
    peer.backlog.clear()
    idle(peer, 2000)
    peer.send("D", ORDER)
    idle(peer, 900)
    peer.send("0")
    assert found(rig) == []
    if asks:
        peer.send("2", "7=2|16=0|")
    for _ in range(2):
        idle(peer, 1000)
        peer.send("0")
    assert found(rig) == ([] if asks else [("ignored_gap", 5)])


@pytest.mark.parametrize(("fields", "seq", "kinds"), [("", 2, ["ignored_gap"]), ("789=2|", 2, []), ("141=Y|", 1, [])])
def test_a_gap_from_while_it_was_away(rig, fields, seq, kinds):
    rig.log_on().hang_up()
    rig.session.send("B", "148=Missed\x01")
    rig.commit()
    peer = rig.log_on(fields, seq)
    idle(peer, 1000)
    peer.send("0")
    assert [kind for kind, _ in found(rig)] == kinds


@pytest.mark.parametrize("lost", [0, 1])
def test_a_resend_may_reorder_its_body_but_not_change_it(rig, lost):
    peer = rig.log_on()
    rig.session.faults.lose_inbound = lost
    peer.send("D", ORDER)
    peer.send("0")
    peer.send_again("D", "44=10|" + ORDER.replace("44=10|", ""), 2)
    assert found(rig) == []
    peer.send_again("D", ORDER.replace("38=100", "38=200"), 2)
    assert found(rig) == [("changed_resend", 2)]
    assert "in OrderQty(38)." in rig.session.conduct.findings.kept[0].detail


def test_a_number_from_before_a_reset_is_another_message(rig):
    peer = rig.log_on()
    peer.send("D", ORDER)
    peer.hang_up()
    rig.log_on("141=Y|").send_again("D", ORDER.replace("11=A", "11=B"), 2)
    assert found(rig) == []


@pytest.mark.parametrize("lost", [0, 1])
def test_a_resend_without_poss_dup(rig, lost):
    peer = rig.log_on()
    rig.session.faults.lose_inbound = lost
    peer.send("D", ORDER)
    peer.send("0")
    peer.send("D", ORDER, 2)
    assert found(rig) == [("resend_without_poss_dup", 2)]


@pytest.mark.parametrize(("skew_ms", "count"), [(4000, 0), (-4000, 0), (6000, 1), (-6000, 1), (-3_600_000, 1)])
def test_a_skewed_clock_is_noted_once(rig, skew_ms, count):
    peer = rig.log_on()
    for _ in range(2):
        peer.send("0", skew_ms=skew_ms)
    assert found(rig) == [("skewed_clock", 2)] * count


def test_a_message_that_waited_in_a_queue_shows_no_skew(rig):
    peer = rig.log_on()
    order = peer.compose("D", ORDER)
    idle(peer, 20_000)
    peer.write(order)
    assert found(rig) == []


@pytest.mark.parametrize(
    ("wait_ms", "skew_ms", "fields", "has_read"),
    [
        (900, 0, "", False),
        (1000, 0, "", True),
        (3000, -2500, "", False),
        (0, 3000, "", False),
        (0, 0, "369=1|", False),
        (0, 0, "369=2|", True),
        (3000, 0, "97=Y|", False),
    ],
)
def test_what_shows_that_a_report_was_read(rig, wait_ms, skew_ms, fields, has_read):
    peer = rig.log_on()
    peer.send("D", ORDER)
    idle(peer, wait_ms)
    peer.send("D", fields + ORDER.replace("11=A", "11=B"), skew_ms=skew_ms)
    receipts = rig.session.conduct.receipts
    evidence = receipts.evidence(receipts.latest("D", 11, "A"), rig.application.messages[-1], rig.now_ms)
    assert evidence is (None if not has_read else Evidence.LAST_PROCESSED if fields else Evidence.TIME)


@pytest.mark.parametrize("lost", [0, 1])
def test_an_answered_test_request_shows_it_unless_there_is_a_gap(rig, lost):
    peer = rig.log_on()
    rig.session.faults.lose = lost
    peer.send("D", ORDER.replace("11=A", "11=Z"))
    peer.send("D", ORDER)
    rig.session.send_admin("1", "112=read\x01")
    rig.commit()
    peer.send("0", "112=read|")
    peer.send("D", ORDER.replace("11=A", "11=B"))
    receipts = rig.session.conduct.receipts
    evidence = receipts.evidence(receipts.latest("D", 11, "A"), rig.application.messages[-1], rig.now_ms)
    assert evidence is (None if lost else Evidence.TEST_REQUEST)
