"""Checking a configuration costs the same for each of its tables, however many there are."""

from gateway.settings.consistency import problems
from gateway.settings.lint import lint_settings, lint_tables
from gateway.settings.schema import Settings
from gateway.settings.source import Source
from tests.support.work import lines_run

COUNT = 50


def test_an_unlisted_underlying_is_not_compared_with_each_equity():
    chain = {"strikes": [10], "monthly_expiries": 1}
    settings = Settings.model_validate(
        {
            "equities": [{"symbol": f"S{number}"} for number in range(COUNT)],
            "option_classes": [{"root": f"I{number}", "underlying": f"I{number}", **chain} for number in range(COUNT)],
        }
    )
    assert max(lines_run(lambda: list(lint_settings(settings))).values()) < 3 * COUNT


def test_a_sessions_mpid_is_not_compared_with_each_firms():
    compared = []

    class Mpid(str):
        __hash__ = str.__hash__

        def __eq__(self, other):
            compared.append(other)
            return str.__eq__(self, other)

    firms = [{"name": f"F{number}", "mpids": [{"mpid": f"M{number}"}]} for number in range(COUNT)]
    settings = Settings.model_validate({"firms": firms, "sessions": [{"comp_id": "A"}]})
    session = settings.sessions[0].model_copy(update={"mpids": (Mpid(f"M{COUNT - 1}"),)})
    assert list(problems(settings.model_copy(update={"sessions": (session,)}))) == []
    assert len(compared) == 1


def test_the_text_is_searched_for_the_first_class_and_remark_only(tmp_path):
    path = tmp_path / "venue.toml"
    path.write_text("[[option_classes]]\nstrikes = [10, 20]\n" * 2)
    source = Source(path)
    tables = source.tables()
    assert list(lint_tables(tables, source)) == []
    assert "line 2: " in source.locate("option_classes[0].strikes: first")
    source.text = "Searching this would give other answers: 1,2"
    assert not source.has_comma_between_digits
    assert "line 4: " in source.locate("option_classes[1].strikes: second")
