"""Instructions are the flags and figures that the rules need, derived once from an order's terms."""

from typing import final

from exchange.model.terms import Peg, Reason, Refusal, Side, Terms, TimeInForce


@final
class Instructions:
    def __init__(self, terms: Terms, order_type: int, why_not_with_limit: str, why_not_without_limit: str) -> None:
        time_in_force = terms.time_in_force
        self.terms = terms
        self.order_type = order_type
        """The index of its type in `ORDER_TYPES`."""
        self.is_fok = time_in_force is TimeInForce.FOK
        self.is_immediate = self.is_fok or time_in_force is TimeInForce.IOC
        self.is_for_auction = time_in_force is TimeInForce.ON_OPEN or time_in_force is TimeInForce.ON_CLOSE
        self.outlasts_day = time_in_force is TimeInForce.GTC or time_in_force is TimeInForce.GTD
        self.is_extended = time_in_force is TimeInForce.GTX
        self.is_alo = terms.add_liquidity_only
        self.is_midpoint = terms.peg is Peg.MIDPOINT
        self.is_pegged = terms.peg is Peg.PRIMARY
        self.follows_market = self.is_midpoint or self.is_pegged
        """Whether it takes its price from the market. Such an order is not a market order, even with no limit."""
        self.peg_offset = terms.peg_offset
        self.min_quantity = terms.min_quantity
        self.min_fill = self.min_quantity if self.is_midpoint else 0
        """The MinQty that each single fill must meet. Only an MPL order has one (rule 14.1)."""
        self.is_conditional = self.is_fok or (self.min_quantity != 0 and not self.min_fill)
        """Whether it trades only if enough can trade at once, as a FOK order or an IOC order with a MinQty does."""
        self.is_customer = terms.is_customer
        self.is_hidden = terms.max_floor == 0 or self.is_midpoint
        self.max_floor = terms.max_floor or 0
        self.stop_price = terms.stop_price or 0
        self.expire_time_ms = terms.expire_time_ms or 0
        plain = Terms(time_in_force, None, None, terms.account, terms.position_effect, is_customer=self.is_customer)
        self.is_ordinary = terms == plain and not (self.is_for_auction or time_in_force is TimeInForce.GTD)
        """Whether it has no term whose check depends on the instrument or the time."""
        self.refusal_with_limit = _refusal(why_not_with_limit)
        self.refusal_without_limit = _refusal(why_not_without_limit)
        self._kinds_with_limit = self._kinds("stop_limit" if self.stop_price else "limit")
        self._kinds_without_limit = self._kinds("stop" if self.stop_price else "market")
        if self.follows_market:
            self._kinds_without_limit = self._kinds_with_limit[1:]

    def kinds(self, side: Side, has_limit: bool) -> list[str]:
        """Returns the names of an order's type, such as `limit` and `ioc`, which the API shows and a pre-trade check
        can bar."""
        kinds = self._kinds_with_limit if has_limit else self._kinds_without_limit
        if side is Side.SELL_SHORT or side is Side.SELL_SHORT_EXEMPT:
            return [*kinds[:-2], "short_sale", *kinds[-2:]]
        return kinds

    def _kinds(self, first: str) -> list[str]:
        terms = self.terms
        names = {
            first: True,
            "alo": self.is_alo,
            "iso": terms.intermarket_sweep,
            "mpl": self.is_midpoint,
            "pegged": self.is_pegged,
            terms.special_type: terms.special_type != "",
            "min_quantity": self.min_quantity != 0,
            "reserve": self.max_floor != 0,
            "hidden": self.is_hidden,
        }
        return [name for name, applies in names.items() if applies] + [terms.routing.value, terms.time_in_force.value]


def _refusal(text: str) -> Refusal | None:
    return Refusal(Reason.UNSUPPORTED, text) if text else None
