from itertools import product

import pytest
from hypothesis import given, settings

from gateway.fix.session.session import Profile, Session
from gateway.fix.trading.bad_requests import BadRequest
from gateway.fix.trading.echoes import _echoed
from gateway.fix.trading.order_terms import read_terms
from gateway.fix.trading.symbols import read_symbol
from gateway.fix.wire.layouts import INBOUND
from gateway.fix.wire.message import ECHO, INSTRUMENT, TERMS
from gateway.fix.wire.reading import NO_TAGS, read_message
from gateway.fix.wire.shapes import MAX_SHAPES, ShapeReader
from gateway.sessions.batch import Batch
from tests.gateway.fix.messages import ORDER, SOH
from tests.gateway.fix.mutations import QUICK, TAGS, VALUES, edit_fields, field_edits

VERSION = "FIX.4.4"
SOUND = f"35=D|34=2|49=CLIENT|56=VENUE|52=20260105-15:00:00|{ORDER}1=DESK|15=USD|18=6|"
PARTIES = "453=2|448=ANN|447=D|452=11|448=FUND|447=D|452=24|802=1|523=X|803=1|"


def contents(fields):
    asked = [(fields.get(tag), fields.has(tag)) for tag in TAGS if isinstance(tag, int) and 0 <= tag < 10**6]
    entries = {tag: [contents(each) for each in fields.entries(tag)] for tag in fields.tags()}
    return asked, entries, fields.kinds, list(fields.values.items()), sorted(fields.groups or ())


def summary(message):
    problem = message.problem and (message.problem.reason, message.problem.tag, message.problem.text)
    return problem, message.type, message.seq, message.version, sorted(message.tolerated or ()), contents(message)


def read_both_ways(reader, content, strict=False, version=VERSION, lenient=False):
    """Returns whether it was read by its shape."""
    text = content.replace("|", SOH)
    message = reader.read(version, text)
    by_shape = message.positions is not None
    assert summary(message) == summary(read_message(version, text, strict, lenient))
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


@pytest.mark.parametrize(("strict", "lenient"), [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize("sound", [SOUND, f"{SOUND}{PARTIES}20001=skipped|"], ids=["flat", "groups"])
@settings(QUICK)
@given(first=field_edits, second=field_edits)
def test_whatever_has_been_learnt_a_message_reads_as_it_would_in_full(strict, lenient, sound, first, second):
    reader = ShapeReader(strict, lenient, NO_TAGS)
    learnt = edit_fields(sound, first)
    for content in (sound, learnt, learnt, edit_fields(learnt, second), sound):
        read_both_ways(reader, content, strict, lenient=lenient)


@pytest.mark.parametrize("more", ["453=0|", PARTIES, "20001=skipped|", "9416=A|"])
def test_groups_and_unknown_tags_have_shapes_too(more):
    assert read_both_ways(reader_that_has_seen(SOUND + more), SOUND + more.replace("ANN", "BOB").replace("skip", "x"))


@pytest.mark.parametrize("more", ["354=3|355=abc|", "058=zero first|", "2000001=long tag|"])
def test_a_data_field_or_an_unusual_tag_is_always_read_in_full(more):
    assert not read_both_ways(reader_that_has_seen(SOUND + more), SOUND + more)


def with_any_blanks(message):
    free_text = message.free_text()
    return message if free_text is None else message.with_blanks(free_text)


def test_messages_with_one_key_have_the_same_terms_symbol_and_echo():
    """It tries each field that an order may have with a few values, to show that no key leaves one out."""
    session = Session(Profile("CLIENT", ("CLIENT",)), "VENUE", Batch())
    session.set_version(VERSION)
    readings = {
        TERMS: lambda message: read_terms(message, session.dialect),
        INSTRUMENT: read_symbol,
        ECHO: lambda message: _echoed(session, with_any_blanks(message)),
    }
    known = {}
    sound = dict(each.split("=") for each in SOUND.split("|")[:-1])
    for number, value in product(INBOUND["D"].tags, ["1", "2", "C", "SEEK", "20270115", "20270115-10:00:00"]):
        text = "".join(f"{tag}={each}{SOH}" for tag, each in (sound | {str(number): value}).items())
        reader = ShapeReader(False, False, NO_TAGS)
        message = reader.read(VERSION, text) and reader.read(VERSION, text)
        for kind, read in readings.items() if message.positions else ():
            try:
                answer = read(message)
            except BadRequest as error:
                answer = str(error)
            assert known.setdefault((kind, message.key(kind)), answer) == answer, (number, value)
    assert len(known) > 100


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
