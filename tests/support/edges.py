"""Edge values for every field of a JSON schema, so that a new field or key is tried without being listed."""

import json
from decimal import Decimal

HOLE = "@EDGE@"
"""Stands where a value goes. Values are source text, since many cannot be written by a JSON or TOML library."""
ANYWHERE = ["true", "[]", "{}", '""', "0", "-1", str(2**63), "0e-99999999", "1e99999999", '"0e-99999999"']
WHOLE = ["1", str(2**31), str(2**64), str(-(2**63) - 1), "9" * 4000, "9" * 5000, "1.0"]
DECIMAL = [
    *("1e-99999999", '"1e-99999999"', '"0e99999999"', '"1e99999999"', '"-0"', '"NaN"', '"sNaN"', '"Infinity"'),
    *('"0.000001"', '"0.0001"', '"1e-18"', f'"1.{"0" * 50_000}"', f'"1.{"0" * 50}1"', "[0, [0], -99999999]"),
]
DATES = ["0001-01-01", "1969-12-31", "2000-01-01", "2026-02-30", "2099-12-31", "2100-01-01", "9999-12-31"]
TIMES = [
    *("0001-01-01T00:00:00+23:59", "2000-01-02T00:00:00Z", "2016-12-31T23:59:60Z"),
    *("2098-12-31T23:59:59.999Z", "2098-12-31T23:59:59-23:59", "9999-12-31T23:59:59-23:59"),
]
TEXTS = ["\ud800", "a\x00b", "a\x0135=5\r\n", "é€\U0001f600", " ", "~" * 15, "x" * 64, "x" * 1000, "x" * 5000]


def example(schema, root):
    """A small value that the schema allows. An object has only its required keys."""
    schema = forms_of(schema, root)[0]
    if "properties" in schema:
        return {key: example(schema["properties"][key], root) for key in schema.get("required", ())}
    if "enum" in schema or "const" in schema:
        return schema.get("enum", [schema.get("const")])[0]
    least = max(int(schema.get("minimum", 1)), 1)
    return {"integer": least, "number": least, "boolean": True, "array": [], "object": {}}.get(schema["type"], "XYZ")


def holes(schema, root, base, name=""):
    """For each field at any depth: its name, a copy of `base` with HOLE in its place, and the values to put there."""
    forms = forms_of(schema, root)
    form = forms[0]

    def inside(inner, present, key):
        return holes(inner, root, example(inner, root) if present is None else present, key)

    if "properties" in form:
        for key, inner in form["properties"].items():
            for found, value, edges in inside(inner, base.get(key), f"{name}.{key}".lstrip(".")):
                yield found, base | {key: value}, edges
    elif form.get("type") == "array":
        for found, value, edges in inside(form["items"], base[0] if base else None, f"{name}[0]"):
            yield found, [value, *base[1:]], edges
    elif isinstance(inner := form.get("additionalProperties"), dict):
        yield name, {HOLE: example(inner, root)}, [_quoted(text) for text in TEXTS]
        for found, value, edges in inside(inner, base.get("XYZ"), f"{name}.XYZ"):
            yield found, base | {"XYZ": value}, edges
    else:
        yield name, HOLE, list(dict.fromkeys([*ANYWHERE, *_edges_of(forms)]))


def fill(text, edge):
    return text.replace(f'"{HOLE}"', edge)


def forms_of(schema, root):
    if "$ref" in schema:
        target = root
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return forms_of(target, root)
    if "anyOf" in schema:
        outer = {key: value for key, value in schema.items() if key != "anyOf"}
        return [outer | form for each in schema["anyOf"] for form in forms_of(each, root) if form.get("type") != "null"]
    return [schema]


def _edges_of(forms):
    form = forms[0]
    if "enum" in form:
        yield from map(json.dumps, form["enum"])
    elif form.get("format") in ("date", "date-time"):
        yield from map(json.dumps, DATES if form["format"] == "date" else TIMES)
    else:
        yield from {"integer": WHOLE, "number": DECIMAL, "string": map(_quoted, TEXTS)}.get(form.get("type"), ())
    steps = (0, 1, -1) if form.get("type") == "integer" else (0, Decimal("-0.000001"), Decimal("-0.01"))
    for key in ("minimum", "maximum", "exclusiveMaximum", "le", "lt"):
        if isinstance(form.get(key), int | float):
            values = [int(form[key]) + step for step in steps]
            yield from (str(value) if isinstance(value, int) else f'"{value}"' for value in values)


def _quoted(text):
    """As both JSON and TOML read it."""
    return json.dumps(text, ensure_ascii=text == "\ud800")
