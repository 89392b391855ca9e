"""Every feature at once, on a real server, judged by what its clients can see."""

import os
from collections import Counter

import pytest

from tests.combined.actions import AUCTION_ORDERS, DECK, EQUITY_ORDERS
from tests.combined.ledger import NEWS
from tests.combined.run import play

MUST_HAPPEN = {
    *[action.__name__ for action in DECK],
    *[f"{kind} order" for kind in EQUITY_ORDERS],
    *NEWS,
    *["accepted", "rejected", "replaced", "cancelled", "expired", "restated", "refused", "busted", "corrected"],
    *["fill", "fill away", "fill in an auction", "fill of a quote", "pending_new"],
    *["bands moved", "limit state", "paused", "short sale under the test"],
    *["day ended", "figures", "recovered by resend", "orders scored", "marked out"],
    *["FIX 4.2", "FIX 4.3", "repeated", "reduced unasked", "late fill"],
}
RARE = {
    *[f"{kind} order" for kind in AUCTION_ORDERS],
    *["pending_cancel", "pending_replace", "fill at a band", "halted in a pause", "reduced in a halt", "settled"],
}
"""Only a long run must meet these."""


def play_until_all_is_met(features, seeds, least, steps, folder):
    """Any change to a rule sends each seed down another path, so seeds are added while something is missing."""
    seen = Counter()
    for count, seed in enumerate(seeds, 1):
        seen += play(seed, steps, folder)
        if count >= least and features <= seen.keys():
            return
    pytest.fail(f"These never happened: {sorted(features - seen.keys())}")


def test_features_hold_together(tmp_path):
    play_until_all_is_met(MUST_HAPPEN, range(10), 2, len(DECK), tmp_path)


@pytest.mark.skipif(not os.environ.get("FIXVENUE_SOAK"), reason="it takes minutes: set FIXVENUE_SOAK=1")
@pytest.mark.parametrize("batch", range(1, 13))
def test_they_hold_for_many_long_runs(batch, tmp_path):
    play_until_all_is_met(MUST_HAPPEN | RARE, range(100 * batch, 100 * batch + 20), 5, 5 * len(DECK), tmp_path)


@pytest.mark.skipif(not os.environ.get("FIXVENUE_SEED"), reason="it repeats a seed of FIXVENUE_SOAK: set FIXVENUE_SEED")
def test_one_seed(tmp_path):
    play(int(os.environ["FIXVENUE_SEED"]), 5 * len(DECK), tmp_path)
