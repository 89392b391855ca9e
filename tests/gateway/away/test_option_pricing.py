"""The option formulas agree with QuantLib's, and their skew leaves no riskless spread."""

import math
from itertools import pairwise, product

import pytest

from gateway.away.option_pricing import black_scholes, greeks, with_skew

pytestmark = pytest.mark.once
YEARS = (1 / 365, 0.1, 2)


@pytest.mark.parametrize("is_call", [True, False])
def test_prices_implied_volatility_and_greeks_are_quantlibs(is_call):
    ql = pytest.importorskip("QuantLib", reason="QuantLib is not installed")
    kind = ql.Option.Call if is_call else ql.Option.Put
    for strike, years, volatility in product((48, 50, 52), YEARS, (0.3, 0.8, 2)):
        theirs = ql.BlackCalculator(ql.PlainVanillaPayoff(kind, strike), 50, volatility * math.sqrt(years))
        assert black_scholes(is_call, 50, strike, years, volatility) == pytest.approx(theirs.value())
        expected = (volatility, theirs.delta(50), theirs.gamma(50), theirs.vega(years) / 100)
        ours = greeks(is_call, 50, strike, years, theirs.value())
        assert ours == pytest.approx((*expected, theirs.thetaPerDay(50, years)), rel=1e-6)


@pytest.mark.parametrize("volatility", [0.01, 0.3, 3])
def test_the_skew_is_open_to_no_vertical_butterfly_or_calendar_spread(volatility):
    strikes = range(1, 150)
    curves = [[with_skew(True, 50, strike, years, volatility) for strike in strikes] for years in YEARS]
    for calls in curves:
        slopes = [higher - lower for lower, higher in pairwise(calls)]
        assert all(-1 - 1e-9 <= first <= second + 1e-9 <= 2e-9 for first, second in pairwise(slopes))
        assert all(call >= max(50 - strike, 0) - 1e-9 for strike, call in zip(strikes, calls, strict=True))
    assert all(
        near <= far + 1e-9 for sooner, later in pairwise(curves) for near, far in zip(sooner, later, strict=True)
    )


def test_low_strikes_imply_more_volatility_and_the_money_about_the_setting():
    implied = [greeks(True, 50, each, 0.1, with_skew(True, 50, each, 0.1, 0.3))[0] for each in (40, 45, 50, 55)]
    assert implied == sorted(implied, reverse=True) and 0.3 < implied[2] < 0.32 < implied[1]
