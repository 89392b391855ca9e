"""Random flow on four linked exchanges, with delays, halts and day rolls. FIXVENUE_SOAK=1 plays many more seeds."""

import os
from collections import Counter, defaultdict
from random import Random

import pytest

from exchange import commands
from exchange.engine import Engine
from exchange.events import OrderEvent, Step
from exchange.model.causes import Cause, took_liquidity
from exchange.model.market import HOME
from exchange.model.prices import CENT, unsigned
from exchange.model.saved import SavedState
from exchange.model.terms import Peg, Routing, Side, Terms, TimeInForce
from fixvenue import Venue, still_market
from gateway.settings.schema import Settings
from gateway.settings.to_engine import market_of
from gateway.storage.records import ENCODER, msgpack

SEEDS = range(300 if os.environ.get("FIXVENUE_SOAK") else 6)
START_MS = 1_767_625_200_000
NAMES = ["EAST", "WEST", "SOUTH"]
OPTION = "XYZ270115C00050000"
TERMS = [
    *[Terms()] * 5,
    *[Terms(routing=Routing.SEEK), Terms(routing=Routing.SRCH)] * 2,
    *(Terms(TimeInForce.IOC), Terms(TimeInForce.IOC, routing=Routing.SEEK), Terms(TimeInForce.GTC)),
    *(Terms(TimeInForce.IOC, intermarket_sweep=True), Terms(intermarket_sweep=True), Terms(add_liquidity_only=True)),
    *(Terms(peg=Peg.PRIMARY), Terms(max_floor=0), Terms(max_floor=100), Terms(stop_price=1000 * CENT)),
]


def tables(random, has_delays=True):
    def delays():
        return {"latency_ms": random.choice((0, 3, 20)), "quote_delay_ms": random.choice((0, 2, 30)) * has_delays}

    market = still_market(
        exchange={"linked": True, "route_timer_ms": 40, **delays()},
        away_markets=[{"name": name, **delays()} for name in NAMES],
    )
    market["equities"] = [{"symbol": "XYZ", "reference_price": "10.00", "luld_tier": 1, "short_sale_test": True}]
    return market


class Floor:
    """Gives every command to two engines, one of which is restored from a snapshot now and then."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.has_delays = seed % 3 != 0
        self.now_ms, self.sent, self.turns = START_MS, [], []
        self.engine, self.twin = Engine(), Engine()
        self.do(HOME, commands.Configure, market_of(Settings.model_validate(tables(self.random, self.has_delays))))

    def do(self, key, kind, *fields):
        results = []
        for engine in (self.engine, self.twin):
            engine.at(key).apply(kind(self.now_ms, *fields))
            results.append(
                [(turn.key, [facts(each) for each in turn.events]) for turn in engine.at(key).turns if turn.events]
            )
        assert results[0] == results[1]
        self.turns += self.engine.at(key).turns

    def step(self):
        random = self.random
        key, roll = random.choice([HOME, *NAMES]), random.random()
        if roll < 0.6:
            order = self.new_order(key)
            self.sent.append((key, order))
            self.do(key, commands.NewOrder, *order)
        elif roll < 0.75 and self.sent:
            key, (session, cl_ord_id, mpid, symbol, side, *_) = random.choice(self.sent[-20:])
            name = f"C{len(self.turns)}"
            if random.random() < 0.5:
                self.do(key, commands.CancelOrder, session, name, cl_ord_id)
            else:
                new = commands.NewOrder(self.now_ms, session, name, mpid, symbol, side, *self.new_order(key)[5:])
                self.do(key, commands.ReplaceOrder, cl_ord_id, new)
        elif roll < 0.77:
            self.do(key, *random.choice([(commands.Halt, "XYZ", "News"), *[(commands.Reopen, "XYZ")] * 4]))
        elif roll < 0.775:
            self.do(key, *random.choice([(commands.RollDay,), (commands.SetShortSaleTest, "XYZ")]))
        elif roll < 0.8:
            self.twin.load(msgpack.decode(ENCODER.encode(self.twin.save()), type=SavedState))
        else:
            self.now_ms += random.choice((1, 1, 5, 25, 25, 20_000))
            self.do(HOME, commands.Tick)

    def new_order(self, key):
        random = self.random
        mpid, side = random.choice("ABC"), random.choice((Side.BUY, Side.BUY, Side.SELL, Side.SELL_SHORT))
        price = (1000 + random.choice((random.randint(-4, 4),) * 30 + (-70, 70))) * CENT
        symbol = random.choice(("XYZ", "XYZ", "XYZ", OPTION))
        quantity = random.choice((30, 100, 100, 200, 500))
        return mpid + key, f"O{len(self.sent)}", mpid, symbol, side, quantity, price, random.choice(TERMS)


def facts(event):
    if isinstance(event, OrderEvent):
        return event.order.id, event.exec_id, event.step, event.last_quantity, event.price, event.abbo, event.time_ms
    return type(event).__name__, getattr(event, "symbol", "")


def check_routes(floor):
    """Checks that each route was an order at its target, and that the two were filled alike."""
    routed, here, there = Counter(), defaultdict(list), defaultdict(list)
    for turn in floor.turns:
        for event in [each for each in turn.events if isinstance(each, OrderEvent)]:
            target = turn.key or "FIXVENUE"
            if event.step is Step.ROUTED:
                routed[event.order.id, event.details.market, event.last_quantity, event.price] += 1
            elif event.step is Step.FILL and event.cause is Cause.FILLED_AWAY:
                here[event.order.id, event.details.market].append((event.time_ms, event.last_quantity, event.price))
            elif "-" in event.cl_ord_id:
                origin = int(event.cl_ord_id.partition("-")[0])
                if event.step in (Step.ACCEPTED, Step.REJECTED):
                    routed[origin, target, event.quantity, event.limit] -= 1
                elif event.step is Step.FILL:
                    there[origin, target].append((event.time_ms, event.last_quantity, event.price))
    assert here and here == there and not any(routed.values())


def check_protection(floor):
    for event in [each for turn in floor.turns for each in turn.events if isinstance(each, OrderEvent)]:
        took_here = event.step is Step.FILL and took_liquidity(event.cause) and event.cause is not Cause.FILLED_AWAY
        if took_here and not event.instructions.terms.intermarket_sweep:
            bid, ask = event.abbo
            assert event.price <= (ask or event.price) if event.side is Side.BUY else event.price >= bid


def check_agreement(floor):
    """Checks that once all has arrived, the exchanges see each other truly and agree with the listing market."""
    engines = {each.key or "FIXVENUE": each for each in floor.engine.all()}
    for symbol in ("XYZ", OPTION):
        books = {name: engine.queries.books[symbol] for name, engine in engines.items()}
        assert len({(each.halt_reason, each.bands, each.is_short_sale_restricted) for each in books.values()}) == 1
        for side in ("bids", "asks"):
            sides = {name: getattr(book, side) for name, book in books.items()}
            true = {name: (each.best_displayed, each.best_displayed_size) for name, each in sides.items()}
            for name, each in sides.items():
                assert each.away_quotes == {
                    other: it for other, it in true.items() if other != name and unsigned(it[0])
                }
        owners = floor.engine.queries.participants.values()
        held = [owner.positions[symbol] for owner in owners if symbol in owner.positions]
        assert sum(each.quantity for each in held) == sum(each.cash for each in held) == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_the_engines_agree_under_random_flow(seed):
    floor = Floor(seed)
    for _ in range(500):
        floor.step()
        if not floor.has_delays:
            check_agreement(floor)
    floor.do(HOME, commands.RollDay)
    floor.now_ms += 1000
    floor.do(HOME, commands.Tick)
    for check in (check_routes, check_protection, check_agreement):
        check(floor)


def test_pegs_that_chase_each_other_cannot_hold_the_exchange():
    floor = Floor(0)
    floor.do(HOME, commands.SetLuldTier, "XYZ", None)
    behind = Terms(peg=Peg.PRIMARY, peg_offset=-1, peg_offset_in_ticks=True)
    floor.do(HOME, commands.NewOrder, "A", "1", "A", "XYZ", Side.BUY, 100, 1000 * CENT, Terms())
    for key in ("EAST", "WEST"):
        floor.do(key, commands.NewOrder, key + "A", "1", "A", "XYZ", Side.BUY, 100, 1000 * CENT, behind)
    floor.do(HOME, commands.CancelOrder, "A", "2", "1")
    assert floor.engine.next_deadline_ms() == floor.now_ms + 1 and floor.engine.at("EAST").queries.open_order_count()


@pytest.mark.once
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_clients_are_told_the_truth_through_kills_and_a_run_repeats_exactly(seed, tmp_path):
    def play(folder, restarts):
        random = Random(seed)
        market = tables(random)
        market["away_markets"][0]["order_delay_ms"] = 4
        with Venue.start(market, data_dir=tmp_path / folder) as venue:
            clients = [venue.connect(name, market=each) for name in "AB" for each in ("FIXVENUE", *NAMES)]
            for number in range(120):
                terms = random.choice(({}, {}, {"route": "SEEK"}, {"route": "SRCH"}))
                price, side = f"{random.randint(997, 1003) / 100:.2f}", random.choice(("buy", "sell"))
                random.choice(clients).submit(
                    side, "XYZ", 100 * random.randint(1, 4), price, cl_ord_id=f"N{number}", **terms
                )
                venue.sync()
                venue.advance(random.choice((0, 1, 7)))
                if number in restarts:
                    venue.restart(kill=restarts[number])
                    for client in clients:
                        client.logon()
            venue.advance(1000)
            orders = [order for client in clients for order in client.orders]
            told = Counter()
            for client in clients:
                told[client.comp_id] += sum(each.filled * (1 if each.side == "buy" else -1) for each in client.orders)
            assert {each.mpid: each.quantity for each in venue.positions()} == told and sum(told.values()) == 0
            assert any(fill.market for order in orders for fill in order.fills)
            return [[(each.event, each.last_quantity, each.last_price) for each in order.reports] for order in orders]

    assert play("killed", {30: True, 60: False, 90: True}) == play("steady", {})
