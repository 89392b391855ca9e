import pytest
from hypothesis import given, settings

from gateway.fix.wire.reading import NO_TAGS, read_message
from gateway.fix.wire.shapes import MAX_SHAPES, ShapeReader
from tests.gateway.fix.messages import ORDER, SOH
from tests.gateway.fix.mutations import QUICK, TAGS, VALUES, edit_fields, field_edits

VERSION = "FIX.4.4"
SOUND = f"35=D|34=2|49=CLIENT|56=VENUE|52=20260105-15:00:00|{ORDER}1=DESK|15=USD|18=6|"


def summary(message):
    problem = message.problem and (message.problem.reason, message.problem.tag, message.problem.text)
    asked = [(message.get(tag), message.has(tag)) for tag in TAGS if isinstance(tag, int) and 0 <= tag < 10**6]
    marks = (
        message.type,
        message.seq,
        message.version,
        message.has_rare_tags,
        message.has_echo,
        message.groups is None,
    )
    return problem, asked, marks, list(message.values.items())


def read_both_ways(reader, content, strict=False, version=VERSION):
    """Returns whether it was read by its shape."""
    text = content.replace("|", SOH)
    message = reader.read(version, text)
    by_shape = message.positions is not None
    assert summary(message) == summary(read_message(version, text, strict))
    return by_shape


def reader_that_has_seen(content, strict=False):
    reader = ShapeReader(strict, False, NO_TAGS)
    assert not read_both_ways(reader, content, strict)
    return reader


def test_the_second_message_of_a_shape_is_read_by_it():
    assert read_both_ways(reader_that_has_seen(SOUND), SOUND.replace("34=2", "34=3").replace("DESK", "OTHER"))


@pytest.mark.parametrize("value", VALUES)
def test_every_value_is_checked_as_if_the_shape_were_new(value):
    reader = reader_that_has_seen(SOUND)
    for position in range(SOUND.count("|")):
        read_both_ways(reader, edit_fields(SOUND, [(position, 0, None, value)]))


@pytest.mark.parametrize("strict", [False, True])
@settings(QUICK)
@given(first=field_edits, second=field_edits)
def test_whatever_has_been_learnt_a_message_reads_as_it_would_in_full(strict, first, second):
    reader = reader_that_has_seen(SOUND, strict)
    learnt = edit_fields(SOUND, first)
    for content in (learnt, learnt, edit_fields(learnt, second), SOUND):
        read_both_ways(reader, content, strict)


@pytest.mark.parametrize("more", ["453=0|", "453=1|448=A|", "354=3|355=abc|", "20001=skipped|", "058=zero first|"])
def test_a_message_that_is_more_than_its_values_is_always_read_in_full(more):
    assert not read_both_ways(reader_that_has_seen(SOUND + more), SOUND + more)


def test_a_shape_holds_only_for_its_version():
    assert not read_both_ways(reader_that_has_seen(SOUND), SOUND, version="FIX.4.2")


def test_a_connection_learns_a_bounded_number_of_shapes():
    fields = SOUND.rstrip("|").split("|")
    header, body = fields[:5], fields[5:]
    orders = [[*body[turn:], *body[:turn]] for turn in range(len(body))]
    contents = ["|".join([*header, *order]) + "|" for order in orders + [order[::-1] for order in orders]]
    assert len(contents) > MAX_SHAPES
    reader = ShapeReader(False, False, NO_TAGS)
    assert [sum(read_both_ways(reader, content) for content in contents) for _ in range(2)] == [0, MAX_SHAPES]


def test_a_value_that_is_changed_afterwards_is_the_one_that_is_read():
    message = reader_that_has_seen(SOUND).read(VERSION, SOUND.replace("|", SOH))
    del message.values[1]
    message.values[44] = "7"
    assert (message.has(1), message.get(1), message.get(44)) == (False, "", "7")
