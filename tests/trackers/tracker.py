"""A sound order tracker. It trades a short script, stays until the venue's Logout, and then prints its books.

It finds the venue through FIXVENUE_FIX_HOST, FIXVENUE_FIX_PORT and FIXVENUE_COMP_ID.
"""

import argparse
import json
import queue
import random
import sys
import threading
import time
from collections import Counter
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

if not __package__:
    sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from tests.trackers.session import Message, Session, Tag, timestamp

STOCK = "XYZ"
OPTION = "XYZ350119C00010000"
BUY, SELL = "1", "2"
DAY, IOC = "0", "3"
NEW_ORDER, CANCEL, REPLACE, EXECUTION_REPORT, CANCEL_REJECT = "DFG89"
ACK_PATIENCE_S = 0.15
"""How long an order may go unacknowledged before its plan goes on, since some brokers send no acknowledgement."""
EVENTS = {
    "A": "pending_new",
    "0": "accepted",
    "8": "rejected",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "6": "pending_cancel",
    "4": "cancelled",
    "C": "ended",
    "3": "ended",
    "E": "pending_replace",
    "5": "replaced",
    "D": "restated",
    "H": "bust",
    "G": "correction",
}
FIX42_EVENTS = {"1": "bust", "2": "correction", "3": "status"}


class Request(NamedTuple):
    kind: str
    quantity: int = 0
    price: Decimal = Decimal(0)
    cl_ord_id: str = ""


class Fill(NamedTuple):
    quantity: int
    price: Decimal


class Order:
    """An order, and the plan of requests that follow it one at a time for as long as it is open."""

    def __init__(self, side: str, quantity: int, symbol: str, price: str, *plan: Request, lasts: str = DAY) -> None:
        self.side = side
        self.quantity = quantity
        self.symbol = symbol
        self.price = Decimal(price)
        self.time_in_force = lasts
        self.plan = [Request(NEW_ORDER, quantity, self.price), *plan]
        self.first_id = ""
        self.cl_ord_id = ""
        self.request: Request | None = None
        """The cancel or replace that has yet to be answered."""
        self.ack_due = 0.0
        self.acknowledged = False
        self.reported = False
        self.open = quantity
        self.filled = 0
        self.cost = Decimal(0)
        self.fills: dict[str, Fill] = {}
        """The fills that stand, each under the ExecID of its latest correction, or else its own."""


def replace(quantity: int, price: str) -> Request:
    return Request(REPLACE, quantity, Decimal(price))


def usual_orders() -> list[Order]:
    """Returns the script. Its bids are below its offers, so that it never trades with itself."""
    cancel = Request(CANCEL)
    return [
        Order(BUY, 300, STOCK, "10.00", replace(400, "10.02"), replace(500, "10.03")),
        Order(SELL, 200, STOCK, "10.20", cancel, cancel),
        Order(BUY, 20, OPTION, "2.50", replace(16, "2.55"), cancel),
        Order(SELL, 100, STOCK, "10.10", lasts=IOC),
    ]


def random_orders() -> list[Order]:
    def terms(side: str, symbol: str) -> tuple[int, str]:
        middle, lot = (250, 2) if symbol == OPTION else (1000, 50)
        cents = middle + random.randint(1, 4) * (-5 if side == BUY else 5)
        return random.randint(2, 10) * lot, f"{cents / 100:.2f}"

    orders = []
    for symbol in random.sample([STOCK, STOCK, STOCK, OPTION, OPTION], random.randint(3, 5)):
        side = random.choice([BUY, SELL])
        quantity, price = terms(side, symbol)
        plan = [replace(*terms(side, symbol)) for _ in range(random.randint(0, 2))]
        plan += [Request(CANCEL)] * random.randint(0, 2)
        orders.append(Order(side, quantity, symbol, price, *plan, lasts=DAY if plan else random.choice([DAY, IOC])))
    return orders


class Tracker:
    """Keeps positions, cash and orders from the venue's reports. Each `on_…` method handles one kind of report."""

    def __init__(self, session: Session, orders: list[Order], id_prefix: str, think_s: float) -> None:
        self.session = session
        self.orders = orders
        self.id_prefix = id_prefix
        self.think_s = think_s
        self.next_request_at = 0.0
        self.by_cl_ord_id: dict[str, Order] = {}
        self.requests_sent = 0
        self.exec_ids: set[str] = set()
        self.positions: Counter[str] = Counter()
        self.cash = Decimal(0)

    def act(self) -> float:
        """Sends the requests that are due, and returns the seconds until another may be."""
        wait_s = 1.0
        for order in self.orders:
            while order.plan and not order.request and self.is_working(order):
                due = max(self.next_request_at, 0 if order.acknowledged else order.ack_due)
                if (left_s := due - time.monotonic()) > 0:
                    wait_s = min(wait_s, left_s)
                    break
                request = order.plan.pop(0)
                if request.kind == CANCEL or request.quantity > order.filled:
                    self.send(order, request._replace(cl_ord_id=self.new_id(order, request)))
                    self.next_request_at = time.monotonic() + self.think_s
        return wait_s

    def is_working(self, order: Order) -> bool:
        return order.open > 0

    def new_id(self, order: Order, request: Request) -> str:
        self.requests_sent += 1
        return f"{self.id_prefix}{self.requests_sent}"

    def orig_id(self, order: Order) -> str:
        return order.cl_ord_id

    def send(self, order: Order, request: Request) -> None:
        self.by_cl_ord_id[request.cl_ord_id] = order
        body: Message = {Tag.ClOrdID: request.cl_ord_id, Tag.Symbol: order.symbol, Tag.Side: order.side}
        body |= {Tag.OrderQty: str(request.quantity or order.quantity), Tag.TransactTime: timestamp()}
        if request.kind != CANCEL:
            body |= {Tag.HandlInst: "1", Tag.OrdType: "2", Tag.Price: str(request.price)}
            body[Tag.TimeInForce] = order.time_in_force
        if request.kind == NEW_ORDER:
            order.first_id = order.cl_ord_id = request.cl_ord_id
            order.ack_due = time.monotonic() + ACK_PATIENCE_S
        else:
            body[Tag.OrigClOrdID] = self.orig_id(order)
            order.request = request
        self.session.request(request.kind, body)

    def receive(self, message: Message) -> None:
        self.session.processed = max(self.session.processed, int(message[Tag.MsgSeqNum]))
        if order := self.find(message):
            order.reported = True
            if message[Tag.MsgType] == EXECUTION_REPORT:
                self.on_report(order, message)
            elif message[Tag.MsgType] == CANCEL_REJECT and (request := self.answered(order, message)):
                self.on_refused(order, request)
        self.act()

    def find(self, message: Message) -> Order | None:
        return self.by_cl_ord_id.get(message.get(Tag.ClOrdID, ""))

    def answered(self, order: Order, message: Message) -> Request | None:
        """Clears and returns the order's waiting request, if this message answers it."""
        request = order.request
        if request is None or request.cl_ord_id != message[Tag.ClOrdID]:
            return None
        order.request = None
        return request

    def on_report(self, order: Order, report: Message) -> None:
        event = FIX42_EVENTS.get(report.get(Tag.ExecTransType, "")) or EVENTS.get(report[Tag.ExecType], "status")
        if event != "status" and not self.is_repeat(report):
            self.exec_ids.add(report[Tag.ExecID])
            getattr(self, f"on_{event}")(order, report)

    def is_repeat(self, report: Message) -> bool:
        return report[Tag.ExecID] in self.exec_ids

    def on_pending_new(self, order: Order, report: Message) -> None:
        """A pending state changes nothing."""

    on_pending_cancel = on_pending_replace = on_pending_new

    def on_accepted(self, order: Order, report: Message) -> None:
        order.acknowledged = True

    def on_ended(self, order: Order, report: Message) -> None:
        self.answered(order, report)
        order.open = 0

    on_rejected = on_cancelled = on_ended

    def on_refused(self, order: Order, request: Request) -> None:
        """A refused request leaves the order as it was."""

    def on_replaced(self, order: Order, report: Message) -> None:
        self.answered(order, report)
        order.cl_ord_id = report[Tag.ClOrdID]
        order.price = Decimal(report[Tag.Price])
        self.take_quantities(order, report)

    def on_restated(self, order: Order, report: Message) -> None:
        self.take_quantities(order, report)

    def on_fill(self, order: Order, report: Message) -> None:
        self.add_fill(order, report)
        self.take_quantities(order, report)

    def on_bust(self, order: Order, report: Message) -> None:
        self.remove_fill(order, report)
        self.take_quantities(order, report)

    def on_correction(self, order: Order, report: Message) -> None:
        if self.remove_fill(order, report):
            self.add_fill(order, report)
        self.take_quantities(order, report)

    def take_quantities(self, order: Order, report: Message) -> None:
        order.acknowledged = True
        order.quantity = int(report[Tag.OrderQty])
        order.open = int(report[Tag.LeavesQty])

    def add_fill(self, order: Order, report: Message) -> None:
        fill = Fill(int(report[Tag.LastQty]), Decimal(report[Tag.LastPx]))
        order.fills[report[Tag.ExecID]] = fill
        self.book(order, fill.quantity, fill.price)

    def remove_fill(self, order: Order, report: Message) -> Fill | None:
        if fill := order.fills.pop(report[Tag.ExecRefID], None):
            self.book(order, -fill.quantity, fill.price)
        return fill

    def book(self, order: Order, quantity: int, price: Decimal) -> None:
        """Enters a trade in the books, or with a negative quantity takes it out."""
        order.filled += quantity
        order.cost += quantity * price
        bought = quantity if order.side == BUY else -quantity
        self.positions[order.symbol] += bought
        self.cash -= bought * price * self.multiplier(order)

    def multiplier(self, order: Order) -> int:
        return 100 if order.symbol == OPTION else 1

    def books(self) -> dict[str, object]:
        """Returns the books. They leave out an order with no report, which may never have reached the venue."""
        orders = {
            order.first_id: {"filled": order.filled, "open": order.open}
            | ({"average_price": f"{order.cost / order.filled:.6f}"} if order.filled else {})
            for order in self.orders
            if order.reported
        }
        positions = {symbol: quantity for symbol, quantity in self.positions.items() if quantity}
        return {"positions": positions, "cash": f"{self.cash:.4f}", "orders": orders}


def run(tracker: Tracker) -> None:
    session = tracker.session
    session.deliver = tracker.receive
    session.connect()
    while not session.ended:
        session.poll(tracker.act() if session.logged_on else 1)


def run_queued(tracker: Tracker, delay_s: float) -> None:
    """Runs the session in a thread of its own, while the application works slowly through a queue."""
    session = tracker.session
    inbox: queue.SimpleQueue[Message | BaseException | None] = queue.SimpleQueue()

    def read() -> None:
        try:
            while not session.ended:
                session.poll()
            inbox.put(None)
        except BaseException as error:
            inbox.put(error)

    session.deliver = inbox.put
    session.connect()
    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            message = inbox.get(timeout=tracker.act())
        except queue.Empty:
            continue
        if message is None:
            return
        if isinstance(message, BaseException):
            raise message
        if Tag.ClOrdID in message:
            time.sleep(delay_s)
        tracker.receive(message)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--bug", metavar="NAME", help="run the flawed twin of this name in bugs.py")
    add("--version", choices=["4.2", "4.4"], default="4.4")
    add("--slow", metavar="MS", type=float, default=0, help="sleep before handling each message")
    add("--think", metavar="MS", type=float, default=0, help="pause between requests, and go on reading")
    add("--queued", metavar="MS", type=float, help="read in one thread, and take this long over each report in another")
    add("--random", action="store_true", help="send different orders and ClOrdIDs on every start")
    add("--store", metavar="FILE", type=Path, help="keep the sequence numbers between starts")
    add("--last-processed", action="store_true", help="send LastMsgSeqNumProcessed(369)")
    options = parser.parse_args()

    tracker_class, session_class = Tracker, Session
    if options.bug:
        from tests.trackers.bugs import BUGS

        if options.bug not in BUGS:
            parser.error(f"--bug must be one of: {', '.join(BUGS)}")
        tracker_class = BUGS[options.bug].tracker
        session_class = BUGS[options.bug].session
    session = session_class(options.version, options.store, options.slow / 1000)
    session.sends_last_processed |= options.last_processed
    orders = random_orders() if options.random else usual_orders()
    id_prefix = f"{random.getrandbits(32):08x}-" if options.random else "T"
    tracker = tracker_class(session, orders, id_prefix, options.think / 1000)
    if options.queued is None:
        run(tracker)
    else:
        run_queued(tracker, options.queued / 1000)
    print(json.dumps(tracker.books()))


if __name__ == "__main__":
    main()
