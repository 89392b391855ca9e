"""Every command and code block in the manual is run, and the output that a page shows is compared."""

from pathlib import Path

import pytest

from tests.manual.pages import PAGES, blocks_of, shows
from tests.manual.reader import Reader, furnish


@pytest.fixture
def follow(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda page: Reader(page, lambda: request.getfixturevalue("venue"), monkeypatch).follow()


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)])
def test_a_reader_can_follow_the_page(page, follow):
    follow(page)


def _tests_on(page):
    """A class that holds the tests which a page shows, so that pytest gives them their fixtures and markers."""

    @pytest.fixture(autouse=True)
    def _in_the_pages_folder(self, monkeypatch, tmp_path):
        monkeypatch.chdir(tmp_path)
        furnish(page, tmp_path)
        for block in blocks_of(page):
            if block.file:
                Path(block.file).parent.mkdir(parents=True, exist_ok=True)
                Path(block.file).write_text(block.text)

    names, tests = {}, {}
    for block in blocks_of(page):
        if block.defines_tests:
            block.execute(names)
            for name in [name for name in names if name.startswith("test_")]:
                assert name not in tests, f"{block.place}: the page has two tests named {name}"
                tests[name] = staticmethod(names.pop(name))
    return type("Tests", (), tests | {"_in_the_pages_folder": _in_the_pages_folder})


globals().update({f"Test {page}": _tests_on(page) for page in PAGES})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```ruby\nputs 1\n```", "No test runs a block of ruby"),
        ("```text\nFilled\n```", "shows the output of the block before it"),
        ("```csv file=unused.csv\na,b\n```", "No later block uses the file"),
        ("```toml\n[exchange]\ncomp = 1\n```", "exchange.comp"),
        ("```sh\nfixvenue book NOPE\n```", "NOPE"),
        ("```sh fails\nfixvenue book XYZ\n```", "fixvenue book XYZ"),
        ("```console\n$ fixvenue trades XYZ\nA trade\n```", "printed"),
        ("```python\nprint(1)\n```\n```text\n2\n```", "printed"),
        ("```sh\nmake everything\n```", "no such target"),
        ("```sh\nfixvenue load --fast\n```", "--fast"),
    ],
)
def test_a_wrong_block_fails(text, complaint, follow, tmp_path):
    (tmp_path / "page.md").write_text(text)
    with pytest.raises(Exception, match=complaint):
        follow(str(tmp_path / "page.md"))


def test_only_dots_stand_for_output_that_is_left_out():
    assert shows("Order ... is\n  filled", "Order 7 is filled\n")
    assert not shows("Order ... is filled", "Order 7 is filled\nand busted")
