"""Finds the manual's pages, and the code blocks on each. CONTRIBUTING.md says how to write a block."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = sorted(str(path.relative_to(ROOT)) for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
# Unlike a Markdown parser, this also finds a block inside an HTML comment, which prepares for the blocks that show.
FENCE = re.compile(r"^( *)(`{3,}|~{3,})(\w*)([^\n]*)\n(.*?)^\1\2$", re.DOTALL | re.MULTILINE)


@dataclass
class Block:
    place: str
    line: int
    language: str
    words: list[str]
    """What follows the language on the opening line."""
    text: str

    @property
    def file(self):
        return next((word.removeprefix("file=") for word in self.words if word.startswith("file=")), None)

    @property
    def defines_tests(self):
        return self.language == "python" and not self.file and bool(re.search(r"(?m)^(async )?def test_", self.text))

    def execute(self, names):
        """The blank lines make a traceback give the page's own line numbers."""
        exec(compile("\n" * self.line + self.text, str(ROOT / self.place.split(":")[0]), "exec"), names)


def text_of(page):
    return (ROOT / page).read_text()


def blocks_of(page):
    text, blocks = text_of(page), []
    for match in FENCE.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        body = re.sub(rf"(?m)^{match[1]}", "", match[5])
        blocks.append(Block(f"{page}:{line}", line, match[3], match[4].split(), body))
    return blocks


def commands_of(block):
    """Each command, with the output that the page shows for it, or None."""
    text = block.text.replace("\\\n", " ")
    if block.language == "sh":
        found = [(line, None) for line in text.splitlines() if line.strip() and not line.startswith("#")]
    else:
        assert text.startswith("$ "), "A console block starts with `$ ` and a command"
        parts = [part.partition("\n") for part in re.split(r"(?m)^\$ ", text)[1:]]
        found = [(line, shown if shown.strip() else None) for line, _, shown in parts]
    return [(re.sub(r"\s+# .*", "", line).strip(), shown) for line, shown in found]


def shows(shown, printed):
    """Whether the page shows all that was printed. `...` stands for any text, and spacing does not count."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    return bool(re.fullmatch(pattern, " ".join(printed.split())))
