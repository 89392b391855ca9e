import tracemalloc
from collections import Counter
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exchange.model.market_rows import Cross, MarketQuote, Print
from gateway.recordings.ordering import DiskSort, keep_largest_crosses
from gateway.recordings.problems import Tally
from gateway.recordings.reading import Options, Recording, RecordingError

OPEN = 1_704_205_800_000


def trades(*rows):
    return "time,symbol,price,size\n" + "".join(f"{OPEN + ms},{symbol},1,{size}\n" for ms, symbol, size in rows)


def test_files_play_together_and_ties_go_to_the_first(tmp_path):
    paths = [tmp_path / name for name in ("b.csv", "a.csv", "empty.csv")]
    for path, text in zip(
        paths, [trades((0, "B", 1), (5, "B", 3)), trades((1, "A", 2), (5, "A", 4)), trades()], strict=True
    ):
        path.write_text(text)
    recording = Recording(paths)
    assert [row.size for row in recording.rows()] == [1, 2, 3, 4]
    assert recording.warnings == [f"{paths[2]} has no rows, and is passed over."]


def test_a_file_sorted_by_symbol_plays_in_time_order_the_same_each_time(recording):
    opened = recording(trades((0, "A", 1), (9, "A", 5), (3, "B", 2), (7, "B", 4), (6, "B", 3)))
    for _ in range(2):
        assert [row.size for row in opened.rows()] == [1, 2, 3, 4, 5]
        assert opened.mended == {"late row": 1}


def test_a_file_with_the_newest_row_first_is_turned_round(recording):
    opened = recording(trades((9, "A", 4), (5, "A", 3), (5, "A", 2), (0, "A", 1)))
    assert ([row.size for row in opened.rows()], opened.mended) == ([1, 2, 3, 4], {})


@settings(deadline=None)
@given(st.lists(st.integers(3, 9), max_size=60))
def test_the_sort_on_disk_is_stable_through_every_level_of_merging(times):
    rows = [Print(time_ms, "A", 1, size) for size, time_ms in enumerate([1, 2, *times])]
    blocks = DiskSort(Tally(), run_rows=4, max_runs=3).sorted(iter([rows]))
    assert [row for block in blocks for row in block] == sorted(rows, key=lambda row: row.time_ms)


@pytest.mark.once
def test_memory_does_not_grow_with_the_file(recording):
    peaks = []
    for count in (4000, 40_000):
        opened = recording(trades(*((n, "A", 1) for n in range(count))))
        tracemalloc.start()
        played = sum(1 for _ in opened.rows())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert played == count
    assert peaks[1] < 1.5 * peaks[0]


def test_progress_follows_the_rows_that_were_taken(recording):
    opened = recording(trades(*((n, "A", 1) for n in range(4))))
    assert [opened.progress(), *(opened.progress() for _ in opened.rows())] == [0, 0.25, 0.5, 0.75, 1]


def test_the_fingerprint_follows_what_would_be_played(recording):
    text, messages = trades((0, "A", 1)), "34200,1,11,100,100100,1\n"
    assert recording(text).fingerprint() == recording(text, "moved.csv").fingerprint()
    different = [
        recording(text).fingerprint(),
        recording(trades((0, "A", 2))).fingerprint(),
        recording(text, lot_size=10).fingerprint(),
        *(recording(messages, f"{name}_1_2_message_1.csv").fingerprint() for name in ("A_2024-01-02", "A_2024-01-03")),
    ]
    assert len(set(different)) == len(different)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(RecordingError, match=r"Cannot read .*gone\.csv: No such file"):
        Recording([tmp_path / "gone.csv"])
    with pytest.raises(RecordingError, match="is a folder"):
        Recording([tmp_path])


def test_the_sample_is_an_orderly_market_and_the_same_each_time():
    rows = list(islice(Recording(["sample"]).rows(), 12_000))
    assert rows[:500] == list(islice(Recording(["sample"]).rows(), 500))
    assert [row.time_ms for row in rows] == sorted(row.time_ms for row in rows)
    assert len(Counter((type(row), row.symbol) for row in rows)) == 6
    quotes = {}
    for row in rows:
        if isinstance(row, MarketQuote):
            shown = quotes.setdefault(row.symbol, {})
            shown[row.market] = row
            assert max(each.bid for each in shown.values()) < min(each.ask for each in shown.values())
    assert {row.symbol for row in islice(Recording(["sample"], Options(only_symbols=("abc",))).rows(), 50)} == {"ABC"}


def test_only_the_largest_of_an_auctions_crosses_plays_as_one():
    sizes = [(0, "A", 1200), (1, "B", 5), (73_000, "A", 48_000), (74_000, "A", 100), (23_400_000, "A", 7)]
    batches = keep_largest_crosses(iter([[Cross(ms, symbol, 1, size)] for ms, symbol, size in sizes]))
    kinds = [type(row) for batch in batches for row in list(batch)]
    assert kinds == [Print, Cross, Cross, Print, Cross]
