"""What loads, but cannot be what was meant, gets a warning. What can be meant gets none."""

from pathlib import Path

import pytest

from gateway.operator_tasks.checking import check_configuration
from gateway.operator_tasks.errors import TaskError
from gateway.settings.loading import SettingsError, built_in_path, read
from gateway.settings.template import commented_configuration

pytestmark = pytest.mark.once
STRIKES = '[[option_classes]]\nroot = "SPX"\nunderlying = "SPX"\nmonthly_expiries = 1\nstrikes = '
SESSION = '[[sessions]]\ncomp_id = "A"\n'
REAL = [*built_in_path().parent.glob("*.toml"), *Path(__file__).parents[1].glob("storage/**/venue.toml")]


@pytest.fixture
def warnings(tmp_path):
    def warnings(text):
        (tmp_path / "venue.toml").write_text(text, encoding="utf-8")
        return [each.removeprefix(f"{tmp_path}/venue.toml, ") for each in read(tmp_path / "venue.toml").warnings]

    return warnings


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ('[[equities]]\nsymbol = "AAPL,MSFT,SPY"', "one [[equities]] for each of AAPL, MSFT, SPY?"),
        ('[[equities]]\nsymbol = "AAPL,"', 'Did you mean "AAPL"?'),
        ('[[away_markets]]\nname = "EAST;WEST"', "one [[away_markets]] for each of EAST, WEST?"),
        ('[[equities]]\nsymbol = "AAPL."', 'Did you mean "AAPL"?'),
        ('[[equities]]\nsymbol = "xyz"\n[[scenarios]]\nwhen.symbol = "XYZ"', "as capitals count"),
        ('[exchange]\ncomp_id = "A,B"', "takes only one"),
        (SESSION + 'mpids = ["AAAA,BBBB"]', '["AAAA", "BBBB"]?'),
        (SESSION + 'password = "${PASSWORD}"', "not expanded"),
        ('[playback]\nonly_symbols = ["AAPL MSFT"]', '["AAPL", "MSFT"]?'),
        ('[playback]\nonly_symbols = ["BRK B, SPY"]', '["BRK B", "SPY"]?'),
        ('[playback]\nsymbol = "AAPL; MSFT"', 'only_symbols = ["AAPL", "MSFT"]?'),
        ('[http]\nallowed_hosts = ["https://venue.example:80"]', '"venue.example"?'),
        ('[nats]\nservers = ["nats://u:hunter2@127.0.0.1:1,nats://127.0.0.1:2"]', "read as one URL"),
        ('[[scenarios]]\nwhen.symbol = "XYZ ABC"', "one [[scenarios]] for each of XYZ, ABC?"),
        ('[[scenarios]]\nwhen.symbol = "xyz"', "Did you mean XYZ?"),
        ('[[scenarios]]\nwhen.symbol = "*"', "no wildcard"),
        (SESSION + '[[scenarios]]\nwhen.session = "B"', "B cannot log on"),
        ("[[scenarios]]\n[[scenarios]]\nwhen.quantity = 1", "scenario 1 comes first"),
        (STRIKES + "[4,900]", "read as [4, 900]. Did you mean [4900]?"),
        (STRIKES + "[4,900,5,100]", "[4900, 5100]?"),
        (STRIKES + "[950, 1,112.5]", "[950, 1112.5]?"),
        (STRIKES + "[39,100, 40,200]", "[39100, 40200]?"),
        (STRIKES + "[45, 47,5, 50]", "[45, 47.5, 50]?"),
        (SESSION + "echo_tags = [5,700]", "[5700]?"),
    ],
)
def test_a_slip_loads_with_its_line_and_what_was_meant(warnings, text, meant):
    [warning] = warnings(text)
    assert warning.startswith(f"line {len(text.splitlines())}: ")
    assert meant in warning
    assert "hunter2" not in warning


@pytest.mark.parametrize(
    "text",
    [
        *(
            STRIKES + each
            for each in ("[4, 900]", "[50,100]", "[100,200,300]", "[5,10,50,100,500]", "[90,100,\n110,120]")
        ),
        *(STRIKES + each for each in ("[5,25,50,75]", "[2.5,5, 7.5,10]", "[50,100,75]", "[25,50, 75,100]")),
        SESSION + 'echo_tags = [1,100]\npassword = "a,b c"\nadd_tags = { 9001 = "A,B" }',
        '[[equities]]\nsymbol = "BRK.B"\n[[firms]]\nname = "Acme,Inc."',
        '[playback]\nonly_symbols = ["BRK B", "XYZ   270115C00050000"]\ncolumns = { symbol = "Ticker, full" }',
        '[[scenarios]]\nname = "slow, then fast"\nwhen = { account = "My fund", cl_ord_id = "[a,b]*" }\n[[scenarios]]',
        pytest.param(commented_configuration(), id="what init writes"),
        *(
            pytest.param(path.read_text(encoding="utf-8"), id=f"{path.parent.name}/{path.name}")
            for path in sorted(REAL)
        ),
    ],
)
def test_what_can_be_meant_gets_no_warning(warnings, text):
    assert warnings(text) == []


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (STRIKES + "[4,900, 4,950]", "[4900, 4950]?"),
        ('[[equities]]\nsymbol = "AAPL, MSFT"', "each of AAPL, MSFT?"),
        (SESSION + 'mpids = "AA BB"', '["AA", "BB"]?'),
    ],
)
def test_a_slip_that_causes_an_error_is_told_with_it(warnings, text, meant):
    with pytest.raises(SettingsError) as caught:
        warnings(text)
    assert str(caught.value).endswith(meant)


def test_an_empty_file_is_not_silently_the_built_in_market(warnings):
    [warning] = warnings("\n")
    assert "the file is empty" in warning


def test_a_name_of_two_words_is_not_taken_for_a_list(warnings):
    with pytest.raises(SettingsError, match=r"no space or slash\Z"):
        warnings('[[firms]]\nname = "Acme Capital"')


def test_check_prints_warnings_and_fails_on_them_only_if_strict(tmp_path, capsys):
    path = tmp_path / "venue.toml"
    path.write_text(STRIKES + "[4,900]")
    check_configuration(path, strict=False)
    assert capsys.readouterr().err.startswith(f"Warning: {path}, line 5: option_classes[0].strikes: ")
    with pytest.raises(TaskError, match="--strict"):
        check_configuration(path, strict=True)
