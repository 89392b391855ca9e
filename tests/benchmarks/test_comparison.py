import pytest

from benchmarks import BenchmarkError, ordermatch
from benchmarks.agreement import check_same, reports_by_order
from benchmarks.report import Comparison, Row
from benchmarks.standard_flow import Figures
from benchmarks.targets import Target

ACK_1, ACK_2 = "11=1|150=0|39=0|14=0|151=100", "11=2|150=0|39=0|14=0|151=300"
FILL_1, FILL_2 = "11=1|150=2|39=2|32=100|14=100|151=0", "11=2|150=1|39=1|32=100|14=100|151=200"


def reports(*bodies):
    stream = "".join(f"8=FIX.4.2|35=8|{body}|10=000|" for body in bodies)
    return reports_by_order(stream.replace("|", "\x01").encode())


def test_servers_agree_whichever_side_of_a_trade_is_told_first():
    assert reports(ACK_1, ACK_2, FILL_1, FILL_2) == reports(ACK_1 + "|32=0", ACK_2, FILL_2, FILL_1)


@pytest.mark.parametrize(
    "ours",
    [
        (ACK_1, FILL_1),
        (ACK_1, ACK_2, FILL_1),
        (ACK_1, ACK_2, FILL_1, FILL_2, FILL_2),
        (ACK_1, FILL_1, FILL_2, ACK_2),
        (ACK_1, ACK_2, FILL_1, FILL_2.replace("32=100", "32=200")),
    ],
    ids=["lost order", "lost fill", "doubled fill", "fill before ack", "other quantity"],
)
def test_a_difference_names_the_order(ours):
    with pytest.raises(BenchmarkError, match="For order 2,"):
        check_same(reports(*ours), reports(ACK_1, ACK_2, FILL_1, FILL_2))


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Comparison("", "orders/s", 300, 100, Target("at least", 3)), "met"),
        (Comparison("", "orders/s", 299.9, 100, Target("at least", 3)), "missed"),
        (Comparison("", "µs", 80, 100, Target("at most", 0.8)), "met"),
        (Comparison("", "µs", 81, 100, Target("at most", 0.8)), "missed"),
        (Comparison("", "orders/s", 300, None, Target("at least", 3)), "not checked"),
        (Row("", "s", 6, Target("at most", 5)), "missed"),
    ],
)
def test_a_row_is_judged_against_its_target(row, verdict):
    assert row.cells()[-1].endswith(verdict)


def test_each_figure_has_its_own_median():
    rounds = [Figures(1, 3, 9, 9, 1, 2), Figures(2, 3, 7, 1, 9, 1), Figures(9, 3, 1, 8, 5, 9)]
    assert Figures.median(rounds) == Figures(2, 3, 7, 8, 5, 2)


def test_ordermatch_is_not_started_outside_a_network_namespace(tmp_path):
    with pytest.raises(BenchmarkError, match="only in a network namespace"), ordermatch.Ordermatch(tmp_path).serve():
        pass


def test_a_system_without_apt_is_told_why_there_is_no_peer(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(BenchmarkError, match="no apt-get"):
        ordermatch.fetch(tmp_path)
