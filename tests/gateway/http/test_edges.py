"""Edge values in every field and parameter of every call. The calls come from the OpenAPI document."""

import json
from urllib.parse import quote

import pytest
from structlog.testing import capture_logs

from gateway.storage.recovery import snapshot_pieces
from tests.gateway.http.scene import body_schema, parameters
from tests.gateway.storage.rig import BUY
from tests.support import edges

pytestmark = pytest.mark.once
IN_A_URL = [*edges.TEXTS, *edges.WHOLE, "0", "-1", "0e-99999999", "1e99999999", "\u0661", "²"]


def requests(scene, path, call):
    """Each is a label, a body, a query, and the names in the path that differ from the scene's."""
    body, document = scene.body(path, call), scene.api.document
    for each in parameters(call, "path"):
        yield from ((f"{each['name']}={edge!a:.40}", body, "", {each["name"]: edge}) for edge in IN_A_URL)
    for each in parameters(call, "query"):
        [(_, _, values)] = edges.holes(each["schema"].get("items", each["schema"]), document, None)
        for edge in {*IN_A_URL, *(value.strip('"') for value in values)}:
            query = f"{each['name']}={quote(edge, errors='surrogatepass')}"
            yield query[:50], body, query, {}
    if schema := body_schema(call):
        yield from ((f"body {edge:.40}", edge, "", {}) for edge in (*edges.ANYWHERE, "[" * 100_000))
        for name, holed, values in edges.holes(schema, document, body):
            for edge in (*values, "null", "NaN"):
                yield f"{name}={edge!a:.40}", edges.fill(json.dumps(holed), edge), "", {}


async def use_what_was_taken(scene):
    """A value may do its harm later: in a fill, a route, a view or a snapshot."""
    venue = scene.rig.venue
    scene.client.order("C", BUY, 300, "10.05", (76, "SEEK"))
    await venue.advance(1000)
    for path in ("/api/mpids", "/api/firms", "/api/orders", "/api/away", "/api/books/XYZ", "/api/notifications"):
        assert (await scene.api.send("GET", path)).status == 200, path
    assert snapshot_pieces(venue.sequencer.engine, venue.recorder, venue.fix_sessions)


async def test_no_edge_value_gives_a_server_error_or_stops_trading(scene):
    taken = refused = 0
    with capture_logs() as logs:
        for method, path, call in scene.api.calls():
            await scene.set(path)
            for label, body, query, names in requests(scene, path, call):
                answer = await scene.api.call(method, path, body, query=query, **scene.names(path) | names)
                assert answer.status < 500, f"{method} {path} {label}"
                refused += answer.status >= 400
                if answer.status == 200 and method != "GET":
                    taken += 1
                    await use_what_was_taken(scene)
                    await scene.set(path)  # It fails unless an order fills.
    assert [entry for entry in logs if entry["log_level"] == "error"] == []
    assert taken > 200 and refused > 2000
    await scene.rig.restart()
    assert [entry["quantity"] for entry in (await scene.rig.book())["asks"]] == [200]
