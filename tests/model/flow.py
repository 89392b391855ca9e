"""Makes up commands, with prices packed closely enough that things collide.

`dice` is a `random.Random`, seeded or Hypothesis's. The model is consulted only to aim at orders and routes that exist.
"""

from datetime import date, timedelta
from typing import NamedTuple

from msgspec.structs import replace

from exchange import commands
from exchange.model.choices import AllocationRule
from exchange.model.market import AwayMarket, Calendar, Equity, Market, OptionClass, OptionSeries
from exchange.model.prices import DOLLAR
from exchange.model.risk_settings import (
    Basis,
    FirmSettings,
    Limits,
    MpidSettings,
    PreTradeLimits,
    QuoteLimits,
    SelfTrade,
    Window,
)
from exchange.model.terms import Peg, Routing, Side, Terms, TimeInForce
from tests.model import plots
from tests.model.naive import book, busts, day, halts, kill_switch, pre_trade, valuation
from tests.support.floor import dollars

FIRST_DAY = date(2026, 1, 8)
"""A Thursday. Under US hours, Friday is a half day and Monday a holiday."""
CALENDAR = Calendar(holidays=frozenset([date(2026, 1, 12)]), half_days=frozenset([date(2026, 1, 9)]))
FAR, NEAR = date(2027, 1, 15), date(2026, 1, 9)
MARKET = Market(
    equities=(
        Equity("TEN", dollars("10.02")),
        Equity("ONE", DOLLAR),
        Equity("LOW", dollars("0.0003")),
        Equity("BIG.B", dollars("10.02"), round_lot=50, high_priced=True),
        Equity("WIDE", dollars("10.00")),
    ),
    option_classes=(
        OptionClass("TEN", "TEN", (10 * DOLLAR,), (FAR,), ticks="penny_pilot"),
        OptionClass("TEN7", "TEN", (10 * DOLLAR,), (FAR,), multiplier=10),
        OptionClass("TENW", "TEN", (10 * DOLLAR,), (NEAR,), platform="weeklies", ticks="standard"),
        OptionClass("TENWX", "TEN.X", (10 * DOLLAR,), (NEAR,)),  # Its underlying is not listed.
    ),
    away_markets=(AwayMarket("EAST"), AwayMarket("WEST")),
    firms=(FirmSettings("ALPHA"), FirmSettings("MAKERS")),
    mpids=(
        MpidSettings("ALFA", "ALPHA", market_maker=False),
        MpidSettings("ALFB", "ALPHA"),
        MpidSettings("MMA", "MAKERS"),
        MpidSettings("MMB", "MAKERS"),
    ),
)
MPIDS = [each.mpid for each in MARKET.mpids]
PRICES = {
    symbol: [dollars(price) for price in prices.split()]
    for symbol, prices in {
        "TEN": "10.00 10.01 10.02 10.03 10.04 10.05",
        "ONE": "0.9997 0.9998 0.9999 1.00 1.01 1.02",
        "LOW": "0.0001 0.0002 0.0003 0.0004 0.0005 0.0006",
        "BIG.B": "10.00 10.01 10.02 10.03 10.04 10.05",
        "WIDE": "8.90 9.40 9.50 10.50 10.60 11.10",
        "TEN270115C00010000": "2.97 2.98 2.99 3.00 3.05 3.10",
        "TEN270115P00010000": "2.97 2.98 2.99 3.00 3.05 3.10",
        "TEN7270115C00010000": "0.01 0.02 0.03 0.04 0.05 0.06",
        "TENW260109C00010000": "2.85 2.90 2.95 3.00 3.10 3.20",
        "TENW260109P00010000": "2.85 2.90 2.95 3.00 3.10 3.20",
        "TENWX260109C00010000": "0.01 0.02 0.03 0.04 0.05 0.06",
        "TEN270115C00011000": "2.97 2.98 2.99 3.00 3.05 3.10",
        "TEN270115C00009000": "2.97 2.98 2.99 3.00 3.05 3.10",
    }.items()
}
EQUITIES = list(PRICES)[:5]
SERIES = list(PRICES)[5:9]
EXPIRING = list(PRICES)[8:11]
LISTED_LATER = list(PRICES)[11:]
SYMBOL_SETS = [["TEN"], ["ONE"], ["LOW"], ["TEN", "BIG.B"], SERIES[:1], SERIES[:3], SERIES, ["ONE", *SERIES[2:]]]
PREVIOUS_CLOSES = {
    "TEN": "9.12 9.55 9.55 10.55 10.55 11.14",
    "ONE": "0.74 0.75 0.8333 0.84 1.12 1.25",
    "LOW": "0.0002 0.0003 0.0003 0.0004",
    "BIG.B": "3.00 9.55 10.55 11.14",
    "WIDE": "10.00",
}
"""Most put a band, or the fall that sets off the short sale price test, among the prices that are used."""
BOUNDED_SETS = [["TEN"], ["ONE"], ["LOW"], ["WIDE"], ["WIDE"], ["WIDE"], ["TEN", "BIG.B"], ["TEN", SERIES[0]]]
BARRED_TYPES = ["market", "stop", "stop_limit", "alo", "iso", "mpl", "pegged", "reserve", "hidden", "seek", "gtc"]

KINDS = {
    "ioc": {"time_in_force": TimeInForce.IOC},
    "fok": {"time_in_force": TimeInForce.FOK},
    "gtc": {"time_in_force": TimeInForce.GTC},
    "gtd": {"time_in_force": TimeInForce.GTD},
    "on_open": {"time_in_force": TimeInForce.ON_OPEN},
    "on_close": {"time_in_force": TimeInForce.ON_CLOSE},
    "seek": {"routing": Routing.SEEK},
    "srch": {"routing": Routing.SRCH},
    "alo": {"add_liquidity_only": True},
    "iso": {"intermarket_sweep": True},
    "mpl": {"peg": Peg.MIDPOINT},
    "pegged": {"peg": Peg.PRIMARY},
    "hidden": {"max_floor": 0},
    "reserve": {},
    "stop": {},
    "market": {},
}
FURTHER_KINDS = {
    "gtx": {"time_in_force": TimeInForce.GTX},
    "minimum": {},
    "ioc_minimum": KINDS["ioc"],
    "mpl_minimum": KINDS["mpl"],
    "offset": KINDS["pegged"],
    "customer": {"is_customer": True},
}
RARE = ["roll_day", "bell", "halt", "kill_switch", "pre_trade", "self_trade", "quote_limits", "cancel_many", "amend"]
THEMES = [
    ([], []),
    ([], []),
    (["market", "stop", "seek"], 2 * ["pre_trade"] + 3 * ["at_the_limit"]),
    (["pegged", "on_open", "on_close", "market"], 3 * ["halt"]),
    (["stop", "gtc", "market", "on_close"], ["at_the_limit"]),
    (["seek", "srch", "gtc", "ioc", "market"], ["halt"]),
    (["alo", "iso"], 3 * ["replace"] + ["amend"]),
]
"""Kinds of order, and moves, that must come together for some rule to act."""
FEATURES = [
    *7 * [[]],
    *3 * [["bands"]],
    *2 * [["short_sales"], ["pro_rata"], ["instructions"], ["bands", "short_sales"]],
    ["breakers"],
    ["bands", "breakers", "instructions"],
    ["bands", "short_sales", "instructions"],
    *3 * [["bands", "amendments"], ["bands", "option_halts"], ["expiry"]],
    *2 * [["extended_hours"], ["valuation"]],
    ["bands", "amendments", "extended_hours"],
    ["valuation", "extended_hours"],
    ["option_halts", "breakers"],
]
"""What a flow dwells on. A fifth keep to the plain market."""
COMMON_PLOTS = ["halted_reduction", "return_to_the_limit", "revaluation", "valued_for_an_auction", "amended_trade"]
SELLS = (Side.SELL, Side.SELL_SHORT, Side.SELL_SHORT_EXEMPT)
SNAPSHOT = "snapshot"


class Amendment(NamedTuple):
    """A bust or a correction of a fill of this order. The pair makes the command, which needs the engine's IDs."""

    time_ms: int
    order_id: int
    quantity: int
    price: int
    new_quantity: int
    new_price: int


class Flow:
    """Each flow picks a few symbols and features, since a few meet each other more often than all would."""

    def __init__(self, dice):
        self.dice, self.names, self.plot = dice, 0, iter(())
        self.market = replace(MARKET, calendar=CALENDAR) if self.chance(0.3) else MARKET
        self.start_ms = day.ms_at(FIRST_DAY, dice.choice([10, 9, 16])) - 4000
        self.symbols = dice.choice(SYMBOL_SETS)
        self.kinds = [kind for kind in KINDS if self.chance(0.45)] or ["gtc"]
        self.moves = 14 * ["order"] + 7 * ["away"] + 4 * ["replace", "answer"] + 2 * ["cancel", "tick", "snapshot"]
        self.moves += [move for move in RARE if self.chance(0.4)]
        self.moves += [plot for plot in COMMON_PLOTS if self.chance(0.3)]
        kinds, moves = dice.choice(THEMES)
        self.kinds += 3 * kinds
        self.moves += moves
        self.sells, self.places = (Side.SELL, *SELLS), (0, 1, 1, 2, 2, 2, 3, 3, 4, 5)
        for feature in dice.choice(FEATURES):
            getattr(self, f"add_{feature}")()
        if self.market.calendar == CALENDAR and "wait" in self.moves:
            self.start_ms = day.ms_at(FIRST_DAY, *self.pick((9, 30), (15, 25), (15, 35), (15, 45), (16,))) - 16_000
        if self.market.calendar:
            self.moves.append("bell")
        if set(self.symbols) & set(SERIES):
            self.moves += 8 * ["quote"] + 4 * ["quote_limits"]

    def add_bands(self):
        self.set_equities(lambda: {"luld_tier": self.pick(1, 1, 1, 2), "short_sale_test": self.chance(0.3)})
        self.moves += 3 * ["wait"] + self.pick([], ["tier"], 3 * ["tier"])
        self.places += self.pick((), (3, 4, 4, 5, 5))

    def add_short_sales(self):
        self.set_equities(lambda: {"short_sale_test": self.chance(0.8)})
        self.sells += 5 * (Side.SELL_SHORT,)
        self.moves.append("short_sale_test")

    def set_equities(self, settings):
        closes = {symbol: dollars(self.pick(*prices.split())) for symbol, prices in PREVIOUS_CLOSES.items()}
        equities = [replace(each, reference_price=closes[each.symbol], **settings()) for each in self.market.equities]
        self.market, self.symbols = replace(self.market, equities=tuple(equities)), self.dice.choice(BOUNDED_SETS)

    def add_breakers(self):
        self.moves += ["breaker", "wait", "wait"]

    def add_pro_rata(self):
        classes = [replace(each, allocation=AllocationRule.PRO_RATA) for each in self.market.option_classes[:2]]
        self.market = replace(self.market, option_classes=(*classes, *self.market.option_classes[2:]))
        self.symbols = self.pick(SERIES[:1], SERIES[:1], SERIES[2:])
        self.kinds += 3 * ["customer"] + ["ioc_minimum", "fok"]
        self.moves += 8 * ["order"] + self.pick([], ["self_trade"], ["kill_switch"])

    def add_instructions(self):
        self.kinds += [kind for kind in FURTHER_KINDS for _ in range(self.pick(0, 1, 3))]

    def add_amendments(self):
        self.moves += 3 * ["amend"] + 4 * ["amended_trade"] + 2 * ["cross"] + ["auction", "roll_day"]

    def add_extended_hours(self):
        minute = self.pick(240, 240, 420, 479)
        self.market = replace(self.market, calendar=replace(CALENDAR, pre_market_minute=minute))
        self.start_ms = day.ms_at(FIRST_DAY, *self.pick(divmod(minute, 60), (7, 59), (16,))) - self.pick(1, 0, 0)
        self.kinds += ["gtc", "on_open"]

    def add_option_halts(self):
        self.symbols = ["TEN", "TEN", *self.pick(SERIES[:1], SERIES[1:3])]
        self.moves += 8 * ["halt"] + 3 * ["pause"] + ["list_series", "cross"]

    def add_valuation(self):
        self.kinds = ["market", "market", "stop", "seek", "ioc", "mpl_minimum", "offset", "on_open", "on_close"]
        self.moves += 2 * ["halt", "at_the_limit", "pre_trade"] + 4 * ["revaluation"] + ["cross", "amend"]

    def add_expiry(self):
        self.market, self.start_ms = replace(self.market, calendar=None), day.ms_at(NEAR, 10)
        self.symbols, self.plot = [self.pick("TEN", "TEN", "ONE"), *EXPIRING], plots.expiry(self)
        self.moves.append("amend")

    def next(self, model):
        self.model, self.now = model, model.now
        command = self.single_move() if self.chance(0.05) else next(self.plot, None)
        while command is None:
            move = self.dice.choice(self.moves)
            if move not in plots.PLOTS:
                return getattr(self, move)()
            self.plot = plots.PLOTS[move](self)
            command = next(self.plot, None)
        return command

    def single_move(self):
        return getattr(self, self.dice.choice([move for move in self.moves if move not in plots.PLOTS]))()

    def chance(self, probability):
        return self.dice.randrange(100) >= 100 - 100 * probability

    def pick(self, *choices):
        return self.dice.choice(choices)

    def name(self):
        self.names += 1
        return f"C{self.dice.randint(1, self.names) if self.chance(0.01) else self.names}"

    def session(self, mpid):
        return "SHARED" if self.chance(0.2) else mpid

    def price(self, symbol, buys):
        """Buys lean low and sells high, so that a book builds up."""
        index = self.pick(*self.places)
        return PRICES[symbol][index if buys else 5 - index]

    def size(self, symbol):
        return self.pick(100, 100, 200, 300, 500, 30, 70, 150) if symbol in EQUITIES else self.pick(1, 2, 3, 5, 9)

    def limit_and_terms(self, symbol, buys):
        kinds = [self.dice.choice(self.kinds) for _ in range(self.pick(0, 1, 1, 1, 2, 2, 3))]
        terms = {key: value for kind in kinds for key, value in (KINDS | FURTHER_KINDS)[kind].items()}
        if "reserve" in kinds:
            terms["max_floor"] = self.pick(100, 100, 100, 200, 200, 150)
        if "stop" in kinds:
            terms["stop_price"] = self.price(symbol, not buys)
        if terms.get("time_in_force") is TimeInForce.GTD:
            if self.chance(0.5):
                terms["expire_time_ms"] = self.now + self.pick(500, 0, 100, 1000, 3000, 86_400_000)
            else:
                terms["expire_date"] = self.model.day + timedelta(self.pick(0, 0, 1, 2, -1))
        if any(kind.endswith("minimum") for kind in kinds):
            terms["min_quantity"] = min(self.size(symbol), self.size(symbol))
        if "offset" in kinds:
            terms["peg_offset_in_ticks"] = in_ticks = self.chance(0.5)
            size = self.pick(1, 1, 2, 3) * (1 if in_ticks else self.pick(100, 10_000))
            terms["peg_offset"] = -size if buys != self.chance(0.05) else size
            terms["peg"] = Peg.NONE if self.chance(0.03) else terms["peg"]
        is_unlimited = "market" in kinds or ({"offset", "mpl_minimum"} & set(kinds) and self.chance(0.4))
        limit = None if is_unlimited else self.price(symbol, buys) + (50 if self.chance(0.01) else 0)
        return limit, Terms(**terms)

    def symbol(self):
        return self.dice.choice(self.symbols)

    def order(self):
        symbol, buys = self.symbol(), self.chance(0.5)
        return self.new_order(symbol, buys, self.size(symbol), *self.limit_and_terms(symbol, buys))

    def new_order(self, symbol, buys, quantity, limit, terms):
        mpid, side = self.dice.choice(MPIDS), Side.BUY if buys else self.pick(*self.sells)
        return commands.NewOrder(self.now, self.session(mpid), self.name(), mpid, symbol, side, quantity, limit, terms)

    def target(self):
        """Mostly an open order, and often one with a part away."""
        orders = [order for order in self.model.open_orders() if not order.is_quote]
        if self.chance(0.1):
            orders = [order for order in self.model.names.values() if order]
        elif self.chance(0.3):
            orders = [order for order in orders if order.routes] or orders
        elif self.chance(0.3):
            orders = [order for order in orders if order.filled] or orders
        return self.dice.choice(orders) if orders else None

    def cancel(self):
        order = self.target()
        if order and self.chance(0.1):
            return commands.CancelByOperator(self.now, order.id)
        session, name = (order.session, order.name) if order else ("ALFA", "unknown")
        return commands.CancelOrder(self.now, session, self.name(), name)

    def replace(self, change=None, order=None):
        if not (order := order or self.target()):
            return self.order()
        symbol, quantity, limit, terms = order.listing.symbol, order.quantity, order.limit, order.terms
        match change or self.pick("smaller", "smaller", "size", "price", "price", "all", "nothing"):
            case "smaller":
                quantity = max(1, quantity * self.pick(1, 2) // 3)
            case "size":
                quantity = self.size(symbol)
            case "price":
                limit = self.price(symbol, order.buys)
            case "all":
                limit, terms = self.limit_and_terms(symbol, order.buys)
        side = self.pick(Side.BUY, *SELLS) if self.chance(0.04 if order.buys else 0.15) else order.side
        fields = (order.session, self.name(), order.account.name, symbol, side, quantity, limit, terms)
        return commands.ReplaceOrder(self.now, order.name, commands.NewOrder(self.now, *fields))

    def cancel_many(self):
        mpid, symbol = self.dice.choice(MPIDS), self.symbol()
        scope = commands.Scope(self.pick(None, mpid), self.pick(None, symbol), buys=self.pick(None, True, False))
        if scope.buys is False and self.chance(0.7):
            scope = replace(scope, side=self.pick(*SELLS[1:]))
        self.names += 1
        return self.pick(
            commands.MassCancel(self.now, self.session(mpid), f"M{self.names}", scope),
            commands.Disconnect(self.now, self.session(mpid)),
        )

    def two_sides(self, symbol):
        bid, ask = self.price(symbol, True), self.price(symbol, False)
        if self.chance(0.7):
            bid, ask = sorted([bid, ask])
        sides = [(0, 0) if self.chance(0.15) else (price, self.size(symbol)) for price in (bid, ask)]
        return (*sides[0], *sides[1])

    def away(self):
        symbol = self.symbol()
        return commands.AwayQuote(self.now, self.pick("EAST", "WEST"), symbol, *self.two_sides(symbol))

    def answer(self):
        routes = [(order, route) for order in self.model.open_orders() for route in order.routes]
        if not routes:
            return self.order()
        order, route = self.dice.choice(routes)
        improved = book.behind(order.listing, order.buys, route.price) if self.chance(0.1) else None
        return commands.RouteAnswer(
            self.now, route.id, self.pick(0, route.quantity // 2, route.quantity), improved or route.price
        )

    def quote(self):
        mpid = "ALFA" if self.chance(0.02) else self.dice.choice(MPIDS[1:])
        symbols = [self.symbol() for _ in range(self.pick(1, 1, 2, 3))]
        if self.chance(0.07):
            return commands.CancelQuotes(self.now, mpid, *self.pick((), ((symbols[0],),), ((), ("TEN",))))
        self.names += 1
        entries = [commands.QuoteEntry(f"Q{self.names}.{n}", s, *self.two_sides(s)) for n, s in enumerate(symbols)]
        return commands.MassQuote(self.now, self.session(mpid), mpid, entries)

    def tick(self):
        return commands.Tick(self.now + self.pick(500, 1, 100, 250, 499, 1200))

    def bell(self):
        """To the next change of phase or day, perhaps with routes out."""
        return self.tick_to(self.model.bells[0][0], 5000)

    def wait(self):
        """To the end of a limit state, a halt or a reference price's life, or to just before it."""
        time_ms = min(each[0] for each in self.model.market_timers())
        return self.tick_to(time_ms - self.pick(0, 0, 0, 1), 16_000) if time_ms < self.now + 1e6 else self.tick()

    def tick_to(self, time_ms, longest_spin_ms):
        """A Route Timer may start again and again, so time does not pass far while one runs, or might."""
        orders = self.model.open_orders()
        if any(order.routable for order in orders):
            time_ms = min(time_ms, *(each[0] for each in self.model.market_timers()))
        if any(order.timer for order in orders) and time_ms - self.now > longest_spin_ms:
            return self.answer() if any(order.routes for order in orders) else self.tick()
        return commands.Tick(time_ms)

    def amend(self, latest=False):
        executions = busts.executions(self.model)
        if latest:
            executions = executions[-2:]
        elif self.chance(0.5):
            executions = [each for each in executions if not each.order.done] or executions
        if not executions:
            return self.order()
        fill = self.dice.choice(executions)
        quantity = self.pick(0, fill.quantity // 2, fill.quantity)
        reprices = quantity == fill.quantity or (quantity and self.chance(0.3))
        prices = [price for price in PRICES[fill.order.listing.symbol] if price != fill.price]
        price = self.dice.choice(prices) if reprices else fill.price
        return Amendment(self.now, fill.order.id, fill.quantity, fill.price, quantity, price)

    def roll_day(self):
        return commands.RollDay(self.now)

    def snapshot(self):
        return SNAPSHOT

    def halt(self):
        symbol = self.symbol()
        listing = self.model.listings[symbol]
        is_halted = listing.halt is not None or (halts.reason(listing) is not None and self.chance(0.4))
        if is_halted != self.chance(0.1):
            return commands.Reopen(self.now, symbol)
        return commands.Halt(self.now, symbol, self.pick("news", "a merger"))

    def list_series(self):
        symbol = self.dice.choice(LISTED_LATER)
        self.symbols = [*self.symbols, symbol] if symbol not in self.symbols else self.symbols
        return commands.ListInstruments(self.now, series=(OptionSeries(symbol, self.pick(0, PRICES[symbol][3])),))

    def tier(self):
        return commands.SetLuldTier(self.now, self.symbol(), self.pick(1, 1, 2, None))

    def short_sale_test(self):
        return commands.SetShortSaleTest(self.now, self.symbol(), self.chance(0.75))

    def breaker(self):
        if self.model.breaker_level == 3 and self.chance(0.7):
            return self.roll_day()
        return commands.TripCircuitBreaker(self.now, self.pick(1, 1, 1, 2, 2, 2, 3))

    def money(self):
        """About the value of a few orders."""
        symbol = self.symbol()
        return self.price(symbol, True) * self.size(symbol) * self.model.listings[symbol].multiplier

    def kill_switch(self):
        account = self.model.mpids[self.dice.choice(MPIDS)]
        if self.chance(0.6 if account.tripped else 0.05):
            return commands.Reactivate(self.now, account.name, "mended")
        if self.chance(0.1):
            return commands.Kill(self.now, account.name, "runaway")
        exposure = kill_switch.exposure(account)
        limit = self.pick(exposure + self.money(), exposure + 3 * self.money(), exposure or None, self.money(), None)
        return commands.SetKillSwitch(self.now, account.name, limit, self.pick(*Basis))

    def spelling(self, name):
        """Mostly another way to write the name, and now and then a near miss."""
        if self.chance(0.3):
            name = f"{name[:-1]}.{name[-1]}" if "." not in name else name.replace(".", "")
        return self.pick(str.upper, str.lower, str.title)(name.replace(".", self.pick(".", "/", " ")))

    def pre_trade(self):
        symbol = self.symbol()

        def limits():
            values = [self.money() * scale if self.chance(0.25) else None for scale in (2, 6, 6, 3)]
            return Limits(self.size(symbol) if self.chance(0.2) else None, *values)

        def some(*names):
            return frozenset(name for name in names if self.chance(0.05))

        option_class = self.model.listings[symbol].option_class
        name = self.pick(symbol, option_class.root, option_class.underlying) if option_class else symbol
        restricted = frozenset([self.spelling(name)] if self.chance(0.15) else [])
        barred = (restricted, some(*BARRED_TYPES), some("pre_market", "regular", "post_market", "halted"))
        settings = PreTradeLimits(limits(), {self.spelling(symbol): limits()} if self.chance(0.5) else {}, *barred)
        mpid, settings = self.dice.choice(MPIDS), None if self.chance(0.2) else settings
        if self.chance(0.5):
            return commands.SetSessionPreTrade(self.now, self.pick(mpid, "SHARED"), settings)
        return commands.SetPreTrade(self.now, mpid, settings)

    def limit_met_by(self, order):
        """A session limit that the order's open quantity meets exactly, or misses by the least amount."""
        key = self.pick("max_value", "daily")
        figure = valuation.value(self.model, order, order.leaves) or 1
        if key == "daily":
            key = "daily_buy_value" if order.buys else "daily_sell_value"
            figure += pre_trade.committed(self.model, order.buys, lambda other: other.session == order.session)
            figure -= pre_trade.open_value(order)
        else:
            figure += pre_trade.filled_value(order)
        limits = Limits(**{key: max(1, figure - self.pick(0, 1))})
        return commands.SetSessionPreTrade(self.now, order.session, PreTradeLimits(limits))

    def self_trade(self):
        return commands.SetSelfTrade(self.now, self.dice.choice(MPIDS), self.pick(*SelfTrade))

    def quote_limits(self):
        parties = [(name, False) for name in MPIDS[1:]] + [("MAKERS", True), ("ALPHA", True)]
        name, is_firm = self.dice.choice(parties)
        if self.chance(0.6 if (self.model.firms if is_firm else self.model.mpids)[name].blocked else 0.02):
            return commands.ReactivateQuoting(self.now, name, is_firm, "mended")

        def window(*limits):
            return Window(self.pick(*limits), self.pick(5000, 500, 100)) if self.chance(0.6) else None

        if self.chance(0.3):
            return commands.SetIncidentLimit(self.now, name, is_firm, window(1, 1, 2, 2, 3))
        series = self.dice.choice([symbol for symbol in self.symbols if symbol in SERIES] or SERIES)
        root = self.model.listings[series].option_class.root
        limits = QuoteLimits(window(2, 5, 10), window(50, 100, 200), window(1, 2))
        return commands.SetQuoteLimits(self.now, name, is_firm, root, limits)
