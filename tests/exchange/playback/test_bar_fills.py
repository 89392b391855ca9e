"""Files of bars are read and played through the engine, with orders that arrive at any step."""

from datetime import UTC, datetime
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from exchange import commands
from exchange.events import OrderEvent, Step
from gateway.recordings.reading import Recording
from tests.support.floor import IOC, SEEK, START_MS, Floor

UNIT = 2500
"""A quarter of a cent, as adjusted prices are off the tick."""
MINUTE_MS = 60_000
PRICES = st.integers(3960, 4040).map(lambda units: units * UNIT)
BARS = st.tuples(st.lists(PRICES, min_size=4, max_size=4), st.sampled_from([1, 3, 250, 5000]))
ORDERS = st.tuples(
    st.integers(0, 20),
    st.booleans(),
    st.sampled_from([1, 100, 2000]),
    st.none() | st.integers(985, 1015).map(lambda cents: f"{cents / 100:.2f}"),
    st.sampled_from([{}, IOC, SEEK]),
)


@settings(max_examples=40, deadline=None)
@given(st.lists(BARS, min_size=1, max_size=3), ORDERS)
def test_no_fill_is_outside_its_bar_or_beyond_its_limit(tmp_path_factory, bars, order):
    """So a buy below a bar's low, or a sell above its high, never fills in that bar."""
    path = tmp_path_factory.getbasetemp() / "bars.csv"
    lines = ["time,symbol,open,high,low,close,volume"]
    for number, (prices, volume) in enumerate(bars):
        time = datetime.fromtimestamp((START_MS + number * MINUTE_MS) // 1000, UTC)
        cells = [Decimal(price).scaleb(-6) for price in (prices[0], max(prices), min(prices), prices[-1])]
        lines.append(",".join(map(str, [time, "XYZ", *cells, volume])))
    path.write_text("\n".join(lines))
    steps = list(Recording([path]).rows())

    floor = Floor()
    floor.do(commands.StartPlayback, "made up", 2, [])
    floor.do(commands.SetPlayback, 0, "", True, True)
    arrival, is_buy, quantity, limit, terms = order
    for number, step in enumerate(steps):
        prices, _ = bars[(step.time_ms - START_MS) // MINUTE_MS]
        floor.events.clear()
        floor.now_ms = step.time_ms
        floor.do(commands.PlayRows, [step])
        if number == arrival % len(steps):
            (floor.buy if is_buy else floor.sell)(quantity, limit, terms)
        for fill in (each for each in floor.events if isinstance(each, OrderEvent) and each.step is Step.FILL):
            assert min(prices) <= abs(fill.price) <= max(prices)
            if limit:
                assert (abs(fill.price) - Decimal(limit).scaleb(6)) * (1 if is_buy else -1) <= 0
