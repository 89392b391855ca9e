import gzip
import importlib
import io
import sys
import zipfile

import pytest

zstd = importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
OPEN = 1_704_205_800_000
COUNT = 12_000
TRADES = b"time,symbol,price,size\n" + b"".join(b"%d,XYZ,10.25,%d\n" % (OPEN + n, 1000 + n) for n in range(COUNT))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "zstd": zstd.compress,
    "zip": lambda data: zipped({"README.txt": "Read me", "trades.csv": data}),
    "stored": lambda data: zipped({"README.txt": "Read me", "trades.csv": data}, zipfile.ZIP_STORED),
    "nested": lambda data: zipped({"trades.csv.zst": zstd.compress(data)}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_an_archive_is_known_by_its_content(rows, kind):
    assert [row.size for row in rows(PACKERS[kind](TRADES[: TRADES.index(b",1003\n") + 6]))] == [1000, 1001, 1002, 1003]


@pytest.mark.parametrize("kind", PACKERS)
def test_a_cut_off_archive_plays_its_whole_rows_and_says_so(recording, kind):
    packed = PACKERS[kind](TRADES)
    opened = recording(packed[: len(packed) * 9 // 10])
    sizes = [row.size for row in opened.rows()]
    assert COUNT // 3 < len(sizes) < COUNT
    assert sizes == list(range(1000, 1000 + len(sizes)))
    assert not opened.skipped
    assert sum("is cut off" in warning for warning in opened.warnings) == 1


def test_the_members_of_a_zip_play_together(recording):
    members = {f"{symbol}.csv": f"time,symbol,price,size\n{OPEN + n},{symbol},1,1\n" for n, symbol in enumerate("BA")}
    opened = recording(zipped({**members, "metadata.json": "{}", "__MACOSX/._A.csv": b"\0\5"}))
    assert [row.symbol for row in opened.rows()] == ["B", "A"]
    [warning] = opened.warnings
    assert warning.startswith("Passed over: ") and "(metadata.json): line 1: " in warning


def test_a_workbook_is_refused(refusal):
    assert refusal(zipped({"[Content_Types].xml": ""}), "day.xlsx") == "day.xlsx is a workbook: save it as plain CSV"


def test_an_archive_that_is_cut_off_before_its_first_row_says_so(refusal):
    assert "cut off" in refusal(gzip.compress(TRADES)[:12])
