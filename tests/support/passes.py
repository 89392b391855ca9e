"""A pytest plugin that keeps `make test` short. It says which tests wait for `make test-more`, which run only on the
compiled build, and which start first."""

import gc

import pytest

ONCE = (
    "tests/benchmarks/",
    "tests/combined/",
    "tests/examples/",
    "tests/fixvenue/",
    "tests/manual/",
    "tests/packaging/",
    "tests/gateway/away/",
    "tests/gateway/console/",
    "tests/gateway/http/",
    "tests/gateway/notices/",
    "tests/gateway/operator_tasks/",
    "tests/gateway/process/",
    "tests/gateway/settings/",
    "tests/gateway/storage/jetstream/",
)
"""These test code that is never compiled, or a whole server, so all their tests count as marked `once`."""
SLOW = (
    "tests/fixvenue/certify/test_command.py",
    "tests/fixvenue/commands/test_mimic.py",
    "tests/gateway/console/test_browser.py",
    "tests/gateway/fix/conformance/test_every_message.py",
    "tests/gateway/fix/conformance/test_older_versions.py",
    "tests/gateway/fix/conformance/test_scripts_on_sockets.py",
    "tests/gateway/http/test_edges.py",
    "tests/gateway/settings/test_edges.py",
    "tests/gateway/storage/jetstream/test_failover.py",
    "tests/manual/test_pages.py::test_a_reader_can_follow_the_page[README.md]",
    "tests/manual/test_pages.py::test_a_reader_can_follow_the_page[docs/recipes/hunt.md]",
    "tests/packaging/test_stale_binaries.py",
    "tests/packaging/test_wheel.py",
)
"""These files and tests take longest, so they count as marked `slow`."""
MOSTLY_WAITING = (
    "tests/gateway/storage/jetstream/test_failover.py",
    "tests/gateway/fix/conformance/test_scripts_on_sockets.py",
)
"""These wait for elections and heartbeats. One worker starts with them, while the others keep the cores busy."""


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is collected lasts for the whole run, so the garbage collector need never walk it.

    Many tests also build a whole engine after each command, and would set off a collection each time.
    """
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(ONCE):
            item.add_marker("once")
        if item.nodeid.startswith(SLOW):
            item.add_marker("slow")
    items.sort(key=lambda item: not item.nodeid.startswith(MOSTLY_WAITING))
