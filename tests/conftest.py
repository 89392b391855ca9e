import pytest

from fixvenue.fix.session import Session
from tests.support import dictionary

# A checkout that is not installed has no entry point. Where there is one, this loads nothing twice.
pytest_plugins = ["fixvenue.plugin", "pytester"]


def pytest_configure(config):
    config.addinivalue_line("markers", "nonstock: its clients may receive what the stock dictionaries do not allow")


def pytest_report_header():
    if not dictionary.FOLDER.is_dir():
        return "quickfix-ssl is not installed, so messages are not checked against the stock dictionaries"
    return None


@pytest.fixture(autouse=True)
def _stock_dictionaries(request, monkeypatch):
    """Checks every message that any of the library's clients receives during a test."""
    sessions, original = [], Session.__init__

    def record(session, *args):
        original(session, *args)
        sessions.append(session)

    monkeypatch.setattr(Session, "__init__", record)
    yield
    if dictionary.FOLDER.is_dir() and not request.node.get_closest_marker("nonstock"):
        received = [message for session in sessions for message in session.traffic if not message.outbound]
        invalid = [f"{found}: {message}" for message in received if (found := dictionary.problems(message.fields))]
        assert not invalid, "Not valid under the stock dictionary:\n" + "\n".join(invalid[:5])


@pytest.fixture(params=["4.2", "4.4"])
def version(request):
    return request.param
