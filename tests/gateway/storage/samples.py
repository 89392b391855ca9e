"""Makes the sample data folders that every later release must open whole.

    python -m tests.gateway.storage.samples tests/gateway/storage/format-N

Run it once for each new format version, with a copy of the last one's venue.toml in the folder. Never remake a sample.
"""

import json
import sys
from datetime import UTC, datetime
from pathlib import Path

from fixvenue import Venue

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
SESSIONS = {"ALFA": "4.2", "BRVO": "4.4", "MMA": "4.4"}
REPORTS = ("8", "9", "B", "b")


def picture(venue):
    """All that the HTTP API shows of the stored state."""
    last_id = max(int(route["order_id"]) for route in venue.request("GET", "/api/routes"))
    paths = ["clock", "instruments", "routes", "notifications", "mpids", "firms", "away"]
    paths += [f"books/{symbol}" for symbol in ("XYZ", "ABC", "LOW", CALL, PUT)]
    paths += [f"orders/{order_id}" for order_id in range(1, last_id + 1)]
    seen = {path: venue.request("GET", f"/api/{path}") for path in paths}
    kept = ("comp_id", "fix_version", "next_in", "next_out", "open_orders")
    return seen | {"sessions": [{key: each[key] for key in kept} for each in venue.request("GET", "/api/sessions")]}


def before_the_snapshot(venue, alfa, brvo, maker):
    alfa.buy("XYZ", 100, "9.00")
    alfa.buy("XYZ", 100, "9.01", tif="gtc", account="ACCT-\xe9")
    venue.roll_day()
    venue.set_kill_switch("BRVO", "20000")
    venue.set_pre_trade("ALFA", max_quantity=5000, restricted_symbols=["LOW"])
    venue.set_self_trade("ALFA", "cancel_older")
    venue.set_qrm("MMA", "XYZ", contracts=(30, 60_000), percent=(250, 60_000))
    venue.set_qrm_incidents("MAKERS", 3, 600_000, firm=True)
    venue.configure_away("WEST", latency_ms=300, fill_ratio=0.5)


def trade(venue, alfa, brvo, maker):
    """Played twice, so that everything is in a snapshot, and in the journal after it."""
    venue.away_quote("EAST", "XYZ", bid="10.00", ask="10.10")
    brvo.sell("XYZ", 500, "10.08", max_floor=100)
    taken = alfa.buy("XYZ", 250, "10.08")
    first, *_, last = (report[17] for report in taken.reports[1:])
    venue.bust(taken.order_id, first, "Clearly erroneous")
    venue.correct(taken.order_id, last, price="10.07")
    alfa.replace(alfa.buy("XYZ", 300, "10.02"), quantity=200)
    alfa.cancel(alfa.buy("XYZ", 100, "9.50"))
    venue.cancel_order(alfa.buy("XYZ", 100, "9.51").order_id)
    alfa.buy("XYZ", 100, "10.09", alo=True)
    alfa.buy("XYZ", 100, "10.05", peg="primary")
    alfa.buy("XYZ", 100, "10.04", peg="midpoint")
    alfa.buy("XYZ", 100, "10.01", max_floor=0)
    alfa.buy("XYZ", 100, "10.03", iso=True)
    alfa.buy("XYZ", 100, stop="10.50")
    alfa.buy("XYZ", 100, "9.02", expire=datetime(2026, 1, 5, 20, tzinfo=UTC))
    alfa.buy("LOW", 100, "0.50")
    brvo.sell("ABC", 100, "101.00")
    brvo.mass_cancel("ABC")
    venue.halt("ABC", "News pending")
    venue.reopen("ABC")
    maker.quote(CALL, "1.00", "1.20", 40)
    alfa.buy(CALL, 35, "1.20")
    maker.quote(CALL, "1.00", "1.20", 40)
    alfa.buy(CALL, 5, "1.20")
    maker.quote(PUT, "0.50", "2.50", 10)
    maker.cancel_quotes(PUT)
    venue.kill("ALFB", "A drill")
    venue.reactivate_kill_switch("ALFB", "The drill is over")
    venue.away_quote("WEST", PUT, ask="2.00", ask_size=10)
    alfa.buy(PUT, 4, "2.00", route="SEEK", tif="ioc")
    venue.advance(300)


def leave_things_in_flight(venue, alfa):
    venue.halt("ABC", "News pending")
    alfa.buy("ABC", 100, "99.00")
    venue.kill("ALFB", "Left tripped")
    venue.away_quote("WEST", PUT, ask="2.00", ask_size=10)
    alfa.buy(PUT, 25, "2.00", route="SRCH", cl_ord_id="WAITING")
    alfa.replace(alfa.buy(PUT, 25, "2.00", route="SEEK"), quantity=20, cl_ord_id="PENDING")
    venue.advance(100)


def make(folder, name):
    with Venue.start(folder / "venue.toml", data_dir=folder / name) as venue:
        clients = [venue.connect(comp_id, version) for comp_id, version in SESSIONS.items()]
        before_the_snapshot(venue, *clients)
        trade(venue, *clients)
        venue.restart()
        for client in clients:
            client.logon()
        trade(venue, *clients)
        leave_things_in_flight(venue, clients[0])
        for client in clients:
            client.logout()
        reports = {
            client.comp_id: [each.fields for each in client.traffic if not each.outbound and each.type in REPORTS]
            for client in clients
        }
        text = json.dumps({"http": picture(venue), "reports": reports}, separators=(",", ":"))
        (folder / f"{name}.json").write_text(text + "\n")
        venue.server.kill() if name == "killed" else venue.server.stop()
    (folder / name / "lock").unlink()


if __name__ == "__main__":
    for how in ("stopped", "killed"):
        make(Path(sys.argv[1]), how)
