"""An order's terms, worked out once into what the order path asks of them. Orders with equal terms share one."""

from enum import IntEnum
from typing import Final, final

from exchange.order_types.combinations import why_not
from exchange.terms import Peg, Reason, Refusal, Routing, Terms, TimeInForce


class Pricing(IntEnum):
    """Which rule sets an order's prices at present. Snapshots store the numbers."""

    PROTECTED = 0
    """Rule 3: at its limit, or slid."""
    ROUTABLE = 1
    WAITING = 2
    """Rule 4.2: routable, and locking or crossing the away market."""
    ADD_ONLY = 3
    SWEEP = 4
    SWEEP_ADD_ONLY = 5
    """Rule 9.4, on arrival only."""
    CHALLENGED = 6
    """Rule 9.3: a Day ISO that is about to step back."""
    MIDPOINT = 7
    PEGGED = 8
    PEGGED_ADD_ONLY = 9


@final
class Style:
    def __init__(self, terms: Terms) -> None:
        time_in_force = terms.time_in_force
        self.terms = terms
        self.pricing = _pricing_on_arrival(terms)
        self.is_fok = time_in_force is TimeInForce.FOK
        self.is_immediate = self.is_fok or time_in_force is TimeInForce.IOC
        self.is_for_auction = time_in_force is TimeInForce.ON_OPEN or time_in_force is TimeInForce.ON_CLOSE
        self.outlasts_day = time_in_force is TimeInForce.GTC or time_in_force is TimeInForce.GTD
        self.is_hidden = terms.max_floor == 0 or terms.peg is Peg.MIDPOINT
        self.is_pegged = terms.peg is Peg.PRIMARY
        self.max_floor = terms.max_floor or 0
        self.stop_price = terms.stop_price or 0
        self.expire_time_ms = terms.expire_time_ms or 0
        self.is_ordinary = terms == Terms(time_in_force, None, None, terms.account, terms.position_effect) and not (
            self.is_for_auction or time_in_force is TimeInForce.GTD
        )
        """It has no term whose check depends on the instrument or the time."""
        self.refusal_with_limit = _refusal(terms, True)
        self.refusal_without_limit = _refusal(terms, False)


def _refusal(terms: Terms, has_limit: bool) -> Refusal | None:
    text = why_not(terms, has_limit)
    return Refusal(Reason.UNSUPPORTED, text) if text else None


def _pricing_on_arrival(terms: Terms) -> Pricing:
    if terms.peg is Peg.MIDPOINT:
        return Pricing.MIDPOINT
    if terms.peg is Peg.PRIMARY:
        return Pricing.PEGGED_ADD_ONLY if terms.add_liquidity_only else Pricing.PEGGED
    if terms.intermarket_sweep:
        return Pricing.SWEEP_ADD_ONLY if terms.add_liquidity_only else Pricing.SWEEP
    if terms.add_liquidity_only:
        return Pricing.ADD_ONLY
    if terms.routing is not Routing.DNR and terms.time_in_force is not TimeInForce.FOK:
        return Pricing.ROUTABLE
    return Pricing.PROTECTED


DAY: Final = Style(Terms())
MAX_SHARED: Final = 4096


@final
class Styles:
    def __init__(self) -> None:
        self._known: dict[Terms, Style] = {}
        self._last_terms = DAY.terms
        self._last = DAY

    def of(self, terms: Terms) -> Style:
        if terms is not self._last_terms:
            style = self._known.get(terms)
            if style is None:
                if len(self._known) >= MAX_SHARED:
                    self._known.clear()
                style = self._known[terms] = Style(terms)
            self._last_terms, self._last = terms, style
        return self._last
