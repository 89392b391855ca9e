"""Calls the HTTP API of a venue in this process, and checks every answer against the API's own OpenAPI document."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote, unquote

from jsonschema import Draft202012Validator

from fixvenue.cases.case import cases_as_json
from gateway.process.web_app import make_app


@dataclass
class Answer:
    status: int
    headers: dict[str, str]
    body: Any


class Api:
    @classmethod
    async def of(cls, venue):
        api = cls(venue)
        api.document = (await api.send("GET", "/openapi.json")).body
        return api

    def __init__(self, venue):
        self.app, token = make_app(venue, cases_as_json), venue.settings.http.token
        self.headers = {"authorization": f"Bearer {token.get_secret_value()}"} if token else {}
        self.validator = cache(self._validator)

    def calls(self):
        paths = self.document["paths"]
        return [(method.upper(), path, call) for path in paths for method, call in paths[path].items()]

    async def call(self, method, path, body=None, *, query="", headers=None, **names):
        """`path` is as the document has it, and `names` fill it in. A body that is text goes as it is."""
        target = path.format(**{key: quote(name, safe="", errors="surrogatepass") for key, name in names.items()})
        answer = await self.send(method, target, body, query, headers)
        media = answer.headers["content-type"].partition(";")[0]
        self.validator(method, path, answer.status, media).validate(answer.body)
        return answer

    async def send(self, method, target, body=None, query="", headers=None):
        data = b"" if body is None else (body if isinstance(body, str) else json.dumps(body)).encode()
        pairs = [(name.encode(), value.encode()) for name, value in (self.headers | (headers or {})).items()]
        scope = {"type": "http", "method": method, "path": unquote(target), "query_string": query.encode()}
        sent = []

        async def receive():
            return {"type": "http.request", "body": data}

        async def send(message):
            sent.append(message)

        try:
            await self.app(scope | {"headers": pairs}, receive, send)
        except Exception:
            # An exception that has been answered is raised again, for the web server to log.
            if not sent:
                raise
        got = {name.decode(): value.decode() for name, value in sent[0]["headers"]}
        text = b"".join(message["body"] for message in sent[1:]).decode()
        return Answer(sent[0]["status"], got, json.loads(text) if "json" in got["content-type"] else text)

    def _validator(self, method, path, status, media):
        answers = self.document["paths"][path][method.lower()]["responses"]
        assert str(status) in answers, f"{method} {path} gave {status}, which its description lacks"
        schema = answers[str(status)]["content"][media]["schema"]
        return Draft202012Validator(schema | {"components": self.document["components"]})
