"""What the manual points to exists: pages, headings, files, and the commands that a sentence names."""

import re
from functools import cache

import pytest
import typer
from markdown_it import MarkdownIt

from fixvenue.commands.app import app
from tests.manual.not_run import the_target_exists
from tests.manual.pages import PAGES, ROOT, blocks_of

COMMANDS = typer.main.get_command(app)


@cache
def tokens_of(path):
    return MarkdownIt("commonmark").enable("table").parse(path.read_text())


def spans_of(page):
    return [span for token in tokens_of(ROOT / page) for span in token.children or []]


def anchors_of(path):
    """As a code host makes them from the headings."""
    tokens = tokens_of(path)
    titles = [tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open"]
    slugs = [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]
    return {slug + (f"-{seen}" if (seen := slugs[:index].count(slug)) else "") for index, slug in enumerate(slugs)}


def leads_somewhere(link, page):
    name, _, anchor = link.partition("#")
    target = (page.parent / name).resolve() if name else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@pytest.mark.parametrize("page", PAGES)
def test_each_link_leads_somewhere(page):
    links = [span.attrs.get("href") or span.attrs.get("src") for span in spans_of(page)]
    ours = [link for link in links if link and not re.match(r"https?:", link)]
    assert [link for link in ours if not leads_somewhere(link, ROOT / page)] == []


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_the_reader(page):
    shown = {token.map[0] + 1 for token in tokens_of(ROOT / page) if token.type in ("fence", "code_block")}
    assert shown <= {block.line for block in blocks_of(page)}


@pytest.mark.parametrize("page", PAGES)
def test_each_command_in_a_sentence_exists_with_its_flags(page):
    for words in (span.content.split() for span in spans_of(page) if span.type == "code_inline"):
        if words[:1] == ["make"] and len(words) > 1:
            the_target_exists(words[:2])
        elif words[:1] == ["fixvenue"]:
            command, rest = COMMANDS, words[1:]
            while hasattr(command, "commands") and rest and re.fullmatch(r"[a-z][a-z-]*", rest[0]):
                assert rest[0] in command.commands, words
                command = command.commands[rest.pop(0)]
            flags = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
            assert {word for word in rest if re.fullmatch(r"--[a-z-]+", word)} <= {*flags, "--help"}, words


def test_each_page_that_the_source_names_exists():
    folders = ("benchmarks", "config", "examples", "exchange", "fixvenue", "gateway", "tools")
    files = [
        path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".toml", ".js", ".cfg")
    ]
    named = {link for path in files for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text())}
    assert named
    assert [link for link in named if not leads_somewhere(link, ROOT / "README.md")] == []


def test_no_rule_page_sends_the_reader_to_the_source():
    pages = [page for page in PAGES if page.startswith("docs/rules/")]
    links = [span.attrs.get("href", "") for page in pages for span in spans_of(page)]
    assert links and [link for link in links if link.endswith(".py")] == []
