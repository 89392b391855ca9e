"""Corrects the OpenAPI document that FastAPI derives, which knows nothing of the guard or of our errors.

A call's errors follow from its path, method and inputs. A route that has another adds it as `responses={404: {}}`.
"""

from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI

from gateway.http import warning_header
from gateway.http.guard import CHALLENGE, PROTECTED
from gateway.settings.schema import Http

Json = dict[str, Any]
CAUSES = {
    "401": "The token is missing or wrong",
    "403": "The Host is not allowed, or the request comes from another site's page",
    "404": "An unknown name",
    "409": "The action cannot be done as things stand",
    "413": "The body is too large, and the answer gives the limit",
    "422": "A bad body or query, with the key named",
    "500": "The call failed inside the exchange",
    "503": "The exchange has stopped, is a standby, or has too many connections",
}
ERROR = {
    "title": "Error",
    "type": "object",
    "properties": {"detail": {"type": "string", "description": "What to change."}},
    "required": ["detail"],
}
BEARER = {"type": "http", "scheme": "bearer", "description": "The configuration's `http.token`, if it sets one."}
WARNING = {
    "description": "Names ignored query parameters, or says that a list may be cut.",
    "schema": {"type": "string"},
}
BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def correct_openapi(app: FastAPI, settings: Http) -> None:
    derive = app.openapi

    def openapi() -> Json:
        document = derive()
        # FastAPI keeps the document, so it is corrected only once.
        if "securitySchemes" not in document["components"]:
            _correct(document, settings)
        return document

    app.openapi = openapi  # type: ignore[method-assign]  # This is how FastAPI is meant to be extended.


def _correct(document: Json, settings: Http) -> None:
    components = document["components"]
    schemas = {name: each for name, each in components["schemas"].items() if not name.endswith("ValidationError")}
    components.update(schemas=schemas | {"Error": ERROR}, securitySchemes={"bearer": BEARER})
    _name_bounds(schemas)
    for path, calls in document["paths"].items():
        for method, call in calls.items():
            if path.startswith(PROTECTED):
                call["security"] = [{"bearer": []}] if settings.token else [{"bearer": []}, {}]
            answers = call["responses"]
            answers.pop("422", None)
            for status in {*_errors_of(path, method, call), *(answers.keys() & CAUSES.keys())}:
                answers[status] = _error(status, answers.get(status, {}))
            for answer in answers.values():
                answer.setdefault("headers", {})[warning_header.HEADER] = WARNING
            call["responses"] = dict(sorted(answers.items()))


def _errors_of(path: str, method: str, call: Json) -> Iterator[str]:
    yield from ("403", "413", "500", "503")
    if path.startswith(PROTECTED):
        yield "401"
    if "{" in path or any(each["name"] == "market" for each in call.get("parameters", [])):
        yield "404"
    if method != "get":
        yield "409"
    if "requestBody" in call or call.get("parameters"):
        yield "422"


def _error(status: str, declared: Json) -> Json:
    """Builds the OpenAPI response object for an error status.

    If the route has `declared` a body of its own for that status, the response may be either that or the usual error.
    """
    schema: Json = {"$ref": "#/components/schemas/Error"}
    if own := declared.get("content", {}).get("application/json", {}).get("schema"):
        schema = {"anyOf": [own, schema]}
    answer: Json = {"description": CAUSES[status], "content": {"application/json": {"schema": schema}}}
    if status == "401":
        answer["headers"] = {name: {"schema": {"type": "string", "const": value}} for name, value in CHALLENGE.items()}
    elif status == "503":
        # The web server itself turns away a connection too many.
        answer["content"]["text/plain"] = {"schema": {"type": "string"}}
    return answer


def _name_bounds(part: Any) -> None:
    """Renames `gt`, `ge`, `lt` and `le` to JSON Schema's keywords throughout a schema, in place.

    pydantic uses those names for the bounds of a number that has a validator, and no other tool reads them.
    """
    if isinstance(part, dict):
        for name, standard in BOUNDS.items():
            if isinstance(part.get(name), int | float):
                part[standard] = part.pop(name)
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        _name_bounds(inner)
