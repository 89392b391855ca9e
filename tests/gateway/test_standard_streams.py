import os
import threading

import pytest

from gateway import standard_streams
from gateway.standard_streams import NonBlockingOutput

PATIENCE_S = 20


def outlet_to(file):
    return NonBlockingOutput(file, lambda count: f"lost {count}")


@pytest.mark.parametrize("is_blocking", [True, False])
@pytest.mark.parametrize("make", [os.pipe, os.openpty])
def test_each_line_is_either_written_in_order_or_counted_where_it_is_missing(monkeypatch, make, is_blocking):
    monkeypatch.setattr(standard_streams, "MAX_QUEUED_BYTES", 5000)
    source, sink = make()
    os.set_blocking(sink, is_blocking)
    outlet = outlet_to(sink)
    for number in range(3000):
        outlet.write(b"%0100d\n" % number)
    expected = 0
    with os.fdopen(source, "rb") as lines:
        while expected < 3000:
            line = lines.readline()
            if line.startswith(b"lost"):
                expected += int(line.split()[1])
            else:
                assert int(line) == expected
                expected += 1
        outlet.drain(PATIENCE_S)
    os.close(sink)
    assert expected == 3000 > outlet.dropped > 0


def test_lines_for_a_closed_pipe_are_counted():
    source, sink = os.pipe()
    os.close(source)
    outlet = outlet_to(sink)
    outlet.write(b"one\ntwo\n")
    outlet.drain(PATIENCE_S)
    os.close(sink)
    assert outlet.dropped == 2


def test_a_file_is_written_at_once_and_told_of_what_it_refused(tmp_path):
    path, threads = tmp_path / "log", threading.active_count()
    with path.open("wb") as writable, path.open("rb") as file:
        outlet = outlet_to(file.fileno())
        outlet.write(b"refused\n")
        os.dup2(writable.fileno(), file.fileno())
        outlet.write(b"taken\n")
        outlet.write(b"again\n")
    assert path.read_text() == "lost 1\ntaken\nagain\n"
    assert threading.active_count() <= threads


def test_a_forked_process_writes_nothing(tmp_path, monkeypatch):
    with (tmp_path / "log").open("wb") as file:
        outlet = outlet_to(file.fileno())
        monkeypatch.setattr(os, "getpid", lambda: 0)
        outlet.write(b"from the copy\n")
    assert (tmp_path / "log").read_bytes() == b""
