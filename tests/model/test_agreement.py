"""The engine against a naive model of the rules, in `naive/`. Where the rules are silent, the model says "Decision"."""

import os
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from exchange import commands
from exchange.events import Step
from exchange.model.causes import Cause
from exchange.model.risk_settings import QuoteLimits, Window
from exchange.model.terms import Side, Terms
from tests.model.flow import MARKET, PRICES, SERIES
from tests.model.naive import book
from tests.model.naive.cases import Case
from tests.model.pair import Pair, play, play_seeds
from tests.support.floor import START_MS

# None of these comes from a rule of trading. Scenarios and playback have property tests of their own.
SCENARIO_STEPS = {Step.RECEIVED, Step.PENDING_NEW, Step.DONE_FOR_DAY, Step.REFUSED, Step.SKIPPED}
SCENARIO_STEPS |= {Step.REDUCED, Step.SENT, Step.REPEATED, Step.DISCONNECTED}
SCENARIO_CAUSES = {
    Cause.MATCHED_SCENARIO,
    Cause.SCRIPTED,
    Cause.AWAITS_RELEASE,
    Cause.SCRIPTED_FILL,
    Cause.FILLED_BY_HAND,
    Cause.SCRIPTED_CANCEL,
    Cause.SCRIPTED_EXPIRY,
    Cause.DONE_FOR_DAY,
}
PLAYBACK_CAUSES = {Cause.PLAYED_THROUGH, Cause.TOOK_RECORDED_QUOTE, Cause.RECORDED_CROSS}
CAUSES_NOT_MODELLED = {*SCENARIO_CAUSES, *PLAYBACK_CAUSES, Cause.DELISTED, Cause.INTERNAL_ERROR}


@pytest.mark.once
def test_seeded_flows_agree_and_reach_every_step_cause_and_case():
    reached = play_seeds(range(100), 150)
    assert [case for case in Case if not reached[case]] == []
    steps, causes = zip(*(each for each in reached if not isinstance(each, Case)), strict=True)
    assert set(Step) - set(steps) == SCENARIO_STEPS
    assert set(Cause) - set(causes) == CAUSES_NOT_MODELLED


@settings(max_examples=30, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.randoms(use_true_random=False))
def test_the_flows_that_hypothesis_chooses_agree(dice):
    play(dice, 50, shrinks=False)


@pytest.mark.parametrize(("age_ms", "is_incident"), [(499, True), (500, False)])
def test_they_agree_at_the_very_end_of_a_rolling_interval_which_flows_seldom_meet(age_ms, is_incident):
    pair, symbol, price = Pair(MARKET, START_MS), SERIES[0], PRICES[SERIES[0]][0]
    pair.do(commands.SetQuoteLimits(START_MS, "MMA", False, "TEN", QuoteLimits(contracts=Window(2, 500))))
    pair.do(commands.MassQuote(START_MS, "MMA", "MMA", [commands.QuoteEntry("Q", symbol, 0, 0, price, 9)]))
    for name, time_ms in (("C1", START_MS), ("C2", START_MS + age_ms)):
        pair.do(commands.NewOrder(time_ms, "ALFA", name, "ALFA", symbol, Side.BUY, 1, price, Terms()))
    assert ((Step.CANCELLED, Cause.QRM_INCIDENT) in pair.reached) == is_incident


def test_a_disagreement_is_found_and_shrunk_to_a_short_script(monkeypatch):
    queue = book.queue
    monkeypatch.setattr(book, "queue", lambda *where: queue(*where)[::-1])
    with pytest.raises(AssertionError, match="The books differ") as failure:
        play(random.Random(0), 150)
    assert str(failure.value).count("NewOrder") <= 2


@pytest.mark.once
@pytest.mark.skipif(not os.environ.get("FIXVENUE_SOAK"), reason="a million commands: set FIXVENUE_SOAK=1")
@pytest.mark.parametrize("batch", range(1, 11))
def test_a_hundred_thousand_more_commands_agree(batch):
    assert play_seeds(range(1000 * batch, 1000 * batch + 400), 250)
