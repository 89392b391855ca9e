"""A venue in this process, in which every name that a path can hold exists, and a valid request for each call."""

from fixvenue import still_market
from tests.gateway.storage.rig import BUY, SELL
from tests.support import edges
from tests.support.api import Api
from tests.support.markets import TOKEN

MARKET = still_market(
    http={"token": TOKEN},
    firms=[{"name": "ALPHA", "mpids": [{"mpid": "ALFA", "market_maker": True}]}],
    sessions=[{"comp_id": "ONE", "mpids": ["ALFA"]}, {"comp_id": "COPY", "mpids": ["ALFA"], "role": "drop_copy"}],
)
QUOTE = "/api/away/{market}/quotes/{symbol}"
BODIES = {
    QUOTE: {"bid": "9.90", "bid_size": 100, "ask": "10.05", "ask_size": 100},
    "/api/instruments": {"symbol": "IBM"},
    "/api/instruments/{symbol}/move": {"percent": 1},
    "/api/orders": {"price": "9.95", "mpid": "ALFA", "time_in_force": "gtd", "expire_date": "2026-01-06"},
    "/api/orders/{order_id}/fills/{exec_id}/correct": {"quantity": 1},
    "/api/mpids/{mpid}/kill-switch": {"limit": 5000},
    "/api/sessions/{comp_id}/reconcile": {"cash": 0},
}
"""What a body needs beyond the keys that its schema requires."""
FIRST = {
    "/api/books/{symbol}/reopen": "/api/books/{symbol}/halt",
    "/api/mpids/{mpid}/kill-switch/reactivate": "/api/mpids/{mpid}/kill-switch/trip",
}
"""What must be posted before a call can succeed."""


class Scene:
    def __init__(self, rig):
        self.rig = rig

    async def start(self):
        self.rig.tables = MARKET
        await self.rig.start()
        self.api = await Api.of(self.rig.venue)
        await self.set()

    async def set(self, path=""):
        """From a reset: an away quote, a drop copy, and a FIX client's order that has traded in part."""
        await self.rig.venue.reset()
        await self.api.send("PUT", QUOTE.format(market="EAST", symbol="XYZ"), BODIES[QUOTE])
        self.rig.client("COPY")
        self.client = self.rig.client("ONE")
        self.client.order("A", SELL, 300, "10.00")
        [fill] = [each for each in self.client.order("B", BUY, 100, "10.00") if (each[11], each[150]) == ("A", "F")]
        self._names = {"symbol": "XYZ", "root": "XYZ", "market": "EAST", "mpid": "ALFA", "comp_id": "ONE"}
        self._names |= {"order_id": fill[37], "exec_id": fill[17]}
        if path.endswith(("/release", "/refuse")):
            await self.api.send(
                "PUT", "/api/scenarios", [{"when": {"cl_ord_id": "H"}, "on_order": ["pending", "hold"]}]
            )
            self._names["order_id"] = self.client.order("H", BUY, 100, "9.00")[0][37]
        if path in FIRST:
            assert (await self.api.call("POST", FIRST[path], {"reason": "A drill"}, **self._names)).status == 200

    def names(self, path):
        return self._names | {"name": "ALPHA" if "/firms/" in path else "ALFA"}

    def body(self, path, call):
        schema = body_schema(call)
        if schema and schema.get("type") == "array":
            return [edges.example(schema["items"], self.api.document)]
        return schema and edges.example(schema, self.api.document) | BODIES.get(path, {})


def body_schema(call):
    return call["requestBody"]["content"]["application/json"]["schema"] if "requestBody" in call else None


def parameters(call, place):
    return [each for each in call.get("parameters", []) if each["in"] == place]
