"""Makes killed data folders in which release 0.1.0 followed each rule that has since been corrected.

    PYTHONPATH=<release 0.1.0> python -P tests/gateway/storage/first_edition.py <empty folder>

Only that release can write them, so never remake a sample. Each has a folder of its own, which holds:

- `data`: what the kill left. Every scene is in the journal after the last snapshot.
- `venue.toml`: the configuration at the time of the kill.
- `shown.json`: what the HTTP API showed, the reports that clients received, and each scene's outcome.
- `<position>.snapshot`: the state that the release itself recovers from `data`.

A scene returns its outcome, so that the tests can play it again in another symbol, under the current rules.
"""

import asyncio
import json
import shutil
import sys
import tempfile
from calendar import SATURDAY
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from exchange.engine import Engine
from fixvenue import Venue
from fixvenue.markets import to_toml
from gateway.fix.session.registry import FixSessions
from gateway.storage import recovery
from gateway.storage.file_journal import FileJournal
from gateway.storage.recorder import Recorder
from gateway.storage.recovery import Recovery

REPORTS = ("8", "9", "r")
SESSIONS = ("ALFA", "BRVO")
MINUTE, HOUR, DAY = 60_000, 3_600_000, 86_400_000
HOLIDAY_CALL = "XYZ260619C00010000"
LAST_LEAP_SECOND = "99991231-23:59:60"


def fills(order):
    return [f"{fill.quantity} at {fill.price:.2f}" for fill in order.fills]


def peg_in_an_auction(venue, alfa, brvo, symbol):
    venue.away_quote("EAST", symbol, bid="10.00", ask="10.50")
    peg = alfa.buy(symbol, 100, "10.40", peg="primary")
    venue.halt(symbol)
    brvo.sell(symbol, 100, "10.30")
    venue.reopen(symbol)
    return fills(peg)


def print_through_a_bid(venue, alfa, brvo, symbol):
    venue.halt(symbol)
    bid = alfa.buy(symbol, 200, "10.10")
    brvo.sell(symbol, 100, "9.90")
    venue.reopen(symbol)
    return fills(bid)


def routed_market_order(venue, alfa, brvo, symbol):
    venue.away_quote("EAST", symbol, ask="10.00")
    brvo.sell(symbol, 100, "10.05")
    order = alfa.buy(symbol, 200, route="SEEK")
    venue.away_quote("EAST", symbol, ask="10.00")
    venue.advance(10)
    return [order.status, *fills(order)]


def net_limit(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", symbols={symbol: {"daily_net_value": "1500"}})
    alfa.sell(symbol, 100, "11.00")
    return alfa.buy(symbol, 200, "10.00").status


def low_sell(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", max_value="500")
    brvo.buy(symbol, 100, "10.00")
    return alfa.sell(symbol, 100, "1.00").status


def low_sell_that_rests(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", symbols={symbol: {"daily_sell_value": "1500"}})
    venue.away_quote("EAST", symbol, bid="10.00")
    alfa.sell(symbol, 100, "1.00")
    return alfa.sell(symbol, 100, "11.00").status


def sweeping_market_order(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA", max_value="2500")
    brvo.sell(symbol, 100, "10.00")
    brvo.sell(symbol, 100, "50.00")
    return alfa.buy(symbol, 200).status


def size_reduction(venue, alfa, brvo, symbol):
    venue.set_pre_trade("ALFA")
    order = alfa.buy(symbol, 500, "10.00")
    venue.set_pre_trade("ALFA", max_quantity=100)
    answer = alfa.replace(order, quantity=300)
    venue.set_pre_trade("ALFA")
    return answer.event


def alo_odd_lot(venue, alfa, brvo, symbol):
    order = alfa.buy(symbol, 300, "10.00", alo=True)
    brvo.sell(symbol, 100, "10.00")
    return [alfa.replace(order, quantity=150).event, order.leaves]


def bust_then_replace(venue, alfa, brvo, symbol):
    """Gives OrderQty, CumQty and LeavesQty after each step."""
    order = alfa.buy(symbol, 500, "10.00")
    brvo.sell(symbol, 100, "10.00")
    venue.bust(order.order_id, order.exec_ids[0])
    sizes = [[order.quantity, order.filled, order.leaves]]
    alfa.replace(order, quantity=600, cl_ord_id=f"BUSTED-{symbol}")
    for quantity in (100, 200):
        brvo.sell(symbol, quantity, "10.00")
        sizes.append([order.quantity, order.filled, order.leaves])
    return sizes


def mass_cancel_of_short_sales(venue, alfa, brvo, symbol):
    orders = [alfa.order(side, symbol, 100, "11.00") for side in ("sell", "sell_short")]
    alfa.mass_cancel(symbol, side="sell_short")
    return [order.status for order in orders]


def stop_at_the_close(venue, alfa, brvo, symbol):
    advance_to(venue, 20, 59)
    stop = alfa.buy(symbol, 100, stop="10.00", tif="gtc")
    alfa.buy(symbol, 100, "10.00", tif="on_close")
    brvo.sell(symbol, 100, "10.00", tif="on_close")
    venue.advance(MINUTE)
    return stop.status


def route_back_after_the_close(venue, alfa, brvo, symbol):
    call = f"{symbol}270115C00010000"
    advance_to(venue, 20, 59)
    venue.away_quote("SLOW", call, bid="2.00")
    late = alfa.sell(call, 10, "1.90", route="SEEK", tif="gtc")
    venue.away_quote("SLOW", call)
    brvo.buy(call, 10, "2.10", tif="gtc")
    advance_to(venue, 14, 30)
    return fills(late)


CONTINUOUS = [
    peg_in_an_auction,
    print_through_a_bid,
    routed_market_order,
    net_limit,
    low_sell,
    low_sell_that_rests,
    sweeping_market_order,
    size_reduction,
    alo_odd_lot,
    bust_then_replace,
    mass_cancel_of_short_sales,
]
AT_THE_BELLS = [stop_at_the_close, route_back_after_the_close]


def advance_to(venue, hour, minute=0):
    """The next such time on a weekday in UTC, which in January is five hours ahead of New York."""
    now = venue.clock().now
    then = now.replace(hour=hour, minute=minute)
    while then < now or then.weekday() >= SATURDAY:
        then += timedelta(days=1)
    venue.advance((then - now) // timedelta(milliseconds=1))


def play(scenes, prefix, venue, alfa, brvo):
    """The release has the symbols that start with OLD. Those with NEW are left for the tests."""
    return {scene.__name__: scene(venue, alfa, brvo, f"{prefix}{at}") for at, scene in enumerate(scenes)}


def symbols_for(scenes):
    return [f"{prefix}{at}" for prefix in ("OLD", "NEW") for at in range(len(scenes))]


class Sample:
    def __init__(self, folder, start, symbols=(), **tables):
        folder.mkdir()
        self.folder = folder
        self.tables = {
            "equities": [{"symbol": symbol, "reference_price": "10.00"} for symbol in ("XYZ", *symbols)],
            "away_markets": [{"name": "EAST"}, {"name": "SLOW", "latency_ms": HOUR}],
        }
        self.configure(clock={"mode": "manual", "start": start}, **tables)
        self.venue = Venue.start(folder / "venue.toml", data_dir=folder / "data")
        self.clients = [self.venue.connect(comp_id) for comp_id in SESSIONS]

    def configure(self, **tables):
        self.tables |= tables
        (self.folder / "venue.toml").write_text(to_toml(self.tables))

    def restart(self, kill=False, **tables):
        """Unless it is killed, the server takes a snapshot."""
        self.configure(**tables)
        self.venue.restart(kill=kill)
        for client in self.clients:
            client.logon()

    def kill(self, outcomes):
        for client in self.clients:
            client.logout()
        orders = [order for client in self.clients for order in client.orders]
        paths = ["clock", "routes", "mpids", *(f"orders/{order.order_id}" for order in orders)]
        paths += sorted({f"books/{order.ticket.symbol}" for order in orders})
        shown = {
            "http": {path: self.venue.request("GET", f"/api/{path}") for path in paths},
            "next_in": {comp_id: self.venue.session(comp_id).next_in for comp_id in SESSIONS},
            "reports": {
                client.comp_id: [each.fields for each in client.traffic if not each.outbound and each.type in REPORTS]
                for client in self.clients
            },
            "outcomes": outcomes,
        }
        self.venue.server.kill()
        self.venue.close()
        (self.folder / "shown.json").write_text(json.dumps(shown, separators=(",", ":")) + "\n")
        (self.folder / "data" / "lock").unlink()
        asyncio.run(self._save_the_end())

    async def _save_the_end(self):
        with tempfile.TemporaryDirectory() as scratch:
            journal = FileJournal(shutil.copytree(self.folder / "data", Path(scratch, "data")), False, 1 << 30)
            parts = Engine(), Recorder(journal), FixSessions("", [], True, set())
            Recovery(*parts).run()
            # Only the earlier releases, which run this, have `take_snapshot`.
            await journal.save_snapshot(journal.position, recovery.take_snapshot(*parts))
            shutil.copy(journal.path("snapshot", journal.position), self.folder)
            await journal.close()


def continuous(folder):
    sample = Sample(folder, datetime(2026, 1, 5, 15, tzinfo=UTC), symbols_for(CONTINUOUS))
    alfa, brvo = sample.clients
    alfa.buy("XYZ", 300, "10.00")
    brvo.sell("XYZ", 100, "10.00")
    sample.restart()
    sample.kill(play(CONTINUOUS, "OLD", sample.venue, alfa, brvo))


def bells(folder):
    """The hours change on a Monday after the close. The kill comes at night, with two halts just lifted."""
    symbols = symbols_for(AT_THE_BELLS)
    classes = [
        {"root": root, "underlying": root, "expiries": [date(2027, 1, 15)], "strikes": [10]} for root in symbols[1::2]
    ]
    sample = Sample(folder, datetime(2026, 1, 5, 22, tzinfo=UTC), symbols, option_classes=classes)
    venue, (alfa, brvo) = sample.venue, sample.clients
    day_order = alfa.buy("XYZ", 100, "10.00")
    sample.restart(exchange={"hours": "us"})
    brvo.sell("XYZ", 100, "10.00")
    outcomes = {"change_of_hours": day_order.status} | play(AT_THE_BELLS, "OLD", venue, alfa, brvo)
    venue.halt("XYZ")
    alfa.buy("XYZ", 100, "10.10", tif="gtc", route="SEEK")
    brvo.sell("XYZ", 100, "9.90", tif="gtc", route="SEEK")
    venue.halt("OLD0")
    advance_to(venue, 2)
    venue.reopen("XYZ")
    venue.reopen("OLD0")
    sample.kill(outcomes)


def holiday(folder):
    """The release lists June's series, for Juneteenth, once May's has expired. The kill comes at 17:00 on 16 June."""
    classes = [{"root": "XYZ", "underlying": "XYZ", "monthly_expiries": 1, "strikes": [10]}]
    sample = Sample(folder, datetime(2026, 5, 15, 21, tzinfo=UTC), option_classes=classes)
    alfa, brvo = sample.clients
    sample.restart()
    sample.venue.advance(32 * DAY)
    order = alfa.buy(HOLIDAY_CALL, 10, "1.00", tif="gtc")
    brvo.sell(HOLIDAY_CALL, 3, "1.00")
    alfa.buy("XYZ", 100, "9.00")
    sample.kill({"holiday_series": fills(order)})


def downtime(folder):
    """A manual clock records each timer by itself. A start on the real clock runs twelve days' in one command."""
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=12)
    sample = Sample(folder, start, exchange={"route_timer_ms": 700})
    venue, (alfa, brvo), manual = sample.venue, sample.clients, sample.tables["clock"]
    venue.away_quote("SLOW", "XYZ", ask="10.00")
    for _ in range(2):
        alfa.buy("XYZ", 300, "10.00", route="SRCH", tif="gtc")
        venue.advance(250)
    dated = [brvo.buy("XYZ", 100, "9.00", expire=each) for each in (start.date() + timedelta(4), start + timedelta(8))]
    venue.configure_away("SLOW", fill_ratio=0)
    sample.restart(clock={"mode": "real"})
    sample.restart(kill=True, clock=manual)
    venue.advance(700)
    sample.kill({"downtime": [order.status for order in dated]})


def leap_second(folder):
    """The release stops when the route comes back, as it cannot write this ExpireTime."""
    sample = Sample(folder, datetime(2026, 1, 5, 15, tzinfo=UTC))
    alfa, brvo = sample.clients
    brvo.buy("XYZ", 100, "9.00")
    sample.restart()
    sample.venue.away_quote("EAST", "XYZ", ask="10.00")
    order = alfa.buy("XYZ", 300, "10.00", route="SEEK")
    alfa.replace(order, tif="gtd", extra={126: LAST_LEAP_SECOND}, cl_ord_id="PENDING")
    sample.kill({"leap_second": order.status})


if __name__ == "__main__":
    for make in (continuous, bells, holiday, downtime, leap_second):
        make(Path(sys.argv[1], make.__name__.replace("_", "-")))
