import gzip
import importlib
import io
import sys
import zipfile

import pytest

from gateway.recordings.reading import RecordingError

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
FEW = TRADES[: TRADES.index(b",1005\n") + 6]
WITH_CHECKSUMS = {
    "gzip": gzip.compress,
    "zstd": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
    "stored": lambda data: zipped({"a.csv": data, "b.csv": data}, zipfile.ZIP_STORED),
    "deflated": lambda data: zipped({"a.csv": data, "b.csv.gz": gzip.compress(data)}),
    "bz2": lambda data: zipped({"a.csv": data}, zipfile.ZIP_BZIP2),
    "lzma": lambda data: zipped({"a.csv": data}, zipfile.ZIP_LZMA),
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


def test_trailing_bytes_lose_no_row(recording):
    for pack in (gzip.compress, zstd.compress):
        assert len(list(recording(pack(FEW) + b"trailing bytes").rows())) == FEW.count(b"XYZ")


@pytest.mark.parametrize("kind", WITH_CHECKSUMS)
def test_no_flipped_or_cut_byte_gives_a_wrong_row_or_loses_one_in_silence(recording, rows, kind):
    packed = WITH_CHECKSUMS[kind](FEW)
    whole = rows(packed)
    for at in range(0, len(packed), 5):
        for broken in (packed[:at] + bytes([packed[at] ^ 1 << at % 8]) + packed[at + 1 :], packed[:at]):
            try:
                opened = recording(broken)
            except RecordingError:
                continue
            played = list(opened.rows())
            assert played == whole or (opened.warnings and all(row in whole for row in played))


@pytest.mark.parametrize("first", [b"", b"%d,XYZ,10.25,1\n" % (OPEN + COUNT)], ids=["in order", "out of order"])
def test_a_wrong_price_far_into_an_archive_is_refused_before_any_row_plays(refusal, first):
    packed = gzip.compress(TRADES.replace(b"\n", b"\n" + first, 1), compresslevel=0)
    assert "data.csv is damaged (CRC check failed" in refusal(packed.replace(b"10.25,9000", b"90.25,9000"))


def test_a_damaged_member_is_named_among_many_that_are_passed_over(recording):
    members = {f"{n}.txt": "Read me" for n in range(30)} | {"a.csv": FEW, "b.csv": FEW.replace(b"XYZ", b"ABC")}
    opened = recording(zipped(members, zipfile.ZIP_STORED).replace(b"ABC,10", b"ABC,90", 1))
    assert {row.symbol for row in opened.rows()} == {"XYZ"}
    assert "(b.csv) is damaged" in opened.warnings[0]
    assert len(opened.warnings) == 11 and "has 21 more that cannot be played" in opened.warnings[-1]
