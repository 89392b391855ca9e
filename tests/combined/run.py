"""One seed's run: a server, its clients, and a deck of actions that is shuffled and played over and over."""

import itertools
import shutil
from collections import Counter
from random import Random

from fixvenue import ApiError, Venue
from tests.combined import audits
from tests.combined.actions import DECK, Skip
from tests.combined.ledger import Ledger
from tests.combined.market import COPY, TRADERS, Market

STEPS_PER_AUDIT = 25
STEPS_SHOWN = 30
FEEDS = [{"depth": 2}, {"pbbo": True}, {"depth": 1}]


def play(seed, steps, folder):
    """Returns a count of what happened. A failure leaves the data folder behind."""
    folder = folder / str(seed)
    folder.mkdir()
    run = Run(seed, folder)
    with run.venue:
        try:
            run.play(steps)
        except Exception as error:
            story = "\n".join(run.story[-STEPS_SHOWN:])
            raise AssertionError(
                f"Seed {seed} ({run.market}) failed in {folder}, after:\n{story}\n\n{error}"
            ) from error
    shutil.rmtree(folder)
    return +run.seen


class Run:
    def __init__(self, seed, folder):
        self.dice = Random(seed)
        self.pick = self.dice.choice
        self.market = market = Market(seed, self.dice, folder)
        self.venue = Venue.start(market.tables, data_dir=folder / "data", accept_any=market.accepts_any)
        self.venue.timeout_s = 120
        self.seen = Counter()
        self.story = []
        self.feeds = []
        self.settlements = {}
        """What each expired series was worth."""
        self.compared = {}
        """How many of each session's reports have been compared with their copies."""
        self.quoted = set()
        """The MPIDs that have sent a quote."""
        self._ids = itertools.count(1)
        self._read = 0

    def play(self, steps):
        venue = self.venue
        self.clock = venue.clock()
        self.ledger = Ledger(venue, self.market, self.seen)
        self.today = self.ledger.day_at(self.clock.now)
        for symbol, book in self.books().items():
            self.ledger.bands[symbol] = book.bands and (book.bands.lower, book.bands.upper)
        self.copy = venue.connect(COPY, "4.4", heartbeat_s=0)
        versions = self.market.versions
        self.traders = {name: venue.connect(name, versions[name], in_step=False, heartbeat_s=0) for name in TRADERS}
        self.seen.update(f"FIX {version}" for version in versions.values())
        for client in venue.clients:
            self.subscribe(client)
        deck = []
        for step in range(1, steps + 1):
            deck = deck or self.dice.sample(DECK, len(DECK))
            self.act(step, deck.pop())
            if step % STEPS_PER_AUDIT == 0:
                self.audit()
        self.log_on()
        self.audit()
        audits.books_reconcile(self)

    def act(self, step, action):
        self.story.append(f"{step} at {self.clock.now:%d %H:%M:%S.%f}"[:-3] + f": {action.__name__}")
        try:
            action(self)
            self.seen[action.__name__] += 1
        except Skip:
            self.story.pop()
        except ApiError as error:
            if error.status != 409:
                raise
            self.note(f"was refused: {error.detail}")
        self.read()

    def note(self, *details):
        self.story[-1] += " " + " ".join(map(str, details))

    def do(self, function, *args, **terms):
        """Makes a call, and puts it in the story."""
        owner = getattr(function.__self__, "comp_id", "") if function.__self__ is not self.venue else "operator"
        self.note(owner, function.__name__.strip("_"), *args, terms or "")
        return function(*args, **terms)

    def read(self):
        for message in self.copy.received[self._read :]:
            self.ledger.read(message)
            self._read += 1

    def audit(self):
        books = self.books()
        for client in self.venue.clients:
            if client.logged_on:
                client.sync()
        self.read()
        for audit in audits.AUDITS:
            audit(self, books)
        errors = [line for line in self.venue.server.log if '"level": "error"' in line or "Traceback" in line]
        assert not errors, errors
        return books

    def move_clock(self, function, *args):
        self.clock = self.do(function, *args)
        self.read()
        if (day := self.ledger.day_at(self.clock.now)) != self.today:
            self.today = day
            self.seen["day ended"] += 1
            for series in self.market.prices.keys() - {each.symbol for each in self.venue.instruments()}:
                self.settlements[series] = audits.settlement(self, series)
                del self.market.prices[series]
            self.audit()

    def books(self):
        return {symbol: self.venue.book(symbol) for symbol in self.market.prices}

    def open_orders(self):
        return [order for order in self.ledger.orders.values() if order.is_open]

    def new_id(self, kind):
        return f"{kind}{next(self._ids)}"

    def log_on(self):
        """The drop copy is first, so that it hears all that follows."""
        for client in self.venue.clients:
            if not client.logged_on:
                start = len(client.received)
                client.logon()
                self.seen["recovered by resend"] += any(each.flag("PossDupFlag") for each in client.received[start:])
                self.subscribe(client)

    def subscribe(self, client):
        self.feeds = [each for each in self.feeds if each[0] is not client]
        symbols = list(self.market.prices)
        for symbol in symbols if client is self.copy else [self.pick(symbols)]:
            options = {"figures": True} if client is self.copy else self.pick(FEEDS)
            self.feeds.append((client, client.subscribe(symbol, **options), options))
