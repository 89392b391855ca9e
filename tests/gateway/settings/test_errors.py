"""Each error has the file, the line and the key, and is in our own words."""

import json
import re
import tomllib

import pytest
from pydantic import ValidationError

from fixvenue.markets import to_toml
from gateway.operator_tasks.checking import check_configuration, read_scenarios
from gateway.operator_tasks.errors import TaskError
from gateway.settings.key_spans import spans_of
from gateway.settings.loading import SettingsError, load
from gateway.settings.schema import Settings
from gateway.settings.wording import describe
from tests.support import edges

pytestmark = pytest.mark.once
SCHEMA = Settings.model_json_schema()
WRONG = [
    "true",
    "-1",
    str(10**20),
    "0.0000001",
    "nan",
    '""',
    '"a b/"',
    f'"{"x" * 300}"',
    "[[]]",
    "{ a = 1 }",
    "09:30:00",
]
FOREIGN = re.compile(r"Input|should|[Aa] valid|Value error|Extra inputs|Field required|pattern|cannot take this value")


@pytest.fixture
def errors(tmp_path):
    def errors(text, check=load, name="venue.toml"):
        path = tmp_path / name
        path.unlink(missing_ok=True)
        path.write_text(text, encoding="utf-8")
        try:
            check(path)
        except (SettingsError, TaskError) as error:
            lines = [line for line in str(error).split("\n") if not line.startswith("Warning")]
            assert all(line.startswith(f"{path}, line ") for line in lines), lines
            return [line.removeprefix(f"{path}, ") for line in lines]
        return []

    return errors


def with_headers(table, path=()):
    """Every table has a header, and every key a line of its own."""
    plain, below = "", ""
    for key, value in table.items():
        header = ".".join((*path, key))
        if isinstance(value, dict):
            below += f"\n[{header}]\n{with_headers(value, (*path, key))}"
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            below += "".join(f"\n[[{header}]]\n{with_headers(each, (*path, key))}" for each in value)
        else:
            plain += to_toml({key: value})
    return plain + below


def with_dots(table, path=""):
    """Dotted keys, and inline tables in lists."""
    return "".join(
        with_dots(value, f"{path}{key}.") if value and isinstance(value, dict) else f"\n{path}{to_toml({key: value})}"
        for key, value in table.items()
    )


@pytest.mark.parametrize("table", SCHEMA["properties"])
def test_every_key_refuses_wrong_values_by_file_line_and_key_in_our_words(errors, table):
    part = SCHEMA | {"properties": {table: SCHEMA["properties"][table]}}
    for key, tables, _ in edges.holes(part, SCHEMA, {}):
        if f'"{edges.HOLE}":' in json.dumps(tables):
            continue  # The hole is a name, and not a value.
        key, refused = key.replace("add_tags.XYZ", "add_tags.9001"), 0
        texts = [write(tables | {"equities": tables.get("equities", [])}) for write in (with_headers, with_dots)]
        for count, wrong in enumerate(WRONG):
            text = texts[count % 2].replace('"XYZ" =', '"9001" =') if "add_tags" in key else texts[count % 2]
            line = text[: text.index(edges.HOLE)].count("\n") + 1
            found = errors(edges.fill(text, wrong))
            assert not any(FOREIGN.search(each) for each in found), found
            if own := [each for each in found if f": {key}" in each or f": {key.removesuffix('[0]')}:" in each]:
                refused += 1
                assert all(each.startswith(f"line {line}: ") for each in own), (text, own)
        assert refused >= 4, key


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\n[[equities]]\nsymbol = 'A'\n\n[[equities]]\n", "line 5: equities[1].symbol: is required. Add it"),
        ("equities = [\n{ symbol = 'A' },\n{ symbol = 'A' },\n]", "line 3: equities[1].symbol: A is given 2 times"),
        (
            "[[equities]]\nsymbol = 'A'\nprice = 1",
            "line 3: equities[0].price: unknown key. Did you mean reference_price?",
        ),
        ("[fix]\ntoken = 'x'", "line 2: fix.token: unknown key. It belongs in [http]"),
        ("port = 1", "line 1: port: unknown key. It belongs in [fix], in [http] or in [mail]"),
        (
            "[fix]\nany_symbols = true",
            "line 2: fix.any_symbols: unknown key. Did you mean any_symbol, which belongs in",
        ),
        ("[clock]\nzzz = 1", "line 2: clock.zzz: unknown key. Remove it, or use mode or start"),
        ("\nclock.mode = 'Manul'", "line 2: clock.mode: must be 'real' or 'manual'. Did you mean 'manual'?"),
        ("\n[equities]\nsymbol = 'A'", "line 2: equities: must be a list of tables. Start each with [[equities]]"),
        ("\n[[fix]]", "line 2: fix: must be a table. Start it with [fix]"),
        ("\n[fix]\ntls_key = 'k'", "line 2: fix.tls_cert: is required with"),
        ("[[sessions]]\ncomp_id = 'CONSOLE'", "line 2: sessions[0].comp_id: CONSOLE is a name that"),
        (
            "[[sessions]]\ncomp_id = 'A'\nadd_tags.x = 1",
            "line 3: sessions[0].add_tags.x: the key itself must be a whole",
        ),
        ("[[sessions]]\ncomp_id = 'A'\necho_tags = [35]", "line 3: sessions[0].echo_tags: MsgType(35) belongs"),
        (
            "[[sessions]]\ncomp_id = 'A'\n[sessions.pre_trade.symbols]\nXYZ = {}\n'BRK.B' = {}",
            "line 5: sessions[0].pre_trade.symbols.BRK.B: BRK.B is not listed. Correct it",
        ),
        (
            "[[firms]]\nname = 'F'\n[[firms.mpids]]\nmpid = 'A'\n[[firms]]\nname = 'G'\n[[firms.mpids]]\nmpid = 'A'",
            "line 8: firms[1].mpids[0].mpid: A is given 2 times, first as firms[0].mpids[0].mpid",
        ),
        ("[[scenarios]]\non_order = [\n'accept',\n'fil 1',\n]", "line 4: scenarios[0].on_order[1]: scenario 1, "),
        (
            "[fix]\nhost = localhost\n",
            "line 2: fix.host: not valid TOML. Give a value after the =. Text goes in quotes",
        ),
        ("[fix]\nport = 1\nport = 2\n", "line 3: fix.port: not valid TOML. This is given twice"),
        ("[fix]\nport = 1\nhost: x\n", "line 3: not valid TOML. Write key = value"),
        ("[fix]\n[fix]\n", "line 2: not valid TOML. This table is given twice"),
        ("[fix]\nhost = 'x\nport = 1\n", "line 2: fix.host: not valid TOML. Close the text"),
        ('[fix]\nhost = "x\nport = 1\n', "line 2: fix.host: not valid TOML. Close the text"),
        ("a = [\n5,000]", "line 2: a: not valid TOML. Write a number with no thousands separator"),
        ("a = 4,900\n", "line 1: a: not valid TOML. Write a number with no thousands separator"),
        ("a = [1/15/2027]\n", "line 1: a: not valid TOML. Write a date as year"),
        pytest.param("\na = " + "9" * 5000, "line 2: a: a number has too many digits", id="a huge integer"),
    ],
)
def test_an_error_gives_its_line_its_key_and_a_cure(errors, text, expected):
    [found] = errors(text, lambda path: check_configuration(path, strict=False))
    assert found.startswith(expected)


def test_what_only_looks_like_a_key_is_passed_over():
    text = 'a = """\nz = 1 \\""" ]\n"""" # z = 2\n'
    text += "b = [ # ]\n'#', 2027-01-15 10:00:00Z, 1.5e+3]\n\"c\\u0041\" . 1.5 = 1\nz = 3"
    assert tomllib.loads(text)["cA"] == {"1": {"5": 1}}
    lines = {key: text.count("\n", 0, span.start) + 1 for key, span in spans_of(text).items()}
    assert lines == {"a": 1, "b": 4, "b[0]": 5, "b[1]": 5, "b[2]": 5, "cA": 6, "cA.1": 6, "cA.1.5": 6, "z": 7}


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.toml", "[[scenarios]]\n[[scenarios]]\nwhen.side = 'by'", "line 3: scenarios[1].when.side: must be 'buy', "),
        ("a.json", '[{},\n{"when":\n{"sesion":"A"}}]', "line 3: scenarios[1].when.sesion: unknown key. Did you mean"),
        ("a.json", '[{},\n{"on_order": ["bust"]}]', "line 2: scenarios[1].on_order[0]: scenario 2, "),
        ("a.json", "[{},\n{when}]", "line 2: not valid JSON"),
    ],
)
def test_a_file_of_scenarios_gets_lines_too(errors, name, text, expected):
    [found] = errors(text, read_scenarios, name)
    assert found.startswith(expected)


def test_a_flag_is_blamed_for_its_own_value():
    with pytest.raises(SettingsError, match=r"^--speed: must be a number"):
        load(None, {"playback": {"speed": "fast"}})


def test_json_is_not_told_about_tables():
    with pytest.raises(ValidationError) as caught:
        Settings.model_validate({"fix": None, "equities": [{}]})
    found = describe(caught.value.errors(), Settings, is_toml=False)
    assert found == ["fix: must be a JSON object", "equities[0].symbol: is required. Add it"]
