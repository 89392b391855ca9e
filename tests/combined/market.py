"""Each seed's configuration, and the recordings that it makes up."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

from fixvenue.markets import occ_symbol

OPEN = datetime(2026, 1, 5, 14, 30, tzinfo=UTC)
OPEN_S = 34_200
"""The same moment, in seconds after midnight in New York."""
EQUITIES = {"XYZ": Decimal(10), "ABC": Decimal(100), "LOW": Decimal(1)}
PLAYED = {"BYO": Decimal(20), "TOP": Decimal(30), "BAR": Decimal(15)}
"""The first is recorded order by order, the second as quotes and trades, and the third as bars."""
SLEEPERS = {f"Z{number}": Decimal(40) for number in range(70)}
EXPIRIES = {"XYZ": OPEN.date(), "ABC": date(2027, 1, 15)}
STRIKES = {"XYZ": 9, "ABC": 100}
SERIES = {
    occ_symbol(root, expiry, right, STRIKES[root]): Decimal(2)
    for root, expiry in EXPIRIES.items()
    for right in ("call", "put")
}
AWAY_MARKETS = ["EAST", "WEST"]
TRADERS = {"ALFA": "4.2", "BETA": "4.4", "GAMA": "5.0"}
"""Each is a session and its MPID."""
FLIGHTY = "GAMA"
"""It has cancel on disconnect."""
BROKERS = {"BETA": {"translate": {"9303=P": "18=6"}, "report_tags": {"fill": "377=N"}}}
"""These sessions have each message read and rewritten as a broker's."""
COPY = "COPY"
SCRIPTED_SHARES, SCRIPTED_CONTRACTS = 250, 7
"""Scenarios govern the orders of these sizes."""
SLOW_ANSWERS = [
    {"when": {"quantity": size}} | {name: ["pending", wait] for name in ("on_order", "on_cancel", "on_replace")}
    for size, wait in ((SCRIPTED_SHARES, "hold"), (SCRIPTED_CONTRACTS, "wait 400"))
]


def is_option(symbol):
    return len(symbol) > len("270115C00050000")


def underlying(symbol):
    return symbol[: -len("270115C00050000")] if is_option(symbol) else symbol


def multiplier(symbol):
    return 100 if is_option(symbol) else 1


def on_tick(price):
    return max(price.quantize(Decimal("0.01" if price >= 1 else "0.0001")), Decimal("0.01"))


class Market:
    """Seed 0 has every feature on, and seed 1 has none. The periods share no factor, so every mixture comes up."""

    def __init__(self, seed, dice, folder):
        self.has_us_hours = seed % 2 == 0
        self.has_background = seed % 3 == 0
        self.has_playback = seed % 5 in (0, 2, 3)
        self.has_random_walk = seed % 7 in (0, 3, 4, 6)
        self.has_sleepers = seed % 11 in (0, 2, 4, 6, 9)
        self.accepts_any = seed % 13 in (0, 2, 3, 5, 8, 9, 11)
        self.has_quotes_here = seed % 17 % 2 == 0
        self.versions = TRADERS | ({"ALFA": "4.3"} if seed % 19 % 2 else {})
        self.prices = EQUITIES | SERIES | (PLAYED if self.has_playback else {})
        """The symbols that are traded and audited, each with a price to start from."""
        self.recorded_halts = []
        self.tables = self._tables(dice)
        if self.has_playback:
            files = [self._record_orders(dice, folder), _record_quotes(dice, folder), _record_bars(dice, folder)]
            self.tables["playback"] = {"files": files, "quotes_here": self.has_quotes_here}

    def __str__(self):
        return ", ".join(name for name, value in vars(self).items() if value is True) or "a still market"

    def _tables(self, dice):
        fees = {"add": "-0.002", "remove": "0.003", "route": "0.004"}
        equities = [
            {"symbol": symbol, "reference_price": price, "short_sale_test": True, "luld_tier": dice.choice((1, 1, 2))}
            for symbol, price in self.prices.items()
            if not is_option(symbol)
        ]
        if self.has_sleepers:
            equities += [{"symbol": symbol, "reference_price": price} for symbol, price in SLEEPERS.items()]
        return {
            "exchange": {
                "hours": "us" if self.has_us_hours else "always",
                "route_timer_ms": dice.choice((500, 1000)),
                "seed": dice.randrange(1, 1000),
            },
            "clock": {"mode": "manual", "start": OPEN - timedelta(minutes=2)},
            "background": {"enabled": self.has_background},
            "scenarios": SLOW_ANSWERS,
            "fees": fees | {"options": fees},
            "equities": equities,
            "option_classes": [
                {"root": root, "underlying": root, "expiries": [expiry], "strikes": [STRIKES[root]]}
                | {"allocation": dice.choice(("time", "pro_rata"))}
                for root, expiry in EXPIRIES.items()
            ],
            "away_markets": [
                {"name": "EAST", "latency_ms": 10, "mode": "random_walk" if self.has_random_walk else "manual"},
                {"name": "WEST", "latency_ms": 700, "fill_ratio": "0.5"},
            ],
            "firms": [{"name": "FIRM", "mpids": [{"mpid": name, "market_maker": True} for name in TRADERS]}],
            "sessions": [
                *(
                    {"comp_id": name, "cancel_on_disconnect": name == FLIGHTY} | BROKERS.get(name, {})
                    for name in TRADERS
                ),
                {"comp_id": COPY, "mpids": list(TRADERS), "role": "drop_copy"},
            ],
        }

    def _record_orders(self, dice, folder):
        """A LOBSTER file, whose events are 1 to add, 3 to delete, 4 to execute, 6 to cross and 7 to halt or resume."""
        rows, resting, halted_s = [], [], None
        for number, (second, cents) in enumerate(_walk(dice, PLAYED["BYO"]), 1):
            if halted_s is not None:
                if dice.random() < 0.05:
                    rows.append(f"{second},7,0,0,1,-1")
                    self.recorded_halts.append([OPEN + timedelta(seconds=each - OPEN_S) for each in (halted_s, second)])
                    halted_s = None
            elif dice.random() < 0.015:
                rows.append(f"{second},7,0,0,-1,-1")
                halted_s = second
            elif second >= OPEN_S + 10 and not any(",6,0," in row for row in rows):
                rows.append(f"{second},6,0,1000,{cents * 100},1")
            elif len(resting) > dice.randrange(10):
                rows.append(f"{second},{dice.choice('344')},{resting.pop(dice.randrange(len(resting)))}")
            else:
                side = dice.choice((1, -1))
                resting.append(f"{number},{dice.choice((50, 100, 300))},{(cents - side * 3) * 100},{side}")
                rows.append(f"{second},1,{resting[-1]}")
        rows += [f"{second},7,0,0,1,-1"] * (halted_s is not None)
        return _write(folder / f"BYO_{OPEN.date()}_34200000_57600000_message_10.csv", rows)


def _record_quotes(dice, folder):
    rows = ["time,symbol,venue,bid,bid_size,ask,ask_size,price,size"]
    for second, cents in _walk(dice, PLAYED["TOP"]):
        bid, ask, last = (Decimal(cents + offset) / 100 for offset in (-2, 2, dice.randint(-3, 3)))
        cells = dice.choice((f"{bid},200,{ask},300,,", f",,,,{last},{dice.choice((7, 100))}"))
        rows.append(f"{OPEN + timedelta(seconds=second - OPEN_S):%Y-%m-%dT%H:%M:%SZ},TOP,N,{cells}")
    return _write(folder / "quotes.csv", rows)


def _record_bars(dice, folder):
    rows, cents = ["time,symbol,open,high,low,close,volume"], int(PLAYED["BAR"] * 100)
    for minute in range(-2, 390):
        first = cents + dice.randint(-3, 3)
        cents = first + dice.randint(-3, 3)
        prices = (first, max(first, cents) + dice.randint(0, 3), min(first, cents) - dice.randint(0, 3), cents)
        cells = ",".join(str(Decimal(price) / 100) for price in prices)
        rows.append(f"{OPEN + timedelta(minutes=minute):%Y-%m-%dT%H:%M:%SZ},BAR,{cells},{dice.choice((30, 2000))}")
    return _write(folder / "bars.csv", rows)


def _walk(dice, price):
    """Yields a second and a price in cents. The rows thin out, as a run spends most of its steps early in the day."""
    second, cents = OPEN_S - 120, int(price * 100)
    for number in range(600):
        yield second, cents
        second += dice.randint(1, 3 + number // 6)
        cents += dice.randint(-2, 2)


def _write(path, rows):
    path.write_text("\n".join(rows) + "\n")
    return path
