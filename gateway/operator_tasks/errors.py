"""A task that cannot be done says why with this error, and the command line prints it."""

from gateway.settings.source import SettingsError


class TaskError(Exception):
    """A task failed for a reason that the user can mend.

    The message says what to change, and may have several lines.
    """


USER_ERRORS = (TaskError, SettingsError)
"""The errors that the command line prints as a message, with no traceback."""
