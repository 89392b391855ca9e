"""Each flaw fails its own step and no other, and what FIX allows fails none."""

import pytest

from fixvenue.certify.examiner import Examiner, steps_for
from fixvenue.certify.line import Link
from fixvenue.fix.codes import MsgType
from fixvenue.fix.tags import Tag
from tests.fixvenue.certify.candidate import Candidate, one_order, trading

SESSION_FLAWS = {
    "encrypts": "logon",
    "ignores_test_requests": "test_request",
    "wrong_test_req_id": "test_request",
    "no_heartbeats": "heartbeat",
    "slow_heartbeats": "heartbeat",
    "ignores_gaps": "gap",
    "asks_from_too_late": "gap",
    "ignores_resend_requests": "resend_request",
    "resends_without_poss_dup": "resend_request",
    "resends_without_orig_time": "resend_request",
    "changes_resends": "resend_request",
    "handles_duplicates": "poss_dup",
    "drops_on_duplicates": "poss_dup",
    "forgets_its_numbers": "reconnect",
    "trusts_the_logon": "reconnect",
    "ignores_new_seq_no": "gap",
    "logs_on_twice": "logon",
    "asks_for_the_future": "sequence_numbers",
    "resets_backwards": "sequence_numbers",
    "ignores_logout": "logout",
    "repeats_a_number": "sequence_numbers",
    "local_time": "sending_time",
    "garbles": "message_format",
    "omits_fields": "message_format",
}
HIDDEN_BY = {
    "test_request": ["gap", "poss_dup", "reconnect", "books"],
    "gap": ["reconnect"],
}
"""The steps that can see nothing of a client that has failed another."""
ORDER_FLAWS = {
    "repeats_unanswered_orders": "late_ack",
    "reuses_rejected_ids": "reject",
    "cancels_filled_orders": "partial_fills",
    "keeps_the_first_id": "replace",
    "cancels_again_on_a_fill": "fill_while_cancel_pending",
    "adopts_refused_ids": "refused_cancel",
    "ignores_unsolicited_cancels": "unsolicited_cancel",
    "rejects_busts": "bust",
    "rejects_corrections": "correction",
    "rejects_restatements": "slide",
    "rejects_last_mkt": "route",
    "trades_while_blocked": "kill_switch",
    "rejects_pulled_quotes": "pulled_quotes",
    "reuses_ids_later": "order_handling",
}


def not_passed(report):
    assert not report.problem
    return {step.name: step.result for step in report.steps if step.result != "pass"}


def test_every_step_has_a_flawed_client():
    assert {*SESSION_FLAWS.values(), *ORDER_FLAWS.values(), "books"} == {step.name for step in steps_for(None)}


def test_a_sound_client_passes_every_step(venue, version):
    candidate = Candidate(version=version, script=trading)
    report = candidate.sit(venue)
    assert not_passed(report) == {} and report.passed
    assert sum(line.startswith("PASS") for line in candidate.said) == len(report.steps)


def test_the_awkward_cases_reach_the_wire(venue):
    candidate = Candidate(script=trading)
    entries = candidate.sit(venue, only="orders").transcript.entries
    assert [" ".join(order.events) for order in candidate.blotter.orders[:12]] == [
        "accepted fill",
        "rejected",
        "accepted fill fill fill",
        "accepted replaced cancelled",
        "accepted pending_cancel fill cancelled",
        "accepted refused fill",
        "accepted cancelled",
        "accepted fill busted",
        "accepted fill corrected",
        "accepted restated fill",
        "accepted fill",
        "accepted cancelled",
    ]
    assert candidate.blotter.orders[10].fills[0].market == "EAST"
    order, ack = [entry for entry in entries if entry.message.get(Tag.ClOrdID) == "id-1"][:2]
    assert ack.time - order.time >= 2


@pytest.mark.parametrize("flaw", SESSION_FLAWS)
def test_a_session_flaw_fails_its_step_and_no_other(venue, flaw):
    report = Candidate(flaw, script=one_order).sit(venue, only="session")
    step = SESSION_FLAWS[flaw]
    unseen = HIDDEN_BY.get(step, [])
    assert not_passed(report) == {step: "fail"} | dict.fromkeys(unseen, "skip")
    assert not report.passed and report.seconds < 60


@pytest.mark.once
@pytest.mark.parametrize("flaw", ORDER_FLAWS)
def test_an_order_flaw_fails_its_step_and_no_other(venue, flaw):
    assert not_passed(Candidate(flaw, script=trading).sit(venue)) == {ORDER_FLAWS[flaw]: "fail"}


@pytest.mark.parametrize("habit", ["always_resets", "gap_fills_everything", "kept_numbers", "skips_a_number"])
def test_what_fix_allows_in_a_session_passes(venue, habit):
    assert not_passed(Candidate(habit, script=one_order).sit(venue, only="session")) == {}


@pytest.mark.once
@pytest.mark.parametrize(
    "habit", ["repeats_with_poss_resend", "races", "tries_once_while_blocked", "has_no_use_for_news"]
)
def test_what_fix_allows_with_orders_passes(venue, habit):
    assert not_passed(Candidate(habit, script=trading).sit(venue)) == {}


@pytest.mark.once
@pytest.mark.parametrize("asks_status", [False, True])
def test_a_finding_fails_a_step_and_cites_the_report_by_the_number_that_the_client_saw(venue, asks_status):
    def cancels_twice(me):
        order = me.buy()
        me.send(MsgType.TestRequest, [(Tag.TestReqID, "so that the two sessions' numbers differ")])
        me.change(order)
        yield from me.sleep(1.25)
        if asks_status:
            me.send(MsgType.OrderStatusRequest, [(Tag.ClOrdID, order.cl_ord_id), *order.ticket.naming()])
        me.change(order)

    candidate = Candidate(script=cancels_twice, heartbeat_s=30)
    candidate.sit(venue, only="session")
    cited = [report for report in candidate.blotter.orders[0].reports if report.event != "refused"][-1]
    detail = str(candidate.examiner.line.faults["order_handling"])
    assert detail.startswith(f"Order id-2 had been reported as cancelled, in the exchange's message {cited.seq}. ")
    assert [finding.kind for finding in venue.findings("OMS")] == ["cancel_after_final_report"]


@pytest.mark.once
def test_a_mistake_with_an_order_that_no_step_took_is_still_found(venue):
    def repeats_the_last(me):
        orders = [me.buy(price=None) for _ in range(7)]
        for _ in range(25):  # This is more than the exchange keeps findings for.
            me.buy(price=None, cl_ord_id=orders[-1].cl_ord_id)
        yield

    assert not_passed(Candidate(script=repeats_the_last).sit(venue, only="orders"))["order_handling"] == "fail"


@pytest.mark.once
def test_cancelling_an_order_that_is_done_for_the_day_is_no_mistake(venue):
    def cancels_later(me):
        order = me.buy(tif="gtc")
        yield from me.sleep(1.25)
        me.change(order)

    venue.set_scenarios({"on_order": ["done_for_day"]})
    candidate = Candidate(script=cancels_later, heartbeat_s=30)
    candidate.sit(venue, only="session")
    assert candidate.blotter.orders[0].events == ["accepted", "done_for_day", "refused"]
    assert not candidate.examiner.line.faults and not venue.findings("OMS")


@pytest.mark.parametrize("options", [{}, {"command": None, "reconnect_s": 0}])
@pytest.mark.parametrize("answers", [True, False])
def test_a_client_need_not_reconnect_to_have_its_logout_graded(venue, options, answers):
    class Departing(Candidate):
        def _on_message(self, message):
            if answers or message.type != MsgType.Logout:
                super()._on_message(message)

    candidate = Departing("never_reconnects")
    report = candidate.sit(venue, only="session", **options)
    assert not_passed(report) == {"reconnect": "skip", "books": "skip"} | ({} if answers else {"logout": "fail"})
    assert candidate.starts == (1 if options else 2) and report.seconds < 60


def test_a_client_that_cannot_be_started_again_is_told_how_to_have_its_logout_graded(venue):
    report = Candidate("never_reconnects").sit(venue, only="session", command=None)
    logout = next(step for step in report.steps if step.name == "logout")
    assert logout.result == "skip" and "--reconnect-wait 0" in logout.detail and report.passed


def test_a_mute_client_passes_nothing_but_its_logon(venue):
    report = Candidate("mute").sit(venue)
    assert [step.name for step in report.steps if step.result == "pass"] == ["logon"]
    assert not_passed(report)["poss_dup"] == "skip"


def test_a_client_that_is_stuck_in_a_gap_is_not_blamed_for_the_duplicate(venue):
    class Stuck(Candidate):
        def _take(self, message):
            if message.type == MsgType.SequenceReset:
                self.forget_request()
            else:
                super()._take(message)

        def _request_resend(self):
            if self.traffic[-1].type != MsgType.SequenceReset:
                super()._request_resend()
            self.forget_request()

    results = not_passed(Stuck().sit(venue, only="session"))
    assert (results["gap"], results["poss_dup"]) == ("fail", "skip")


def test_an_order_that_is_lost_with_the_connection_is_asked_for_again(venue):
    class Unlucky(Candidate):
        def _connect(self):
            if self.logons:
                self.buy()
            super()._connect()

    candidate = Unlucky()
    assert not_passed(candidate.sit(venue, only="session")) == {}
    assert candidate.blotter.orders[0].events == ["accepted"]


@pytest.mark.parametrize(
    ("heartbeat_s", "skipped"), [(30, {}), (0, {"heartbeat": "skip"}), (600, {"heartbeat": "skip"})]
)
def test_any_heartbeat_interval_ends_in_bounded_time(venue, heartbeat_s, skipped):
    report = Candidate(heartbeat_s=heartbeat_s, script=one_order).sit(venue, only="session")
    assert not_passed(report) == skipped and report.seconds < 45


@pytest.mark.parametrize("only", ["session", None])
def test_a_client_that_hangs_up_for_good_does_not_pass(venue, only):
    results = not_passed(Candidate("leaves").sit(venue, only=only))
    assert [name for name in results if results[name] == "fail"] == ["logout"]


def test_steps_that_a_client_never_reaches_are_skipped_after_one_wait(venue):
    report = Candidate().sit(venue, only="orders", wait_s=20)
    assert {step.result for step in report.steps if step.group == "orders"} == {"skip"}
    assert report.seconds < 22


def test_a_client_that_runs_out_of_orders_is_told_that_each_step_needs_one(venue):
    details = {step.name: step.detail for step in Candidate(script=one_order).sit(venue, only="orders").steps}
    assert details["bust"] == "It sent no further order, and each step needs one"


def test_steps_work_from_whatever_is_sent(venue):
    def market_orders(me):
        for _ in range(7):
            me.buy(price=None)
        yield

    report = Candidate(script=market_orders).sit(venue, only="orders")
    passed = [step.name for step in report.steps if step.group == "orders" and step.result == "pass"]
    assert passed == [
        "late_ack",
        "reject",
        "partial_fills",
        "unsolicited_cancel",
        "bust",
        "correction",
        "order_handling",
        "books",
    ]
    assert report.passed


def test_an_order_that_the_exchange_refuses_is_a_skip_that_says_why(venue):
    def off_the_tick(me):
        me.buy(price="10.001")
        yield

    late_ack = Candidate(script=off_the_tick).sit(venue, only="orders").steps[1]
    assert late_ack.result == "skip" and "0.01 tick" in late_ack.detail


def test_a_latin_1_cl_ord_id_comes_back_unchanged(venue):
    def order(me):
        me.buy(cl_ord_id=b"caf\xe9")
        yield

    candidate = Candidate(script=order)
    candidate.sit(venue, only="session")
    assert b"\x0111=caf\xe9\x01" in candidate.blotter.orders[0].reports[0].raw


def test_with_no_logon_the_run_ends_and_says_what_did_come(venue):
    examiner, link = Examiner(venue, 0, wait_s=5), Link()
    examiner.sessions.receive(link, Candidate().compose(MsgType.Heartbeat, []).raw)
    for examiner.line.now in (0, 5):
        examiner.tick()
    assert link.closed and examiner.done and not examiner.report.passed
    assert "No client logged on in 5 s" in examiner.report.problem and "not a Logon" in examiner.report.problem
    assert {step.result for step in examiner.report.steps} == {"skip"}
