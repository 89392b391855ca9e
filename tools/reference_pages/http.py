"""The HTTP page's calls, bodies and answers come from the OpenAPI document that the server itself publishes."""

from collections.abc import Iterator, Sequence
from typing import Any

from fastapi import FastAPI

from fixvenue.cases.case import cases_as_json
from gateway.http.openapi import CAUSES
from gateway.process.web_app import make_app
from gateway.settings.schema import Settings
from gateway.storage.journal import MemoryJournal
from gateway.venue import Venue
from tools.reference_pages.markdown import listed, sentences, table
from tools.reference_pages.schemas import Schema, bound


def errors() -> Iterator[str]:
    yield table(("Status", "Cause"), ((status, f"{cause}.") for status, cause in CAUSES.items()))


def calls() -> Iterator[str]:
    described = _document()
    subjects: dict[str, list[Sequence[str]]] = {}
    for path, methods in described["paths"].items():
        for method, call in methods.items():
            subjects.setdefault(call.get("tags", ["Other"])[-1], []).append(_call_row(method, path, call))
    for subject, rows in subjects.items():
        yield f"## {subject}\n"
        yield table(("Call", "What it does", "Body", "Answer"), rows)
    yield "## Bodies and answers\n"
    for name, schema in described["components"]["schemas"].items():
        if "properties" in schema:
            yield f"### {_short(name)}\n"
            if "description" in schema:
                yield f"{schema['description']}\n"
            yield table(("Key", "Type", "Meaning"), (_key_row(key, schema) for key in schema["properties"]))


def _document() -> Any:
    app: Any = make_app(Venue(Settings(), MemoryJournal(0)), cases_as_json)
    while not isinstance(app, FastAPI):
        app = app._app
    described = app.openapi()
    schemas = described["components"]["schemas"]
    return _with_enums_inline(described, {name: each for name, each in schemas.items() if "enum" in each})


def _with_enums_inline(part: Any, enums: dict[str, Schema]) -> Any:
    if isinstance(part, list):
        return [_with_enums_inline(each, enums) for each in part]
    if not isinstance(part, dict):
        return part
    if enum := enums.get(str(part.get("$ref")).rpartition("/")[2]):
        return {key: value for key, value in part.items() if key != "$ref"} | {"enum": enum["enum"]}
    return {key: _with_enums_inline(value, enums) for key, value in part.items()}


def _call_row(method: str, path: str, call: Schema) -> Sequence[str]:
    def content(part: Schema) -> str:
        return "".join(_type(each.get("schema", {})) for each in part.get("content", {}).values())

    queries = [_query(each) for each in call.get("parameters", []) if each["in"] == "query"]
    takes = f"Its query may have {', '.join(queries)}." if queries else ""
    answer = next((content(each) for status, each in call["responses"].items() if status.startswith("2")), "")
    body = content(call.get("requestBody", {}))
    return f"`{method.upper()} {path}`", sentences(call.get("description"), takes), body, answer


def _query(parameter: Schema) -> str:
    default = _default(parameter["schema"])
    limit = bound(parameter["schema"]).lower().rstrip(".")
    notes = ", ".join(filter(None, [default and f"{default} by default", limit]))
    return f"`?{parameter['name']}=`" + (f" ({notes})" if notes else "")


def _key_row(key: str, schema: Schema) -> Sequence[str]:
    about = schema["properties"][key]
    is_body = schema.get("additionalProperties") is False
    name = f"**`{key}`**" if is_body and key in schema.get("required", ()) else f"`{key}`"
    default = _default(about) if is_body else ""
    return name, _type(about), sentences(about.get("description"), bound(about), default and f"Default: {default}.")


def _default(schema: Schema) -> str:
    value = schema.get("default")
    if value in (None, "", [], {}) or isinstance(value, dict):
        return ""
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def _short(name: str) -> str:
    return "-".join(name.split("__")[-2:])


def _type(schema: Schema) -> str:
    if "$ref" in schema:
        name = _short(schema["$ref"].rpartition("/")[2])
        return f"[{name}](#{name.lower()})"
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_type, schema["anyOf"])))
    if "enum" in schema or "const" in schema:
        return listed(schema.get("enum") or [schema["const"]])
    if schema.get("type") == "array":
        return f"list of {_type(schema.get('items', {}))}"
    inner = schema.get("additionalProperties")
    return f"{_type(inner)} by name" if isinstance(inner, dict) else str(schema.get("format") or schema.get("type", ""))
