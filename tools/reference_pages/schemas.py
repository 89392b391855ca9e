"""The configuration and the HTTP API are both described by JSON schemas, whose bounds are put into words here."""

from typing import Any

Schema = dict[str, Any]


def bound(schema: Schema) -> str:
    """Returns a sentence that gives the schema's upper limit, and its lower if that is above 1. It is empty if none."""
    for each in schema.get("anyOf", [schema]):
        # pydantic keeps its own names for the bounds of a number that has a validator.
        least, most = each.get("minimum", each.get("ge", 0)), each.get("maximum", each.get("le"))
        if most is not None:
            return f"From {least:,.0f} to {most:,.0f}." if least > 1 else f"At most {most:,.0f}."
        if below := each.get("exclusiveMaximum", each.get("lt")):
            return f"Below {below:,.0f}."
        if longest := each.get("maxLength"):
            return f"At most {longest:,} characters."
    return ""
