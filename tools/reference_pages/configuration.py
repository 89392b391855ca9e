"""The configuration's keys come from its schema, and their meanings from that schema's docstrings."""

from collections.abc import Iterator

from pydantic import BaseModel

from gateway.settings.schema import Settings
from gateway.settings.template import Key, keys_of
from tools.reference_pages.markdown import listed, sentences, table
from tools.reference_pages.schemas import bound

Headings = dict[type[BaseModel], str]


def keys() -> Iterator[str]:
    headings: Headings = {}
    for model, description in list(_tables_in(Settings, "", headings)):
        yield f"### `{headings[model]}`\n"
        if description:
            yield f"{description}\n"
        properties = model.model_json_schema()["properties"]
        rows = [
            (f"`{key.name}`", _default(key), _meaning(key, headings), bound(properties[key.name]))
            for key in keys_of(model)
        ]
        yield table(("Key", "Default", "Meaning", "Limit"), rows)


def _tables_in(model: type[BaseModel], path: str, headings: Headings) -> Iterator[tuple[type[BaseModel], str]]:
    """Yields each kind of table in the model once, with its description. Its heading is where it first occurs."""
    for key in keys_of(model):
        if key.table is not None and key.table not in headings:
            inner = f"{path}.{key.name}".lstrip(".") + (".NAME" if key.shape == "named" else "")
            headings[key.table] = f"[[{inner}]]" if key.shape == "list" else f"[{inner}]"
            yield key.table, key.description
            yield from _tables_in(key.table, inner, headings)


def _default(key: Key) -> str:
    return "Required" if key.required else f"`{key.default}`" if key.default not in ("", "[]") else ""


def _meaning(key: Key, headings: Headings) -> str:
    choices = f"The choices are {listed(key.choices, 'and')}." if key.choices else ""
    if key.table is None:
        return sentences(key.description, choices)
    heading = headings[key.table]
    anchor = heading.strip("[]").replace(".", "").lower()
    return f"{key.description} Its keys are those of [`{heading}`](#{anchor})."
