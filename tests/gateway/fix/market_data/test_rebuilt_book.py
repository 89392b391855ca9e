import asyncio
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.commands import CancelOrder, NewOrder
from exchange.events import OrderEvent, Step
from exchange.model.terms import Side, Terms
from gateway.fix.market_data.subscriber import MAX_WAITING_TRADES
from tests.gateway.fix.market_data.scene import (
    BID,
    CENT,
    SYMBOLS,
    Flow,
    Subscriber,
    displayed,
    entries,
    open_venue,
)

VIEWS = [(0, True, False), (1, True, False), (3, True, False), (0, False, False), (1, True, True), (1, False, True)]
"""Depth, whether by increments, and whether of the PBBO."""


async def follow(seed, steps):
    """Gives the steps that the flow's orders took."""
    random, watched, seen = Random(seed), [], set()
    prints = {symbol: [] for symbol in SYMBOLS}

    def note(events):
        for event in events:
            if isinstance(event, OrderEvent):
                seen.add(event.step)
                if event.step is Step.FILL and event.order.side is Side.BUY and not event.details.market:
                    prints[event.order.instrument.symbol].append((event.price, event.last_quantity))

    async with open_venue() as venue:
        flow = Flow(venue, random)
        venue.sequencer.listeners += [note, flow.note_command]
        eager, slow = Subscriber(venue, "EAGER", "FIX.4.2"), Subscriber(venue, "SLOW")
        joining = [(each, symbol, view) for each in (eager, slow) for symbol in SYMBOLS for view in VIEWS]
        random.shuffle(joining)
        for number in range(steps):
            if joining and random.random() < 0.4:
                subscriber, symbol, (depth, incremental, pbbo) = joining.pop()
                await subscriber.read_again()
                copy = subscriber.subscribe(symbol, depth, incremental, pbbo)
                watched.append((subscriber, copy, symbol, pbbo, max(len(prints[symbol]) - 1, 0)))
            stalled = number % 20 >= 12
            if stalled:
                slow.link.pause_writing()
            else:
                await slow.read_again()
            await flow.step()
            for subscriber, copy, symbol, pbbo, first_print in watched:
                if subscriber is eager or not stalled:
                    assert copy.sides == displayed(venue, symbol, copy.depth, flow.away if pbbo else None)
                    assert copy.trades == prints[symbol][first_print:]
    return seen


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 2**32))
def test_a_snapshot_and_its_increments_give_the_displayed_book(seed):
    asyncio.run(follow(seed, 150))


@pytest.mark.once
async def test_the_flow_takes_orders_through_every_step_but_those_of_operators_and_scenarios():
    amendments = {Step.BUSTED, Step.CORRECTED}
    scripted = {Step.RECEIVED, Step.PENDING_NEW, Step.DONE_FOR_DAY, Step.REFUSED, Step.SKIPPED}
    scripted |= {Step.REDUCED, Step.SENT, Step.REPEATED, Step.DISCONNECTED}
    assert set(Step) - await follow(4, 800) <= amendments | scripted


def submit(venue, *commands):
    venue.sequencer.begin()
    for command in commands:
        venue.sequencer.submit(command)
    venue.sequencer.commit()


def order(venue, name, side, cents, quantity=100):
    return NewOrder(venue.queries.now_ms, "MMA", name, "MMA", "XYZ", side, quantity, cents * CENT, Terms())


async def test_nothing_piles_up_for_a_subscriber_that_does_not_read():
    async with open_venue() as venue:
        subscriber = Subscriber(venue)
        copy = subscriber.subscribe("XYZ")
        subscriber.link.pause_writing()
        for cents in range(1, 300):
            submit(venue, order(venue, f"B{cents}", Side.BUY, cents * 100))
            submit(venue, CancelOrder(venue.queries.now_ms, "MMA", f"C{cents}", f"B{cents}"))
        submit(venue, order(venue, "LAST", Side.BUY, 999))

        [[held]] = venue.fix_application.publisher._home.by_symbol["XYZ"].subscriptions.values()
        assert len(held.backlog.net.levels) == 1 and not held.subscriber.waiting
        assert venue.fix_sessions.by_comp_id["WATCHER"].next_out == 3
        subscriber.link.resume_writing()
        submit(venue)
        assert [len(entries(message)) for message in subscriber.received[2:]] == [1]
        assert copy.sides[BID] == {999 * CENT: 100}


async def test_a_subscriber_that_is_far_behind_gets_only_the_latest_trades():
    async with open_venue() as venue:
        subscriber, most = Subscriber(venue), MAX_WAITING_TRADES
        copy = subscriber.subscribe("XYZ")
        subscriber.link.pause_writing()
        submit(venue, order(venue, "REST", Side.BUY, 1000, 10**6), order(venue, "FIRST", Side.SELL, 1000, 7))
        submit(venue, *(order(venue, f"S{number}", Side.SELL, 1000, 1) for number in range(most)))
        subscriber.link.resume_writing()
        submit(venue)
        assert copy.trades == [(1000 * CENT, 1)] * most
        assert copy.sides[BID] == {1000 * CENT: 10**6 - most - 7}
