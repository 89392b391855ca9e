import pytest

from fixvenue.fix.session import Session
from tests.support import dictionary, passes, skips

# A checkout that is not installed has no entry point. Where there is one, this loads nothing twice.
pytest_plugins = ["fixvenue.plugin", "pytester", "tests.support.warm_starts"]


def pytest_configure(config):
    config.pluginmanager.register(skips)
    config.pluginmanager.register(passes)
    config.addinivalue_line("markers", "nonstock: its clients may receive what the stock dictionaries do not allow")


def pytest_terminal_summary(terminalreporter):
    # Unlike the header, the summary shows under -q.
    if not dictionary.FOLDER.is_dir():
        terminalreporter.write_line(dictionary.NOT_CHECKED, yellow=True)


@pytest.fixture(autouse=True)
def _stock_dictionaries(request, monkeypatch):
    """Checks every message that any of the library's clients receives during a test."""
    sessions, original = [], Session.__init__

    def record(session, *args):
        original(session, *args)
        sessions.append(session)

    monkeypatch.setattr(Session, "__init__", record)
    yield
    if not sessions or request.node.get_closest_marker("nonstock"):
        return
    if not dictionary.FOLDER.is_dir():
        assert not skips.under_ci(), f"CI is set, so this check must run, but {dictionary.NOT_CHECKED}"
    else:
        received = [message for session in sessions for message in session.traffic if not message.outbound]
        invalid = [f"{found}: {message}" for message in received if (found := dictionary.problems(message.fields))]
        assert not invalid, "Not valid under the stock dictionary:\n" + "\n".join(invalid[:5])


@pytest.fixture(params=["4.2", "4.4", "5.0"])
def version(request):
    return request.param
