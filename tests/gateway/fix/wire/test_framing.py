import pytest
from hypothesis import given, settings

from gateway.fix.wire.framing import Framer, TooLarge
from tests.gateway.fix.messages import SOH, framed
from tests.gateway.fix.mutations import QUICK, cut, cuts, mutated

BODIES = [f"35=0{SOH}34={seq}{SOH}112={'x' * 10 * seq}{SOH}" for seq in (1, 2, 3)]
FIRST, SECOND, THIRD = (framed(body) for body in BODIES)
QUOTING = b"35=D\x0195=%d\x0196=%b\x01" % (len(FIRST), FIRST)


def outcome(*pieces, max_body=1000):
    framer, frames = Framer(max_body), []
    try:
        for piece in pieces:
            framer.feed(piece)
            while (text := framer.next_frame()) is not None:
                frames.append((text, framer.version, framer.suspect))
    except TooLarge:
        frames.append(("too large", "", False))
    return frames, framer.garbled


def bodies(*pieces, **options):
    return [text for text, _, _ in outcome(*pieces, **options)[0]]


def test_many_messages_in_one_read_and_split_at_any_byte_give_the_same_frames():
    stream = FIRST + framed(QUOTING) + THIRD
    for at in range(len(stream) + 1):
        assert bodies(stream[:at], stream[at:]) == [BODIES[0], QUOTING.decode(), BODIES[2]]
    assert outcome(*cut(stream, range(len(stream)))) == outcome(stream)


@pytest.mark.parametrize(
    "garbled",
    [
        b"hello\r\n",
        FIRST[:-4] + b"999\x01",
        FIRST[:-4] + b"7\x01",
        FIRST.replace(b"9=", b"9=x", 1),
        FIRST.replace(b"9=", b"9=-", 1),
        framed(BODIES[0], length_error=-3),
        framed(BODIES[0], length_error=30),
        framed("34=1|35=0|"),
        framed(""),
    ],
)
def test_only_the_garbled_frame_is_skipped(garbled):
    frames, count = outcome(garbled + SECOND + THIRD)
    assert ([text for text, _, _ in frames], count) == (BODIES[1:], 1)


def test_a_frame_cut_short_at_any_byte_costs_no_other():
    long = framed(f"35=0|58={'x' * 100}|")
    for size in range(len(long)):
        assert bodies(long[:size] + FIRST + SECOND + THIRD) == BODIES, size


def test_a_message_quoted_in_a_frame_with_a_wrong_checksum_is_not_read():
    assert bodies(framed(QUOTING)[:-4] + b"999\x01" + SECOND) == [BODIES[1]]


def test_a_message_quoted_in_a_frame_with_a_wrong_length_is_suspect():
    frames, _ = outcome(framed(QUOTING, length_error=2) + SECOND)
    assert [(text, suspect) for text, _, suspect in frames] == [(BODIES[0], True), (BODIES[1], False)]


def test_a_body_over_the_limit_is_refused_before_it_arrives():
    assert bodies(b"8=FIX.4.4\x019=1001\x01") == ["too large"]
    assert bodies(b"8=FIX.4.4\x019=" + b"9" * 25 + SOH.encode()) == ["too large"]
    assert bodies(b"8=FIX.4.4\x019=1000\x01") == []


@settings(QUICK, max_examples=200)
@given(mutated(FIRST + framed(QUOTING) + SECOND + THIRD), cuts)
def test_damaged_bytes_give_the_same_result_however_they_are_split(stream, places):
    assert outcome(*cut(stream, places)) == outcome(stream) == outcome(*cut(stream, range(len(stream))))


@QUICK
@given(mutated(FIRST + SECOND))
def test_the_framer_finds_its_feet_after_any_damage(stream):
    found = bodies(stream + THIRD * 40)
    assert found[-1] == "too large" or found[-40:] == [BODIES[2]] * 40


@pytest.mark.parametrize(
    "unit", [b"8", b"8=FIX", b"\x01", b"8=FIX.4.4\x019=", b"8=FIX.4.4\x019=90000\x01", FIRST[:-4] + b"999\x01"]
)
def test_a_flood_of_near_misses_is_let_go_of_as_it_passes(unit):
    """The work for each read is in proportion to what is held, so a bound on that rules out quadratic time."""
    framer = Framer(100_000)
    piece = unit * (4000 // len(unit))
    for _ in range(40):
        framer.feed(piece)
        assert framer.next_frame() is None
        assert len(framer._data) <= (100_000 if b"90000" in unit else 5000)


def test_a_large_frame_that_trickles_in_is_not_copied_for_each_piece():
    framer, stream = Framer(1 << 20), framed(f"35=0|58={'x' * 1_000_000}|")
    *pieces, last = cut(stream, range(100, len(stream), 100))
    for piece in pieces:
        framer.feed(piece)
        assert framer.next_frame() is None
    assert len(framer._data) == 100
    framer.feed(last)
    assert len(framer.next_frame()) == 1_000_009
