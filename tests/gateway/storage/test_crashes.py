"""Kills a real server under load. FIXVENUE_SOAK=1 makes it 200 kills, and FIXVENUE_SEED picks other orders.

Three clients trade while the server gets SIGKILL: at random times, and as it starts a segment, writes a snapshot or
trims. After each restart they recover by resend, and their orders and fills must agree with each other and with the
book. No test cuts the power.
"""

import os
import random
import signal
import threading
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from fixvenue import Client, Control, Disconnected, Server, still_market

SEED = int(os.environ.get("FIXVENUE_SEED", "1"))
ANY_TIME = "any time"
MOMENTS = [ANY_TIME, "finishing a snapshot", ANY_TIME, "trimming"]
if os.environ.get("FIXVENUE_SOAK") == "1":
    MOMENTS = [*MOMENTS, ANY_TIME, "starting a snapshot", ANY_TIME, "starting a segment"] * 25
MOST_BURSTS = 500


class Floor:
    """Several clients that trade with each other, and what each has been told."""

    def __init__(self, chance):
        self.chance = chance
        self.clients = [Client(f"T{n}", version, timeout_s=60) for n, version in enumerate(["4.2", "4.4", "4.4"])]
        self.cancels = []

    def recover(self, server):
        for client in self.clients:
            client.port = server.fix_port
            client.logon()
        self.sync()

    def sync(self):
        for client in self.clients:
            client.sync()

    def trade_until_cut_off(self):
        with suppress(Disconnected):
            for _ in range(MOST_BURSTS):
                for client in self.chance.choices(self.clients, k=30):
                    self.act(client)
                # The others' requests stay in flight.
                self.chance.choice(self.clients).sync()
            raise AssertionError("The server was never killed")

    def act(self, client):
        chance = self.chance
        if client.orders and chance.random() < 0.2:
            order, cl_ord_id = chance.choice(client.orders[-20:]), client.new_id()
            client.send("F", [(11, cl_ord_id), (41, order.cl_ord_id), *order.ticket.naming(), (38, 100), (60, now())])
            self.cancels.append(cl_ord_id)
        else:
            price = Decimal(chance.randint(997, 1003)) / 100
            client.submit(chance.choice(["buy", "sell"]), "XYZ", chance.randint(1, 5) * 100, price)

    def check(self, book):
        orders = [order for client in self.clients for order in client.orders]
        assert [order for order in orders if order.events.count("accepted") != 1] == []
        assert len({order.order_id for order in orders}) == len(orders)
        assert [order for order in orders if sum(fill.quantity for fill in order.fills) != order.filled] == []
        bought, sold = (
            Counter(fill for order in orders if order.ticket.side == side for fill in order.fills)
            for side in ("buy", "sell")
        )
        assert bought == sold
        for side, entries, best_first in (("buy", book.bids, -1), ("sell", book.asks, 1)):
            resting = [order for order in orders if order.ticket.side == side and not order.done]
            resting.sort(key=lambda order: (best_first * order.ticket.price, int(order.order_id)))
            assert [(entry.order_id, entry.quantity) for entry in entries] == [(o.order_id, o.leaves) for o in resting]
        return bought.total()

    def check_messages(self):
        received = [message for client in self.clients for message in client.received]
        assert {message.type for message in received} <= {"8", "9"}
        exec_ids = [message[17] for message in received if message.type == "8"]
        assert len(set(exec_ids)) == len(exec_ids)
        answers = Counter(message[11] for message in received if 41 in message)
        assert answers == Counter(self.cancels)
        for client in self.clients:
            bodies = {}
            for message in client.traffic:
                if not message.outbound and message.type in ("8", "9"):
                    body = [field for field in message.fields if field[0] not in (9, 10, 43, 52, 122)]
                    assert bodies.setdefault(message.seq, body) == body


def now():
    return datetime.now(UTC)


def test_no_acknowledged_order_or_fill_is_lost_or_doubled_whenever_the_server_is_killed(tmp_path):
    floor, delays, armed = Floor(random.Random(SEED)), random.Random(SEED), tmp_path / "armed"
    armed.mkdir()
    market = still_market(storage={"snapshot_mb": 1, "retain_mb": 64})
    crash_site, checkout = Path(__file__).with_name("crash_site"), Path(__file__).parents[3]
    environment = {"PYTHONPATH": f"{crash_site}:{checkout}", "CRASH_ARMED": str(armed)}
    with Server(market, data_dir=tmp_path / "data", env=environment) as server:
        floor.recover(server)
        for kills, moment in enumerate(MOMENTS, 1):
            print(f"seed {SEED}, kill {kills}: {moment}")
            (armed / moment).touch()
            if moment == ANY_TIME:
                threading.Timer(delays.uniform(0.02, 0.3), server.process.kill).start()
            floor.trade_until_cut_off()
            assert server.process.wait(30) == -signal.SIGKILL, server.why_down()
            (armed / moment).unlink()
            floor.recover(server.start())
            with Control(server.url) as control:
                trades = floor.check(control.book("XYZ"))
                if kills % 3 == 0:
                    control.roll_day()
                    floor.sync()
        floor.check_messages()
    assert trades > 0
    resent = Counter(message.outbound for client in floor.clients for message in client.traffic if message.flag(43))
    print(f"{sum(len(client.orders) for client in floor.clients)} orders, {trades} trades")
    print(f"resent: {resent[False]} by the exchange, {resent[True]} by clients")
