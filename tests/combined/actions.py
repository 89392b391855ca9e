"""The table of what traders and the operator do. A feature joins with a function here, and its weight in the deck."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

from fixvenue import ApiError, Disconnected, Quote
from fixvenue.views import Book
from tests.combined import audits
from tests.combined.ledger import REMOVED
from tests.combined.market import (
    AWAY_MARKETS,
    EQUITIES,
    EXPIRIES,
    FLIGHTY,
    SCRIPTED_CONTRACTS,
    SCRIPTED_SHARES,
    SLEEPERS,
    SLOW_ANSWERS,
    TRADERS,
    is_option,
    on_tick,
)
from tests.gateway.whole_path.test_random_scenarios import STEPS, random_scenario

DECK = []
MINUTE_MS = 60_000
DAY_MS = 24 * 60 * MINUTE_MS
CENT = Decimal("0.01")
SOUND_STEPS = [*STEPS, "repeat", "lose", "reduce 3", "reduce 40"]
"""The steps that keep to FIX, at any moment. A `late_fill` may rightly follow the close or a kill switch."""
ORDERS = {
    "limit": {},
    "gtc": {"tif": "gtc"},
    "gtx": {"tif": "gtx"},
    "gtd": {"expire": timedelta(seconds=40)},
    "ioc": {"tif": "ioc"},
    "fok": {"tif": "fok"},
    "min quantity": {"tif": "ioc", "min_quantity": 2},
    "market": {"price": None},
    "routed market": {"price": None, "route": "SEEK"},
    "seek": {"route": "SEEK"},
    "srch": {"route": "SRCH", "tif": "gtc"},
    "alo": {"alo": True},
    "day iso": {"iso": True},
    "ioc iso": {"iso": True, "tif": "ioc"},
    "alo iso": {"iso": True, "alo": True},
    "stop": {"price": None, "stop": True},
    "stop limit": {"stop": True, "tif": "gtc"},
    "customer": {"customer": True},
}
EQUITY_ORDERS = ORDERS | {
    "reserve": {"max_floor": 100},
    "routed reserve": {"max_floor": 100, "route": "SRCH"},
    "hidden": {"max_floor": 0, "tif": "gtc"},
    "midpoint": {"peg": "midpoint"},
    "midpoint alo": {"peg": "midpoint", "alo": True},
    "peg": {"peg": "primary"},
    "peg with no limit": {"peg": "primary", "price": None, "tif": "gtc"},
    "peg with an offset": {"peg": "primary", "peg_offset": CENT},
}
AUCTION_ORDERS = {
    f"{kind} {tif}": {"tif": tif} | terms
    for tif in ("on_open", "on_close")
    for kind, terms in (("limit", {}), ("market", {"price": None}))
}


class Skip(Exception):
    """The action has nothing to act on."""


def action(weight):
    def join(function):
        DECK.extend([function] * weight)
        return function

    return join


def need(condition):
    if not condition:
        raise Skip


def one_of(run, choices):
    need(choices := list(choices))
    return run.pick(choices)


def a_trader(run):
    return one_of(run, (client for client in run.traders.values() if client.logged_on))


def a_symbol(run):
    """Equities are favoured, and XYZ most, so that features meet in one book."""
    return run.pick([*run.market.prices, *EQUITIES, "XYZ", "XYZ"])


def a_size(run, symbol):
    return run.pick(
        (1, 2, 5, 10, SCRIPTED_CONTRACTS) if is_option(symbol) else (30, 100, 100, 200, 500, SCRIPTED_SHARES)
    )


def a_price(run, book, sign=0):
    """Most are within a few ticks of the market, and some are far enough through it to reach a band."""
    prices = [each for each in (*book.pbbo, book.last_price) if each] or [run.market.prices[book.symbol]]
    price = run.pick(prices) + CENT * (run.dice.randint(-3, 3) + sign)
    if run.dice.random() < 0.06:
        price *= 1 + CENT * run.pick((-12, -6, -2, 2, 6, 12))
    return on_tick(price).quantize(CENT) if is_option(book.symbol) else on_tick(price)


def an_open_order(run):
    """Recent orders are favoured, as they may still be away or held."""
    known = [each for each in run.open_orders() if run.traders[each.mpid].logged_on]
    order = one_of(run, known[-run.pick((2, 8, 1000)) :])
    client = run.traders[order.mpid]
    client.sync()
    return client, next(each for each in reversed(client.orders) if each.order_id == order.order_id)


# Traders.


@action(110)
def order(run):
    symbol = a_symbol(run)
    enter(run, symbol, ORDERS if is_option(symbol) else EQUITY_ORDERS)


@action(8)
def auction_order(run):
    need(run.market.has_us_hours)
    tif = "on_open" if run.clock.phase == "pre_market" else "on_close"
    enter(run, run.pick(list(EQUITIES)), {kind: terms for kind, terms in AUCTION_ORDERS.items() if tif in kind})


def enter(run, symbol, kinds):
    client, book, kind = a_trader(run), run.venue.book(symbol, 0), run.pick(list(kinds))
    sign = run.pick((1, -1))
    side = "buy" if sign > 0 else "sell" if is_option(symbol) else run.pick(("sell", "sell_short", "sell_short_exempt"))
    terms = {"price": a_price(run, book, sign), "cl_ord_id": run.new_id("order"), **kinds[kind]}
    if "stop" in terms:
        terms["stop"] = a_price(run, book)
    if "expire" in terms:
        terms["expire"] += run.clock.now
    if "peg_offset" in terms:
        terms["peg_offset"] *= -sign
    entered = run.do(client.order, side, symbol, a_size(run, symbol), **terms)
    run.note("->", entered.order_id, entered.status, entered.text)
    if "accepted" in entered.events:
        assert entered.price == terms["price"], f"{entered} has another limit"
        run.seen[f"{kind} order"] += 1
    is_restricted = side == "sell_short" and book.short_sale_restricted and book.pbbo.bid
    run.seen["short sale under the test"] += bool(is_restricted)
    away = book.abbo.ask if sign > 0 else book.abbo.bid
    for report in run.copy.received[-50:]:
        if report.get("ClOrdID") == terms["cl_ord_id"] and report.get("LastLiquidityInd") == REMOVED:
            assert not away or "iso" in terms or (report.last_price - away) * sign <= 0, f"{report} trades through"
            assert not is_restricted or report.last_price > book.pbbo.bid, f"{report} sells short at the bid"


@action(18)
def cancel(run):
    client, target = an_open_order(run)
    run.do(client.cancel, target, cl_ord_id=run.new_id("cancel"))


@action(14)
def replace(run):
    client, target = an_open_order(run)
    need(target.symbol in run.market.prices)
    price = target.price and a_price(run, run.venue.book(target.symbol, 0))
    run.do(client.replace, target, a_size(run, target.symbol), price, cl_ord_id=run.new_id("replace"))


@action(10)
def reduce(run):
    """Rule 6.4: a reduction passes every pre-trade check, and is taken in a halt."""
    client, target = an_open_order(run)
    step = 1 if is_option(target.symbol) else 100
    need(target.leaves >= 2 * step and target.symbol in run.market.prices)  # Some types must still show a round lot.
    before, book = run.venue.order(target.order_id), run.venue.book(target.symbol, 0)
    answer = run.do(client.replace, target, target.quantity - step, cl_ord_id=run.new_id("reduce"))
    if not (before.scenario or before.away or before.status.startswith("pending")) and run.clock.phase == "regular":
        assert answer.event == "replaced", f"A reduction got {answer}"
        run.seen["reduced in a halt"] += book.status == "halted"


@action(1)
def mass_cancel(run):
    client = a_trader(run)
    need(client.version != "4.2")
    run.do(client.mass_cancel, a_symbol(run))


@action(2)
def capture_trades(run):
    client = a_trader(run)
    need(client.version in ("4.4", "5.0"))
    ack, *answer = run.do(client.ask, "AD", {568: "T", 569: 0})
    run.copy.sync()
    run.read()
    fills = [each for each in run.ledger.fills if each.order.mpid == client.comp_id and each.day == run.today]
    captured = {(each[17], int(each[32]), each.decimal(31)) for each in answer if each.type == "AE"}
    assert captured == {(each.exec_id, each.quantity, each.price) for each in fills if each.quantity}, ack


@action(14)
def quote(run):
    client, quotes = a_trader(run), []
    for symbol in run.dice.sample([each for each in run.market.prices if is_option(each)], 2):
        bid = a_price(run, run.venue.book(symbol, 0))
        quotes.append(Quote(symbol, bid, bid + 2 * CENT, run.pick((0, 2, 5, 5, 10))))
    run.quoted.add(client.comp_id)
    run.do(client.mass_quote, quotes, quote_id=run.new_id("quote"))


@action(1)
def cancel_quotes(run):
    run.do(a_trader(run).cancel_quotes)


@action(3)
def trade_a_sleeper(run):
    need(run.market.has_sleepers)
    symbol, side = run.pick(list(SLEEPERS)[:8]), run.pick(("buy", "sell"))
    price = SLEEPERS[symbol] + run.pick((-2, 0, 2))
    run.do(a_trader(run).order, side, symbol, 100, price, route="SEEK", cl_ord_id=run.new_id("order"))


@action(2)
def list_by_ordering(run):
    """The first order is rejected, so its wild price must not become the symbol's."""
    new = [name for name in ("NEW", "NEXT", "ABC270115C00105000") if name not in run.market.prices]
    need(run.market.accepts_any and new)
    client, symbol, wild = a_trader(run), new[0], Decimal("777.77")
    run.do(client.buy, symbol, 100, wild, alo=True, tif="ioc", cl_ord_id=run.new_id("order"))
    run.do(client.buy, symbol, 100, "5.00", cl_ord_id=run.new_id("order"))
    options = {"figures": True}
    feed = run.copy.subscribe(symbol, **options)
    assert feed.figures.get("close") != wild, "A rejected order has priced a new listing"
    run.feeds.append((run.copy, feed, options))
    run.market.prices[symbol] = Decimal(5)


@action(2)
def hang_up(run):
    run.do(a_trader(run).disconnect)


@action(6)
def log_on(run):
    need(not all(client.logged_on for client in run.traders.values()))
    run.log_on()


# Away markets and time.


@action(24)
def away_quote(run):
    book = run.venue.book(a_symbol(run), 0)
    bid, size = a_price(run, book, -1), a_size(run, book.symbol)
    sides = {"bid": bid, "ask": on_tick(bid + CENT * run.pick((1, 2, 5)))}
    sides = {side: sides[side] for side in run.pick((sides, sides, sides, ["bid"], ["ask"], []))}
    run.do(run.venue.away_quote, run.pick(AWAY_MARKETS), book.symbol, bid_size=size, ask_size=size, **sides)


@action(3)
def away_fill_ratio(run):
    run.do(run.venue.configure_away, run.pick(AWAY_MARKETS), fill_ratio=run.pick((0, 0.5, 1)))


@action(3)
def route_and_miss(run):
    """The order is left waiting or away again, for whatever comes next."""
    book = run.venue.book(a_symbol(run), 0)
    need(book.abbo.ask)
    for market in AWAY_MARKETS:
        run.venue.configure_away(market, fill_ratio=0)
    price = (book.abbo.ask + 2 * CENT).quantize(CENT)
    run.do(a_trader(run).buy, book.symbol, 1, price, route="SEEK", cl_ord_id=run.new_id("order"))
    run.move_clock(run.venue.advance, run.pick((0, 510, 1010, 1200, 1700)))
    need(book.symbol in run.market.prices)
    for market in run.pick((AWAY_MARKETS, [])):
        run.venue.away_quote(market, book.symbol)


@action(30)
def a_moment(run):
    run.move_clock(run.venue.advance, run.pick((1, 10, 10, 499, 500, 700, 700, 1500, 5000, 16_000, 31_000)))


@action(2)
def minutes(run):
    wait_long(run, run.pick((5 * MINUTE_MS + 1, 15 * MINUTE_MS)))


@action(1)
def next_bell(run):
    """These are New York's close, or else its midnight."""
    wait_until(run, *((21, 1) if run.market.has_us_hours else (5,)))


@action(14)
def towards_the_open(run):
    """Most of the flow would otherwise meet a closed market."""
    need(run.clock.phase != "regular")
    wait_until(run, 1, 13, 14.5)
    for _ in range(4 if run.clock.phase == "pre_market" else 0):
        auction_order(run)
        run.read()


def wait_until(run, *hours_utc):
    now_ms = round(run.clock.now.timestamp() * 1000)
    wait_long(run, min((round(hour * 60 * MINUTE_MS) - now_ms - 1) % DAY_MS + 1 for hour in hours_utc))


def wait_long(run, ms):
    """An order would route twice a second, all the while, to a market that fills nothing."""
    for market in AWAY_MARKETS:
        run.venue.configure_away(market, fill_ratio=0.5)
    run.move_clock(run.venue.advance, ms)


@action(1)
def end_the_day(run):
    run.ledger.rolls += 1
    run.move_clock(run.venue.roll_day)


# Halts and price limits.


@action(3)
def halt(run):
    paused = [each for each in EQUITIES if each in run.ledger.halted and run.venue.book(each, 0).paused]
    symbol = run.pick(paused or [a_symbol(run)])
    need(symbol != "BYO" and symbol not in run.ledger.halted_by_operator)  # Its halts are the recording's.
    try:
        run.do(run.venue.halt, symbol, "News pending")
    except ApiError as error:
        assert not paused, f"A halt must take the place of a pause: {error}"
        raise
    run.ledger.halted_by_operator.add(symbol)
    run.seen["halted in a pause"] += bool(paused)


@action(12)
def reopen(run):
    symbol = one_of(run, sorted(run.ledger.halted_by_operator & run.market.prices.keys()))
    run.ledger.halted_by_operator.remove(symbol)
    run.do(run.venue.reopen, symbol)


@action(1)
def circuit_breaker(run):
    level = run.venue.circuit_breaker().level + 1
    run.do(run.venue.circuit_breaker, 3 if run.dice.random() < 0.1 else min(level, 3))


@action(8)
def sit_out_a_market_halt(run):
    breaker = run.venue.circuit_breaker()
    need(breaker.halted)
    if breaker.until:
        wait_long(run, (breaker.until - run.clock.now) // timedelta(milliseconds=1))
    else:
        next_bell(run)


@action(3)
def press_on_a_band(run):
    book = run.venue.book(one_of(run, (symbol for symbol, bands in run.ledger.bands.items() if bands)), 0)
    run.venue.away_quote("WEST", book.symbol)
    side, price = run.pick((("buy", book.bands.upper + CENT), ("sell", book.bands.lower - CENT)))
    run.do(a_trader(run).order, side, book.symbol, 1500, on_tick(price), iso=True, cl_ord_id=run.new_id("order"))
    if run.dice.random() < 0.5:
        run.move_clock(run.venue.advance, 15_000)


@action(1)
def luld_tier(run):
    run.do(run.venue.set_luld_tier, run.pick(list(EQUITIES)), run.pick((1, 1, 2, None)))


@action(2)
def short_sale_test(run):
    run.do(run.venue.restrict_short_sales, run.pick(list(EQUITIES)), run.pick((True, True, False)))


# Risk.


@action(2)
def kill_switch(run):
    name = run.pick(list(TRADERS))
    run.do(run.venue.set_kill_switch, name, run.venue.mpid(name).kill_switch.exposure + run.pick((500, 5000)))


@action(1)
def kill_by_hand(run):
    run.do(run.venue.kill, run.pick(list(TRADERS)), "A drill")


@action(16)
def reactivate(run):
    stopped = one_of(run, (each for each in run.venue.mpids() if each.kill_switch.tripped or each.qrm_blocked))
    if stopped.qrm_blocked:
        run.do(run.venue.reactivate_qrm, stopped.mpid, "It is safe")
    else:
        run.venue.set_kill_switch(stopped.mpid, None)
        run.ledger.tripped.discard(stopped.mpid)
        run.do(run.venue.reactivate_kill_switch, stopped.mpid, "It is safe")


@action(3)
def pre_trade_checks(run):
    checks = [
        {"max_quantity": 200},
        {"max_value": 3000},
        {"restricted_symbols": ["abc" if run.market.accepts_any else "ABC"]},
    ]
    checks += [{"daily_net_value": 30_000}, {"barred_order_types": ["iso", "market"]}]
    set_checks(run, run.pick(list(TRADERS)), run.pick(checks))


@action(10)
def lift_checks(run):
    set_checks(run, one_of(run, (name for name, checks in run.ledger.pre_trade.items() if checks)), {})


def set_checks(run, name, checks):
    run.do(run.venue.set_pre_trade, name, **checks)
    run.ledger.pre_trade[name] = checks


@action(3)
def route_at_the_value_limit(run):
    """The order just passes, and the market may have moved by the time that it is back."""
    client, book = a_trader(run), run.venue.book(run.pick(list(EQUITIES)), 0)
    need(book.abbo.ask)
    set_checks(run, client.comp_id, {"max_value": 30 * book.abbo.ask})
    run.do(client.buy, book.symbol, 30, route="SEEK", cl_ord_id=run.new_id("order"))
    run.read()
    for market in AWAY_MARKETS:
        run.venue.away_quote(market, book.symbol)


@action(3)
def undervalue_a_sell(run):
    """Rule 6.3: a sell is worth at least the bid, and in a halt the last sale, however low its limit."""
    halted = sorted(run.ledger.halted & EQUITIES.keys())
    client, book = a_trader(run), run.venue.book(run.pick(halted or list(EQUITIES)), 0)
    need(worth := book.last_price if halted else book.pbbo.bid)
    set_checks(run, client.comp_id, {"max_value": 100 * worth - CENT})
    entered = run.do(client.sell, book.symbol, 100, CENT, cl_ord_id=run.new_id("order"))
    assert entered.status == "rejected", f"{entered} is worth {worth} a share"


@action(2)
def self_trade_prevention(run):
    prevention = run.pick(("allow", "cancel_newer", "cancel_older", "cancel_both"))
    run.do(run.venue.set_self_trade, run.pick(list(TRADERS)), prevention)


@action(4)
def quote_risk_monitor(run):
    name, limit = run.pick(list(TRADERS)), run.pick(({"contracts": (3, 60_000)}, {"percent": (50, 5000)}))
    for root in {each[:3] for each in run.market.prices if is_option(each)} & EXPIRIES.keys():
        run.venue.set_qrm(name, root, **limit)
    run.do(run.venue.set_qrm_incidents, name, run.pick((1, 2, 3)), 600_000)


# Scenarios, busts and corrections.


@action(3)
def scenarios(run):
    written = [random_scenario(run.dice, each, SOUND_STEPS) for each in (SCRIPTED_SHARES, SCRIPTED_CONTRACTS)]
    tables = [each.model_dump(mode="json", exclude_defaults=True) for each in written]
    run.do(run.venue.set_scenarios, run.pick((SLOW_ANSWERS, tables, tables)))


@action(3)
def bad_day(run):
    """The client loses a report and then its connection, and must still end up with every report of the order."""
    client, book, earlier = a_trader(run), run.venue.book(run.pick(list(EQUITIES)), 0), run.venue.scenarios()
    need(run.clock.phase == "regular" and run.venue.mpid(client.comp_id).kill_switch.limit is None)
    steps = ["accept", "lose", "reduce 10", "repeat", "fill 20", "cancel", "disconnect", "late_fill 30"]
    run.venue.set_scenarios({"off_book": True, "on_order": steps})
    entered = run.do(client.submit, "buy", book.symbol, 100, a_price(run, book), cl_ord_id=run.new_id("order"))
    with suppress(Disconnected):
        client.sync()
    run.venue.set_scenarios(earlier)
    was_dropped = not client.logged_on
    run.log_on()
    run.read()
    if copied := run.ledger.orders.get(entered.order_id):
        assert (entered.status, entered.filled) == (copied.last.status, copied.last.filled), (
            f"{entered} is not {copied}"
        )
    need(was_dropped)


@action(10)
def release(run):
    run.do(run.pick([run.venue.release] * 3 + [run.venue.refuse]), one_of(run, run.venue.held()).order_id)


@action(2)
def by_hand(run):
    run.do(run.pick((run.venue.fill, run.venue.cancel_order)), one_of(run, run.open_orders()).order_id)


def a_fill(run):
    return one_of(run, (each for each in run.ledger.fills[-8:] if each.quantity and each.day == run.today))


@action(4)
def bust(run):
    fill = a_fill(run)
    run.do(run.venue.bust, fill.order.order_id, fill.exec_id)


@action(4)
def correct(run):
    fill = a_fill(run)
    changes = [{"price": (fill.price + 2 * CENT).quantize(CENT)}] + [{"quantity": fill.quantity // 2}] * (
        fill.quantity > 1
    )
    run.do(run.venue.correct, fill.order.order_id, fill.exec_id, **run.pick(changes))


# Restarts.


@action(1)
def kill_and_restart(run):
    restart_changes_nothing(run, kill=True)


@action(1)
def stop_and_restart(run):
    restart_changes_nothing(run, kill=False)


def restart_changes_nothing(run, kill):
    run.traders[FLIGHTY].disconnect()  # Cancel on disconnect would rightly change the books.
    before, reports = picture(run), len(audits.reports_of(run.copy))
    run.venue.restart(kill=kill)
    run.log_on()
    new = audits.reports_of(run.copy)[reports:]
    assert not new, f"A restart has caused {new}"
    after = picture(run)
    for part, old in before.items():
        assert after[part] == old or falls_asleep(run, old), f"A restart has turned {old}\ninto {after[part]}"
    for client in run.venue.clients:
        audits.resent_reports_equal_the_originals(client, 60)


def picture(run):
    paths = ("/api/clock", "/api/positions", "/api/mpids", "/api/held?waits=true", "/api/circuit-breaker")
    return run.audit() | {path: run.venue.request("GET", path) for path in paths}


def falls_asleep(run, view):
    """A large market's empty book sleeps once its subscribers have gone, and our next look wakes it, already quoted."""
    if not (run.market.has_sleepers and isinstance(view, Book)):
        return False
    east = view.away[0]
    return not (view.bids or view.asks or view.held or (run.market.has_random_walk and (east.bid or east.ask)))


@action(1)
def kill_with_orders_in_flight(run):
    """Each order is taken once, whether the journal has it already or the exchange asks for it again."""
    client, book = a_trader(run), run.venue.book(a_symbol(run), 0)
    need(client.comp_id != FLIGHTY)
    run.traders[FLIGHTY].disconnect()
    run.audit()
    tickets = [(run.pick(("buy", "sell")), book.symbol, 100, a_price(run, book)) for _ in range(5)]
    orders = [run.do(client.submit, *ticket, cl_ord_id=run.new_id("order")) for ticket in tickets]
    run.venue.restart(kill=True)
    run.log_on()
    for each in orders:
        assert each.events.count("accepted") + each.events.count("rejected") == 1, f"{each} has {each.reports}"
    assert not [each for each in audits.reports_of(client) if each.get("OrdRejReason") == "6"], "One was taken twice"
