"""The engine alone, driven in traders' words. A test is written once, for a buy, and `floor` runs it for a sell too.

Mirrored, every side is swapped and every price is reflected about MIRROR on the way in, and back on the way out. So
keep such a test's prices within one tick size: from 1.01 to 19.00. `buy_floor` is for tests that cannot be mirrored,
such as those of money or of tick boundaries.
"""

from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count

import msgspec

from exchange import commands
from exchange.engine import Engine
from exchange.events import ActionRefused, OrderEvent, RequestRefused, Step
from exchange.model.market import AwayMarket, Equity, Market, OptionClass
from exchange.model.prices import DOLLAR, format_price, unsigned
from exchange.model.risk_settings import FirmSettings, MpidSettings
from exchange.model.terms import Peg, Routing, Side, Terms, TimeInForce
from gateway.settings.scenarios import Scenario, scenarios_of
from tests.support.insides import state_of, through_a_snapshot

MIRROR = 20 * DOLLAR + 20_000
START_MS = int(datetime(2026, 1, 5, 15, tzinfo=UTC).timestamp()) * 1000
SERIES_A, SERIES_B, SERIES_C = (f"XYZ270115C000{strike}000" for strike in (50, 55, 60))
MINI, WEEKLY, OTHER = (f"{root}270115C00050000" for root in ("XYZ7", "XYZW", "ABC"))

GTC, IOC, FOK = ({"time_in_force": each} for each in (TimeInForce.GTC, TimeInForce.IOC, TimeInForce.FOK))
ON_OPEN, ON_CLOSE = {"time_in_force": TimeInForce.ON_OPEN}, {"time_in_force": TimeInForce.ON_CLOSE}
SEEK, SRCH = {"routing": Routing.SEEK}, {"routing": Routing.SRCH}
ALO, ISO, HIDDEN = {"add_liquidity_only": True}, {"intermarket_sweep": True}, {"max_floor": 0}
MPL, PEG = {"peg": Peg.MIDPOINT}, {"peg": Peg.PRIMARY}


def dollars(text):
    return int(Decimal(text) * DOLLAR)


def _class(root, underlying, strikes, **more):
    return OptionClass(root, underlying, tuple(map(dollars, strikes)), (date(2027, 1, 15),), **more)


MARKET = Market(
    equities=(Equity("XYZ", MIRROR // 2), Equity("ABC", dollars(100)), Equity("BIG", dollars(20000), high_priced=True)),
    option_classes=(
        _class("XYZ", "XYZ", (50, 55, 60)),
        _class("XYZ7", "XYZ", (50,), multiplier=10),
        _class("XYZW", "XYZ", (50,), platform="weeklies"),
        _class("ABC", "ABC", (50,), ticks="standard"),
    ),
    away_markets=(AwayMarket("EAST"), AwayMarket("WEST")),
    firms=(FirmSettings("ALPHA"), FirmSettings("BRAVO"), FirmSettings("MAKERS")),
    mpids=(
        MpidSettings("ALFA", "ALPHA", market_maker=False),
        MpidSettings("ALFB", "ALPHA", market_maker=False),
        MpidSettings("BRVO", "BRAVO", market_maker=False),
        MpidSettings("MMA", "MAKERS"),
        MpidSettings("MMB", "MAKERS"),
    ),
)


class Floor:
    """Orders go by their first ClOrdID. Buys are ALFA's and sells BRVO's, unless `mpid` says otherwise.

    After every command, the state goes through a snapshot and back, so every test is a test of recovery too.
    """

    def __init__(self, market=MARKET, mirrored=False, start_ms=START_MS):
        self.mirrored, self.now_ms = mirrored, start_ms
        self.engine, self.events, self.last = Engine(), [], []
        self._numbers, self._requests, self._ids = count(1), {}, {}
        self.do(commands.Configure, market)

    @property
    def state(self):
        return state_of(self.engine)

    def do(self, command, *fields, **named):
        """Runs any command at the present time, as in `do(commands.Kill, "ALFA", "why")`, and returns its events."""
        self.last = self.engine.apply(command(self.now_ms, *fields, **named))
        self.events += self.last
        self.engine = through_a_snapshot(self.engine)
        return self.last

    # What traders and away markets do

    def buy(self, quantity, limit, *terms, mpid="ALFA", **more):
        return self._enter(True, quantity, limit, terms, mpid, **more)

    def sell(self, quantity, limit, *terms, mpid="BRVO", **more):
        return self._enter(False, quantity, limit, terms, mpid, **more)

    def cancel(self, order):
        self.do(commands.CancelOrder, self._requests[order].session, self._name(), order)

    def replace(self, order, *terms, **changes):
        """Keeps what is not given: `quantity`, `limit`, and any of the terms."""
        old = self._requests[order]
        limit = self.price_in(changes.pop("limit")) if "limit" in changes else old.limit
        new = msgspec.structs.replace(
            old,
            cl_ord_id=self._name(),
            quantity=changes.pop("quantity", old.quantity),
            limit=limit,
            side=changes.pop("side", old.side),
            terms=self._terms(old.terms, (*terms, changes)),
        )
        if not any(isinstance(event, RequestRefused) for event in self.do(commands.ReplaceOrder, order, new)):
            self._requests[order] = new

    def quote(self, symbol, bid, ask, size, ask_size=None, mpid="MMA"):
        """Returns why it was rejected, if it was."""
        return self.mass_quote([(symbol, bid, size, ask, size if ask_size is None else ask_size)], mpid).get(0)

    def mass_quote(self, entries, mpid="MMA"):
        """Takes (symbol, bid, bid size, ask, ask size), and returns the rejections' texts by place."""
        listed = [commands.QuoteEntry(self._name(), symbol, *self._sides(*sides)) for symbol, *sides in entries]
        answer = self.do(commands.MassQuote, mpid, mpid, listed)[0]
        return {number: refusal.text for number, refusal in answer.rejected.items()}

    def away(self, bid, ask, size=100, market="EAST", symbol="XYZ"):
        self.do(commands.AwayQuote, market, symbol, *self._sides(bid, size, ask, size))

    def answer(self, filled=None, price=None):
        """Answers the oldest route that is out: by default in full, at its price. No quote changes."""
        route, _ = next(iter(self.state.routes_out.values()))
        filled = route.quantity if filled is None else filled
        self.do(commands.RouteAnswer, route.id, filled, route.price if price is None else self.price_in(price))

    def script(self, **scenario):
        """Scripts ALFA's orders, in the configuration's words. Prices in steps are not mirrored."""
        written = Scenario.model_validate({"when": {"session": "ALFA"}, **scenario})
        self.do(commands.SetScenarios, scenarios_of((written,)))

    def by_hand(self, command, order, *fields):
        self.do(command, self._ids[order], *fields)

    def advance(self, ms):
        self.now_ms += ms
        return self.do(commands.Tick)

    # What can be seen

    def steps(self, order):
        return [each for each in self.events if isinstance(each, OrderEvent) and each.order.id == self._ids[order]]

    def story(self, order):
        """Its steps' names, as in ["accepted", "routed", "fill"]."""
        return [each.step.name.lower() for each in self.steps(order)]

    def status(self, order):
        return self.steps(order)[-1].status.name.lower()

    def fills(self, order):
        """(quantity, price), with the market last on an away fill."""
        fills = [each for each in self.steps(order) if each.step is Step.FILL]
        return [
            (each.last_quantity, self.price_out(each.price), *filter(None, [each.details.market])) for each in fills
        ]

    def open(self, order):
        return self.state.open_order(self._ids[order])

    def prices(self, order):
        """Its working and display prices, or None if it is not on the book."""
        entry = self.open(order) and self.open(order).entry
        return entry and (self.price_out(entry.level.price), self.price_out(entry.display))

    def bids(self, symbol="XYZ"):
        """In priority order: orders by name, quote sides by MPID. A reserve order appears twice."""
        return self._queue(symbol, True)

    def asks(self, symbol="XYZ"):
        return self._queue(symbol, False)

    def routes(self):
        return [(route.market, route.quantity, self.price_out(route.price)) for route in self.state.routes]

    def notices(self, kind):
        return [notice for notice in self.state.notices if notice.kind == kind]

    def refusal(self):
        """Why the last command was rejected or refused, if it was."""
        for event in self.last:
            if isinstance(event, ActionRefused):
                return event.text
            if isinstance(event, OrderEvent) and event.details.refusal is not None:
                return event.details.refusal.text
            if isinstance(event, RequestRefused):
                return event.refusal.text
        return None

    def price_in(self, text):
        if text is None:
            return None
        return MIRROR - dollars(text) if self.mirrored else dollars(text)

    def price_out(self, price):
        price = unsigned(price)
        return format_price(MIRROR - price if self.mirrored else price) if price else None

    def _name(self):
        return f"C{next(self._numbers)}"

    def _terms(self, terms, changes):
        merged = {key: value for change in changes for key, value in change.items()}
        if "stop" in merged:
            merged["stop_price"] = self.price_in(merged.pop("stop"))
        return msgspec.structs.replace(terms, **merged)

    def _enter(self, buys, quantity, limit, terms, mpid, symbol="XYZ", session=None, side=None, **more):
        name, side = self._name(), side or (Side.BUY if buys != self.mirrored else Side.SELL)
        fields = (session or mpid, name, mpid, symbol, side, quantity, self.price_in(limit))
        request = self._requests[name] = commands.NewOrder(0, *fields, self._terms(Terms(), (*terms, more)))
        self._ids[name] = self.state.last.order_id + 1
        self.do(commands.NewOrder, *fields, request.terms)
        return name

    def _sides(self, bid, bid_size, ask, ask_size):
        sides = [
            (self.price_in(price), size) if price else (0, 0) for price, size in ((bid, bid_size), (ask, ask_size))
        ]
        return [figure for side in (sides[::-1] if self.mirrored else sides) for figure in side]

    def _queue(self, symbol, buys):
        book, names = self.state.books[symbol], {order_id: name for name, order_id in self._ids.items()}
        side = book.bids if buys != self.mirrored else book.asks
        return [names.get(entry.order.id, entry.order.owner.name) for entry in book.entries(side)]
