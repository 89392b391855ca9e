"""`make docs` builds the manual as a site with Sphinx, which needs no network and searches from a plain folder.

The checkout's top is the source folder, so that a page's links are the same here as on a code host.
"""

import os
import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

DOCS = Path(__file__).parent

project = html_title = "fixvenue"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "docs/**/*.md"]
myst_heading_anchors = 6
html_theme = "furo"
html_show_copyright = html_copy_source = html_use_index = False
smartquotes = False  # It would turn the hyphens of an option into a dash.


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    # Drawing a diagram takes a script from the network, so the site shows its text.
    app.add_lexer("mermaid", TextLexer)
    app.connect("source-read", _add_menu)
    app.connect("build-finished", _add_front_door)


def _add_menu(app: Sphinx, page: str, source: list[str]) -> None:
    """The menu follows the contents page, and for the rules it follows their own contents."""
    if page == root_doc:
        source[0] += _menu("", ["docs/README.md"])
        for section in (DOCS / "README.md").read_text().split("\n## ")[1:]:
            links = re.findall(r"(?m)^- \[(.*?)\]\((.*?)\)", section)
            entries = [f"{title} <{os.path.normpath(f'docs/{path}')}>" for title, path in links]
            source[0] += _menu(section.partition("\n")[0], entries)
    elif page == "docs/rules/README":
        source[0] += _menu("", list(dict.fromkeys(re.findall(r"\]\(([\w-]+\.md)\)", source[0]))))


def _menu(caption: str, entries: list[str]) -> str:
    return "\n".join(
        ["", "```{toctree}", ":hidden:", *([f":caption: {caption}"] if caption else []), *entries, "```\n"]
    )


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    (app.outdir / "index.html").write_text('<meta http-equiv="refresh" content="0; url=README.html">\n')
