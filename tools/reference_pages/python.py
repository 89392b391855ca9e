"""The Python API is read from the source by griffe: all that `fixvenue` exports, and each type that those name."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any
from unittest.mock import Mock

import griffe

import fixvenue
from fixvenue import plugin
from tools.reference_pages.markdown import listed, sentences, table
from tools.reference_pages.source import ROOT

FIRST = ("Venue", "Control", "Client", "AsyncClient", "Order", "Report", "Message", "Server")
"""The classes that come first on the page, because tests use them most."""
Definition = Any
"""A griffe class, function or attribute."""


@cache
def _package() -> Any:
    return griffe.load("fixvenue", search_paths=[ROOT], allow_inspection=False)


def fixtures() -> Iterator[str]:
    for name, function in _package()["plugin"].functions.items():
        if not name.startswith("_") and any("pytest.fixture" in str(each.value) for each in function.decorators):
            yield f"### The `{name}` fixture\n"
            yield f"{_text(function)}\n"
    # The plugin is asked to register itself, so that its own words are shown.
    recorder = Mock(**{"getoption.return_value": None})
    plugin.pytest_configure(recorder)
    plugin.pytest_addoption(recorder)
    yield "### The marker and the options\n"
    markers = (call.args[1].partition("): ") for call in recorder.addinivalue_line.call_args_list)
    options = (call for call in recorder.getgroup().addoption.call_args_list)
    rows = [(f"`@pytest.mark.{usage})`", text) for usage, _, text in markers]
    rows += [(f"`{sentences(call.args[0], call.kwargs.get('metavar'))}`", call.kwargs["help"]) for call in options]
    yield table(("Marker or option", "Meaning"), ((name, f"{text[0].upper()}{text[1:]}.") for name, text in rows))


def package() -> Iterator[str]:
    names = dict.fromkeys([*FIRST, *vars(fixvenue)["__all__"]])
    page = _Page([_package()[name].final_target for name in names])
    sections: dict[str, list[Definition]] = {"Classes": [], "Functions and constants": [], "Errors": []}
    for each in page.exported:
        is_error = each.parent.name == "errors"
        sections["Errors" if is_error else "Classes" if each.is_class else "Functions and constants"].append(each)
    for title, definitions in sections.items():
        yield f"## {title}\n"
        for each in definitions:
            yield from page.describe(each)
    described: dict[Definition, list[str]] = {}
    while waiting := [each for each in page.named if each not in described and each not in page.exported]:
        described |= {each: list(page.describe(each)) for each in waiting}
    for title, of_views in (("Views", True), ("Other types", False)):
        yield f"## {title}\n"
        for each in sorted(described, key=lambda each: str(each.name)):
            if (each.parent.name == "views") == of_views:
                yield from described[each]


class _Page:
    def __init__(self, exported: list[Definition]) -> None:
        self.exported = exported
        self.named: dict[Definition, None] = {}
        """Each of our types to which there is a link, and which must therefore be described."""

    def describe(self, definition: Definition) -> Iterator[str]:
        yield f"### {definition.name}\n"
        if definition.is_class:
            yield from self._class(definition)
        elif definition.is_function:
            yield from self._function(definition.name, definition)
        else:
            if not definition.name.isupper():
                yield f"`{definition.name} = {_code(definition.value)}`\n"
            yield from _paragraph(_text(definition))
            yield from self._see([definition.value])

    def _class(self, kind: Definition) -> Iterator[str]:
        """Describes a class and its members, except those inherited from a class that has its own heading."""
        members: dict[str, Definition] = {}
        base = None
        for each in [kind, *kind.mro()]:
            if each is not kind and (each in self.exported or each.name == "View"):
                base = each
                break
            members = {**each.members, **members}
        init = members.get("__init__")
        yield from _paragraph(_text(kind))
        yield from _paragraph(base and f"It is a subclass of {self._link(base)}.")
        if init and "dataclass" not in kind.labels:
            yield f"`{kind.name}({_parameters(init)})`\n"
            yield from _paragraph(_text(init))
            yield from self._see(_annotations(init))
        if any("Enum" in str(each) for each in kind.bases):
            return
        public = {name: each for name, each in members.items() if not name.startswith("_") and not each.is_alias}
        methods = {name: each for name, each in public.items() if each.is_function or _wrapped(each)}
        if kind.name == "AsyncClient":
            awaited = [name for name, each in methods.items() if _wrapped(each)]
            yield f"It has all that [Client](#client) has, and these methods are awaited: {listed(awaited, 'and')}.\n"
            return
        if attributes := [self._attribute(each, init) for name, each in public.items() if name not in methods]:
            is_dict = any("TypedDict" in str(base) for each in [kind, *kind.mro()] for base in each.bases)
            yield table(("Key" if is_dict else "Attribute", "Type", "Meaning"), attributes)
        for name, method in sorted(methods.items(), key=lambda item: not _wrapped(item[1])):
            if base and name in base.all_members and not _text(method):
                continue  # The base class describes it.
            yield f"#### {kind.name}.{name}\n"
            yield from self._function(name, _wrapped(method) or method)

    def _function(self, name: str, function: Definition) -> Iterator[str]:
        returns = re.sub(r"^Steps\[(.*)\]$", r"\1", _code(function.returns))
        labels = sorted(function.labels & {"async", "classmethod", "staticmethod"})
        yield f"`{sentences(*labels, name)}({_parameters(function)}) -> {returns}`\n"
        yield from _paragraph(_text(function))
        yield from self._see(_annotations(function))

    def _attribute(self, attribute: Definition, init: Definition) -> Sequence[str]:
        annotation = attribute.annotation
        if annotation is None and init and str(attribute.value) in init.parameters:
            annotation = init.parameters[str(attribute.value)].annotation
        links = {each.name: self._link(each) for each in _ours_in(annotation)}
        kind = re.sub(r"[\[\]]", r"\\\g<0>", _code(annotation or "")).replace(" | ", " or ")
        return f"`{attribute.name}`", re.sub(r"\w+", lambda word: links.get(word[0], word[0]), kind), _text(attribute)

    def _see(self, expressions: list[Any]) -> Iterator[str]:
        if links := dict.fromkeys(self._link(found) for each in expressions for found in _ours_in(each)):
            yield f"Types: {', '.join(links)}.\n"

    def _link(self, definition: Definition) -> str:
        if definition.name == "Initiator":  # It is the base of both clients, and Client shows all that it has.
            return "[Initiator](#client)"
        if definition.path == "fixvenue.fix.session.Session":  # It is internal, and a view has the same name.
            return str(definition.path)
        self.named[definition] = None
        return f"[{definition.name}](#{definition.name.lower()})"


def _wrapped(member: Definition) -> Definition:
    """Returns the method that a member wraps, as in `buy = blocking(Trader._buy)`, or None if it wraps none."""
    call = re.fullmatch(r"(?:blocking|awaitable)\(\w+\.(\w+)\)", str(getattr(member, "value", "")))
    return call and member.parent.all_members[call[1]].final_target


def _ours_in(expression: Any) -> Iterator[Definition]:
    for part in expression.iterate(flat=True) if isinstance(expression, griffe.Expr) else ():
        path = part.canonical_path if isinstance(part, griffe.ExprName) and part.name != "Steps" else ""
        if re.fullmatch(r"fixvenue(\.\w+)*\.[A-Z][a-z]\w+", path):
            found = _package()[path.removeprefix("fixvenue.")]
            yield found.final_target if found.is_alias else found


def _annotations(function: Definition) -> list[Any]:
    return [*(each.annotation for each in function.parameters), function.returns]


def _parameters(function: Definition) -> str:
    words: list[str] = []
    for each in function.parameters:
        kind = griffe.ParameterKind
        stars = {kind.var_positional: "*", kind.var_keyword: "**"}.get(each.kind, "")
        if each.kind is kind.keyword_only and not any(word.startswith("*") for word in words):
            words.append("*")
        default = f" = {_code(each.default)}" if each.default and not stars else ""
        if each.name not in ("self", "cls"):
            words.append(f"{stars}{each.name}: {_code(each.annotation)}{default}")
    return ", ".join(words)


def _code(expression: object) -> str:
    return str(expression).replace("'", '"').replace("views.", "")


def _text(definition: Definition) -> str:
    return str(definition.docstring.value) if definition.docstring else ""


def _paragraph(text: str | None) -> Iterator[str]:
    if text:
        yield f"{text}\n"
