"""A story has the messages that explain its bug."""

import json
from types import SimpleNamespace

import pytest

from fixvenue.fix.reports import Report
from fixvenue.hunt import telling
from fixvenue.hunt.search import Bug, Result
from fixvenue.hunt.story import Story
from fixvenue.hunt.verdict import Failure, Verdict
from fixvenue.hunt.watch import Trace

pytestmark = pytest.mark.once
ORDER = "client 35=D 34=2 11=A1 54=1 38=100 55=XYZ 44=10"
MISSED = ("client 35=A 34=1", "venue 35=A 34=1", ORDER, "client 35=A 34=3", "venue 35=A 34=2", "venue 35=2 34=3 7=2")
ASKS = "Has missed the client's messages from 2, and asks for a resend"


def trace_of(*lines):
    trace = Trace(SimpleNamespace(comp_id="ME", drops=0, next_out=1))
    for sender, *fields in map(str.split, lines):
        pairs = [(int(tag), value) for tag, value in (field.split("=") for field in fields)]
        trace.add(Report(b"", pairs, sender == "client"), 0)
    return trace


@pytest.mark.parametrize(
    ("answer", "ending"),
    [
        ([], [f"{ASKS} [the client never answers]"]),
        (["client 35=4 34=2 43=Y 36=3", "client 35=4 34=3 43=Y 36=4"], [ASKS, "Skips messages with a SequenceReset"]),
        ([f"{ORDER} 43=Y"], [ASKS, "Resends A1"]),
    ],
)
def test_it_tells_what_became_of_an_order_that_the_venue_missed(answer, ending):
    words = [line.words for line in Story(trace_of(*MISSED, *answer)).lines]
    assert words == ["A1: buy 100 XYZ at 10", "Logs on again", *ending]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ("39=0 38=60 151=60", "A1: a fill is busted, and OrderQty falls to 60 (0 filled, 60 open)"),
        ("39=4 38=100 151=0", "A1: a fill is busted (0 filled, 0 open)"),
    ],
)
def test_it_says_that_a_bust_shrinks_an_open_order(fields, words):
    assert Story(trace_of(ORDER, f"venue 35=8 34=2 11=A1 150=H 14=0 {fields}")).lines[-1].words == words


def test_the_json_has_the_messages_behind_it_without_passwords():
    verdict = Verdict([trace_of("client 35=A 34=1 554=hunter2", ORDER)])
    text = telling.as_json(Result(1, bug=Bug(Failure("books", ("wrong",)), [], verdict)), rude=False)
    assert json.loads(text)["failure"]["messages"][1].startswith("client NewOrderSingle #2 ClOrdID(11)=A1")
    assert "hunter2" not in text
