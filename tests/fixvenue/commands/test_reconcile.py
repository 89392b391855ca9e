"""The command `reconcile` reads a client's books from a file."""

import pytest


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_exits_with_1_on_a_difference(venue, run, tmp_path, encoding):
    venue.fill(venue.connect().buy("XYZ", 550, "10").order_id)
    books = tmp_path / "books.json"
    books.write_text('{"positions": {"XYZ": 550}}', encoding)
    assert run(f"reconcile CLIENT {books}") == "The books of CLIENT agree with the exchange's."
    books.write_text('{"positions": {"XYZ": 450}}', encoding)
    assert "The position in XYZ: the client says 450, and it is 550" in run(f"reconcile CLIENT {books}", 1)


def test_a_file_that_holds_no_books_says_why(run, tmp_path):
    books = tmp_path / "books.json"
    assert "cannot be read" in run(f"reconcile CLIENT {books}", 2)
    assert "Standard input is not JSON" in run("reconcile CLIENT -", 2)
    for content, words in (b"[]", "must hold a JSON object"), (b'{"\xe9": 1}', "save it as UTF-8"):
        books.write_bytes(content)
        assert words in run(f"reconcile CLIENT {books}", 2)
