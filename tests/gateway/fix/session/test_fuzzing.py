"""Whatever a client sends, a connection raises nothing, answers only in sound FIX, and disturbs no other."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.gateway.fix.messages import ORDER, compose, framed, timestamp
from tests.gateway.fix.mutations import QUICK, cut, cuts, edit_fields, field_edits, mutated
from tests.gateway.fix.rig import START_MS, Rig

AGAIN = f"43=Y|122={timestamp(START_MS)}|"
MESSAGES = [
    ("D", ORDER),
    ("D", AGAIN + ORDER),
    ("0", ""),
    ("1", "112=x|"),
    ("2", "7=1|16=0|"),
    ("3", "45=1|"),
    ("4", AGAIN + "123=Y|36=6|"),
    ("4", "36=4|"),
    ("5", ""),
    ("A", "98=0|108=1|141=Y|"),
    ("Z", "115=M|"),
]
steps = st.tuples(
    st.sampled_from(MESSAGES),
    st.sampled_from([0, 0, 0, 1, 2, -1]),
    st.just([]) | field_edits,
    st.sampled_from([0, 0, 0, 0, 1_500, 31_000]),
)


@settings(QUICK, max_examples=150)
@given(st.lists(steps, min_size=4, max_size=12), st.booleans())
def test_damaged_messages_in_any_order_are_answered_in_sequence(script, strict):
    rig = Rig(guests=True, reject_unknown_tags=strict)
    bystander, peer = rig.log_on(sender="OTHER", heartbeat_s=0), rig.log_on()
    for (msg_type, fields), offset, edits, wait_ms in script:
        if peer.closed:
            peer = rig.log_on("141=Y|")
        next_out = rig.session.next_out
        header = f"35={msg_type}|34={rig.session.next_in + offset}|49=CLIENT|56=VENUE|52={timestamp(rig.now_ms)}|"
        for answer in peer.write(framed(edit_fields(header + fields, edits))) + peer.wait(wait_ms):
            assert answer[35] == "D" or all(value for _, value in answer.pairs)
            if 43 not in answer:
                assert int(answer[34]) == (1 if answer[35] == "A" else next_out)
                next_out = int(answer[34]) + 1
        assert rig.session.next_out == next_out
    assert all(message.problem is None for message in rig.application.messages)
    assert bystander.is_in_step()


CONVERSATION = [("A", "98=0|108=30|"), ("D", ORDER), ("1", "112=x|"), ("2", "7=1|16=0|"), ("5", "")]


@QUICK
@given(mutated(b"".join(compose(kind, n, START_MS, fields) for n, (kind, fields) in enumerate(CONVERSATION, 1))), cuts)
def test_damaged_bytes_are_answered_the_same_however_they_are_split(stream, places):
    whole, split = Rig().connect(), Rig().connect()
    answers = [answer for piece in cut(stream, places) for answer in split.write(piece)]
    assert (answers + split.wait(3_000), split.closed) == (whole.write(stream) + whole.wait(3_000), whole.closed)
