"""Runs the engine and the model side by side, and shrinks a disagreement to a short script."""

import random
from collections import Counter
from itertools import groupby

import msgspec

from exchange import commands, events
from exchange.book.allocation import midpoint_entries
from exchange.engine import Engine
from exchange.model.causes import Cause
from exchange.model.prices import unsigned
from exchange.model.terms import Reason
from exchange.persistence.saved_orders import save_order
from tests.model.flow import MARKET, SNAPSHOT, Amendment, Flow
from tests.model.invariants import FINAL, Invariants
from tests.model.naive import book, day, halts, positions, sales
from tests.model.naive.records import Report
from tests.model.naive.venue import Venue
from tests.support.insides import state_of, through_a_snapshot

NAMED_REASONS = (Reason.DUPLICATE, Reason.UNKNOWN_ORDER, Reason.PENDING)
SNAPSHOT_TOLD = "Going through a snapshot has changed the events"
FIELDS = ("exec_id", "orig_cl_ord_id", "average_price", "trade_id", "text", "refusal", "bbo")
DETAILS = ("quote_number", "text", "refusal")
PULLS = (Cause.QRM_INCIDENT, Cause.QUOTE_CANCELLED)


def in_plain_words(event):
    """An engine's event as the model would say it, or None if the model has no word for it."""
    match event:
        case events.OrderEvent():
            state = (event.order.id, event.cl_ord_id, event.quantity, event.filled, event.leaves, event.status)
            details = (event.last_quantity, event.price, event.details.display_price, event.details.market)
            return Report(event.time_ms, event.step, event.cause, *state, *details)
        case events.RequestRefused(refusal=refusal):
            is_late = refusal.reason is Reason.TOO_LATE and event.status in FINAL
            reason = refusal.reason if is_late or refusal.reason in NAMED_REASONS else None
            return (event.time_ms, "refused", event.request, event.cl_ord_id, reason)
        case events.RouteSent(route=route):
            sent = (route.id, route.order_id, route.market, route.is_buy, route.quantity, route.price)
            return (event.time_ms, "route", *sent)
        case events.NoticeGiven(notice=notice):
            figures = (notice.percent, notice.cancelled, notice.still_open)
            return (event.time_ms, "notice", notice.kind, notice.mpid, *figures)
        case events.QuotesAnswered():
            return (event.time_ms, "quotes answered", sorted(event.rejected))
        case events.ActionRefused():
            return (event.time_ms, "action refused")
    return None


def in_full(event):
    details = [getattr(event.details, name) for name in DETAILS] if isinstance(event, events.OrderEvent) else []
    return type(event), in_plain_words(event), [getattr(event, name, None) for name in FIELDS], details


def with_pulls_in_order(said):
    """No rule says in what order the quotes that are pulled together go."""
    runs = groupby(said, key=lambda each: isinstance(each, Report) and each.cause in PULLS)
    return [each for pulled, run in runs for each in (sorted(run) if pulled else run)]


def shown(said):
    if isinstance(said, Report):
        figures = " ".join(f"{key}={value}" for key, value in list(said._asdict().items())[3:] if value)
        return f"{said.time_ms} {said.step.name} {said.cause.name} {figures}"
    return str(said)


def require_same(what, by_engine, by_model):
    if by_engine != by_model:
        lines = [f"The {what} differ. The engine:", *map(shown, by_engine), "The model:", *map(shown, by_model)]
        raise AssertionError("\n  ".join(lines))


class Trades:
    """Remembers the day's trades as the engine told them, since a bust must bring their orders back."""

    def __init__(self):
        self.orders, self.terms, self.exec_ids, self.causes = {}, {}, {}, {}

    def follow(self, happened):
        for event in happened:
            if isinstance(event, events.DayStarted):
                self.terms.clear()
            elif isinstance(event, events.OrderEvent):
                self.orders[event.order.id] = event.order
                if event.step is events.Step.FILL:
                    self.causes[event.trade_id, event.order.id] = event.cause.value
                if event.step in (events.Step.FILL, events.Step.CORRECTED):
                    self.terms[event.trade_id] = (event.last_quantity, event.price)
                    self.exec_ids.setdefault(event.trade_id, {})[event.order.id] = event.exec_id
                elif event.step is events.Step.BUSTED:
                    self.terms.pop(event.trade_id, None)

    def command_for(self, amendment):
        """None if there is no such trade, as in a script that has been shrunk."""
        time_ms, order_id, *change = amendment
        for trade_id, terms in self.terms.items():
            if terms == (amendment.quantity, amendment.price) and order_id in self.exec_ids[trade_id]:
                return commands.AmendTrade(time_ms, trade_id, self.sides(trade_id), *change, "in error")
        return None

    def sides(self, trade_id):
        fills = [(self.orders[each], exec_id) for each, exec_id in self.exec_ids[trade_id].items()]
        return [
            commands.TradeSide(o.session, save_order(o), o.status.value, exec_id, self.causes[trade_id, o.id])
            for o, exec_id in fills
        ]


class Pair:
    def __init__(self, market, start_ms):
        self.engine, self.model = Engine(), Venue(market, start_ms)
        self.invariants, self.trades, self.reached = Invariants(), Trades(), set()
        happened = self.engine.apply(commands.Configure(start_ms, market))
        self.invariants.check(state_of(self.engine), happened)
        self.twin = None
        """From the first snapshot on, the engine that never went through one."""

    def do(self, command):
        """Returns the engine's events."""
        happened = []
        if isinstance(command, Amendment):
            command = self.trades.command_for(command)
        if command == SNAPSHOT:
            self.twin = self.twin or self.engine
            self.engine = through_a_snapshot(self.engine)
        else:
            takes_no_time = command.time_ms == self.model.now
            expected = self.model.apply(command)
            happened = self.engine.apply(command)
            self.trades.follow(happened)
            self.invariants.check(state_of(self.engine), happened)
            if self.twin:
                assert list(map(in_full, happened)) == list(map(in_full, self.twin.apply(command))), SNAPSHOT_TOLD
            require_same("events", with_pulls_in_order(filter(None, map(in_plain_words, happened))), expected)
            self.reached.update((each.step, each.cause) for each in expected if isinstance(each, Report))
            self.compare_states()
            if takes_no_time and isinstance(command, commands.Halt | commands.Reopen):
                self.check_order_of_halts(happened)
        self.compare_books()
        self.compare_views()
        self.compare_positions()
        self.compare_open_values()
        return happened

    def compare_states(self):
        """The engine's are as its events have told them."""
        told = self.invariants
        for each in self.live_listings():
            symbol, is_halted = each.symbol, day.is_halted(self.model, each)
            by_engine = (symbol, *told.bands.get(symbol, (0, 0, 0)), symbol in told.restricted, symbol in told.halted)
            by_model = (symbol, *(each.bands or (0, 0)), each.limit_state, each.short_test_days > 0, is_halted)
            require_same("bands, limit states, short sale tests or halts", [by_engine], [by_model])
            if reason := halts.reason(each):
                require_same("reasons for a halt", [(symbol, told.halted[symbol])], [(symbol, reason)])

    def live_listings(self):
        return [each for each in self.model.listings.values() if not day.has_expired(self.model, each)]

    def check_order_of_halts(self, happened):
        symbols = [event.symbol for event in happened if isinstance(event, events.HaltChanged)]
        require_same("sequences of halts", symbols, [each for each in self.model.listings if each in symbols])

    def compare_views(self):
        """The last sale, the previous close, the day's figures and the reason for a halt, as users are shown them."""
        queries = self.engine.queries
        for listing in self.live_listings():
            view = queries.books[listing.symbol]
            today = view.today
            by_engine = (view.last_price, view.previous_close, today.open, today.high, today.low)
            by_engine += (today.volume, today.value, view.halt_reason)
            by_model = (sales.last_sale(listing) or 0, listing.previous_close or 0, *sales.open_high_low(listing))
            by_model += (*sales.volume_and_value(listing), halts.reason(listing) or queries.breaker.reason)
            require_same("views", [(listing.symbol, *by_engine)], [(listing.symbol, *by_model)])

    def compare_positions(self):
        queries = self.engine.queries
        for mpid, account in self.model.mpids.items():
            for listing in account.fills:
                symbol = listing.symbol
                quantity, model_cash = positions.holding(account, listing)
                position = queries.participant(mpid).positions[symbol]
                cash = position.realized() + position.unrealized(0)
                by_engine = (position.quantity, cash, quantity and queries.mark(symbol, position))
                by_model = (quantity, model_cash, quantity and positions.mark(account, listing))
                require_same("positions or marks", [(mpid, symbol, *by_engine)], [(mpid, symbol, *by_model)])

    def compare_open_values(self):
        """What each share of an open order counts for in the daily limits."""
        orders = self.model.open_orders()
        by_engine = [(each.id, self.engine.queries.open_order(each.id).unit_value) for each in orders]
        require_same("values of open orders", by_engine, [(each.id, each.unit_value) for each in orders])

    def compare_books(self):
        for symbol, actual in state_of(self.engine).books.items():
            listing = self.model.listings[symbol]
            for buys, side in ((True, actual.bids), (False, actual.asks)):
                if listing.orders or side.ladder.levels or side.midpoints.levels:
                    require_same("books", engine_side(actual, side), model_side(listing, buys))


def engine_side(actual, side):
    """In priority order, and then MPL orders, oldest first."""
    return [
        (entry.order.id, unsigned(entry.level.price), unsigned(entry.display), entry.quantity)
        for entry in actual.entries(side)
    ] + [(entry.order.id, entry.quantity) for entry in sorted(midpoint_entries(side), key=lambda entry: entry.stamp)]


def model_side(listing, buys):
    oldest_first = sorted(book.resting(listing, buys), key=lambda order: order.stamp)
    return [
        (each.order.id, each.price, 0 if each.is_reserve else each.order.display or 0, each.quantity)
        for each in book.queue(listing, buys)
    ] + [(order.id, order.here) for order in oldest_first if order.is_mpl]


def play(dice, length, shrinks=True):
    """Runs one flow of this many commands, and returns the steps with their causes, and the cases, that it met."""
    flow, script = Flow(dice), []
    pair = Pair(flow.market, flow.start_ms)
    try:
        while length:
            script.append(flow.next(pair.model))
            length -= script[-1] != SNAPSHOT
            pair.do(script[-1])
    except Exception as failure:
        if shrinks:
            script = shrink(flow, script)
        lines = [f"US hours: {flow.market.calendar is not None}. From {flow.start_ms}:", *map(written, script)]
        listed = (*flow.market.equities, *flow.market.option_classes)
        lines[:0] = [written(each) for each in listed if each not in (*MARKET.equities, *MARKET.option_classes)]
        raise AssertionError("\n".join([*lines, str(failure_of(flow, script))])) from failure
    return pair.reached | set(pair.model.cases)


def play_seeds(seeds, length):
    """Returns how many of the flows met each step with its cause, and each case."""
    reached = Counter()
    for seed in seeds:
        try:
            reached.update(play(random.Random(seed), length))
        except AssertionError as failure:
            failure.add_note(f"To reproduce: play_seeds([{seed}], {length})")
            raise
    return reached


def written(value):
    """Like `repr`, without the fields that are at their defaults."""
    if isinstance(value, list):
        return "[" + ", ".join(map(written, value)) + "]"
    if not isinstance(value, msgspec.Struct):
        return str(value)
    given = [(field, getattr(value, field.name)) for field in msgspec.structs.fields(value)]
    parts = [
        written(each) if field.required else f"{field.name}={written(each)}"
        for field, each in given
        if each != field.default
    ]
    return f"{type(value).__name__}({', '.join(parts)})"


def failure_of(flow, script):
    pair = Pair(flow.market, flow.start_ms)
    try:
        for command in script:
            if isinstance(command, commands.RouteAnswer) and not (command := aimed(pair.model, command)):
                continue
            if not is_listed(pair.model, command):
                return None
            if isinstance(command, Amendment) and not pair.trades.command_for(command):
                continue
            pair.do(command)
    except Exception as failure:
        return repr(failure) if not isinstance(failure, AssertionError) else failure
    return None


def is_listed(model, command):
    """A shorter script is of no use if it has left out the listing of a series that it names."""
    parts = [command, getattr(command, "replacement", None), *getattr(command, "entries", [])]
    return all(part.symbol in model.listings for part in parts if hasattr(part, "symbol"))


def aimed(model, answer):
    """With commands left out, routes are numbered differently, so an answer goes to the nearest that it fits."""
    fitting = [
        route
        for order in model.open_orders()
        for route in order.routes
        if book.reaches(order.buys, route.price, answer.price) and route.quantity >= answer.filled
    ]
    route = min(fitting, key=lambda route: abs(route.id - answer.route_id), default=None)
    return route and msgspec.structs.replace(answer, route_id=route.id)


def shrink(flow, script):
    """Leaves out ever smaller runs of commands, as long as what is left still fails."""
    for size in (64, 32, 16, 8, 4, 2, 1, 2, 1, 1):
        for start in reversed(range(0, len(script), size)):
            if failure_of(flow, shorter := script[:start] + script[start + size :]):
                script = shorter
    return script
