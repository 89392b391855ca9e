"""What follows every event: reserves refill, the Quote Risk Monitor acts, orders re-price, and stops arrive."""

from heapq import heappop

from exchange.arrival import arrive
from exchange.causes import Cause
from exchange.events import Step
from exchange.repricing import finish_arrival, reprice
from exchange.state import State


def settle(state: State) -> None:
    settle_prices(state)
    while state.triggered_stops:
        order = heappop(state.triggered_stops)[1]
        if order.leaves:
            order.awaits_stop = False
            state.report(order, Step.RELEASED, Cause.STOP_TRIGGERED)
            arrive(state, order)
            settle_prices(state)


def settle_prices(state: State) -> None:
    finish_arrival(state)
    while state.touched:
        books, state.touched = state.touched, []
        for book in books:
            reprice(state, book)
            book.is_touched = False
