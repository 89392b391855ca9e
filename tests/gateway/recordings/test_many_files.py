import gzip
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from gateway.recordings import descriptors, reading
from gateway.recordings.reading import Recording, RecordingError

OPEN = 1_704_205_800_000
DAY = 86_400_000
COUNT = reading.FEW_FILES + 4


def trades(symbol, times):
    return "time,symbol,price,size\n" + "".join(f"{OPEN + ms},{symbol},1,{n % 9}\n" for n, ms in enumerate(times))


@pytest.fixture
def folder(tmp_path):
    def saved(texts):
        paths = [tmp_path / f"{n}.csv" for n in range(len(texts))]
        for n, (path, text) in enumerate(zip(paths, texts, strict=True)):
            path.write_bytes(gzip.compress(text.encode()) if n % 2 else text.encode())
        return paths

    return saved


def open_descriptors():
    return len(list(Path("/dev/fd").iterdir()))


def test_the_directory_of_a_zip_is_read_once(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for n in range(COUNT):
            archive.writestr(f"{n}.csv", trades(f"S{n}", [0, 1]))
    entries = []
    entry = zipfile.ZipInfo
    monkeypatch.setattr(zipfile, "ZipInfo", type("Counted", (entry,), {"__new__": lambda kind, *_: made(kind)}))

    def made(kind):
        entries.append(object.__new__(kind))
        return entries[-1]

    assert len(list(Recording([tmp_path / "all.zip"]).rows())) == COUNT
    assert len(entries) == COUNT


def test_many_files_give_the_rows_and_counts_that_few_would(folder, monkeypatch):
    paths = folder([trades(f"S{n}", range(n % 3, 300) if n % 5 else [1, 5, 3, 4]) for n in range(COUNT)])
    results = []
    for few in (reading.FEW_FILES, COUNT):
        monkeypatch.setattr(reading, "FEW_FILES", few)
        recording = Recording(paths)
        results += [(list(recording.rows()), +recording.skipped, +recording.mended, recording.progress())]
    assert results[0] == results[1]
    assert all(results[0])


@pytest.mark.parametrize("times", [range(300), range(300, 0, -1)], ids=["in order", "newest first"])
def test_files_that_play_at_once_take_few_descriptors(folder, monkeypatch, times):
    monkeypatch.setattr(descriptors, "MAX_HELD", 2)
    before = open_descriptors()
    rows = Recording(folder([trades(f"S{n}", times) for n in range(COUNT)])).rows()
    assert len({next(rows).symbol for _ in range(3 * COUNT)}) == COUNT
    assert open_descriptors() <= before + 3


@pytest.mark.once
@pytest.mark.parametrize(("step", "most_bytes"), [(DAY, 40_000), (0, 250_000)], ids=["a day each", "a symbol each"])
def test_each_of_many_files_holds_little_memory(folder, step, most_bytes):
    paths = folder([trades(f"S{n}", range(n * step, n * step + 300)) for n in range(COUNT)])
    tracemalloc.start()
    rows = Recording(paths).rows()
    for _ in range(3 * COUNT):
        next(rows)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < COUNT * most_bytes


def test_a_file_that_is_opened_again_must_not_have_changed(folder, monkeypatch):
    monkeypatch.setattr(descriptors, "MAX_HELD", 0)
    [path] = folder([trades("A", range(4000))])
    rows = Recording([path]).rows()
    next(rows)
    path.write_text(trades("AB", range(4000)))
    with pytest.raises(RecordingError, match="has changed while it was being played"):
        list(rows)
