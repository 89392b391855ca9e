"""Tests of router.py, and of four flawed twins. With fixvenue and pytest installed: pytest test_router.py"""

from decimal import Decimal

import pytest
from router import MARKET, Router

pytestmark = pytest.mark.fixvenue(MARKET)
LADDER = [("WEST", 200, "10.01"), ("EAST", 100, "10.02"), ("FIXVENUE", 300, "10.03")]


class SkipsTheBestVenue(Router):
    def offers(self, limit):
        return [offer for offer in super().offers(limit) if offer[1] != "WEST"]


class SweepsTooFewShares(Router):
    def sweep(self, market, size, price):
        return super().sweep(market, min(size, 50), price)


class LocksTheMarket(Router):
    def offers(self, limit):
        return [offer for offer in super().offers(limit) if offer[0] < limit]


class IgnoresFees(Router):
    def fee(self, market, liquidity):
        return Decimal(0)


def offer(venue, offers):
    sellers = {market: venue.connect("SELLER", market=market) for market in {each[0] for each in offers}}
    for market, size, price in offers:
        sellers[market].sell("XYZ", size, price)


def test_it_sweeps_three_exchanges_and_posts_the_rest(venue):
    offer(venue, LADDER)
    orders = Router(venue, "XYZ").buy(1000, Decimal("10.03"))
    venue.assert_no_findings()
    assert [order.filled for order in orders] == [200, 100, 300, 0]
    assert venue.book("XYZ", market="EAST").bbo.bid == Decimal("10.03")


@pytest.mark.parametrize(
    ("twin", "quantity", "finding"),
    [
        (SkipsTheBestVenue, 100, "trade_through.* WEST's offer of 200 at 10.01"),
        (SweepsTooFewShares, 300, "trade_through.* WEST's offer of (200|150) at 10.01"),
        (LocksTheMarket, 1000, "locked_market.* FIXVENUE's offer of 300 at 10.03"),
    ],
)
def test_a_flawed_twin_is_caught(venue, twin, quantity, finding):
    offer(venue, LADDER)
    twin(venue, "XYZ").buy(quantity, Decimal("10.03"))
    with pytest.raises(AssertionError, match=finding):
        venue.assert_no_findings()


def test_quality_shows_what_it_costs_to_ignore_fees(venue):
    offer(venue, [(market, 500, "10.01") for market in ("FIXVENUE", "EAST", "WEST")])
    for comp_id, router in (("THRIFTY", Router), ("CARELESS", IgnoresFees)):
        router(venue, "XYZ", comp_id).buy(500, Decimal("10.01"))
        venue.sync()
    venue.assert_no_findings()
    paid = {each.mpid: (each.market, each.fees) for each in venue.quality() if each.mpid != "SELLER" and each.filled}
    assert paid == {"THRIFTY": ("WEST", Decimal("0.25")), "CARELESS": ("FIXVENUE", Decimal("1.50"))}
