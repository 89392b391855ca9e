import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.model.prices import PRICE_CEILING, format_price
from gateway.fix.wire.composer import Composer
from gateway.fix.wire.encoded import Encoded, blank, preamble, with_blanks
from gateway.fix.wire.writing import content_of, frame
from tests.gateway.fix.mutations import QUICK

texts = st.text(st.characters(codec="latin-1"), max_size=40)
prices = st.builds(
    lambda price, unit: price // unit * unit, st.integers(0, PRICE_CEILING), st.sampled_from([10**n for n in range(7)])
)


@settings(QUICK)
@given(rows=st.lists(st.tuples(st.integers(1, 9999), texts, st.integers(0, 10**18), prices), max_size=12))
def test_it_gives_the_same_bytes_as_joining_strings(rows):
    composer, content = Composer(), ""
    composer.begin(preamble("FIXT.1.1"))
    for tag, text, count, price in rows:
        composer.text(tag, text)
        composer.count(tag, count)
        composer.price(tag, price)
        composer.put(Encoded(text))
        content += f"{tag}={text}\x01{tag}={count}\x01{tag}={format_price(price) if price else 0}\x01{text}"
    assert composer.finish() == frame("FIXT.1.1", content)


@pytest.mark.parametrize("length", [9, 99, 100, 999, 1000, 100_000])
def test_the_body_length_has_as_many_digits_as_it_needs(length):
    composer, content = Composer(), "58=" + "\xff" * (length - 4) + "\x01"
    composer.begin(preamble("FIX.4.2"))
    composer.fields("35=abandoned")
    composer.begin(preamble("FIX.4.4"))
    composer.fields(content)
    message = composer.finish()
    assert message.startswith(b"8=FIX.4.4\x019=%d\x01" % length)
    assert message.endswith(b"\x0110=%03d\x01" % (sum(message[:-7]) % 256))
    assert content_of(message) == content


@settings(QUICK)
@given(values=st.lists(texts.filter(lambda it: "\x01" not in it), min_size=3, max_size=3), data=st.data())
def test_blanks_are_filled_in_any_order(values, data):
    blanks = data.draw(st.lists(st.integers(0, 2), max_size=5))
    composer = Composer()
    composer.begin(preamble("FIX.4.4"))
    composer.fill_blanks_from("form" + "".join(f"{each}\x01" for each in values), 4)
    composer.put(with_blanks("".join(f"448={blank(each)}\x01" for each in blanks)))
    assert composer.finish() == frame("FIX.4.4", "".join(f"448={values[each]}\x01" for each in blanks))
