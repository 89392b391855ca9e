"""A task that cannot be done says why with this error, and the command line prints it."""


class TaskError(Exception):
    """A task failed for a reason that the user can mend.

    The message says what to change, and may have several lines.
    """
