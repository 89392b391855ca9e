"""A few cases need the exchange to act between the client's requests. Those turns are taken here, over HTTP."""

import time
from collections.abc import Iterator

from fixvenue.cases.case import Case, Turn
from fixvenue.control import Control
from fixvenue.errors import TimedOut, hide_frames

__tracebackhide__ = hide_frames
POLL_S = 0.005


def play(control: Control, case: Case) -> Iterator[Turn]:
    order_id = ""
    for turn in case.turns:
        if turn.action == "fill":
            control.fill(order_id := order_id or _held(control, case), turn.quantity)
        elif turn.action == "release":
            control.release(order_id := _held(control, case))
        elif turn.action == "refuse":
            control.refuse(order_id := _held(control, case))
        yield turn


def _held(control: Control, case: Case) -> str:
    """Waits until the case's scenario holds a request, which may still be on its way, and returns the OrderID."""
    deadline = time.monotonic() + control.timeout_s
    while not (orders := [order for order in control.held() if order.scenario == case.name]):
        if time.monotonic() > deadline:
            raise TimedOut(f"Case {case.name} holds no request: call use_case first, and send what each turn says")
        time.sleep(POLL_S)
    return orders[-1].order_id
