"""This is the one door from `fixvenue` to the server's own code, which is loaded only when a command runs it.

A wheel carries `exchange` and `gateway` in the private folder `fixvenue/_server`, and a checkout has them at its top.
A user's packages may have the same names, so this process takes the two from that folder and from nowhere else.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from fixvenue.commands.output import warn

if TYPE_CHECKING:
    from gateway.operator_tasks import (
        checking,
        decode,
        mimic,
        playback_check,
        proofreading,
        recordings,
        serve,
        templates,
    )

__all__ = [
    "checking",
    "decode",
    "loaded",
    "mimic",
    "playback_check",
    "proofreading",
    "recordings",
    "serve",
    "templates",
]
PACKAGE = Path(__file__).resolve().parent.parent
FOLDER = PACKAGE / "_server" if (PACKAGE / "_server").is_dir() else PACKAGE.parent


class ServerPackageFinder:
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(FOLDER)]) if name in ("exchange", "gateway") else None


FINDER = ServerPackageFinder()


@contextmanager
def loaded(status: int = 1) -> Iterator[None]:
    """Makes the server's operator tasks importable for a `with` block.

    A `TaskError` ends the command with its text, and with this exit status.
    """
    if FINDER not in sys.meta_path:
        sys.meta_path.insert(0, FINDER)
    from gateway.operator_tasks.errors import USER_ERRORS

    try:
        yield
    except USER_ERRORS as error:
        warn(str(error))
        raise typer.Exit(status) from None


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__ or FINDER not in sys.meta_path:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r} outside `with loaded()`")
        return import_module(f"gateway.operator_tasks.{name}")
