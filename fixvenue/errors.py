"""These are the errors that the library raises. Each one's text is a line that gives the cause, and what did arrive."""

from operator import methodcaller

from fixvenue.words import plain_lines

hide_frames = methodcaller("errisinstance", Exception)
"""As a module's `__tracebackhide__`, it makes pytest show the test's own line and leave out ours."""


class VenueError(Exception):
    """The base of all these errors. Its text is one line that gives the cause, and what did arrive."""

    def __str__(self) -> str:
        # It may quote a user's text, and a traceback or pytest prints it.
        return plain_lines(super().__str__())


class ServerError(VenueError):
    """The server did not start, has died or cannot be reached."""


class ConfigurationWarning(UserWarning):
    """The market has a value that can hardly be what was meant, such as several symbols in one string."""


class ApiError(VenueError):
    """An HTTP call was refused."""

    def __init__(self, call: str, status: int, detail: str) -> None:
        super().__init__(f"{call} gave {status}: {detail}")
        self.status = status
        """The HTTP status, such as 404."""
        self.detail = detail
        """The server's reason."""


class Disconnected(VenueError):
    """The FIX connection has ended."""


class LogonRefused(Disconnected):
    """The exchange did not accept a Logon."""


class Rejected(VenueError):
    """A request other than a new order got a Reject, a BusinessMessageReject or a MarketDataRequestReject."""


class TimedOut(VenueError, TimeoutError):
    """What was waited for did not come. Every wait has a limit."""
