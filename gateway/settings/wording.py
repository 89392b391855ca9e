"""Rewords pydantic's errors, for the configuration and the HTTP API alike.

Each message is the key, and then what to change. None quotes the value, which may be a password.
"""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Final, get_args, get_origin

from gateway.settings.scenarios import BadScenario
from gateway.settings.schema import PATTERNS

Place = tuple[str | int, ...]
A_DATE: Final = "must be a date, as year, month and day, such as 2027-01-15"
A_TIME: Final = "must be a date and time with its zone, such as 2026-01-05T15:00:00Z"
WORDS: Final = {
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be at most {le}",
    "decimal_max_places": "must have at most {decimal_places} decimals. Round it",
    "int_type": "must be a whole number, without quotes",
    "string_type": "must be text, in quotes",
    "string_unicode": "must be text that UTF-8 can carry",
}
FAMILIES: Final = {
    "int": "must be a whole number",
    "float": "must be a number",
    "decimal": "must be a decimal number, such as 0.25",
    "finite": "must be a number",
    "bool": "must be true or false",
    "path": "must be a file's path, in quotes",
    "date": A_DATE,
    "datetime": A_TIME,
    "timezone": A_TIME,
}
"""The fallback messages, by the first word of a pydantic error's type."""


def describe(errors: Sequence[Mapping[str, Any]], schema: Any, *, is_toml: bool = True) -> list[str]:
    """Turns pydantic's validation errors into messages of the form "key: what to change".

    `schema` is the type that was validated.
    """
    # pydantic also calls a list too short when it has thrown out the entries.
    parents = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
    causes = [error for error in errors if error["type"] != "too_short" or error["loc"] not in parents]
    return list(dict.fromkeys(_describe(error, schema, is_toml) for error in causes))


def key_of(place: Iterable[str | int]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).removeprefix(".")


def _describe(error: Mapping[str, Any], schema: Any, is_toml: bool) -> str:
    place = error["loc"]
    text = _words(error, schema, is_toml)
    if place[-1:] == ("[key]",):
        place = place[:-1]
        text = f"the key itself {text}"
    if isinstance(cause := error.get("ctx", {}).get("error"), BadScenario):
        place = (*place, *cause.place)
    return f"{key_of(place)}: {text}" if place else text


def _words(error: Mapping[str, Any], schema: Any, is_toml: bool) -> str:
    kind = error["type"]
    place = error["loc"]
    given = error.get("input")
    facts = error.get("ctx", {})
    unit = "characters" if kind.startswith("string") or isinstance(given, str) else "items"
    match kind:
        case "value_error":
            return str(facts["error"])  # Our own validators raise these.
        case "extra_forbidden":
            return f"unknown key. {_unknown_key_advice(schema, place, is_toml)}"
        case "missing":
            return "is required. Add it" + (" to this table" if is_toml else "")
        case "literal_error" | "enum":
            choices = re.findall(r"[^\s',]+", facts["expected"].replace(" or ", " "))
            near = _nearest(given, choices, 0.5) if isinstance(given, str) else None
            hint = f". Did you mean {near!r}?" if near else ""
            return f"must be {_either([repr(each) for each in choices])}{hint}"
        case "too_short" | "string_too_short":
            least = facts["min_length"]
            return "must not be empty" if least == 1 else f"must have {least} {unit} or more"
        case "too_long" | "string_too_long":
            return f"must have at most {facts['max_length']} {unit}"
        case "string_pattern_mismatch" if facts["pattern"] in PATTERNS:
            return f"must be {PATTERNS[facts['pattern']]}"
        case "tuple_type" | "list_type":
            if is_toml and _fields(_type_at(schema, (*place, 0))):
                return f"must be a list of tables. Start each with [[{header_of(place)}]], in double brackets"
            return "must be a list. Put its items in [ ], with commas between them"
        case "model_type" | "model_attributes_type" | "dict_type":
            if not is_toml:
                return "must be a JSON object"
            if isinstance(place[-1], int):
                return f"must be a table. Start it with [[{header_of(place)}]], and put its keys below"
            return f"must be a table. Start it with [{header_of(place)}], in single brackets, and put its keys below"
        case "int_type" if place[-1:] == ("[key]",):
            return FAMILIES["int"]
        case _ if kind in WORDS:
            return WORDS[kind].format_map(facts)
    return FAMILIES.get(
        kind.partition("_")[0], "cannot take this value. See docs/reference/configuration.md for what it takes"
    )


def _unknown_key_advice(schema: Any, place: Place, is_toml: bool) -> str:
    name = str(place[-1])
    own = list(_fields(_type_at(schema, place[:-1])))
    homes: dict[str, list[str]] = {}
    for key, table in _keys(schema, (), is_toml):
        homes.setdefault(key, []).append(table)
    near = _nearest(name, own, 0.8)
    if name in homes:
        return (f"Did you mean {near}? If not, it" if near else "It") + f" belongs {_either(homes[name][:4])}"
    far = _nearest(name, homes, 0.85)
    if far and not near:
        return f"Did you mean {far}, which belongs {_either(homes[far][:4])}?"
    near = near or next((key for key in own if name.lower() in key.split("_")), None) or _nearest(name, own, 0.6)
    if near:
        return f"Did you mean {near}?"
    return f"Remove it, or use {_either(own)}" if own else "Remove it"


def _keys(schema: Any, place: Place, is_toml: bool) -> Iterator[tuple[str, str]]:
    """Yields every key of the schema at or below `place`, with a phrase that says where it belongs, such as "in
    [fix]"."""
    kind = _type_at(schema, place)
    if get_origin(kind) in (tuple, list, dict):
        yield from _keys(schema, (*place, "NAME" if get_origin(kind) is dict else 0), is_toml)
    if not (header := header_of(place)):
        table = "at the top level"
    elif is_toml:
        table = f"in [[{header}]]" if isinstance(place[-1], int) else f"in [{header}]"
    else:
        table = f"in {header}"
    yield from ((key, table) for key in _fields(kind))
    for key in _fields(kind):
        yield from _keys(schema, (*place, key), is_toml)


def _type_at(schema: Any, place: Place) -> Any:
    kind = _unwrapped(schema)
    for part in place:
        if get_origin(kind) in (tuple, list, dict):
            kind = _unwrapped(get_args(kind)[1 if get_origin(kind) is dict else 0])
        else:
            kind = _unwrapped(_fields(kind)[part].annotation) if part in _fields(kind) else None
    return kind


def _unwrapped(kind: Any) -> Any:
    """Returns a type without its `Annotated` wrapper and without `| None`."""
    is_wrapped = get_origin(kind) is Annotated or type(None) in get_args(kind)
    return _unwrapped(get_args(kind)[0]) if is_wrapped else kind


def _fields(kind: Any) -> Mapping[Any, Any]:
    return getattr(kind, "model_fields", {})


def header_of(place: Place) -> str:
    return ".".join(part for part in place if isinstance(part, str))


def _nearest(word: str, choices: Iterable[str], cutoff: float) -> str | None:
    return next(iter(difflib.get_close_matches(word[:100].lower(), list(choices), 1, cutoff)), None)


def _either(choices: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
