from itertools import islice

from benchmarks.sections import scale
from fixvenue.load.flow import limit_orders


def test_the_resting_orders_are_at_many_prices_that_the_flow_never_reaches():
    resting = list(islice(scale.distant_orders(), 10_000))
    flow = [order.price_cents for order in islice(limit_orders(seed=1), 1_000)]
    assert len({order.price_cents for order in resting}) == 4_000
    assert all(order.price_cents < min(flow) if order.buy else order.price_cents > max(flow) for order in resting)


def test_each_buy_of_the_long_day_is_met_by_the_sell_after_it():
    orders = list(islice(scale.matched_orders(), 200))
    assert len({order.cl_ord_id for order in orders}) == 200
    assert [(True, *order[2:]) for order in orders[1::2] if not order.buy] == [order[1:] for order in orders[::2]]
