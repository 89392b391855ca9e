"""The views are written by hand, so each is held to the OpenAPI schema of the answer that it reads."""

from datetime import date, datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import pytest

from fixvenue import views

ANSWERS = {
    "/healthz": views.Health,
    "/api/exchange": views.Exchange,
    "/api/clock": views.Clock,
    "/api/circuit-breaker": views.CircuitBreaker,
    "/api/instruments": list[views.Instrument],
    "/api/books/{symbol}": views.Book,
    "/api/books/{symbol}/trades": list[views.Trade],
    "/api/orders/{order_id}": views.OrderRecord,
    "/api/positions": list[views.Position],
    "/api/portfolios": list[views.Portfolio],
    "/api/quality": list[views.Quality],
    "/api/away/{market}": views.AwayMarket,
    "/api/away/{market}/quotes/{symbol}": views.AwayQuote,
    "/api/routes": list[views.Route],
    "/api/playback": views.Playback,
    "/api/notifications": list[views.Notification],
    "/api/mpids/{mpid}": views.Mpid,
    "/api/firms/{name}": views.Firm,
    "/api/sessions/{comp_id}": views.Session,
    "/api/sessions/{comp_id}/messages": list[views.Traffic],
    "/api/sessions/{comp_id}/findings": list[views.Finding],
    "/api/sessions/{comp_id}/reconcile": list[views.Difference],
    "/api/instruments/{symbol}/fair": views.Fair,
    "/api/refused-logons": list[views.RefusedLogon],
}
ONLY_IN_JSON = {
    views.Firm: ["qrm", "qrm_incidents", "reactivations"],
    views.Health: ["status"],
    views.Mpid: ["market_maker", "pre_trade", "qrm", "qrm_counters", "qrm_incidents", "reactivations"],
    views.Route: ["time"],
    views.Step: ["cl_ord_id"],
}
"""The keys that a view leaves in its `json`. A new key must be given a field, or be listed here."""
JSON_TYPES = {
    **dict.fromkeys([str, Decimal, date, datetime], "string"),
    int: "integer",
    float: "number",
    bool: "boolean",
    NoneType: "null",
}


class Comparison:
    def __init__(self, document):
        self.schemas = document["components"]["schemas"]
        self.seen = set()
        self.differences = set()

    def compare(self, where, kind, schema):
        if "$ref" in schema:
            schema = self.schemas[schema["$ref"].rpartition("/")[2]]
        if kind is Any:
            return
        choices = {each.get("type") for each in schema.get("anyOf", ())}
        if {"integer", "string"} <= choices <= {"integer", "number", "string", "null"}:
            # This figure is a quantity or a price, and a Decimal holds either.
            schema = {"anyOf": [{"type": "string"}, {"type": "null"}]} if "null" in choices else {"type": "string"}
        if isinstance(kind, UnionType) and len(get_args(kind)) == len(schema.get("anyOf", ())):
            for member, choice in zip(get_args(kind), schema["anyOf"], strict=True):
                self.compare(where, member, choice)
        elif get_origin(kind) is list and schema.get("type") == "array":
            self.compare(where, get_args(kind)[0], schema["items"])
        elif get_origin(kind) is dict and schema.get("type") == "object":
            self.compare(where, get_args(kind)[1], {} if (values := schema["additionalProperties"]) is True else values)
        elif "properties" in schema and kind in (views.BidAsk, *views.View.__subclasses__()):
            self._compare_fields(kind, schema["properties"])
        elif JSON_TYPES.get(kind, kind) != schema.get("type") or (kind is date) != (schema.get("format") == "date"):
            self.differences.add(f"{where} is {kind}, but the server's is {schema}")

    def _compare_fields(self, view, properties):
        self.seen.add(view)
        hints = {name: kind for name, kind in get_type_hints(view).items() if name != "json"}
        for name in {*hints, *ONLY_IN_JSON.get(view, ())} ^ {*properties}:
            self.differences.add(f"{view.__name__}.{name} is only the {'server' if name in properties else 'view'}'s")
        for name in hints.keys() & properties.keys():
            self.compare(f"{view.__name__}.{name}", hints[name], properties[name])


@pytest.mark.once
def test_every_view_has_the_fields_and_types_of_the_servers_schema(venue):
    document = venue.request("GET", "/openapi.json")
    comparison = Comparison(document)
    for path, kind in ANSWERS.items():
        methods = document["paths"][path]
        answer = (methods.get("get") or methods["post"])["responses"]["200"]
        comparison.compare(path, kind, answer["content"]["application/json"]["schema"])
    assert sorted(comparison.differences) == []
    assert comparison.seen == {views.BidAsk, *views.View.__subclasses__()}
