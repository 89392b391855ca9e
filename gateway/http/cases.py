"""FIX's order state change cases, for tests that are not in Python.

The cases belong to the client package, which the server may not import. So the command that starts the server hands it
a function that lists them.
"""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request

from gateway.http.common import TheVenue, View
from gateway.settings.scenarios import Scenario
from gateway.settings.types import Price

router = APIRouter(prefix="/api", tags=["Scenarios"])
ListCases = Callable[[str | None, int, Decimal], Sequence[Mapping[str, Any]]]
"""Takes a name or None for all, an order's size and a correction's price. Raises ValueError for an unknown name."""


class ExpectedView(View):
    """A report that a case should cause. A refusal carries no quantities, so they are zero."""

    event: str
    """What it reports, such as `accepted`, `fill` or `pending_cancel`. `refused` is an OrderCancelReject."""
    status: str
    """Its OrdStatus(39), such as `new` or `partially_filled`."""
    filled: int
    """Its CumQty(14)."""
    leaves: int
    """Its LeavesQty(151)."""


class TurnView(View):
    """One move in a case, by the client or by the exchange."""

    action: Literal["order", "cancel", "replace", "status", "resend", "duplicate", "release", "refuse", "fill"]
    """`resend` is the order again with PossResend(97), and `duplicate` is the same without."""
    by_exchange: bool
    """If true, the client sends nothing. Wait until `/api/held` lists the order, and post to
    `/api/orders/{order_id}/` and the action. A `fill` takes `quantity` in its body."""
    quantity: int
    """The OrderQty to send, or the size of the exchange's fill."""
    tif: str
    """The order's time in force: `day`, `ioc` or `fok`."""
    reports: list[ExpectedView]
    """What to wait for before the next turn."""


class CaseView(View):
    """One of FIX's order state change cases, at a chosen order size."""

    name: str
    labels: list[str]
    """Its labels in the FIX specification, such as `D4` and `B.1.b`."""
    summary: str
    differs: str
    """How the exchange departs from the specification's rows, if it does."""
    scenario: Scenario
    """Put this in a list, and send it to `PUT /api/scenarios`. Add `when` to narrow it to some orders."""
    turns: list[TurnView]
    reports: list[ExpectedView]
    """The reports of all the turns, in order."""


@router.get("/cases", response_model_exclude_defaults=True, responses={404: {}})
async def cases(
    request: Request,
    _: TheVenue,  # A standby refuses this call, as it does every other.
    name: Annotated[str | None, Query(max_length=100, description="Only the case with this name or label.")] = None,
    quantity: Annotated[int, Query(ge=10, le=100_000_000, description="The size of the order.")] = 100,
    corrected_to: Annotated[Price, Query(description="The price of any correction.")] = Decimal("9.99"),
) -> list[CaseView]:
    """Lists the order state cases, each with its scenario, what to send, and the reports that it should cause."""
    list_cases: ListCases = request.app.state.list_cases
    try:
        listed = list_cases(name, quantity, corrected_to)
    except ValueError as error:
        raise HTTPException(404, str(error)) from None
    return [CaseView.model_validate(case) for case in listed]
