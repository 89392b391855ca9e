"""The whole venue on a real data folder, in this process, with clients that need no sockets."""

import asyncio
from datetime import UTC, datetime

import simplefix

from gateway.fix.acceptor import ClientSocket
from gateway.http import books, orders
from gateway.settings.schema import Settings
from gateway.storage.file_journal import SEGMENT_BYTES, FileJournal
from gateway.venue import Venue
from tests.support.insides import state_of

XYZ = {"symbol": "XYZ", "reference_price": "10"}
ABC = {"symbol": "ABC", "reference_price": "10"}
BUY, SELL = 1, 2


class Rig:
    def __init__(self, folder):
        self.folder = folder
        self.venue = None
        self.tables = {"clock": {"mode": "manual"}, "equities": [XYZ, ABC]}
        self.segment_bytes = SEGMENT_BYTES
        self.retain_bytes = 1 << 30
        self.snapshot_bytes = None

    async def start(self):
        self.journal = FileJournal(self.folder, False, self.retain_bytes, self.segment_bytes)
        self.venue = Venue(Settings.model_validate(self.tables), self.journal)
        if self.snapshot_bytes:
            self.venue._snapshots._every_bytes = self.snapshot_bytes
        try:
            await self.venue.open()
        except Exception:
            await self.kill()
            raise

    async def kill(self):
        """Leaves the folder as it stands: nothing more is written."""
        venue, self.venue = self.venue, None
        if venue is not None:
            venue.sequencer.fail(RuntimeError("killed"))
            await venue.close()
            await self.journal.close()

    async def stop(self):
        await self.venue.close()
        assert self.venue.sequencer.failure is None
        await self.kill()

    async def restart(self, how="kill"):
        await getattr(self, how)()
        await self.start()

    async def snapshot(self):
        await self.venue._snapshots.save_last()

    async def finish_any_snapshot(self):
        """A forked copy writes it, so how far trading gets meanwhile would otherwise depend on the machine."""
        if self.venue._snapshots._saving is not None:
            await self.venue._snapshots._saving

    def client(self, comp_id, version="FIX.4.4"):
        client = Client(self, comp_id, version)
        client.log_on()
        return client

    def files(self, kind):
        return sorted(self.folder.glob(f"*.{kind}"))

    async def book(self, symbol="XYZ"):
        return (await books.get_book(self.venue, symbol)).model_dump()

    async def order(self, order_id):
        return (await orders.get_order(self.venue, str(order_id))).model_dump()

    async def picture(self):
        """All that an operator can see of books, orders and time."""
        state = state_of(self.venue)
        return {
            "books": [await self.book(symbol) for symbol in state.books],
            "orders": [await self.order(number) for number in range(1, state.last.order_id + 1)],
            "time": (self.venue.clock.now_ms(), state.day),
        }


class Client(asyncio.Transport):
    """A FIX client, and the venue's end of its socket. Messages are dictionaries by tag, in the order of the wire."""

    def __init__(self, rig, comp_id, version):
        super().__init__()
        self.rig, self.comp_id, self.version = rig, comp_id, version
        self.next_out = 1
        self.received = []

    def log_on(self, *fields):
        self._closed, self._parser = False, simplefix.FixParser()
        link = self._link = ClientSocket(self.rig.venue.acceptor)
        # A closed connection is aborted again some seconds later, which must not end a newer one.
        self.abort = lambda: self.close() if link is self._link else None
        self._link.connection_made(self)
        return self.send("A", (98, 0), (108, 0), *fields)

    def send(self, msg_type, *fields):
        """Returns the answers."""
        message = simplefix.FixMessage()
        header = [(8, self.version), (35, msg_type), (49, self.comp_id), (56, "FIXVENUE"), (34, self.next_out)]
        for tag, value in [*header, (52, _now()), *fields]:
            message.append_pair(tag, value)
        self.next_out += 1
        before = len(self.received)
        self._link.data_received(message.encode())
        return self.received[before:]

    def order(self, cl_ord_id, side, quantity, price, *fields, symbol="XYZ"):
        return self.send("D", *_terms(cl_ord_id, symbol, side, quantity, price), *fields)

    def replace(self, cl_ord_id, original, side, quantity, price):
        return self.send("G", (41, original), *_terms(cl_ord_id, "XYZ", side, quantity, price))

    def cancel(self, cl_ord_id, original, side):
        return self.send("F", (11, cl_ord_id), (41, original), (55, "XYZ"), (54, side), (38, 100), (60, _now()))

    async def resend(self, first=1):
        before = len(self.received)
        self.send("2", (7, first), (16, 0))
        while self._link._backlog:
            await asyncio.sleep(0)
        return self.received[before:]

    def reports(self):
        return [message for message in self.received if message[35] in "89" and 43 not in message]

    def write(self, data):
        self._parser.append_buffer(data)
        while message := self._parser.get_message():
            self.received.append({int(tag): value.decode("latin-1") for tag, value in message.pairs})
            if self.received[-1][35] == "5":
                asyncio.get_running_loop().call_soon(self.close)

    def close(self):
        if not self._closed:
            self._closed = True
            asyncio.get_running_loop().call_soon(self._link.connection_lost, None)

    def is_closing(self):
        return self._closed


def as_first_sent(message):
    """Every field in order, without what a resend must change."""
    fields = {**message, 52: message.get(122, message[52])}
    return [(tag, value) for tag, value in fields.items() if tag not in (9, 10, 43, 122)]


def _terms(cl_ord_id, symbol, side, quantity, price):
    return (11, cl_ord_id), (55, symbol), (54, side), (38, quantity), (40, 2), (44, price), (60, _now())


def _now():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
