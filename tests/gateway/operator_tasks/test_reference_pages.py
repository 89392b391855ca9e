import re

import pytest
from typer.main import get_command

import fixvenue
from fixvenue.commands.app import app
from gateway.fix.session import limits
from tools.reference_pages import END, PAGES, up_to_date
from tools.reference_pages.limits import figure
from tools.reference_pages.source import ROOT, docstring, module_at, paragraph

pytestmark = pytest.mark.once


def page(name):
    return (ROOT / "docs" / "reference" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_page_with_generated_parts_is_up_to_date(path):
    text = path.read_text(encoding="utf-8")
    assert text.count("<!-- Generated") == text.count(END) > 0
    assert text == up_to_date(path), "Run: python -m tools.reference_pages"


def test_every_reference_page_has_a_generated_part():
    assert set(ROOT.glob("docs/reference/*.md")) <= set(PAGES)


def test_one_paragraph_of_a_docstring_can_be_quoted(tmp_path):
    module = tmp_path / "rule.py"
    module.write_text('"""A rule.\n\nCases:\n\n- One.\n- Two.\n\nThese finer points are ours. A\ntie."""')
    assert paragraph(str(module), "Cases") == "- One.\n- Two.\n"
    assert paragraph(str(module), "These finer points") == "- A tie.\n"
    with pytest.raises(LookupError, match=r'"Reworded" in .*rule\.py'):
        paragraph(str(module), "Reworded")


@pytest.mark.parametrize(
    ("name", "key", "bound"),
    [
        ("configuration.md", "| `lease_ms`", "From 500 to 600,000."),
        ("configuration.md", "| `max_value`", "At most 9,000,000,000,000."),
        ("http.md", "| `GET /api/orders`", "at most 200)"),
        ("http.md", "| `stop_price`", "Below 1,000,000."),
    ],
)
def test_the_tables_give_the_bounds_that_the_schemas_set(name, key, bound):
    assert any(line.startswith(key) and bound in line for line in page(name).splitlines())


def test_the_python_page_has_every_public_name_and_method():
    text = page("python.md")
    headings = set(re.findall(r"(?m)^#+ ([\w.]+)$", text))
    assert set(fixvenue.__all__) <= headings
    for kind in (fixvenue.Control, fixvenue.Client):
        methods = {name for name in dir(kind) if not name.startswith("_") and callable(getattr(kind, name))}
        assert {f"{kind.__name__}.{name}" for name in methods} <= headings
    assert "`buy(symbol: str, quantity: int, price: Price | None = None, **terms: Unpack[Entry]) -> Order`" in text


def test_every_attribute_on_the_python_page_has_a_type():
    assert not re.findall(r"(?m)^\| `\w+` \|  \|.*", page("python.md")), "Annotate these"


def test_every_command_and_option_has_help_and_is_on_the_page():
    sections = dict(re.findall(r"(?ms)^### (.*?)\n(.*?)(?=^#|\Z)", page("commands.md")))
    waiting = [(f"fixvenue {name}", command) for name, command in get_command(app).commands.items()]
    for name, command in waiting:
        waiting += [(f"{name} {inner}", each) for inner, each in getattr(command, "commands", {}).items()]
        shown = [each for each in command.params if not each.hidden]
        assert all(each.help for each in shown), name
        flags = {flag for each in shown for flag in each.opts if flag.startswith("--")}
        assert flags <= {*re.findall(r"`(--[\w-]+)", sections[name]), "--url", "--token", "--json"}, name


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("WAIT_MS", 1_000, "1 second"),
        ("WAIT_MS", 1_500, "1,500 milliseconds"),
        ("WAIT_MS", 7 * 86_400_000, "7 days"),
        ("MAX_BYTES", 128 << 10, "128 KiB"),
        ("MAX_STEPS", 10_000, "10,000"),
    ],
)
def test_a_limit_is_given_in_the_unit_that_its_name_says(name, value, words):
    assert figure(name, value) == words


def test_a_limits_figure_stands_beside_its_own_docstring():
    meaning = docstring("gateway/fix/session/limits.py", "MAX_GUESTS").strip()
    assert f"| {limits.MAX_GUESTS:,} | {meaning} |" in page("limits.md")


def test_what_a_docstring_says_for_programmers_is_not_quoted():
    path = "gateway/fix/wire/framing.py"
    for_users, _ = module_at(path).docstring.value.split("\n\nIn the code, ")
    assert docstring(path) == for_users + "\n"
