"""Data folders that earlier releases wrote, one stopped cleanly and one killed, open whole."""

import json
import shutil
import socket
from pathlib import Path

import pytest

from fixvenue import Client, Venue
from gateway.fix.decoding import decode_all
from gateway.storage.file_journal import JournalReader
from gateway.storage.records import FORMAT_VERSION
from gateway.storage.replay import Replay
from tests.gateway.storage.samples import PUT, REPORTS, SESSIONS, picture

HERE = Path(__file__).parent
SAMPLES = [f"format-{version}/{how}" for version in range(1, FORMAT_VERSION + 1) for how in ("stopped", "killed")]
RESENDING = {9, 10, 43, 52, 122}
WORDING = {"reason", "text", "headline"}


def holds(now, then):
    """A later release may show more, and may word things better."""
    if isinstance(then, dict):
        return {key: holds(now.get(key), value) if key not in WORDING else value for key, value in then.items()}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return [holds(*pair) for pair in zip(now, then, strict=True)]
    return now


def resent(venue, comp_id, next_in):
    client = Client(comp_id, SESSIONS[comp_id])
    requests = [("A", {98: 0, 108: 30}), ("2", {7: 1, 16: 0}), ("5", {})]
    data = b"".join(client.encode(kind, {34: next_in + at, **fields}) for at, (kind, fields) in enumerate(requests))
    with socket.create_connection((venue.fix_host, venue.fix_port), timeout=20) as connection:
        connection.sendall(data)
        answer = b"".join(iter(lambda: connection.recv(1 << 16), b""))
    again = [each for each in decode_all(answer.decode("latin-1")) if each.get(43) == "Y" and each.get(35) in REPORTS]
    return [[[field.tag, field.value] for field in each.fields if field.tag not in RESENDING] for each in again]


@pytest.mark.once
@pytest.mark.parametrize("sample", SAMPLES)
def test_it_opens_whole_and_carries_on(sample, tmp_path):
    then = json.loads((HERE / f"{sample}.json").read_text())
    shutil.copytree(HERE / sample, tmp_path / "data")
    with Venue.start((HERE / sample).with_name("venue.toml"), data_dir=tmp_path / "data") as venue:
        assert holds(picture(venue), then["http"]) == then["http"]
        for session in then["http"]["sessions"]:
            reports = then["reports"][session["comp_id"]]
            expected = [[field for field in fields if field[0] not in RESENDING] for fields in reports]
            assert resent(venue, session["comp_id"], session["next_in"]) == expected != []

        venue.away_quote("EAST", PUT, ask="2.00", ask_size=100)
        venue.advance(200)
        assert [entry.cl_ord_id for entry in venue.book(PUT).bids] == ["WAITING", "PENDING"]
        routed = len(venue.routes())
        venue.advance(199)
        assert len(venue.routes()) == routed
        venue.advance(1)
        assert len(venue.routes()) == routed + 2
        assert venue.connect("ALFA", "4.2").buy("XYZ", 100, "9.00", cl_ord_id="WAITING").reports[0][103] == "6"


@pytest.mark.parametrize("sample", SAMPLES)
def test_its_whole_journal_gives_the_same_steps_again(sample):
    recording = JournalReader(HERE / sample)
    replay = Replay(recording)
    assert list(replay.positions(recording.first_position))
    assert replay.snapshots == len(recording.snapshot_positions()) > 0
