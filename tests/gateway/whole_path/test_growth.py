"""A request that is made once for each symbol, class or session must cost no more when there are more of them.

Work is counted in lines of Python, so the compiled code's share is counted when the tests run again from source.
"""

from functools import partial, reduce
from operator import and_

import pytest

from exchange import commands
from fixvenue import still_market
from tests.gateway.fix.market_data.scene import Subscriber, open_venue
from tests.support.work import lines_run

SMALL, LARGE = 70, 170
"""Both are too many equities for a small market, whose books never sleep."""
COUNTED = 3
"""Each line's least count in so many last steps is taken, since one step may meet a table that grows."""
TIME = "60=20260105-15:00:00|"
CASES = []


def case(**tables):
    """A case is given its venue and its size. It returns a step, which may be taken once for each lower number."""

    def add(prepare):
        CASES.append(pytest.param(prepare, tables, id=prepare.__name__))
        return prepare

    return add


def equities(size):
    return [{"symbol": f"S{number}", "reference_price": 10} for number in range(size)]


def classes(size):
    chain = {"strikes": [10], "expiries": ["2027-01-15"]}
    return [{"root": f"S{number}", "underlying": f"S{number}", **chain} for number in range(size)]


def sessions(size):
    return [{"comp_id": f"M{number}"} for number in range(size)]


def firms(size):
    return [{"name": f"F{number}", "mpids": [{"mpid": f"M{number}", "market_maker": True}]} for number in range(size)]


def maker(size):
    limits = {f"S{number}": {"contracts": {"limit": 1, "interval_ms": 1000}} for number in range(size)}
    return [{"name": "MAKERS", "mpids": [{"mpid": "MAKER", "market_maker": True, "qrm": limits}]}]


def accept_any(size):
    return {"any_symbol": True, "lenient": True, "guests": True, "max_listings": 3 * size}


def market_of(tables, size):
    return still_market(**{"option_classes": []} | {name: make(size) for name, make in tables.items()})


def call(number, strike=10):
    return f"S{number}270115C{strike:05}000"


def submit(venue, command, *arguments):
    venue.sequencer.begin()
    venue.sequencer.submit(command(venue.sequencer.now_ms, *arguments))
    venue.sequencer.commit()


def expect(answers, tag, value):
    assert value in [answer.get(tag) for answer in answers], answers


def buy(client, name, symbol):
    return client.send("D", f"11={name}|21=1|55={symbol}|54=1|{TIME}38=1|40=2|44=1|")


def quote(client, number):
    expect(client.send("S", f"117=Q{number}|55={call(number)}|133=1|135=1|"), 297, "0")


def after_as_many(size, step):
    """For a step that adds to what there is."""
    for number in range(size):
        step(size + number)
    return step


@case(exchange=accept_any)
def status_subscriptions_to_new_symbols(venue, size):
    client = Subscriber(venue)
    return after_as_many(size, lambda number: expect(client.send("e", f"324={number}|55=N{number}|263=1|"), 326, "17"))


@case(exchange=accept_any)
def definition_subscriptions_to_new_symbols(venue, size):
    send = partial(Subscriber(venue).send, "c")
    return after_as_many(size, lambda number: expect(send(f"320={number}|321=0|55=N{number}|263=1|"), 323, "1"))


@case(exchange=accept_any)
def market_data_subscriptions_to_new_symbols(venue, size):
    client = Subscriber(venue)
    return after_as_many(size, lambda number: client.subscribe(f"N{number}"))


@case(equities=equities)
def halts_among_status_subscriptions(venue, size):
    client = Subscriber(venue)
    for number in range(size):
        client.send("e", f"324={number}|55=S{number}|263=1|")

    def halt(number):
        submit(venue, commands.Halt, f"S{number}", "News")
        assert client.received[-1].pick(324, 326) == (str(number), "2")

    return halt


@case(equities=equities, option_classes=classes, exchange=accept_any)
def new_series_among_chain_subscriptions(venue, size):
    client = Subscriber(venue)
    for number in range(size):
        client.send("x", f"320={number}|559=0|55=S{number}|167=OPT|263=1|")
    return lambda number: expect(buy(client, number, call(number, 11)), 320, str(number))


@case(equities=equities, option_classes=classes)
def lists_of_one_chain(venue, size):
    client = Subscriber(venue)
    return lambda number: expect(client.send("x", f"320=L|559=0|55=S{number}|167=OPT|"), 393, "2")


@case(equities=equities, option_classes=classes)
def lists_on_one_underlying(venue, size):
    client = Subscriber(venue)
    return lambda number: expect(client.send("x", f"320=L|559=4|711=1|311=S{number}|"), 393, "2")


@case(equities=equities, exchange=accept_any)
def lenient_orders_in_new_symbols(venue, size):
    client = Subscriber(venue)
    return lambda number: expect(buy(client, number, f"n{number}"), 150, "0")


@case(equities=equities, option_classes=classes)
def orders_in_unlisted_series(venue, size):
    client = Subscriber(venue)
    return lambda number: expect(buy(client, number, call(number, 11)), 150, "8")


@case(equities=equities, option_classes=classes)
def mass_cancels_by_symbol_and_by_underlying(venue, size):
    client = Subscriber(venue)
    for number in range(size):
        buy(client, f"A{number}", f"S{number}")

    def cancel(number):
        buy(client, f"B{number}", call(number))
        expect(client.send("q", f"11=C{number}|530=1|55=S{number}|{TIME}"), 11, f"A{number}")
        expect(client.send("q", f"11=D{number}|530=2|311=S{number}|{TIME}"), 11, f"B{number}")

    return cancel


def cancel_quote(client, fields, number):
    quote(client, number)
    client.send("Z", f"117=Z|{fields(number)}")


@case(equities=equities, option_classes=classes, firms=maker, sessions=lambda size: [{"comp_id": "MAKER"}])
def quote_cancels_by_series(venue, size):
    return partial(cancel_quote, Subscriber(venue, "MAKER"), lambda number: f"298=1|295=1|55={call(number)}|")


@case(equities=equities, option_classes=classes, firms=maker, sessions=lambda size: [{"comp_id": "MAKER"}])
def quote_cancels_by_underlying(venue, size):
    return partial(cancel_quote, Subscriber(venue, "MAKER"), lambda number: f"298=3|295=1|55=S{number}|")


@case(equities=equities, option_classes=classes, firms=maker, sessions=lambda size: [{"comp_id": "MAKER"}])
def quote_risk_incidents(venue, size):
    client = Subscriber(venue, "MAKER")

    def trade(number):
        quote(client, number)
        expect(buy(client, number, call(number)), 297, "3")

    return trade


@case(equities=equities, sessions=sessions)
def halts_among_sessions_that_are_logged_out(venue, size):
    return lambda number: submit(venue, commands.Halt, f"S{number}", "News")


@case(equities=equities, sessions=sessions)
def logons_among_symbols(venue, size):
    return lambda number: expect(Subscriber(venue, f"M{number}").received, 35, "A")


@case(equities=equities, option_classes=classes, sessions=sessions, firms=firms)
def quotes_pulled_among_sessions(venue, size):
    for number in range(size):
        submit(
            venue, commands.MassQuote, f"M{number}", f"M{number}", [commands.QuoteEntry("Q", call(0), 10**6, 1, 0, 0)]
        )
    return lambda number: submit(venue, commands.Disconnect, f"M{number}")


@case(firms=firms)
def members_of_each_firm(venue, size):
    return lambda number: venue.queries.members(venue.queries.firms[f"F{number}"])


@case(equities=equities, sessions=sessions, exchange=accept_any)
def statuses_and_cancels_by_order_id_among_sessions(venue, size):
    clients = [Subscriber(venue, f"M{number}") for number in range(size)]
    order_ids = [buy(client, "A", "S0")[0][37] for client in clients]

    def ask_and_cancel(number):
        expect(clients[number].send("H", "11=A|55=S0|54=1|"), 39, "0")
        expect(clients[number].send("F", f"11=B|37={order_ids[number]}|55=S0|54=1|{TIME}"), 39, "4")

    return ask_and_cancel


@pytest.mark.parametrize(("prepare", "tables"), CASES)
async def test_a_step_costs_no_more_among_more(prepare, tables):
    lines = {}
    for size in (SMALL, LARGE):
        async with open_venue(market_of(tables, size)) as venue:
            step = prepare(venue, size)
            step(0)  # This one may build an index.
            lines[size] = reduce(and_, (lines_run(partial(step, number)) for number in range(size - COUNTED, size)))
    growth = lines[LARGE] - lines[SMALL]
    assert [line for line, more in growth.items() if more > 0.9 * (LARGE - SMALL)] == []


async def test_a_batch_looks_at_each_stalled_reader_a_few_times_only():
    readers = 30
    async with open_venue(still_market(clock={"mode": "real"}, sessions=sessions(readers))) as venue:
        for number in range(readers):
            client = Subscriber(venue, f"M{number}")
            client.subscribe("XYZ")
            client.link.pause_writing()
        buy(client, "A", "XYZ")
        lines = lines_run(partial(submit, venue, commands.Halt, "ABC", "News"))
        assert all(count < 5 * readers for (file, _), count in lines.items() if file.endswith("publisher.py"))
