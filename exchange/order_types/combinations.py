"""Which terms go together, whatever the instrument. The table in docs/order-types.md is generated from this."""

from exchange.terms import Peg, Routing, Terms, TimeInForce


def why_not(terms: Terms, has_limit: bool) -> str:
    """The rule that these terms break, or nothing."""
    return (
        _add_liquidity_only(terms, has_limit)
        or _intermarket_sweep(terms, has_limit)
        or _pegged(terms, has_limit)
        or _auction(terms)
        or _time_in_force(terms, has_limit)
    )


def _is_for_auction(terms: Terms) -> bool:
    return terms.time_in_force in (TimeInForce.ON_OPEN, TimeInForce.ON_CLOSE)


def _add_liquidity_only(terms: Terms, has_limit: bool) -> str:
    if not terms.add_liquidity_only:
        return ""
    if not has_limit or terms.stop_price is not None:
        return "Rule 8.5: ALO needs a limit, MPL or pegged order, not a market or stop order"
    if terms.time_in_force is not TimeInForce.DAY and not _is_for_auction(terms):
        return f"Rule 8.5: an ALO order must be Day, on open or on close, not {terms.time_in_force.name}"
    if terms.routing is not Routing.DNR:
        return f"Rule 8.5: an ALO order never routes, so it cannot be {terms.routing.name}"
    if terms.max_floor == 0 and terms.peg is not Peg.MIDPOINT:
        return "Rule 8.5: an ALO order must display a round lot, so it cannot be hidden"
    return ""


def _intermarket_sweep(terms: Terms, has_limit: bool) -> str:
    if not terms.intermarket_sweep:
        return ""
    if not has_limit or terms.stop_price is not None:
        return "Rule 9.5: an ISO must be a limit order, not a market or stop order"
    if terms.time_in_force not in (TimeInForce.DAY, TimeInForce.IOC):
        return f"Rule 9.1: an ISO must be Day or IOC, not {terms.time_in_force.name}"
    if terms.routing is not Routing.DNR:
        return f"Rule 9.5: an ISO never routes, so it cannot be {terms.routing.name}"
    if terms.peg is not Peg.NONE:
        return "Rule 9.5: an ISO cannot be a pegged or MPL order"
    if terms.max_floor == 0:
        return "Rule 9.5: an ISO cannot be hidden"
    return ""


def _pegged(terms: Terms, has_limit: bool) -> str:
    if terms.peg is Peg.NONE:
        return ""
    rule = "Rule 10.2: an MPL order" if terms.peg is Peg.MIDPOINT else "Rule 10.3: a pegged order"
    if not has_limit or terms.stop_price is not None:
        return f"{rule} must be a limit order, not a market or stop order"
    if terms.routing is not Routing.DNR:
        return f"{rule} never routes, so it cannot be {terms.routing.name}"
    if _is_for_auction(terms):
        return f"{rule} is priced from the continuous market, so it cannot be on open or on close"
    if terms.peg is Peg.MIDPOINT and terms.max_floor:
        return f"{rule} is hidden, so it cannot show a MaxFloor"
    if terms.peg is Peg.PRIMARY and terms.max_floor == 0:
        return (
            "Rule 8.1: a pegged order cannot be hidden. For hidden interest that follows the market, send an MPL order"
        )
    return ""


def _auction(terms: Terms) -> str:
    if not _is_for_auction(terms):
        return ""
    if terms.stop_price is not None:
        return "Rule 11.3: an on-open or on-close order cannot have a stop price"
    if terms.routing is not Routing.DNR:
        return (
            f"Rule 11.3: an on-open or on-close order trades only in its auction, so it cannot be {terms.routing.name}"
        )
    if terms.max_floor is not None:
        return "Rule 11.3: an on-open or on-close order is never displayed, so it cannot have a MaxFloor"
    return ""


def _time_in_force(terms: Terms, has_limit: bool) -> str:
    time_in_force = terms.time_in_force
    if not has_limit and terms.stop_price is None and time_in_force in (TimeInForce.GTC, TimeInForce.GTD):
        return f"Rule 1.6: a market order cannot rest, so it cannot be {time_in_force.name}. Give it a limit"
    if not has_limit and terms.max_floor is not None:
        return "Rule 10.1: a market order never rests, so it cannot have a MaxFloor"
    has_expiry = terms.expire_date is not None or terms.expire_time_ms is not None
    if has_expiry and time_in_force is not TimeInForce.GTD:
        return "Only a GTD order has an expiry: make it GTD, or leave out ExpireDate and ExpireTime"
    if time_in_force is TimeInForce.GTD and not has_expiry:
        return "A GTD order needs an ExpireDate or an ExpireTime"
    return ""
