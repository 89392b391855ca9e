from collections import Counter
from itertools import islice

import pytest

from fixvenue.load.flow import limit_orders

ORDERS = list(islice(limit_orders(seed=1), 9_000))


def test_a_seed_fixes_the_flow():
    assert list(islice(limit_orders(seed=1), 100)) == ORDERS[:100]
    assert list(islice(limit_orders(seed=2), 100)) != ORDERS[:100]


def test_no_cl_ord_id_repeats():
    assert len({order.cl_ord_id for order in ORDERS}) == len(ORDERS)


@pytest.mark.parametrize(
    ("term", "values"),
    [
        (lambda order: order.buy, {True, False}),
        (lambda order: order.quantity, set(range(100, 1_001, 100))),
        (lambda order: (order.price_cents - 10_000) * (1 if order.buy else -1), set(range(-3, 6))),
    ],
    ids=["side", "quantity", "ticks through 100.00"],
)
def test_each_term_is_spread_evenly_over_its_range(term, values):
    counts = Counter(map(term, ORDERS))
    assert counts == pytest.approx(dict.fromkeys(values, len(ORDERS) / len(values)), rel=0.12)


def test_the_flow_gives_about_2_8_reports_an_order():
    resting = {True: {}, False: {}}
    reports = 0
    for _, buy, quantity, price in ORDERS:
        reports += 1
        opposite, sign = resting[not buy], 1 if buy else -1
        while quantity and opposite and sign * (best := (min if buy else max)(opposite)) <= sign * price:
            waiting = opposite[best]
            traded = min(quantity, waiting[0])
            quantity -= traded
            waiting[0] -= traded
            reports += 2
            if not waiting[0]:
                waiting.pop(0)
            if not waiting:
                del opposite[best]
        if quantity:
            resting[buy].setdefault(price, []).append(quantity)
    assert reports / len(ORDERS) == pytest.approx(2.8, abs=0.05)
