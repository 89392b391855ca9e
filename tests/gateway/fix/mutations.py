"""Hypothesis strategies that damage FIX messages in ways that come close to making sense."""

from itertools import pairwise

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=100, suppress_health_check=[*HealthCheck])

SCRAPS = [b"", b"\x01", b"=", b"8=FIX", b"8=FIX.4.4\x019=", b"\x0110=", b"\x0110=000\x01", b"0", b"9", b"-", b"\xff"]
TAGS = [7, 8, 9, 10, 11, 16, 34, 35, 36, 38, 43, 44, 49, 52, 56, 95, 96, 97, 108, 115, 122, 123, 141, 354, 355, 448]
TAGS += [453, 523, 627, 628, 802, 0, -1, 9999, 10**30, "", "x"]
VALUES = ["", "0", "1", "2", "3", "7", "-1", "Y", "N", "A", "D", "9" * 30, "1.5", ".", "\xb2", "=", "a|b", "x" * 300]
VALUES += ["20260105-15:00:00", "00000000-00:00:00", "99991231-23:59:60.999999999999"]

cuts = st.lists(st.integers(0, 400), max_size=6)
_byte_edits = st.tuples(st.integers(0, 400), st.integers(0, 12), st.sampled_from(SCRAPS) | st.binary(max_size=3))
field_edits = st.lists(
    st.tuples(st.integers(0, 30), st.integers(0, 1), st.sampled_from([None] * 8 + TAGS), st.sampled_from(VALUES)),
    max_size=3,
)


def cut(data, places):
    return [data[start:end] for start, end in pairwise([0, *sorted(places), None])]


def mutated(data):
    def apply(edits):
        result = data
        for at, removed, added in edits:
            at %= len(result) + 1
            result = result[:at] + added + result[at + removed :]
        return result

    return st.lists(_byte_edits, min_size=1, max_size=4).map(apply)


def edit_fields(content, edits):
    """Adds and replaces fields. A tag of None keeps the tag that is there. MsgType stays first."""
    fields = content.rstrip("|").split("|")
    for at, removed, tag, value in edits:
        at %= len(fields)
        if tag is None:
            fields[at] = f"{fields[at].partition('=')[0]}={value}"
        else:
            fields[at + 1 : at + 1 + removed] = [f"{tag}={value}"]
    return "|".join(fields) + "|"
