import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.fix.wire.formats import (
    INVALID,
    LOST_PRECISION_BIT,
    MAX_WHOLE,
    Timestamps,
    read_decimal,
    read_int,
    read_timestamp,
    write_timestamp,
)
from tests.gateway.fix.messages import timestamp
from tests.gateway.fix.mutations import QUICK

NOON_MS = 1_767_614_400_000


@settings(QUICK, max_examples=200)
@given(st.text("0123456789..-+E_ ", max_size=7))
def test_a_decimal_is_read_exactly_when_it_fits_the_grammar(text):
    fits = re.fullmatch(r"-?(\d+\.?\d*|\.\d+)", text)
    assert read_decimal(text) == (Decimal(text) * 1_000_000 if fits else INVALID)


@pytest.mark.parametrize("text", ["10.129999999", "10.1300000001", "0.0000001"])
def test_digits_too_fine_to_keep_never_round_onto_a_tick(text):
    assert read_decimal(text) & LOST_PRECISION_BIT


def test_a_huge_number_reads_as_one_beyond_every_limit():
    assert (read_int("9" * 5000), read_decimal("9" * 5000)) == (MAX_WHOLE, MAX_WHOLE * 1_000_000)
    assert read_int("0" * 5000 + "7") == 7


@pytest.mark.parametrize(
    ("decimals", "ms"), [("", 0), (".5", 500), (".123", 123), (".123456", 123), (".123456789", 123)]
)
def test_a_timestamp_may_have_any_usual_precision(decimals, ms):
    assert read_timestamp(f"20260105-12:00:00{decimals}") == NOON_MS + ms


@pytest.mark.parametrize(
    "text",
    [
        "20260105",
        "20260105-24:00:00",
        "20260230-12:00:00",
        "20260105-12:00:00.",
        "20260105 12:00:00",
        "2026010x-12:00:00",
    ],
)
def test_what_is_not_a_timestamp_is_invalid(text):
    assert read_timestamp(text) == INVALID


def test_timestamps_are_written_with_milliseconds_and_read_back():
    timestamps = Timestamps()
    for time_ms in [NOON_MS + step for step in (0, 0, 7, 999, 1000, -1, 86_400_000)]:
        assert timestamps.write(time_ms) == timestamp(time_ms)
        assert read_timestamp(timestamp(time_ms)) == time_ms


@pytest.mark.parametrize(("text", "outwards"), [("00010101-00:00:00.000", -1), ("99991231-23:59:59.999", 1)])
def test_a_time_beyond_four_digits_of_year_is_written_as_the_nearest_within(text, outwards):
    for beyond_ms in (0, 1, 1000, 1 << 62):
        assert write_timestamp(read_timestamp(text) + outwards * beyond_ms) == text
