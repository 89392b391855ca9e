import msgspec
import pytest

from gateway.storage.jetstream.entries import WINDOW, Kind, Reader, decode, encode
from gateway.storage.journal import StorageError


def entry(kind, writer, *pieces, position=1):
    return decode(1, encode(kind, writer, position, list(pieces)))


def read(*entries, reader=None):
    reader = reader or Reader()
    return [record for seq, each in enumerate(entries, 1) for record in reader.read(seq, each)]


def test_parts_join_the_first_piece_of_the_entry_that_ends_them():
    parts = [entry(Kind.PART, "a", b"one "), entry(Kind.PART, "a", b"long ")]
    assert read(*parts, entry(Kind.RECORDS, "a", b"record", b"next")) == [b"one long record", b"next"]


def test_a_part_that_a_claim_cuts_off_is_dropped():
    assert read(entry(Kind.PART, "a", b"half"), entry(Kind.CLAIM, "b"), entry(Kind.RECORDS, "b", b"new")) == [b"new"]


@pytest.mark.parametrize("kind", [Kind.RECORDS, Kind.PART, Kind.RELEASE])
def test_the_old_primarys_write_after_a_claim_counts_for_nothing_and_breaks_the_row_of_claims(kind):
    reader = Reader()
    entries = [entry(Kind.RECORDS, "a", b"old"), entry(Kind.CLAIM, "b"), entry(kind, "a", b"stray")]
    assert read(*entries, entry(Kind.CLAIM, "b"), reader=reader) == [b"old"]
    assert (reader.writer, reader.claims_in_a_row, reader.is_released) == ("b", 1, False)
    assert reader.is_between_records()


def test_another_claimant_starts_the_count_again():
    reader = Reader()
    read(*(entry(Kind.CLAIM, name) for name in "aaabaa"), reader=reader)
    assert (reader.writer, reader.claims_in_a_row) == ("a", 2)


def test_a_write_too_late_to_be_a_stray_means_that_claims_were_trimmed():
    reader = Reader()
    reader.read(10, entry(Kind.CLAIM, "b"))
    assert reader.read(9 + WINDOW, entry(Kind.RECORDS, "a", b"stray")) == []
    with pytest.raises(StorageError, match="trimmed"):
        reader.read(10 + WINDOW, entry(Kind.RECORDS, "a", b"late"))


def test_a_part_is_never_joined_to_another_record():
    with pytest.raises(StorageError, match="trimmed"):
        read(entry(Kind.PART, "a", b"half"), entry(Kind.RECORDS, "a", b"other", position=900))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"hello", "Message 7 of the stream is not fixvenue's"),
        (encode(Kind.RECORDS, "a", 1, [b"record"]).replace(b"record", b"rekord"), "Message 7 of the stream is damaged"),
        (msgspec.msgpack.encode([99, Kind.BEAT, "a", 0, [], 0]), "in format 99"),
    ],
)
def test_a_message_that_cannot_be_trusted_is_refused(data, message):
    with pytest.raises(StorageError, match=message):
        decode(7, data)
