"""Puts the API and the console together, and gives every error one shape: `{"detail": "what to change"}`."""

from collections.abc import Callable, Mapping
from typing import get_origin

from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp

from gateway.console import by_hand, feed, pages
from gateway.http import (
    away,
    books,
    cases,
    circuit_breaker,
    control,
    fair,
    orders,
    playback,
    portfolios,
    positions,
    quality,
    reconcile,
    risk,
    scenarios,
    sessions,
    tape,
    ticket,
    trades,
)
from gateway.http.guard import Guard
from gateway.http.openapi import correct_openapi
from gateway.http.warning_header import WarnOfUnknownQuery
from gateway.sequencing.sequencer import Stopped, Undone
from gateway.settings.wording import describe
from gateway.venue import Refused, Venue

DESCRIPTION = """Controls a simulated exchange. Prices and money are decimal strings, and a missing price is null.
An unknown name gives 404, a bad body 422 and a refused action 409. A call that changes something returns once its
effects are recorded. With `http.token` set, `/api` needs `Authorization: Bearer <token>`."""
UNREADABLE_BODY = "the body must be a JSON object, in UTF-8, with no overlong number or very deep nesting"


def make_app(venue: Venue, list_cases: cases.ListCases) -> ASGIApp:
    # The stock documentation pages load scripts from the internet, so only /openapi.json is served.
    app = FastAPI(title="fixvenue", version="1", description=DESCRIPTION, docs_url=None, redoc_url=None)
    app.state.venue = venue
    app.state.list_cases = list_cases
    app.add_middleware(WarnOfUnknownQuery)
    correct_openapi(app, venue.settings.http)
    market = (control, circuit_breaker, books, fair, tape, orders, ticket, trades)
    results = (positions, portfolios, quality, reconcile)
    api = (*market, *results, scenarios, cases, away, playback, risk, sessions)
    for module in (*api, by_hand, feed, pages):
        app.include_router(module.router)

    @app.exception_handler(RequestValidationError)
    async def bad_body(request: Request, error: RequestValidationError) -> JSONResponse:
        body = request.scope["route"].body_field
        schema = body.field_info.annotation if body else None
        errors = error.errors()
        if any(
            each["type"] == "json_invalid" or (each["loc"] == ("body",) and each["type"] != "value_error")
            for each in errors
        ):
            return _error(422, f"the body must be a JSON {'array' if get_origin(schema) is tuple else 'object'}")
        errors = [{**each, "loc": each["loc"][1:]} for each in errors]
        return _error(422, "; ".join(describe(errors, schema, is_toml=False)))

    @app.exception_handler(HTTPException)
    async def failed(_: Request, error: HTTPException) -> JSONResponse:
        return _error(error.status_code, error.detail, error.headers)

    def answer(kind: int | type[Exception], status: int, explain: Callable[[Exception], str]) -> None:
        """Registers the status and the reason with which one kind of error is answered."""

        @app.exception_handler(kind)
        async def handler(_: Request, error: Exception) -> JSONResponse:
            return _error(status, explain(error))

    answer(400, 422, lambda _: UNREADABLE_BODY)
    answer(Exception, 500, lambda _: "The call failed inside the exchange: see the server's log")
    answer(Refused, 409, str)
    answer(Undone, 500, lambda _: "Internal error: the request was undone. See the exchange's log")
    answer(Stopped, 503, lambda _: f"The exchange has stopped: {venue.sequencer.failure}")
    return Guard(app, venue.settings.http)


def _error(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    """Returns a JSON error response. A lone surrogate that `detail` quotes from the request is replaced, since UTF-8
    cannot encode it."""
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)
