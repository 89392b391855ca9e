import pytest

from gateway.fix.wire.writing import MAX_TEXT, checksum, text_field


@pytest.mark.parametrize("size", [0, 1, 255, 256, 257, 512, 100_000])
def test_the_checksum_is_the_sum_of_the_bytes_at_any_size(size):
    assert checksum(b"\xff" * size) == 255 * size % 256


def test_text_cannot_end_its_field_or_start_another():
    assert text_field("a\x0144=1\n") == "58=a 44=1 \x01"


def test_text_is_bounded_and_always_fits_in_bytes():
    assert len(text_field("x" * 10_000)) == MAX_TEXT + 4
    assert text_field("€").encode("latin-1") == "58=€\x01".encode()
    assert text_field("") == ""
