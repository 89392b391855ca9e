"""Serves the console's files. They hold no data, so a browser may have them before it has the token."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from gateway.http.common import TheVenue
from gateway.http.guard import CHALLENGE, has_token

router = APIRouter(include_in_schema=False)
FOLDER = Path(__file__).with_name("static")
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "style", "img", "connect")),
    *(f"{directive} 'none'" for directive in ("base-uri", "form-action", "frame-ancestors", "trusted-types")),
    # With no Trusted Types policy allowed, the browser refuses to make markup of any string.
    "require-trusted-types-for 'script'",
)
HEADERS = {
    "Content-Security-Policy": "; ".join(POLICY),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@router.api_route("/", methods=["GET", "HEAD"])
async def page(venue: TheVenue, request: Request) -> Response:
    """Serves the console's HTML page. Without the token the status is 401, and the page then asks for it."""
    response = await file("index.html")
    if not has_token(venue.settings.http, request.headers):
        response.status_code = 401
        response.headers.update(CHALLENGE)
    return response


@router.get("/console/{name}")
async def file(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404, "The console has no such file")
    path = _files()[name]
    return Response(path.read_bytes(), headers=HEADERS, media_type=MEDIA_TYPES[path.suffix])


@cache
def _files() -> dict[str, Path]:
    return {path.name: path for path in FOLDER.iterdir() if path.suffix in MEDIA_TYPES}
