"""What a client books is graded from its books alone, and only once it has provably read every report."""

import pytest

from fixvenue.fix.codes import MsgType
from tests.fixvenue.certify.candidate import Candidate, one_order, trading

pytestmark = pytest.mark.once
ON_THE_WIRE = {"logon", "late_ack", "replace", "sequence_numbers", "sending_time", "message_format"}


def graded(venue, change=lambda books: books, habit="", script=trading, only="orders", **options):
    """Returns each step by name, for a candidate whose books have been put through `change`."""
    candidate = Candidate(habit, script=script)
    candidate.finish = lambda: change(candidate.books())
    report = candidate.sit(venue, only=only, **options)
    assert not report.problem
    return {step.name: step for step in report.steps}


def having(steps, result):
    return {name for name, step in steps.items() if step.result == result}


def test_with_no_books_only_what_the_wire_shows_passes(venue):
    steps = graded(venue, lambda _: None)
    assert having(steps, "pass") == ON_THE_WIRE and not having(steps, "fail")
    assert steps["bust"].detail.endswith("Only its books can show whether it took the bust, and it printed no books")
    assert '{"positions"' in steps["books"].detail


@pytest.mark.parametrize(("event", "step"), [("busted", "bust"), ("corrected", "correction")])
def test_a_report_that_is_ignored_fails_its_step_and_the_books(venue, event, step):
    assert having(graded(venue, habit=f"never_books_{event}"), "fail") == {step, "books"}


def test_a_wrong_position_fails_the_books_and_passes_no_step_that_could_have_caused_it(venue):
    steps = graded(venue, lambda books: {"positions": {**books["positions"], "XYZ": 450}})
    assert having(steps, "fail") == {"books"} and having(steps, "pass") == ON_THE_WIRE
    assert steps["books"].detail == "Its books differ: positions.XYZ is 450, but should be 650"


def test_a_true_position_says_nothing_of_prices_or_of_what_is_open(venue):
    steps = graded(venue, lambda books: {"positions": books["positions"]}, "never_books_corrected")
    assert having(steps, "skip") == {"reject", "unsolicited_cancel", "kill_switch", "correction", "order_handling"}
    assert steps["correction"].detail.endswith("they do not state cash or this order's average_price")


@pytest.mark.parametrize(
    ("books", "result", "said"),
    [
        ({"cash": "plenty"}, "fail", "cannot be read"),
        ({"orders": [1]}, "fail", "cannot be read"),
        ({"orders": {"id-1": 7}}, "fail", "cannot be read"),
        ({"orders": {"invented": {"filled": 5}}}, "fail", "no such order came"),
        ({"orders": {"id-1": {"open": 100}, "in-flight": {"filled": "0", "open": 9}}}, "pass", "1 of its orders"),
        ({"positions": {}, "orders": {"id-1": None}}, "skip", "state nothing"),
    ],
)
def test_odd_books(venue, books, result, said):
    step = graded(venue, lambda _: books, script=one_order, only="session")["books"]
    assert step.result == result and said in step.detail


def test_a_client_that_may_not_have_read_a_report_is_not_accused(venue):
    class Dropped(Candidate):
        def _connect(self):
            if self.logons:
                venue.fill(self.blotter.orders[0].order_id)
                self.examiner.sessions.run()
            super()._connect()

    for habit, result in (("always_resets", "skip"), ("", "pass")):
        candidate = Dropped(habit, comp_id=f"OMS{habit}", script=one_order)
        report = candidate.sit(venue, only="session")
        assert (report.steps[-1].result, report.passed) == (result, True)
        assert candidate.blotter.orders[0].filled == (100 if result == "pass" else 0)


def test_requests_that_cross_the_logout_are_left_out(venue):
    class Late(Candidate):
        def _on_message(self, message):
            if message.type == MsgType.Logout:
                self.buy().leaves = 100
            super()._on_message(message)

    report = Late(script=one_order).sit(venue, only="session")
    assert report.steps[-1].result == "pass" and len(venue.orders()) == 1
