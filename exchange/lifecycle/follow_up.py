"""After every event, reserves refill, the Quote Risk Monitor acts, orders re-price, and triggered stops arrive."""

from heapq import heappop

from exchange.events import Step
from exchange.lifecycle.arrival import arrive_after_waiting
from exchange.lifecycle.repricing import finish_arrival, reprice
from exchange.model.causes import Cause
from exchange.state.state import State


def follow_up(state: State) -> None:
    reprice_books(state)
    while state.deferred.stops:
        order = heappop(state.deferred.stops)[1]
        if order.leaves:
            order.awaits_stop = False
            state.report(order, Step.RELEASED, Cause.STOP_TRIGGERED)
            arrive_after_waiting(state, order)
            reprice_books(state)


def reprice_books(state: State) -> None:
    finish_arrival(state)
    while state.deferred.repricing:
        books, state.deferred.repricing = state.deferred.repricing, []
        for book in books:
            reprice(state, book)
            book.is_marked = False
