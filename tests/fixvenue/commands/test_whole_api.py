"""Whatever the HTTP API can do, a command can, and so can a method of `Control`.

The commands below are run, and the calls that they make are compared with the server's OpenAPI document. If you have
added a route or a key, give it a method and a command or an option, and use that here.
"""

import json
import re
import sys
from urllib.parse import parse_qs, urlsplit

import pytest

from fixvenue import Control
from fixvenue.transport import Transport
from tests.support.markets import MEMBERS

LIMITS = "--max-quantity 900 --max-value 9000 --daily-buy-value 9000 --daily-sell-value 9000 --daily-net-value 9000"
BARS = "--restrict ABC --bar-types iso --bar-phases halted"
WINDOWS = "--contracts 5/1000 --percent 50/1000 --series 2/1000"
COMMANDS = f"""
status
metrics
clock
advance 1
book --starts-with X --limit 5
book XYZ
list IBM 50 --round-lot 10 --high-priced --luld-tier 1 --short-sale-test --volatility 0.5
fair XYZ --chain
move XYZ --percent -2% --over-ms 10
move XYZ --price 10
order sell 300 XYZ 10 --mpid ALFB --customer --max-floor 100 --route seek
order buy 100 XYZ 9 --alo --iso
order buy 100 XYZ 9 --expire 2026-03-02
order buy 100 XYZ 10 --min-quantity 100 --tif ioc
order buy 100 XYZ --stop 20
order buy 100 XYZ 9 --peg primary --peg-offset -0.01
orders
explain OPEN
fill OPEN 10 --price 8
correct OPEN --price 7.99 --quantity 5 --reason Typo
bust OPEN --reason Drill
trades XYZ
positions --mpid ALFA
quality --mpid ALFA
cancel OPEN
held --waits --session ONE --limit 5
release HELD-1
refuse HELD-2 --text No
scenarios add --name A --session ONE --symbol XYZ --side buy --quantity 1 --account B --cl-ord-id C --on-order accept
scenarios add --on-cancel accept --on-replace accept --nth 2 --off-book
away show
away show EAST
away show EAST XYZ
away set EAST --mode manual --latency-ms 5 --fill-ratio 0.5
away quote EAST XYZ --bid 1 --ask 50
away routes --order OPEN
bands XYZ
short-sale-test XYZ
halt XYZ --reason News
reopen XYZ
playback
! playback --pause --speed 2
risk show
risk show ALFA
risk show ALPHA --firm
risk kill-switch ALFA 100000 --basis net --disable-ports
risk pre-trade ALFA {LIMITS} {BARS}
risk pre-trade ALFA {LIMITS} --symbol XYZ
risk pre-trade ONE --session {LIMITS} {BARS}
risk pre-trade ONE --session {LIMITS} --symbol XYZ
risk self-trade ALFA cancel_both
risk qrm MAKER XYZ {WINDOWS}
risk qrm ALPHA ABC --firm {WINDOWS}
risk incidents MAKER 3/1000
risk incidents MAKER off
risk incidents ALPHA 3/1000 --firm
risk incidents ALPHA off --firm
! risk reactivate ALFA --qrm --reason Safe
! risk reactivate ALPHA --firm --reason Safe
risk kill ALFB --reason Drill
risk reactivate ALFB --reason Safe
risk notifications ALFB
sessions
sessions ONE --after 1 --unsent
sessions ONE --findings --judge
sessions --refused
! reconcile ONE books.json --also TWO
faults LOCKED --lose 1 --garble 1 --duplicate 1 --lose-inbound 1 --delay-ms 1 --throttle-per-s 1 --reject-orders 1
faults LOCKED --reject-text No --refuse-logons --withhold-heartbeats
faults LOCKED --clear
faults ONE --disconnect
faults TWO --test-request PING --log-out --text Bye
circuit-breaker
circuit-breaker 1
end-day
reset --keep-seq-nums
""".strip().splitlines()
"""One that starts with `!` makes its call, but finds nothing to act on, or finds fault."""
TAKE_A_MARKET = ("book", "order", "trades", "held", "away routes", "risk")


def described(schema, document, prefix=""):
    """Yields each key of a schema, nested ones too. In a table by name, `*` stands for the name."""
    if "$ref" in schema:
        schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
    for inner in [*schema.get("anyOf", []), *schema.get("allOf", []), *filter(None, [schema.get("items")])]:
        yield from described(inner, document, prefix)
    by_name = [schema.get("additionalProperties"), *schema.get("patternProperties", {}).values()]
    for key, inner in [*schema.get("properties", {}).items(), *(("*", each) for each in by_name if each)]:
        yield prefix + key
        if isinstance(inner, dict):
            yield from described(inner, document, f"{prefix}{key}.")


def sent(body, prefix=""):
    """Yields each key that has a value. The names in these commands' tables are all in capitals."""
    for each in body if isinstance(body, list | tuple) else [body]:
        for key, value in each.items() if isinstance(each, dict) else ():
            if value:
                path = prefix + ("*" if key.isupper() else key)
                yield path
                yield from sent(value, f"{path}.")


def unused(document, calls):
    missing = []
    for path, methods in document["paths"].items():
        pattern = re.compile(re.sub(r"{\w+}", "[^/]+", path))
        for method, call in methods.items():
            made = [(url, body) for verb, url, body in calls if verb == method.upper() and pattern.fullmatch(url.path)]
            used = {key for url, body in made for key in [*sent(body), *(f"?{name}" for name in parse_qs(url.query))]}
            schema = call.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
            query = [f"?{each['name']}" for each in call.get("parameters", []) if each["in"] == "query"]
            keys = {*described(schema, document), *query} - used if made else {""}
            missing += [f"{method.upper()} {path} {key}".strip() for key in sorted(keys)]
    return missing


@pytest.mark.once
@pytest.mark.fixvenue(MEMBERS)
def test_every_route_and_key_has_a_command_and_a_method(venue, run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    order = {"filled": 1, "open": 1, "average_price": 1}
    (tmp_path / "books.json").write_text(json.dumps({"positions": {"XYZ": 1}, "cash": 1, "orders": {"A": order}}))
    document = venue.request("GET", "/openapi.json")
    # The command `cases` and `ready_case` need no server. `test_cases.py` compares them with this route.
    del document["paths"]["/api/cases"]
    venue.set_scenarios({"when": {"cl_ord_id": "HELD-*"}, "on_order": ["hold"]})
    client, *_ = [venue.connect(name) for name in ("ONE", "TWO", "MAKER")]
    for cl_ord_id in ("OPEN", "HELD-1", "HELD-2"):
        client.buy("XYZ", 100, "8", cl_ord_id=cl_ord_id)
    by_commands, by_methods, request = [], [], Transport.request

    def recording(self, method, path, body=None, **options):
        by_commands.append((method, urlsplit(path), body))
        caller = sys._getframe(2)  # The frame between is that of the commands' own `request`.
        if caller.f_globals["__name__"] == Control.__module__:
            by_methods.append(by_commands[-1])
        return request(self, method, path, body, **options)

    monkeypatch.setattr(Transport, "request", recording)
    for line in COMMANDS:
        market = " --market FIXVENUE" if line.removeprefix("! ").startswith(TAKE_A_MARKET) else ""
        run(line.removeprefix("! ") + market, int(line.startswith("!")))
    assert unused(document, by_commands) == [], "No command makes these calls"
    assert unused(document, by_methods) == [], "No method of Control makes these calls"

    # The comparison must notice a new route, and a new key at any depth.
    document["paths"]["/api/new"] = {"post": {}}
    document["components"]["schemas"]["Limits"]["properties"]["new"] = {}
    assert {"POST /api/new", "PUT /api/mpids/{mpid}/pre-trade symbols.*.new"} <= set(unused(document, by_commands))
