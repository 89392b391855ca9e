"""The ready cases give the rows of FIX's matrices on the wire, and say beforehand what they will give."""

import pytest

from examples.test_every_case import Tracker
from fixvenue import CASES, Report, Tag, TimedOut, ready_case
from fixvenue.cases.matrices import MATRICES, OUT_OF_REACH

pytestmark = pytest.mark.once
NEW = "0 0 0 10000, "
ONE_TENTH = NEW + "F 1 1000 9000, "
# Each row is ExecType, OrdStatus, CumQty and LeavesQty for an order of 10,000, in FIX 4.4's codes. An OrderCancelReject
# is "refused" and its OrdStatus. A star marks a row in which the exchange departs from the matrix.
ROWS = {
    "D1": NEW + "F 1 2000 8000, F 1 3000 7000, F 2 10000 0",
    "D2": NEW + "F 1 2000 8000, F 1 3000 7000, 3 3 3000 0",
    "D3": NEW + "6 6 0 10000, 4 4 0 0",
    "cancel_refused": NEW + "refused 0",
    "pending_cancel_refused": NEW + "6 6 0 10000, refused 0",
    "D4": NEW + "F 1 2000 8000, F 1 5000 5000, 6 6 5000 5000, F 6 6000 4000, 4 4 6000 0",
    "D5": NEW + "F 1 2000 8000, F 1 5000 5000, 6 6 5000 5000, F 2 10000 0*, refused 2",
    "B.1.e": NEW + "6 6 0 10000, 4 4 0 0",
    "B.1.f": "refused 8",
    "D6": NEW + "E E 0 10000, 5 0 0 11000, F 1 1000 10000, F 1 3000 8000",
    "D7": ONE_TENTH + "E E 1000 9000, F E 1100 8900, 5 1 1100 10900, F 2 12000 0",
    "D8": NEW + "F 2 10000 0, refused 2",
    "D9": ONE_TENTH + "F 2 10000 0, refused 2",
    "D10": ONE_TENTH + "F 1 1500 8500, E E 1500 8500, F E 1600 8400, 5 1 1600 6400, F 2 8000 0",
    "D11": NEW + "F 1 7000 3000, 4 4 7000 0*",
    "D12": NEW + "F 1 8000 2000, 4 4 8000 0*",
    "D13": ONE_TENTH
    + "E E 1000 9000, F E 1500 8500, 5 1 1500 6500, F 1 3500 4500, E E 3500 4500, F E 4000 4000, 5 1 4000 2000, "
    + "F 2 6000 0",
    "D14": ONE_TENTH + "refused 1, F 1 1500 8500, F 1 3500 6500, E E 3500 6500, 5 1 3500 2500, F 1 5000 1000",
    "D15": ONE_TENTH
    + "E E 1000 9000, F E 1500 8500, refused 1, F 1 3500 6500, E E 3500 6500, 5 1 3500 2500, F 1 5000 1000",
    "D17": ONE_TENTH + "E E 1000 9000, refused E, 5 1 1000 7000, F 1 3000 5000",
    "D19": ONE_TENTH + "4 4 1000 0",
    "D20": NEW + "D 0 0 9000*, F 1 1000 8000, D 1 1000 7000*",
    "D21": NEW + "D 0 0 9000, F 2 9000 0",
    "repeated_exec_id": NEW + "F 1 3000 7000, F 1 3000 7000, F 2 10000 0",
    "D22": ONE_TENTH + "8 1 1000 9000",
    "D23": "8 8 0 0",
    "D24": "I 8 0 0",
    "D25": NEW + "I 0 0 10000",
    "D26": "I A 0 10000, " + NEW + "I 0 0 10000, F 1 2000 8000, I 1 2000 8000, F 2 10000 0, I 2 10000 0",
    "D31": NEW + "I 0 0 10000",
    "F.1.b": NEW + "I 0 0 10000, 8 0 0 10000",
    "D32": NEW + "4 4 0 0",
    "D33": ONE_TENTH + "4 4 1000 0",
    "D34": ONE_TENTH + "F 2 10000 0, G 2 10000 0*, H 4 1000 0*",
    "D35": NEW + "F 1 5000 5000, 6 6 5000 5000, 4 4 5000 0, H 4 0 0",
}


def row(report):
    """FIX 4.2 says the same with ExecTransType, with two ExecTypes for a fill, and with an OrdStatus for Replaced."""
    if report.type == "9":
        return f"refused {report[Tag.OrdStatus]}"
    exec_type, status = report[Tag.ExecType], report[Tag.OrdStatus]
    if kind := report.get(Tag.ExecTransType):
        exec_type = {"1": "H", "2": "G", "3": "I"}.get(kind) or {"1": "F", "2": "F"}.get(exec_type, exec_type)
        status = "0" if status == "5" else status
    return f"{exec_type} {status} {report[Tag.CumQty]} {report[Tag.LeavesQty]}"


def played(venue, client, name, quantity):
    """Returns the reports, having checked that they are those that the case foretold, and no more."""
    case, tracker, seen = venue.use_case(name, quantity), Tracker(client), len(client.received)
    for turn in venue.play(case):
        if not turn.by_exchange:
            tracker.send(turn)
        for _ in turn.reports:
            tracker.read()
    venue.sync()
    reports = [message for message in client.received[seen:] if isinstance(message, Report)]
    assert [(each.event, each.status, each.filled, each.leaves) for each in reports] == case.reports, name
    return reports


def test_each_case_gives_its_matrix(venue, version):
    client = venue.connect("OMS", version)
    for label, rows in ROWS.items():
        assert ", ".join(map(row, played(venue, client, label, 10_000))) == rows.replace("*", ""), label


@pytest.mark.parametrize("version", ["4.0", "4.1", "4.2", "4.3", "4.4", "5.0"])
def test_every_version_can_repeat_restate_and_reduce(venue, version):
    client = venue.connect("OMS", version)
    _, first, again, last = played(venue, client, "repeated_exec_id", 100)
    assert first.exec_id == again.exec_id != last.exec_id and again.flag(Tag.PossResend)
    assert [report.quantity for report in played(venue, client, "restated", 100)] == [100, 90, 90, 80]
    assert [report.quantity for report in played(venue, client, "reduced", 100)] == [100, 90, 90]


@pytest.mark.parametrize("quantity", [10, 19, 177])
def test_each_case_scales_to_an_awkward_size(venue, quantity):
    client = venue.connect("OMS")
    for name in CASES:
        assert played(venue, client, name, quantity)


def test_every_case_is_checked_and_owns_up_to_its_differences():
    assert tuple(ready_case(label).name for label in ROWS) == CASES
    assert all(ready_case(label).differs for label, rows in ROWS.items() if "*" in rows)


def test_each_matrix_of_fix_42_has_one_case_or_one_reason():
    labels = " ".join([*(matrix.labels for matrix in MATRICES), *OUT_OF_REACH]).split()
    assert len(set(labels)) == len(labels)
    assert {label for label in labels if "." not in label} == {f"D{number}" for number in range(1, 38)}


def test_a_case_is_found_by_name_or_by_either_label():
    assert ready_case("fill_during_pending_cancel") == ready_case("D4") == ready_case("b.1.B")


@pytest.mark.parametrize(
    ("name", "quantity", "why"),
    [
        ("fill", 100, "one of: filled, "),
        ("D16", 100, "two requests pending"),
        ("D4", 9, "from 10"),
        ("D4", 50.0, "whole"),
    ],
)
def test_a_case_that_cannot_be_had_says_why(name, quantity, why):
    with pytest.raises(ValueError, match=why):
        ready_case(name, quantity)


def test_a_case_may_be_narrowed_and_given_its_price(venue):
    venue.use_case("D34", when={"session": "OMS"}, corrected_to=8.5)
    assert venue.connect("OTHER").buy("XYZ", 100, "9.00").events == ["accepted"]
    assert venue.connect("OMS").buy("XYZ", 100, "9.00").reports[3].last_price == 8.5


def test_playing_says_so_when_the_client_has_not_sent_its_request(venue):
    case = venue.use_case("D26")
    venue.timeout_s = 0.02
    with pytest.raises(TimedOut, match="send what each turn says"):
        list(venue.play(case))
