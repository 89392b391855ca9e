"""The garbage collector's thresholds, which mean something else in the first releases of Python 3.14."""

from types import SimpleNamespace

import pytest

from gateway.process import server

RARE_FULL_COLLECTIONS = [(2000, 5, 10_000)]


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        ((3, 11, 7), RARE_FULL_COLLECTIONS),
        ((3, 13, 9), RARE_FULL_COLLECTIONS),
        ((3, 14, 0), []),
        ((3, 14, 4), []),
        ((3, 14, 5), RARE_FULL_COLLECTIONS),
        ((3, 15, 0), RARE_FULL_COLLECTIONS),
    ],
)
def test_only_a_generational_collector_is_tuned(monkeypatch, version, expected):
    calls = []
    monkeypatch.setattr(server, "sys", SimpleNamespace(version_info=(*version, "final", 0)))
    monkeypatch.setattr(server, "gc", SimpleNamespace(set_threshold=lambda *numbers: calls.append(numbers)))
    server._tune_gc()
    assert calls == expected
