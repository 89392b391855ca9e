"""Rules 8.5 and 9.5, and the other terms that do not go together."""

from datetime import date

from exchange.events import OrderEvent
from exchange.model.terms import TimeInForce
from tests.support.floor import ALO, FOK, GTC, HIDDEN, IOC, ISO, MPL, ON_CLOSE, ON_OPEN, PEG, SEEK, SERIES_A, SRCH

GTD = {"time_in_force": TimeInForce.GTD, "expire_date": date(2026, 2, 2)}
MARKET, ODD_LOT, STOP = {"limit": None}, {"quantity": 99}, {"stop": "10.05"}
HIGH_PRICED, OPTION, RESERVE = {"symbol": "BIG"}, {"symbol": SERIES_A}, {"max_floor": 100}


def rejects(floor, cases):
    """Takes pairs of terms and the words that their rejection must have."""
    floor.away("9.00", "11.00")
    for terms, words in cases:
        merged = {"quantity": 100, "limit": "10.00"} | {key: value for term in terms for key, value in term.items()}
        order = floor.buy(**merged)
        assert (floor.story(order), words in floor.refusal()) == (["rejected"], True), (terms, floor.refusal())


def test_8_5_alo_rejections(floor):
    cases = [
        ([ODD_LOT], "must display at least one round lot"),
        ([ODD_LOT, PEG], "must display at least one round lot"),
        ([HIDDEN], "cannot be hidden"),
        ([HIDDEN, PEG], "cannot be hidden"),
        *[([each], f"not {each['time_in_force'].name}") for each in (GTC, GTD, IOC, FOK)],
        ([MPL, IOC], "not IOC"),
        ([ISO, IOC], "not IOC"),
        ([MARKET], "not a market or stop order"),
        ([MARKET, ON_CLOSE], "not a market or stop order"),
        ([STOP], "not a market or stop order"),
        ([SEEK], "cannot be SEEK"),
        ([SRCH], "cannot be SRCH"),
        ([HIGH_PRICED], "high-priced"),
        ([HIGH_PRICED, MPL], "high-priced"),
    ]
    rejects(floor, [([ALO, *terms], words) for terms, words in cases])
    refusals = [event.details.refusal for event in floor.events if isinstance(event, OrderEvent)]
    assert refusals and all(refusal.text.startswith("Rule 8.5: ") for refusal in refusals)


def test_9_5_iso_rejections(floor):
    cases = [
        ([ODD_LOT], "Rule 9.5: a Day ISO must display at least one round lot"),
        ([IOC, HIGH_PRICED], "Rule 9.5: an IOC ISO is not available in BIG"),
        *[([each], "Rule 9.1: an ISO must be Day or IOC") for each in (GTC, GTD, FOK, ON_OPEN, ON_CLOSE)],
        *[([each, lasts], "Rule 9.5") for each in (HIDDEN, MARKET, STOP, SEEK, SRCH, PEG, MPL) for lasts in ({}, IOC)],
    ]
    rejects(floor, [([ISO, *terms], words) for terms, words in cases])


def test_10_reserve_mpl_and_pegged_rejections(floor):
    cases = [
        *[([{"max_floor": size}], "whole number of round lots") for size in (50, 150, -100)],
        ([{"max_floor": 1_000_000_000}], "at most 999999999"),
        ([RESERVE, MARKET], "Rule 10.1"),
        *[([MPL, each], "Rule 10.2") for each in (STOP, SEEK, SRCH, ON_OPEN, ON_CLOSE, RESERVE)],
        *[([PEG, each], "Rule 10.3") for each in (STOP, SEEK, SRCH, ON_OPEN, ON_CLOSE)],
        ([PEG, HIDDEN], "Rule 8.1"),
        *[([OPTION, each], "for equities only") for each in (RESERVE, HIDDEN, MPL, PEG)],
    ]
    rejects(floor, cases)


def test_11_auction_and_stop_rejections(floor):
    cases = [
        *[([when, each], "Rule 11.3") for when in (ON_OPEN, ON_CLOSE) for each in (STOP, SEEK, RESERVE, HIDDEN)],
        ([ON_OPEN], 'hours = "us"'),
        ([{"stop": "10.005"}], "The stop price is not a multiple"),
        ([MARKET, GTC], "a market order cannot rest"),
    ]
    rejects(floor, cases)
