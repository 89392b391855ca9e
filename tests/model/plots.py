"""A plot is a run of commands that brings about what single moves seldom would.

Each is a generator, so that it sees the model as it is at each step. The flow may put other moves in between.
"""

from msgspec.structs import replace

from exchange import commands
from exchange.model.risk_settings import Limits, PreTradeLimits
from exchange.model.terms import Peg, Routing, Terms, TimeInForce
from tests.model.naive import day
from tests.model.naive.orders import draft


def entered(flow, request):
    """The order, if it is open."""
    order = flow.model.names.get((request.session, request.cl_ord_id))
    return order if order and not order.done else None


def away_side(flow, symbol, is_bid, price, size):
    return commands.AwayQuote(flow.now, "EAST", symbol, *((price, size, 0, 0) if is_bid else (0, 0, price, size)))


def no_away_quotes(flow, symbol):
    for market in list(flow.model.listings[symbol].away):
        yield commands.AwayQuote(flow.now, market, symbol, 0, 0, 0, 0)


def unfilled(flow, order):
    while order.routes:
        yield commands.RouteAnswer(flow.now, order.routes[0].id, 0, order.routes[0].price)


def cross(flow, symbol=None, price=None):
    """A plain buy and a plain sell meet."""
    symbol = symbol or flow.symbol()
    size, price = flow.size(symbol), price or flow.price(symbol, flow.chance(0.5))
    for buys in (True, False):
        yield flow.new_order(symbol, buys, size, price, Terms())


def auction(flow):
    symbol = flow.symbol()
    yield commands.Halt(flow.now, symbol, "news")
    for _ in range(flow.pick(1, 1, 2)):
        yield from cross(flow, symbol)
    yield commands.Reopen(flow.now, symbol)


def amended_trade(flow):
    yield from flow.pick(cross, cross, auction)(flow)
    yield flow.amend(latest=True)


def pause(flow):
    """An away quote stands at one of TEN's bands until trading pauses. A halt may then take the pause's place."""
    stock, is_up = flow.model.listings["TEN"], flow.chance(0.5)
    if day.is_halted(flow.model, stock):
        yield commands.Reopen(flow.now, "TEN")
    yield from no_away_quotes(flow, "TEN")
    if stock.bands:
        yield away_side(flow, "TEN", is_up, stock.bands[is_up], 100)
        yield flow.tick_to(flow.now + 15_000, 16_000)
        yield from no_away_quotes(flow, "TEN")
    if flow.chance(0.6):
        yield commands.Halt(flow.now, "TEN", "news")
        yield flow.pick(flow.wait, flow.order)()
        yield commands.Reopen(flow.now, "TEN")


def halted_reduction(flow):
    """An order is reduced in a halt in which it could not be entered."""
    symbol, buys = flow.symbol(), flow.chance(0.5)
    limit = flow.price(symbol, buys)
    kinds = [Terms(intermarket_sweep=True), Terms(peg=Peg.PRIMARY)]
    if flow.model.market.calendar:
        kinds += 2 * [Terms(time_in_force=TimeInForce.ON_CLOSE)]
    terms = flow.dice.choice(kinds)
    yield away_side(flow, symbol, buys, limit, 100)
    limit = None if terms.time_in_force is TimeInForce.ON_CLOSE else limit
    request = flow.new_order(symbol, buys, 2 * flow.size(symbol), limit, terms)
    yield request
    yield commands.Halt(flow.now, symbol, "news")
    yield from no_away_quotes(flow, symbol)
    if order := entered(flow, request):
        yield flow.replace("smaller", order)
    yield commands.Reopen(flow.now, symbol)


def return_to_the_limit(flow):
    """A waiting order leaves the book by a route, a halt or a refused replace, and meanwhile the away quote goes."""
    symbol, buys = flow.symbol(), flow.chance(0.5)
    size, limit = flow.size(symbol), flow.price(symbol, buys)
    yield away_side(flow, symbol, not buys, limit, size)
    request = flow.new_order(symbol, buys, 2 * size, limit, Terms(routing=flow.pick(Routing.SEEK, Routing.SRCH)))
    yield request
    if not (order := entered(flow, request)):
        return
    way = flow.pick("route", "halt", "replace")
    if way == "route":
        yield from unfilled(flow, order)
        yield away_side(flow, symbol, not buys, limit, 2 * size)
        yield commands.Tick(flow.now + flow.model.market.route_timer_ms)
    elif way == "halt":
        yield commands.Halt(flow.now, symbol, "news")
    else:
        yield flow.replace("size", order)
        yield commands.SetSessionPreTrade(flow.now, order.session, PreTradeLimits(Limits(max_value=1)))
    yield from no_away_quotes(flow, symbol)
    yield from unfilled(flow, order)
    yield commands.Reopen(flow.now, symbol) if way == "halt" else lifted(flow, order.session)


def lifted(flow, session):
    return commands.SetSessionPreTrade(flow.now, session, None)


def at_the_limit(flow):
    """An order comes under a session limit that it meets exactly, or misses by the least amount."""
    request = flow.order()
    yield flow.limit_met_by(draft(flow.model, 0, request))
    yield replace(request, time_ms=flow.now)
    yield lifted(flow, request.session)


def revaluation(flow):
    """A stop or a routed order is valued again in a market that has moved, and under such a limit."""
    symbol, buys, is_stop = flow.symbol(), flow.chance(0.5), flow.chance(0.5)
    price, limit = flow.price(symbol, not buys), flow.pick(None, None, flow.price(symbol, not buys))
    terms = Terms(stop_price=price) if is_stop else Terms(time_in_force=TimeInForce.IOC, routing=Routing.SEEK)
    yield away_side(flow, symbol, not buys, price, flow.size(symbol))
    request = flow.new_order(symbol, buys, flow.size(symbol), limit, terms)
    yield request
    moved = max(price, flow.price(symbol, False))
    yield away_side(flow, symbol, not buys, moved, flow.size(symbol))
    if order := entered(flow, request):
        yield flow.limit_met_by(order)
        yield from cross(flow, symbol, price) if is_stop else unfilled(flow, order)
        yield lifted(flow, order.session)


def valued_for_an_auction(flow):
    """An order with no limit comes in a halt, which may hold interest on the other side."""
    symbol, buys = flow.symbol(), flow.chance(0.5)
    yield commands.Halt(flow.now, symbol, "news")
    yield flow.new_order(symbol, not buys, flow.size(symbol), flow.price(symbol, buys), Terms())
    terms = flow.pick(Terms(stop_price=flow.price(symbol, True)), Terms(peg=Peg.MIDPOINT))
    yield flow.new_order(symbol, buys, flow.size(symbol), None, terms)
    yield commands.Reopen(flow.now, symbol)


def expiry(flow):
    """The day on which series expire has trades in them, and ends."""
    for _ in range(4):
        yield from cross(flow)
    for _ in range(flow.pick(10, 40, 70)):
        yield flow.single_move()
    yield flow.roll_day()


PLOTS = {
    each.__name__: each
    for each in (
        cross,
        auction,
        amended_trade,
        pause,
        halted_reduction,
        return_to_the_limit,
        at_the_limit,
        revaluation,
        valued_for_an_auction,
    )
}
