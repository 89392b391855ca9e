"""Each section's method is the docstring of its module."""

from collections.abc import Iterator

from benchmarks.sections import SECTIONS
from tools.reference_pages.markdown import listed
from tools.reference_pages.source import docstring, path_of


def sections() -> Iterator[str]:
    modules: dict[str, list[str]] = {}
    for name, measure in SECTIONS.items():
        modules.setdefault(measure.__module__, []).append(name)
    for module, names in modules.items():
        yield f"### {listed(names, 'and')}\n"
        yield docstring(path_of(module))
